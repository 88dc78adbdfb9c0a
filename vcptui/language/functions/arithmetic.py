"""Decimal arithmetic: each operation works on the numbers as they are written, and rounds once.

Integers stay integers. Ordinary numbers give the nearest float. With an operand that is too long for a float,
the result is exact, or has 50 digits if it is a quotient.

The quick paths count millionths. No two decimals of up to 15 digits share a float, so if a count below 10**15,
divided by a million, gives the operand back, then that is how the operand is written. Sums and products of
such counts are exact, and the division that follows rounds correctly.
"""

import math
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from typing import Final

from vcptui.language.errors import BadValue
from vcptui.language.functions.operands import number, whole
from vcptui.language.values import JSON_ENCODER, LARGEST_EXACT_FLOAT, Value, brief, exact_number

EXACT: Final = Context(prec=1000)
QUOTIENT: Final = Context(prec=50)
TO_WHOLE: Final = 1.5 * 2**52
"""Adding this to a float, and taking it away again, leaves the nearest whole number. It is quicker than `round`."""
FAR_FROM_A_HALF: Final = 0.49
MOST_ROUNDED_IN_BINARY: Final = 1e12
"""A smaller float that is so near a whole number rounds to it: its error cannot bring it to a half."""
_SHORT: Final = frozenset({int, float})
_LARGEST_INTEGER: Final = 10**4000  # Python will not print much more
_SCALES: Final = {places: float(10**places) for places in range(23)}
"""The powers of ten that a float holds exactly."""
_POWERS_OF_TEN: Final = [10**places for places in range(30)]
_EXPONENT_MARK: Final = ord("e")
_KNOWN_FRACTIONS: Final = 4096


def as_decimal(value: Value) -> Decimal:
    """The number as it is written. msgspec spells a float several times faster than `repr` does."""
    return Decimal(JSON_ENCODER.encode(value).decode()) if type(value) is float else Decimal(number(value))


def is_ordinary(value: Value) -> bool:
    """Whether a float holds the number."""
    return type(value) in _SHORT and abs(value) < LARGEST_EXACT_FLOAT


def from_float(result: float) -> Value:
    """A finite float as a value of the language, which has no float from 2**53 up, and needs no -0.0."""
    return result + 0.0 if abs(result) < LARGEST_EXACT_FLOAT else exact_number(repr(result))


def from_decimal(result: Decimal, *, ordinary: bool) -> Value:
    """The nearest float if the operands were ordinary; otherwise every digit."""
    if ordinary and math.isfinite(nearest := float(result)):
        return from_float(nearest)
    return exact_number(str(result))


def ratio(dividend: Decimal, divisor: Decimal, *, ordinary: bool) -> Value:
    """The quotient of two exact numbers."""
    if ordinary:  # dividing integers rounds once, where a Decimal quotient would be rounded twice
        (a, b), (c, d) = dividend.as_integer_ratio(), divisor.as_integer_ratio()
        if abs(a * d) < abs(b * c) << 1023:
            return from_float(a * d / (b * c))
    return exact_number(str(QUOTIENT.divide(dividend, divisor)))


def _too_large(operand: Value) -> BadValue:
    return BadValue(f"the result for {brief(operand)} is too large")


def _in_decimal(operation: Callable[[Decimal, Decimal], Decimal], one: Value, other: Value) -> Value:
    try:
        result = operation(as_decimal(one), as_decimal(other))
    except ArithmeticError:
        raise _too_large(one) from None
    return from_decimal(result, ordinary=is_ordinary(one) and is_ordinary(other))


def _as_fraction(value: Value) -> tuple[int, int] | None:
    """An ordinary number as it is written, unless that has an exponent. It is quicker to work with than a Decimal."""
    if type(value) is float:
        return _float_as_fraction(value)
    return (value, 1) if is_ordinary(value) else None


@lru_cache(_KNOWN_FRACTIONS)  # a long one is often a group's mean or a rate, which many rows share
def _float_as_fraction(value: float) -> tuple[int, int] | None:
    whole_part, _, places = (spelling := JSON_ENCODER.encode(value)).partition(b".")
    return None if _EXPONENT_MARK in spelling else (int(whole_part + places), _POWERS_OF_TEN[len(places)])


def add(one: Value, other: Value) -> Value:
    """The sum."""
    if type(one) is int and type(other) is int:
        if abs(total := one + other) < _LARGEST_INTEGER:
            return total
    elif type(one) in _SHORT and type(other) in _SHORT and -1e9 < one < 1e9 and -1e9 < other < 1e9:
        a, b = one * 1e6 + TO_WHOLE - TO_WHOLE, other * 1e6 + TO_WHOLE - TO_WHOLE
        if a / 1e6 == one and b / 1e6 == other:
            return (a + b) / 1e6
    if float in (type(one), type(other)) and (x := _as_fraction(one)) and (y := _as_fraction(other)):
        return from_float((x[0] * y[1] + y[0] * x[1]) / (x[1] * y[1]))
    return _in_decimal(EXACT.add, one, other)


def subtract(one: Value, other: Value) -> Value:
    """The difference."""
    return add(one, -other) if type(other) in _SHORT else _in_decimal(EXACT.subtract, one, other)


