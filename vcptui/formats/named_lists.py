"""What the formats with named tables and typed columns share: a value as lists, and names and numbers that fit."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from vcptui.language.errors import listing
from vcptui.language.schema import UNKNOWN, Collection, Node, child
from vcptui.language.values import Stream, Value, brief

_UNNAMED = "data"


class NamedList(NamedTuple):
    """What is to be one table."""

    name: str
    members: Iterable[Value]
    schema: Node
    """That of the list."""


def named_lists(value: Value, schema: Node, holder: str) -> tuple[list[NamedList], list[str]]:
    """The lists of an object, or else one named data; and warnings, in which `holder` is the word for a table."""
    if isinstance(value, list | Stream):
        return [NamedList(_UNNAMED, value, schema)], []
    rest: dict[str, Value] = {}
    lists = list(_lists_in(value, schema, "", rest)) if isinstance(value, dict) else []
    if not lists:
        return [NamedList(_UNNAMED, [value], Collection(schema))], []
    if not rest:
        return lists, []
    name = "other" if _UNNAMED in (each.name.lower() for each in lists) else _UNNAMED
    note = f"the fields that are not lists are the one row of the {holder} {name}: {listing(list(rest), most=5)}"
    return [*lists, NamedList(name, [rest], UNKNOWN)], [note]


def _lists_in(record: dict[str, Value], schema: Node, prefix: str, rest: dict[str, Value]) -> Iterator[NamedList]:
    for name, field in record.items():
        below = child(schema, name) or UNKNOWN
        if isinstance(field, list | Stream):
            yield NamedList(prefix + name, field, below)
        elif _has_table(field):  # such as a database among several inputs
            yield from _lists_in(field, below, f"{prefix}{name}.", rest)
        else:
            rest[prefix + name] = field


def _has_table(value: Value) -> bool:
    if isinstance(value, dict):
        return any(map(_has_table, value.values()))
    return isinstance(value, Stream) or (isinstance(value, list) and dict in map(type, value))


def distinct_names(
    wanted: Sequence[str], what: str, notes: list[str], allowed: Callable[[str], str], longest: int | None = None
) -> list[str]:
    """Names that are `allowed`, and differ by more than case. Any change is added to the notes."""
    taken: set[str] = set()
    kept = {name.lower() for name in wanted if allowed(name)[:longest] == name}
    names = []
    for name in wanted:
        suffixes = ("" if number == 1 else f"_{number}" for number in count(1))
        candidates = (allowed(name[: longest and longest - len(suffix)]) + suffix for suffix in suffixes)
        chosen = next(
            each for each in candidates if each.lower() not in taken and (each == name or each.lower() not in kept)
        )
        taken.add(chosen.lower())
        names.append(chosen)
    if changes := [f"{brief(old, 40)} is now {new}" for old, new in zip(wanted, names, strict=True) if old != new]:
        notes.append(f"{what} were renamed, as their names clash or are not allowed: {listing(changes, most=5)}")
    return names


def quoted(name: str) -> str:
    """The name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def exact_double(number: int | Decimal) -> float | None:
    """The double that is written as this very number, if there is one."""
    nearest = float(Decimal(number))
    return nearest if math.isfinite(nearest) and Decimal(repr(nearest)) == Decimal(number) else None
