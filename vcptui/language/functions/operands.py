"""Checks of a function's operands. Each returns the operand, or raises BadValue."""

from collections.abc import Mapping
from types import NoneType
from typing import Any, TypeVar

from vcptui.language.errors import BadValue
from vcptui.language.values import LARGEST_EXACT_FLOAT, NUMBER_TYPES, Value, brief

T = TypeVar("T")


_MOST_ADDED = 100_000_000


def repeatable(piece: Value, times: int) -> str:
    """Text that is to go into a result so many times. Calls inside each other could otherwise fill any memory."""
    if len(text(piece)) * times > _MOST_ADDED:
        raise BadValue(f"{brief(piece, 20)} would go in {times:,} times, which is over {_MOST_ADDED:,} characters")
    return text(piece)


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


def fields(value: Value) -> dict[str, Value]:
    """An object or a map."""
    if type(value) is not dict:
        raise BadValue(f"{brief(value)} is not an object")
    return value


def filled(value: Value) -> list[Value]:
    """The members of a list that are not null."""
    return [member for member in value if member is not None] if None in members(value) else members(value)


def numbers_in(value: Value) -> tuple[list[Any], set[type]]:
    """The members of a list that are not null, which must be numbers; and their types."""
    kinds = set(map(type, members(value)))
    if NoneType in kinds:
        kinds.remove(NoneType)
        value = [member for member in value if member is not None]
    if not kinds <= NUMBER_TYPES:
        for member in value:
            number(member)
    return value, kinds


def plain(value: Value) -> Value:
    """A value that has an order."""
    if type(value) in (list, dict):
        raise BadValue(f"{brief(value)} is not a plain value, so it has no order")
    return value


def option(table: Mapping[str, T], name: Value) -> T:
    """What the table has for one of its names."""
    try:
        return table[name]
    except (KeyError, TypeError):
        raise BadValue(f"{brief(name)} is not one of {', '.join(table)}") from None
