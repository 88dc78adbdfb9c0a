"""A replay that is shared between two processes gives what one process gives."""

import json
import os
import signal

import pytest

from tests.support.files import json_lines, parallel_scans, session, small_blocks, write

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads
SET_HANDLER = signal.signal  # the vcptui fixture replaces it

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
    "notes in both pieces": TEXT.replace('"k": 1.5', '"k": 1.5, "k": 2.5').replace('"id": 399,', '"id": NaN,'),
    "late fault": TEXT[:-40],
    "late bad value": json.dumps([*ROWS, ROWS[0] | {"k": "x"}]),
    "false cut": json.dumps([*ROWS[:150], ROWS[1] | {"l": ROWS[:200]}, *ROWS[:150]]),
}


@pytest.fixture
def both_ways(vcptui, monkeypatch):
    def run(steps, text):
        small_blocks(monkeypatch, 300)
        arguments = "replay", session(*steps), write("a.json", text)
        alone = vcptui(*arguments)
        forks = parallel_scans(monkeypatch)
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


@pytest.mark.parametrize("factor", [1e15, 1e300, 10**30, 1e-320])
def test_computed_keys_keep_their_types_between_processes(both_ways, factor):
    rows = [{"x": [1234.56789012345, 98765.4321987654][n % 2], "one": 1} for n in range(200)]
    steps = [
        {"op": "apply", "at": "*.x", "fn": "multiply", "args": [{"value": factor}]},
        {"op": "nest", "at": ".", "by": ["x"], "name": "n"},
        {"op": "apply", "at": "*.n", "fn": "sum", "of": "one"},
    ]
    alone, shared, forks = both_ways(steps, json_lines(rows))
    assert (shared, forks) == (alone, 1)
    assert [group["n"] for group in shared.value] == [100, 100]


@pytest.mark.parametrize("number", ["0.12345678901234567890123", "123456789012345678901234", "1E+400"])
def test_long_numbers_and_absent_keys_cross_between_processes(both_ways, number):
    text = f'{{"t": {number}, "k": 1}}\n{{"k": 2}}\n{{"t": null, "k": 3}}\n' * 100
    alone, shared, forks = both_ways(TOTALS, text)
    assert (shared, forks) == (alone, 1)
    assert shared.out.count(number) == 1


@pytest.mark.parametrize("steps", [[FILTER], [FILTER, {"op": "apply", "at": "*.id", "fn": "upper"}]])
@pytest.mark.parametrize("name", ["lines", "late field", "late fault", "false cut"])
def test_an_ignored_sigchld_changes_nothing(both_ways, name, steps):
    before = SET_HANDLER(signal.SIGCHLD, signal.SIG_IGN)
    try:
        alone, shared, _ = both_ways(steps, FILES[name])
    finally:
        SET_HANDLER(signal.SIGCHLD, before)
    assert shared == alone


def test_the_piece_of_a_worker_that_dies_is_read_by_the_parent(both_ways, monkeypatch):
    monkeypatch.setattr("vcptui.execution.parallel_scan._write_batch", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    alone, shared, forks = both_ways([FILTER], TEXT)
    assert (shared, forks) == (alone, 1)


def test_a_system_that_cannot_fork_scans_alone(both_ways, monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    alone, shared, tries = both_ways([FILTER], TEXT)
    assert (shared, tries) == (alone, 1)


@pytest.mark.parametrize("name", ["array", "false cut", "late field"])
def test_output_that_is_too_long_to_hold_is_sent_once(both_ways, vcptui, monkeypatch, name):
    held = vcptui("replay", session(FILTER), write("a.json", FILES[name]))
    monkeypatch.setattr("vcptui.execution.export._MOST_HELD", 500)
    assert both_ways([FILTER], FILES[name])[:2] == (held, held)
