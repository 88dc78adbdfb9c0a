"""How far a pass over a file has come, and how long the rest will take."""

import time
from collections.abc import Callable

_BAR_WIDTH = 20
_SECONDS_TO_JUDGE_BY = 0.3


class Estimate:
    """Follows the fractions that a reader reports. One that goes back, or another name, begins a new pass."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self.name, self.fraction = "", 0.0
        self._start = clock(), 0.0

    def update(self, name: str, fraction: float) -> None:
        """Take in a report. A fraction of 0 means that it is not known."""
        if name != self.name or fraction < self.fraction:
            self._start = self._clock(), fraction
        self.name, self.fraction = name, fraction

    def bar(self) -> str:
        """Such as `[#####---------------] 25%, 12 s left`; empty while the fraction is not known."""
        if not self.fraction:
            return ""
        filled = int(self.fraction * _BAR_WIDTH)
        bar = f"[{'#' * filled:-<{_BAR_WIDTH}}] {self.fraction:.0%}"
        seconds, done = self._clock() - self._start[0], self.fraction - self._start[1]
        if seconds < _SECONDS_TO_JUDGE_BY or not done or self.fraction >= 1:
            return bar
        return f"{bar}, {_duration(seconds / done * (1 - self.fraction))} left"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
