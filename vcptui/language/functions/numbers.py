"""Functions of numbers. Where a float would lose digits that the data has, they use Decimal."""

import math
import operator
import re
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from typing import Any

from vcptui.language.errors import BadValue
from vcptui.language.values import LARGEST_EXACT_FLOAT, NUMBER_TYPES, Value, brief, exact_number

_EXACT = Context(prec=1000)
_QUOTIENT = Context(prec=50)
_LARGEST_INTEGER = 10**4000  # Python will not print much more
_WHOLE = re.compile(r"[+-]?[0-9]{1,4000}")
_FRACTIONAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,6})?")


def number(value: Value) -> Any:
    if type(value) not in NUMBER_TYPES:
        raise BadValue(f"{brief(value)} is not a number")
    return value


def whole(value: Value) -> int:
    if abs(number(value)) > LARGEST_EXACT_FLOAT or value != int(value):
        raise BadValue(f"{brief(value)} is not a whole number of a usable size")
    return int(value)


def _decimal(value: Value) -> Decimal:
    return Decimal(repr(value)) if type(value) is float else Decimal(value)


def _fits_float(value: Value) -> bool:
    return type(value) is not Decimal and abs(value) < LARGEST_EXACT_FLOAT


def _arithmetic(operation: Callable[[Any, Any], Any], context: Context) -> Callable[[Value, Value], Value]:
    def calculate(one: Value, other: Value) -> Value:
        if _fits_float(number(one)) & _fits_float(number(other)):
            result = operation(one, other)
            if type(result) is int or math.isfinite(result):
                return result
        elif type(one) is type(other) is int and operation is not operator.truediv:
            result = operation(one, other)
            if abs(result) < _LARGEST_INTEGER:
                return result
        try:
            with localcontext(context):
                return exact_number(str(operation(_decimal(one), _decimal(other))))
        except ArithmeticError:
            raise BadValue(f"the result for {brief(one)} is too large") from None

    return calculate


add = _arithmetic(operator.add, _EXACT)
subtract = _arithmetic(operator.sub, _EXACT)
multiply = _arithmetic(operator.mul, _EXACT)
_quotient = _arithmetic(operator.truediv, _QUOTIENT)


def divide(one: Value, other: Value) -> Value:
    if number(other) == 0:
        raise BadValue(f"{brief(one)} cannot be divided by zero")
    return _quotient(one, other)


def absolute(value: Value) -> Value:
    return value.copy_abs() if type(value) is Decimal else abs(number(value))


def rounded(value: Value, digits: Value = 0) -> Value:
    """Halves go away from zero, by the digits as written: 2.675 gives 2.68."""
    places = whole(digits)
    if type(number(value)) is int and places >= 0:
        return value
    try:
        result = _decimal(value).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _EXACT)
    except ArithmeticError:
        raise BadValue(f"{brief(value)} cannot be rounded to {places} digits") from None
    return int(result) if places <= 0 else exact_number(str(result))


def to_number(value: Value) -> Value:
    if type(value) in NUMBER_TYPES:
        return value
    if type(value) is str:
        spelling = value.strip()
        if _WHOLE.fullmatch(spelling):
            return int(spelling)
        if _FRACTIONAL.fullmatch(spelling):
            return exact_number(spelling)
    raise BadValue(f"{brief(value)} is not a number")


def epoch_to_date(value: Value) -> str:
    from datetime import datetime, timedelta

    if not -62135596800 <= number(value) < 253402300800:
        raise BadValue(f"{brief(value)} is not a time in seconds. If it counts milliseconds, divide by 1000")
    return (datetime(1970, 1, 1) + timedelta(seconds=math.floor(value))).isoformat() + "Z"
