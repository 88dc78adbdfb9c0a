"""Writing the files that a test needs, in its own working folder."""

import json
import os
from pathlib import Path

from vcptui.formats.document import value_of
from vcptui.formats.inputs import open_input
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.resources import shipped

SAMPLES = shipped("sample_db")


def write(name, content):
    """Bytes and text go as they are; anything else as JSON."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


def session(*steps, name="s.vcp.json", **fields):
    return write(name, {"vcptui": 1, "steps": steps} | fields)


def read(name, content=None, **options):
    """The file's value, and the notes about it as one text."""
    if content is not None:
        write(name, content)
    reporter = Reporter()
    value = value_of(open_input(name, ReadOptions(**options), reporter).root, lambda _, table: table.load())
    return value, "\n".join(reporter.notes.values())


def pool_for_any_size(monkeypatch, cores=2, forks=True):
    """Share even a tiny file between processes. Returns a list that gains an item for each worker."""
    workers, name = [], "fork" if forks else "posix_spawn"
    start = getattr(os, name)
    monkeypatch.setattr("vcptui.execution.pool.LEAST_BYTES", 1)
    monkeypatch.setattr("vcptui.execution.pool.usable_cores", lambda: cores)
    monkeypatch.setattr("vcptui.execution.pool.may_fork", lambda: forks)
    monkeypatch.setattr(os, name, lambda *given, **named: workers.append(1) or start(*given, **named))
    return workers


def json_lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def small_blocks(monkeypatch, size=64):
    """Make a few records span many chunks, as a big file's do."""
    for module in ("source", "json.table", "json.reader"):
        monkeypatch.setattr(f"vcptui.formats.{module}.BLOCK", size)
    monkeypatch.setattr("vcptui.formats.csv.scanner.CHUNK", size)
    monkeypatch.setattr("vcptui.formats.csv.scanner.CHARACTERS_FOR_A_COLUMN", 0)
