"""The kernel that adds long decimals gives the exact total."""

import random
from fractions import Fraction

from tests.support.effort import few_then_all
from tests.support.kernels import kernel_fixture
from vcptui.kernels.decimal_sum import PLACES, scaled_total
from vcptui.language.functions import summation
from vcptui.language.values import JSON_DECODER

kernel = kernel_fixture(summation, scaled_total)
ODD = ["0", "-0.0", "7", "9" * 18, "9" * 19, "-0." + "9" * 24, "0." + "1" * 25, "1e-7", "1.5e300", "12.50"]


@few_then_all(300, 10_000)
def test_totals_and_means_are_those_without_it(kernel, monkeypatch, count):
    rng = random.Random(1)
    for _ in range(count):
        floats = [repr(rng.uniform(-1, 1) * 10 ** rng.randint(-2, 14)) for _ in range(rng.randint(5, 12))]
        values = [JSON_DECODER.decode(rng.choice(ODD) if rng.random() < 0.1 else each) for each in floats]
        quick = summation.ExactSum(values)
        with monkeypatch.context() as patch:
            patch.setattr(summation, "compiled", lambda _: None)
            general = summation.ExactSum(values)
        assert repr([quick.total(), quick.mean()]) == repr([general.total(), general.mean()]), values


def test_every_place_counts():
    numbers = ["0.1", "-3", "123456.000000000000000000000007", "-0.000000000001", "0.30000000000000004"]
    assert scaled_total(",".join([*numbers, ""]).encode()) == sum(map(Fraction, numbers)) * 10**PLACES
    assert scaled_total(b"1.5,1e-7,") is None
