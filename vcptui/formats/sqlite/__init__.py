"""SQLite databases."""

from vcptui.formats.base import ExportOptions, Format, Reader, Write, Writer, by_signature
from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import Node
from vcptui.language.values import Value


def _read(source: Source, _options: ReadOptions) -> Document:
    from vcptui.formats.sqlite.reader import read_sqlite

    return read_sqlite(source)


def _write(value: Value, schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    from vcptui.formats.sqlite.writer import write_sqlite

    return write_sqlite(value, schema, write)


SQLITE = Format(
    name="sqlite",
    endings=(".sqlite", ".sqlite3", ".db"),
    is_binary=True,
    reader=Reader(recognise=by_signature(b"SQLite format 3\0"), read=_read),
    writer=Writer(write=_write, holds_rows=False),
)
