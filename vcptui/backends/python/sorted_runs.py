"""Sorting many rows in two phases, neither of which looks at more of them at a time than the processor's cache holds.

In between they wait in blocks, as bytes where they can: fetching scattered objects costs more than making them anew.
"""

import marshal
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter
from typing import Any, TypedDict

from vcptui.language.values import NUMBER_TYPES, Value, sort_rank

RUN_LENGTH = 4096
BLOCK_LENGTH = 128
_MOST_RANGES = 128
"""Every run is searched for every range."""


class Block(TypedDict):
    """A stretch of a run. A run is consecutive rows, in the order of their first key."""

    starts_run: bool
    first: Value
    """The first key of its first row."""
    keys: list[list[Value] | bytes]
    """A column for each key."""
    members: list[Value] | bytes


def sorted_runs(rows: Iterable[Any], descending: Sequence[bool], are_atoms: bool) -> Iterator[Block]:
    """Each row is a Struct of its keys and then its member. Members are packed only if they `are_atoms`."""
    remaining = iter(rows)
    while batch := list(islice(remaining, RUN_LENGTH)):
        columns = [list(map(attrgetter(name), batch)) for name in batch[0].__struct_fields__]
        order = _order(columns[:1], descending[:1])
        for start in range(0, len(order), BLOCK_LENGTH):
            positions = order[start : start + BLOCK_LENGTH]
            *keys, members = ([column[position] for position in positions] for column in columns)
            yield Block(
                starts_run=not start,
                first=keys[0][0],
                keys=list(map(_packed, keys)),
                members=_packed(members) if are_atoms else members,
            )


def _packed(atoms: list[Value]) -> list[Value] | bytes:
    try:
        return marshal.dumps(atoms, 2)  # later versions take time to look for repeated objects
    except ValueError:  # a long decimal
        return atoms


class _Run:
    """What is left of a run. Only its front is unpacked."""

    def __init__(self, width: int) -> None:
        self.blocks: deque[Block] = deque()
        self._front: list[list[Value]] = [[] for _ in range(width)]

    def move_rows(self, columns: list[list[Value]], is_past: Callable[[Value], bool]) -> None:
        """Move the rows to the end of `columns`, up to the first whose first key is past the range."""
        while self.blocks and not is_past(self.blocks[0]["first"]):
            block = self.blocks.popleft()
            for front, column in zip(self._front, [*block["keys"], block["members"]], strict=True):
                front += marshal.loads(column) if isinstance(column, bytes) else column
        count = bisect_left(self._front[0], True, key=is_past)
        for column, front in zip(columns, self._front, strict=True):
            column += front[:count]
            del front[:count]


def merged_runs(blocks: Iterable[Block], descending: Sequence[bool]) -> Iterator[Value]:
    """The members of the runs, in a stable order of all their keys."""
    return chain.from_iterable(_sorted_ranges(blocks, descending))


def _sorted_ranges(blocks: Iterable[Block], descending: Sequence[bool]) -> Iterator[Iterable[Value]]:
    width = len(descending) + 1
    runs: list[_Run] = []
    for block in blocks:
        if block["starts_run"]:
            runs.append(_Run(width))
        runs[-1].blocks.append(block)
    for is_past in _ranges([block["first"] for run in runs for block in run.blocks], descending[0]):
        columns: list[list[Value]] = [[] for _ in range(width)]
        for run in runs:
            run.move_rows(columns, is_past)
        *keys, members = columns
        yield map(members.__getitem__, _order(keys, descending))


def _ranges(samples: list[Value], is_descending: bool) -> Iterator[Callable[[Value], bool]]:
    """Tests that cut the rows into ranges of about one size. Each tells whether a key is past its range."""
    ranks = sorted(map(sort_rank, samples), reverse=is_descending)
    step = max(RUN_LENGTH // BLOCK_LENGTH, len(ranks) // _MOST_RANGES)
    for bound in ranks[step::step]:
        compare = bound.__gt__ if is_descending else bound.__lt__
        yield lambda key, compare=compare: compare(sort_rank(key))  # type: ignore[misc]
    yield lambda _: False


def _order(keys: Sequence[list[Value]], descending: Sequence[bool]) -> list[int]:
    order = list(range(len(keys[0])))
    for column, is_descending in reversed(list(zip(keys, descending, strict=True))):
        kinds = set(map(type, column))
        ranks = column if kinds == {str} or kinds <= NUMBER_TYPES else list(map(sort_rank, column))
        order.sort(key=ranks.__getitem__, reverse=is_descending)
    return order
