"""Fields that nothing looks into are not decoded, and that changes no answer."""

import json
import random

import pytest

from tests.support.effort import few_then_all
from tests.support.files import json_lines, pool_for_any_size, session, small_blocks, write
from tests.support.random_sessions import RandomSession
from vcptui.formats.csv import reader
from vcptui.formats.csv.reader import CsvTable

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

SALES = "shop,qty,n,note\n" + "".join(f"{n % 3},{n % 2},{n},some text\n" for n in range(300))
PIVOT = {"op": "pivot", "at": ".", "by": ["shop"], "key": "qty", "value": "qty", "fn": "count"}
COUNTS = [{"shop": shop, "0": 50, "1": 50} for shop in range(3)]
ODD_CELLS = ["", "", "-3", "-", "1.5", "-0", "007", "1e3", "1.", " 4", "n/a", "null", "true", '"1,5"', '"2"', "é"]
ODD_CELLS += ["0.12345678901234567890", "123456789012345678901234", "1;2", "+5", "[1]"]


def test_a_pivot_reads_only_its_columns_and_those_once(vcptui, monkeypatch):
    small_blocks(monkeypatch, 200)
    passes, finish = [], CsvTable._finish
    monkeypatch.setattr(CsvTable, "_finish", lambda table, tally: passes.append(tally.used) or finish(table, tally))
    assert vcptui("replay", session(PIVOT), write("a.csv", SALES)).value == COUNTS
    assert passes == [["shop", "qty"]]


@pytest.mark.parametrize("is_joined", [False, True])
def test_a_summary_of_a_csv_file_makes_no_records(vcptui, monkeypatch, is_joined):
    small_blocks(monkeypatch, 200)
    steps, inputs = [], [write("sales.csv", SALES)]
    if is_joined:
        inputs += [write("shops.json", [{"shop": shop} for shop in range(3)])]
        steps += [
            {"op": "join", "from": "shops", "to": "sales.*", "on": [["shop", "shop"]], "name": "s"},
            {"op": "pluck", "at": "sales"},
            {"op": "unnest", "at": "*.s", "empty": "drop"},
        ]
    by, total = ["s.shop" if is_joined else "shop"], {"name": "qty", "fn": "sum", "of": "qty"}
    steps += [{"op": "summarize", "at": ".", "by": by, "columns": [total]}]
    made, records = [], reader._records
    monkeypatch.setattr(reader, "_records", lambda *given: made.append(given[-1]) or records(*given))
    assert vcptui("replay", session(*steps), *inputs).value == [{"shop": shop, "qty": 50} for shop in range(3)]
    assert set(made) == {None}  # the dicts of the first rows, for the guess


@pytest.mark.parametrize(
    ("step", "code"),
    [({"op": "delete", "at": "S.*.more.late"}, 0), ({"op": "rename", "at": "S.*.more.a", "name": "late"}, 1)],
)
def test_a_step_after_a_pivot_is_checked_against_every_row(vcptui, monkeypatch, step, code):
    """Only the last row has `late`, in an object that no pass for the result looks into."""
    rows = [{"shop": n % 3, "qty": n % 2, "more": {"a": 1} | ({"late": 2} if n == 299 else {})} for n in range(300)]
    steps = [
        {"op": "insert-tuple", "at": ".", "name": "R"},
        {"op": "copy", "from": "R", "to": ".", "name": "S"},
        PIVOT | {"at": "R"},
        step,
        {"op": "delete", "at": "S"},
    ]
    arguments = "replay", session(*steps), write("a.jsonl", json_lines(rows))
    in_memory = vcptui(*arguments)
    small_blocks(monkeypatch, 200)
    assert (vcptui(*arguments), in_memory.code) == (in_memory, code)


KEEP_ID = {"op": "keep", "at": "*", "names": ["id"]}


def where(formula):
    return {"op": "filter", "at": ".", "where": {"formula": formula}}


USES_OF_A_LATE_VALUE = {
    "not null": [where("v != null"), KEEP_ID],
    "equal": [{"op": "filter", "at": ".", "where": {"path": "v", "test": "=", "value": 5}}, KEEP_ID],
    "sort": [{"op": "sort", "at": ".", "by": [{"path": "v", "descending": True}]}, KEEP_ID],
    "formula": [{"op": "compute", "at": "*", "formula": "v * 2"}],
    "summary": [{"op": "summarize", "at": ".", "by": ["v"], "columns": [{"name": "n", "fn": "count"}]}],
    "total": [{"op": "summarize", "at": ".", "columns": [{"name": "n", "fn": "sum", "of": "v"}]}],
    "renamed": [{"op": "rename", "at": "*.v", "name": "w"}, where("w != null"), KEEP_ID],
    "unnamed": [{"op": "delete", "at": "*.id"}, {"op": "eliminate", "at": "*"}],
    "pivot": [{"op": "pivot", "at": ".", "key": "v", "value": "id", "fn": "count"}],
    "unpivot": [{"op": "unpivot", "at": ".", "keep": ["id"]}, where("value != null"), KEEP_ID],
}
LATE_VALUES = {
    "null.jsonl": json_lines([*({"id": n, "v": None} for n in range(200)), {"id": -1, "v": 5}]),
    "absent too.jsonl": json_lines([*({"id": n} | [{}, {"v": None}][n % 2] for n in range(200)), {"id": -1, "v": 5}]),
    "filled.csv": "id,v\n" + "".join(f"{n},5\n" for n in range(2000)) + "-1,\n",
    "empty.csv": "id,v\n" + "".join(f"{n},\n" for n in range(2000)) + "-1,5\n",
}


