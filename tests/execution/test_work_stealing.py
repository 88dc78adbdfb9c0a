"""A process that has finished takes over work from a slow one, and the outcome is still that of one process."""

import json
import os
import time

import pytest

from tests.support.files import json_lines, pool_for_any_size, session, small_blocks, write
from vcptui.execution import worker
from vcptui.execution.shares import Share
from vcptui.formats import temporary
from vcptui.formats.document import ByteRange
from vcptui.formats.pinned import PinnedFile

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

ROWS = [{"id": n, "k": n % 7 + 0.5, "t": f"é{n * n % 31}"} for n in range(600)]
CSV = "id,k,t\n" + "".join('{id},{k},"{t},\n"\n'.format(**row) for row in ROWS)
FILES = {
    "array.json": json.dumps(ROWS, indent=1),
    "lines.jsonl": json_lines(ROWS),
    "notes.jsonl": json_lines(ROWS).replace('"k": 1.5', '"k": 1.5, "k": 2.5'),
    "late-field.jsonl": json_lines([*ROWS, ROWS[0] | {"late": 1}]),
    "late-fault.json": json.dumps(ROWS)[:-20],
    "quoted.csv": CSV,
    "short-rows.csv": CSV.replace(',"é4,\n"', ""),
    "pairs.logfmt": "".join("id={id} k={k} t={t}\n".format(**row) for row in ROWS),
}
COLUMNS = [{"name": fn, "fn": fn, "of": "k"} for fn in ("sum", "first", "last")]
SESSIONS = {
    "filter": [{"op": "filter", "at": ".", "where": {"path": "id", "test": ">", "value": 5}}],
    "summary": [{"op": "summarize", "at": ".", "by": ["t"], "columns": COLUMNS}],
    "sort": [{"op": "sort", "at": ".", "by": [{"path": "k"}]}],
    "window": [{"op": "window", "at": ".", "fn": "running-sum", "of": "k", "by": ["t"], "name": "w"}],
}


@pytest.fixture
def with_one_slow(vcptui, monkeypatch):
    """Gives the outcome in one process, that with a slow parent or slow workers, and an item for each theft."""

    def run(steps, name, slow, *options, cores=2):
        small_blocks(monkeypatch, 200)
        arguments = "replay", session(*steps), write(name, FILES[name]), *options
        alone, shortened = vcptui(*arguments, "--jobs", 1), []
        parent, read, shorten = os.getpid(), PinnedFile.read, Share.shorten

        def read_slowly(file, start, end):
            """It crawls until work has been taken over, so that this happens however busy the machine is."""
            if end - start == 200 and start > 2000 and (os.getpid() == parent) == (slow == "parent"):
                time.sleep(0.001 if os.path.exists("taken") else 0.02)
            return read(file, start, end)

        def noting(share, end):
            shortened.append(write("taken", ""))
            shorten(share, end)

        pool_for_any_size(monkeypatch, cores)
        monkeypatch.setattr("vcptui.execution.pool.LEAST_STOLEN", 300)
        monkeypatch.setattr("vcptui.execution.work_stealing.SECONDS_BETWEEN_LOOKS", 0.0005)
        monkeypatch.setattr("vcptui.execution.work_stealing.BYTES_FOR_A_PARTIAL", 1)
        monkeypatch.setattr(PinnedFile, "read", read_slowly)
        monkeypatch.setattr(Share, "shorten", noting)
        return alone, vcptui(*arguments), shortened

    return run


@pytest.mark.sampled(8)
@pytest.mark.parametrize("steps", SESSIONS.values(), ids=SESSIONS)
@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("slow", "cores"), [("parent", 2), ("workers", 2), ("parent", 4), ("workers", 3)])
def test_the_outcome_is_the_same(with_one_slow, steps, name, slow, cores):
    alone, shared, _ = with_one_slow(steps, name, slow, cores=cores)
    assert shared == alone
    assert alone.code == (1 if "fault" in name else 0)


@pytest.mark.parametrize("name", ["array.json", "quoted.csv", "pairs.logfmt"])
@pytest.mark.parametrize("slow", ["parent", "workers"])
def test_work_is_taken_over_with_no_second_attempt(with_one_slow, monkeypatch, name, slow):
    monkeypatch.setattr("vcptui.execution.pool.Pool.fail", lambda _: pytest.fail("a piece has failed"))
    alone, shared, shortened = with_one_slow(SESSIONS["filter"], name, slow, "--format", "csv")
    assert shared == alone
    assert shortened


@pytest.mark.parametrize("name", ["array.json", "short-rows.csv"])
def test_no_row_comes_twice_if_a_worker_is_told_too_late(with_one_slow, monkeypatch, name):
    read = worker.read_number
    monkeypatch.setattr(worker, "read_number", lambda file, at: 0 if at == worker.SOONER_END else read(file, at))
    monkeypatch.setattr("vcptui.execution.pool.Pool.fail", lambda _: pytest.fail("a piece has failed"))
    alone, shared, _ = with_one_slow(SESSIONS["filter"], name, "workers", cores=3)
    assert shared == alone


def test_with_no_room_for_the_work_that_it_takes_over_one_process_does_it_all(with_one_slow, monkeypatch):
    parent, write_block, refused = os.getpid(), temporary._File.write, []

    def write_in_workers_only(file, block):
        if os.getpid() == parent:
            refused.append(block)
            raise temporary.TemporaryFolderError("No space left on device")
        return write_block(file, block)

    monkeypatch.setattr(temporary._File, "write", write_in_workers_only)
    alone, shared, _ = with_one_slow(SESSIONS["filter"], "lines.jsonl", "workers")
    assert (shared, alone.code) == (alone, 0)
    assert refused


def test_a_range_is_never_shortened_past_what_has_been_read():
    part = ByteRange(10, 100)
    blocks = part.blocks(20)
    assert [next(blocks), next(blocks)] == [(10, 30), (30, 50)]
    part.shorten(49)
    assert part.end == 100
    part.shorten(75)
    assert list(blocks) == [(50, 70), (70, 75)]
    part.shorten(70)
    assert list(part.blocks(100)) == [(10, 75)]
