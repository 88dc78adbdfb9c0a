"""`replay --engine spark` does what one process does, and keeps the data off the driver. Spark is a stand-in."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import pytest

from benchmarks.measure import step
from tests.support.files import json_lines, session, small_blocks, write
from tests.support.spark import SHUFFLING, StandIn, use_context
from tests.support.spark_jobs import FORMATS, JOBS, ROWS, SURPRISES, rows, write_rows
from vcptui.execution.spark.batches import dealt, hash_keys
from vcptui.execution.spark.cluster import explained
from vcptui.extras import install_command
from vcptui.formats.source import Source
from vcptui.language.values import LongDecimal

TO_NUMBER = step("apply", at="*.x", fn="to-number")


@pytest.fixture
def spark(monkeypatch):
    small_blocks(monkeypatch, 300)
    use_context(monkeypatch, context := StandIn(), SHUFFLING, pieces=4, block=20)
    return context


@pytest.fixture
def both_ways(vcptui, spark):
    def run(steps, *words):
        words = "replay", session(*steps), *words
        return vcptui(*words, "--jobs", 1), vcptui(*words, "--engine", "spark")

    return run


@pytest.mark.sampled(8)
@pytest.mark.parametrize("steps", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize("ending", ["jsonl", "csv"])
def test_the_outcome_is_the_same(both_ways, steps, ending):
    alone, spread = both_ways(steps, write_rows(ending, ROWS, files=2))
    assert spread == alone
    assert alone.value


@pytest.mark.sampled(4)
@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize("files", [1, 5])
def test_executors_read_each_format(vcptui, spark, ending, files, monkeypatch):
    words = "replay", session(*JOBS["summary"]), write_rows(ending, ROWS, files)
    alone, readers, blocks = vcptui(*words), set(), Source._stored_blocks

    def noting_the_reader(source, *part):
        if source.name.startswith("in/"):
            readers.add("driver" if threading.current_thread() is threading.main_thread() else "executor")
        return blocks(source, *part)

    monkeypatch.setattr(Source, "_stored_blocks", noting_the_reader)
    assert (vcptui(*words, "--engine", "spark"), alone.code) == (alone, 0)
    is_cut = files == 1 and ending not in ("parquet", "jsonl.gz")  # then the driver looks at its start
    assert readers == ({"driver", "executor"} if is_cut else {"executor"})


@pytest.mark.sampled(1)
@pytest.mark.parametrize("steps", JOBS.values(), ids=JOBS)
def test_what_passes_through_the_driver_does_not_grow_with_the_input(vcptui, steps, monkeypatch):
    passed = []
    for count in (600, 3000):
        use_context(monkeypatch, context := StandIn(), SHUFFLING, block=20)
        done = vcptui("replay", session(*steps), write_rows("jsonl", rows(count), 3), "--engine", "spark", "-o", "out/")
        assert (done.code, done.err) == (0, "")
        passed.append(context.through_driver)
    assert passed[1] - passed[0] < 2400  # a byte for each further row


@pytest.mark.sampled(3)
@pytest.mark.parametrize("name", SURPRISES)
def test_what_comes_late_in_the_input_is_met_as_by_one_process(both_ways, name):
    files, expected = SURPRISES[name]
    paths = [write(f"in/{file}", text) for file, text in files.items()]
    for job in ("summary", "filter"):
        alone, spread = both_ways(JOBS[job], "in/*" if len(paths) > 1 else paths[0])
        assert (spread.code, spread.out) == (alone.code, alone.out)
    assert sorted(spread.err.splitlines()) == sorted(alone.err.splitlines())
    assert expected in alone.out + alone.err


@pytest.mark.parametrize(
    ("after", "fails"),
    [
        ([], True),
        (JOBS["sort"], True),
        ([step("limit", at=".", count=2)], False),
        ([step("limit", at=".", count=150)], False),
        ([step("limit", at=".", count=151)], True),
        ([step("number", at=".", name="n"), step("limit", at=".", count=9)], False),
        ([step("summarize", at=".", by=["t"], columns=[{"name": "s", "fn": "sum", "of": "x"}])], True),
    ],
)
def test_the_first_bad_value_is_reported_if_it_is_needed(both_ways, after, fails):
    records = [row | {"x": f"bad {row['id']}"} if row["id"] in (150, 290) else row for row in ROWS]
    alone, spread = both_ways([TO_NUMBER, *after], write_rows("jsonl", records, 4))
    assert spread == alone
    assert ("step 1" in alone.err and "bad 150" in alone.err) == fails


def test_a_bad_value_in_a_list_that_nothing_looks_up_is_not_met(both_ways):
    steps = [step("apply", at="B.*.x", fn="to-number"), step("filter", at="A", where={"formula": "id < 0"})]
    steps += [step("join", source="B", to="A.*", on=[["id", "x"]], name="m"), step("pluck", at="A")]
    alone, spread = both_ways(steps, f"A={write_rows('jsonl', ROWS, 2)}", f"B={write('b.jsonl', {'x': 'bad'})}")
    assert (spread, alone.value) == (alone, [])


def test_a_short_list_is_spread_out_to_meet_a_long_one(vcptui, spark):
    join = step("join", source="long", to="short.*", on=[["t", "t"]], name="m")
    inputs = f"long={write_rows('jsonl', ROWS, 4)}", f"short={write_rows('jsonl.gz', ROWS[:4], 1)}"
    words = "replay", session(join), *inputs, "--at", "short"
    assert vcptui(*words, "--engine", "spark", "-o", "out/").code == 0
    assert vcptui("replay", session(name="none.vcp.json"), "out/*").value == vcptui(*words).value
    assert len(os.listdir("out")) == 4


def test_lines_that_are_added_during_a_run_are_not_read(vcptui, spark, monkeypatch):
    words = "replay", session(*JOBS["join"]), write_rows("jsonl", rows(1000) * 3, 2)
    before, run_job = vcptui(*words), spark.runJob

    def run_and_append(*arguments):
        results = run_job(*arguments)
        with open("in/1.jsonl", "a") as file:
            file.write(json_lines(ROWS[:1]))
        return results

    monkeypatch.setattr(spark, "runJob", run_and_append)
    assert vcptui(*words, "--engine", "spark").value == before.value


def test_the_session_is_saved_as_by_one_process(vcptui, spark):
    words = "replay", session(*JOBS["pivot"]), write_rows("csv", ROWS, 3), "--save"
    assert vcptui(*words, "alone.vcp.json") == vcptui(*words, "spread.vcp.json", "--engine", "spark")
    assert Path("alone.vcp.json").read_text() == Path("spread.vcp.json").read_text()


@pytest.mark.parametrize(
    "whole",
    [
        step("window", at=".", fn="running-sum", of="k", name="w"),
        step("summarize", at=".", columns=[{"name": "m", "fn": "median", "of": "k"}]),
        step("apply", at=".", fn="mode", of="id"),
        step("from-entries", at=".", key="id", value="k"),
    ],
    ids=lambda whole: whole["op"],
)
def test_a_step_that_must_run_in_one_place_is_named(vcptui, both_ways, whole):
    steps, pattern = [*JOBS["filter"], whole], write_rows("jsonl", ROWS, 3)
    alone, spread = both_ways(steps, pattern)
    assert spread.value == alone.value
    [warning] = spread.err.splitlines()
    assert "step 2 (" in warning
    assert "must run in one place" in warning
    plan = vcptui("explain", session(*steps), pattern, "--as", "plan", "--engine", "spark")
    assert plan.out.endswith(warning.replace("vcptui: warning:", "#") + "\n")


def test_the_plan_shows_the_stages_without_spark_or_the_inputs(vcptui):
    vcptui("replay", session(*JOBS["join and summary"]), write_rows("jsonl", ROWS, 2), "--save", "saved.vcp.json")
    os.rename("in", "gone")
    lines = vcptui("explain", "saved.vcp.json", "--as", "plan", "--engine", "spark").out.splitlines()
    kinds = [line.split()[1] for line in lines if line.startswith("stage") and ":" in line]
    assert kinds == ["read", "on", "shuffle", "on", "on", "on", "shuffle", "on", "sort", "on"]
    assert not any(line.startswith("#") or "\\u0000" in line for line in lines)


def test_a_big_input_that_the_driver_must_read_is_named(both_ways):
    alone, spread = both_ways([], write("a.json", {"rows": ROWS}))
    assert spread.value == alone.value
    assert "a.json is read by the driver alone" in spread.err


def _receivers(keys):
    hands = dealt(range(len(keys)), hash_keys([{"0": key} for key in keys], 1, "set"), 97)
    return [next(n for n, hand in enumerate(hands) if position in hand) for position in range(len(keys))]


@pytest.mark.parametrize(
    "equal",
    [
        [1, 1.0, LongDecimal("1.000")],
        ["a", "a"],
        [[1, "é", None], [None, "é", 1.0, 1]],
        [{"a": 1, "b": True}, {"b": True, "a": 1.0}],
    ],
)
def test_equal_keys_go_to_one_piece_whatever_is_beside_them(equal):
    assert len({*_receivers(equal), *_receivers([*equal, None, "é", [2]])[: len(equal)]}) == 1


def test_another_process_sends_keys_to_the_same_pieces():
    keys = [None, True, False, "text", 2.5, [None, "a"], {"a": [True]}]
    script = f"""from vcptui.execution.spark.batches import *
