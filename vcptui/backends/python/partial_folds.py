"""What a fold has made of one piece, and how a merge goes on from there."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from vcptui.language.values import Stream, Value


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


def resumed(states: Iterable[Value]) -> tuple[Iterable[Any], Iterable[Value]]:
    """Entries that a merge may take over and change, which saves making them anew, and the states to merge in."""
    if not isinstance(states, PieceResults):
        return (), states
    first, rest = states.first_and_rest()
    assert isinstance(first, PartialStates)
    return first.entries, rest
