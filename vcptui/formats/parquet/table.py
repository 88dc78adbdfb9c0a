"""The rows of a Parquet file, which are turned into JSON Lines a range at a time."""

import os
from collections.abc import Callable, Container, Iterator, Sequence
from copy import copy
from functools import partial
from itertools import pairwise
from typing import TypeAlias

from vcptui.formats.decoding import checked_utf8
from vcptui.formats.document import ReadMode, StructLayout, Structs, Table
from vcptui.formats.json.table import JsonTable
from vcptui.formats.source import BLOCK, Source
from vcptui.formats.temporary import temporary_file
from vcptui.language.schema import Tuple, fields_of
from vcptui.language.values import Value

Convert: TypeAlias = Callable[[Container[str], range | None, str], None]
"""Without these columns, it writes these rows, or all, to a path."""

_FIRST_ROWS = 65_536
"""These are converted by themselves, since a guess or a sample needs no more."""


class ParquetTable(JsonTable):
    """`group_ends` has the number of rows up to the end of each row group. Without those, all are converted at once."""

    SKIPS_ATOMS = True

    def __init__(self, source: Source, convert: Convert, group_ends: Sequence[int]) -> None:
        self._convert, self._group_ends = convert, group_ends
        count = max(group_ends, default=0)
        self._ranges: Sequence[range | None]
        self._ranges = (range(_FIRST_ROWS), range(_FIRST_ROWS, count)) if count > 2 * _FIRST_ROWS else (None,)
        super().__init__(source, partial(_kept_blocks, source, convert, self._ranges, {}), lines=True)

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """Columns that are skipped are not even converted, and their Structs lack them."""
        fields, layout = fields_of(self.member), structs.get(())
        if not (layout and layout.skipped and len(fields) > 1):
            yield from super().read(structs, mode)
            return
        used = [name for name in fields if name not in layout.skipped] or list(fields)[:1]
        narrow = copy(self)
        narrow.member, narrow._gap = Tuple({name: fields[name] for name in used}), None
        narrow.blocks = partial(_passing_blocks, self.source, self._convert, fields.keys() - used, self._ranges)
        attributes = {name: layout.attributes[name] for name in used}
        narrow_layout = StructLayout(attributes, layout.skipped.intersection(used), layout.is_ordered)
        yield from JsonTable.read(narrow, {**structs, (): narrow_layout}, mode)
        self.tally = narrow.tally

    def pieces(self, count: int) -> list[Table]:
        """Runs of row groups."""
        ends = self._group_ends
        cuts = sorted({ends[(len(ends) * number - 1) // count] for number in range(1, count + 1)} if ends else ())
        return [self._part(range(*bounds)) for bounds in pairwise([0, *cuts])] if len(cuts) > 1 else []

    def _part(self, rows: range) -> Table:
        piece = self._copy_for_piece(rows.start, self.size * len(rows) // self._group_ends[-1])
        piece._group_ends, piece._ranges = (), [rows]
        piece.blocks = partial(_passing_blocks, piece.source, self._convert, (), [rows])
        return piece


def _kept_blocks(
    source: Source, convert: Convert, ranges: Sequence[range | None], kept: dict[range | None, Source]
) -> Iterator[bytes]:
    for rows in ranges:
        if rows not in kept:
            convert((), rows, path := source.scratch_file())
            kept[rows] = Source(path, "utf-8", source.reporter)
            kept[rows].name = source.name
        yield from kept[rows].blocks()


def _passing_blocks(
    source: Source, convert: Convert, left_out: Container[str], ranges: Sequence[range | None]
) -> Iterator[bytes]:
    """A worker may be killed, so its file has no name."""
    for rows in ranges:
        with temporary_file() as file:
            convert(left_out, rows, f"/dev/fd/{file.fileno()}")
            size = file.seek(0, os.SEEK_END)
            file.seek(0)
            for block in checked_utf8(iter(partial(file.read, BLOCK), b"")):
                source.reporter.progress(source.name, file.tell() / size)
                yield block
