"""The pool: this process runs a stage on the first piece, and a worker process on each of the others."""

import os
import select
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from typing import Any, BinaryIO

from vcptui.execution.schema_check import Abandon
from vcptui.execution.task import Task
from vcptui.execution.transport import pickled, read_frames
from vcptui.execution.worker import ALIVE, HEADER_SIZE, Outcome, read_header, work
from vcptui.formats.document import ScanResult, Table
from vcptui.formats.temporary import temporary_file
from vcptui.language.errors import VcpError

LEAST_BYTES = 2_000_000
"""A smaller piece saves less time than its process costs."""
_COST_OF_SPAWNING = 5
"""How many times as much a new interpreter costs as a fork."""
_CPU_QUOTAS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))
_SECONDS_BETWEEN_LOOKS = 0.05
_WORKER = "from vcptui.execution.worker import main; main()"


def usable_cores(cgroup: str = "/sys/fs/cgroup") -> int:
    """The cores that this process may run on, within a container's quota of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in _CPU_QUOTAS:
        with suppress(OSError, ValueError):  # there is no such file, or it says "max"
            quota, period = map(int, " ".join(_text_of(f"{cgroup}/{name}") for name in names).split())
            cores = min(cores, -(-quota // period)) if quota > 0 else cores
    return cores


def _text_of(path: str) -> str:
    with open(path, encoding="ascii") as file:  # importing pathlib would add a twentieth to the start-up
        return file.read()


def may_fork() -> bool:
    """Whether a fork is safe: the child would inherit the locks of other threads, and macOS's libraries forbid it."""
    has_threads = "threading" in sys.modules and sys.modules["threading"].active_count() > 1
    return sys.platform == "linux" and hasattr(os, "fork") and not has_threads


class Pool:
    """Runs tasks side by side. No worker outlives `close`.

    Whatever goes wrong in a piece abandons the run. Unless a record did not fit the schema, `has_failed` is then
    set, and the caller runs it all in one process, which meets the same error first and can tell its line.
    """

    def __init__(self, jobs: int | None, pause: Callable[[], None] | None = None) -> None:
        """`jobs` is the most processes to use; None means one for each usable core."""
        self.has_failed = False
        self._jobs = jobs
        self._pause = pause
        self._workers = ExitStack()

    def piece_count(self, table: Table) -> int:
        """Into how many pieces the table is worth cutting."""
        if self.has_failed or table.is_small or not table.CAN_BE_CUT:
            return 1
        return self.process_count(table.unpacked_size)

    def process_count(self, size: int) -> int:
        """Between how many processes so many bytes are worth sharing."""
        most = size // (LEAST_BYTES if may_fork() else _COST_OF_SPAWNING * LEAST_BYTES)
        return 1 if most < 2 else min(most, self._jobs or usable_cores())

    def close(self) -> None:
        """Stop the workers, and drop their files."""
        self._workers.close()

    def fail(self) -> Abandon:
        """The exception that gives the run over to one process."""
        self.has_failed = True
        return Abandon()

    def run(
        self, tasks: Sequence[Task], report: Callable[[list[ScanResult]], None], progress: Callable[[str, float], None]
    ) -> Iterator[Any]:
        """Start the tasks, and give their results in order. After the last, `report` gets what each piece found."""
        try:
            workers = [self._started(task) for task in tasks[1:]]
        except (OSError, VcpError):  # the system has no process or file to spare
            raise self.fail() from None
        return chain.from_iterable(self._results(tasks[0], workers, report, _Slowest(workers, progress)))

    def _started(self, task: Task) -> "_Worker":
        worker = _Worker()
        self._workers.callback(worker.close)
        worker.start(task)
        return worker

    def _results(
        self, own: Task, workers: Sequence["_Worker"], report: Callable[[list[ScanResult]], None], slowest: "_Slowest"
    ) -> Iterator[Iterable[Any]]:
        passes: list[list[ScanResult]] = [[]]
        own.piece.reporter.progress = slowest.update
        yield self._run_here(own, passes[0].append)
        for worker in workers:
            while not worker.has_ended(_SECONDS_BETWEEN_LOOKS):
                slowest.show()
                if self._pause:
                    self._pause()
            slowest.show()
            outcome = worker.outcome()
            if outcome is None:
                raise self.fail()
            if outcome == "mismatch":
                raise Abandon
            passes.append(outcome)
            yield from [worker.frames()] if own.encode else map(own.from_frame, worker.frames())
            worker.close()
        if all(passes):
            report([each[-1] for each in passes])

    def _run_here(self, task: Task, report: Callable[[ScanResult], None]) -> Iterator[Any]:
        try:
            yield from task.run(report, self._pause)
        except VcpError:
            raise self.fail() from None


