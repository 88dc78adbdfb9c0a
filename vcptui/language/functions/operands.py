"""Checks of a function's operands. Each returns the operand, or raises BadValue."""

from typing import Any

from vcptui.language.errors import BadValue
from vcptui.language.values import LARGEST_EXACT_FLOAT, NUMBER_TYPES, Value, brief


def number(value: Value) -> Any:
    """A number of any type."""
    if type(value) not in NUMBER_TYPES:
        raise BadValue(f"{brief(value)} is not a number")
    return value


def whole(value: Value) -> int:
    """A whole number that can be a position or a count."""
    if abs(number(value)) > LARGEST_EXACT_FLOAT or value != int(value):
        raise BadValue(f"{brief(value)} is not a whole number of a usable size")
    return int(value)


def text(value: Value) -> str:
    """Text."""
    if type(value) is not str:
        raise BadValue(f"{brief(value)} is not text")
    return value


def members(value: Value) -> list[Value]:
    """A list."""
    if type(value) is not list:
        raise BadValue(f"{brief(value)} is not a list")
    return value
