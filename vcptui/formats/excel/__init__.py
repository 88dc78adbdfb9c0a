"""Excel workbooks."""

from vcptui.formats.base import Format, Reader, by_signature
from vcptui.formats.document import Document
from vcptui.formats.memory import USUAL_EXPANSION
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _read(source: Source, options: ReadOptions) -> Document:
    if source.start.startswith(_COMPOUND_FILE):
        raise VcpError(f"{source.name}: an old .xls or locked workbook cannot be read. Save it as .xlsx or CSV")
    source.require_memory(USUAL_EXPANSION)
    from vcptui.formats.excel.reader import read_excel

    return Document(read_excel(source, options))


EXCEL = Format(
    name="excel",
    endings=(".xlsx", ".xlsm"),
    is_binary=True,
    reader=Reader(recognise=by_signature(_ZIP, _COMPOUND_FILE), read=_read, expansion=USUAL_EXPANSION),
    writer=None,
)
