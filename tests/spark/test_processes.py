"""The command as a process of its own, with separate executors or without Java."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.files import session, write
from tests.support.processes import family_of
from tests.support.spark_jobs import JOBS, parts_in, rows, write_rows
from tests.support.terminal import VCPTUI

pytestmark = pytest.mark.slow

SMALL_PIECES = "--conf spark.vcptui.pieceBytes=250000 --conf spark.vcptui.broadcastBytes=1"


def _spark_home(folder):
    """Spark's workers write below its home, so they get one of links."""
    import pyspark

    folder.mkdir()
    for name in ("bin", "jars", "python"):
        (folder / name).symlink_to(Path(pyspark.__file__).parent / name)
    return str(folder)


def test_an_executor_is_killed_on_the_way(vcptui, tmp_path):
    words = ["replay", session(*JOBS["join"], *JOBS["sort"]), write_rows("jsonl", rows(12_000), 4)]
    settings = {
        "SPARK_HOME": _spark_home(tmp_path / "home"),
        "SPARK_LOCAL_DIRS": str(tmp_path / "scratch"),
        "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "PYSPARK_SUBMIT_ARGS": f"{SMALL_PIECES} pyspark-shell",
    }
    command = [VCPTUI, *words, "--engine", "spark", "--master", "local-cluster[2,1,1024]", "-o", "out/"]
    with subprocess.Popen(command, env=os.environ | settings, stderr=subprocess.PIPE, text=True) as process:
        try:
            while not (shuffled := next((tmp_path / "scratch").rglob("shuffle_*.index"), None)):
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.5)
            executors = [each for each in family_of(process.pid) if "CoarseGrainedExecutorBackend" in each.command]
            assert len(executors) == 2
            [owner] = [each for each in executors if _keeps(each, shuffled)]
            os.kill(owner.id, signal.SIGKILL)
            assert not Path("out").exists()
            assert (process.communicate(timeout=600)[1], process.returncode) == ("", 0)
        finally:
            process.terminate()
    assert len(parts_in("out")) > 1
    assert b"".join(parts_in("out").values()).decode() == vcptui(*words, "--format", "jsonl").out


def _keeps(executor, file):
    """Whether the file is in the executor's own folder, so that it is lost with it."""
    variables = dict(
        each.split("=", 1) for each in Path(f"/proc/{executor.id}/environ").read_text().split("\0") if each
    )
    return file.is_relative_to(variables["SPARK_EXECUTOR_DIRS"])


@pytest.mark.parametrize("setting", ["PATH", "JAVA_HOME"])
def test_without_java_the_message_says_what_to_install(vcptui, monkeypatch, tmp_path, setting):
    monkeypatch.setattr(os, "environ", {name: value for name, value in os.environ.items() if name != "JAVA_HOME"})
    os.environ[setting] = str(tmp_path)
    done = vcptui("replay", session(), write("a.json", []), "--engine", "spark")
    assert (done.code, "needs Java" in done.err, "Install Java 17" in done.err) == (1, True, True)
