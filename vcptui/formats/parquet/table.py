"""The rows of a Parquet file, which are turned into JSON Lines a range at a time."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import TypeAlias

from vcptui.formats.decoding import checked_utf8
from vcptui.formats.document import Table
from vcptui.formats.json.table import JsonTable
from vcptui.formats.source import BLOCK, Source
from vcptui.formats.temporary import temporary_file

Convert: TypeAlias = Callable[[range | None, str], None]
"""Writes these rows, or all, to a path."""

_FIRST_ROWS = 65_536
"""These are converted by themselves, since a guess or a sample needs no more."""


class ParquetTable(JsonTable):
    """`group_ends` has the number of rows up to the end of each row group. Without those, all are converted at once."""

    def __init__(self, source: Source, convert: Convert, group_ends: Sequence[int]) -> None:
        self._convert, self._group_ends = convert, group_ends
        count = max(group_ends, default=0)
        ranges = (range(_FIRST_ROWS), range(_FIRST_ROWS, count)) if count > 2 * _FIRST_ROWS else (None,)
        super().__init__(source, partial(_kept_blocks, source, convert, ranges, {}), lines=True)

    def pieces(self, count: int) -> list[Table]:
        """Runs of row groups."""
        ends = self._group_ends
        cuts = sorted({ends[(len(ends) * number - 1) // count] for number in range(1, count + 1)} if ends else ())
        return [self._part(range(*bounds)) for bounds in pairwise([0, *cuts])] if len(cuts) > 1 else []

    def _part(self, rows: range) -> Table:
        piece = self._copy_for_piece(rows.start, self.size * len(rows) // self._group_ends[-1])
        piece._group_ends = ()
        piece.blocks = partial(_passing_blocks, piece.source, self._convert, rows)
        return piece


def _kept_blocks(
    source: Source, convert: Convert, ranges: Sequence[range | None], kept: dict[range | None, Source]
) -> Iterator[bytes]:
    for rows in ranges:
        if rows not in kept:
            convert(rows, path := source.scratch_file())
            kept[rows] = Source(path, "utf-8", source.reporter)
            kept[rows].name = source.name
        yield from kept[rows].blocks()


def _passing_blocks(source: Source, convert: Convert, rows: range) -> Iterator[bytes]:
    """A worker may be killed, so its file has no name."""
    with temporary_file() as file:
        convert(rows, f"/dev/fd/{file.fileno()}")
        size = file.seek(0, os.SEEK_END)
        file.seek(0)
        for block in checked_utf8(iter(partial(file.read, BLOCK), b"")):
            source.reporter.progress(source.name, file.tell() / size)
            yield block
