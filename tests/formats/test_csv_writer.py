"""CSV that is written a column at a time, and in pieces, is what a plain writer makes of one row after another."""

import csv
import io
import json
import random

import pytest

from benchmarks.measure import step
from tests.support.effort import few_then_all
from tests.support.files import pool_for_any_size, session, small_blocks, write
from tests.support.random_sessions import follow
from vcptui.language.schema import merge_orders
from vcptui.language.values import forced, to_text

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

TEXTS = ["", "a", "a,b", 'say "x"', "two\nlines", "cr\r", "tab\t", "=1+1", "null", "é"]
ATOMS = [TEXTS, [1, -2, 10**30], [0.5, 3, 1e-7], [True, False], [[], [1, "a"], [{"p": None}]], [1, "a", {}]]
STEPS = [
    [],
    [step("filter", at=".", where={"path": "id", "test": ">", "value": 25})],
    [step("sort", at=".", by=[{"path": "id", "descending": True}])],
    [step("rename", at="*.id", name="=n")],
    [step("delete", at="*.id")],
    [step("pluck", at="*.a")],
    [step("nest", at=".", by=["id"], name="rows")],
]


def maker(rng, mess, depth):
    """What makes the values at one place."""
    atoms = rng.choice(ATOMS)
    fields = (
        {name: maker(rng, mess, depth + 1) for name in "abc"[: rng.randint(1, 3)]} if rng.random() < 1 / depth else {}
    )
    absent, null, odd, shuffled = (rng.choice([0, mess]) for _ in range(4))

    def make():
        if depth > 1 and rng.random() < null:
            return None
        if not fields or (depth > 1 and rng.random() < odd / 4):
            return rng.choice(atoms)
        names = [name for name in fields if rng.random() >= absent]
        return {name: fields[name]() for name in (names[::-1] if rng.random() < shuffled else names)}

    return make


def cells(value, path=()):
    if type(value) is dict and (value or not path):
        return {place: cell for name, field in value.items() for place, cell in cells(field, (*path, name)).items()}
    return {path or ("value",): value} if path or value is not None else {}


def row_by_row(rows, delimiter):
    flat = list(map(cells, rows))
    paths = merge_orders([list(row) for row in flat])[0]
    filled = {path for row in flat for path, cell in row.items() if cell not in (None, {})}
    paths = [p for p in paths if p in filled or not any(other[: len(p)] == p != other for other in paths)]
    table = [[".".join(path) for path in paths], *([row.get(path) for path in paths] for row in flat)]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        ["" if cell is None else "'" * (cell in ("=1+1", "=n")) + to_text(cell) for cell in row]
        for row in table
        if paths
    )
    return text.getvalue()


@few_then_all(60, 600)
def test_random_tables(vcptui, monkeypatch, count):
    monkeypatch.setattr("vcptui.formats.json.table.JsonTable.FIRST_BATCHES", 1)
    monkeypatch.setattr("vcptui.formats.flattening._ROWS_IN_A_BATCH", 7)
    small_blocks(monkeypatch, 400)
    pool_for_any_size(monkeypatch)
    for seed in range(count):
        rng = random.Random(seed)
        make = maker(rng, rng.choice([0, 0.03, 0.4]), 1)
        rows = [{"id": number, **make()} for number in range(40)]
        rows[0].setdefault("a", None)
        steps, (name, delimiter) = STEPS[seed % len(STEPS)], rng.choice([("csv", ","), ("tsv", "\t")])
        evaluator, query = follow(rows, steps)
        file = write("a.jsonl", "\n".join(json.dumps(row, separators=(",", ":")) for row in rows))
        done = vcptui("replay", session(*steps), file, "--format", name)
        assert done.out == row_by_row(forced(evaluator.run(query.finished())), delimiter), f"seed {seed}: {done.err}"
