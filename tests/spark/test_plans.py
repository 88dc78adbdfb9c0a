"""The distributed plan gives the right answers, on a stand-in for Spark."""

import random

import pytest

from tests.support.cases import each_case
from tests.support.files import session
from tests.support.random_joins import SHARING, random_join, shop
from tests.support.random_sessions import seeded
from tests.support.spark import (
    BROADCASTING,
    OPS,
    SHUFFLING,
    StandIn,
    check_case,
    check_random_session,
    sharded,
    use_context,
)


@pytest.mark.sampled(30)
@each_case("paper", "core", "details", "jobs", "files", "formats", "misreads")
def test_case(case, vcptui, monkeypatch):
    use_context(monkeypatch, StandIn(), SHUFFLING)
    check_case(case, vcptui)


@pytest.mark.parametrize("ops", OPS.values(), ids=OPS)
@seeded(25, few=4)
def test_random_sessions_agree_with_the_reference(ops, vcptui, monkeypatch, rng):
    use_context(monkeypatch, StandIn(), rng.choice([SHUFFLING, SHUFFLING, BROADCASTING]))
    check_random_session(rng, ops, vcptui)


JOINS = SHARING | dict(map(random_join, map(random.Random, range(25))))


@pytest.mark.sampled(6)
@pytest.mark.parametrize("steps", JOINS.values(), ids=JOINS)
def test_joins_of_messy_lists_agree_with_one_process(steps, vcptui, monkeypatch):
    use_context(monkeypatch, StandIn(), SHUFFLING)
    words = "replay", session(*steps), *sharded(shop(12, messy=True))
    alone, spread = vcptui(*words), vcptui(*words, "--engine", "spark")
    assert (spread.code, spread.out) == (0, alone.out)
