"""A share of a stage: one piece, the process that works on it, and the file that takes its results."""

import os
import select
import signal
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO

from vcptui.execution import worker
from vcptui.execution.task import Task
from vcptui.execution.transport import pickled, read_frames
from vcptui.execution.worker import Outcome
from vcptui.formats.document import ScanResult
from vcptui.formats.temporary import TemporaryFolderError, temporary_file

_WORKER = "from vcptui.execution.worker import main; main()"


class Share(ABC):
    """What a stage's run needs of any share, whichever process works on it."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.ends = {task.end}
        """All that its piece has been told to have."""
        self._held = ExitStack()
        self._outcome: Outcome | None = None
        self._output: BinaryIO | None = None
        self._results_end = 0

    @abstractmethod
    def has_ended(self, seconds: float = 0) -> bool:
        """Whether the work on it is over, or will be within so long."""

    @abstractmethod
    def _read_so_far(self) -> int: ...

    def _new_file(self) -> BinaryIO:
        self._held.enter_context(suppress(TemporaryFolderError))  # closing tries again to write what found no room
        return self._held.enter_context(temporary_file())

    def bytes_left(self) -> int:
        """How many of its piece are yet to be read."""
        return 0 if self.has_ended() else max(0, self.task.size - self._read_so_far())

    def shorten(self, end: int) -> None:
        """Ask it to stop sooner. Its outcome tells whether that came in time."""
        assert self.task.piece.byte_range
        self.task.piece.byte_range.shorten(end)
        self.ends.add(end)

    def outcome(self) -> Outcome | None:
        """Once it has ended: its outcome, or None if its process died or met an error."""
        return self._outcome

    def results(self) -> Iterator[Iterable[Any]]:
        """Those that are in its file, in batches. Call it after `outcome`."""
        if self._output:
            self._output.seek(worker.HEADER_SIZE)
            frames = read_frames(self._output, self._results_end)
            yield from [frames] if self.task.encode else map(self.task.from_frame, frames)

    def close(self) -> None:
        """Stop its process, and drop its file."""
        self._held.close()


class OwnShare(Share):
    """One that this process works on."""

    _bytes_read = 0

    def run(self, on_block: Callable[[str], None], pause: Callable[[], None] | None) -> Iterable[Any]:
        """Its results: a collection that is finished, or else an iterator that makes them.

        `on_block` is given the name of the file that is being read.
        """

        def progress(name: str, fraction: float) -> None:
            self._bytes_read = int(fraction * self.task.size)
            on_block(name)

        passes: list[ScanResult] = []
        self.task.piece.reporter.progress = progress
        results = self.task.run(passes.append, pause)

        def as_they_come() -> Iterator[Any]:
            yield from results
            self._outcome = Outcome.of(self.task, results, passes)

        if not isinstance(results, Sized):
            return as_they_come()
        self._outcome = Outcome.of(self.task, results, passes)
        return results

    def set_aside(self, results: Iterable[Any]) -> None:
        """Keep the results of `run` until their turn comes."""
        self._output = self._new_file()
        self._output.seek(worker.HEADER_SIZE)
        worker.write_results(self.task, iter(results), self._output)
        self._output.flush()
        self._results_end = self._output.tell()

    def has_ended(self, seconds: float = 0) -> bool:
        """There is nothing to wait for."""
        return self._outcome is not None

    def _read_so_far(self) -> int:
        return self._bytes_read


class WorkerShare(Share):
    """One that has a process of its own. Exit statuses are not used, since they are lost when SIGCHLD is ignored."""

    _output: BinaryIO
    _is_over = False
    _process_id = 0

    def start(self, may_fork: bool) -> None:
        """Start the process."""
        self._output = self._new_file()
        self._ended, alive = os.pipe()  # the worker holds the other end, so it is readable once that is done
        self._held.callback(os.close, self._ended)
        try:
            self._process_id = (_forked if may_fork else _spawned)(self.task, self._output, alive)
        finally:
            os.close(alive)
        self._held.callback(self._stop)

    def has_ended(self, seconds: float = 0) -> bool:
        """It waits for that."""
        if not self._is_over:
            poller = select.poll()
            poller.register(self._ended)
            self._is_over = bool(poller.poll(seconds * 1000))
        return self._is_over

    def _read_so_far(self) -> int:
        return worker.read_number(self._output, worker.BYTES_READ)

    def shorten(self, end: int) -> None:
        """The worker looks for the new end after each block."""
        super().shorten(end)
        worker.write_number(self._output, worker.SOONER_END, end)

    def outcome(self) -> Outcome | None:
        """It is the last frame of the file."""
        if self._outcome is None and (end := worker.read_number(self._output, worker.OUTCOME_AT)):
            self._results_end = self._output.seek(end)
            self._outcome = next(read_frames(self._output, end + 1))
        return self._outcome

    def has_a_process(self) -> bool:
        """One that has ended needs a moment more to give back its memory."""
        if self.has_ended():
            self._reap(os.WNOHANG)
        return bool(self._process_id)

    def _reap(self, options: int) -> None:
        with suppress(ChildProcessError):
            if self._process_id and not os.waitpid(self._process_id, options)[0]:
                return
        self._process_id = 0

    def _stop(self) -> None:
        with suppress(ProcessLookupError):
            if not self.has_ended():  # else its id may be another process's by now
                os.kill(self._process_id, signal.SIGKILL)
        self._is_over = True
        self._reap(0)


def _forked(task: Task, output: BinaryIO, alive: int) -> int:
    parent = os.getpid()
    return os.fork() or worker.work(task, output, alive, parent)


def _spawned(task: Task, output: BinaryIO, alive: int) -> int:
    with temporary_file() as orders:
        orders.write(pickled(task))
        orders.seek(0)
        files: list[tuple[Any, ...]] = [
            (os.POSIX_SPAWN_DUP2, orders.fileno(), 0),
            (os.POSIX_SPAWN_DUP2, output.fileno(), 1),
        ]
        files += [(os.POSIX_SPAWN_DUP2, alive, worker.ALIVE)]
        files += [(os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)]
        # With -P, and the paths as they are here, it imports this very package, whatever the working folder holds.
        command = [sys.executable, "-P", "-c", _WORKER, str(os.getpid())]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        return os.posix_spawn(sys.executable, command, environment, file_actions=files)
