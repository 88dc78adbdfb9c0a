"""SQLite databases, opened read-only: a tuple of tables."""

import math
import sqlite3
from base64 import b64encode
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

from vcptui.formats.document import Document, Link, Part, Structs, Table
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError
from vcptui.language.infer import ROW
from vcptui.language.schema import UNKNOWN, Tuple
from vcptui.language.values import Value

_ROWS_IN_A_BATCH = 5000
_LISTING = """
    select name from sqlite_master
    where type in ('table', 'view') and name not like 'sqlite\\_%' escape '\\' order by type, rowid
"""


class _Database:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.uri = Path(source.unzipped_path()).resolve().as_uri() + "?mode=ro"

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.uri, uri=True, check_same_thread=False)) as connection:
                connection.text_factory = self._text
                connection.execute("pragma trusted_schema = off")
                yield connection
        except (sqlite3.Error, UnicodeError) as error:
            raise VcpError(f"{self.source.name}: the database cannot be read: {error}") from None

    def note(self, topic: str, message: str) -> None:
        self.source.reporter.note(self.source.name, topic, message)

    def _text(self, raw: bytes) -> str:
        try:
            return raw.decode()
        except UnicodeDecodeError:
            self.note("encoding", "some text is not UTF-8; its bad bytes became U+FFFD")
            return raw.decode(errors="replace")


class _SqliteTable(Table):
    def __init__(self, database: _Database, name: str) -> None:
        self.database, self.name = database, name
        super().__init__()

    def read(self, structs: Structs, widen: bool) -> Iterator[list[Value]]:
        with self.database.connection() as connection:
            quoted = self.name.replace('"', '""')
            cursor = connection.execute(f'select * from "{quoted}"')
            names = [column[0] for column in cursor.description]
            while batch := cursor.fetchmany(_ROWS_IN_A_BATCH):
                self.database.source.reporter.progress(self.database.source.name, 0.0)
                cells = list(chain.from_iterable(batch))
                if bytes in set(map(type, cells)) or math.inf in cells or -math.inf in cells:
                    batch = [tuple(map(self._as_json, names, row)) for row in batch]
                rows = [dict(zip(names, row, strict=True)) for row in batch]
                self.admit(rows, widen, ROW)
                yield rows
            if self.member is UNKNOWN:
                self.member = Tuple(dict.fromkeys(names, UNKNOWN))

    def _as_json(self, column: str, cell: Value) -> Value:
        place = f"{self.name}.{column}"
        if isinstance(cell, bytes):
            self.database.note(place, f"the blobs in {place} are read as base64 text")
            return b64encode(cell).decode()
        if cell in (math.inf, -math.inf):
            self.database.note(place, f"infinity in {place} is read as null")
            return None
        return cell


def read_sqlite(source: Source) -> Document:
    database = _Database(source)
    tables: dict[str, Part] = {}
    links = []
    with database.connection() as connection:
        for (name,) in connection.execute(_LISTING).fetchall():
            try:
                connection.execute("select * from pragma_table_info(?)", [name]).fetchall()
            except sqlite3.OperationalError as error:
                database.note(name, f"{name} was left out: {error}")
                continue
            tables[name] = _SqliteTable(database, name)
            keys = 'select "from", "table", "to", seq from pragma_foreign_key_list(?)'
            for column, target, to_column, position in connection.execute(keys, [name]).fetchall():
                primary = "select name from pragma_table_info(?) where pk = ?"
                implied = connection.execute(primary, [target, position + 1]).fetchone() or [""]
                links.append(Link(name, column, target, to_column or implied[0]))
    return Document(tables, links=tuple(links))
