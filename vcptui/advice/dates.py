"""Telling from a field's values whether it holds dates, and how to read them."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Final

from msgspec import Struct

from vcptui.language.errors import BadValue
from vcptui.language.functions import Function
from vcptui.language.functions.date_formats import MONTHS, WEEKDAYS
from vcptui.language.functions.dates import EPOCH_TO_DATE, PARSE_DATE
from vcptui.language.functions.iso_dates import PER_SECOND, instant, read_date
from vcptui.language.steps import Apply, Argument
from vcptui.language.values import NUMBER_TYPES, Value

VALUES_TO_JUDGE: Final = 2000
"""Enough, in most files, to meet a day after the 12th."""
_LEAST_SHARE: Final = 0.8
"""A column of dates may have an "n/a" here and there."""
_LONGEST_DATE: Final = 64
_NAME_OF_A_TIME: Final = re.compile(
    r"(?i:time|date|epoch|stamp|created|updated|modified|expir|(?:\b|_)(?:ts|at|day|start|end|when)\b)|[a-z]At\b"
)
_NAME_OF_A_COUNT: Final = re.compile(r"(?i:(?:\b|_)id\b|size|bytes|count|total|amount|phone|population)|[a-z]I[Dd]\b")
_TIME: Final = re.compile(
    r"(?<![0-9])(?:(?<![0-9]:)|(?<=[0-9]{4}:))[0-9]{1,2}:[0-9]{2}(?P<seconds>:[0-9]{2})?(?:(?P<point>[.,])[0-9]+)?"
    r"(?:(?P<before_noon> *)[AP]M)?(?:(?P<before_offset> *(?:UTC|GMT)?)(?:Z|[+-][0-9]{2}(?::?[0-9]{2})?))?",
    re.IGNORECASE,
)
_WORDS: Final = {
    **{spelling.lower(): "%b" for name in MONTHS for spelling in (name, name[:3])},
    **{spelling.lower(): "%a" for name in WEEKDAYS for spelling in (name, name[:3])},
    "utc": "%Z",
    "gmt": "%Z",
    "t": "T",
    "at": "at",
}
_COMPACT: Final = re.compile(r"(?:19|20)[0-9]{6}(?:(?P<gap>[T _-]?)[0-9]{6}(?P<utc>Z)?)?")
_NO_DATE: Final = re.compile(r"[%{}]|^[0-9]+[.,][0-9]+$|^(?=.{,7}$)[0-9]+\.[0-9]+\.[0-9]+$")
"""Signs that a format cannot hold; a decimal; a version, such as 1.2.10."""
_ORDERS: Final = {
    "4 2 2": ["Ymd"], "2 2 4": ["dmY", "mdY"], "2 2 2": ["dmy", "mdy", "ymd"], "4 2": ["Ym"], "2 4": ["mY"],
}  # fmt: skip
"""What the numbers may be, by the most digits that each has."""
_ORDERS_BESIDE_A_MONTH: Final = {"2 4": ["dY"], "4 2": ["Yd"], "2 2": ["dy"], "4": ["Y"]}


class DateReading(Struct, frozen=True):
    """One way to take a field's values as dates."""

    function: Function | None = None
    """What turns them into ISO text. None if they are that already."""
    argument: str = ""
    """Its format or unit."""

    def as_iso(self, value: Value) -> str | None:
        """The value as ISO text; None if it is no date."""
        try:
            if self.function:
                return str(self.function.run(value, self.argument))
            read_date(value)
        except BadValue:
            return None
        return str(value)

    def moment(self, value: Value) -> datetime | None:
        """The instant, with its offset or else in UTC; None if the value is no date."""
        written = self.as_iso(value)
        return instant(read_date(written)) if written else None

    def has_times(self, values: Iterable[Value]) -> bool:
        """Whether any of the values has a time of day, other than the midnight that a date alone stands for."""
        return any(moment and moment.time() != datetime.min.time() for moment in map(self.moment, values))

    def steps(self, at: str, name: str | None = None) -> list[Apply]:
        """The step, if one is needed, that makes ISO text of the values at a path."""
        return [Apply(at, self.function.name, (Argument(value=self.argument),), name=name)] if self.function else []

    @property
    def order(self) -> str:
        """For a format: day, month and year, in the order that it has them."""
        words = {"d": "day", "m": "month", "b": "month", "y": "year", "Y": "year"}
        return ", ".join(words[letter] for letter in re.findall("%([dmbyY])", self.argument))


