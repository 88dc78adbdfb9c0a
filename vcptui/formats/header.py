"""Finding the row that names a table's columns, for CSV files and worksheets alike."""

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

from vcptui.language.errors import listing
from vcptui.language.values import brief

Note: TypeAlias = Callable[[str, str], None]
_NUMBER_LIKE = re.compile(r"[-+]?[0-9][0-9.,]*")
_MOST_TITLE_ROWS = 20


def filled(row: Sequence[str]) -> int:
    """The number of cells that hold more than white space."""
    return sum(1 for cell in row if cell.strip())


def width(row: Sequence[str]) -> int:
    """The number of cells up to the last that is filled."""
    return max((position for position, cell in enumerate(row, 1) if cell.strip()), default=0)


def find_header(rows: Sequence[Sequence[str]]) -> int:
    """The position of the header: the first row with anything in it, unless that is plainly a title."""
    first = next((position for position, row in enumerate(rows) if filled(row)), 0)
    widest = 0
    for position in range(first + 1, min(len(rows), first + _MOST_TITLE_ROWS)):
        row, above = rows[position], rows[position - 1]
        widest = max(widest, filled(above))
        if filled(row) > widest and (widest == 1 or not filled(above)):
            is_last = not any(map(filled, rows[position + 1 :]))
            is_short_header = len(rows[first]) > 1 and (is_last or not rows[first][0].strip()) and filled(above)
            numbers = sum(bool(_NUMBER_LIKE.fullmatch(cell.strip())) for cell in row)
            looks_like_names = numbers == 0 or (not filled(above) and numbers < filled(row))
            return position if looks_like_names and not is_short_header else first
        if filled(row) > 2 and filled(above) > 2:
            break
    return first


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
