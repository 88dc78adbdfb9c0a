"""Values: JSON as Python holds it, with exact numbers and the language's equality.

A value is None, bool, int, float, Decimal, str, list or dict. A number is a Decimal only where a
float would lose digits.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from decimal import Decimal
from typing import Any, Final, Literal, TypeAlias

import msgspec

Value: TypeAlias = Any
Semantics: TypeAlias = Literal["list", "set", "bag"]
SEMANTICS: Final[tuple[Semantics, ...]] = ("list", "set", "bag")

ABSENT: Final = msgspec.UNSET
"""Stands for a field that is not there. It never appears inside a finished value."""

MAX_DEPTH: Final = 500
NUMBER_TYPES: Final = frozenset({int, float, Decimal})
LARGEST_EXACT_FLOAT: Final = 2**53


def exact_number(spelling: str) -> float | Decimal:
    """The number with this spelling: a float if that prints as the same number, else a Decimal."""
    number = float(spelling)
    if len(spelling) < 16 and 1e-300 < abs(number) < LARGEST_EXACT_FLOAT:
        return number
    if abs(number) < LARGEST_EXACT_FLOAT and (
        (shortest := repr(number)) == spelling or Decimal(shortest) == Decimal(spelling)
    ):
        return number
    return Decimal(spelling)


JSON_DECODER: Final = msgspec.json.Decoder(float_hook=exact_number)
JSON_ENCODER: Final = msgspec.json.Encoder(decimal_format="number")


def to_json(value: Value) -> str:
    return JSON_ENCODER.encode(value).decode()


def to_text(value: Value) -> str:
    """Text as it is, anything else as JSON."""
    return value if type(value) is str else to_json(value)


def brief(value: Value, width: int = 60) -> str:
    """A value as JSON, cut short for a message."""
    text = to_json(value)
    return text if len(text) <= width else text[: width - 1] + "…"


def glimpse(value: Value, room: int = 160) -> str:
    """The start of a value, on one line. It reads no further into a Stream than it shows."""
    if not isinstance(value, dict | list | Stream):
        return to_json(value[: room + 1] if isinstance(value, str) else value)
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    parts: list[str] = []
    for each in value:
        if room <= 0:
            return opening + ", ".join([*parts, "…"]) + closing
        label = f"{each[:room]}: " if isinstance(value, dict) else ""
        parts.append(label + glimpse(value[each] if isinstance(value, dict) else each, room - len(label) - 1))
        room -= len(parts[-1]) + 2
    return opening + ", ".join(parts) + closing


def printable(text: str) -> str:
    """The text with control and direction characters spelled out, so that none reaches a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


_TRUE: Final = object()
_FALSE: Final = object()
_PLAIN: Final = frozenset({str, int, float, Decimal, type(None), type(ABSENT)})


def _identity_under(collect: Callable[[Any], Hashable]) -> Callable[[Value], Hashable]:
    def identity(value: Value) -> Hashable:
        kind = type(value)
        if kind in _PLAIN:
            return value  # type: ignore[no-any-return]
        if kind is bool:  # Python takes True for 1; the language does not
            return _TRUE if value else _FALSE
        if kind is dict:
            return frozenset(zip(value, map(identity, value.values()), strict=True))
        return (collect(map(identity, value)),)

    return identity


IDENTITY: Final[dict[Semantics, Callable[[Value], Hashable]]] = {
    "list": _identity_under(tuple),
    "set": _identity_under(frozenset),
    "bag": _identity_under(lambda members: frozenset(Counter(members).items())),
}
"""For each meaning of collections, a hashable stand-in that is equal exactly when values are."""


def without_duplicates(value: Value) -> Value:
    """The value as a set at every depth, in the order first met."""
    if type(value) is dict:
        return {name: without_duplicates(field) for name, field in value.items()}
    if type(value) is not list:
        return value
    first: dict[Hashable, Value] = {}
    for member in value:
        first.setdefault(IDENTITY["set"](member), member)
    return [without_duplicates(member) for member in first.values()]


def sort_rank(value: Value) -> tuple[int, Value]:
    """null < false < true < numbers < text."""
    if value is None:
        return 0, 0
    kind = type(value)
    return (1 if kind is bool else 3 if kind is str else 2), value


class Stream:
    """A collection whose members are made on demand, because it may be too big to hold."""

    def __iter__(self) -> Iterator[Value]:
        raise NotImplementedError


def forced(value: Value) -> Value:
    """A copy of the value with every stream in it read into a list."""
    if type(value) is dict:
        return {name: forced(field) for name, field in value.items()}
    return list(map(forced, value)) if isinstance(value, list | Stream) else value
