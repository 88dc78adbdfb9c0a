"""Excel workbooks. One with a single filled sheet is that table; one with more is a tuple of them."""

import datetime
import io
import warnings

import openpyxl

from vcptui.formats.document import Part, Whole
from vcptui.formats.header import column_names, find_header, note_totals, width
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.errors import Cancelled, VcpError, choices_hint
from vcptui.language.infer import ROW, infer
from vcptui.language.schema import Collection
from vcptui.language.values import LARGEST_EXACT_FLOAT, Value, to_text


def read_excel(source: Source, options: ReadOptions) -> Part:
    """The filled sheets, or the one that the options name."""
    sheets = _sheets(source)
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise VcpError(f"{source.name}: there is no sheet {options.sheet}. {choices_hint(options.sheet, sheets)}")
        sheets = {options.sheet: sheets[options.sheet]}
    tables: dict[str, Part] = {
        name: _table(source, name, rows, options) for name, rows in sheets.items() if any(map(_is_filled, rows))
    }
    if not tables:
        raise VcpError(f"{source.name}: the workbook is empty")
    if len(tables) > 1:
        source.reporter.note(source.name, "sheets", "each of its sheets is a field. To read just one, give --sheet")
    return tables if len(tables) > 1 else next(iter(tables.values()))


def _sheets(source: Source) -> dict[str, list[list[Value]]]:
    content = b"".join(source.raw_blocks())
    try:
        values = _cells(source, content, results=True)
        if any(None in row for rows in values.values() for row in rows):
            _note_uncalculated(source, values, _cells(source, content, results=False))
    except Cancelled:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise VcpError(f"{source.name}: this is not a workbook that can be read: {error}") from None
    return values


def _cells(source: Source, content: bytes, results: bool) -> dict[str, list[list[Value]]]:
    sheets: dict[str, list[list[Value]]] = {}
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results).worksheets:
            sheet.reset_dimensions()  # some programs write wrong ones
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows(values_only=True):
                source.reporter.progress(source.name, 0.0)
                rows.append([_plain(cell) for cell in row])
    return sheets


def _note_uncalculated(
    source: Source, values: dict[str, list[list[Value]]], formulas: dict[str, list[list[Value]]]
) -> None:
    for name, rows in values.items():
        for number, (row, written) in enumerate(zip(rows, formulas[name], strict=False), 1):
            if any(cell is None and formula is not None for cell, formula in zip(row, written, strict=False)):
                message = f"a formula in row {number} of {name} has no saved result, and is read as empty"
                source.reporter.note(source.name, f"formulas {name}", message)
                break


def _plain(cell: object) -> Value:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < LARGEST_EXACT_FLOAT else cell
    return cell if cell is None or isinstance(cell, str | int) else str(cell)


def _is_filled(row: list[Value]) -> bool:
    return any(cell not in (None, "") for cell in row)


def _table(source: Source, sheet: str, rows: list[list[Value]], options: ReadOptions) -> Whole:
    def note(topic: str, message: str) -> None:
        source.reporter.note(source.name, f"{topic} {sheet}", f"in the sheet {sheet}, {message}")

    texts = [["" if cell is None else to_text(cell) for cell in row] for row in rows]
    position = find_header(texts[:200]) if options.header_row is None else options.header_row - 1
    if position >= len(rows):
        raise VcpError(f"{source.name}: the sheet {sheet} has no row {position + 1}")
    if options.header_row is None and any(map(_is_filled, rows[:position])):
        note("title", f"row {position + 1} is the header; a title above it was left out. See --header-row")
    table = texts[max(position, 0) :]
    count = max(map(width, table))
    margin = next((i for i in range(count) if any(row[i : i + 1] not in ([], [""]) for row in table)), 0)
    names = column_names(texts[position][margin:] if position >= 0 else [], count - margin, note)
    body = [
        (row + [None] * count)[margin:count]
        for row in (texts if options.text else rows)[position + 1 :]
        if _is_filled(row)
    ]
    note_totals(next(row for row in reversed(texts) if any(row)), note)
    columns = []
    for cells in zip(*body, strict=True):
        is_text = all(cell is None or isinstance(cell, str) for cell in cells)
        columns.append([("" if is_text else None) if cell in (None, "") else cell for cell in cells])
    records = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    return Whole(records, Collection(infer(records, ROW)))
