"""Chunking, typed decoding and the pool give the answer that the same data gives in memory."""

import csv
import io
import json
import random

import pytest

from tests.support.cases import same
from tests.support.effort import few_then_all
from tests.support.files import pool_for_any_size, session, small_blocks, write
from tests.support.random_sessions import RandomSession, random_shape, random_value

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

TEXTS = ["x", "é😀", '"},{"a": ', "\\", "a\r\nb", "/* // ", "\ufeffx", "x,y;z"]
NUMBERS = [0, 1, 2, -12345, 2.5, 0.125]


def nested_rows(rng):
    """Regular records, and then a few that may have gaps, other kinds and other shapes."""
    shape = {"a": "any", "b": "number", "c": random_shape(rng, 2)}
    early = [random_value(rng, shape, 0) | {"d": rng.choice(TEXTS)} for _ in range(rng.randint(8, 14))]
    late = [random_value(rng, shape, 2) for _ in range(rng.choice([0, 0, 1, 3]))]
    return early + [
        row | {"late": 1.5} if row and isinstance(row, dict) and rng.random() < 0.3 else row for row in late
    ]


def flat_rows(rng):
    """Rows whose last may bring the first empty cell, or turn a column of digits to text."""
    rows = [
        {"a": rng.choice(TEXTS), "b": rng.choice(NUMBERS), "c": rng.randrange(3)} for _ in range(rng.randint(4, 12))
    ]
    match rng.randrange(3):
        case 0:
            rows[-1]["b"] = None
        case 1:
            rows = [row | {"c": str(row["c"])} for row in [*rows, rows[0] | {"c": "n/a"}]]
    return rows


def as_array(rng, rows, newline):
    gap = rng.choice([",", ", ", f",{newline}", f", /* ],{newline} */ ", f", // é,{newline}"])
    style = {"ensure_ascii": rng.random() < 0.5, "indent": rng.choice([None, None, 1])}
    return "[" + gap.join(json.dumps(row, **style).replace("\n", newline) for row in rows) + "]"


def as_lines(rng, rows, newline):
    style = {"ensure_ascii": rng.random() < 0.5, "separators": rng.choice([None, (",", ":")])}
    return newline.join(json.dumps(row, **style) for row in rows)


def as_csv(rng, rows, newline):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator=newline)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().removesuffix(newline)


@few_then_all(4, 50)
@pytest.mark.parametrize(
    ("ending", "make_rows", "spell"),
    [("json", nested_rows, as_array), ("jsonl", nested_rows, as_lines), ("csv", flat_rows, as_csv)],
    ids=["array", "lines", "csv"],
)
def test_random_sessions_through_files(vcptui, monkeypatch, ending, make_rows, spell, count):
    monkeypatch.setattr("vcptui.formats.json.table.JsonTable.FIRST_BATCHES", 1)
    forks = pool_for_any_size(monkeypatch)
    for seed in range(count):
        rng = random.Random(seed)
        small_blocks(monkeypatch, rng.choice([1, 2, 3, 7, 30, 120]))
        monkeypatch.setattr("vcptui.execution.pool.usable_cores", lambda cores=rng.choice([2, 3, 5]): cores)  # noqa: B008
        made = RandomSession(rng, length=rng.randint(1, 5), data={"R": make_rows(rng), "S": make_rows(rng)})
        newline = rng.choice(["\n", "\r\n"])
        inputs = [
            write(f"{name}.{ending}", spell(rng, rows, newline) + rng.choice(["", newline]))
            for name, rows in made.data.items()
        ]
        done = vcptui("replay", session(*made.steps, collections=made.semantics), *inputs)
        assert done.code == 0, f"seed {seed}\n{made}\n{done.err}"
        assert same(done.value, made.expected), f"seed {seed}\n{made}"
    assert len(forks) > count // 10, "too few sessions were scanned in parallel"
