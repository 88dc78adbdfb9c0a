"""`-o FOLDER/`: parts, in order, whole or not at all."""

import os

import pytest

from benchmarks.measure import step
from tests.support.files import json_lines, session, write
from tests.support.spark import SHUFFLING, StandIn, use_context
from tests.support.spark_jobs import JOBS, ROWS, parts_in, write_rows
from vcptui.execution.spark.tasks import SparkJob
from vcptui.formats.registry import READERS, WRITERS


@pytest.fixture
def to_folder(vcptui, monkeypatch):
    use_context(monkeypatch, StandIn(), SHUFFLING)

    def run(steps, *words, rows=ROWS):
        return vcptui("replay", session(*steps), write_rows("jsonl", rows, 3), "--engine", "spark", "-o", *words)

    return run


def test_the_parts_are_in_order(to_folder, vcptui):
    assert to_folder(JOBS["sort"], "out/") == (0, "", "")
    assert list(parts_in("out")) == [f"part-0000{n}.jsonl" for n in range(3)]
    assert (
        b"".join(parts_in("out").values()).decode() == vcptui("replay", "s.vcp.json", "in/*", "--format", "jsonl").out
    )
    assert sorted(os.listdir()) == ["in", "out", "s.vcp.json"]


@pytest.mark.parametrize("format", WRITERS)
def test_every_format_is_written_as_parts(to_folder, vcptui, format):
    assert to_folder([], "out/", "--format", format).code == 0
    alone = vcptui("replay", "s.vcp.json", "in/2.jsonl", "-o", "alone", "--format", format)
    *_, last = parts_in("out")
    assert (alone.code, len(parts_in("out"))) == (0, 3)
    if format in READERS:
        words = "replay", "s.vcp.json", "--input-format", format
        assert list(_leaves(vcptui(*words, f"out/{last}").value)) == list(_leaves(vcptui(*words, "alone").value))


def _leaves(value):
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _leaves(each)
    else:
        yield value


def test_the_folders_own_ending_names_the_format(to_folder, vcptui):
    assert to_folder([step("delete", at="*.x")], "out.csv.gz/").code == 0
    assert list(parts_in("out.csv.gz")) == [f"part-0000{n}.csv.gz" for n in range(3)]
    assert vcptui("replay", session(), "out.csv.gz/*").value == [{n: r[n] for n in r if n != "x"} for r in ROWS]


def test_an_empty_result_is_one_empty_part_and_replaces_earlier_ones(to_folder):
    to_folder([], "out/")
    assert to_folder([step("filter", at=".", where={"formula": "id < 0"})], "out/").code == 0
    assert parts_in("out") == {"part-00000.jsonl": b""}


def test_a_task_that_runs_twice_gives_one_part(to_folder, monkeypatch):
    def twice(job, number, items):
        items = list(items)
        list(once(job, number, items))
        return once(job, number, items)

    once = SparkJob.__call__
    monkeypatch.setattr(SparkJob, "__call__", twice)
    assert to_folder([], "out/").code == 0
    assert b"".join(parts_in("out").values()).count(b"\n") == len(ROWS)


def test_the_parts_of_a_wrong_guess_are_dropped(to_folder, monkeypatch):
    monkeypatch.setattr("vcptui.formats.stack.StackedTable.FIRST_BATCHES", 1)
    assert to_folder([], "out/", rows=[*ROWS, {"late": 1}]).code == 0
    assert b"".join(parts_in("out").values()).count(b"\n") == len(ROWS) + 1


@pytest.mark.parametrize("is_new", [True, False])
def test_a_failure_changes_nothing(to_folder, is_new):
    if not is_new:
        write("out/part-00000.jsonl", "old")
    done = to_folder([step("apply", at="*.x", fn="to-number")], "out/", rows=[*ROWS, ROWS[0] | {"x": "bad"}])
    assert (done.code, "step 1" in done.err) == (1, True)
    assert sorted(os.listdir()) == (["in", "s.vcp.json"] if is_new else ["in", "out", "s.vcp.json"])
    assert is_new or parts_in("out") == {"part-00000.jsonl": b"old"}


@pytest.mark.parametrize(
    ("steps", "folder", "problem"),
    [
        ([], "in/", "it holds more than parts: 0.jsonl"),
        ([], "s.vcp.json/", "Not a directory"),
        ([], "no/such/", "cannot be written: No such file"),
        ([step("insert-tuple", at=".", name="a")], "out/", "Choose a list with --at"),
    ],
)
def test_refusals(to_folder, steps, folder, problem):
    done = to_folder(steps, folder)
    assert (done.code, problem in done.err) == (1, True), done.err
    assert sorted(os.listdir()) == ["in", "s.vcp.json"]


def test_parts_that_are_the_input_are_replaced_only_by_force(vcptui, monkeypatch):
    use_context(monkeypatch, StandIn(), SHUFFLING)
    write("out/part-00000.jsonl", json_lines(ROWS))
    words = "replay", session(*JOBS["top"]), "out/*", "--engine", "spark", "-o", "out/"
    assert vcptui(*words).code == 2
    assert vcptui(*words, "--force").code == 0
    assert parts_in("out")["part-00000.jsonl"].count(b"\n") == 2
