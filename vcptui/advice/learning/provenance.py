"""Looking into values: what lies at a path, and which of the wanted values an input holds."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import TypeAlias

from vcptui.language.paths import STAR, Path
from vcptui.language.values import ABSENT, IDENTITY, NUMBER_TYPES, Value, to_text

Column: TypeAlias = Sequence[Value]
"""One value for each of some rows. ABSENT stands where a row has none."""

_MOST_FIELDS = 80
_WORD = re.compile(r"[^\W\d_]+|\d+")
_identity = IDENTITY["list"]


def is_missing(value: Value) -> bool:
    """Whether it is null or absent."""
    return value is None or value is ABSENT


def identity(value: Value) -> Hashable:
    """A stand-in that is equal when values are. Absent counts as null, as it does for a step that reads it."""
    return None if value is ABSENT else _identity(value)


def identities(column: Column) -> tuple[Hashable, ...]:
    """The identity of each value."""
    return tuple(map(identity, column))


def kind_of(column: Iterable[Value]) -> type | None:
    """The one type of the values that are there, with float for any number. `object` if they differ."""
    kinds = {float if type(value) in NUMBER_TYPES else type(value) for value in column if not is_missing(value)}
    return object if len(kinds) > 1 else next(iter(kinds), None)


def is_plain(column: Column) -> bool:
    """Whether it holds no list or object, and something other than null."""
    return kind_of(column) is not None and not any(type(value) in (list, dict) for value in column)


def members(value: Value) -> list[Value]:
    """Those of a list, or the values of an object. Nothing else has any."""
    if type(value) is dict:
        return list(value.values())
    return value if type(value) is list else []


def field(value: Value, name: str) -> Value:
    """The field of an object; ABSENT if there is none."""
    return value.get(name, ABSENT) if type(value) is dict else ABSENT


def names_in(column: Iterable[Value]) -> list[str]:
    """The names of the objects' fields, in the order first met."""
    return list(dict.fromkeys(name for value in column if type(value) is dict for name in value))


def lineages(root: Value, path: Path) -> list[tuple[Value, ...]]:
    """For each value at the path, the values on the way to it, from the root to itself."""
    found: list[tuple[Value, ...]] = [(root,)]
    for segment in path:
        if segment is STAR:
            found = [(*line, member) for line in found for member in members(line[-1])]
        else:
            found = [(*line, field(line[-1], segment)) for line in found]
    return found


def columns(rows: Column, path: Path = ()) -> Iterator[tuple[Path, Column]]:
    """The rows themselves, and every field below them that is reached without entering a list."""
    yield path, rows
    if kind_of(rows) is dict:
        for name in names_in(rows)[:_MOST_FIELDS]:
            yield from columns([field(row, name) for row in rows], (*path, name))


def plain_columns(rows: Column) -> dict[Path, Column]:
    """Those of the `columns` that hold plain values."""
    return {path: column for path, column in columns(rows) if is_plain(column)}


def leaves(value: Value, with_keys: bool = False) -> Iterator[Value]:
    """The plain values at any depth, but for null."""
    if type(value) in (list, dict):
        if with_keys and type(value) is dict:
            yield from value
        for member in members(value):
            yield from leaves(member, with_keys)
    elif not is_missing(value):
        yield value


def spelling(value: Value) -> str:
    """A plain value as text, such that a change of case or of kind does not hide where it came from."""
    if type(value) is float and value.is_integer():
        value = int(value)
    return to_text(value).strip().casefold()


def spellings(value: Value, with_keys: bool = False) -> set[str]:
    """Those of all its leaves."""
    return set(map(spelling, leaves(value, with_keys)))


@lru_cache(maxsize=20_000)
def words_of(text: str) -> tuple[str, ...]:
    """The runs of letters and of digits in a text."""
    return tuple(_WORD.findall(text))


def words(value: Value, with_keys: bool = False) -> set[str]:
    """The spellings of its leaves and the words in them, which survive templates and splits."""
    whole = spellings(value, with_keys)
    return whole.union(*map(words_of, whole))


def common_start(texts: Sequence[str]) -> str:
    """The longest text that they all begin with."""
    return "".join(same[0] for same in takewhile(lambda each: len(set(each)) == 1, zip(*texts, strict=False)))


def share(part: set[str], whole: set[str]) -> float:
    """How much of the first set is in the second, from 0 to 1."""
    return len(part & whole) / len(part) if part else 0.0
