"""What kind a column of text cells is. It is numbers or true/false only if every filled cell plainly is one.

What is known of a column does not depend on how its cells were divided into batches, pieces or files.
"""

import re
from collections.abc import Container, Iterable, Sequence
from typing import Final

from msgspec import Struct

from vcptui.formats.cells import (
    APOSTROPHES,
    MINUS,
    OTHER_MARK,
    SPACES,
    SPELLINGS,
    NumberKind,
    Reading,
    Spelling,
    converted,
    first_misfit,
    plain_numbers,
)
from vcptui.formats.header import Note
from vcptui.formats.options import NONE, ColumnKind, DecimalMark, ReadOptions, Seen
from vcptui.language.schema import BOOLEAN, INTEGER, NUMBER, TEXT, Node, flagged
from vcptui.language.values import Value, brief

_SYMBOLS: Final = f"+-.,eE{MINUS}{SPACES}{APOSTROPHES}"
_SIGNED_EXPONENT: Final = "e±"
_FIND_SIGNED_EXPONENT: Final = re.compile("[eE][+-]").search
_FIND_DIGIT: Final = re.compile(r"\d").search
_FIND_BLANK: Final = re.compile(f"^[{SPACES}]*\n", re.MULTILINE).search
_IMPLIED: Final[dict[Spelling, tuple[Spelling, ...]]] = {
    "integer": ("integer", "plain", ".", ",", "amount"),
    "plain": ("plain", ".", "amount"),
    ".": (".", "amount"),
    ",": (",", "amount"),
}


class ColumnEvidence:
    """The evidence about one column so far. It only grows."""

    def __init__(self) -> None:
        self.misfits: dict[Spelling, str] = {}
        """For each spelling that some cell lacks, the first such cell."""
        self.symbols: set[str] = set()
        """Those besides digits that its cells hold."""
        self.has_filled = self.has_empty = self.has_digit = False

    @property
    def extent(self) -> int:
        """A number that rises whenever the evidence does."""
        return len(self.misfits) + len(self.symbols) + self.has_filled + self.has_empty + self.has_digit

    def observe(self, cells: Sequence[str]) -> list[Value] | None:
        """Take more cells into account. If that took decoding them as numbers with a point, returns those."""
        if len(self.misfits) == len(SPELLINGS) or not cells:
            return None
        numbers = plain_numbers(cells) if self.fits(".") else None
        if numbers is None:
            self._observe_lines(list(dict.fromkeys(cells)) if self.fits("boolean") else cells)
            return None
        self.has_empty = self.has_empty or numbers.kind.has_empty
        if any(cells):
            self.has_filled = self.has_digit = True
        self.symbols.update(numbers.kind.symbols)
        if untested := self._untested(_IMPLIED["plain" if "." in numbers.kind.symbols else "integer"]):
            self._test("\n".join(cells) + "\n", untested)
        return numbers.values

    def familiar_numbers(self, mark: DecimalMark) -> NumberKind | None:
        """The numbers that would add nothing to this evidence, if they are likely to be all that comes."""
        if (
            not (self.has_digit and self.fits(mark))
            or self._untested(_IMPLIED["integer"])
            or self._has(OTHER_MARK[mark])
        ):
            return None
        symbols = "-"
        if not self._untested(_IMPLIED["plain" if mark == "." else mark]):
            symbols += mark + ("eE+" if mark == "." and _SIGNED_EXPONENT in self.symbols else "")
        return NumberKind("".join(each for each in symbols if each in self.symbols), self.has_empty, mark)

    def _observe_lines(self, cells: Sequence[str]) -> None:
        lines = "\n".join(cells) + "\n"
        if lines.count("\n") != len(cells):
            lines = "".join(cell.replace("\n", "\r") + "\n" for cell in cells)
        self.has_empty = self.has_empty or _FIND_BLANK(lines) is not None
        self.has_filled = self.has_filled or bool(lines.strip(SPACES + "\n"))
        self.has_digit = self.has_digit or _FIND_DIGIT(lines) is not None
        self.symbols.update(symbol for symbol in _SYMBOLS if symbol in lines)
        if self._has("eE") and _FIND_SIGNED_EXPONENT(lines):
            self.symbols.add(_SIGNED_EXPONENT)
        self._test(lines, self._untested(()))

    def _untested(self, proved: Container[Spelling]) -> list[Spelling]:
        return [spelling for spelling in SPELLINGS if self.fits(spelling) and spelling not in proved]

    def _test(self, lines: str, spellings: Iterable[Spelling]) -> None:
        proved: set[Spelling] = set()
        for spelling in spellings:
            if spelling in proved:
                continue
            if (misfit := first_misfit(lines, spelling)) is None:
                proved.update(_IMPLIED.get(spelling, ()))
            else:
                self.misfits[spelling] = misfit[:100]

    def merge(self, later: "ColumnEvidence") -> None:
        """Take in the evidence of cells that come after these."""
        self.misfits = later.misfits | self.misfits
        self.symbols |= later.symbols
        self.has_filled |= later.has_filled
        self.has_digit |= later.has_digit
        self.has_empty |= later.has_empty

    def fits(self, spelling: Spelling) -> bool:
        """Whether every filled cell is spelled so."""
        return spelling not in self.misfits

    def _has(self, symbols: Iterable[str]) -> bool:
        return not self.symbols.isdisjoint(symbols)

    def is_fractional(self, mark: DecimalMark) -> bool:
        """Whether, with this decimal mark, a cell has a fraction or an exponent."""
        return self._has(mark + "eE")

    def has_telephone_sign(self, mark: DecimalMark) -> bool:
        """Whether it has a + and nothing else that tells of signed amounts."""
        return self._has("+") and not self._has([mark, "-", MINUS, _SIGNED_EXPONENT])

    def has_bare_exponent(self, mark: DecimalMark) -> bool:
        """Whether it has an E that may be part of a code, as in 4021E7."""
        return self._has("eE") and not self._has([mark, _SIGNED_EXPONENT])

    def has_code_groups(self, mark: DecimalMark) -> bool:
        """Whether all its groups of digits may be telephone numbers, IP addresses or lists."""
        return self.fits("code") and not self.fits("integer") and not self._has(mark)

    @property
    def marks(self) -> list[DecimalMark]:
        """The decimal marks with which it is numbers. Only those that make a difference are told apart."""
        marks = [mark for mark in OTHER_MARK if self.fits(mark)]
        return marks if self._has(".,") else marks[:1]

    def proves_mark(self, mark: DecimalMark) -> bool:
        """Whether it has fractions that make sense only with this decimal mark."""
        return self.marks == [mark] and self._has(mark)

    def proves_grouping(self, mark: DecimalMark) -> bool:
        """Whether it shows that the other mark stands between thousands."""
        return self.marks == [mark] and self._has(OTHER_MARK[mark]) and not self.has_code_groups(mark)

    @property
    def example(self) -> str:
        """The cell that best shows why it is not plain integers."""
        order: tuple[Spelling, ...] = ("plain", "integer", "boolean") if self.marks else (".", "boolean")
        return next((self.misfits[spelling] for spelling in order if spelling in self.misfits), "")


