"""Replay on next month's file, and on files whose last records differ from their first."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.files import json_lines, session, small_blocks, write
from vcptui.formats.document import Table
from vcptui.language.schema import fields_of

ROWS = [{"id": 1, "title": "a", "tags": ["x"], "note": "n"}, {"id": 2, "title": "b", "tags": []}]
STEPS = [
    {"op": "filter", "at": ".", "where": {"path": "id", "test": ">", "value": 0}},
    {"op": "rename", "at": "*.title", "name": "name"},
    {"op": "apply", "at": "*.note", "fn": "upper"},
    {"op": "insert-tuple", "at": "*.tags.*", "name": "tag"},
]


@pytest.fixture
def next_month(vcptui):
    assert vcptui("replay", session(*STEPS), write("jan.json", ROWS), "--save", "saved.vcp.json").code == 0
    return lambda rows: vcptui("replay", "saved.vcp.json", write("feb.json", rows))


def test_new_fields_pass_through_and_an_empty_file_is_fine(next_month):
    assert next_month([ROWS[0] | {"new": 1}]).value == [
        {"id": 1, "name": "a", "tags": [{"tag": "x"}], "note": "N", "new": 1}
    ]
    assert next_month([]) == (0, "[]\n", "")


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [
        ({"id": 1, "Title": "a", "tags": []}, 1, ["step 2", "*.title", "none has it now", "Did you mean Title?"]),
        (ROWS[0] | {"tags": {"x": 1}}, 1, ["step 4", "*.tags has changed shape"]),
        (ROWS[0] | {"name": 1}, 1, ["step 2", "already has a field name"]),
        (ROWS[1], 0, ["step 3", "*.note", "wholly missing"]),
        (ROWS[0] | {"id": "1"}, 0, ["step 1", "was number", "is text now", "keeps nothing"]),
    ],
)
def test_what_has_changed_is_named(next_month, row, code, words):
    done = next_month([row])
    assert done.code == code
    assert [word for word in words if word not in done.err] == []


def test_the_saved_schema_decides_between_tuple_and_map(vcptui):
    many = {f"k{number}": 1 for number in range(80)}
    vcptui("replay", session({"op": "delete", "at": "gone"}), write("a.json", {"gone": 1}), "--save", "t.vcp.json")
    assert vcptui("replay", "t.vcp.json", write("a.json", many | {"gone": 1})).value == many
    vcptui("replay", session({"op": "insert-set", "at": "*"}), write("a.json", many), "--save", "m.vcp.json")
    assert vcptui("replay", "m.vcp.json", write("a.json", {"x": 1})).value == {"x": [1]}


def test_a_learned_field_may_be_missing_next_time(vcptui):
    steps = [{"op": "apply", "at": "*", "fn": "parse-json"}, {"op": "rename", "at": "*.b", "name": "c"}]
    vcptui("replay", session(*steps), write("a.json", ['{"a":1}', '{"b":1}']), "--save", "s.vcp.json")
    assert vcptui("replay", "s.vcp.json", write("a.json", ['{"a":2}'])).value == [{"a": 2}]


def test_csv_is_read_as_it_was_or_the_difference_is_named(vcptui):
    vcptui("replay", session(), write("jan.csv", "zip;n;x\n08001;1,5;1\n"), "--save", "s.vcp.json")
    assert vcptui("replay", "s.vcp.json", write("feb.csv", "zip;n;x\n10115;1,234;\n"))[1:] == (
        json.dumps([{"zip": "10115", "n": 1.234, "x": None}], indent=2) + "\n",
        "vcptui: warning: feb.csv: numbers have a decimal comma. If that is wrong, give --decimal . or --text\n",
    )
    warnings = vcptui("replay", "s.vcp.json", write("mar.csv", "zip,n,x\n1,n/a,1\n")).err
    assert '"n" was number when the session was saved, and is text now: it holds "n/a"' in warnings
    assert 'it was ";" before' in warnings


def test_reading_options_are_saved(vcptui):
    vcptui("replay", session(), write("jan.csv", "1|2\n"), "--header-row", 0, "--text", "--save", "s.vcp.json")
    assert vcptui("replay", "s.vcp.json", write("feb.csv", "3|4\n")).value == [{"column_1": "3", "column_2": "4"}]


def test_inputs_replace_the_saved_ones_by_name_or_position(vcptui):
    vcptui("replay", session(), write("a.json", [1]), write("b.json", [2]), "--save", "s.vcp.json")
    new = write("new.json", [3])
    assert vcptui("replay", "s.vcp.json", new).value == {"a": [3], "b": [2]}
    assert vcptui("replay", "s.vcp.json", f"b={new}").value == {"a": [1], "b": [3]}
    assert vcptui("replay", "s.vcp.json", new, write("feb/a.json", [4])).value == {"a": [4], "b": [3]}


def test_a_folder_with_a_session_and_its_inputs_can_move(vcptui):
    vcptui("replay", session(*STEPS), write("old/data/a.json", ROWS), "--save", write("old/queries/s.vcp.json", ""))
    shutil.move("old", "new")
    assert vcptui("replay", "new/queries/s.vcp.json").value[1] == {"id": 2, "name": "b", "tags": []}


@pytest.mark.parametrize(
    ("stored", "words"),
    [({"vcptui": 2}, "version 2"), ({"vcptui": 1, "step": []}, 'unknown field "step". Did you mean steps?'),
     ({"vcptui": 1, "inputs": [{"path": "a", "output": "b"}]}, '"output"'), ([1], "not a session"),
     ({"vcptui": 1, "schema": {"lst": "text"}}, "schema is damaged")],
)  # fmt: skip
def test_a_session_is_refused_by_name(vcptui, stored, words):
    done = vcptui("replay", write("s.vcp.json", stored), write("a.json", "1"))
    assert done.code == 1
    assert words in done.err


def test_a_session_on_the_deepest_data_opens_again(vcptui):
    deep = write("a.json", '{"a":' * 499 + "1" + "}" * 499)
    assert vcptui("replay", session(), deep, "--save", "s.vcp.json", "--compact").code == 0
    assert vcptui("replay", "s.vcp.json", "--compact").out.strip() == Path(deep).read_text()


def test_sessions_of_version_1_always_open(vcptui):
    stored = Path(__file__).parents[1] / "session" / "version-1"
    assert vcptui("replay", stored / "everything.vcp.json").value == json.loads(
        (stored / "everything.result.json").read_text()
    )


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ({"id": "x", "t": {"n": 1}, "l": []}, {"id": "x", "n": 1}),
        ({"id": 1, "t": None, "l": {"odd": 1}}, {"id": 1}),
        ({"t": {"n": [1.5], "more": 1}, "l": []}, {"n": [1.5]}),
        ({"id": 1, "t": {"n": 1}, "l": [], "n": 2}, "already has a field n"),
    ],
)
def test_what_first_shows_in_the_last_record_is_still_right(vcptui, last, expected):
    rows = [{"id": 1, "t": {"n": 1}, "l": [{"a": 1}]}] * 30_000 + [last]
    steps = [{"op": "move", "from": "*.t.n", "to": "*"}, {"op": "keep", "at": "*", "names": ["id", "n"]}]
    done = vcptui("replay", session(*steps), write("a.json", rows))
    assert (
        expected in done.err if isinstance(expected, str) else (len(done.value), done.value[-1]) == (30_001, expected)
    )


def test_a_step_may_use_a_field_that_only_the_last_record_has(vcptui):
    done = vcptui(
        "replay", session({"op": "pluck", "at": "*.late"}), write("a.jsonl", '{"a":1}\n' * 100_000 + '{"late":2}')
    )
    assert done.value[-2:] == [None, 2]


def test_a_bad_record_past_a_limit_is_still_an_error(vcptui):
    done = vcptui(
        "replay", session({"op": "limit", "at": ".", "count": 1}), write("a.jsonl", '{"a":1}\n' * 100_000 + "{")
    )
    assert (done.code, done.out, "line 100001" in done.err) == (1, "", True)


def test_json_lines_may_end_in_an_oddity_and_no_newline(vcptui):
    rows = [{"id": n, "items": [{"n": 1}, {"n": 2}], "score": 0.5} for n in range(6200)]
    text = json_lines(rows) + '{"id": -1, "items": [{"n": 1}], "score": NaN}'
    done = vcptui("replay", session({"op": "keep", "at": "*", "names": ["id", "score"]}), write("a.jsonl", text))
    assert (len(done.value), done.value[-1]) == (6201, {"id": -1, "score": None})


def test_a_map_saved_as_a_tuple_costs_in_proportion_to_its_keys(vcptui, monkeypatch):
    def rows(count):
        return [{"id": n, "m": {f"u{n}": 1, f"v{n}": 2}} for n in range(count)]

    def fields_compared(count):
        compared.clear()
        assert vcptui("replay", "s.vcp.json", write("a.jsonl", json_lines(rows(count)))).value == rows(count)
        return sum(compared)

    def counting(table, *arguments):
        admit(table, *arguments)
        compared.append(len(fields_of(table.member.fields["m"])))

    vcptui("replay", session(), write("a.jsonl", json_lines(rows(5))), "--save", "s.vcp.json")
    compared, admit = [], Table.admit
    monkeypatch.setattr(Table, "admit", counting)
    small_blocks(monkeypatch, 500)
    assert [fields_compared(count) < 10 * count for count in (300, 3000)] == [True, True]
