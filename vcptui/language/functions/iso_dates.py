"""Dates as the language holds them: ISO 8601 text. Nothing here asks the machine for its zone or its locale."""

from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from typing import Final

from msgspec import to_builtins

from vcptui.language.errors import BadValue, near_matches
from vcptui.language.values import Value, brief

DATE_LENGTH: Final = len("2024-03-01")
EPOCH: Final = datetime(1970, 1, 1)
_EPOCH_IN_UTC: Final = EPOCH.replace(tzinfo=UTC)
FIRST_SECOND: Final = -62135596800
PAST_THE_LAST_SECOND: Final = 253402300800
"""The years 1 to 9999, in seconds since 1970."""
PER_SECOND: Final = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
FIXED_UNITS: Final = {
    unit: timedelta(**{unit: 1}) for unit in ("days", "hours", "minutes", "seconds", "milliseconds", "weeks")
}
MONTHS_IN: Final = {"months": 1, "years": 12}

# `fromisoformat` takes more than we do, such as 20240301. Looking up the shape is quicker than a regular expression.
_DIGITS_TO_ZERO: Final = bytes.maketrans(b"123456789 ", b"000000000T")
_CLOCKS: Final = ["00:00", "00:00:00", *("00:00:00." + "0" * digits for digits in range(1, 10))]
_OFFSETS: Final = ["", "Z", *(sign + size for sign in "+-" for size in ("00", "0000", "00:00", "00:00:00"))]
_SHAPES: Final = frozenset(
    {b"0000-00-00", *(f"0000-00-00T{clock}{offset}".encode() for clock in _CLOCKS for offset in _OFFSETS)}
)
_last_read = "1970-01-01", EPOCH
"""Several functions of one date are mostly called in a row."""


def read_date(value: Value) -> datetime:
    """The date and time as written, with its offset if it has one. A date alone is midnight."""
    global _last_read
    written, moment = _last_read
    if value is written:
        return moment
    try:
        if value.encode().translate(_DIGITS_TO_ZERO) in _SHAPES:
            _last_read = value, (moment := datetime.fromisoformat(value))
            return moment
    except (AttributeError, ValueError):
        pass
    raise BadValue(f"{brief(value)} is not an ISO 8601 date, such as 2024-03-01. parse-date makes one")


def instant(moment: datetime) -> datetime:
    """The moment with an offset: UTC if it has none."""
    return moment if moment.tzinfo else _EPOCH_IN_UTC + (moment - EPOCH)  # several times quicker than `replace`


def since_epoch(moment: datetime) -> timedelta:
    """The time from the start of 1970 in UTC."""
    return moment - (_EPOCH_IN_UTC if moment.tzinfo else EPOCH)


def write_time(moment: datetime) -> str:
    """With Z for UTC, and a fraction of no, three or six digits."""
    fraction = moment.microsecond
    if not fraction and not ((offset := moment.utcoffset()) and offset.seconds % 60):
        return str(to_builtins(moment))  # several times quicker, but it would round an offset to minutes
    written = moment.isoformat("T", "milliseconds") if fraction and not fraction % 1000 else moment.isoformat()
    return written[:-6] + "Z" if written.endswith("+00:00") else written


@cache
def zone_names() -> list[str]:
    """Those of the IANA database."""
    from importlib.resources import files

    return sorted(files("tzdata").joinpath("zones").read_text("ascii").split())


@cache
def zone(name: str) -> tzinfo:
    """The zone, from the tzdata package: the system may have no database, an old one, or a `localtime` in it."""
    from importlib.resources import files
    from zoneinfo import ZoneInfo

    if name not in zone_names():
        near = near_matches(name, zone_names())
        hint = f"Did you mean {' or '.join(near)}?" if near else "Zones have names such as Europe/Paris"
        raise BadValue(f"{brief(name)} is not a time zone. {hint}")
    with files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as rules:
        return ZoneInfo.from_file(rules, name)
