"""Regular rows of delimited text as columns, with no object for a cell that is not wanted."""

from typing import TYPE_CHECKING, Final, final

if TYPE_CHECKING:
    from mypy_extensions import i64

# What is wanted of a column. The last four are added to NUMBER.
SKIP: Final = 0
TEXT: Final = 1
NUMBER: Final = 2
WITH_MINUS: Final = 4
WITH_POINT: Final = 8
WITH_COMMA: Final = 16
WITH_EMPTY: Final = 32

TRIM_NONE: Final = 0
TRIM_LEADING: Final = 1
TRIM_BOTH: Final = 2

NO_BYTE: Final = -1
"""For a delimiter or a quote: there is none."""

_LINE_FEED: Final = 10
_RETURN: Final = 13
_SPACE: Final = 32
_COMMA: Final = 44
_MINUS: Final = 45
_POINT: Final = 46
_ZERO: Final = 48
_NINE: Final = 57
_DELETE: Final = 127
_LONGEST_INTEGER: Final = 18
"""In characters. It fits 64 bits."""
_LONGEST_DECIMAL: Final = 15
"""Its digits and its power of ten are exact as floats, so their quotient is the nearest float."""


def split_columns(
    delimiter: "i64", quote: "i64", trim: "i64", may_quote_line_ends: bool, chunk: bytes, wanted: bytes
) -> tuple[list[list[object]], list[bool], int, int, int] | None:
    """A column for each byte of `wanted`, and whether it has text; the numbers of rows and of short rows; and where
    the last row starts.

    A cell that is not a short number of the wanted kind stays text. The result is None if a row is too long or has
    only empty cells, or a quote is astray.
    """
    size: i64 = len(chunk)
    count: i64 = len(wanted)
    if not size or not _is_line_end(chunk[size - 1]):
        return None
    columns: list[list[object]] = [[] for _ in wanted]
    has_text = [each == TEXT for each in wanted]
    cutter = _Cutter(chunk)
    rows: i64 = 0
    short_rows: i64 = 0
    row_start: i64 = 0
    at: i64 = 0
    while at < size:
        if count > 1 and _is_line_end(chunk[at]):
            at += 1
            continue
        row_start, is_short = at, False
        filled: i64 = 0
        position: i64 = 0
        while position < count:
            while trim and chunk[at] == _SPACE:
                at += 1
            start, has_doubled_quotes = at, False
            byte: i64 = chunk[at]
            if byte == quote:
                start = at + 1
                at = _next_quote(chunk, start, quote, may_quote_line_ends)
                while at < size and chunk[at + 1] == quote:
                    at = _next_quote(chunk, at + 2, quote, may_quote_line_ends)
                    has_doubled_quotes = True
                if at == size or trim == TRIM_BOTH:
                    return None
                end = at
                at += 1
                byte = chunk[at]
            else:
                while byte != delimiter and not _is_line_end(byte):
                    at += 1
                    byte = chunk[at]
                end = at
                while trim == TRIM_BOTH and end > start and chunk[end - 1] == _SPACE:
                    end -= 1
            kind: i64 = wanted[position]
            if kind == TEXT or (kind != SKIP and not _add_number(columns[position], chunk, start, end, kind)):
                text = cutter.text(start, end)
                columns[position].append(text.replace(chr(quote) * 2, chr(quote)) if has_doubled_quotes else text)
                if kind != TEXT:
                    has_text[position] = True
            filled += end - start
            position += 1
            if byte == delimiter and position < count:
                at += 1
            elif not _is_line_end(byte):
                return None
            elif position < count:
                is_short = True  # each further cell is found empty, at this same line end
        if not filled or (is_short and not _shows_text(chunk, row_start, at, delimiter, quote)):
            return None
        at += 2 if chunk[at] == _RETURN and at + 1 < size and chunk[at + 1] == _LINE_FEED else 1
        rows += 1
        short_rows += is_short
    return columns, has_text, rows, short_rows, row_start


def _is_line_end(byte: "i64") -> bool:
    return byte <= _RETURN and byte in (_LINE_FEED, _RETURN)  # the first test settles most bytes


def _shows_text(chunk: bytes, at: "i64", end: "i64", delimiter: "i64", quote: "i64") -> bool:
    """Whether a row plainly has more than white space in its cells."""
    while at < end:
        byte: i64 = chunk[at]
        if _SPACE < byte < _DELETE and byte not in (delimiter, quote):
            return True
        at += 1
    return False


@final
class _Cutter:
    """Cuts texts from UTF-8, front to back. Decoding it whole is quicker than decoding each."""

    def __init__(self, chunk: bytes) -> None:
        self._chunk, self._text = chunk, ""
        self._is_decoded = self._is_ascii = False
        self._bytes: i64 = 0
        self._characters: i64 = 0

    def text(self, start: "i64", end: "i64") -> str:
        """That between two places, which count bytes."""
        if not self._is_decoded:
            self._text, self._is_decoded = self._chunk.decode(), True
            self._is_ascii = len(self._text) == len(self._chunk)
        if self._is_ascii:
            return self._text[start:end]
        return self._text[self._characters_before(start) : self._characters_before(end)]

    def _characters_before(self, end: "i64") -> "i64":
        chunk, at, count = self._chunk, self._bytes, self._characters
        while at < end:
            byte: i64 = chunk[at]
            count += byte & 0xC0 != 0x80  # those bytes go on with a character
            at += 1
        self._bytes, self._characters = end, count
        return count


def _next_quote(chunk: bytes, at: "i64", quote: "i64", may_pass_line_ends: bool) -> "i64":
    """Its place, or else the size of the chunk."""
    size: i64 = len(chunk)
    while at < size:
        byte: i64 = chunk[at]
        if byte == quote:
            return at
        if not may_pass_line_ends and _is_line_end(byte):
            break
        at += 1
    return size


def _add_number(column: list[object], chunk: bytes, start: "i64", end: "i64", kind: "i64") -> bool:
    """Append the cell, if it is a number of this kind with no exponent, and no leading zero or bare mark."""
    if start == end and kind & WITH_EMPTY:
        column.append(None)
        return True
    if end - start > _LONGEST_INTEGER:
        return False
    first = start + 1 if kind & WITH_MINUS and chunk[start] == _MINUS else start
    digits: i64 = 0
    point = end
    at = first
    while at < end:
        byte: i64 = chunk[at]
        if _ZERO <= byte <= _NINE:
            digits = digits * 10 + (byte - _ZERO)
        elif point == end and ((byte == _POINT and kind & WITH_POINT) or (byte == _COMMA and kind & WITH_COMMA)):
            point = at
        else:
            return False
        at += 1
    if point <= first or (point - first > 1 and chunk[first] == _ZERO):
        return False
    if point == end:
        column.append(digits if first == start else -digits)
        return True
    if point + 1 == end or end - start > _LONGEST_DECIMAL:
        return False
    scale = 1.0
    while point + 1 < end:
        scale *= 10.0
        point += 1
    quotient = float(digits) / scale
    column.append(quotient if first == start else -quotient)
    return True
