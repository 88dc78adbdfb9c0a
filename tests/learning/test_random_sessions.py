"""Random short sessions are run, and then learned back from their results."""

import json
import random

import pytest

from tests.support.effort import EFFORT
from tests.support.random_sessions import RandomSession, seeded
from vcptui.advice.learning import learner
from vcptui.advice.learning.differences import left_out
from vcptui.advice.learning.inputs import Data
from vcptui.advice.learning.learner import learn
from vcptui.language.errors import VcpError
from vcptui.language.steps.codec import step_from_plain, step_to_plain

WORDS = ["alder", "birch", "cedar", "elm", "fir", "hazel", "larch", "maple", "oak", "pine", "rowan", "yew"]


def table(rng):
    return [
        {
            "name": name,
            "kind": rng.choice(["red", "green", "blue"]),
            "size": rng.randrange(100, 999),
            "at": {"town": rng.choice(WORDS).title() + "ton", "floor": rng.randrange(20, 60)},
            "parts": [{"code": f"p{rng.randrange(1000)}"} for _ in range(rng.randint(1, 3))],
        }
        for name in rng.sample(WORDS, 7)
    ]


def everyday_steps(rng):
    """One step that chooses or remakes the rows, and one that edits them."""
    rows = [
        {"op": "filter", "at": ".", "where": {"path": "kind", "test": rng.choice(["=", "!="]), "value": "red"}},
        {"op": "filter", "at": ".", "where": {"path": "size", "test": rng.choice("<>"), "value": 500}},
        {"op": "sort", "at": ".", "by": [{"path": rng.choice(["name", "size"]), "descending": rng.random() < 0.5}]},
        {"op": "limit", "at": ".", "count": rng.randint(2, 4)},
        {"op": "distinct", "at": ".", "by": ["kind"]},
        {"op": "unnest", "at": "*.parts"},
    ]
    edits = [
        {"op": "keep", "at": "*", "names": ["name", *rng.sample(["kind", "size", "at", "parts"], 2)]},
        {"op": "rename", "at": f"*.{rng.choice(['name', 'size', 'at.town'])}", "name": "other"},
        {"op": "delete", "at": f"*.{rng.choice(['kind', 'at', 'at.floor'])}"},
        {"op": "spread", "at": "*.at", "prefix": rng.choice(["", "at_"])},
        {"op": "pluck", "at": "*.name"},
        {"op": "apply", "at": "*.name", "fn": rng.choice(["upper", "title-case", "base64-encode"])},
        {"op": "compute", "at": "*", "name": "new", "formula": rng.choice(["size * at.floor", 'f"{name}/{kind}"'])},
        {"op": "nest", "at": ".", "by": ["kind"], "name": "trees"},
        {"op": "from-entries", "at": ".", "key": "name", "value": "size"},
    ]
    return [step_from_plain(rng.choice(each)) for each in (rows, edits)]


def as_saved(steps):
    return [step_from_plain(json.loads(json.dumps(step_to_plain(step)))) for step in steps]


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", range(12 * EFFORT))
def test_everyday_sessions_are_learned_back(seed):
    rng = random.Random(seed)
    data, wanted = Data.of_value(table(rng)), []
    while len(wanted) < 2:
        steps = everyday_steps(rng)
        wanted = data.result(steps)
    lesson = learn(data, wanted, seconds=60)
    assert lesson.is_complete, [step.describe() for step in steps]
    for reading in lesson.readings:
        assert data.result(as_saved(reading.steps)) == wanted


@seeded(15, few=3)
def test_whatever_is_offered_for_any_session_on_messy_data_is_true(rng):
    session = RandomSession(rng, length=2)
    data = Data.of_value(session.data)
    try:
        wanted = data.result([step_from_plain(step) for step in session.steps])
    except VcpError:  # the session was made for sets or bags
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(learner, "_WORK", 80_000)
        patch.setattr(learner, "_WORK_FOR_A_BETTER_ANSWER", 5000)
        patch.setattr(learner, "_WORK_FOR_A_PART", 10_000)
        lesson = learn(data, wanted or [0], seconds=60)
    for reading in lesson.readings:
        assert left_out(data.result(as_saved(reading.steps)), wanted or [0]) == list(lesson.gaps)
    assert bool(lesson.readings) or not lesson.is_complete
