"""The quick ways of running and moving totals give what an exact sum of the same values gives."""

import random

import pytest

from vcptui.language.functions.summation import ExactSum
from vcptui.language.values import LongDecimal, to_json
from vcptui.language.windows import WINDOW_FUNCTIONS

SHORT = [None, 0, 3, -7, 999_999_999, 0.1, -0.1, 19.99, -0.0, 999_999_999.999999, 0.000001]
LONG = [10**9, 2**53, 10**30, 0.1234567, 1e-9, 1 / 3, 1e15 + 0.5, LongDecimal("0.10000000000000000001")]


@pytest.mark.parametrize(
    ("name", "size", "result_of"),
    [("running-sum", 99, ExactSum.total), ("moving-sum", 3, ExactSum.total), ("moving-avg", 4, ExactSum.mean)],
)
def test_totals(name, size, result_of):
    for seed in range(300):
        rng = random.Random(seed)
        pool = rng.sample(SHORT, rng.randint(1, 5)) * 4 + rng.sample(LONG[:1] + LONG[3:], seed % 2)
        values = [*rng.choices(pool, k=30), rng.choice(LONG), *rng.choices(pool, k=5)]
        expected = [result_of(ExactSum(values[max(0, end - size) : end])) for end in range(1, len(values) + 1)]
        assert to_json(list(map(WINDOW_FUNCTIONS[name].running(size), values))) == to_json(expected), values
