"""Dates in a workbook are numbers of days. Only a cell's number format says that it holds one."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Literal, TypeAlias

from vcptui.formats.excel.sheet import Sheet

Shown: TypeAlias = Literal["date", "time", "timestamp", "duration"]

_BUILT_IN: dict[Shown, tuple[int, ...]] = {
    # From 27 to 58 they are East Asian, and from 71 Thai. Some are dates in one language and times in another.
    "date": (14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58, 71, 72, 73, 74, 81),
    "time": (18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80),
    "timestamp": (22, 34, 35, 55, 56, 77),
    "duration": (46, 79),
}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|(?<=[s\]])\.0+|general')
_MILLISECONDS_IN_A_DAY = 86_400_000
_FALSE_LEAP_DAY = 60
"""Excel counts a 29 February 1900."""


def shown_as(format_id: int, custom: Mapping[int, str]) -> Shown | None:
    """What a number format shows, unless that is a plain number. `custom` has the workbook's own, by id."""
    if format_id not in custom:
        return next((shown for shown, ids in _BUILT_IN.items() if format_id in ids), None)
    code = _LITERAL.sub("", custom[format_id].lower()).partition(";")[0]
    if re.search("[#?0]", code) and not re.search("yy|h:m|m:s", code):  # as in 0.00 USD
        return None
    if "[" in code:
        return "duration"
    has_time = "h" in code or "s" in code
    if "y" in code or "d" in code:
        return "timestamp" if has_time else "date"
    if has_time:
        return "time"
    return "date" if "m" in code else None


def put_days(sheet: Sheet, row: int, column: int, days: float, shown: Shown, is_1904: bool) -> None:
    """Fill a cell that has a date format. A number that cannot be a date stays as it is."""
    with suppress(OverflowError, ValueError):
        return sheet.put(row, column, _moment(days, shown, is_1904))
    sheet.mark("numbers that are formatted as dates, but cannot be any, are read as numbers", row, column)
    return sheet.put(row, column, days)


def _moment(days: float, shown: Shown, is_1904: bool) -> date | time | timedelta:
    span = timedelta(milliseconds=round(days * _MILLISECONDS_IN_A_DAY))
    if shown == "duration" or (shown == "time" and span.days != 0 and span.days < 366):
        return span
    if span.days == 0 and not (is_1904 and shown == "date"):
        return (datetime.min + span).time()
    if is_1904:
        moment = datetime(1904, 1, 1) + span
    elif span.days == _FALSE_LEAP_DAY:
        raise ValueError
    else:
        moment = datetime(1899, 12, 31 if 0 < span.days < _FALSE_LEAP_DAY else 30) + span
    return moment.date() if shown == "date" and moment.time() == time() else moment


def duration_text(span: timedelta) -> str:
    """Hours, minutes and seconds, as a sheet shows them: 36:00:00."""
    hours, rest = divmod(abs(span), timedelta(hours=1))
    return f"{'-' if span < timedelta() else ''}{hours}{str(rest).removeprefix('0')}"
