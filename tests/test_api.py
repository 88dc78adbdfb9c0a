import copy
from decimal import Decimal

import pytest

import vcptui
from tests.support.files import SAMPLES, session

LIBRARY = {"books": [{"isbn": "1", "title": "Salt", "year": 2000}], "authors": [{"isbn": "1", "name": "A"}]}


def test_a_session_runs_on_python_values_and_leaves_them_alone():
    given = copy.deepcopy(LIBRARY)
    result = vcptui.load_session(SAMPLES / "books-with-authors.vcp.json").run(given)
    assert result == {"books": [{"isbn": "1", "title": "Salt", "authors": ["A"]}]}
    assert given == LIBRARY


def test_no_two_parts_of_a_result_are_one_object():
    result = vcptui.load_session(session({"op": "copy", "from": "a", "to": ".", "name": "b"})).run({"a": [1]})
    result["a"].append(2)
    assert result["b"] == [1]


def test_errors_and_warnings():
    saved = vcptui.load_session(SAMPLES / "books-with-authors.vcp.json")
    with pytest.raises(vcptui.VcpError, match=r"step 1 .*none has it now"):
        saved.run({"books": []})
    with pytest.raises(vcptui.VcpError, match="set is not a JSON value"):
        saved.run({1})
    with pytest.warns(vcptui.VcpWarning, match="step 6 .* keeps nothing"):
        saved.run(LIBRARY | {"authors": [{"isbn": "2", "name": "B"}]})


def test_attached_inputs_are_given_by_name():
    saved = vcptui.load_session(session({"op": "attach", "input": "more", "name": "b"}))
    assert saved.run({"a": 1}, more=[2]) == {"a": 1, "b": [2]}


def test_decimals_compare_as_written_and_come_back_as_decimals():
    saved = vcptui.load_session(
        session({"op": "filter", "at": ".", "where": {"path": ".", "test": "<=", "value": 0.1}})
    )
    [kept] = saved.run([Decimal("0.10"), Decimal("0.10000000000000000001")])
    assert (type(kept), str(kept)) == (Decimal, "0.10")
