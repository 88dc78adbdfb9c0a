"""What pieces have made. A merge goes on from the table of the first, which saves making its entries anew."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, repeat
from typing import Any, TypeVar

from vcptui.language.values import Stream, Value

T = TypeVar("T")


class PartialStates(Stream):
    """The key and the state of each entry."""

    def __init__(self, entries: Collection[Any], states: Callable[[Iterable[Any]], Iterator[Value]]) -> None:
        self.entries, self._states = entries, states

    def __iter__(self) -> Iterator[Value]:
        return self._states(self.entries)

    def __len__(self) -> int:
        return len(self.entries)


class PieceResults(Stream):
    """The results of all the pieces of a table, of which this process works on the first."""

    def first_and_rest(self) -> tuple[Iterable[Value], Iterator[Value]]:
        """One pass: the first piece's results as it made them, and the members of the others'."""
        raise NotImplementedError


def taken_over(members: Iterable[Value], kind: type[T]) -> tuple[T | None, Iterable[Value]]:
    """The first piece's results if they are of this kind, for the caller to change; and the remaining members."""
    if not isinstance(members, PieceResults):
        return None, members
    first, rest = members.first_and_rest()
    return (first, rest) if isinstance(first, kind) else (None, chain(first, rest))


def resumed(states: Iterable[Value]) -> tuple[Iterable[Any], Iterable[Value]]:
    """The entries that a fold's merge starts with, and the states to merge in."""
    first, rest = taken_over(states, PartialStates)
    return first.entries if first else (), rest


def distinct_atoms(members: Iterable[Value]) -> dict[Value, None]:
    """The first of each, as the keys. Python's own equality must suit them."""
    first, rest = taken_over(members, dict)
    known: dict[Value, None] = first or {}
    known.update(zip(rest, repeat(None)))
    return known
