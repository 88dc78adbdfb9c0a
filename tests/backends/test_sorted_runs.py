"""Sorting by way of runs gives the order of one stable sort."""

import random

from vcptui.backends.python import sorted_runs
from vcptui.language.structs import record_class
from vcptui.language.values import LongDecimal, sort_rank

KEYS = [
    ["", "a", "b", "é", "😀"],
    [0, 1, 1.0, -2.5, 2**70, LongDecimal("0.10000000000000000001"), 0.1],
    [None, False, True, 0, 1, "1", ""],
    list(range(200)),
    [7],
]


def test_the_order_is_that_of_a_stable_sort(monkeypatch):
    rng = random.Random(1)
    for _ in range(300):
        for name in ("BATCH_LENGTH", "BLOCK_LENGTH", "RANGES", "BATCHES_IN_A_RUN"):
            monkeypatch.setattr(sorted_runs, name, rng.choice([1, 2, 7]))
        pools = rng.choices(KEYS, k=rng.randint(1, 3))
        descending = [rng.random() < 0.5 for _ in pools]
        rows = [(*map(rng.choice, pools), position) for position in range(rng.randrange(120))]
        names = tuple(f"f{position}" for position in range(len(pools) + 1))
        structs = [record_class(names, names)(*row) for row in rows]
        blocks = list(sorted_runs.sorted_runs(structs, descending, are_atoms=rng.random() < 0.5))
        for position in reversed(range(len(pools))):
            rows.sort(key=lambda row, at=position: sort_rank(row[at]), reverse=descending[position])
        for _ in range(2):  # a merge must leave the blocks as they were
            assert list(sorted_runs.merged_runs(blocks, descending)) == [row[-1] for row in rows]
