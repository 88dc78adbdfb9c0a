"""Formulas and parameters on replay."""

import itertools
import json
import time
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.files import write
from vcptui import VcpError, load_session
from vcptui.execution.replay import Replay
from vcptui.formats.options import Reporter
from vcptui.session import file

PARAMS = {"since": "2024", "least": 1, "on": True, "codes": ["a"], "any": None}


def session(formula, at=".", **fields):
    return write("s.vcp.json", {"vcptui": 1, "steps": [{"op": "compute", "at": at, "formula": formula}]} | fields)


@pytest.mark.parametrize(
    ("assignment", "value"),
    [
        ("since=2025", "2025"),
        ("since=a=b", "a=b"),
        ("since=", ""),
        ("least=02.5", 2.5),
        ("on=False", False),
        ('codes=["b", 1]', ["b", 1]),
        ("any=3", 3),
        ("any=x y", "x y"),
    ],
)
def test_a_parameter_is_read_as_the_kind_of_its_saved_value(assignment, value, vcptui):
    result = vcptui("replay", session("_params", params=PARAMS), write("a.json", [1]), "--param", assignment).value
    assert result == PARAMS | {assignment.partition("=")[0]: value}


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("snice=1", "Did you mean since?"),
        ("least=many", "not a number"),
        ("on=1", "not true or false"),
        ("codes=a", "not a list"),
        ("since", "since=VALUE"),
        ("since=\udcff", "not valid text"),
    ],
)
def test_a_bad_parameter_is_a_bad_call(assignment, words, vcptui):
    outcome = vcptui("replay", session("1", params=PARAMS), write("a.json", [1]), "--param", assignment)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_several_parameters_reach_the_result_the_saved_session_and_explain(vcptui):
    given = session("_params.since + to_text(_params.least)", params=PARAMS), write("a.json", [1])
    flags = "--param", "since=x", "--param", "least=77"
    assert vcptui("replay", *given, *flags, "--save", "new.vcp.json").value == "x77"
    assert vcptui("replay", "new.vcp.json").value == "x77"
    assert "77" in vcptui("explain", *given, *flags, "--as", "plan").out


def test_parameters_in_python_leave_every_name_to_attached_inputs():
    steps = [
        {"op": "attach", "input": "params", "name": "b"},
        {"op": "compute", "at": ".", "formula": "b * _params.least"},
    ]
    saved = load_session(session("", params=PARAMS, steps=steps))
    assert saved.run({"a": 0}, params=2) == 2
    assert saved.run({"a": 0}, {"least": Decimal("1.5")}, params=2) == 3
    for params, words in [
        ({"leest": 1}, "Did you mean least"),
        ({"least": "1"}, "is a number"),
        ({"any": {1}}, "JSON"),
    ]:
        with pytest.raises(VcpError, match=words):
            saved.run({"a": 0}, params, params=2)


def test_now_is_the_same_each_time_that_a_replay_compiles(monkeypatch):
    clock = itertools.count(86_400, 5)
    monkeypatch.setattr(time, "time", lambda: next(clock))
    replay = Replay(file.load_session(session("now()", inputs=[{"path": write("a.json", [1])}])), Reporter())
    [first, second] = [replay.evaluator().run(replay.checked_query().term) for _ in range(2)]
    assert first == second
    assert first.startswith("1970-01-02T00:")


@pytest.mark.parametrize(
    ("today", "code", "words"),
    [
        ({"prices": 1, "lines": [{"qty": 1}], "note": "x"}, 1, "Did you mean prices?"),
        ({"price": 1, "lines": [{"quantity": 1}], "note": "x"}, 1, "none has it now"),
        ({"price": [1], "lines": [{"qty": 1}], "note": "x"}, 1, "changed shape"),
        ({"price": "1", "lines": [{"qty": 1}], "note": "x"}, 0, "*.price has changed kind"),
        ({"price": 1, "lines": [{"qty": "1"}], "note": "x"}, 0, "*.lines.*.qty has changed kind"),
        ({"price": 1, "lines": [{"qty": 1}]}, 0, "wholly missing"),
    ],
)
def test_drift_is_told(today, code, words, vcptui):
    before = [{"price": 1, "lines": [{"qty": 1}], "note": "x"}, {"price": 1, "lines": []}]
    formula = "[price, max(lines.qty), note]"
    assert vcptui("replay", session(formula, "*"), write("a.json", before), "--save", "saved.vcp.json").code == 0
    outcome = vcptui("replay", "saved.vcp.json", write("b.json", [today]))
    assert (outcome.code, words in outcome.err) == (code, True), outcome.err


@pytest.mark.parametrize(("formula", "at"), [("max(xs)", "."), ("_ > 1", "xs.*")])
def test_members_that_have_changed_kind_are_told(formula, at, vcptui):
    assert vcptui("replay", session(formula, at), write("a.json", {"xs": [1]}), "--save", "saved.vcp.json").code == 0
    assert "xs.* has changed kind" in vcptui("replay", "saved.vcp.json", write("b.json", {"xs": ["1"]})).err


def test_what_each_call_learned_is_saved(vcptui):
    rows = [{"a": json.dumps({"x": 1}), "b": json.dumps({"y": 2})}]
    formula = "parse_json(a).x + parse_json(b).y"
    assert vcptui("replay", session(formula, "*"), write("a.json", rows), "--save", "saved.vcp.json").value == [3]
    assert "none has it now" in vcptui("replay", "saved.vcp.json", write("b.json", [rows[0] | {"a": '{"z": 1}'}])).err
    Path("a.json").unlink()
    assert "add(" in vcptui("explain", "saved.vcp.json", "--as", "plan").out