class _Slowest:
    """The progress of a stage, which is that of the piece that has come least far."""

    def __init__(self, workers: Sequence["_Worker"], progress: Callable[[str, float], None]) -> None:
        self._workers, self._progress = workers, progress
        self._name, self._own_fraction, self._due = "", 0.0, 0.0

    def update(self, name: str, fraction: float) -> None:
        self._name, self._own_fraction = name, fraction
        if time.monotonic() >= self._due:
            self.show()

    def show(self) -> None:
        self._due = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        self._progress(self._name, min([self._own_fraction, *(worker.fraction() for worker in self._workers)]))


class _Worker:
    """A process and its file. Exit statuses are not used, since they are lost when SIGCHLD is ignored."""

    def __init__(self) -> None:
        self._held = ExitStack()
        self._output = self._held.enter_context(temporary_file())
        self._end = 0

    def start(self, task: Task) -> None:
        self._ended, alive = os.pipe()  # the worker holds the other end, so it is readable once that is done
        self._held.callback(os.close, self._ended)
        try:
            process_id = _forked(task, self._output, alive) if may_fork() else _spawned(task, self._output, alive)
        finally:
            os.close(alive)
        self._held.callback(self._stop, process_id)

    def has_ended(self, seconds: float) -> bool:
        poller = select.poll()
        poller.register(self._ended)
        return bool(poller.poll(seconds * 1000))

    def fraction(self) -> float:
        return 1.0 if self._end or self.has_ended(0) else read_header(self._output)[1]

    def outcome(self) -> Outcome | None:
        """Once it has ended: its outcome, or None if it died or met an error."""
        self._end, _ = read_header(self._output)
        self._output.seek(self._end)
        return next(read_frames(self._output, self._end + 1)) if self._end else None

    def frames(self) -> Iterator[Any]:
        self._output.seek(HEADER_SIZE)
        return read_frames(self._output, self._end)

    def _stop(self, process_id: int) -> None:
        with suppress(ChildProcessError, ProcessLookupError):
            if not self.has_ended(0):  # else its id may be another process's by now
                os.kill(process_id, signal.SIGKILL)
            os.waitpid(process_id, 0)

    def close(self) -> None:
        self._held.close()


def _forked(task: Task, output: BinaryIO, alive: int) -> int:
    parent = os.getpid()
    return os.fork() or work(task, output, alive, parent)


def _spawned(task: Task, output: BinaryIO, alive: int) -> int:
    with temporary_file() as orders:
        orders.write(pickled(task))
        orders.seek(0)
        files: list[tuple[Any, ...]] = [
            (os.POSIX_SPAWN_DUP2, orders.fileno(), 0),
            (os.POSIX_SPAWN_DUP2, output.fileno(), 1),
        ]
        files += [(os.POSIX_SPAWN_DUP2, alive, ALIVE)]
        files += [(os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)]
        # With -P, and the paths as they are here, it imports this very package, whatever the working folder holds.
        command = [sys.executable, "-P", "-c", _WORKER, str(os.getpid())]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        return os.posix_spawn(sys.executable, command, environment, file_actions=files)
