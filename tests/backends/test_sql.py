import gzip
import json
import tempfile
from pathlib import Path

import duckdb
import pytest

from tests.support.cases import each_case, same
from tests.support.files import session, write
from tests.support.random_sessions import EVERY_OP, PAPER, RandomSession, seeded
from vcptui.execution.duckdb_executor import export_with_duckdb
from vcptui.execution.replay import Replay
from vcptui.formats.export import ExportOptions
from vcptui.formats.options import Reporter
from vcptui.language.errors import Refusal, StepError
from vcptui.language.steps.codec import steps_from_plain
from vcptui.language.values import to_json
from vcptui.session.file import InputSpec, SessionSpec


def by_duckdb(data, steps, semantics, split=False):
    """The result, or None if it is refused. `split` puts each field of the root in a file of its own."""
    with tempfile.TemporaryDirectory() as folder:
        inputs = []
        for name, value in data.items() if split else [(None, data)]:
            path = Path(folder, f"{name}.json")
            path.write_text(to_json(value))
            inputs.append(InputSpec(str(path), name))
        replay, written = Replay(SessionSpec(semantics, tuple(inputs), steps_from_plain(steps)), Reporter()), []
        try:
            export_with_duckdb(replay, written.append, ExportOptions(), ".", None, False, None, len)
        except (Refusal, StepError) as refusal:
            assert "SQL" in str(refusal)
            return None
    return [json.loads(b"".join(written))]


@each_case("paper", "jobs", "details", only=lambda case: "expected" in case)
def test_cases_are_right_or_refused(case):
    result = by_duckdb(case["input"], case["steps"], case["collections"])
    assert result is None or same(result[0], case["expected"], case["collections"])


@pytest.mark.parametrize(
    ("ops", "mess"), [(PAPER, 0), (EVERY_OP, 0), (EVERY_OP, None)], ids=["paper", "every", "messy"]
)
@seeded(30)
def test_duckdb_agrees_with_the_reference(ops, mess, rng):
    made = RandomSession(rng, ops, mess, length=5)
    result = by_duckdb(made.data, made.steps, made.semantics, split=rng.random() < 0.5)
    assert result is None or same(result[0], made.expected), f"{made}\n{to_json(result)}"


@each_case("paper", only=lambda case: "expected" in case and case["name"] != "true-is-not-one")
def test_the_papers_cases_are_not_refused(case):
    assert by_duckdb(case["input"], case["steps"], case["collections"]) is not None


def test_the_printed_sql_runs_by_itself_with_a_real_join_and_group(vcptui):
    name = 'it\'s "x"; --'
    inputs = write("sales.csv", "shop;n\n1;5\n2;6\n1;7\n"), write("shops.jsonl", json.dumps({"shop": 1, name: "north"}))
    steps = [
        {"op": "join", "from": "shops", "to": "sales.*", "on": [["shop", "shop"]], "name": "s"},
        {"op": "pluck", "at": "sales"},
        {"op": "unnest", "at": "*.s"},
        {"op": "nest", "at": ".", "by": ["s"], "name": "n"},
        {"op": "apply", "at": "*.n", "fn": "sum", "of": "n"},
    ]
    text = vcptui("explain", session(*steps), *inputs, "--as", "sql").out
    assert duckdb.sql(text).fetchall() == [({"shop": 1, name: "north"}, 12), (None, 6)]
    assert ("LEFT JOIN" in text, "GROUP BY" in text, "ARRAY_AGG" in text) == (True, True, False)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", 'zip,n,t,ok\n08001,,"",true\n1,2.5,"x\ny",\n'),
        ("a.csv", "T\n\na;b\né;1,5\n;\nx\n".encode("cp1252")),
        ("a.csv", "a,b\n1,x\n\n2,y,\n"),
        ("a.jsonl.gz", gzip.compress(b'{"a": [1]}\n\n{"a":\n[]}', mtime=0)),
        ("a[1].json", '[{"a": NaN, "a": 1,}, {"a": NaN}]'),
        ("a.yaml", "a: [1, 2]"),
    ],
)
def test_both_engines_read_a_file_alike(vcptui, name, content):
    arguments = "replay", session(), write(name, content)
    assert vcptui(*arguments, "--engine", "duckdb").value == vcptui(*arguments).value


@pytest.mark.parametrize(
    ("text", "words", "approximately"),
    [
        ('[{"a": 1}, {}]', "*.a is absent in some records", [{"a": 1}, {"a": None}]),
        ('[{"a": 1}, {"a": [1]}]', "*.a is of mixed shapes", [{"a": 1}, {"a": [1]}]),
        ('[{"a": 1, "A": 2}]', "differ only in case", [{"a": 1, "A": 2}]),
        ('[{"a": 0.12345678901234567890}]', "would round", [{"a": 0.12345678901234568}]),
    ],
)
def test_what_sql_cannot_keep_is_refused_by_name_unless_accepted(vcptui, text, words, approximately):
    arguments = "replay", session(), write("a.json", text), "--engine", "duckdb"
    refused, accepted = vcptui(*arguments), vcptui(*arguments, "--approximate")
    assert (refused.code, words in refused.err, words in accepted.err) == (1, True, True)
    assert accepted.value == approximately


def test_without_the_extra_the_message_gives_the_install_command(vcptui, monkeypatch):
    monkeypatch.setattr("vcptui.backends.sql.find_spec", lambda _: None)
    assert "pip install '.[duckdb]'" in vcptui("replay", session(), write("a.json", "1"), "--engine", "duckdb").err
