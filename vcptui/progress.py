"""How far a pass over a file has come, and how long the rest will take."""

import time
from collections.abc import Callable

_BAR_WIDTH = 20
_SECONDS_TO_JUDGE_BY = 0.3


class Estimate:
    """Follows the fractions that a reader reports. One that goes back begins a new pass."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self.fraction = 0.0
        self._start = clock(), 0.0

    def update(self, fraction: float) -> None:
        """Take in a report. A fraction of 0 means that it is not known."""
        if not 0 < self.fraction <= fraction:
            self._start = self._clock(), fraction
        self.fraction = fraction

    def in_words(self) -> str:
        """Such as `25%, 12 s left`. The time is left out until there is enough to judge by."""
        seconds, done = self._clock() - self._start[0], self.fraction - self._start[1]
        if seconds < _SECONDS_TO_JUDGE_BY or done <= 0 or self.fraction >= 1:
            return f"{self.fraction:.0%}"
        return f"{self.fraction:.0%}, {_duration(seconds / done * (1 - self.fraction))} left"

    def bar(self) -> str:
        """Such as `[#####---------------] 25%, 12 s left`; empty while the fraction is not known."""
        if not self.fraction:
            return ""
        return f"[{'#' * int(self.fraction * _BAR_WIDTH):-<{_BAR_WIDTH}}] {self.in_words()}"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
