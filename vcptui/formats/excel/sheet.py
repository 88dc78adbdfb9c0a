"""A worksheet's cells, as the reader of each kind of workbook gives them."""

from typing import Any, Final, TypeAlias

from msgspec import Struct

from vcptui.language.errors import VcpError

Cell: TypeAlias = Any
"""None, text, a number, true or false, or a date, datetime, time or timedelta."""

ERRORS: Final = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""By their codes in the binary formats."""

_MOST_CELLS = 50_000_000
_LEAST_WIDTH = 10
"""Even an empty row takes the memory of so many cells."""


class Sheet(Struct):
    """Its rows from the first, each from column A, and what was odd about them."""

    rows: list[list[Cell]] = []
    oddities: dict[str, list[str]] = {}
    """By what is to be said of them, the cells or ranges."""
    width: int = 0

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Fill a cell. Both positions count from 0."""
        if row >= len(self.rows) or column >= self.width:
            self.reach(row + 1, column + 1)
        cells = self.rows[row]
        if column < len(cells):
            cells[column] = cell
        else:
            cells += [None] * (column - len(cells))
            cells.append(cell)

    def reach(self, height: int, width: int) -> None:
        """Grow to at least this size. A few bytes can put a value in the far corner, so there is a limit."""
        height, self.width = max(height, len(self.rows)), max(width, self.width)
        if height * max(self.width, _LEAST_WIDTH) > _MOST_CELLS:
            raise VcpError(
                f"a sheet has values as far out as {cell_name(height - 1, self.width - 1)}, "
                f"over the limit of {_MOST_CELLS:,} cells. Delete any stray ones, or save it as CSV"
            )
        self.rows += [[] for _ in range(height - len(self.rows))]

    def mark(self, oddity: str, row: int, column: int) -> None:
        """Have a cell warned of."""
        self.oddities.setdefault(oddity, []).append(cell_name(row, column))

    def mark_merged(self, first: str, last: str) -> None:
        """Have a merged range warned of."""
        oddity = "merged cells have their value in the first cell only, and the others are read as empty"
        self.oddities.setdefault(oddity, []).append(f"{first}:{last}")


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def cell_name(row: int, column: int) -> str:
    """A1 for 0, 0."""
    return f"{column_letters(column)}{row + 1}"
