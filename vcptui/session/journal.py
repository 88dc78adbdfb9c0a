"""The recovery journal: unsaved work, written after every change, for when the connection drops.

Each running instance has a file of its own and holds a lock beside it. The system drops the lock however
the process ends, so a journal whose lock is free is one that was left behind.
"""

import fcntl
import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Final

import msgspec
from msgspec import Struct

from vcptui.formats.atomic import replacing
from vcptui.formats.temporary import remove_quietly
from vcptui.language.errors import VcpError
from vcptui.language.values import JSON_DECODER, JSON_ENCODER
from vcptui.session.file import InputSpec, SessionSpec, session_from_plain, session_to_plain
from vcptui.session.folders import state_folder

VERSION: Final = 1
_OPEN, _SET_ASIDE, _LOCK = ".journal", ".aside", ".lock"


class _Stored(Struct):
    journal: int
    session: Any
    position: int
    file: str | None
    shelved: list[Any]


class Recovery(Struct, frozen=True):
    """Unsaved work, read from a journal that was left behind."""

    path: str
    time: float
    session: SessionSpec
    position: int
    file: str | None
    """Where the session was last saved."""
    shelved: list[SessionSpec]


class Journal:
    """This instance's journal, and the way to those left behind on the same inputs."""

    def __init__(self, inputs: Sequence[InputSpec]) -> None:
        paths = [path for spec in inputs if not spec.attached for path in spec.moved(os.path.realpath).paths]
        self._prefix = hashlib.sha256(os.fsencode("\0".join(sorted(paths)))).hexdigest()[:16]
        self._base = os.path.join(state_folder(), f"{self._prefix}-{os.urandom(6).hex()}")
        self._lock: int | None = None

    def record(self, session: SessionSpec, position: int, file: str | None, shelved: Sequence[SessionSpec]) -> None:
        """Raises VcpError if the state folder cannot be written."""
        others = [session_to_plain(each, None) for each in shelved]
        stored = _Stored(VERSION, session_to_plain(session, None), position, file and os.path.abspath(file), others)
        try:
            if self._lock is None:
                state_folder(create=True)
                self._lock = _take_lock(self._base)
            with replacing(self._base + _OPEN, private=True) as journal:
                journal.write(JSON_ENCODER.encode(stored))
        except (OSError, UnicodeError) as error:
            raise VcpError(f"{state_folder()}: {getattr(error, 'strerror', 'a file name is not text')}") from None

    def clear(self) -> None:
        """There is nothing to lose any more."""
        _remove(self._base + _OPEN)
        self.release()

    def release(self) -> None:
        """Give up the lock, so that a later start offers the work."""
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def left_behind(self, set_aside_too: bool = False) -> list[Recovery]:
        """Unsaved work on the same inputs that no running instance owns, newest first."""
        try:
            names = os.listdir(state_folder())
        except OSError:
            return []
        endings = (_OPEN, _SET_ASIDE) if set_aside_too else (_OPEN,)
        found = []
        for name in names:
            if name.startswith(self._prefix) and name.endswith(endings):
                path = os.path.join(state_folder(), name)
                with suppress(OSError, VcpError, msgspec.DecodeError):  # in use, or not ours to read
                    os.close(_take_lock(os.path.splitext(path)[0]))
                    found.append(_read(path))
        return sorted(found, key=lambda recovery: -recovery.time)

    def set_aside(self, recovery: Recovery) -> None:
        """Stop offering it at the start, but keep it."""
        with suppress(OSError):
            os.rename(recovery.path, os.path.splitext(recovery.path)[0] + _SET_ASIDE)

    def adopted(self, recovery: Recovery) -> None:
        """Drop it, once its work is in this instance's own journal."""
        if os.path.exists(self._base + _OPEN):
            _remove(recovery.path)
        else:
            self.set_aside(recovery)


def _take_lock(base: str) -> int:
    handle = os.open(base + _LOCK, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(handle)
        raise
    return handle


def _remove(path: str) -> None:
    for each in (path, os.path.splitext(path)[0] + _LOCK):
        remove_quietly(each)


def _read(path: str) -> Recovery:
    with open(path, "rb") as file:
        stored = msgspec.convert(JSON_DECODER.decode(file.read()), _Stored)
    if stored.journal != VERSION:
        raise VcpError(f"{path}: a journal of version {stored.journal}")
    shelved = [session_from_plain(each, "") for each in stored.shelved]
    session = session_from_plain(stored.session, "")
    return Recovery(path, os.path.getmtime(path), session, stored.position, stored.file, shelved)
