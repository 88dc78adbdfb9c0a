"""SQLite databases, opened read-only: a tuple of tables."""

import math
import os
import sqlite3
import weakref
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path

from vcptui.formats.document import Document, Link, ReadMode, Structs, Table
from vcptui.formats.pinned import InputChanged, Version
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
    """One read transaction, so that every table and every pass sees the same snapshot."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._path = Path(source.unzipped_path()).resolve()
        self._connection: sqlite3.Connection | None = None
        self._locked_version: Version | None = None
        """That of the file while no SQLite writer can touch it. A write-ahead log allows checkpoints."""

    @contextmanager
    def snapshot(self) -> Iterator[sqlite3.Connection]:
        try:
            yield self._connection or self._begin()
        except (sqlite3.Error, UnicodeError) as error:
            self.require_unchanged()
            raise VcpError(f"{self.source.name}: the database cannot be read: {error}") from None

    def _begin(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self._path.as_uri() + "?mode=ro", uri=True, check_same_thread=False)
        weakref.finalize(self, connection.close)
        connection.text_factory = partial(_decoded, self.source)
        connection.execute("pragma trusted_schema = off")
        connection.execute("begin")
        connection.execute("select count(*) from sqlite_master").fetchall()  # the first read takes the snapshot
        is_logged = connection.execute("pragma journal_mode").fetchall() == [("wal",)]
        self._connection, self._locked_version = connection, None if is_logged else self._version()
        return connection

    def _version(self) -> Version | None:
        try:
            return Version.of(os.stat(self._path))
        except OSError:
            return None

    def require_unchanged(self) -> None:
        """Locks do not stop a program such as cp from writing over the file."""
        before, now = self._locked_version, self._version()
        if before and now and now.identity == before.identity and now != before:
            raise InputChanged(self.source.name)

    def release(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = self._locked_version = None

    def note(self, topic: str, message: str) -> None:
        self.source.reporter.note(self.source.name, topic, message)


def _decoded(source: Source, raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        source.reporter.note(source.name, "encoding", "some text is not UTF-8; its bad bytes became U+FFFD")
        return raw.decode(errors="replace")


class _SqliteTable(Table):
    SURVIVES_FORK = False  # SQLite forbids using a connection in a forked process

    def __init__(self, database: _Database, name: str) -> None:
        self.database, self.name = database, name
        super().__init__(database.source.reporter, database.source.size)

    def release(self) -> None:
        self.database.release()

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        with self.database.snapshot() as connection:
            quoted = self.name.replace('"', '""')
            cursor = connection.execute(f'select * from "{quoted}"')
            names = [column[0] for column in cursor.description]
            while batch := cursor.fetchmany(_ROWS_IN_A_BATCH):
                self.database.require_unchanged()
                self.reporter.progress(self.database.source.name, 0.0)
                cells = list(chain.from_iterable(batch))
                if bytes in set(map(type, cells)) or math.inf in cells or -math.inf in cells:
                    batch = [tuple(map(self._as_json, names, row)) for row in batch]
                rows = [dict(zip(names, row, strict=True)) for row in batch]
                self.admit(rows, mode, ROW)  # even when trusted: a view may call random()
                yield rows
            self.database.require_unchanged()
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
    """The tables and views of a database, and its foreign keys."""
    database = _Database(source)
    tables: dict[str, Table] = {}
    links = []
    with database.snapshot() as connection:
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
    if all(table.is_small for table in tables.values()):
        database.release()
    return Document(dict(tables), links=tuple(links))
