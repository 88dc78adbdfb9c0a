"""Values: JSON as Python holds it, with exact numbers and the language's equality.

A value is None, bool, int, float, LongDecimal, str, list or dict. A float stands for its shortest spelling,
and a number is a LongDecimal only where a float would lose digits.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from enum import Enum, auto
from typing import Any, Final, Literal, TypeAlias, TypeVar

import msgspec

Value: TypeAlias = Any
Part = TypeVar("Part")
Semantics: TypeAlias = Literal["list", "set", "bag"]
SEMANTICS: Final[tuple[Semantics, ...]] = ("list", "set", "bag")

ABSENT: Final = msgspec.UNSET
"""Stands for a field that is not there. It never appears inside a finished value."""

MAX_DEPTH: Final = 500
LARGEST_EXACT_FLOAT: Final = 2**53


def _as_written(number: Any) -> Any:
    return Decimal(repr(number)) if type(number) is float else number


class LongDecimal(Decimal):
    """A decimal that compares with a float as that is written. Python would take 0.1 for 0.1000000000000000055…"""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return super().__eq__(_as_written(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __lt__(self, other: Any) -> bool:
        return super().__lt__(_as_written(other))

    def __le__(self, other: Any) -> bool:
        return super().__le__(_as_written(other))

    def __gt__(self, other: Any) -> bool:
        return super().__gt__(_as_written(other))

    def __ge__(self, other: Any) -> bool:
        return super().__ge__(_as_written(other))

    def __hash__(self) -> int:
        nearest = float(self)
        return hash(nearest) if abs(nearest) < LARGEST_EXACT_FLOAT and self == nearest else super().__hash__()


NUMBER_TYPES: Final = frozenset({int, float, LongDecimal})


def exact_number(spelling: str) -> float | LongDecimal:
    """The number with this spelling: a float if that prints as the same number, else a LongDecimal."""
    number = float(spelling)
    if len(spelling) < 16 and 1e-300 < abs(number) < LARGEST_EXACT_FLOAT:
        return number
    if abs(number) < LARGEST_EXACT_FLOAT and (
        (shortest := repr(number)) == spelling or Decimal(shortest) == Decimal(spelling)
    ):
        return number
    return LongDecimal(spelling)


def encodable(value: Any) -> Any:
    """What msgspec is to write for a value that it does not know. Raises TypeError for a Stream."""
    if type(value) is not LongDecimal:
        raise TypeError(f"a {type(value).__name__} cannot be written at once")
    return Decimal(value)


_DIGITS_AS_ZEROS: Final = bytes.maketrans(b"123456789.", b"0" * 10)
JSON_DECODER: Final = msgspec.json.Decoder(float_hook=exact_number)
JSON_ENCODER: Final = msgspec.json.Encoder(decimal_format="number", enc_hook=encodable)


def may_hold_long_decimals(text: bytes) -> bool:
    """Unless it does, what JSON_ENCODER has written is decoded exactly with no `float_hook`, which is quicker."""
    digits = text.translate(_DIGITS_AS_ZEROS)
    return b"0" * 16 in digits or b"0E" in digits


def to_json(value: Value) -> str:
    """The value as compact JSON."""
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


class _Truth(Enum):
    """Stands for true and false in a key. Unlike a bare object, it is still itself in another process."""

    FALSE = auto()
    TRUE = auto()

    __hash__ = object.__hash__  # Enum's own is written in Python


_TRUE: Final = _Truth.TRUE
_FALSE: Final = _Truth.FALSE
_PLAIN: Final = frozenset({str, int, float, LongDecimal, type(None), type(ABSENT)})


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


def sort_ranks(values: list[Value]) -> list[Any]:
    """Keys that order the values among themselves. Texts alone, or numbers alone, are their own."""
    kinds = set(map(type, values))
    return values if kinds == {str} or kinds <= NUMBER_TYPES else list(map(sort_rank, values))


class Stream:
    """A collection whose members are made on demand, because it may be too big to hold."""

    def __iter__(self) -> Iterator[Value]:
        raise NotImplementedError

    def encoded(self, encode: Callable[[Iterable[Value]], Iterator[Part]]) -> Iterator[Part]:
        """What `encode` makes of the members, in order.

        It may be given them a stretch at a time, in other processes. So it and its parts must be picklable.
        """
        return encode(self)


class JsonTexts(Stream):
    """Members that are JSON already, for a writer that takes Structs. It is quickest to join their `texts`."""

    def __init__(self, texts: Iterable[bytes]) -> None:
        self.texts = texts

    def __iter__(self) -> Iterator[Value]:
        return map(msgspec.Raw, self.texts)


def encoded(members: Iterable[Value], encode: Callable[[Iterable[Value]], Iterator[Part]]) -> Iterator[Part]:
    """`Stream.encoded`, for a list too."""
    return members.encoded(encode) if isinstance(members, Stream) else encode(members)


def forced(value: Value) -> Value:
    """A copy of the value with every stream in it read into a list."""
    if type(value) is dict:
        return {name: forced(field) for name, field in value.items()}
    return list(map(forced, value)) if isinstance(value, list | Stream) else value
