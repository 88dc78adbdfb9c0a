"""Threads for work on the data, so that the UI thread only ever draws."""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from vcptui.formats.memory import MemoryWatch
from vcptui.language.errors import Cancelled

R = TypeVar("R")
_QUICK_SECONDS = 0.015
"""A job younger than this is probably what the screen waits for, and does not give way."""
_GIVE_WAY_SECONDS = 0.03


class Job(Generic[R]):
    def __init__(self, work: Callable[[], R]) -> None:
        self.work = work
        self.cancelled = False
        self.started = 0.0
        self.outcome: asyncio.Future[R] = asyncio.get_running_loop().create_future()

    def settle(self, result: Any, error: BaseException | None) -> None:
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
        self._jobs.put(job := Job(work))
        return job

    def give_way(self) -> None:
        """A key came. Python runs one thread at a time, so a long job steps back while it is drawn."""
        if self._running and time.monotonic() - self._running.started > _QUICK_SECONDS:
            self._quiet_until = time.monotonic() + _GIVE_WAY_SECONDS

    def pause(self) -> None:
        if self._running and self._running.cancelled:
            raise Cancelled
        if (rest := self._quiet_until - time.monotonic()) > 0:
            time.sleep(rest)
        self._watch()

    def close(self) -> None:
        """Stop the running job, and give it a moment to remove a half-written file."""
        self._jobs.put(None)
        if running := self._running:
            running.cancelled = True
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
