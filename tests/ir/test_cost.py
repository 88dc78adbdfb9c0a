"""Work is counted, never timed: the engine calls `pause` once for every so many members it goes over."""

import random

import pytest

from benchmarks import data
from benchmarks.scaling import LONG_HAND, OPERATIONS
from tests.support.random_sessions import follow
from vcptui.backends.python.program import Program
from vcptui.ir.optimize import optimise
from vcptui.ir.terms import subterms
from vcptui.language.errors import Cancelled, StepError

SESSIONS = {name: (steps, "set") for name, steps in LONG_HAND.items()}
SESSIONS |= {f"{name}, as lists": (steps, "list") for name, steps in LONG_HAND.items() if name != "nest"}
SESSIONS |= {steps[-1]["op"]: (steps, "list") for steps in OPERATIONS}


def tables(rows, messy=False):
    made = {maker.__name__: list(maker(random.Random(1), rows)) for maker in (data.left, data.right)}
    if messy:
        made["right"][:3] = [None, {"C": None}, {"D": 1}]
        made["left"][0] = {"A": -1, "G": None, "t": None, "l": None}
    return made


def budgeted(evaluator, most):
    calls = iter(range(most))
    evaluator.pause = lambda: next(calls, None) is not None or pytest.fail("too much work")
    return evaluator


@pytest.mark.sampled(16)
@pytest.mark.parametrize("messy", [False, True])
@pytest.mark.parametrize("name", SESSIONS)
def test_work_is_linear(name, messy):
    evaluator, query = follow(tables(4000, messy), *SESSIONS[name])
    assert budgeted(evaluator, 150).run(query.finished())["left"] is not None  # a product would pause 16,000 times


@pytest.mark.parametrize("semantics", ["list", "set"])
def test_the_first_rows_and_the_size_of_a_product_take_no_pass_over_it(semantics):
    evaluator, query = follow(tables(4000), LONG_HAND["product, select B = C"][:-1], semantics)
    product = budgeted(evaluator, 60).run(query.finished(), "lazy")["left"]
    assert product.reach(20)
    assert product.size() == 4000 * 4000


def test_a_cancelled_collection_goes_on_where_it_was():
    evaluator, query = follow(list(range(5000)), [{"op": "insert-set", "at": "*"}])
    pauses = iter([False, True])

    def pause():
        if next(pauses, False):
            raise Cancelled

    evaluator.pause = pause
    lazy = evaluator.run(query.finished(), "lazy")
    with pytest.raises(Cancelled):
        lazy.reach(5000)
    assert list(lazy) == [[number] for number in range(5000)]


@pytest.mark.sampled(1)
@pytest.mark.parametrize(
    "cycle",
    [
        [
            {"op": "copy", "from": "R", "to": "R.*"},
            {"op": "copy", "from": "R.*.a", "to": "R.*.R.*", "name": "b"},
            {"op": "select", "at": "R.*.R", "a": "a", "b": "b"},
            {"op": "filter", "at": "R", "where": {"not": {"path": "R", "test": "is-empty"}}},
            {"op": "delete", "at": "R.*.R"},
        ],
        [{"op": "apply", "at": "R.*.a", "fn": "multiply", "args": [{"path": "a"}]}],
        [{"op": "sort", "at": "R", "by": [{"path": "a"}]}, {"op": "limit", "at": "R", "count": 5}],
        [{"op": "copy", "from": "R.*", "to": "R"}],
        [
            {"op": "nest", "at": "R", "by": ["a"], "name": "g"},
            {"op": "unnest", "at": "R.*.g"},
            {"op": "delete", "at": "R.*.g"},
        ],
    ],
    ids=["copy-select", "apply", "sort-limit", "union", "nest-unnest"],
)
def test_a_300_step_session_stays_small(cycle):
    evaluator, query = follow({"R": [{"a": 0}, {"a": 1}]}, cycle * (300 // len(cycle)), "set")
    assert len(subterms(optimise(query.finished()))) < 20_000
    assert evaluator.run(query.finished()) == {"R": [{"a": 0}, {"a": 1}]}


def test_names_and_constants_never_appear_in_generated_code():
    _, query = follow([{"secret1": 1}], [{"op": "constant", "at": "*", "name": "secret2", "value": "secret3"}])
    source = Program(optimise(query.finished()), "list").code.source
    assert "for " in source
    assert "secret" not in source


def test_a_function_never_meets_a_value_that_an_earlier_step_kept_from_it():
    steps = [
        {"op": "join", "from": "S", "to": "R.*", "on": [["k", "k"]], "name": "m"},
        {"op": "apply", "at": "R.*.m.*.n", "fn": "to-number"},
        {"op": "filter", "at": "R.*.m", "where": {"path": "n", "test": ">", "value": 0}},
        {"op": "pluck", "at": "R"},
    ]
    others = [{"k": 1, "n": "5"}, {"k": 2, "n": "bad"}]
    evaluator, query = follow({"R": [{"k": 1}], "S": others}, steps)
    assert evaluator.run(query.finished()) == [{"k": 1, "m": [{"k": 1, "n": 5}]}]
    evaluator, query = follow({"R": [{"k": 2}], "S": others}, steps)
    with pytest.raises(StepError, match=r'step 2 .*R\.\*\.m\.\*\.n.*"bad"'):
        evaluator.run(query.finished())