class Typing(Struct, frozen=True):
    """What a column is taken for."""

    reading: Reading
    node: Node
    """The schema of its cells."""
    is_ambiguous: bool = False
    """It stays text, though --decimal would make it numbers."""
    needs_others: bool = False
    """What the other columns hold may change this."""

    @property
    def kind(self) -> ColumnKind:
        """The kind that is saved in a session."""
        return "text" if self.reading == "text" else "boolean" if self.reading == "boolean" else "number"


class Columns:
    """The evidence about a table's columns, by name, and the typing that follows from it. It can be pickled.

    `delimiter` is the one between the cells, which hints at the decimal mark.
    """

    def __init__(self, options: ReadOptions, delimiter: str = ",") -> None:
        self.by_name: dict[str, ColumnEvidence] = {}
        self._is_text, self._given_mark, self._seen = options.text, options.decimal, options.seen
        self._delimiter = delimiter
        self._typings: dict[str, Typing] | None = None

    def observe(self, name: str, cells: Sequence[str]) -> list[Value] | None:
        """Take more cells of a column into account. Returns them as numbers with a point, if that came free."""
        if name not in self.by_name:
            self.by_name[name], self._typings = ColumnEvidence(), None
        if self._is_text:
            return None
        column = self.by_name[name]
        before = column.extent
        numbers = column.observe(cells)
        if column.extent != before:
            self._typings = None
        return numbers

    def merge(self, later: "Columns") -> None:
        """Take in the evidence of a later piece or file."""
        for name, column in later.by_name.items():
            self.by_name.setdefault(name, ColumnEvidence()).merge(column)
        self._typings = None

    @property
    def typings(self) -> dict[str, Typing]:
        """By name. It is the same object for as long as the evidence stays the same."""
        if self._typings is None:
            mark, is_grouped = self._file_mark()
            self._typings = {name: self._typing(name, mark, is_grouped) for name in self.by_name}
        return self._typings

    def familiar_numbers(self, names: Iterable[str]) -> dict[str, NumberKind]:
        """For those of the columns that have one, the kind of cells that need not be observed."""
        readings = ((name, self.typings[name].reading) for name in names)
        found = {name: self.by_name[name].familiar_numbers(mark) for name, mark in readings if mark in (".", ",")}
        return {name: kind for name, kind in found.items() if kind}

    def converted(self, name: str, cells: Sequence[str]) -> Sequence[Value]:
        """Cells that have been observed, as values."""
        return converted(cells, self.typings[name].reading)

    def _file_mark(self) -> tuple[DecimalMark | None, bool]:
        """The decimal mark for columns that allow both, and whether the other mark is known to group thousands."""
        if self._given_mark:
            return self._given_mark, True
        columns = self.by_name.values()
        grouped = [mark for mark in OTHER_MARK if any(column.proves_grouping(mark) for column in columns)]
        proved = [mark for mark in OTHER_MARK if any(column.proves_mark(mark) for column in columns)]
        if self._delimiter == ",":  # here "1,5" may be a list of two
            proved = [mark for mark in proved if mark == "."]
        usual: DecimalMark | None = "." if self._delimiter in (NONE, ",", "\t", "|") else None
        shown = proved or grouped
        mark = shown[-1] if shown else self._seen.decimal or usual
        return mark, mark in grouped

    def _typing(self, name: str, file_mark: DecimalMark | None, is_grouped: bool) -> Typing:
        column, before = self.by_name[name], self._seen.columns.get(name)
        if self._is_text or before == "text" or not (column.has_filled or before):
            return Typing("text", TEXT)
        if column.fits("boolean") and (column.has_filled or before == "boolean"):
            return Typing("boolean", flagged(BOOLEAN, nullable=column.has_empty))
        marks = column.marks
        if not marks:
            return Typing("text", TEXT)
        may_be_list = marks == [","] and self._delimiter == "," and not column.proves_grouping(",")
        needs_others = (len(marks) > 1 or may_be_list) and not self._given_mark
        was_number = before == "number"
        mark: DecimalMark | None = marks[0]
        if len(marks) > 1:
            is_held = was_number and file_mark == self._seen.decimal
            mark = file_mark if is_grouped or is_held or file_mark in column.symbols else None
        elif (may_be_list and file_mark != ",") or (marks == [","] and self._given_mark == "."):
            mark = None
        if mark is None or (column.has_code_groups(mark) and not (self._given_mark or was_number)):
            return Typing("text", TEXT, is_ambiguous=True, needs_others=needs_others)
        had_fractions = was_number and self._seen.decimal is not None
        if column.has_telephone_sign(mark) or (column.has_bare_exponent(mark) and not had_fractions):
            return Typing("text", TEXT, needs_others=needs_others)
        node = NUMBER if column.is_fractional(mark) else INTEGER
        return Typing(mark, flagged(node, nullable=column.has_empty), needs_others=needs_others)

    def explain(self, note: Note, names: Iterable[str] | None = None) -> None:
        """Note what is doubtful about these columns, or about all, and what has changed since the session was saved."""
        for name in self.by_name if names is None else names:
            if self.typings[name].reading == "," and not self._given_mark:
                note("decimal", "numbers have a decimal comma. If that is wrong, give --decimal . or --text")
            if doubt := self._doubt(name):
                note(f"column {name}", f"the column {brief(name)} {doubt}")

    def _doubt(self, name: str) -> str | None:
        column, typing, before = self.by_name[name], self.typings[name], self._seen.columns.get(name)
        if self._is_text or before == "text":
            return None
        shown = brief(column.example, 30)
        if before and before != typing.kind:
            return f"was {before} when the session was saved, and is {typing.kind} now: it holds {shown}"
        if typing.is_ambiguous:
            return f"stays text, as {shown} is ambiguous. For numbers, give --decimal , or ."
        if not column.marks and column.fits("amount") and column.has_digit:
            return f"looks like numbers, but stays text, as it holds {shown}"
        if typing.reading in (".", ",") and column.has_bare_exponent(typing.reading):
            code = brief(column.misfits["integer"], 30)
            return f"is numbers, as when the session was saved. If {code} is a code, give --text"
        return None

    @property
    def are_plain(self) -> bool:
        """Whether every number is spelled as in JSON, and true and false have no spaces round them."""
        pairs = ((self.by_name[name], typing.reading) for name, typing in self.typings.items())
        return all(
            reading == "text" or (column.symbols.isdisjoint(SPACES) if reading == "boolean" else column.fits("plain"))
            for column, reading in pairs
        ) and all(typing.reading != "," for typing in self.typings.values())

    def seen(self) -> Seen:
        """The kinds and the decimal mark, for the session file."""
        filled = {name: typing for name, typing in self.typings.items() if self.by_name[name].has_filled}
        marks = [
            typing.reading
            for name, typing in filled.items()
            if typing.reading in (".", ",") and not self.by_name[name].symbols.isdisjoint(".,eE")
        ]
        return Seen(
            decimal="," if "," in marks else "." if marks else self._seen.decimal,
            columns=self._seen.columns | {name: typing.kind for name, typing in filled.items()},
        )


def typed_column(cells: Sequence[str]) -> Sequence[Value]:
    """The cells of a whole column as values, by the rules for a column of a CSV file."""
    columns = Columns(ReadOptions())
    columns.observe("", cells)
    return columns.converted("", cells)
