"""Finding the row that names a table's columns, for CSV files and worksheets alike.

Rows are left out above a header only on evidence that they are not data.
"""

import re
from collections import Counter
from collections.abc import Callable, Container, Sequence
from functools import cached_property, lru_cache
from itertools import islice, takewhile
from typing import Final, TypeAlias

from vcptui.language.errors import listing
from vcptui.language.values import brief

Note: TypeAlias = Callable[[str, str], None]
Row: TypeAlias = Sequence[str]

_NUMBER_LIKE: Final = re.compile(r"[-+]?[0-9][0-9.,]*")
_MONTH: Final = r"(?:jan|feb|mar|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_VALUE: Final = (
    r"(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ t].*)?|\d\d?:\d\d.{0,15}"
    rf"|\d\d?[-. ]+{_MONTH}[- ]+\d+.{{0,15}}|{_MONTH} \d\d?,? \d+.{{0,15}})"
    r"|(?P<number>[-+\u2212(]?[$€£¥]? ?-?[.,]?\d[\d.,'\s]*+(?:e[-+]?\d+)?[%$€£)]?)"
    r"|(?P<boolean>true|false)"
    r"|(?P<address>[^@\s]+@[^@\s]+\.\w+|https?://\S+)"
)
_COMMENT: Final = re.compile(r"\s*(?:#|//|%\s|--\s|/?\*\s)")
_SPACED_COMMENT: Final = re.compile(r"\s*(?:#[#\s]|#$|//|%\s|--\s|/?\*\s)")
_LONGEST_VALUE: Final = 80
_MOST_TITLE_ROWS: Final = 40
_MOST_KEY_ROWS: Final = 15
_ROWS_TO_JUDGE_BY, _COLUMNS_TO_JUDGE_BY = 20, 60


def filled(row: Row) -> int:
    """The number of cells that hold more than white space."""
    return sum(map(bool, map(str.strip, row)))


def width(row: Row) -> int:
    """The number of cells up to the last that is filled."""
    count = len(row)
    while count and not row[count - 1].strip():
        count -= 1
    return count


def is_comment(text: str) -> bool:
    """Whether a line, or its first cell, begins as comments do."""
    return _COMMENT.match(text) is not None


def value_kind(cell: str) -> str | None:
    """Loosely, whether it is a "number", "date", "boolean" or "address". None if it could be a name."""
    return _value_kind(cell.strip()) if len(cell) <= _LONGEST_VALUE else None


@lru_cache(maxsize=4096)
def _value_kind(cell: str) -> str | None:
    found = re.fullmatch(_VALUE, cell.lower())  # quicker to compile than a pattern that ignores case
    return found.lastgroup if found else None


def _is_prose(row: Row) -> bool:
    """Whether each of its delimiters has a space after it, as a comma in a sentence does."""
    return width(row) > 1 and all(cell.startswith(" ") for cell in row[1 : width(row)])


def _is_label(row: Row) -> bool:
    return next(filter(None, map(str.strip, row)), "").endswith((":", "="))


def _is_marked(row: Row, header: Row) -> bool:
    """Whether the row is written as a label, a comment or a sentence."""
    return _is_label(row) or is_comment(row[0]) or (_is_prose(row) and not _is_prose(header))


class _Table:
    """A row taken for the header, with the first filled rows below it."""

    def __init__(self, rows: Sequence[Row], position: int) -> None:
        self.header = rows[position]
        self.width = width(self.header)
        self.body = list(islice(filter(width, islice(rows, position + 1, None)), _ROWS_TO_JUDGE_BY))

    def cells(self, column: int) -> list[str]:
        return [cell for row in self.body if column < len(row) and (cell := row[column].strip())]

    @cached_property
    def kinds(self) -> dict[int, str]:
        """By position, the kind of value that most of a column holds."""
        kinds = {}
        for column in range(min(len(self.header), _COLUMNS_TO_JUDGE_BY)):
            cells = self.cells(column)
            for kind, count in Counter(map(value_kind, cells)).most_common(1):
                if kind and count * 2 > len(cells):
                    kinds[column] = kind
        return kinds

    @cached_property
    def contrasts(self) -> list[str]:
        """The kinds of the columns that have a name above values."""
        return [kind for column, kind in self.kinds.items() if self._is_name(column)]

    def _is_name(self, column: int) -> bool:
        cell = self.header[column].strip()
        return bool(cell) and (value_kind(cell) is None or (column > 0 and self._has_years))

    @cached_property
    def _has_years(self) -> bool:
        """Whether years name the columns, as in: region, 2023, 2024."""
        numbers = [cell.strip() for cell in self.header if value_kind(cell)]
        are_years = len(set(numbers)) == len(numbers) > 1 and all(re.fullmatch(r"(19|20)\d\d", n) for n in numbers)
        return are_years and not value_kind(self.header[0])

    @property
    def has_names(self) -> bool:
        names = [cell.strip() for cell in self.header if cell.strip()]
        return self._has_years or (not any(map(value_kind, names)) and len(set(names)) * 3 > len(names) * 2)

    def share_of_rows_that_fit(self) -> float:
        """A row that only lacks its last cells counts half."""
        narrow = [row for row in self.body if width(row) <= len(self.header)]
        fitting = sum(1 if len(row) >= self.width else 0.5 if len(row) > 1 else 0 for row in narrow)
        return fitting / len(self.body) if self.body else 0

    def could_hold(self, row: Row) -> bool:
        """Whether the row has this table's kinds of value, in the same places."""
        pairs = [(value_kind(row[at]), kind) for at, kind in self.kinds.items() if at < len(row) and row[at].strip()]
        return bool(pairs) and all(found == kind for found, kind in pairs)

    def has_data_for_names(self) -> bool:
        if self.contrasts:
            return False
        if not self.body:
            return any(map(value_kind, self.header))
        columns = range(min(self.width, _COLUMNS_TO_JUDGE_BY))
        return self.could_hold(self.header) or any(map(self._resembles_its_column, columns))

    def _resembles_its_column(self, column: int) -> bool:
        """Whether the name is a code like those below it, or one of a few words that the column repeats."""
        name, cells = self.header[column].strip(), self.cells(column)
        if len(name) > 1 and name in cells:
            return self.header not in self.body
        shape, digits = re.subn(r"\d", "9", name)
        return digits > 1 and sum(re.sub(r"\d", "9", cell) == shape for cell in cells) * 2 > len(cells)


