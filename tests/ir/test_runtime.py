import random

import pytest

from vcptui.backends.python.runtime import pacer, sort, sort_paced


@pytest.mark.parametrize("kinds", [1, 7, 50_000])
@pytest.mark.parametrize("descending", [(False, True), (True, False)])
def test_a_paced_sort_gives_the_plain_order_and_pauses(kinds, descending):
    chance = random.Random(kinds)
    rows = [(chance.randrange(kinds), chance.randrange(3), number) for number in range(20_000)]
    keys = [(lambda row: row[0], descending[0]), (lambda row: row[1], descending[1])]
    pauses = []
    assert sort_paced(pacer(lambda: pauses.append(1)), rows, *keys) == sort(rows, *keys)
    assert len(pauses) > 40
