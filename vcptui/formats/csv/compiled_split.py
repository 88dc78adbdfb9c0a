"""Splitting a regular chunk of delimited text with the compiled kernel, which makes only the cells that are wanted."""

from collections.abc import Callable, Container
from functools import partial
from typing import Any, Final, TypeAlias

from vcptui.formats.cells import NumberKind
from vcptui.formats.csv.batches import Wanted
from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.options import NONE, Trim
from vcptui.kernels import compiled
from vcptui.kernels import csv_columns as kernel
from vcptui.language.values import Value

_Split: TypeAlias = tuple[list[list[Any]], list[bool], int, int, int]
_FLAGS: Final = {"-": kernel.WITH_MINUS, ".": kernel.WITH_POINT, ",": kernel.WITH_COMMA}
_TRIMS: Final[dict[Trim, int]] = {"none": kernel.TRIM_NONE, "leading": kernel.TRIM_LEADING, "both": kernel.TRIM_BOTH}


def _code(kind: NumberKind | None) -> int:
    if kind is None:
        return kernel.TEXT
    return (
        kernel.NUMBER + sum(_FLAGS.get(each, 0) for each in kind.symbols) + (kernel.WITH_EMPTY if kind.has_empty else 0)
    )


def compiled_splitter(
    dialect: Dialect, count: int, wanted: Wanted
) -> "Callable[[bytes, bool], ColumnBatch | None] | None":
    """What splits a chunk into rows of `count` cells, if there is a kernel for it. It knows of no escapes.

    Its second argument says whether quotes may hold line ends.
    """
    split, marks = compiled(kernel.split_columns), dialect.delimiter + dialect.quote
    if not split or not marks.isascii() or (" " in marks and dialect.trim != "none"):
        return None
    delimiter, quote = (kernel.NO_BYTE if each == NONE else ord(each) for each in (dialect.delimiter, dialect.quote))
    codes = bytes(_code(wanted[position]) if position in wanted else kernel.SKIP for position in range(count))
    in_dialect = partial(split, delimiter, quote, _TRIMS[dialect.trim])

    def split_chunk(chunk: bytes, may_quote_line_ends: bool) -> ColumnBatch | None:
        found = in_dialect(may_quote_line_ends, chunk, codes)
        return found and ColumnBatch(chunk, codes, found, partial(in_dialect, True))

    return split_chunk


class ColumnBatch:
    """A `Batch` of which only the wanted columns have been made. For anything else, the chunk is split again."""

    def __init__(
        self, chunk: bytes, codes: bytes, found: _Split, split: Callable[[bytes, bytes], _Split | None]
    ) -> None:
        self._chunk, self._codes, self._split = chunk, codes, split
        self._columns, self._has_text, self.length, self.short_rows, self._last_row_start = found

    def numbers(self, position: int, kind: NumberKind) -> list[Value] | None:
        column = self._columns[position]
        if not self._has_text[position]:
            return column
        texts = [cell for cell in column if type(cell) is str]
        if (decoded := kind.decode("\n".join(texts).encode(), len(texts))) is None:
            return None
        following = iter(decoded)
        return decoded if len(texts) == self.length else [next(following) if type(c) is str else c for c in column]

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
