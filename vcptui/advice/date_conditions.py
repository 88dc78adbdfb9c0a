"""Conditions on a field of dates. They compare instants, so offsets count, and a day is one in UTC."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from vcptui.advice.dates import DateReading
from vcptui.language.conditions import Condition
from vcptui.language.errors import BadValue
from vcptui.language.formulas.references import spelled_path
from vcptui.language.functions.dates import ADD_TIME, EPOCH_TO_DATE
from vcptui.language.functions.iso_dates import DATE_LENGTH, PER_SECOND, read_date
from vcptui.language.paths import STAR, Path, show_path
from vcptui.language.values import Value, to_json

_MOST_PLACEHOLDERS = 4


class Period(NamedTuple):
    """A year, a month or a day, from `start` until just before `end`; or one instant, which has no end."""

    start: str
    end: str | None

    @property
    def last_bound(self) -> tuple[str, str]:
        """The test, and its operand, that holds up to the period's last instant."""
        return ("<", self.end) if self.end else ("<=", self.start)


def period_of(text: str) -> Period | None:
    """What 2024, 2024-03, 2024-03-01 or a whole ISO time stands for; None for other text."""
    start = text + "-01-01"[len(text) - 4 :] if re.fullmatch("[0-9]{4}(-[0-9]{2})?", text) else text
    unit = {len("2024"): "years", len("2024-03"): "months", DATE_LENGTH: "days"}.get(len(text))
    with suppress(BadValue):
        read_date(start)
        return Period(start, unit and ADD_TIME.run(start, 1, unit))
    return None


class DateField:
    """The field at a relative path, how its dates are read, and some of its values."""

    def __init__(self, path: Path, reading: DateReading, values: Sequence[Value]) -> None:
        self.path, self.reading = path, reading
        texts = dict.fromkeys(value for value in values if type(value) is str)
        self._placeholders = [text for text in texts if not reading.as_iso(text)][:_MOST_PLACEHOLDERS]
        """Such as "" and "n/a". They are taken for null."""
        self._sorts_as_text = not (reading.function or self._placeholders) and {*map(len, texts)} == {DATE_LENGTH}

    def before(self, period: Period) -> Condition:
        """Earlier than all of the period."""
        return self._bounded(("<", period.start))

    def after(self, period: Period) -> Condition:
        """Later than all of the period."""
        return self._bounded((">=", period.end) if period.end else (">", period.start))

    def between(self, first: Period, last: Period) -> Condition:
        """In either period, or between them."""
        return self._bounded((">=", first.start), last.last_bound)

    def in_the_last(self, days: Value) -> Condition:
        """Not in the future, and at most so many days before the time of the run."""
        return self._formula(f'0 <= time_since(now(), {self._as_iso}, "days") <= {to_json(days)}')

    def _bounded(self, *bounds: tuple[str, str]) -> Condition:
        # With a `*`, two tests could each be met by another member.
        if self._sorts_as_text and STAR not in self.path and all(len(bound) == DATE_LENGTH for _, bound in bounds):
            tests = tuple(Condition(path=show_path(self.path), test=test, value=bound) for test, bound in bounds)
            return Condition(all=tests) if len(tests) > 1 else tests[0]
        *lower, (test, bound) = bounds
        opening = "".join(f"to_epoch({to_json(start)}) <= " for _, start in lower)
        return self._formula(f"{opening}{self._as_seconds} {test} to_epoch({to_json(bound)})")

    def _formula(self, test: str) -> Condition:
        return Condition(formula=f"any([{test} for each in {spelled_path(self.path)}])" if STAR in self.path else test)

    @property
    def _value(self) -> str:
        value = "each" if STAR in self.path else spelled_path(self.path)
        for placeholder in self._placeholders:
            value = f"null_if({value}, {to_json(placeholder)})"
        return value

    @property
    def _as_iso(self) -> str:
        function, argument = self.reading.function, to_json(self.reading.argument)
        return f"{function.name.replace('-', '_')}({self._value}, {argument})" if function else self._value

    @property
    def _as_seconds(self) -> str:
        if self.reading.function is not EPOCH_TO_DATE:
            return f"to_epoch({self._as_iso})"
        per_second = PER_SECOND[self.reading.argument]
        return self._value if per_second == 1 else f"{self._value} / {per_second}"
