"""A replay that is shared between two processes gives what one process gives."""

import json
import os

import pytest

from tests.support.files import session, small_blocks, write

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

ROWS = [{"id": n, "k": n % 7 + 0.5, "t": "é" * (n % 5), "l": [{"id": n, "q": n % 3}] * (n % 4)} for n in range(400)]
FILTER = {"op": "filter", "at": ".", "where": {"path": "id", "test": ">", "value": 5}}
TOTALS = [{"op": "nest", "at": ".", "by": ["t"], "name": "k"}, {"op": "apply", "at": "*.k", "fn": "sum", "of": "k"}]
SESSIONS = {
    "filter": [FILTER],
    "group": TOTALS,
    "inside an object": [FILTER, {"op": "pluck", "at": "*.k"}, {"op": "insert-tuple", "at": ".", "name": "a"}],
}
TEXT = json.dumps(ROWS, ensure_ascii=False)
FILES = {
    "array": TEXT,
    "lines": "\n".join(map(json.dumps, ROWS)),
    "late field": json.dumps([*ROWS, ROWS[0] | {"id": "x", "late": 1}]),
    "notes in both halves": TEXT.replace('"k": 1.5', '"k": 1.5, "k": 2.5').replace('"id": 399,', '"id": NaN,'),
    "late fault": TEXT[:-40],
    "late bad value": json.dumps([*ROWS, ROWS[0] | {"k": "x"}]),
    "false cut": json.dumps([*ROWS[:150], ROWS[1] | {"l": ROWS[:200]}, *ROWS[:150]]),
}


@pytest.fixture
def both_ways(vcptui, monkeypatch):
    def run(steps, text):
        small_blocks(monkeypatch, 300)
        arguments, forks, fork = ("replay", session(*steps), write("a.json", text)), [], os.fork
        alone = vcptui(*arguments)
        monkeypatch.setattr("vcptui.execution.parallel_scan.LEAST_BYTES", 0)
        monkeypatch.setattr("vcptui.execution.parallel_scan.may_fork", lambda: True)
        monkeypatch.setattr(os, "fork", lambda: forks.append(1) or fork())
        return alone, vcptui(*arguments), len(forks)

    return run


@pytest.mark.parametrize("steps", SESSIONS.values(), ids=SESSIONS)
@pytest.mark.parametrize("name", FILES)
def test_the_outcome_is_the_same(both_ways, steps, name):
    alone, shared, forks = both_ways(steps, FILES[name])
    assert shared == alone
    assert forks or name not in ("array", "lines", "false cut")


def test_a_session_that_needs_the_whole_table_at_once_is_not_split(both_ways):
    alone, shared, forks = both_ways([{"op": "number", "at": ".", "name": "n"}, FILTER], TEXT)
    assert (shared, forks) == (alone, 0)
