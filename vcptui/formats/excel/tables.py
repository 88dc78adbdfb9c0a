"""A sheet's cells as a list of records."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from vcptui.formats.document import Whole
from vcptui.formats.excel.dates import duration_text
from vcptui.formats.excel.sheet import Cell, Sheet
from vcptui.formats.header import Note, column_names, find_header, looks_like_data, note_totals, width
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError, listing
from vcptui.language.infer import ROW, infer
from vcptui.language.schema import Collection
from vcptui.language.values import LARGEST_EXACT_FLOAT, Value, exact_number, to_text

_ROWS_TO_FIND_A_HEADER = 200
_NUMERAL = re.compile(r"-?(0|(?!0)\d{1,15})([.,\s]\d{3})*([.,．]\d+)?")


def sheet_table(source: Source, name: str, sheet: Sheet, options: ReadOptions) -> Whole:
    """The rows below the header, each as a tuple."""

    def note(topic: str, message: str) -> None:
        source.reporter.note(source.name, f"{topic} {name}", f"in the sheet {name}, {message}")

    for oddity, places in sheet.oddities.items():
        note(oddity, f"{oddity}: {listing(places, most=3)}")
    rows = sheet.rows
    if options.header_row is None:
        position = _header_position(rows, note)
    elif (position := options.header_row - 1) >= len(rows):
        raise VcpError(f"{source.name}: the sheet {name} has no row {position + 1}")
    table = [row for row in rows[max(position, 0) :] if row]
    count = max(map(_width, table), default=0)
    margin = next((i for i in range(count) if any(row[i : i + 1] not in ([], [None]) for row in table)), 0)
    names = column_names(_texts(rows[position][margin:]) if position >= 0 else [], count - margin, note)
    note_totals(_texts(next(row for row in reversed(rows) if row)), note)
    body = [(row + [None] * count)[margin:count] for row in rows[position + 1 :] if row]
    columns = [_column(cells, options.text) for cells in zip(*body, strict=True)]
    numerals = [field for field, values in zip(names, columns, strict=False) if _has_only_numerals(values)]
    if numerals and not options.text:
        note("numerals", f"numbers that are stored as text stay text: {listing(numerals, most=5)}")
    records = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    return Whole(records, Collection(infer(records, ROW)))


def _header_position(rows: list[list[Cell]], note: Note) -> int:
    first = next(position for position, row in enumerate(rows) if row)
    texts = [_texts(row) for row in rows[first : first + _ROWS_TO_FIND_A_HEADER]]
    count = max(map(len, texts))
    padded = [row + [""] * (count - len(row)) for row in texts]
    position = first + find_header(padded)
    if position > first:
        note("title", f"row {position + 1} is the header; a title above it was left out. See --header-row")
    if looks_like_data(padded, position - first):
        note("header", f"row {position + 1} is the header, but looks like data. If it is, give --header-row 0")
    return position


def _width(row: list[Cell]) -> int:
    return width(_texts(row)) if type(row[-1]) is str and row[-1].isspace() else len(row)


def _texts(row: Iterable[Cell]) -> list[str]:
    return ["" if cell is None else to_text(_value(cell, has_times=False)) for cell in row]


def _column(cells: tuple[Cell, ...], as_text: bool) -> list[Value]:
    """An empty cell is "" among text, and null among anything else."""
    has_times = any(type(cell) is datetime and cell.time() != time() for cell in cells)
    values = [_value(cell, has_times) for cell in cells]
    if as_text or set(map(type, values)) <= {str, type(None)}:
        return ["" if value is None else to_text(value) for value in values]
    return values


def _has_only_numerals(values: list[Value]) -> bool:
    texts = [value for value in values if type(value) is str and value]
    return bool(texts) and all(map(_NUMERAL.fullmatch, texts))


def _value(cell: Cell, has_times: bool) -> Value:
    """Midnight is a plain date, unless others in its column have a time of day."""
    if cell is None or isinstance(cell, str | int):
        return cell
    if isinstance(cell, float):
        if abs(cell) < LARGEST_EXACT_FLOAT:
            return int(cell) if cell.is_integer() else cell
        return exact_number(repr(cell)) if math.isfinite(cell) else "#NUM!"
    if isinstance(cell, timedelta):
        return duration_text(cell)
    if isinstance(cell, datetime) and not has_times and cell.time() == time():
        return cell.date().isoformat()
    assert isinstance(cell, date | time)
    return cell.isoformat()