@pytest.mark.parametrize("file", LATE_VALUES)
@pytest.mark.parametrize("use", USES_OF_A_LATE_VALUE)
def test_a_field_is_read_even_if_the_first_rows_settle_what_it_does(vcptui, monkeypatch, use, file):
    arguments = "replay", session(*USES_OF_A_LATE_VALUE[use]), write(file, LATE_VALUES[file]), "--jobs", 1
    in_memory = vcptui(*arguments)
    small_blocks(monkeypatch, 200)
    assert (vcptui(*arguments), in_memory.code) == (in_memory, 0)


@pytest.mark.parametrize(
    ("early", "late", "test"),
    [
        ({"x": None}, {"x": 1}, "v.x != null"),
        (None, {"x": 1}, "v.x == 1"),
        ([], [{"x": 1}], "sum(v.x) > 0"),
        ({"x": 1}, None, "v == null"),
        ({"x": 1}, {"x": None}, "v.x == null"),
        ({"x": 1}, {}, "v.x == null"),
        ([1], None, "v == null"),
    ],
)
def test_so_is_a_nested_one(vcptui, monkeypatch, early, late, test):
    small_blocks(monkeypatch, 200)
    file = write("a.jsonl", json_lines([*({"id": n, "v": early} for n in range(200)), {"id": -1, "v": late}]))
    assert vcptui("replay", session(where(test), KEEP_ID), file).value == [{"id": -1}]


def test_an_unused_column_that_fills_late_costs_no_second_pass(vcptui, monkeypatch):
    small_blocks(monkeypatch, 200)
    passes, finish = [], CsvTable._finish
    monkeypatch.setattr(CsvTable, "_finish", lambda table, tally: passes.append(tally.used) or finish(table, tally))
    done = vcptui("replay", session(where("id < 1"), KEEP_ID), write("a.csv", LATE_VALUES["empty.csv"]))
    assert (done.value, passes) == ([{"id": 0}, {"id": -1}], [["id"]])


def random_csv(rng):
    delimiter, ending = rng.choice(",,;\t"), rng.choice(["\n", "\r\n"])
    kinds = [
        lambda: str(rng.randrange(-5, 900)),
        lambda: str(rng.randrange(900) / 100),
        lambda: rng.choice(["é", "x y"]),
    ]
    columns = rng.choices(kinds, k=9)
    rows = [[cell() for cell in columns] for _ in range(60)]
    for _ in range(rng.choice([0, 2, 12])):
        odd, position = rng.choice(ODD_CELLS), rng.randrange(3)
        for row in rng.sample(rows, rng.choice([1, 20])):
            row[position] = odd if delimiter not in odd or '"' in odd else ""
    return "".join(delimiter.join(row) + ending for row in [[f"c{n}" for n in range(9)], *rows])


@few_then_all(40, 600)
def test_some_columns_of_a_csv_file_in_chunks_are_those_of_the_whole(vcptui, monkeypatch, count):
    for seed in range(count):
        rng = random.Random(seed)
        names = [f"c{n}" for n in sorted(rng.sample(range(4), rng.randint(1, 3)))]
        arguments = "replay", session({"op": "keep", "at": "*", "names": names}), write("a.csv", random_csv(rng))
        whole = vcptui(*arguments)
        with monkeypatch.context() as patches:
            small_blocks(patches, rng.choice([1, 150]))
            pool_for_any_size(patches, cores=rng.choice([1, 1, 2]))
            in_chunks = vcptui(*arguments)
        assert (in_chunks.code, in_chunks.out) == (0, whole.out), seed


def with_gaps(rng, value):
    if type(value) is list:
        return [with_gaps(rng, member) for member in value]
    if type(value) is not dict:
        return value
    return {k: None if rng.random() < 0.3 else with_gaps(rng, v) for k, v in value.items() if rng.random() < 0.9}


@few_then_all(15, 150)
def test_random_sessions_on_data_that_changes_late(vcptui, monkeypatch, count):
    monkeypatch.setattr("vcptui.formats.json.table.JsonTable.FIRST_BATCHES", 1)
    monkeypatch.setattr("vcptui.formats.json.table.JsonTable.SKIPS_ATOMS", True)  # as CSV does
    for seed in range(count):
        rng = random.Random(seed)
        made = RandomSession(rng, length=rng.randint(1, 5), rows=3, mess=0)
        inputs = []
        for name in "RS":
            gappy = with_gaps(rng, rows := made.data[name])
            early, late = (gappy[:1], rows) if rng.random() < 0.4 else (rows, gappy)
            inputs.append(write(f"{name}.json", json.dumps(early * 6 + late)))
        inputs.append(write("k.json", json.dumps(made.data["k"])))
        arguments = "replay", session(*made.steps, collections=made.semantics), *inputs, "--jobs", 1
        in_memory = vcptui(*arguments)
        with monkeypatch.context() as patch:
            small_blocks(patch, 40)
            assert vcptui(*arguments)[:2] == in_memory[:2], f"seed {seed}\n{made}"
