"""How numbers and true/false are spelled in cells of text. Each function takes many cells of one column at once."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Final, Literal, TypeAlias, assert_never

import msgspec

from vcptui.formats.options import DecimalMark
from vcptui.language.values import JSON_DECODER, JSON_ENCODER, LARGEST_EXACT_FLOAT, Value, exact_number

Spelling: TypeAlias = Literal["integer", "plain", ".", ",", "amount", "code", "boolean"]
"""An integer or a number as JSON has it; any number with that decimal mark; what a person would take for a number or
for a missing one, such as (1.5), $3 or n/a; groups of digits that may be a telephone number, an IP address or a list;
true or false."""
Reading: TypeAlias = Literal["text", "boolean"] | DecimalMark
"""How cells become values. A decimal mark stands for numbers."""

SPELLINGS: Final[tuple[Spelling, ...]] = ("integer", "plain", ".", ",", "amount", "code", "boolean")
SPACES: Final = " \xa0\u2009\u202f"
APOSTROPHES: Final = "'\u2019"
MINUS: Final = "\u2212"
OTHER_MARK: Final[dict[DecimalMark, DecimalMark]] = {".": ",", ",": "."}

_WHOLE: Final = r"(?:0|[1-9][0-9]{0,4298}+)"
_EXPONENT: Final = r"(?:[eE][+-]?[0-9]{1,4}+)?+"
_MISSING: Final = r"n/a|n\.a\.|nan?|null|none|-?inf(?:inity)?|#[a-z/0]{3,6}[!?]?|\\N|[-?.–—]{1,2}"
_PLAINLY_TEXT: Final = re.compile(rf"(?!(?i:{_MISSING}|true|false)(?![a-z]))[A-Za-z]|[0-9]+[-/:][0-9]")
"""How a word, a date or a time begins, and no spelling does. It spares most columns of text the long patterns."""
_TO_ZEROS: Final = bytes.maketrans(b"123456789-.", b"0" * 11)
_DIGITS_TO_ZEROS: Final = bytes.maketrans(b"123456789", b"0" * 9)
_LONG: Final = b"0" * 16
"""A float keeps every digit of a shorter number."""
_LONG_EXPONENT: Final = b"e000"
_TO_JSON_MEMBERS: Final = bytes.maketrans(b"\n,E", b",.e")
_NUMBERS: Final = msgspec.json.Decoder(list[int | float | None])
_TO_JSON: Final = {
    mark: str.maketrans(MINUS + mark, "-.", other + SPACES + APOSTROPHES + "+") for mark, other in OTHER_MARK.items()
}


def _cell_pattern(spelling: Spelling) -> str:
    padding = f"[{SPACES}]*+"
    match spelling:
        case "integer":
            return f"-?{_WHOLE}"
        case "plain":
            return rf"-?{_WHOLE}(?:\.[0-9]++)?+{_EXPONENT}"
        case "." | ",":
            other, fraction = f"[{OTHER_MARK[spelling]}]", f"[{spelling}][0-9]++"
            separators = (other, f"[{SPACES}]", f"[{APOSTROPHES}]")
            thousands = "|".join(f"(?:{separator}[0-9]{{3}}){{1,99}}" for separator in separators)
            lakhs = f"[1-9][0-9]?(?:{other}[0-9]{{2}}){{1,9}}{other}[0-9]{{3}}|" if spelling == "." else ""
            whole = f"(?:{lakhs}[1-9][0-9]{{0,2}}(?:{thousands})|{_WHOLE})"
            return f"{padding}(?:[-+{MINUS}]?(?:{whole}(?:{fraction})?|{fraction}){_EXPONENT}{padding})?"
        case "amount":
            digits = rf"(?!0\d)[.,．]?\d++(?:[.,．{SPACES}{APOSTROPHES}]\d{{3}}(?!\d))*+(?:[.,．]\d++)?+{_EXPONENT}"
            signs = rf"[-+{MINUS}()$€£¥%{SPACES}]*+"
            marked = f"{padding}(?:(?i:{_MISSING}){padding}|{signs}{digits}{signs})"
            return f"{marked}|{_cell_pattern('.')}|{_cell_pattern(',')}"
        case "code":
            groups = r"[0-9]{3}(?:[ .,][0-9]{3})++|[0-9]{1,3}(?:\.[0-9]{3}){3}|[0-9]{9}"
            return f"{padding}(?:(?:{groups}){padding})?"
        case "boolean":
            return f"{padding}(?:(?:true|false|True|False|TRUE|FALSE){padding})?"
        case _:
            assert_never(spelling)


@cache
def _column_pattern(spelling: Spelling) -> re.Pattern[str]:
    return re.compile(f"(?:(?:{_cell_pattern(spelling)})?\n)*+")


def first_misfit(lines: str, spelling: Spelling) -> str | None:
    """The first line that is neither empty nor spelled so. Each line is a cell, and ends in a line feed."""
    found = None if _PLAINLY_TEXT.match(lines) else _column_pattern(spelling).match(lines)
    end = found.end() if found else 0
    return None if end == len(lines) else lines[end : lines.index("\n", end)]


class NumberKind(msgspec.Struct, frozen=True):
    """What cells may hold that are numbers as JSON spells them, but perhaps for their decimal mark."""

    symbols: str
    """Those besides digits. Of the two marks, it has at most the decimal one."""
    has_empty: bool
    mark: DecimalMark = "."

    def decode(self, lines: bytes, count: int) -> list[Value] | None:
        """The values of so many cells that are joined by line feeds. None proves nothing."""
        if lines.translate(None, b"0123456789\n" + self.symbols.encode()):
            return None
        cells = lines.translate(_TO_JSON_MEMBERS)
        has_exponent = b"e" in cells
        if has_exponent and _LONG_EXPONENT in cells.translate(_DIGITS_TO_ZEROS, b"+-"):
            return None
        has_long = (has_exponent or b"." in cells) and _LONG in cells.translate(_TO_ZEROS)
        if self.has_empty:  # a replacement takes the comma that the next empty cell begins with, so it is made twice
            cells = (b",%s," % cells).replace(b",,", b",null,").replace(b",,", b",null,")[1:-1]
        try:
            values: list[Value] = _NUMBERS.decode(b"[%s]" % cells)
        except msgspec.DecodeError:
            return None
        if len(values) != count:  # a cell holds a line feed
            return None
        if (has_exponent or has_long) and max(map(abs, filter(None, values)), default=0) >= LARGEST_EXACT_FLOAT:
            return None
        return _with_every_digit(values, cells) if has_long else values


def _with_every_digit(values: list[Value], cells: bytes) -> list[Value]:
    """Most long cells were written from floats. Encoding those again shows that quicker than a look at each."""
    written = JSON_ENCODER.encode(values)[1:-1]
    if written == cells:
        return values
    return [
        exact_number(cell.decode()) if cell != again and len(cell) >= len(_LONG) and type(value) is float else value
        for value, cell, again in zip(values, cells.split(b","), written.split(b","), strict=True)
    ]


class PlainNumbers(msgspec.Struct, frozen=True):
    """Cells that the JSON decoder has proved to be of a kind."""

    values: list[Value]
    kind: NumberKind


def plain_numbers(cells: Sequence[str]) -> PlainNumbers | None:
    """Decode the cells and prove their spelling in one go. None proves nothing."""
    text = "\n".join(cells)
    kind = NumberKind("".join(symbol for symbol in "-." if symbol in text), has_empty=not all(cells))
    values = kind.decode(text.encode(), len(cells)) if text.isascii() else None
    return None if values is None else PlainNumbers(values, kind)


def _with_nulls(cells: Sequence[str]) -> str:
    return f"[{','.join([cell or 'null' for cell in cells])}]"


def converted(cells: Sequence[str], reading: Reading) -> Sequence[Value]:
    """The cells as values. All must have a spelling that the reading allows."""
    if reading == "text" or not cells:
        return cells
    if reading == "." and (plain := plain_numbers(cells)):
        return plain.values
    if reading == "boolean":
        truths = {cell: cell.strip()[0] in "tT" if cell.strip() else None for cell in set(cells)}
        return list(map(truths.__getitem__, cells))
    text = ("\n" + "\n".join(cells)).translate(_TO_JSON[reading]).replace("\n.", "\n0.").replace("-.", "-0.")
    cells = text[1:].split("\n")
    plain = plain_numbers(cells)
    values: list[Value] = plain.values if plain else JSON_DECODER.decode(_with_nulls(cells))
    return values
