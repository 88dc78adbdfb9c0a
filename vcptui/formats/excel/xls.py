"""The sheets of an .xls workbook, by way of xlrd."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import xlrd  # type: ignore[import-untyped]

from vcptui.formats.excel.dates import Shown, put_days, shown_as
from vcptui.formats.excel.sheet import ERRORS, Sheet, cell_name
from vcptui.language.errors import VcpError

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def xls_sheets(content: bytes, pause: Callable[[], None]) -> dict[str, Callable[[], Sheet]]:
    """What reads each worksheet, by its name."""
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if _ENCRYPTED in content or "encrypted" in str(error):
            raise VcpError("the workbook is locked with a password. Save a copy without one") from None
        raise
    custom = {key: each.format_str for key, each in book.format_map.items() if each.format_str}
    styles = [shown_as(style.format_key, custom) for style in book.xf_list]
    return {each.name: partial(_sheet, each, styles, pause) for each in book.sheets()}


def _sheet(stored: Any, styles: list[Shown | None], pause: Callable[[], None]) -> Sheet:
    sheet = Sheet()
    for row in range(stored.nrows):
        pause()
        for column, cell in enumerate(stored.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                sheet.put(row, column, ERRORS.get(cell.value, "#N/A"))
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                sheet.put(row, column, bool(cell.value))
            elif not isinstance(cell.value, str) and (shown := styles[cell.xf_index]):
                put_days(sheet, row, column, cell.value, shown, is_1904=stored.book.datemode == 1)
            elif cell.value != "":
                sheet.put(row, column, cell.value)
    for top, below, left, beyond in stored.merged_cells:
        sheet.mark_merged(cell_name(top, left), cell_name(below - 1, beyond - 1))
    return sheet
