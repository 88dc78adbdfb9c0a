import operator
from decimal import Decimal

import pytest

from tests.support.random_sessions import follow
from vcptui.language.values import JSON_DECODER, to_json

ASCENDING = ["0.09999999999999999999", "0.1", "0.10000000000000000001", str(Decimal(0.1)), "0.2", "1"]  # noqa: RUF032


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt])
def test_numbers_compare_as_they_are_written(compare):
    for i, one in enumerate(map(JSON_DECODER.decode, ASCENDING)):
        for j, other in enumerate(map(JSON_DECODER.decode, ASCENDING)):
            assert compare(one, other) == compare(i, j), (one, other)


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ({"op": "sort", "at": ".", "by": [{"path": "."}]}, ASCENDING),
        ({"op": "distinct", "at": "."}, ASCENDING[::-1]),
        ({"op": "filter", "at": ".", "where": {"path": ".", "test": "<=", "value": 0.1}}, ASCENDING[1::-1]),
        ({"op": "filter", "at": ".", "where": {"path": ".", "test": "=", "value": 0.1}}, ["0.1"]),
    ],
)
def test_steps_tell_a_long_decimal_from_the_float_beside_it(step, expected):
    evaluator, query = follow([JSON_DECODER.decode(each) for each in reversed(ASCENDING)], [step])
    assert to_json(evaluator.run(query.finished())) == f"[{','.join(expected)}]"
