"""SQLite databases."""

from vcptui.formats.base import Format, Reader, by_signature
from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source


def _read(source: Source, _options: ReadOptions) -> Document:
    from vcptui.formats.sqlite.reader import read_sqlite

    return read_sqlite(source)


SQLITE = Format(
    name="sqlite",
    endings=(".sqlite", ".sqlite3", ".db"),
    is_binary=True,
    reader=Reader(recognise=by_signature(b"SQLite format 3\0"), read=_read),
    writer=None,
)
