"""Functions of dates and times."""

import math
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial
from typing import Final

from vcptui.kernels import compiled, date_text
from vcptui.language.errors import BadValue
from vcptui.language.functions import date_templates as templates
from vcptui.language.functions.arithmetic import multiply, rounded
from vcptui.language.functions.date_formats import date_reader, date_writer
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.iso_dates import (
    DATE_LENGTH,
    EPOCH,
    FIRST_SECOND,
    FIXED_UNITS,
    MONTHS_IN,
    PAST_THE_LAST_SECOND,
    PER_SECOND,
    instant,
    read_date,
    since_epoch,
    write_time,
    zone,
    zone_names,
)
from vcptui.language.functions.operands import number, option, text, whole
from vcptui.language.templates import Unsupported
from vcptui.language.values import NUMBER_TYPES, Value, brief

_SPANS: Final[dict[str, timedelta | int]] = {**FIXED_UNITS, **MONTHS_IN}
"""A length of time, or a count of months."""
_STEPS: Final = {unit: span for unit, span in _SPANS.items() if unit != "milliseconds"}


def _outside_the_calendar(value: Value) -> BadValue:
    return BadValue(f"the result for {brief(value)} is outside the years 1 to 9999")


def _parse_date(value: Value, date_format: Value) -> str:
    if type(value) is not str:  # a CSV's 20240301 is read as a number
        value = str(whole(value)) if type(value) in NUMBER_TYPES else text(value)
    return date_reader(text(date_format)).read(value)


PARSE_DATE = Function(
    name="parse-date",
    help="As an ISO 8601 date, read by a format such as %d/%m/%Y",
    synonyms=("strptime", "to date", "read date", "convert date"),
    takes="text",
    also_takes="number",
    parameters=(
        Parameter(
            "format",
            "text",
            usual=("%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y %H:%M:%S"),
            check=lambda date_format: date_reader(text(date_format)),
        ),
    ),
    gives="text",
    suits="written date",
    run=_parse_date,
    jq=templates.PARSE_JQ,
    sql=templates.PARSE_SQL,
)


def _start_by_prefix(length: int, rest: str) -> Callable[[Value], str]:
    def start(value: str) -> str:
        read_date(value)
        return value[:length] + rest

    return start


def _start_of_week(value: Value) -> str:
    moment = read_date(value)
    return date.fromordinal(moment.toordinal() - moment.weekday()).isoformat()