def multiply(one: Value, other: Value) -> Value:
    """The product."""
    if type(other) is int:
        if type(one) is int:
            if abs(product := one * other) < _LARGEST_INTEGER:
                return product
        elif type(one) is float and -1e9 < one < 1e9 and -1_000_000_000 < other < 1_000_000_000:
            a = one * 1e6 + TO_WHOLE - TO_WHOLE  # a price times a quantity
            if a / 1e6 == one and -9e15 < (exact := a * other) < 9e15:
                return exact / 1e6 + 0.0
    elif type(one) is int and type(other) is float and -1_000_000_000 < one < 1_000_000_000 and -1e9 < other < 1e9:
        return multiply(other, one)
    if type(one) in _SHORT and type(other) in _SHORT and -1e9 < one < 1e9 and -1e9 < other < 1e9:
        a, b = one * 1e6 + TO_WHOLE - TO_WHOLE, other * 1e6 + TO_WHOLE - TO_WHOLE
        if a / 1e6 == one and b / 1e6 == other:
            return from_float(int(a) * int(b) / 10**12)
    if float in (type(one), type(other)) and (x := _as_fraction(one)) and (y := _as_fraction(other)):
        return from_float(x[0] * y[0] / (x[1] * y[1]))
    return _in_decimal(EXACT.multiply, one, other)


def _check_divisor(one: Value, other: Value) -> None:
    if number(other) == 0:
        raise BadValue(f"{brief(one)} cannot be divided by zero")


def divide(one: Value, other: Value) -> Value:
    """The quotient, which is never an integer."""
    if type(one) in _SHORT and type(other) in _SHORT and other:
        if type(one) is type(other) is int:
            if abs(one) < LARGEST_EXACT_FLOAT > abs(other):
                return one / other + 0.0
        elif -1e9 < one < 1e9 and -1e9 < other < 1e9:
            a, b = one * 1e6 + TO_WHOLE - TO_WHOLE, other * 1e6 + TO_WHOLE - TO_WHOLE
            if a / 1e6 == one and b / 1e6 == other:
                return a / b + 0.0
        if (x := _as_fraction(one)) and (y := _as_fraction(other)):
            return from_float(x[0] * y[1] / (x[1] * y[0]))
    _check_divisor(one, other)
    try:
        return ratio(as_decimal(one), as_decimal(other), ordinary=is_ordinary(one) and is_ordinary(other))
    except ArithmeticError:
        raise _too_large(one) from None


def _floored(one: Decimal, other: Decimal) -> tuple[Decimal, Decimal]:
    """Decimal's own `divmod` rounds towards zero."""
    quotient, rest = EXACT.divmod(one, other)
    if rest and (rest < 0) != (other < 0):
        return EXACT.subtract(quotient, 1), EXACT.add(rest, other)
    return quotient, rest


def floor_divide(one: Value, other: Value) -> Value:
    """The quotient rounded down, as an integer."""
    if type(one) is float and type(other) is int and -1e9 < one < 1e9 and 0 < other < 1_000_000_000:
        return math.floor(one) // other  # a price by the width of a band
    _check_divisor(one, other)
    if type(one) is type(other) is int:
        return one // other
    if (x := _as_fraction(one)) and (y := _as_fraction(other)):
        return x[0] * y[1] // (x[1] * y[0])
    try:
        return int(_floored(as_decimal(one), as_decimal(other))[0])
    except ArithmeticError:
        raise _too_large(one) from None


def modulo(one: Value, other: Value) -> Value:
    """What `floor_divide` leaves over. It has the sign of the divisor."""
    _check_divisor(one, other)
    if type(one) is type(other) is int:
        return one % other
    if (x := _as_fraction(one)) and (y := _as_fraction(other)):
        return from_float(x[0] * y[1] % (x[1] * y[0]) / (x[1] * y[1]))
    return _in_decimal(lambda a, b: _floored(a, b)[1], one, other)


def power(base: Value, exponent: Value) -> Value:
    """An integer for an integer to a whole power that is not negative."""
    a, b = as_decimal(base), as_decimal(exponent)
    if (a == 0 and b < 0) or (a < 0 and b != b.to_integral_value()):
        raise BadValue(f"{brief(base)} cannot be raised to the power {brief(exponent)}")
    if type(base) is type(exponent) is int and exponent >= 0:
        if abs(base) > 1 and exponent >= 4000 / math.log10(abs(base)):
            raise _too_large(base)
        return base**exponent
    return _in_decimal(QUOTIENT.power, base, exponent) if b else 1.0


def quantized(value: Value, places: int, rounding: str) -> Value:
    """The number with so many places, rounded in one of Decimal's ways. With none it is an integer."""
    try:
        result = as_decimal(value).quantize(Decimal(1).scaleb(-places), rounding, EXACT)
    except ArithmeticError:
        raise BadValue(f"{brief(value)} cannot be rounded to {places} digits") from None
    return int(result) if places <= 0 else exact_number(str(result or 0.0))


def rounded(value: Value, digits: Value = 0) -> Value:
    """Halves go away from zero, by the digits as written: 2.675 gives 2.68."""
    places = digits if type(digits) is int else whole(digits)
    if type(value) is float and (scale := _SCALES.get(places)):
        scaled = value * scale
        kept = scaled + TO_WHOLE - TO_WHOLE
        if abs(scaled - kept) < FAR_FROM_A_HALF and abs(kept) < MOST_ROUNDED_IN_BINARY:
            return kept / scale if places else int(kept)
        size = abs(value)
        # The half-way point then has at most 15 digits, so its float compares as the written numbers do.
        if (kept := size * scale // 1) < 1e14:
            if size >= (kept + 0.5) / scale:
                kept += 1
            if value < 0:
                kept = 0 - kept
            return kept / scale if places else int(kept)
    elif type(value) is int and places >= 0:
        return value
    return quantized(value, places, ROUND_HALF_UP)
