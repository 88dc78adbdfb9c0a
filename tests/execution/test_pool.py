"""A replay that is shared between processes gives what one process gives."""

import gzip
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.files import json_lines, pool_for_any_size, session, small_blocks, write
from vcptui.execution.pool import usable_cores

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads
SET_HANDLER = signal.signal  # the vcptui fixture replaces it

ROWS = [{"id": n, "k": n % 7 + 0.5, "t": "é" * (n % 5), "l": [{"id": n, "q": n % 3}] * (n % 4)} for n in range(400)]
FILTER = {"op": "filter", "at": ".", "where": {"path": "id", "test": ">", "value": 5}}
TOTALS = [{"op": "nest", "at": ".", "by": ["t"], "name": "k"}, {"op": "apply", "at": "*.k", "fn": "sum", "of": "k"}]
COLUMNS = [
    {"name": fn, "fn": fn, "of": "k"} for fn in ("count", "sum", "avg", "min", "last", "stdev", "count-distinct")
]
COLUMNS += [{"name": fn, "fn": fn, "of": "l.*.q"} for fn in ("median", "mode", "max", "first")]
SELF_JOIN = [
    {"op": "insert-tuple", "at": ".", "name": "R"},
    {"op": "join", "from": "R", "to": "R.*", "on": [["id", "id"]], "name": "m"},
]
SESSIONS = {
    "filter": [FILTER],
    "group": TOTALS,
    "inside an object": [FILTER, {"op": "pluck", "at": "*.k"}, {"op": "insert-tuple", "at": ".", "name": "a"}],
    "summary": [{"op": "summarize", "at": ".", "by": ["t"], "columns": COLUMNS}],
    "totals": [{"op": "summarize", "at": ".", "columns": COLUMNS}],
    "top": [
        {"op": "sort", "at": ".", "by": [{"path": "k", "descending": True}]},
        {"op": "limit", "at": ".", "count": 9, "skip": 2},
        {"op": "keep", "at": "*", "names": ["id"]},
    ],
    "distinct": [{"op": "distinct", "at": ".", "by": ["k", "t"]}, {"op": "keep", "at": "*", "names": ["id", "t"]}],
    "pivot": [{"op": "pivot", "at": ".", "by": ["t"], "key": "k", "value": "id", "fn": "sum"}],
    "share of the group": [{"op": "window", "at": ".", "fn": "sum", "of": "k", "by": ["t"], "name": "w"}],
    "join": [*SELF_JOIN, {"op": "keep", "at": "R.*.m.*", "names": ["k"]}, {"op": "keep", "at": "R.*", "names": ["m"]}],
    "a learned schema": [
        {"op": "delete", "at": "*.l"},
        {"op": "apply", "at": "*", "fn": "flatten"},
        {"op": "rename", "at": "*.k", "name": "n"},
    ],
    "a schema that pieces learn differently": [
        {"op": "compute", "at": "*", "formula": '{f"k{id // 7}": t}'},
        {"op": "apply", "at": "*", "fn": "sort-keys"},
        {"op": "rename", "at": "*.k3", "name": "n"},
    ],
    "formulas after a sort": [
        {"op": "sort", "at": ".", "by": [{"path": "id", "descending": True}]},
        {"op": "compute", "at": "*", "name": "l", "formula": "k * 2"},
    ],
    "bad values after a sort": [
        {"op": "sort", "at": ".", "by": [{"path": "id", "descending": True}]},
        {"op": "compute", "at": "*", "name": "l", "formula": "id / (id % 150)"},
    ],
    "sort and number": [{"op": "sort", "at": ".", "by": [{"path": "k"}]}, {"op": "number", "at": ".", "name": "n"}],
    "first rows": [FILTER, {"op": "limit", "at": ".", "count": 2}],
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
    def run(steps, text, *options, cores=2, forks=True):
        small_blocks(monkeypatch, 300)
        arguments = "replay", session(*steps), write("a.json", text), *options
        workers = pool_for_any_size(monkeypatch, cores, forks)
        alone = vcptui(*arguments, "--jobs", 1)
        assert not workers
        return alone, vcptui(*arguments), len(workers)

    return run


@pytest.mark.sampled(6)
@pytest.mark.parametrize("steps", SESSIONS.values(), ids=SESSIONS)
@pytest.mark.parametrize("name", FILES)
def test_the_outcome_is_the_same(both_ways, steps, name):
    alone, shared, forks = both_ways(steps, FILES[name], cores=5)
    assert shared == alone
    assert forks or name not in ("array", "lines", "false cut")


@pytest.mark.sampled(5)
@pytest.mark.parametrize("name", ["filter", "group", "summary", "totals", "top", "distinct", "pivot", "first rows"])
@pytest.mark.parametrize("other", [ROWS[:2], ROWS[::-1], [{"t": "x", "id": n, "z": 1} for n in range(300)]], ids=len)
def test_appended_tables_give_what_one_table_gives(vcptui, monkeypatch, name, other):
    whole = vcptui("replay", session(*SESSIONS[name]), write("whole.json", json.dumps(ROWS + other)))
    small_blocks(monkeypatch, 300)
    workers = pool_for_any_size(monkeypatch, 3)
    steps = [{"op": "move", "from": "b.*", "to": "a", "widen": True}, {"op": "pluck", "at": "a"}, *SESSIONS[name]]
    appended = vcptui("replay", session(*steps), write("a.json", TEXT), write("b.json", json.dumps(other)))
    assert (appended.code, appended.out) == (0, whole.out)
    assert workers


@pytest.mark.parametrize("name", ["summary", "top", "join"])
def test_workers_need_not_be_forked(both_ways, name):
    alone, shared, workers = both_ways(SESSIONS[name], TEXT, forks=False)
    assert (shared, workers) == (alone, 1)
    assert alone.code == 0


@pytest.mark.sampled(4)
@pytest.mark.parametrize("options", [["--compact"], *(["--format", name] for name in ("jsonl", "csv", "text", "yaml"))])
@pytest.mark.parametrize("least", [5, 390, 1000])
def test_workers_write_their_own_part_of_the_output(both_ways, options, least):
    steps = [FILTER | {"where": {"path": "id", "test": ">", "value": least}}, {"op": "delete", "at": "*.l"}]
    alone, shared, workers = both_ways(steps, TEXT.replace('"é"', '"=é"'), *options, cores=7)
    assert (shared, workers) == (alone, 6)


def test_jobs_is_the_most_processes(both_ways, vcptui, monkeypatch):
    workers = pool_for_any_size(monkeypatch)
    small_blocks(monkeypatch, 300)
    assert vcptui("replay", session(FILTER), write("a.json", TEXT), "--jobs", 4).value == ROWS[6:]
    assert len(workers) == 3


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "max 100000"}, None),
        ({"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000"}, 1),
    ],
)
def test_a_containers_quota_limits_the_cores(files, most):
    for name, text in files.items():
        write(name, text + "\n")
    assert usable_cores(".") == (most or len(os.sched_getaffinity(0)))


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