class _Preamble:
    """The rows above a table, and whether they can be anything but a part of it."""

    def __init__(self, rows: Sequence[Row], table: _Table, may_be_lists: bool) -> None:
        self._table, self._may_be_lists = table, may_be_lists
        self._has_gap = not all(map(width, rows))
        self._may_be_one_column = len(rows) > 1 and width(rows[1]) > 0 and all(len(row) < 2 for row in rows)
        self._comments = list(takewhile(lambda row: is_comment(row[0]), filter(width, rows)))
        self._others = [row for row in rows if width(row)][len(self._comments) :]

    def is_no_data(self) -> bool:
        table, others = self._table, self._others
        if not all(map(self._is_plain_comment, self._comments)):
            return False
        if not others:
            return bool(table.body) or table.has_names
        if table.share_of_rows_that_fit() < 0.5 or table.width < 2 or self._is_table_of_its_own():
            return False
        titles_only = all(filled(row) == 1 for row in others)
        if not (table.has_names or (self._has_gap and (titles_only or table.contrasts))):
            return False
        return all(self._is_title(row) if filled(row) == 1 else self._is_key_and_value(row) for row in others)

    def _is_plain_comment(self, row: Row) -> bool:
        """A header can begin with #, and so can data."""
        table, is_spaced = self._table, _SPACED_COMMENT.match(row[0]) is not None
        if len(table.header) == 1:
            return is_spaced and table.has_names
        if filled(row) == 1 or (_is_prose(row) and not _is_prose(table.header)):
            return True
        if table.could_hold(row) and not is_spaced:
            return False
        if len(row) != len(table.header) and width(row) != table.width:
            return table.share_of_rows_that_fit() > 0.5 and (is_spaced or table.has_names)
        is_marked = is_spaced or _is_label(row) or self._has_gap or len(table.contrasts) > 1
        return is_marked and table.has_names and bool(table.contrasts)

    def _is_title(self, row: Row) -> bool:
        table = self._table
        if len(row) > 1 and filled(self._others[0]) >= table.width > 2:  # a sparse row under a full header
            return False
        if self._may_be_lists and self._may_be_one_column and not self._comments:
            return "number" in table.contrasts
        if self._has_gap:
            return len(row) == 1 or filled(table.header) > 1
        if len(row) > 1:  # a spreadsheet pads a title, but the header of an index column is empty too
            is_wider = filled(table.header) > 1 and sum(filled(below) > 1 for below in table.body) * 2 > len(table.body)
            return is_wider and (bool(row[0].strip()) or width(row) < table.width)
        if self._may_be_lists:
            return "number" in table.contrasts
        is_regular = table.share_of_rows_that_fit() == 1 and len(self._others) <= len(table.body)
        return bool(table.contrasts) or (is_regular and not _is_prose(table.header))

    def _is_key_and_value(self, row: Row) -> bool:
        table, first = self._table, self._others[0]
        is_marked = _is_marked(row, table.header)
        is_narrower = width(row) < table.width
        if table.could_hold(row) and not (is_marked or row is first or (is_narrower and self._has_gap)):
            return False
        is_strong = is_marked or len(table.contrasts) > 1 or filled(first) == 1 or any(map(value_kind, first))
        if is_narrower:
            return self._has_gap or (bool(table.contrasts) and (is_strong or width(row) < table.width - 1))
        if is_marked:
            return self._has_gap or bool(table.contrasts)
        has_other_kinds = any(map(value_kind, first)) and not table.could_hold(row)
        return (has_other_kinds or (self._has_gap and is_strong)) and table.has_names and bool(table.contrasts)

    def _is_table_of_its_own(self) -> bool:
        rows = [row for row in self._others if filled(row) > 1 and not _is_label(row)]
        if len(rows) < 2:
            return False
        above = _Table(rows, 0)
        is_longer = len(above.body) > len(self._table.body)
        if len(rows) > _MOST_KEY_ROWS and is_longer:
            return True
        if not (above.has_names and above.contrasts and above.share_of_rows_that_fit() == 1):
            return False
        if len(rows) == 2:  # a statement may have a small table about the account
            return above.width == 2 and 0 in above.kinds
        return is_longer or above.width > 2 or 0 in above.kinds


