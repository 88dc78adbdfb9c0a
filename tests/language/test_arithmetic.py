"""The quick paths of decimal arithmetic, against fractions."""

import math
import pickle
import statistics
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from operator import add, floordiv, mod, mul, sub, truediv

import pytest

from tests.support.random_sessions import seeded
from vcptui.language.functions import FUNCTIONS
from vcptui.language.functions.summation import ExactSum
from vcptui.language.number_format import formatted
from vcptui.language.values import LARGEST_EXACT_FLOAT, LongDecimal, exact_number, to_json


def ordinary(rng):
    """A number of any length, often near the edge of a quick path."""
    digits = rng.choice([1, 2, 3, 5, 9, 14, 15, 16, 17])
    whole = rng.choice([rng.randrange(10**digits), 10**digits - 1, rng.randrange(10**digits) * 10 + 5])
    number = rng.choice([1, -1]) * float(f"{whole}e-{rng.choice([0, 0, 1, 2, 2, 3, 6, 7, 12, 30])}")
    if abs(number) >= LARGEST_EXACT_FLOAT:
        return ordinary(rng)
    return int(number) if rng.random() < 0.2 else number


def written(number):
    return Fraction(repr(number))


def nearest(exact):
    return exact_number(repr(float(exact)))


OPERATIONS = {"add": add, "subtract": sub, "multiply": mul, "divide": truediv, "modulo": mod, "floor-divide": floordiv}


@pytest.mark.parametrize(("name", "operation"), OPERATIONS.items())
@seeded(3)
def test_an_operation_gives_the_float_nearest_to_the_exact_result(name, operation, rng):
    for _ in range(1000):
        one, other = ordinary(rng), ordinary(rng) or 1
        exact = operation(written(one), written(other))
        is_integer = name == "floor-divide" or (type(one) is type(other) is int and name != "divide")
        expected = int(exact) if is_integer else nearest(exact)
        result = FUNCTIONS[name].run(one, other)
        assert (type(result), to_json(result)) == (type(expected), to_json(expected)), (one, other)


@seeded(3)
def test_a_fixed_point_format_rounds_by_the_written_digits(rng):
    for _ in range(1000):
        number, places, layout = ordinary(rng), rng.choice([0, 1, 2, 2, 6, 20]), rng.choice(["", ",", "012"])
        expected = Decimal(repr(number)).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=100))
        spec = f"{layout}.{places}f"
        assert formatted(number, spec) == format(expected or abs(expected), spec), (number, spec)


@seeded(5)
def test_rounding_goes_by_the_written_digits(rng):
    for _ in range(1000):
        number, places = ordinary(rng), rng.choice([0, 1, 2, 2, 5, 6, 11, 22, 29, -1])
        expected = Decimal(repr(number)).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=100))
        assert Decimal(to_json(FUNCTIONS["round"].run(number, places))) == expected, (number, places)


@seeded(150)
def test_a_sum_is_the_same_however_it_is_shared_out(rng):
    pool = rng.choice([ordinary, lambda rng: rng.randrange(-9999, 9999) / 100, lambda rng: rng.randrange(9)])
    numbers = [pool(rng) for _ in range(rng.randint(2, 12))]
    exact = sum(map(written, numbers))
    assert ExactSum(numbers).total() == (exact if set(map(type, numbers)) == {int} else nearest(exact))
    assert ExactSum(numbers).mean() == nearest(exact / len(numbers))
    variance = statistics.variance(map(written, numbers))
    assert FUNCTIONS["variance"].run(numbers) == nearest(variance)
    assert math.isclose(FUNCTIONS["stdev"].run(numbers), math.sqrt(variance), rel_tol=1e-15)

    numbers += rng.choice([[], [None], [LongDecimal("0.10000000000000000001")], [2**70]])
    whole, merged = ExactSum(numbers), ExactSum()
    rng.shuffle(numbers)
    while numbers:
        size = rng.randint(1, 3)
        merged.merge(pickle.loads(pickle.dumps(ExactSum(numbers[:size]))))
        del numbers[:size]
    assert to_json([merged.total(), merged.mean(), merged.count]) == to_json([whole.total(), whole.mean(), whole.count])


def test_long_numbers_stay_exact():
    assert ExactSum([2**70, 0.5, 0.25]).total() == LongDecimal(f"{2**70}.75")
    assert FUNCTIONS["subtract"].run(LongDecimal("0.10000000000000000001"), 0.1) == 1e-20
    assert FUNCTIONS["divide"].run(1, 5e-324) == LongDecimal("2e323")
