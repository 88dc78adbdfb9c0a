"""SQLite databases: a tuple of tables."""

import math
import sqlite3
from base64 import b64encode
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from vcptui.formats.document import Document, Link, ReadMode, Structs, Table
from vcptui.formats.named_lists import quoted
from vcptui.formats.source import Source
from vcptui.formats.sqlite.database import Database, DatabaseError
from vcptui.language.infer import ROW
from vcptui.language.schema import UNKNOWN, Tuple
from vcptui.language.values import LARGEST_EXACT_FLOAT, Value, exact_number

_ROWS_IN_A_BATCH = 5000
_STEPS_FOR_TRIALS = 30_000_000
"""Of SQLite's virtual machine, shared among the long tables: about a million rows."""
_LISTING = """
    select name from sqlite_master
    where type in ('table', 'view') and name not like 'sqlite\\_%' escape '\\' order by type, rowid
"""


class _SqliteTable(Table):
    def __init__(self, database: Database, name: str) -> None:
        self.database, self.name = database, name
        self._columns: list[str] = []
        super().__init__(database.source.reporter, database.source.size)

    def release(self) -> None:
        self.database.release()

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        with self.database.snapshot(f"the table {self.name}") as connection:
            cursor = connection.execute(f"select * from {quoted(self.name)}")
            names = self._columns = [column[0] for column in cursor.description]
            while batch := cursor.fetchmany(_ROWS_IN_A_BATCH):
                self.database.require_unchanged()
                self.reporter.progress(self.database.source.name, 0.0)
                if not _is_json(list(chain.from_iterable(batch))):
                    batch = [tuple(map(self._as_json, names, row)) for row in batch]
                rows = [dict(zip(names, row, strict=True)) for row in batch]
                self.admit(rows, mode, ROW)  # even when trusted: a view may call random()
                yield rows
            self.database.require_unchanged()
            if self.member is UNKNOWN:
                self.member = Tuple(dict.fromkeys(names, UNKNOWN))

    def try_the_rest(self, most_steps: int) -> None:
        """Have SQLite compute the rows without handing them over, to meet now an error that would come late."""
        counts = ", ".join(f"count({quoted(column)})" for column in self._columns)
        with self.database.snapshot(f"the table {self.name}") as connection:
            connection.set_progress_handler(lambda: 1, most_steps)
            try:
                connection.execute(f"select {counts} from {quoted(self.name)} not indexed").fetchall()
            except sqlite3.Error as error:
                if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_INTERRUPT:
                    raise
            finally:
                connection.set_progress_handler(None, 0)

    def _as_json(self, column: str, cell: Value) -> Value:
        if isinstance(cell, bytes):
            self.database.note(place := f"{self.name}.{column}", f"the blobs in {place} are read as base64 text")
            return b64encode(cell).decode()
        if not isinstance(cell, float) or abs(cell) < LARGEST_EXACT_FLOAT:
            return cell
        if math.isinf(cell):
            self.database.note(place := f"{self.name}.{column}", f"infinity in {place} is read as null")
            return None
        return exact_number(repr(cell))


def _is_json(cells: list[Value]) -> bool:
    types = set(map(type, cells))
    if bytes in types:
        return False
    return float not in types or max(abs(cell) for cell in cells if type(cell) is float) < LARGEST_EXACT_FLOAT


def read_sqlite(source: Source) -> Document:
    """The tables and views of a database, and its foreign keys. One that cannot be read is left out."""
    database = Database(source)
    try:
        tables = _readable_tables(database)
        with database.snapshot() as connection:
            links = tuple(link for name in tables for link in _links(connection, name))
    except BaseException:
        database.release()
        raise
    if all(table.is_small for table in tables.values()):
        database.release()
    return Document(dict(tables), links=links)


def _readable_tables(database: Database) -> dict[str, _SqliteTable]:
    with database.snapshot() as connection:
        names = [name for (name,) in connection.execute(_LISTING)]
    tables, failures = {}, {}
    for name in names:
        try:
            tables[name] = _SqliteTable(database, name)
        except DatabaseError as error:
            failures[name] = error
    long = [table for table in tables.values() if not table.is_small and len(tables) > 1]
    for table in long:
        try:
            table.try_the_rest(_STEPS_FOR_TRIALS // len(long))
        except DatabaseError as error:
            failures[table.name] = error
            del tables[table.name]
    if failures and not tables:
        raise next(iter(failures.values()))
    for name, failure in failures.items():
        database.note(name, f"{name} was left out, as it cannot be read: {failure.reason}")
    return tables


def _links(connection: sqlite3.Connection, name: str) -> Iterator[Link]:
    keys = 'select "from", "table", "to", seq from pragma_foreign_key_list(?)'
    primary = "select name from pragma_table_info(?) where pk = ?"
    for column, target, to_column, position in connection.execute(keys, [name]).fetchall():
        with suppress(sqlite3.OperationalError):  # the target is a table that cannot be read
            implied = connection.execute(primary, [target, position + 1]).fetchone() or [""]
            yield Link(name, column, target, to_column or implied[0])