def find_header(rows: Sequence[Row], may_be_lists: bool = False, known: Container[str] = ()) -> int:
    """The position of the header: the first row with anything in it, unless that is plainly no part of the table.

    `may_be_lists` says that the delimiter is also found inside cells, so that a lone first cell may be the header of
    a single column. `known` has the names that the columns had when the session was saved.
    """
    positions = [position for position, row in enumerate(rows) if width(row)]
    if not positions:
        return 0
    comments = sum(1 for _ in takewhile(lambda position: is_comment(rows[position][0]), positions))
    first, *later = positions[:1] + positions[max(comments - 1, 1) : comments + _MOST_TITLE_ROWS]
    if _is_known(rows[first], known):
        return first
    found, has_gap = first, False
    for position in later:
        row, above = rows[position], rows[position - 1]
        if _is_known(row, known) and width(row) > 1 and _Table(rows, position).has_names:
            return position
        has_gap = has_gap or not width(above)
        if not has_gap and _runs_on(above, row):
            if position > found + 3 and min(filled(row), filled(rows[found])) > 2 and not is_comment(rows[found][0]):
                break  # a wide table has plainly begun
        elif _Preamble(rows[first:position], _Table(rows, position), may_be_lists).is_no_data():
            found = position
    return found


def _runs_on(above: Row, row: Row) -> bool:
    """Whether nothing sets a row apart from the one above it. Most rows need no closer look."""
    if is_comment(above[0]):
        return False
    if width(row) < 2:
        return True
    is_alike = any(map(value_kind, row)) or not any(map(value_kind, above))
    return filled(above) > 1 and width(above) >= width(row) and is_alike and not _is_marked(above, row)


def _is_known(row: Row, known: Container[str]) -> bool:
    return all(cell.strip() in known for cell in row if cell.strip())


def looks_like_data(rows: Sequence[Row], position: int) -> bool:
    """Whether the row at this position is like those below it, so that the table may have no header."""
    return _Table(rows, position).has_data_for_names()


def second_header(rows: Sequence[Row], position: int) -> int | None:
    """The position of a row that looks like a header too, just below the header or after a blank row."""
    if position + 1 < len(rows) and len(rows[position + 1]) > 1:
        table = _Table(rows, position + 1)
        if len(table.body) > 1 and "number" in table.contrasts and not any(map(value_kind, table.header)):
            return position + 1
    for later in range(position + 2, min(len(rows), position + _MOST_TITLE_ROWS)):
        if filled(rows[later]) > 1 and not width(rows[later - 1]):
            table = _Table(rows, later)
            if table.has_names and table.contrasts:
                return later
    return None


def column_names(header: Sequence[str], count: int, note: Note) -> list[str]:
    """A distinct name for each of `count` columns."""
    given = [cell.strip() for cell in header[:count]] + [""] * (count - len(header))
    names: dict[str, None] = {}
    taken, changes = set(given), []
    for position, name in enumerate(given, 1):
        chosen, suffix = name or f"column_{position}", 1
        while chosen in names or (chosen != name and chosen in taken):
            suffix += 1
            chosen = f"{name or f'column_{position}'}_{suffix}"
        names[chosen] = None
        if chosen != name:
            changes.append(f"{brief(name, 30)} is now {chosen}")
    if changes and header:
        note("names", f"column names were repeated or empty: {listing(changes, most=5)}")
    if header and sum(bool(_NUMBER_LIKE.fullmatch(name)) for name in given) * 2 >= len(given) > 0:
        note("header", "the header has numbers for names. If the file has no header, give --header-row 0")
    return list(names)


def note_totals(last_row: Sequence[str], note: Note) -> None:
    """A row of totals would be counted twice in a sum, but only the user can tell that it is one."""
    label = next((cell.strip() for cell in last_row if cell.strip()), "")
    if re.fullmatch(r"(grand )?totals?:?|sum(me)?:?|gesamt:?", label, re.IGNORECASE):
        note("totals", f"the last row begins {brief(label)}, and is read as data. If it holds totals, filter it out")
