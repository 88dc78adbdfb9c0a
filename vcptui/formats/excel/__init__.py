"""Workbooks. `excel` reads .xlsx, .xls, .xlsb and .ods, and `xlsx` writes."""

import re

from vcptui.formats.base import Confidence, ExportOptions, Format, Reader, Sample, Write, Writer
from vcptui.formats.document import Document
from vcptui.formats.memory import USUAL_EXPANSION
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import Node
from vcptui.language.values import Value

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PART = r"(?im)^[./\\]*(xl[/\\]workbook\w*\.(xml|bin)|_rels[/\\]workbook\.xml\.rels)$"
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"


def is_workbook(source: Source) -> bool:
    """Whether the file is a zip archive that holds the parts of a workbook."""
    if not source.start.startswith(_ZIP):
        return False
    import zipfile

    path = source.unzipped_path()
    try:
        with zipfile.ZipFile(path) as archive:
            if "mimetype" in archive.namelist():
                with archive.open("mimetype") as declared:
                    return declared.read(len(_OPEN_DOCUMENT)) == _OPEN_DOCUMENT
            return bool(re.search(_WORKBOOK_PART, "\n".join(archive.namelist())))
    except Exception:  # zipfile has no one error for a damaged archive, and whoever reads it will report that
        return False


def _recognise(sample: Sample, is_named: bool) -> Confidence:
    start = sample.source.start
    if start.startswith(_COMPOUND_FILE) or (is_named and start.startswith(_ZIP)) or is_workbook(sample.source):
        return Confidence.CERTAIN
    return Confidence.NONE


def _read(source: Source, options: ReadOptions) -> Document:
    source.require_memory(USUAL_EXPANSION)
    from vcptui.formats.excel.reader import read_excel

    return Document(read_excel(source, options))


def _write(value: Value, schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    from vcptui.formats.excel.writer import write_xlsx

    return write_xlsx(value, schema, write)


EXCEL = Format(
    name="excel",
    endings=(".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"),
    is_binary=True,
    reader=Reader(recognise=_recognise, read=_read, expansion=USUAL_EXPANSION),
    writer=None,
)
XLSX = Format(
    name="xlsx", endings=(".xlsx",), is_binary=True, reader=None, writer=Writer(write=_write, holds_rows=False)
)
