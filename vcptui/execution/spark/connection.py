"""Starting and stopping Spark, quietly."""

import os
import re
import shutil
import signal
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from vcptui.execution.pool import usable_cores
from vcptui.execution.spark.cluster import Cluster, Limits, explained
from vcptui.extras import require_extra
from vcptui.formats.temporary import temporary_folder
from vcptui.language.errors import VcpError

_LOOPBACK = "127.0.0.1"
_ON_THIS_MACHINE = {
    "spark.driver.host": _LOOPBACK,
    "spark.driver.bindAddress": _LOOPBACK,
    "spark.ui.enabled": "false",
    "spark.python.unix.domain.socket.enabled": "true",  # each task starts and ends sooner than over TCP
    "spark.executorEnv.PYTHONSAFEPATH": "1",  # or a json.py in the working folder would be imported
}
_LIGHT_JAVA = "-XX:TieredStopAtLevel=1"
"""Java only moves bytes here, so its optimising compiler would take more time from Python than it saves."""
_SIZE_SETTINGS = {"piece": "spark.vcptui.pieceBytes", "broadcast": "spark.vcptui.broadcastBytes"}
_JAVA_ADVICE = "Install Java 17 or later, such as the package openjdk-17-jre-headless, or set JAVA_HOME"
_SECONDS_TO_EXIT = 20


@contextmanager
def connected(master: str | None, progress: Callable[[str], None]) -> Iterator[Cluster]:
    """A cluster for the length of the block. Without a master it is that of spark-submit, or else this machine."""
    progress("starting Spark")
    with spark_context(master) as context, running_on(context, progress) as cluster:
        yield cluster


@contextmanager
def running_on(context: Any, progress: Callable[[str], None]) -> Iterator[Cluster]:
    """Whatever ends the block, no job is left running."""
    from py4j.protocol import Py4JError
    from pyspark import StorageLevel

    cluster = Cluster(context, StorageLevel.DISK_ONLY, _limits(context.getConf()), progress)
    try:
        with _own_words():
            yield cluster
    finally:
        with suppress(Py4JError, OSError):
            cluster.close()


def _limits(settings: Any) -> Limits:
    given = {field: settings.get(name) for field, name in _SIZE_SETTINGS.items() if settings.contains(name)}
    for field, text in given.items():
        if not (text.isdecimal() and int(text)):
            raise VcpError(f"{_SIZE_SETTINGS[field]} must be a number of bytes, and is {text}")
    return Limits(**{field: int(text) for field, text in given.items()})


@contextmanager
def _own_words() -> Iterator[None]:
    from py4j.protocol import Py4JError
    from pyspark.errors import PySparkException

    try:
        yield
    except (Py4JError, PySparkException) as error:
        raise explained(error) from None


@contextmanager
def spark_context(master: str | None) -> Iterator[Any]:
    """A SparkContext whose executors can import this very package."""
    require_extra("spark", "--engine spark", "pyspark")
    from pyspark import SparkConf, SparkContext

    is_submitted = "PYSPARK_GATEWAY_PORT" in os.environ
    master = master or (None if is_submitted else f"local[{usable_cores()}]")
    with ExitStack() as stack, _own_words():
        folder = Path(stack.enter_context(temporary_folder()))
        settings = {"spark.master": master} if master else {}
        if master and master.startswith("local"):
            settings |= _ON_THIS_MACHINE | {"spark.executorEnv.TMPDIR": str(folder)}
            os.environ["SPARK_LOCAL_IP"] = os.environ["SPARK_LOCAL_HOSTNAME"] = _LOOPBACK
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
            os.environ.setdefault("SPARK_SUBMIT_OPTS", _LIGHT_JAVA)
        gateway = None if is_submitted else stack.enter_context(_java(folder / "spark.log"))
        on_interrupt = signal.getsignal(signal.SIGINT)
        SparkContext._ensure_initialized(gateway=gateway)  # so that the configuration has Spark's own files in it
        configuration = SparkConf().setAll(list(settings.items())).setIfMissing("spark.app.name", "vcptui")
        context = SparkContext(conf=configuration.set("spark.ui.showConsoleProgress", "false"))
        stack.callback(_stop, context)
        signal.signal(signal.SIGINT, on_interrupt)  # pyspark's own calls Java from inside whatever it interrupts
        context.addPyFile(_package_archive(folder))
        yield context


def _stop(context: Any) -> None:
    from py4j.protocol import Py4JError

    with suppress(Py4JError, OSError):  # Java may have died
        context.stop()


@contextmanager
def _java(log: Path) -> Iterator[Any]:
    """Spark's Java process. Its output, with a trace for every task that is retried, goes to the log."""
    from pyspark import SparkContext
    from pyspark.errors import PySparkException
    from pyspark.java_gateway import launch_gateway

    home = os.environ.get("JAVA_HOME")
    if not shutil.which(os.path.join(home, "bin", "java") if home else "java"):
        raise VcpError(
            f"--engine spark needs Java, and there is none {f'in {home}' if home else 'on the PATH'}. {_JAVA_ADVICE}"
        )
    with log.open("wb") as file:
        output: IO[bytes] | int = sys.stderr.fileno() if os.environ.get("VCPTUI_DEBUG") == "spark" else file
        try:
            gateway = launch_gateway(popen_kwargs={"stdout": output, "stderr": output, "start_new_session": True})
        except PySparkException:
            raise _not_started(log.read_text(errors="replace")) from None
    try:
        yield gateway
    finally:
        SparkContext._gateway = SparkContext._jvm = None
        gateway.shutdown()
        gateway.proc.stdin.close()  # which makes it exit, as it does when this process is killed
        with suppress(subprocess.TimeoutExpired):
            gateway.proc.wait(_SECONDS_TO_EXIT)


def _not_started(log: str) -> VcpError:
    if "UnsupportedClassVersionError" in log:
        return VcpError(f"this Java is too old for Spark. {_JAVA_ADVICE}")
    lines = [line for line in log.splitlines() if line.strip() and not re.match(r"\s|WARNING", line)]
    return VcpError(f"Spark did not start: {lines[-1] if lines else 'Java gave no reason'}")


def _package_archive(folder: Path) -> str:
    package = Path(__file__).parents[2]
    with zipfile.ZipFile(path := folder / "vcptui.zip", "w") as archive:
        for file in package.rglob("*.py"):
            archive.write(file, file.relative_to(package.parent))
    return str(path)
