"""Workbooks. One with a single filled sheet is that table; one with more is a tuple of them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from vcptui.formats.document import Part
from vcptui.formats.excel.package import Package
from vcptui.formats.excel.sheet import Sheet
from vcptui.formats.excel.tables import sheet_table
from vcptui.formats.excel.xlsx import xlsx_sheets
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.errors import Cancelled, VcpError, choices_hint


def read_excel(source: Source, options: ReadOptions) -> Part:
    """The filled sheets, or the one that the options name."""
    content = b"".join(source.raw_blocks())
    with _naming_the_file(source):
        readers = _sheet_readers(content, partial(source.reporter.progress, source.name, 0.0))
        if options.sheet is not None and options.sheet not in readers:
            raise VcpError(f"there is no sheet {options.sheet}. {choices_hint(options.sheet, readers)}")
        sheets = {name: read() for name, read in readers.items() if options.sheet in (None, name)}
    tables: dict[str, Part] = {
        name: sheet_table(source, name, sheet, options) for name, sheet in sheets.items() if any(sheet.rows)
    }
    if not tables:
        raise VcpError(f"{source.name}: the workbook is empty")
    if len(tables) > 1:
        source.reporter.note(source.name, "sheets", "each of its sheets is a field. To read just one, give --sheet")
    return tables if len(tables) > 1 else next(iter(tables.values()))


def _sheet_readers(content: bytes, pause: Callable[[], None]) -> dict[str, Callable[[], Sheet]]:
    if not content.startswith(b"PK"):
        from vcptui.formats.excel.xls import xls_sheets

        return xls_sheets(content, pause)
    package = Package(content)
    if "content.xml" not in package and not package.workbook_part().endswith(".bin"):
        return xlsx_sheets(package, pause)
    from vcptui.formats.excel.calamine import ods_sheets, xlsb_sheets

    return ods_sheets(package, pause) if "content.xml" in package else xlsb_sheets(package, pause)


@contextmanager
def _naming_the_file(source: Source) -> Iterator[None]:
    try:
        yield
    except VcpError as error:
        raise VcpError(f"{source.name}: {error}") from None
    except BaseException as error:
        # The libraries let through whatever a damaged file causes, and a panic in Rust is no Exception.
        is_damage = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not is_damage or isinstance(error, Cancelled | MemoryError):
            raise
        raise VcpError(f"{source.name}: this is not a workbook that can be read: {error}") from None
