"""Splitting delimited text into cells, a chunk at a time.

A regular chunk is split in one call, by the compiled kernel if there is one. Any other goes through Python's reader.
"""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any, AnyStr, Final

from vcptui.formats.csv.batches import Batch, CellBatch, Wanted
from vcptui.formats.csv.compiled_split import compiled_splitter
from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.csv.lines import LineReader
from vcptui.formats.header import width
from vcptui.formats.options import NONE

CHUNK = 32 * 1024
"""In bytes. Small enough that a chunk's cells stay in the processor's cache."""
CHARACTERS_FOR_A_COLUMN = 400
"""A wide table takes longer chunks, because each column of each chunk has a fixed cost."""
_CELLS_FOR_A_DECODED_ONE: Final = 7
"""Decoding a cell afterwards costs what is saved by splitting so many as bytes."""
_ROW_END: Final = "\0"


class BadRow(Exception):
    """A row that the dialect cannot read. `cells` is None if the fault is in its quotes."""

    def __init__(self, offset: int, lines: list[str], cells: list[str] | None) -> None:
        self.offset = offset
        """Where it begins, in bytes from the start of the scan."""
        self.lines, self.cells = lines, cells


class RowScanner:
    """One pass over the rows of a text, which have `count` cells each.

    With `doubts_quotes`, quotes that join whole rows into one are a fault, until some row shows that quotes are real.
    """

    def __init__(
        self, lines: LineReader, dialect: Dialect, count: int, skips_bad_rows: bool, doubts_quotes: bool
    ) -> None:
        self._lines, self._dialect, self._count = lines, dialect, count
        self._quote = None if dialect.quote == NONE else dialect.quote.encode()
        self._skips_bad_rows, self._doubts_quotes = skips_bad_rows, doubts_quotes
        self._offset = 0
        self.oddities: Counter[str] = Counter()
        """How many rows were "empty", "short" or "long"."""
        self.want(dict.fromkeys(range(count)))

    def want(self, wanted: Wanted) -> None:
        """Say which columns will be taken from the batches that follow."""
        texts = sum(kind is None for kind in wanted.values())
        self._prefers_bytes = _CELLS_FOR_A_DECODED_ONE * texts < self._count
        self._split_compiled = compiled_splitter(self._dialect, self._count, wanted)

    def batches(self) -> Iterator[Batch]:
        """Each has a row or more. Raises BadRow."""
        size = max(CHUNK, CHARACTERS_FOR_A_COLUMN * self._count)
        while chunk := self._chunk(size):
            if batch := self._split(chunk):
                self._offset += len(chunk)
            else:
                batch = self._parse(chunk.decode())
            if batch.length:
                yield batch

    def _chunk(self, size: int) -> bytes:
        """Whole lines. It tries to end outside quotes, which only speed depends on."""
        parts, quote = [self._lines.read(size)], self._quote
        if quote and quote in parts[0]:
            is_open = _count(quote, parts[0]) % 2
            while is_open and size > 0 and (line := self._lines.read()):
                parts.append(line)
                is_open, size = (is_open + line.count(quote)) % 2, size - len(line)
        return b"".join(parts)

    def _split(self, chunk: bytes) -> Batch | None:
        """The rows, if they are regular enough to need no reader."""
        if self._dialect.escape == "backslash" and b"\\" in chunk:
            return None
        if self._split_compiled and (batch := self._split_compiled(chunk, not self._doubts_quotes)):
            if batch.short_rows:
                self.oddities["short"] += batch.short_rows
            return batch
        return self._split_into_cells(chunk)

    def _split_into_cells(self, chunk: bytes) -> CellBatch[Any] | None:
        """The rows, if each is complete, none is empty, and the quotes are of a simple kind."""
        if self._dialect.trim != "none" or _ROW_END.encode() in chunk:
            return None
        batch: CellBatch[Any] | None
        if self._quote and self._quote in chunk:
            text = chunk.decode()
            batch = self._split_all_quoted(text) or self._split_some_quoted(text)
        else:
            batch = self._split_plain(chunk, self._prefers_bytes)
        if batch is None:
            return None
        has_extra_cells = any(any(batch.column(position)) for position in range(self._count, batch.stride - 1))
        return None if has_extra_cells or _has_empty_row(batch, self._count) else batch

    def _split_plain(self, chunk: bytes, as_bytes: bool = False) -> CellBatch[Any] | None:
        between_cells = "\n" if self._dialect.delimiter == NONE else self._dialect.delimiter
        if not chunk.endswith((b"\n", b"\r")):
            return None
        marked, rows, row_end = _with_row_ends_as_cells(chunk, between_cells.encode())
        if as_bytes:
            return self._even_rows(marked.split(between_cells.encode()), rows, row_end)
        return self._even_rows(marked.decode().split(between_cells), rows, row_end.decode())

    def _even_rows(self, cells: list[AnyStr], rows: int, row_end: AnyStr) -> CellBatch[AnyStr] | None:
        """Each row's end has been made a cell of its own, and where those stand shows whether the rows are even."""
        if cells.pop() or row_end not in cells:
            return None
        batch = CellBatch(cells, cells.index(row_end) + 1)
        is_even = len(cells) == rows * batch.stride and batch.column(batch.stride - 1).count(row_end) == rows
        return batch if is_even and batch.stride > self._count else None

    def _split_all_quoted(self, chunk: str) -> CellBatch[str] | None:
        """The split is right if it leaves no quotes in the cells but doubled ones."""
        quote = self._dialect.quote
        between_cells, ending = quote + self._dialect.separator + quote, "\r\n" if chunk.endswith("\r\n") else "\n"
        if self._doubts_quotes or not (chunk.startswith(quote) and chunk.endswith(quote + ending)):
            return None
        lines = (chunk[1:] + quote).split(quote + ending + quote)
        marked = (between_cells + _ROW_END + between_cells).join(lines)
        batch = self._even_rows(marked.split(between_cells), len(lines) - 1, _ROW_END)
        if batch is None:
            return None
        for position in range(batch.stride - 1):
            text = _ROW_END.join(batch.column(position))
            if quote in text:
                single = text.replace(quote * 2, quote)
                if single.count(quote) != len(text) - len(single):
                    return None
                batch.cells[position :: batch.stride] = single.split(_ROW_END)
        return batch

    def _split_some_quoted(self, chunk: str) -> CellBatch[str] | None:
        quote = self._dialect.quote
        parts = chunk.split(quote)
        if len(parts) % 2 == 0:
            return None
        quoted, gaps = parts[1::2], parts[2:-1:2]
        if not all(gaps):  # no gap between two quoted parts means a doubled quote within one cell
            parts[2:-1:2] = [_ROW_END if gap else quote for gap in gaps]
            quoted, gaps = "".join(parts[1:-1]).split(_ROW_END), list(filter(None, gaps))
        if self._doubts_quotes and any("\n" in cell or "\r" in cell for cell in quoted):
            return None
        # A lone quote stands for each quoted cell.
        batch = self._split_plain(quote.join([parts[0], *gaps, parts[-1]]).encode())
        return batch if batch and _put_back(batch, quoted, quote) else None

    def _parse(self, chunk: str) -> CellBatch[str]:
        """Row by row. A row that is still open at the end of the chunk takes more lines."""
        lines = io.StringIO(chunk, newline="").readlines()
        reader = self._dialect.reader(chain(lines[:], self._more_lines(lines)))
        cells: list[str] = []
        count, done = self._count, 0
        try:
            for row in reader:
                end = reader.line_num
                if self._doubts_quotes and end - done > 1:
                    if self._dialect.swallows_rows(lines[done:end], count):
                        raise self._bad_row(lines, done, end, None)
                    self._doubts_quotes = False
                if len(row) == count and any(row):
                    cells += row
                elif (even := self._evened(row)) is not None:
                    cells += even
                else:
                    raise self._bad_row(lines, done, end, row)
                if (done := end) == len(lines):
                    break
        except csv.Error:
            raise self._bad_row(lines, done, done + 3, None) from None
        self._offset += _size("".join(lines))
        return CellBatch([cell.strip(" ") for cell in cells] if self._dialect.trim == "both" else cells, count)

    def _more_lines(self, lines: list[str]) -> Iterator[str]:
        while line := self._lines.read().decode():
            lines.append(line)
            yield line

    def _evened(self, row: list[str]) -> list[str] | None:
        """The row with the right number of cells; no cells if it is left out; None if it is an error."""
        count, used = self._count, width(row)
        if used > count:
            self.oddities["long"] += 1
            return [] if self._skips_bad_rows else None
        if not used and not (count == 1 and row == [""]):
            if row or count == 1:
                self.oddities["empty"] += 1
            return []
        if len(row) < count:
            self.oddities["short"] += 1
        return (row + [""] * (count - len(row)))[:count]

    def _bad_row(self, lines: list[str], start: int, end: int, cells: list[str] | None) -> BadRow:
        return BadRow(self._offset + _size("".join(lines[:start])), lines[start:end], cells)