def _start_of_quarter(value: str) -> str:
    first_day = ("01-01", "04-01", "07-01", "10-01")[(read_date(value).month - 1) // 3]
    return value[:5] + first_day


def _start_of_clock(has_minutes: bool) -> Callable[[Value], str]:
    def start(value: Value) -> str:
        m = read_date(value)
        return write_time(datetime(m.year, m.month, m.day, m.hour, m.minute if has_minutes else 0, 0, 0, m.tzinfo))

    return start


_PREFIXES: Final = {"month": (8, "01"), "day": (DATE_LENGTH, ""), "year": (5, "01-01")}
"""How much of a date stays, and what follows it."""
_STARTS: Final[dict[str, Callable[[Value], str]]] = {
    "month": _start_by_prefix(*_PREFIXES["month"]),
    "day": _start_by_prefix(*_PREFIXES["day"]),
    "week": _start_of_week,
    "quarter": _start_of_quarter,
    "year": _start_by_prefix(*_PREFIXES["year"]),
    "hour": _start_of_clock(has_minutes=False),
    "minute": _start_of_clock(has_minutes=True),
}


def _bound_start(unit: str) -> Callable[[Value], Value]:
    prefix = compiled(date_text.date_prefix) if unit in _PREFIXES else None
    return partial(prefix, *_PREFIXES[unit], _STARTS[unit]) if prefix else _STARTS[unit]


START_OF = Function(
    name="start-of",
    help="The date at which its month, week, day… starts",
    synonyms=("truncate date", "date trunc", "round date", "period", "monthly"),
    takes="text",
    for_dates=True,
    parameters=(Parameter("unit", "text", choices=tuple(_STARTS)),),
    gives="text",
    suits="date",
    run=lambda value, unit: option(_STARTS, unit)(value),
    bind=_bound_start,
    jq=templates.START_JQ,
    sql=templates.START_SQL,
)

_PARTS: Final[dict[str, Callable[[Value], int]]] = {
    "year": lambda value: read_date(value).year,
    "quarter": lambda value: (read_date(value).month + 2) // 3,
    "month": lambda value: read_date(value).month,
    "week": lambda value: read_date(value).isocalendar()[1],
    "day": lambda value: read_date(value).day,
    "weekday": lambda value: read_date(value).isoweekday(),
    "hour": lambda value: read_date(value).hour,
    "minute": lambda value: read_date(value).minute,
    "second": lambda value: read_date(value).second,
}
_PLACES: Final = {
    "year": (0, 4), "month": (5, 7), "day": (8, 10), "hour": (11, 13), "minute": (14, 16), "second": (17, 19)
}  # fmt: skip
"""Where each part stands in the text of a date."""


def _bound_part(part: str) -> Callable[[Value], Value]:
    digits = compiled(date_text.date_number) if part in _PLACES else None
    return partial(digits, *_PLACES[part], _PARTS[part]) if digits else _PARTS[part]


DATE_PART = Function(
    name="date-part",
    help="The date's year, month, weekday, hour… as a number",
    synonyms=("extract date", "day of week", "week number", "quarter"),
    takes="text",
    for_dates=True,
    parameters=(Parameter("part", "text", choices=tuple(_PARTS)),),
    gives="integer",
    run=lambda value, part: option(_PARTS, part)(value),
    bind=_bound_part,
    jq=templates.PART_JQ,
    sql=templates.PART_SQL,
)


def _formatter(date_format: Value) -> Callable[[Value], str]:
    write = date_writer(text(date_format))
    return lambda value: write(read_date(value))


FORMAT_DATE = Function(
    name="format-date",
    help="The date as text, by a format such as %d %b %Y",
    synonyms=("strftime", "date to text", "month name", "day name"),
    takes="text",
    for_dates=True,
    parameters=(
        Parameter(
            "format",
            "text",
            usual=("%Y-%m", "%d/%m/%Y", "%m/%d/%Y", "%-d %B %Y", "%A", "%H:%M"),
            check=lambda date_format: date_writer(text(date_format)),
        ),
    ),
    gives="text",
    run=lambda value, date_format: _formatter(date_format)(value),
    bind=_formatter,
    jq=templates.FORMAT_JQ,
    sql=templates.FORMAT_SQL,
)


def _months_later(moment: datetime, months: int) -> datetime:
    year, month = divmod(moment.year * 12 + moment.month - 1 + months, 12)
    day = moment.day
    if day > 28 and month != 11:
        day = min(day, (date(year, month + 2, 1) - FIXED_UNITS["days"]).day)
    return moment.replace(year, month + 1, day)


def _add_time(value: Value, count: Value, unit: Value) -> str:
    moment, span = read_date(value), option(_STEPS, unit)
    stays_a_date = len(value) == DATE_LENGTH and (isinstance(span, int) or span.days > 0)
    try:
        if isinstance(span, int):
            moved = _months_later(moment, whole(count) * span)
        elif type(count) is int:
            moved = moment + span * count
        else:
            shift = timedelta(microseconds=rounded(multiply(count, span // timedelta.resolution)))
            if stays_a_date and (shift.seconds or shift.microseconds):
                raise BadValue(f"{brief(count)} {unit} are not whole days, and {brief(value)} has no time")
            moved = moment + shift
    except (OverflowError, ValueError):
        raise _outside_the_calendar(value) from None
    return moved.date().isoformat() if stays_a_date else write_time(moved)


ADD_TIME = Function(
    name="add-time",
    help="The date n days, hours, months… later; earlier if negative",
    synonyms=("date add", "shift date", "plus days", "subtract days", "interval"),
    takes="text",
    for_dates=True,
    parameters=(Parameter("n", "number", usual=(1, -1, 7, 30)), Parameter("unit", "text", choices=tuple(_STEPS))),
    gives="text",
    run=_add_time,
    jq=templates.ADD_JQ,
    sql=templates.ADD_SQL,
)


def _in_units(elapsed: timedelta, unit: timedelta) -> int | float:
    count = elapsed / unit
    return int(count) if count.is_integer() else count


def _time_since(value: Value, other: Value, unit: Value) -> int | float:
    later, earlier, span = read_date(value), read_date(other), option(_SPANS, unit)
    if isinstance(span, int):
        return (later.year * 12 + later.month - 1) // span - (earlier.year * 12 + earlier.month - 1) // span
    return _in_units(since_epoch(later) - since_epoch(earlier), span)


TIME_SINCE = Function(
    name="time-since",
    help="The date minus another, in days, hours, months…",
    synonyms=("date diff", "datediff", "duration", "elapsed", "age", "days between"),
    takes="text",
    for_dates=True,
    parameters=(Parameter("other", "text", check=read_date), Parameter("unit", "text", choices=tuple(_SPANS))),
    gives="number",
    run=_time_since,
    jq=templates.SINCE_JQ,
    sql=templates.SINCE_SQL,
)


def _to_zone(value: Value, name: Value) -> str:
    try:
        return write_time(instant(read_date(value)).astimezone(zone(text(name))))
    except OverflowError:
        raise _outside_the_calendar(value) from None


TO_ZONE = Function(
    name="to-zone",
    help="The same instant in a time zone, such as Europe/Paris",
    synonyms=("timezone", "convert date", "local time", "utc", "tz"),
    takes="text",
    for_dates=True,
    parameters=(Parameter("name", "text", usual=("UTC",), check=lambda name: zone(text(name)), lists=zone_names),),
    gives="text",
    run=_to_zone,
    jq=Unsupported("it knows only the zone of the machine"),
    sql=Unsupported("its database of zones may be of another version"),
)

TO_EPOCH = Function(
    name="to-epoch",
    help="The date as seconds since 1970",
    synonyms=("unix time", "timestamp", "fromdate", "mktime"),
    takes="text",
    for_dates=True,
    gives="number",
    run=lambda value: _in_units(since_epoch(read_date(value)), FIXED_UNITS["seconds"]),
    jq=templates.TO_EPOCH_JQ,
    sql=templates.TO_EPOCH_SQL,
)


def _epoch_to_date(value: Value, unit: Value = "s") -> str:
    per_second = option(PER_SECOND, unit)
    if not FIRST_SECOND * per_second <= number(value) < PAST_THE_LAST_SECOND * per_second:
        if unit == "s":
            raise BadValue(f'{brief(value)} is not a time in seconds. If it counts milliseconds, give the unit "ms"')
        raise BadValue(f"{brief(value)} is not a time in {unit}")
    return write_time(EPOCH + timedelta(0, math.floor(value) // per_second)) + "Z"


EPOCH_TO_DATE = Function(
    name="epoch-to-date",
    help="Seconds (or ms, us, ns) since 1970 as a date and time in UTC",
    synonyms=("unix time", "timestamp", "todate", "milliseconds"),
    takes="number",
    parameters=(Parameter("unit", "text", "optionally", default="s", choices=tuple(PER_SECOND)),),
    gives="text",
    suits="epoch",
    run=_epoch_to_date,
    jq=templates.FROM_EPOCH_JQ,
    sql=templates.FROM_EPOCH_SQL,
)
