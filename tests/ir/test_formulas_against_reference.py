import random
from collections import Counter

from tests.ir.test_against_reference import covers
from tests.support.random_sessions import RandomSession, seeded
from vcptui.language.values import forced, to_json

WITH_FORMULAS = ["compute"] * 6 + ["filter", "filter", "apply", "copy", "nest", "unnest", "as-map", "sort"]


@seeded(250, few=40)
def test_random_formulas_give_what_the_reference_gives(rng):
    session = RandomSession(rng, WITH_FORMULAS, length=4)
    for mode in ("whole", "lazy"):
        result = forced(session.evaluator.run(session.query.finished(), mode))
        assert to_json(result) == to_json(session.expected), str(session)
    assert covers(session.query.schema, session.expected), str(session)


def test_enough_of_the_random_formulas_are_accepted():
    sessions = [RandomSession(random.Random(seed), ["compute"], length=2) for seed in range(40)]
    assert Counter(len(session.steps) for session in sessions)[2] >= 38