def _with_row_ends_as_cells(chunk: bytes, delimiter: bytes) -> tuple[bytes, int, bytes]:
    """The lines with a cell in place of each ending; their number; and that cell.

    Replacing one byte is quick. Replacing two, or splitting lines, takes three times as long.
    """
    mark = _ROW_END.encode()
    if b"\r" not in chunk:
        marked = chunk.replace(b"\n", delimiter + mark + delimiter)
        return marked, (len(marked) - len(chunk)) // (2 * len(delimiter)), mark
    if delimiter != b"\n" and chunk.endswith(b"\r\n"):
        # If there are as many of each as there are cells with both, neither stands alone.
        opened = chunk.replace(b"\r", delimiter + b"\r")
        marked = opened.replace(b"\n", b"\n" + delimiter)
        if (added := len(opened) - len(chunk)) == len(marked) - len(opened):
            return marked, added // len(delimiter), b"\r\n"
    lines = chunk.splitlines()
    return (delimiter + mark + delimiter).join([*lines, b""]), len(lines), mark


def _size(text: str) -> int:
    return len(text) if text.isascii() else len(text.encode())


def _count(mark: bytes, text: bytes) -> int:
    """For a mark that is rare, this is twice as quick as `count`, which looks at one byte at a time."""
    return (len(text) - len(text.replace(mark, b""))) // len(mark)


def _put_back(batch: CellBatch[str], quoted: list[str], quote: str) -> bool:
    """Replace each lone quote among the cells by the next quoted cell. False if some quote is within a cell."""
    positions, missing = [], len(quoted)
    for position in sorted(range(batch.stride - 1), key=lambda position: batch.cells[position] != quote):
        if missing and (count := batch.column(position).count(quote)):
            positions.append(position)
            missing -= count
    if missing:
        return False
    positions.sort()
    if len(quoted) < len(positions) * batch.length:
        following = iter(quoted)
        mixed = chain.from_iterable(zip(*map(batch.column, positions), strict=True))
        quoted = [next(following) if cell == quote else cell for cell in mixed]
    for number, position in enumerate(positions):
        batch.cells[position :: batch.stride] = quoted[number :: len(positions)]
    return True


def _has_empty_row(batch: CellBatch[Any], count: int) -> bool:
    if any(all(batch.column(position)) for position in range(count)):
        return False
    rows = zip(*map(batch.column, range(count)), strict=True)
    return not all(map(any, rows))