print(dealt(range(7), hash_keys([{{"0": key}} for key in {keys}], 1, "bag"), 97))"""
    runs = [
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": n}) for n in "12"
    ]
    assert runs[0] == runs[1]
    assert sum(map(bool, json.loads(runs[0]))) > 4


def test_without_pyspark_the_message_has_the_command(vcptui, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    done = vcptui("replay", session(), write("a.json", []), "--engine", "spark")
    assert done.code == 1
    assert done.err.endswith(f"needs the optional extra spark. To add it, run: {install_command('spark')}\n")


@pytest.mark.parametrize("words", ["replay s.vcp.json a.json --master local", "explain s.vcp.json --engine spark"])
def test_flags_that_do_not_go_together(vcptui, words):
    session(), write("a.json", [])
    done = vcptui(*words.split())
    assert (done.code, "--engine spark" in done.err) == (2, True)


def test_a_failure_of_spark_is_one_line():
    text = """An error occurred while calling z:org.apache.spark.api.python.PythonRDD.runJob.
: org.apache.spark.SparkException: Job aborted due to stage failure: ExecutorLostFailure (executor 3 exited)
Driver stacktrace:
\tat org.apache.spark.scheduler.DAGScheduler.abortStage(DAGScheduler.scala:1)"""
    message = "Spark failed: Job aborted due to stage failure: ExecutorLostFailure (executor 3 exited)"
    assert str(explained(Exception(text))) == message


def test_one_parquet_file_is_shared_between_tasks(vcptui, spark):
    duckdb.connect().execute("copy (select range as n from range(50000)) to 'a.parquet' (row_group_size 8192)")
    assert vcptui("replay", session(), "a.parquet", "--engine", "spark", "-o", "out/") == (0, "", "")
    assert len(os.listdir("out")) == 4
    assert vcptui("replay", session(), "out/*").value == [{"n": n} for n in range(50000)]
