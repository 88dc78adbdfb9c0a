"""An input that changes during a run gives the answer for one version of it, or an error."""

import gzip
import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.files import json_lines, pool_for_any_size, write
from vcptui.execution.export import export_replay
from vcptui.execution.replay import Replay
from vcptui.execution.workspace import Workspace
from vcptui.formats.export import ExportOptions
from vcptui.formats.options import Reporter
from vcptui.formats.pinned import InputChanged
from vcptui.language.steps.codec import steps_from_plain
from vcptui.session.file import InputSpec, SessionSpec

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

COUNT = 12_000
TWO_PASSES = [{"op": "apply", "at": "R", "fn": "sum", "of": "n", "name": "total"}, {"op": "pluck", "at": "R.*.n"}]
FIRST_VERSION = {"R": [1] * COUNT, "total": COUNT}
SPELLINGS = {
    "R.jsonl": json_lines,
    "R.json": json.dumps,
    "R.csv": lambda rows: "n,pad\n" + "".join(f"{row['n']},{row['pad']}\n" for row in rows),
    "R.jsonl.gz": lambda rows: gzip.compress(json_lines(rows).encode(), compresslevel=0),
}


def version(name, number, count=COUNT):
    return SPELLINGS[name]([{"n": number, "pad": "x" * 20}] * count)


def opened(spec, steps=TWO_PASSES):
    return Replay(SessionSpec("list", (spec,), steps_from_plain(steps)), Reporter())


def exported(replay):
    blocks = []
    warnings = export_replay(replay, blocks.append, ExportOptions()).warnings
    return json.loads(b"".join(blocks)), warnings


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("in_folder", [False, True], ids=["file", "folder"])
def test_a_file_that_is_replaced_is_read_as_it_was(name, in_folder):
    path = write(f"data/{name}", version(name, 1))
    replay = opened(InputSpec("data") if in_folder else InputSpec(path, "R"))
    os.replace(write("new", version(name, 2)), path)
    assert exported(replay) == (FIRST_VERSION, [])


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("count", [0, COUNT // 2, COUNT, 2 * COUNT])
def test_a_file_that_is_written_over_is_an_error(name, count):
    replay = opened(InputSpec(write(name, version(name, 1)), "R"))
    write(name, version(name, 2, count))
    with pytest.raises(InputChanged, match=f"{name}: the file changed"):
        exported(replay)


@pytest.mark.parametrize("name", ["R.jsonl", "R.csv"])
def test_lines_that_are_appended_are_left_out(name):
    replay = opened(InputSpec(write(name, version(name, 1)), "R"))
    with open(name, "a") as file:
        file.write("2")
    value, [warning] = exported(replay)
    assert value == FIRST_VERSION
    assert "grew" in warning


def test_a_file_that_was_opened_half_written_is_an_error():
    replay = opened(InputSpec(write("R.csv", version("R.csv", 1)[:-5]), "R"))
    with open("R.csv", "a") as file:
        file.write("xxxx\n")
    with pytest.raises(InputChanged):
        exported(replay)


def test_workers_read_the_same_version(monkeypatch):
    forks = pool_for_any_size(monkeypatch)
    replay = opened(InputSpec(write("R.jsonl", version("R.jsonl", 1)), "R"), TWO_PASSES[1:])
    os.replace(write("new", version("R.jsonl", 2)), "R.jsonl")
    assert (exported(replay), len(forks)) == (({"R": [1] * COUNT}, []), 1)


def test_a_file_that_is_not_held_open_is_still_watched(monkeypatch):
    monkeypatch.setattr("vcptui.formats.pinned._MOST_HELD_OPEN", 0)
    replay = opened(InputSpec(write("R.jsonl", version("R.jsonl", 1)), "R"))
    assert exported(replay) == (FIRST_VERSION, [])
    os.replace(write("new", version("R.jsonl", 2)), "R.jsonl")
    with pytest.raises(InputChanged):
        exported(replay)


def test_a_library_that_reads_the_path_is_told_of_a_new_version():
    replay = opened(InputSpec(write("R.json", "[1]"), "R"))
    replay.opened.require_unchanged("R.json")
    os.replace(write("new", "[2]"), "R.json")
    with pytest.raises(InputChanged):
        replay.opened.require_unchanged("R.json")


def database(name, journal_mode, number=1):
    connection = sqlite3.connect(name, isolation_level=None, timeout=0)
    connection.executescript(f"""
        pragma journal_mode = {journal_mode};
        create table R as
            with recursive up(i) as (select 1 union all select i + 1 from up limit {COUNT}) select {number} n from up;
        create table S as select * from R;
    """)
    return closing(connection)


def test_a_live_database_gives_one_snapshot_across_tables_and_passes():
    with database("a.db", "wal") as writer:
        reporter = Reporter(lambda *_: writer.executescript("update R set n = n + 1; update S set n = n + 1"))
        steps = steps_from_plain([*TWO_PASSES, {"op": "pluck", "at": "S.*.n"}])
        value, _ = exported(Replay(SessionSpec("list", (InputSpec("a.db"),), steps), reporter))
        assert writer.execute("select min(n) from R").fetchone()[0] > 5
    assert value == FIRST_VERSION | {"S": [1] * COUNT}


def test_a_database_that_is_copied_over_is_an_error():
    with database("a.db", "delete"), database("b.db", "delete", 2):
        pass
    replay = opened(InputSpec("a.db"))
    write("a.db", Path("b.db").read_bytes())
    with pytest.raises(InputChanged):
        exported(replay)


@pytest.mark.parametrize("sample", [None, 10])
def test_the_screen_keeps_no_lock_on_a_database(sample):
    with database("a.db", "delete") as writer:
        workspace = Workspace(SessionSpec("list", (InputSpec("a.db"),)), Reporter(), sample)
        replay = workspace.replay()
        assert len(exported(replay)[0]["R"]) == COUNT
        assert writer.execute("delete from R").rowcount == COUNT
    assert workspace.data[""]["R"][0] == {"n": 1}
