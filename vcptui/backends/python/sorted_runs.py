"""Sorting many rows, looking at no more of them at a time than the processor's cache holds.

In between they wait as bytes where they can, since fetching scattered objects costs more than making them anew.
"""

import marshal
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby, islice, pairwise
from operator import attrgetter, itemgetter
from typing import Any, TypeAlias, TypedDict

from vcptui.backends.python import ties
from vcptui.language.values import Value, sort_rank, sort_ranks

BATCH_LENGTH = 2048
BLOCK_LENGTH = 512
RANGES = 64
BATCHES_IN_A_RUN = 256

Packed: TypeAlias = list[Value] | bytes
Columns: TypeAlias = list[list[Value]]
"""One for each key, and last the members."""


class Block(TypedDict):
    """A stretch of a run, which is consecutive rows put in order."""

    starts_run: bool
    first: Value
    """The first key of its first row."""
    keys: list[Packed]
    members: Packed
    has_joined_ties: bool


def sorted_runs(
    rows: Iterable[Any], descending: Sequence[bool], are_atoms: bool, equal_keys_tie: bool
) -> Iterator[Block]:
    """Each row is a Struct of its keys and then its member. Members are packed only if they `are_atoms`.

    Keys that Python takes for equal need not tie, as with true and 1.
    """

    def packed(columns: Columns, start: int, end: int) -> list[Packed]:
        *keys, members = (column[start:end] for column in columns)
        return [*map(_packed, keys), _packed(members) if are_atoms else members]

    remaining = iter(rows)
    sample = list(islice(remaining, BATCH_LENGTH))
    joins_ties = equal_keys_tie and ties.are_common(sample)
    remaining = ties.joined(type(sample[0]), chain(sample, remaining)) if joins_ties else chain(sample, remaining)
    batches = iter(lambda: list(islice(remaining, BATCH_LENGTH)), [])
    while ranges := _distributed(islice(batches, BATCHES_IN_A_RUN), packed):
        starts_run = True
        while ranges:
            parts = ranges.pop(-1 if descending[0] else 0)
            columns = _sorted([list(chain(*map(_unpacked, each))) for each in zip(*parts, strict=True)], descending)
            for start in range(0, len(columns[0]), BLOCK_LENGTH):
                *keys, members = packed(columns, start, start + BLOCK_LENGTH)
                yield Block(
                    starts_run=starts_run,
                    first=columns[0][start],
                    keys=keys,
                    members=members,
                    has_joined_ties=joins_ties,
                )
                starts_run = False


def _distributed(
    batches: Iterable[list[Any]], packed: Callable[[Columns, int, int], list[Packed]]
) -> list[list[list[Packed]]]:
    """The rows by ascending ranges of their first key, which the first batch suggests."""
    ranges: list[list[list[Packed]]] = [[] for _ in range(RANGES + 1)]
    bounds: list[Value] = []
    for batch in batches:
        columns = _sorted([list(map(attrgetter(name), batch)) for name in batch[0].__struct_fields__], [False])
        bounds = bounds or columns[0][:: -(-len(batch) // RANGES)]
        ranks = sort_ranks(columns[0] + bounds)
        cuts = [bisect_right(ranks, bound, hi=len(batch)) for bound in ranks[len(batch) :]]
        for parts, (start, end) in zip(ranges, pairwise([0, *cuts, len(batch)]), strict=False):
            if start < end:
                parts.append(packed(columns, start, end))
    return list(filter(None, ranges))


class _Run:
    """What is left of a run. Only its front is unpacked."""

    def __init__(self, width: int) -> None:
        self.blocks: deque[Block] = deque()
        self._front: Columns = [[] for _ in range(width)]

    def move_rows(self, columns: Columns, is_past: Callable[[Value], bool]) -> None:
        """Move rows to the end of `columns`, up to the first whose first key is past the range."""
        while self.blocks and not is_past(self.blocks[0]["first"]):
            block = self.blocks.popleft()
            for front, column in zip(self._front, [*block["keys"], block["members"]], strict=True):
                front += _unpacked(column)
        count = bisect_left(self._front[0], True, key=is_past)
        for column, front in zip(columns, self._front, strict=True):
            column += front[:count]
            del front[:count]


def merged_runs(blocks: Iterable[Block], descending: Sequence[bool]) -> Iterator[Value]:
    """The members of the runs, in a stable order of all their keys."""
    return chain.from_iterable(_merged_ranges(blocks, descending))


def _merged_ranges(blocks: Iterable[Block], descending: Sequence[bool]) -> Iterator[Iterable[Value]]:
    width = len(descending) + 1
    runs: list[_Run] = []
    for block in blocks:
        if block["starts_run"]:
            runs.append(_Run(width))
        runs[-1].blocks.append(block)
    firsts = sorted((sort_rank(block["first"]) for run in runs for block in run.blocks), reverse=descending[0])
    has_joined_ties = any(run.blocks[0]["has_joined_ties"] for run in runs)
    for bound in [*firsts[:: max(1, len(runs))], None]:
        columns: Columns = [[] for _ in range(width)]
        for run in runs:
            run.move_rows(columns, partial(_is_past, bound, descending[0]))
        [members] = _sorted(columns, descending, only_last=True)
        yield ties.split(members) if has_joined_ties else members


def _is_past(bound: tuple[int, Value] | None, is_descending: bool, key: Value) -> bool:
    return bound is not None and (sort_rank(key) < bound if is_descending else sort_rank(key) > bound)


def _sorted(columns: Columns, descending: Sequence[bool], only_last: bool = False) -> Columns:
    """The columns in a stable order of the first few. Keys of one direction go together, so sorted runs only merge."""
    order = list(range(len(columns[0])))
    by_direction = groupby(zip(descending, map(sort_ranks, columns), strict=False), itemgetter(0))
    for is_descending, keys in reversed([(way, [ranks for _, ranks in each]) for way, each in by_direction]):
        ranks = keys[0] if len(keys) == 1 else list(zip(*keys, strict=True))
        order.sort(key=ranks.__getitem__, reverse=is_descending)
    columns = columns[-1:] if only_last else columns
    return [list(each) for each in map(itemgetter(*order), columns)] if order[1:] else columns


def _packed(atoms: list[Value]) -> Packed:
    try:
        return marshal.dumps(atoms, 2)  # later versions take time to look for repeated objects
    except ValueError:  # a long decimal
        return atoms


def _unpacked(column: Packed) -> list[Value]:
    atoms: list[Value] = marshal.loads(column) if isinstance(column, bytes) else column
    return atoms
