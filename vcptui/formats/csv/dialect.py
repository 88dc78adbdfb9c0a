"""How a delimited file marks where its cells begin and end."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Final, Protocol

from msgspec import Struct

from vcptui.formats.options import NONE, Escape, Trim

_ABSENT: Final = "\ud800"
"""Stands for no delimiter. Decoded text never holds half of a surrogate pair."""
_CONTROLS: Final = {"n": "\n", "r": "\r", "t": "\t"}


class RowReader(Protocol):
    """What `csv.reader` returns."""

    @property
    def line_num(self) -> int:
        """How many lines it has taken."""

    def __iter__(self) -> Iterator[list[str]]: ...


class Dialect(Struct, frozen=True):
    """Each field is spelled as the reading option of that name."""

    delimiter: str = ","
    quote: str = '"'
    escape: Escape = "none"
    trim: Trim = "none"

    @property
    def separator(self) -> str:
        """The character to split lines at, even if there is no delimiter."""
        return _ABSENT if self.delimiter == NONE else self.delimiter

    @property
    def is_standard(self) -> bool:
        """Whether it is RFC 4180 with some delimiter."""
        return self.delimiter != NONE and self == Dialect(self.delimiter)

    def reader(self, lines: Iterable[str], strict: bool = True) -> RowReader:
        """The rows of these lines, which keep their endings. Spaces after a cell are left for the caller to trim."""
        if self.escape == "backslash":
            lines = self._with_known_escapes(lines)
        if self.trim == "both" and self.quote != NONE:
            lines = self._without_spaces_after_quotes(lines)
        return csv.reader(
            lines,
            delimiter=self.separator,
            quotechar=None if self.quote == NONE else self.quote,
            quoting=csv.QUOTE_NONE if self.quote == NONE else csv.QUOTE_MINIMAL,
            escapechar="\\" if self.escape == "backslash" else None,
            skipinitialspace=self.trim != "none",
            strict=strict,
        )

    def _with_known_escapes(self, lines: Iterable[str]) -> Iterator[str]:
        """Python's reader drops every backslash, so it would read \\n as n, and C:\\dir as C:dir."""
        border = rf"[^{re.escape(self.separator)}\r\n]"
        escapes = re.compile(rf"(?<!{border})\\N(?!{border})|\\(.)", re.DOTALL)

        def spelled(found: re.Match[str]) -> str:
            character = found[1]
            if character is None:  # how databases write null
                return ""
            if character in _CONTROLS:
                return "\\" + _CONTROLS[character]
            return found[0] if character in (self.separator, self.quote, *"\\\"'\r\n") else "\\" + found[0]

        return (escapes.sub(spelled, line) if "\\" in line else line for line in lines)

    def _without_spaces_after_quotes(self, lines: Iterable[str]) -> Iterator[str]:
        quote, separator = re.escape(self.quote), re.escape(self.separator)
        closing = rf"(?<!{quote}){quote}(?:{quote}{quote})*+"
        empty = rf"(?:^|{separator}) *+{quote}{quote}"
        spaces = re.compile(rf"({closing}|{empty}) ++(?=[{separator}\r\n]|$)")
        return (spaces.sub(r"\1", line) for line in lines)

    def swallows_rows(self, lines: Sequence[str], count: int) -> bool:
        """Whether the lines that quotes join into one row would each be a whole row without them."""
        return len(lines) > 1 and count > 1 and all(line.count(self.separator) == count - 1 for line in lines)
