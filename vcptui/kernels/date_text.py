"""Parts of an ISO 8601 date, cut from its text with no `datetime` made. Only the usual spellings are known here."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Final

if TYPE_CHECKING:
    from mypy_extensions import i64

_DATE_LENGTH: Final = 10
_DAYS_IN_MONTH: Final = bytes([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_NO_NUMBER: Final = 10_000
"""Past every limit."""


def date_number(start: "i64", end: "i64", general: Callable[[object], object], value: object) -> object:
    """The number that stands between two places of a date. For any other value, what `general` makes of it."""
    if type(value) is str and end <= len(value) and _is_date(value):
        return _number(value, start, end)
    return general(value)


def date_prefix(length: "i64", rest: str, general: Callable[[object], object], value: object) -> object:
    """So much of a date, and then `rest`. For any other value, what `general` makes of it."""
    if type(value) is str and _is_date(value):
        return value[:length] + rest
    return general(value)


def _is_date(text: str) -> bool:
    """Whether it is a date, alone or with a time to the second or finer. False proves nothing, as on 29 February."""
    size: i64 = len(text)
    if size < _DATE_LENGTH or ord(text[4]) != ord("-") or ord(text[7]) != ord("-"):
        return False
    month = _number(text, 5, 7)
    if not (0 < _number(text, 0, 4) < _NO_NUMBER and 0 < month <= 12):
        return False
    if not 0 < _number(text, 8, 10) <= _DAYS_IN_MONTH[month - 1]:
        return False
    if size == _DATE_LENGTH:
        return True
    if size < 19 or ord(text[10]) not in (ord("T"), ord(" ")) or not _is_hour_and_minute(text, 11):
        return False
    if ord(text[16]) != ord(":") or _number(text, 17, 19) > 59:
        return False
    at: i64 = 19
    if at + 1 < size and ord(text[at]) == ord(".") and _number(text, at + 1, at + 2) < 10:
        at += 2
        while at < size and at < 29 and _number(text, at, at + 1) < 10:
            at += 1
    if at + 6 == size:
        return ord(text[at]) in (ord("+"), ord("-")) and _is_hour_and_minute(text, at + 1)
    return at == size or (at + 1 == size and ord(text[at]) == ord("Z"))


def _is_hour_and_minute(text: str, at: "i64") -> bool:
    return _number(text, at, at + 2) < 24 and ord(text[at + 2]) == ord(":") and _number(text, at + 3, at + 5) < 60


def _number(text: str, at: "i64", end: "i64") -> "i64":
    number: i64 = 0
    while at < end:
        digit: i64 = ord(text[at]) - ord("0")
        if not 0 <= digit <= 9:
            return _NO_NUMBER
        number = number * 10 + digit
        at += 1
    return number