def test_if_a_worker_dies_one_process_does_it_all(both_ways, monkeypatch):
    monkeypatch.setattr("vcptui.execution.worker.write_frame", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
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
    monkeypatch.setattr("vcptui.execution.gate._MOST_HELD", 500)
    monkeypatch.setattr("vcptui.execution.gate.free_space", lambda: 2000)
    assert both_ways([FILTER], FILES[name])[:2] == (held, held)


@pytest.mark.parametrize("output", ["out.json", "out.jsonl.gz", "out.csv"])
@pytest.mark.parametrize("name", ["array", "false cut", "late field"])
def test_a_draft_holds_only_the_last_attempt(both_ways, vcptui, name, output):
    steps = [FILTER, {"op": "delete", "at": "*.l"}]
    read = gzip.decompress if output.endswith(".gz") else bytes
    expected = vcptui("replay", session(*steps), write("a.json", FILES[name]), "--format", output.split(".")[1])
    both_ways(steps, FILES[name], "-o", output)
    assert read(Path(output).read_bytes()).decode() == expected.out


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_thread_that_python_does_not_list_rules_out_a_fork():
    program = """
import _thread, time
from vcptui.execution.pool import may_fork
alone = may_fork()
_thread.start_new_thread(time.sleep, (60,))
print(alone, may_fork())
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "True False\n"
