"""Generated Python has quick ways for some calls. They give what the functions themselves give."""

import random
from contextlib import suppress
from functools import reduce

import pytest

from tests.support.random_sessions import follow
from vcptui.language.errors import BadValue, StepError
from vcptui.language.functions import FUNCTIONS
from vcptui.language.values import exact_number

AWKWARD = [0, 0.0, 1, -1, 0.5, 2.675, 1.005, 0.1, 3, 1e-320, 3e-320, 1e-160, 10**20, 10**308, 10**400, 2**53 - 1.0]
AWKWARD += [exact_number("0.12345678901234567890123"), exact_number("1e400")]
NAMES = {"*": "multiply", "/": "divide"}


def computed(rows, formula):
    evaluator, query = follow(rows, [{"op": "compute", "at": "*", "name": "result", "formula": formula}])
    return [row["result"] for row in evaluator.run(query.finished())]


def random_number(rng):
    if rng.random() < 0.25:
        return rng.choice(AWKWARD)
    return rng.randrange(-2000, 2000) / 10 ** rng.randrange(4) if rng.random() < 0.6 else rng.randrange(-20, 20)


@pytest.mark.parametrize("signs", ["*", "/", "**", "*/", "/*", "//", "**/*", "*/*/*/*"])
@pytest.mark.parametrize("places", [None, 0, 1, 2, 9, 12, -1])
def test_a_rounded_product_is_that_of_the_exact_steps(signs, places):
    rng, rows, expected = random.Random(signs), [], []
    digits = [] if places is None else [places]
    for _ in range(600):
        numbers = [random_number(rng) for _ in range(len(signs) + 1)]
        steps = zip(signs, numbers[1:], strict=True)
        with suppress(BadValue):
            product = reduce(lambda value, step: FUNCTIONS[NAMES[step[0]]].run(value, step[1]), steps, numbers[0])
            expected.append(FUNCTIONS["round"].run(product, *digits))
            rows.append({f"x{position}": number for position, number in enumerate(numbers)})
    product = "x0" + "".join(f" {sign} x{position}" for position, sign in enumerate(signs, 1))
    results = computed(rows, f"round({', '.join([product, *map(str, digits)])})")
    assert list(map(repr, results)) == list(map(repr, expected))


@pytest.mark.parametrize(
    ("formula", "row", "result"),
    [
        ("round(a * b, 2)", {"a": 0.535, "b": 5}, 2.68),
        ("round(a * b, 2)", {"a": 1.005, "b": 1}, 1.01),
        ("round(a * b, 2)", {"a": 2, "b": 3}, 6),
        ("round(a / b, 9)", {"a": 1.23e-321, "b": 3e-320}, 0.041),
        ("round(a * b * 1000000000000, 9)", {"a": 1e-320, "b": 10**308}, 1.0),
    ],
)
def test_the_digits_as_written_decide(formula, row, result):
    assert repr(computed([row], formula)) == repr([result])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("round(a / b, 2)", "1 cannot be divided by zero"),
        ("round(a / b * (2 / b))", "1 cannot be divided by zero"),
        ("round(a * 1.5, true)", "true is not a number"),
    ],
)
def test_a_rounded_product_has_the_errors_of_its_steps(formula, words):
    with pytest.raises(StepError, match=words):
        computed([{"a": 1, "b": 0}], formula)


@pytest.mark.parametrize("function", [each for each in FUNCTIONS.values() if each.bind], ids=lambda each: each.name)
def test_a_bound_function_is_the_function(function):
    [parameter] = function.parameters
    for argument in parameter.choices or parameter.usual:
        assert function.can_bind([argument])
        for value in ("2024-02-29", "2023-12-31 23:59:58.5+05:30"):
            assert function.bind(argument)(value) == function.run(value, argument)
        with pytest.raises(BadValue, match="not an ISO 8601 date"):
            function.bind(argument)("2023-02-29")
    assert not any(function.can_bind([bad]) for bad in (None, 5, "%Q"))


@pytest.mark.parametrize("times", [1, 2, 3, 5])
def test_a_join_keeps_every_match_of_a_key(times):
    data = {"L": [{"k": 1}, {"k": 2}, {"k": 3}], "R": [{"k": 1, "v": n} for n in range(times)] + [{"k": 3, "v": 9}]}
    steps = [
        {"op": "join", "from": "R", "to": "L.*", "on": [["k", "k"]], "name": "m"},
        {"op": "pluck", "at": "L"},
        {"op": "unnest", "at": "*.m", "empty": "drop"},
    ]
    evaluator, query = follow(data, steps)
    assert [row["m"]["v"] for row in evaluator.run(query.finished())] == [*range(times), 9]
