"""An export from the screen gives what the screen shows, whether it is made from memory or by the pool."""

import gzip
import json
import os

import pytest

from tests.support.files import json_lines, pool_for_any_size, small_blocks, write
from vcptui.execution.workspace import Workspace
from vcptui.execution.workspace_export import export_workspace
from vcptui.formats.export import ExportOptions
from vcptui.formats.options import Reporter
from vcptui.language.errors import Cancelled
from vcptui.language.steps.codec import steps_from_plain
from vcptui.language.values import to_json
from vcptui.session.file import InputSpec, SessionSpec

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

ROWS = [{"n": n, "k": "abc"[n % 3]} for n in range(2500)]
LINES = json_lines(ROWS)
CSV = "n,k\n" + "".join("{n},{k}\n".format(**row) for row in ROWS)
FILTER = {"op": "filter", "at": ".", "where": {"path": "k", "test": "!=", "value": "b"}}
SUMMARY = {"op": "summarize", "at": ".", "by": ["k"], "columns": [{"name": "top", "fn": "max", "of": "n"}]}
SORT = {"op": "sort", "at": ".", "by": [{"path": "k"}]}
FORMULA = {"op": "compute", "at": "*", "name": "at", "formula": "upper(k + now())"}


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    small_blocks(monkeypatch, 1000)


def opened(path, *steps):
    workspace = Workspace(SessionSpec("list", (InputSpec(path),), steps_from_plain(steps)), Reporter())
    workspace.checked_entries = workspace.check(workspace.history.now, lambda: None)
    return workspace


def exported(workspace, progress=lambda *_: None):
    blocks = []
    warnings = export_workspace(workspace, (), ExportOptions(), blocks.append, lambda: None, progress)
    return to_json(json.loads(b"".join(blocks))), warnings


@pytest.mark.parametrize(
    ("name", "content", "step", "cores", "is_shared"),
    [
        ("a.jsonl", LINES, FILTER, 8, True),
        ("a.csv", CSV + "n/a,a\n", SUMMARY, 8, True),
        ("a.json", ROWS, FORMULA, 4, True),
        ("a.jsonl", LINES, FILTER, 4, False),
        ("a.jsonl", LINES, SORT, 8, False),
        ("a.jsonl.gz", gzip.compress(LINES.encode()), FILTER, 8, False),
    ],
    ids=["rows", "late text", "formula", "few cores", "serial work", "compressed"],
)
def test_the_pool_is_used_where_it_is_quicker(monkeypatch, name, content, step, cores, is_shared):
    workspace = opened(write(name, content), step)
    from_memory = exported(workspace)
    monkeypatch.setattr("time.time", lambda: 1e9)
    workers = pool_for_any_size(monkeypatch, cores)
    assert exported(workspace) == from_memory
    assert bool(workers) == is_shared


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("a.jsonl", lambda: write("a.jsonl", LINES + LINES)),
        ("a.jsonl", lambda: os.replace(write("new", LINES.replace("a", "z")), "a.jsonl")),
        ("a.jsonl", lambda: os.remove("a.jsonl")),
        ("*.jsonl", lambda: write("b.jsonl", LINES)),
    ],
)
def test_a_file_that_has_changed_is_not_read_again(monkeypatch, path, change):
    write("a.jsonl", LINES)
    workspace = opened(path, FILTER)
    change()
    pool_for_any_size(monkeypatch, 8)
    assert exported(workspace) == (to_json([row for row in ROWS if row["k"] != "b"]), [])


@pytest.mark.parametrize("steps", [[], [SUMMARY], [SORT]])
def test_an_export_from_memory_says_how_far_it_has_come(steps):
    fractions = []
    exported(opened(write("a.jsonl", LINES), *steps), lambda _, fraction: fractions.append(fraction))
    assert fractions[:4] == [0, 0.4, 0.8, 1]


def test_stopping_leaves_no_worker(monkeypatch):
    def stop_once_they_run(*_):
        if workers:
            raise Cancelled

    workspace = opened(write("a.jsonl", LINES), FILTER)
    workers, process_ids = pool_for_any_size(monkeypatch, 8), []
    fork = os.fork
    monkeypatch.setattr(os, "fork", lambda: process_ids.append(fork()) or process_ids[-1])
    with pytest.raises(Cancelled):
        exported(workspace, stop_once_they_run)
    assert len(process_ids) == 7
    for process_id in process_ids:
        with pytest.raises(ChildProcessError):
            os.waitpid(process_id, os.WNOHANG)
