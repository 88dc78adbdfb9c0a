"""The exact total of numbers as they are written, with no `Decimal` made for each."""

from typing import TYPE_CHECKING, Final

if TYPE_CHECKING:
    from mypy_extensions import i64

PLACES: Final = 24
_LIMB: Final = 10**12
"""Half of the places are counted in each of two integers, which so stay short."""
_MOST_WHOLE_DIGITS: Final = 18
_COMMA: Final = 44
_MINUS: Final = 45
_POINT: Final = 46
_ZERO: Final = 48
_NINE: Final = 57


def scaled_total(numbers: bytes) -> int | None:
    """That of numbers which each end in a comma, times 10**PLACES. None if one has an exponent, or is too long."""
    size: i64 = len(numbers)
    wholes = highs = lows = 0
    at: i64 = 0
    while at < size:
        sign: i64 = -1 if numbers[at] == _MINUS else 1
        at += sign < 0
        end = _end_of_digits(numbers, at)
        if end - at > _MOST_WHOLE_DIGITS:
            return None
        wholes += int(sign * _padded(numbers, at, end, end - at))
        if numbers[end] == _POINT:
            at = end + 1
            end = _end_of_digits(numbers, at)
            if end - at > PLACES:
                return None
            highs += int(sign * _padded(numbers, at, end, PLACES // 2))
            lows += int(sign * _padded(numbers, at + PLACES // 2, end, PLACES // 2))
        if numbers[end] != _COMMA:
            return None
        at = end + 1
    return (wholes * _LIMB + highs) * _LIMB + lows


def _end_of_digits(text: bytes, at: "i64") -> "i64":
    while _ZERO <= text[at] <= _NINE:
        at += 1
    return at


def _padded(text: bytes, at: "i64", end: "i64", length: "i64") -> "i64":
    """The number that so many digits make, with zeros for those from `end` on."""
    number: i64 = 0
    last = at + length
    while at < last:
        byte: i64 = text[at] if at < end else _ZERO
        number = number * 10 + (byte - _ZERO)
        at += 1
    return number
