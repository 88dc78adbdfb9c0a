"""One snapshot of a SQLite database, taken so that nothing is changed and no file is left beside it."""

import os
import re
import shutil
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from vcptui.formats.pinned import InputChanged, Version
from vcptui.formats.source import Source
from vcptui.formats.temporary import open_temporary, temporary_folder
from vcptui.language.errors import VcpError

_WAL_VERSION = slice(19, 20), b"\x02"
"""Where the header says that there is a write-ahead log, and how."""
_COLLATION = re.compile(r"""(?i)\bcollate\s*(?:["'`\[]([^"'`\]]+)|(\w+))""")
_BUILT_IN_COLLATIONS = ("binary", "nocase", "rtrim")


class DatabaseError(VcpError):
    """SQLite refused a statement."""

    def __init__(self, name: str, what: str, reason: Exception) -> None:
        super().__init__(f"{name}: {what} cannot be read: {reason}")
        self.reason = reason


class Database:
    """One read transaction, so that every table and every pass sees the same snapshot."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._path = os.path.realpath(source.unzipped_path())
        self._connection: sqlite3.Connection | None = None
        self._held = ExitStack()
        weakref.finalize(self, self._held.close)
        self._fixed_version: Version | None = None
        """That of the file, if it must stay so. It need not while SQLite keeps the snapshot by a log."""

    @contextmanager
    def snapshot(self, what: str = "the database") -> Iterator[sqlite3.Connection]:
        """The connection. `what` names in an error the thing that the block reads."""
        try:
            yield self._connection or self._begin()
        except (sqlite3.Error, UnicodeError) as error:
            self.require_unchanged()
            raise DatabaseError(self.source.name, what, error) from None

    def _begin(self) -> sqlite3.Connection:
        place, mark = _WAL_VERSION
        is_logged = self.source.start[place] == mark
        has_log, has_index = (os.path.exists(self._path + ending) for ending in ("-wal", "-shm"))
        may_write = os.access(self._path, os.W_OK) and os.access(os.path.dirname(self._path), os.W_OK)
        if has_log and not has_index:  # nobody has it open, and opening it here would make the index
            path, access = self._private_copy(), "mode=rw"
        elif is_logged and not has_log:
            # A reader must make both files, and only one that may write will remove them again.
            path, access = self._path, "mode=rw" if may_write else "immutable=1"
        else:
            path, access = self._path, "mode=ro"
        connection = sqlite3.connect(f"{Path(path).as_uri()}?{access}", uri=True, check_same_thread=False)
        self._held.enter_context(closing(connection))
        connection.text_factory = partial(_decoded, self.source)
        # The schema can call only SQLite's own functions, and distrust would refuse even those for JSON.
        connection.executescript("pragma query_only = on; pragma trusted_schema = on; begin")
        definitions = connection.execute("select sql from sqlite_master").fetchall()  # this takes the snapshot
        for name in {"".join(found) for (sql,) in definitions for found in _COLLATION.findall(str(sql))}:
            if name.lower() not in _BUILT_IN_COLLATIONS:
                connection.create_collation(name, partial(_compare, self.source, name))
        self._connection = connection
        self._fixed_version = self._version() if access == "immutable=1" or not is_logged else None
        return connection

    def _private_copy(self) -> str:
        copy = os.path.join(self._held.enter_context(temporary_folder()), "copy")
        before = self._version()
        try:
            for ending in ("", "-wal"):
                with open(self._path + ending, "rb") as original, open_temporary(copy + ending) as file:
                    shutil.copyfileobj(original, file)
        except OSError as error:
            raise self.source.file.unreadable(error) from None
        if self._version() != before:
            raise InputChanged(self.source.name)
        return copy

    def _version(self) -> Version | None:
        try:
            return Version.of(os.stat(self._path))
        except OSError:
            return None

    def require_unchanged(self) -> None:
        """Locks do not stop a program such as cp from writing over the file."""
        before, now = self._fixed_version, self._version()
        if before and now and now.identity == before.identity and now != before:
            raise InputChanged(self.source.name)

    def release(self) -> None:
        """End the snapshot. The next read takes a new one."""
        self._held.close()
        self._connection = self._fixed_version = None

    def note(self, topic: str, message: str) -> None:
        """Warn of something in the database."""
        self.source.reporter.note(self.source.name, topic, message)


def _decoded(source: Source, raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        source.reporter.note(source.name, "encoding", "some text is not UTF-8; its bad bytes became U+FFFD")
        return raw.decode(errors="replace")


def _compare(source: Source, collation: str, one: str, other: str) -> int:
    """Stands in for a collation of the program that made the database. Just reading a table never calls it."""
    message = f"the collation {collation} is not known here, so a view that uses it may sort or match text otherwise"
    source.reporter.note(source.name, f"collation {collation}", message)
    return (one > other) - (one < other)
