"""Sorting by way of runs gives the order of one stable sort."""

import random

import pytest

from tests.support.files import json_lines, session, small_blocks, write
from vcptui.backends.python import sorted_runs, ties
from vcptui.language.structs import record_class
from vcptui.language.values import LongDecimal, sort_rank

MIXED = [None, False, True, 0, 1, "1", ""]
KEYS = [
    ["", "a", "b", "é", "😀"],
    [0, 1, 1.0, -2.5, 2**70, LongDecimal("0.10000000000000000001"), 0.1],
    MIXED,
    [None, "a", 1],
    list(range(200)),
    [7],
]


def test_the_order_is_that_of_a_stable_sort(monkeypatch):
    rng, joined = random.Random(1), 0
    for _ in range(500):
        for name in ("BATCH_LENGTH", "BLOCK_LENGTH", "RANGES", "BATCHES_IN_A_RUN"):
            monkeypatch.setattr(sorted_runs, name, rng.choice([1, 2, 7]))
        for name in ("LEAST_TIES", "MOST_KEYS", "MOST_JOINED", "_BATCH_LENGTH"):
            monkeypatch.setattr(ties, name, rng.choice([1, 2, 7]))
        pools, member = rng.choices(KEYS, k=rng.randint(1, 3)), rng.choice([int, b"%d".__mod__, b"%d".__mod__])
        descending = [rng.random() < 0.5 for _ in pools]
        rows = [(*map(rng.choice, pools), member(position)) for position in range(rng.randrange(120))]
        names = tuple(f"f{position}" for position in range(len(pools) + 1))
        structs, cut = [record_class(names, names)(*row) for row in rows], rng.randint(0, len(rows))
        options = descending, rng.random() < 0.5, MIXED not in pools
        blocks = [
            block for piece in (structs[:cut], structs[cut:]) for block in sorted_runs.sorted_runs(piece, *options)
        ]
        joined += any(block["has_joined_ties"] for block in blocks)
        for position in reversed(range(len(pools))):
            rows.sort(key=lambda row, at=position: sort_rank(row[at]), reverse=descending[position])
        for _ in range(2):  # a merge must leave the blocks as they were
            assert list(sorted_runs.merged_runs(blocks, descending)) == [row[-1] for row in rows]
    assert joined > 30


@pytest.mark.parametrize("keys", [[True, 1, False, 0, None], [1, 1.0, None, 0.5], ["b", None, "a"]])
def test_rows_with_few_keys_keep_their_order_in_a_replay(vcptui, monkeypatch, keys):
    small_blocks(monkeypatch, 200)
    rows = [{"n": n, "k": keys[n % len(keys)], "t": "\0"} for n in range(400)]
    steps = session({"op": "sort", "at": ".", "by": [{"path": "k"}]})
    result = vcptui("replay", steps, write("a.jsonl", json_lines(rows))).value
    assert repr(result) == repr(sorted(rows, key=lambda row: sort_rank(row["k"])))
