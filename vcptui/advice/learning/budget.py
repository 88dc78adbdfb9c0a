"""The bounds of a search: counted work, which is the same on every machine, and time."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_WORK_BETWEEN_PAUSES = 1000
_SECONDS_OF_A_PASS = 1.2


class Exhausted(Exception):
    """The search has used up its work or its time."""


class Budget:
    """A unit of work is about one call of a function on one value. `pause` may raise to stop the search."""

    def __init__(self, seconds: float, pause: Callable[[], None] | None = None) -> None:
        self.spent = 0
        self.deadline = time.monotonic() + seconds
        self._limit = self._next_pause = 0
        self._pause = pause

    def allow(self, work: int) -> None:
        """From now on, so much more work may be done."""
        self._limit = self.spent + work

    @contextmanager
    def extra(self, work: int) -> Iterator[None]:
        """Inside, so much work may be done, and it is not taken from what was left."""
        left = self._limit - self.spent
        self.allow(work)
        try:
            yield
        finally:
            self.allow(left)

    @contextmanager
    def pass_over_the_data(self) -> Iterator[None]:
        """Only the start of a pass counts as time spent, or nothing could ever be learned from a huge file."""
        self.pause()
        began = time.monotonic()
        try:
            yield
        finally:
            if (overrun := time.monotonic() - began - _SECONDS_OF_A_PASS) > 0:
                self.deadline += overrun

    def spend(self, work: int) -> None:
        """Count work, and raise Exhausted if it is too much."""
        self.spent += work
        if self.spent > self._limit:
            raise Exhausted
        if self.spent >= self._next_pause:
            self._next_pause = self.spent + _WORK_BETWEEN_PAUSES
            self.pause()

    def pause(self) -> None:
        """For loops whose work is not counted: raise if the time is up, or the user has had enough."""
        if self._pause:
            self._pause()
        if time.monotonic() > self.deadline:
            raise Exhausted
