"""A formula that looks at all the data does so once, not once for each row."""

import pytest

from tests.support.work import work_of
from vcptui.language.values import SEMANTICS


def data(size):
    rows = [{"id": n, "price": n + 1, "group": n // 2, "code": f"c{n}"} for n in range(size)]
    return {"rows": rows, "labels": {f"c{n}": n for n in range(size)}, "shops": [{"rows": rows}]}


@pytest.mark.sampled(9)
@pytest.mark.parametrize("semantics", SEMANTICS)
@pytest.mark.parametrize(
    ("at", "formula"),
    [
        ("rows", "price / sum(_root.rows.price)"),
        ("rows", "price > avg([r.price for r in _root.rows if r.id > 3])"),
        ("rows", "sum([r.price for r in _root.rows if r.group == group])"),
        ("rows", "count([r for r in _root.rows if r.price > 2 and r.id == id - 1])"),
        ("rows", "first([r.price for r in _root.rows if r.id + 1 == id])"),
        ("rows", "sum([r.price for r in _root.rows if r.id % 2 == id % 2])"),
        ("rows", "[r.id for r in _root.rows if upper(r.code) == upper(code)]"),
        ("rows", "id + 1 in _root.rows.group"),
        ("rows", "_root.labels[code]"),
        ("rows", "_parent.labels[f'c{group}']"),
        ("shops.*.rows", "price / max(_parent.rows.price)"),
        ("shops.*.rows", "count([r for r in _parent.rows if r.group == group])"),
    ],
)
def test_work_is_linear(at, formula, semantics):
    compute = {"op": "compute", "at": f"{at}.*", "formula": formula, "name": "x"}
    keep = {"op": "filter", "at": at, "where": {"formula": f"({formula}) != -1"}}
    for steps in ([compute], [keep], [compute, compute | {"name": "y"}, keep]):
        assert work_of(data(400), steps, semantics) < 4.5 * work_of(data(100), steps, semantics), steps
