"""One suite for every back end: it gives the built-in answer, or a refusal that is listed in `refusals/`."""

import random
import re

import pytest

from tests.backends.awkward import CALLS, COMPARISONS, LONG, POOLS, TRIALS
from tests.backends.runners import Refused, built_in, check, each_backend, expected_refusals, run
from tests.support.cases import load
from tests.support.effort import EFFORT
from tests.support.random_sessions import EVERY_OP, PAPER, RandomSession
from vcptui.backends.explain import BACKENDS
from vcptui.language.conditions import TESTS
from vcptui.language.functions import FUNCTIONS


def _apply(name, *arguments):
    return {"op": "apply", "at": "*", "fn": name, "args": [{"value": each} for each in arguments]}


_JOIN = {"op": "join", "from": "r", "to": "l.*", "on": [["k", "k"]], "name": "m"}
_UNION = {"op": "copy", "from": "r.*", "to": "l"}
_NEAR = {"l": [{"k": LONG}, {"k": 2}], "r": [{"k": LONG - 1}, {"k": LONG}]}
_BESIDE_DECIMALS = {"l": [{"k": LONG}, {"k": 2}], "r": [{"k": 2.0}, {"k": 1.5}]}
_NUMBERS = {
    "join of long integers": (_NEAR, [_JOIN]),
    "join of long integers with decimals": (_BESIDE_DECIMALS, [_JOIN]),
    "union of long integers with decimals": (_BESIDE_DECIMALS, [_UNION]),
    "long integers that no step reads": (_NEAR | {"n": 1}, [{"op": "pluck", "at": "n"}]),
    "long integer among text": (["x", 2**70, 0.5], []),
    "text of a whole quotient": ([4], [_apply("divide", 2), _apply("to-text")]),
    "text of a fractional quotient": ([5], [_apply("divide", 2), _apply("to-text")]),
    "text of a rounded quotient": ([4], [_apply("divide", 2), _apply("round"), _apply("concat", "%")]),
    "text of zero times a negative": ([0], [_apply("multiply", -1), _apply("to-text")]),
    "integers beyond 64 bits": ([2**63, 1], []),
    "a subquery in a lambda": ({"l": [2, 2]}, [{"op": "apply", "at": "l", "fn": "unique"}]),
    "a subquery in a try": ({"t": "%41"}, [{"op": "apply", "at": "t", "fn": "url-decode"}]),
    "a chain of roundings": ([0.125], [_apply("round", 2)] * 12),
}
CASES = [
    *(case for case in load("paper", "core", "jobs", "details", "wrong-answers") if {"input", "expected"} <= set(case)),
    *({"name": name, "input": data, "steps": steps} for name, (data, steps) in _NUMBERS.items()),
]


@pytest.mark.sampled(40)
@each_backend()
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_cases(backend, case):
    data, steps = case["input"], case["steps"]
    expected = case["expected"] if "expected" in case else built_in(data, steps)
    check(backend, case["name"], data, steps, expected, case.get("collections", "list"))


@pytest.mark.sampled(40)
@each_backend("jq", "sql")
@pytest.mark.parametrize("trial", TRIALS, ids=lambda trial: trial.name)
def test_awkward_values(backend, trial):
    """The values that are listed as refused are tried one by one, and the rest together."""
    refused = [value for value in POOLS[trial.pool] if trial.name_for(value) in expected_refusals(backend)]
    for value in refused:
        check(backend, trial.name_for(value), [{"v": value}], [trial.step], None)
    rows = [{"v": value} for value in POOLS[trial.pool] if trial.name_for(value) not in expected_refusals(backend)]
    try:
        check(backend, trial.name, rows, [trial.step], built_in(rows, [trial.step]))
    except pytest.fail.Exception:
        for row in rows:  # to name the value, if one is to blame
            check(backend, trial.name_for(row["v"]), [row], [trial.step], built_in([row], [trial.step]))
        raise


def test_every_function_and_test_meets_awkward_values():
    assert {name for name, *_ in CALLS} == FUNCTIONS.keys()
    assert {name for name, *_ in COMPARISONS} == TESTS.keys()


@each_backend()
def test_no_refusal_is_listed_for_what_is_not_tried(backend):
    names = {case["name"] for case in CASES} | {trial.name for trial in TRIALS}
    names |= {trial.name_for(value) for trial in TRIALS for value in POOLS[trial.pool]}
    assert expected_refusals(backend).keys() - names == set()


@each_backend("jq", "sql")
def test_the_functions_that_it_says_it_lacks_are_those_that_it_always_refuses(backend):
    def is_always_refused(name):
        trials = (trial for trial in TRIALS if trial.step.get("fn") == name)
        return all(trial.name in expected_refusals(backend) for trial in trials)

    called = [function for function in FUNCTIONS.values() if not function.inline]
    lacking = [function.name for function in called if BACKENDS[backend].lacks(function)]
    assert lacking == [function.name for function in called if is_always_refused(function.name)]


@each_backend("jq", "sql")
@pytest.mark.parametrize(
    ("name", "value"), [("to-number", "x"), ("epoch-to-date", 1e12), ("length", 1), ("sum", ["1"])]
)
def test_a_bad_value_stops_the_run(backend, name, value):
    with pytest.raises(Refused, match=r"not a number|not a time|not of type|SQL needs"):
        run(backend, {"v": value}, [{"op": "apply", "at": "v", "fn": name}])


_KINDS_OF_SESSION = {"paper": (PAPER, 0), "regular": (EVERY_OP, 0), "messy": (EVERY_OP, None)}
_LEAST_SHARE_RUN = {
    "jq": {"paper": 1.0, "regular": 0.9, "messy": 0.9},
    "sql": {"paper": 0.7, "regular": 0.4, "messy": 0.1},
    "algebra": {"paper": 1.0},
}


@each_backend()
def test_a_few_random_sessions_agree(backend):
    assert _share_run(backend, "paper", 5 * EFFORT) > 0


@pytest.mark.slow
@each_backend()
def test_random_sessions_agree_and_enough_of_them_run(backend):
    for kind, floor in _LEAST_SHARE_RUN[backend].items():
        assert _share_run(backend, kind, 30 * EFFORT) >= floor, kind


def _share_run(backend, kind, count):
    refusals = []
    for seed in range(count):
        made = RandomSession(random.Random(seed), *_KINDS_OF_SESSION[kind], length=5, respell=backend == "jq")
        try:
            result = run(backend, made.data, made.steps, made.semantics)
        except Refused as refusal:
            assert backend in str(refusal).lower(), f"{made}\n{refusal}"
            refusals.append(str(refusal))
        else:
            assert result.agrees(made.expected, made.semantics), f"{made}\n{result}"
    lacking = sum(bool(re.search(r"cannot do [\w-]+: ", refusal)) for refusal in refusals)  # those are declared
    return (count - len(refusals)) / (count - lacking)


@each_backend("jq", "sql")
def test_it_warns_of_last_digits_only_where_it_computes_on_decimals(backend):
    assert ["last digits from add" in each for each in run(backend, [0.1], [_apply("add", 0.2)]).warnings] == [True]
    assert run(backend, [1], [_apply("add", 2), _apply("divide", 7)]).warnings == []
    running = [{"op": "window", "at": ".", "fn": "running-sum", "name": "w", "of": "v"}]
    assert ["from running-sum" in each for each in run(backend, [{"v": 0.1}], running).warnings] == [True]
    assert run(backend, [{"v": 1}], running).warnings == []
