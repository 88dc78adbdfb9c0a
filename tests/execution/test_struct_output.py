"""Rows that go from the decoder to the encoder as Structs, or encoded early, give the very bytes that dicts give."""

import json
import random

import pytest

from benchmarks.measure import step
from tests.support.effort import few_then_all
from tests.support.files import pool_for_any_size, session, small_blocks, write
from tests.support.random_sessions import RandomSession, follow
from vcptui.language.values import JSON_DECODER, forced, to_json

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

ROW = '{"id":%d,"k":"t%d","n":{"x":1.5,"y":[{"p":1,"q":null}]},"o":true}'
LATE_ROWS = {
    "like the rest": ROW % (1, 1),
    "other order": '{"k":"t1","id":1,"n":{"x":1.5,"y":[]},"o":true}',
    "other order inside": '{"id":1,"k":"t1","n":{"x":1.5,"y":[{"q":null,"p":1}]},"o":true}',
    "other order and spelling": '{"id":1,"k":"\\u00e9","n":{"y":[],"x":1.50},"o":true}',
    "escaped key": '{"\\u0069d":1,"k":"t1","n":{"x":1.5,"y":[]},"o":true}',
    "repeated key": '{"id":1,"k":"t1","n":{"x":1.5,"y":[],"x":2.5},"o":true}',
    "absent field": '{"id":1,"k":"t1","n":{"y":[]}}',
    "integer for a decimal": '{"id":1,"k":"t1","n":{"x":2,"y":[]},"o":true}',
    "long decimal": '{"id":1,"k":"t1","n":{"x":0.10000000000000000001,"y":[]},"o":true}',
    "large decimal": '{"id":1,"k":"t1","n":{"x":1e16,"y":[]},"o":true}',
    "huge decimal": '{"id":1,"k":"t1","n":{"x":1e400,"y":[]},"o":true}',
    "null": "null",
}
SPELLINGS = {
    "compact": lambda row: row,
    "spaced": lambda row: row.replace(",", ", ").replace('":', '": '),
    "escapes": lambda row: row.replace('"t', '"\\u0074').replace("1.5,", "1.50,"),
}
BY_KEY = step("sort", at=".", by=[{"path": "k", "descending": True}, {"path": "n.x"}])
STEPS = {
    "filter": [step("filter", at=".", where={"path": "id", "test": "<", "value": 20})],
    "edit": [step("delete", at="*.o"), step("rename", at="*.n.x", name='a "b"')],
    "sort": [BY_KEY],
    "sort and edit": [BY_KEY, step("delete", at="*.id")],
    "sort and number": [BY_KEY, step("number", at=".", name="place")],
    "sort and compute": [BY_KEY, step("compute", at="*", formula="[id, n.x * 3, count(n.y)]")],
    "distinct decimals": [step("pluck", at="*.n.x"), step("distinct", at=".")],
    "nest": [step("nest", at=".", by=["k"], name="rows")],
    "top": [BY_KEY, step("limit", at=".", count=35)],
    "distinct texts": [step("keep", at="*", names=["k", "o"]), step("distinct", at=".")],
    "distinct rows": [step("delete", at="*.id"), step("distinct", at=".")],
}


@pytest.fixture(autouse=True)
def many_pieces(monkeypatch):
    monkeypatch.setattr("vcptui.formats.json.table.JsonTable.FIRST_BATCHES", 1)
    monkeypatch.setattr("vcptui.backends.python.sorted_runs.BATCH_LENGTH", 5)
    monkeypatch.setattr("vcptui.backends.python.sorted_runs.BLOCK_LENGTH", 2)
    monkeypatch.setattr("vcptui.formats.json.table.seems_respelled", lambda _: False)  # as if that showed only late
    small_blocks(monkeypatch, 200)
    pool_for_any_size(monkeypatch)


def from_dicts(evaluator, query):
    return to_json(forced(evaluator.run(query.finished()))) + "\n"


