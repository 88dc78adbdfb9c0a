"""Splitting a regular chunk of delimited text with the compiled kernel, which makes only the cells that are wanted."""

from collections.abc import Callable, Container
from functools import partial
from typing import Any, TypeAlias

from vcptui.formats.cells import NumberKind
from vcptui.formats.csv.batches import Batch, Wanted
from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.options import NONE
from vcptui.kernels import compiled
from vcptui.kernels import csv_columns as kernel
from vcptui.language.values import Value

_Split: TypeAlias = tuple[list[list[Any]], list[bool], int, int]


def _code(kind: NumberKind | None) -> int:
    if kind is None:
        return kernel.TEXT
    flags = {kernel.WITH_MINUS: kind.has_minus, kernel.WITH_POINT: kind.has_point, kernel.WITH_EMPTY: kind.has_empty}
    return kernel.NUMBER + sum(flag for flag, is_set in flags.items() if is_set)


def compiled_splitter(dialect: Dialect, count: int, wanted: Wanted) -> Callable[[bytes, bool], Batch | None] | None:
    """What splits a chunk into rows of `count` cells, if there is a kernel for it. Spaces and backslashes are text.

    Its second argument says whether quotes may hold line ends.
    """
    split = compiled(kernel.split_columns)
    if not split or not (dialect.delimiter + dialect.quote).isascii():
        return None
    delimiter, quote = (kernel.NO_BYTE if each == NONE else ord(each) for each in (dialect.delimiter, dialect.quote))
    codes = bytes(_code(wanted[position]) if position in wanted else kernel.SKIP for position in range(count))
    split_with_quoted_line_ends = partial(split, delimiter, quote, True)

    def split_chunk(chunk: bytes, may_quote_line_ends: bool) -> Batch | None:
        found = split(delimiter, quote, may_quote_line_ends, chunk, codes)
        return found and _ColumnBatch(chunk, codes, found, split_with_quoted_line_ends)

    return split_chunk


class _ColumnBatch:
    """Only the wanted columns have been made. For anything else, the chunk is split again."""

    def __init__(
        self, chunk: bytes, codes: bytes, found: _Split, split: Callable[[bytes, bytes], _Split | None]
    ) -> None:
        self._chunk, self._codes, self._split = chunk, codes, split
        self._columns, self._has_text, self.length, self._last_row_start = found

    def numbers(self, position: int, kind: NumberKind) -> list[Value] | None:
        column = self._columns[position]
        if not self._has_text[position]:
            return column
        texts = [cell for cell in column if type(cell) is str]
        if (decoded := kind.decode(",".join(texts).encode(), len(texts))) is None:
            return None
        following = iter(decoded)
        return [next(following) if type(cell) is str else cell for cell in column]

    def texts(self, position: int) -> list[str]:
        is_made = self._codes[position] == kernel.TEXT
        return (self._columns if is_made else self._split_again(self._chunk, {position}))[position]

    def last_row(self) -> list[str]:
        return [cell for [cell] in self._split_again(self._chunk[self._last_row_start :], range(len(self._codes)))]

    def release(self) -> None:
        self._columns.clear()

    def _split_again(self, rows: bytes, texts: Container[int]) -> list[list[str]]:
        found = self._split(rows, bytes(kernel.TEXT if at in texts else kernel.SKIP for at in range(len(self._codes))))
        assert found
        return found[0]