ISO: Final = DateReading()


def date_readings(values: Iterable[Value], name: str = "") -> list[DateReading]:
    """The ways in which the values are dates: none, one, or several if day and month could be swapped.

    The field's name helps to tell seconds since 1970 from other large numbers.
    """
    sample = [value for value in values if value is not None and value != ""][:VALUES_TO_JUDGE]
    if not sample:
        return []
    if all(type(value) in NUMBER_TYPES for value in sample):
        if not _NAME_OF_A_TIME.search(name) and _NAME_OF_A_COUNT.search(name):
            return []
        if epoch := _epoch_reading(sample, is_named=bool(_NAME_OF_A_TIME.search(name))):
            return [epoch]
    spread = sample[:: max(1, len(sample) // 10)]
    formats = dict.fromkeys(each for value in spread if type(value) in (str, int) for each in _formats(str(value)))
    candidates = [DateReading(PARSE_DATE, date_format) for date_format in formats]
    return _best([ISO], sample) or _best(candidates, sample)


def _best(candidates: Sequence[DateReading], sample: Sequence[Value]) -> list[DateReading]:
    """Those that read the most values, if that is enough. Of two that read them all alike, the first will do."""
    hopeful = [each for each in candidates if any(map(each.as_iso, sample[:20]))]
    by_result = {tuple(map(each.as_iso, sample)): each for each in reversed(hopeful)}
    fewest = min((result.count(None) for result in by_result), default=len(sample))
    if len(sample) - fewest < _LEAST_SHARE * len(sample):
        return []
    best = [each for result, each in by_result.items() if result.count(None) == fewest]
    return [each for each in hopeful if each in best]


def _epoch_reading(numbers: Sequence[Value], is_named: bool) -> DateReading | None:
    first, last = (2e8, 4.2e9) if is_named else (9e8, 2.2e9)  # 1976 to 2103, or 1998 to 2039
    for unit, per_second in PER_SECOND.items():
        fitting = sum(first * per_second < number < last * per_second for number in numbers)
        if fitting >= (_LEAST_SHARE if is_named else 1) * len(numbers):
            return DateReading(EPOCH_TO_DATE, unit)
    return None


def _formats(text: str) -> list[str]:
    """The formats that this one text may be in."""
    if compact := _COMPACT.fullmatch(text):
        clock = "" if compact["gap"] is None else f"{compact['gap']}%H%M%S"
        return [f"%Y%m%d{clock}{'%z' if compact['utc'] else ''}"]
    if len(text) > _LONGEST_DATE or _NO_DATE.search(text):
        return []
    time = _TIME.search(text)
    layout = text[: time.start()] + "{time}" + text[time.end() :] if time else text
    words = re.findall(r"(?<![{\w])[^\W\d]+|(?<=[0-9])[^\W\d]+", layout)
    if any(word.lower() not in _WORDS for word in words):
        return []
    layout = re.sub(r"\{time\}|[^\W\d]+", lambda word: _WORDS.get(word[0].lower(), word[0]), layout)
    widths = " ".join(str(max(len(digits), 2)) for digits in re.findall("[0-9]+", layout))
    orders = (_ORDERS_BESIDE_A_MONTH if "%b" in layout else _ORDERS).get(widths, [])
    layout = re.sub("[0-9]+", "%{}", layout)
    return [layout.format(*order, time=_time_format(time) if time else "") for order in orders]


def _time_format(time: re.Match[str]) -> str:
    parts = ["%H:%M" if time["before_noon"] is None else "%I:%M"]
    if time["seconds"]:
        parts.append(":%S")
    if time["point"]:
        parts.append(f"{time['point']}%f")
    if time["before_noon"] is not None:
        parts.append(f"{time['before_noon']}%p")
    if time["before_offset"] is not None:
        parts.append(f"{time['before_offset']}%z")
    return "".join(parts)