@pytest.mark.sampled(2)
@pytest.mark.parametrize("late", LATE_ROWS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_late_row_keeps_its_order_and_its_digits(vcptui, spelling, late):
    lines = [SPELLINGS[spelling](row) for row in [*(ROW % (n, n % 4) for n in range(40)), LATE_ROWS[late]]]
    rows = list(map(JSON_DECODER.decode, lines))
    layouts = [
        [write("a.jsonl", "\n".join(lines))],
        [write("a.json", "[" + ",\r\n".join(lines) + "]")],
        [write("b1.jsonl", "\n".join(lines[:20])) and write("b2.jsonl", "\n".join(lines[20:])) and "b*.jsonl"],
    ]
    for number, (name, steps) in enumerate(STEPS.items()):
        done = vcptui("replay", session(*steps), *layouts[(number + len(late)) % 3], "--compact")
        assert done.out == from_dicts(*follow(rows, steps)), name
        if name == "filter":
            assert ("repeat" in done.err) == (late == "repeated key")


def test_equal_numbers_are_one_however_they_are_spelled(vcptui):
    alike = [
        ["1", "1.0", "1e0"],
        ["0", "-0.0", "0.0"],
        ["1e30", "1" + "0" * 30, "1.0e30"],
        ["0.10000000000000000001", "0.100000000000000000010"],
        ["1e9999", "10e9998"],
        ["1e-400", "1.0e-400"],
        ["0.5", "0.50"],
        ["1e-7", "0.0000001"],
        ["true"],
        ['"1.0,"'],
        ['"1,"'],
    ]
    firsts = [f'{{"x":{spellings[0]}}}' for spellings in alike]
    lines = [*firsts, *(f'{{"x":{each}}}' for spellings in alike for each in spellings * 5)]
    done = vcptui("replay", session(step("distinct", at=".")), write("a.jsonl", "\n".join(lines)), "--compact")
    assert done.out == to_json(list(map(JSON_DECODER.decode, firsts))) + "\n"


def test_files_with_their_columns_in_other_orders_keep_them(vcptui):
    write("a1.csv", "x,y\n" + "1,a\n" * 200)
    write("a2.csv", "y,x\n" + "b,2\n" * 200)
    rows = vcptui("replay", session(), "a*.csv", "--file-field", "from").value
    assert [list(rows[0]), list(rows[-1])] == [["x", "y", "from"], ["y", "x", "from"]]


@pytest.mark.sampled(4)
@pytest.mark.parametrize("name", ['a"b', "a\\b", "é", "a/b", "a b", ""])
@pytest.mark.parametrize("steps", [[], [step("sort", at=".", by=[{"path": "ab"}])]])
def test_any_name_is_written_right(vcptui, name, steps):
    rows = [{"ab": n, name: "x"} for n in range(100)]
    quoted = name.replace('"', '""') or "c"
    assert vcptui("replay", session(*steps), write("a.json", json.dumps(rows))).value == rows
    table = vcptui(
        "replay", session(*steps), write("a.csv", f'ab,"{quoted}"\n' + "".join(f"{n},x\n" for n in range(100)))
    )
    assert table.value == [{"ab": n, name or "c": "x"} for n in range(100)]


@few_then_all(10, 60)
def test_random_sessions(vcptui, count):
    for seed in range(count):
        rng = random.Random(seed)
        made = RandomSession(rng, length=rng.randint(0, 4), rows=14, mess=rng.choice([0, 0, 1]))
        separators = rng.choice([None, (",", ":")])
        inputs = [write(f"{name}.json", json.dumps(value, separators=separators)) for name, value in made.data.items()]
        done = vcptui("replay", session(*made.steps, collections=made.semantics), *inputs, "--compact")
        assert done.out == from_dicts(made.evaluator, made.query), f"seed {seed}\n{made}\n{done.err}"
