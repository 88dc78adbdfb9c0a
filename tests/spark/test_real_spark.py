"""The engine on real Spark. These tests share one local context, which takes long to start."""

import os
import random
import time
from importlib import import_module
from importlib.util import find_spec

import pytest

from tests.support.cases import KINDS, load
from tests.support.effort import EFFORT
from tests.support.files import json_lines, session, write
from tests.support.servers import serving_s3, use_only
from tests.support.spark import BROADCASTING, OPS, SHUFFLING, check_case, check_random_session, use_context
from tests.support.spark_jobs import JOBS, ROWS, SURPRISES, write_rows
from vcptui.execution.spark.connection import running_on, spark_context
from vcptui.language.errors import VcpError

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("spark")]

CASES = [case for kind in KINDS for case in random.Random(kind).sample(load(kind), min(6 * EFFORT, len(load(kind))))]


@pytest.fixture(scope="module")
def context():
    """The executors inherit their environment, so the S3 server is started first."""
    with serving_s3() as server, pytest.MonkeyPatch.context() as patch:
        use_only(server, patch)
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")  # quicker for short jobs
        for name in ("SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME", "PYSPARK_PYTHON", "SPARK_SUBMIT_OPTS"):
            patch.setenv(name, "")  # so that they are put back
            patch.delenv(name)
        with spark_context("local[2]") as started:
            yield started


@pytest.fixture
def spark(context, monkeypatch):
    from pyspark import StorageLevel

    def use(limits=SHUFFLING):
        use_context(monkeypatch, context, limits, on_disk=StorageLevel.DISK_ONLY)

    use()
    return use


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, spark, vcptui):
    check_case(case, vcptui)


@pytest.mark.parametrize("seed", range(6 * EFFORT))
@pytest.mark.parametrize("ops", OPS.values(), ids=OPS)
def test_random_sessions_agree_with_the_reference(ops, seed, spark, vcptui):
    spark(BROADCASTING if seed % 2 else SHUFFLING)
    check_random_session(random.Random(seed), ops, vcptui)


@pytest.mark.parametrize(
    ("job", "ending"),
    [
        ("join and summary", "jsonl"),
        ("join twice", "json"),
        ("pivot", "csv"),
        ("window", "logfmt"),
        ("sort", "parquet"),
        ("page", "jsonl.gz"),
        ("nest", "jsonl"),
        ("distinct", "csv"),
        ("totals", "json"),
    ],
)
def test_the_outcome_is_that_of_one_process(spark, vcptui, job, ending):
    words = "replay", session(*JOBS[job]), write_rows(ending, ROWS, 3)
    assert vcptui(*words, "--engine", "spark") == (0, *vcptui(*words)[1:])


def test_a_bad_line_is_reported_as_by_one_process(spark, vcptui):
    for name, text in SURPRISES["bad lines in two files"][0].items():
        write(f"in/{name}", text * 20 if name == "a.jsonl" else text)
    words = "replay", session(*JOBS["summary"]), "in/*"
    done = vcptui(*words, "--engine", "spark")
    assert done == vcptui(*words)
    assert "in/b.jsonl, line 301" in done.err


def test_a_bad_value_is_reported_as_by_one_process_and_no_folder_appears(spark, vcptui):
    steps = session({"op": "apply", "at": "*.x", "fn": "to-number"}, *JOBS["sort"])
    words = "replay", steps, write_rows("jsonl", [*ROWS, ROWS[0] | {"x": "bad"}], 3)
    assert vcptui(*words, "--engine", "spark", "-o", "out/") == (1, "", vcptui(*words).err)
    assert sorted(os.listdir()) == ["in", "s.vcp.json"]


def test_a_bad_value_after_a_shuffle_is_met_before_one_in_a_later_row(spark, vcptui):
    records = [row | {"x": "bad" if row["id"] == 250 else "1", "y": "worse" if row["id"] == 7 else "1"} for row in ROWS]
    checked = {"op": "filter", "at": ".", "where": {"formula": "to_number(x) > 0"}}
    steps = session(checked, *JOBS["window"], {"op": "apply", "at": "*.y", "fn": "to-number"})
    words = "replay", steps, write_rows("jsonl", records, 3)
    done = vcptui(*words, "--engine", "spark")
    assert (done, '"worse"' in done.err) == (vcptui(*words), True)


def test_from_s3_to_s3(spark, vcptui):
    import s3fs

    store = s3fs.S3FileSystem(use_listings_cache=False)
    store.mkdir("bucket")
    for number in range(3):
        store.pipe(f"bucket/in/{number}.jsonl", json_lines(ROWS[100 * number : 100 * (number + 1)]).encode())
    words = "replay", session(*JOBS["sort"]), "s3://bucket/in/*.jsonl"
    assert vcptui(*words, "--engine", "spark", "-o", "s3://bucket/out/") == (0, "", "")
    marker, *parts = sorted(store.find("bucket/out"))
    assert (marker, parts) == ("bucket/out/_SUCCESS", [f"bucket/out/part-0000{n}.jsonl" for n in range(3)])
    assert b"".join(map(store.cat, parts)).decode() == vcptui(*words, "--format", "jsonl").out
    again = vcptui(*words, "--engine", "spark", "-o", "s3://bucket/out/")
    assert (again.code, "Choose a new folder" in again.err) == (1, True)


def test_it_listens_on_loopback_with_no_web_ui(context):
    assert (context.uiWebUrl, context.getConf().get("spark.driver.bindAddress")) == (None, "127.0.0.1")


def test_executors_get_the_package_from_the_driver(context):
    with running_on(context, print) as cluster:
        [found] = cluster.map(find_spec, ["vcptui.api"], "looking")
    assert found.origin.endswith("vcptui.zip/vcptui/api.py")


def test_ctrl_c_cancels_the_job_that_progress_is_shown_of(context):
    def interrupt(text):
        assert text.startswith("Spark job 1, waiting")
        if context.statusTracker().getActiveStageIds():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), running_on(context, interrupt) as cluster:
        cluster.map(time.sleep, [600], "waiting")
    for _ in range(300):
        if not context.statusTracker().getActiveJobsIds():
            return
        time.sleep(0.1)
    pytest.fail("the job still runs")


def test_a_task_that_fails_gives_one_line(context):
    with pytest.raises(VcpError) as caught, running_on(context, print) as cluster:
        cluster.map(import_module, ["missing_package"], "importing")
    assert str(caught.value).startswith("Spark failed: ModuleNotFoundError: No module named 'missing_package'. The Py")
