"""Threads for work on the data, so that the UI thread only ever draws."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar

from vcptui.formats.memory import MemoryWatch
from vcptui.language.errors import Cancelled
from vcptui.progress import Estimate

R = TypeVar("R")
_QUICK_SECONDS = 0.015
"""A job younger than this is probably what the screen waits for, and does not give way."""
_GIVE_WAY_SECONDS = 0.03
_QUIET_SECONDS = 0.12
"""A task that ends sooner than this is not announced."""
_BROWSING_SECONDS = 0.03


class Job(Generic[R]):
    """Work for a worker, and its outcome to await on the UI thread."""

    def __init__(self, work: Callable[[], R]) -> None:
        self.work = work
        self.cancelled = False
        self.started = 0.0
        self.outcome: asyncio.Future[R] = asyncio.get_running_loop().create_future()

    def cancel(self) -> None:
        """Have it raise Cancelled at its worker's next `pause`."""
        self.cancelled = True

    async def ends_within(self, seconds: float) -> bool:
        """Wait for it, but no longer than this."""
        done, _ = await asyncio.wait([self.outcome], timeout=seconds)
        return bool(done)

    def settle(self, result: Any, error: BaseException | None) -> None:
        """Set the outcome. This runs on the UI thread."""
        if self.outcome.done():
            return
        if error is None:
            self.outcome.set_result(result)
        else:
            self.outcome.set_exception(error)
            self.outcome.exception()  # nobody may be waiting any more, and that is no fault


class Worker:
    """One thread that runs jobs in order. Loops in a job call `pause`."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Job[Any] | None] = SimpleQueue()
        self._running: Job[Any] | None = None
        self._watch = MemoryWatch()
        self._quiet_until = 0.0
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def submit(self, work: Callable[[], R]) -> Job[R]:
        """Queue work, to run after what was submitted before."""
        self._jobs.put(job := Job(work))
        return job

    def give_way(self) -> None:
        """A key came. Python runs one thread at a time, so a long job steps back while it is drawn."""
        if self._running and time.monotonic() - self._running.started > _QUICK_SECONDS:
            self._quiet_until = time.monotonic() + _GIVE_WAY_SECONDS

    def pause(self) -> None:
        """Called by the running job now and then. It raises if the job is cancelled or memory is short."""
        if self._running and self._running.cancelled:
            raise Cancelled
        if (rest := self._quiet_until - time.monotonic()) > 0:
            time.sleep(rest)
        self._watch()

    def close(self) -> None:
        """Stop the running job, and give it a moment to remove a half-written file."""
        self._jobs.put(None)
        if running := self._running:
            running.cancel()
            self._thread.join(1.0)

    def _serve(self) -> None:
        while job := self._jobs.get():
            job.started, self._running = time.monotonic(), job
            result, error = None, None
            try:
                self.pause()
                result = job.work()
            except Exception as raised:
                error = raised
            self._running = None
            with suppress(RuntimeError):  # the app has closed
                job.outcome.get_loop().call_soon_threadsafe(job.settle, result, error)


class WorkerPool:
    """Every worker that the screen has started."""

    def __init__(self) -> None:
        self._workers: list[Worker] = []

    def start(self) -> Worker:
        """A new worker, for jobs that must not wait behind the others'."""
        self._workers.append(worker := Worker())
        return worker

    def give_way(self) -> None:
        """Have long jobs step back while a key is dealt with."""
        for worker in self._workers:
            worker.give_way()

    def close(self) -> None:
        """Stop them all."""
        for worker in self._workers:
            worker.close()


class Progress(NamedTuple):
    """How far a task has come. A fraction of 0 shows no bar."""

    detail: str = ""
    fraction: float = 0.0


class Tasks:
    """The one job that a command is waiting for. The screen shows it if it is slow, and Esc then stops it."""

    def __init__(self, worker: Worker, refresh: Callable[[], None]) -> None:
        self.doing = ""
        """What the user is told is going on; nothing while the task is still young."""
        self.progress = Progress()
        self.estimate = Estimate()
        self.allows_browsing = False
        self._worker, self._refresh = worker, refresh
        self._job: Job[Any] | None = None

    @property
    def is_running(self) -> bool:
        """Whether there is a task, shown yet or not."""
        return self._job is not None

    def pause(self) -> None:
        """For the loops of work given to `run`. See `Worker.pause`."""
        self._worker.pause()

    def report(self, detail: str, fraction: float = 0.0) -> None:
        """For work given to `run`: pause, and say how far it has come."""
        self.pause()
        self.progress = Progress(detail, fraction)
        self.estimate.update(fraction)

    def cancel(self) -> None:
        """Stop the task. The command that waits for it gets Cancelled."""
        if self._job:
            self._job.cancel()

    async def run(self, doing: str, work: Callable[[], R], browse: Callable[[], Awaitable[None]] | None = None) -> R:
        """Do the work off the UI thread. Keys wait meanwhile, but for those that `browse` takes."""
        return await self.wait_for(doing, self._worker.submit(work), browse)

    async def wait_for(self, doing: str, job: Job[R], browse: Callable[[], Awaitable[None]] | None = None) -> R:
        """Like `run`, for a job that another worker has."""
        self._job, self.progress, self.allows_browsing = job, Progress(), browse is not None
        self.estimate = Estimate()
        seconds = _QUIET_SECONDS
        try:
            while not await job.ends_within(seconds):
                self.doing = doing
                if browse:
                    seconds = _BROWSING_SECONDS
                    await browse()
                self._refresh()
            return job.outcome.result()
        finally:
            self._job, self.doing = None, ""
