"""What kind a CSV column is. It is numbers or true/false only if every filled cell plainly is one."""

import re
from collections.abc import Sequence
from typing import Final

from vcptui.formats.options import ColumnKind
from vcptui.language.schema import BOOLEAN, INTEGER, NUMBER, TEXT, Node, flagged
from vcptui.language.values import JSON_DECODER, Value

_WHOLE = r"-?(?:0|[1-9][0-9]{0,3999}+)"
_GROUPED = "-?[1-9][0-9]{0,2}(?:[MARK '\xa0\u202f][0-9]{3}){1,99}"
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,4})?"
_SPELLINGS: Final = {
    "integer": _WHOLE,
    ".": rf"{_WHOLE}(?:\.[0-9]++)?{_EXPONENT}",
    ",": rf"{_WHOLE}(?:,[0-9]++)?{_EXPONENT}",
    # With separators between the thousands: read only when --decimal says which mark is which.
    "grouped.": rf"(?:{_GROUPED.replace('MARK', ',')}|{_WHOLE})(?:\.[0-9]++)?{_EXPONENT}",
    "grouped,": rf"(?:{_GROUPED.replace('MARK', '.')}|{_WHOLE})(?:,[0-9]++)?{_EXPONENT}",
    "boolean": "true|false|True|False|TRUE|FALSE",
}
_COLUMN_OF: Final = {name: re.compile(rf"(?:(?:{cell})?\n)*+") for name, cell in _SPELLINGS.items()}
_TO_JSON: Final = {".": str.maketrans("", "", ", '\xa0\u202f"), ",": str.maketrans(",", ".", ". '\xa0\u202f")}


class Column:
    """The evidence about one column so far."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.spellings = set(_SPELLINGS)
        """Those that every filled cell has."""
        self.has_filled = self.has_empty = False
        self.example = ""
        """The first cell that is not a plain integer, or that ended the column's hope of being numbers."""

    def observe(self, cells: Sequence[str]) -> None:
        """Take more of the column's cells into account."""
        if not self.spellings:
            return
        text = "\n".join(cells) + "\n"
        self.has_empty = self.has_empty or "" in cells
        if len(text) == len(cells):
            return
        self.has_filled = True
        before = self.spellings
        if text.count("\n") != len(cells):
            self.spellings = set()
        elif "integer" in before and _COLUMN_OF["integer"].fullmatch(text):
            self.spellings = before - {"boolean"}
        elif "." in before and _COLUMN_OF["."].fullmatch(text):
            others = (s for s in before & {",", "grouped,"} if _COLUMN_OF[s].fullmatch(text))
            self.spellings = {".", "grouped.", *others}
        else:
            self.spellings = {s for s in before if _COLUMN_OF[s].fullmatch(text)}
        if self.spellings != before and "integer" not in self.spellings:
            lost = before - self.spellings
            unfit = next((s for s in (".", "integer", "boolean") if s in lost), min(lost))
            self.example = next((c for c in cells if not _COLUMN_OF[unfit].fullmatch(c + "\n")), self.example)

    def proves_mark(self, mark: str) -> bool:
        """Whether its numbers make sense only with this decimal mark."""
        other = "," if mark == "." else "."
        return mark in self.spellings and f"grouped{other}" not in self.spellings

    def reading(self, mark: str | None, grouped: bool) -> str:
        """How to read it, given the file's decimal mark: "text", "boolean", "integer", or a mark."""
        if not self.has_filled:
            return "text"
        for plain in ("integer", "boolean"):
            if plain in self.spellings:
                return plain
        if mark and (f"grouped{mark}" if grouped else mark) in self.spellings:
            return mark
        return "." if self.proves_mark(".") else "text"

    def node(self, reading: str) -> Node:
        """The schema of its cells under that reading."""
        if reading == "text":
            return TEXT
        return flagged({"boolean": BOOLEAN, "integer": INTEGER}.get(reading, NUMBER), nullable=self.has_empty)


def kind_of(reading: str) -> ColumnKind:
    """The kind that is saved in a session for a column read this way."""
    return "text" if reading == "text" else "boolean" if reading == "boolean" else "number"


def converted(cells: Sequence[str], reading: str) -> Sequence[Value]:
    """The cells as values. All must have a spelling that the reading allows."""
    if reading == "text":
        return cells
    text = "\n".join([cell or "null" for cell in cells] if "" in cells else cells)
    text = text.lower() if reading == "boolean" else text.translate(_TO_JSON[reading]) if reading in _TO_JSON else text
    values: list[Value] = JSON_DECODER.decode_lines(text)
    return values
