"""Guessing where a row ends from the bytes near a place in a file, when line breaks may stand within quotes.

A wrong guess is found out: the piece before it ends inside a quoted cell, which is an error.
"""

import re
from collections.abc import Callable
from typing import Final

from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.options import NONE

_WINDOWS: Final = (1 << 12, 1 << 16, 1 << 20)
_LINE_END: Final = re.compile(rb"\r\n|\n|\r(?=[^\n])")


def row_start_after(position: int, read: Callable[[int, int], bytes], dialect: Dialect) -> int | None:
    """The first byte of a row soon after `position`, if one can be told. The dialect's marks must be ASCII."""
    for size in _WINDOWS:
        window = read(position, position + size)
        is_last = len(window) < size or size == _WINDOWS[-1]
        if dialect.escape == "backslash":
            window = re.sub(rb"(?s)^\\*.|\\.", lambda found: b"_" * len(found[0]), window)
        is_inside = False if dialect.quote == NONE else _starts_inside_quotes(window, dialect)
        if is_inside is None and size == _WINDOWS[0] and not is_last:
            continue  # this may be the middle of a long cell
        if (end := _first_row_end(window, dialect, bool(is_inside))) is not None:
            return position + end
        if is_last:
            break
    return None


def _starts_inside_quotes(window: bytes, dialect: Dialect) -> bool | None:
    """A quote with text on just one side opens or closes a cell, and the number of quotes before it tells the rest."""
    quote = dialect.quote.encode()
    if quote not in window:
        return None
    mark = re.escape(quote)
    borders = rb"\r\n" if dialect.delimiter == NONE else re.escape(dialect.delimiter.encode()) + rb"\r\n"
    odd_run = rb"%b(?:%b%b)*+" % (mark, mark, mark)
    text = rb"[^%b%b]" % (borders, mark)
    found = re.search(
        rb"(?<=%b)%b(?=[%b])|(?<=[%b])(%b)(?=%b)" % (text, odd_run, borders, borders, odd_run, text), window
    )
    if not found:
        return None
    is_inside_there = found[1] is None
    return is_inside_there != (window.count(quote, 0, found.start()) % 2 == 1)


def _first_row_end(window: bytes, dialect: Dialect, is_inside: bool) -> int | None:
    start = 0
    for found in _LINE_END.finditer(window):
        if dialect.quote != NONE and window.count(dialect.quote.encode(), start, found.start()) % 2:
            is_inside = not is_inside
        if not is_inside:
            return found.end()
        start = found.end()
    return None
