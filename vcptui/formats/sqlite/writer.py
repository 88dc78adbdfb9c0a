"""SQLite databases out, with a table for each list."""

import os
import pickle
import sqlite3
from collections import defaultdict
from contextlib import closing
from itertools import islice
from types import NoneType

from vcptui.formats.base import Write
from vcptui.formats.named_lists import NamedList, distinct_names, exact_double, named_lists, quoted
from vcptui.formats.source import BLOCK
from vcptui.formats.temporary import Spool, TemporaryFolderError, temporary_folder
from vcptui.language.errors import VcpError, listing
from vcptui.language.schema import Collection, Node, fields_of
from vcptui.language.values import LongDecimal, Stream, Value, forced, to_json

_ROWS_IN_A_BATCH = 1000
_INTEGERS = range(-(2**63), 2**63)
_MOST_COLUMNS = 2000
"""What other programs can open, whatever this SQLite allows."""
_DECLARED: dict[frozenset[type], str] = {
    frozenset({int}): "INTEGER",
    frozenset({float}): "REAL",
    frozenset({int, float}): "NUMERIC",
    frozenset({str}): "TEXT",
    frozenset({bool}): "BOOLEAN",
}
"""By the types of a column's values. Any other column has no type, so that SQLite converts nothing."""


class _LongNumber(str):
    """The digits of a number that SQLite would round."""


_CHANGES = {bool: "true and false became 1 and 0", _LongNumber: "numbers that SQLite would round were written as text"}


def write_sqlite(value: Value, schema: Node, write: Write) -> list[str]:
    """Write the database, and return warnings."""
    lists, notes = named_lists(value, schema, "table")
    names = distinct_names([each.name for each in lists], "tables", notes, _table_name)
    with temporary_folder() as folder:
        path = os.path.join(folder, "out.sqlite")
        try:
            with closing(sqlite3.connect(path, isolation_level=None)) as connection:
                connection.executescript("pragma journal_mode = off; pragma synchronous = off; begin")
                for name, each in zip(names, lists, strict=True):
                    notes += _write_table(connection, name, each)
                connection.execute("commit")
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise TemporaryFolderError(str(error)) from None
            raise VcpError(f"cannot write SQLite: {error}") from None
        with open(path, "rb") as file:
            while block := file.read(BLOCK):
                write(block)
    return notes


def _column_name(name: str) -> str:
    return name.replace("\0", "_")


def _table_name(name: str) -> str:
    return _column_name("_" + name if name.lower().startswith("sqlite_") else name)


def _write_table(connection: sqlite3.Connection, name: str, rows: NamedList) -> list[str]:
    """The columns and their types are known only after the last row, so the rows wait in a spool."""
    notes: list[str] = []
    member = rows.schema.member if isinstance(rows.schema, Collection) else None
    types: defaultdict[str, set[type]] = defaultdict(set, {field: set() for field in fields_of(member)})
    members, batch_count = iter(rows.members), 0
    with closing(Spool()) as spool:
        while batch := list(map(_record, islice(members, _ROWS_IN_A_BATCH))):
            for record in batch:
                for field, cell in record.items():
                    types[field].add(type(cell))
            spool.write(pickle.dumps(batch))
            batch_count += 1
        fields = list(types) or ["value"]
        if len(fields) > _MOST_COLUMNS:
            raise VcpError(f"the table {name} would have {len(fields):,} columns, and SQLite holds {_MOST_COLUMNS:,}")
        columns = distinct_names(fields, f"columns of {name}", notes, _column_name)
        declared = (_DECLARED.get(frozenset(types[field] - {NoneType}), "") for field in fields)
        definitions = (f"{quoted(column)} {kind}".rstrip() for column, kind in zip(columns, declared, strict=True))
        connection.execute(f"create table {quoted(name)} ({', '.join(definitions)})")
        insert, waiting = f"insert into {quoted(name)} values ({', '.join('?' * len(fields))})", spool.rewound()
        for _ in range(batch_count):
            connection.executemany(insert, (list(map(record.get, fields)) for record in pickle.load(waiting)))
    for kind, change in _CHANGES.items():
        if changed := [field for field in fields if kind in types[field]]:
            notes.append(f"in the table {name}, {change}: {listing(changed, most=5)}")
    return notes


def _record(member: Value) -> dict[str, Value]:
    if type(member) is dict:
        return {name: field if type(field) is str else _storable(field) for name, field in member.items()}
    return {} if member is None else {"value": _storable(member)}


def _storable(value: Value) -> Value:
    if isinstance(value, dict | list | Stream):
        return to_json(forced(value))
    if type(value) is LongDecimal:
        return exact_double(value) or _LongNumber(to_json(value))
    return _LongNumber(value) if type(value) is int and value not in _INTEGERS else value
