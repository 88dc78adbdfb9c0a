"""Writing to a path. A file is either all new or all as it was; a pipe, a device or a descriptor is just written to."""

import errno
import os
import re
import signal
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, Protocol

from vcptui.formats.streams import OutputStream
from vcptui.formats.temporary import remove_quietly, temporary_file
from vcptui.formats.urls import Url
from vcptui.language.errors import VcpError

_DESCRIPTOR = r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})"
_MOST_LINKS = 40
_HOT_JOURNAL = bytes.fromhex("d9d505f920a163d7")


class Writable(Protocol):
    """A file, a stream or an upload."""

    def write(self, block: bytes, /) -> int:
        """Write the whole block, and return its length."""


class Draft:
    """A file that nobody sees until it is finished."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, block: bytes) -> int:
        """Add to the end."""
        return self._file.write(block)

    def clear(self) -> None:
        """Drop all that was written."""
        self._file.seek(0)
        self._file.truncate()


@contextmanager
def replacing(path: str, private: bool = False) -> Iterator[Writable]:
    """Something to write to, whose bytes are at `path` once the block has ended well.

    A file keeps its mode, its owner and its links. A `private` one is for its owner alone.
    """
    if isinstance(path, Url):
        from vcptui.formats.remote.writer import uploading

        with uploading(path) as upload:
            yield upload
        return
    try:
        if is_stream(path):
            with _open_stream(path) as stream:
                yield OutputStream(stream, path)
        else:
            with _replacing_file(path, private) as file:
                yield Draft(file)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise VcpError(f"{path}: cannot be written: {error.strerror}. Nothing was changed") from None


def is_stream(path: str) -> bool:
    """Whether the path is a pipe, a device, or an open descriptor such as /dev/stdout, whatever that leads to."""
    return _as_descriptor(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


def _as_descriptor(path: str) -> re.Match[str] | None:
    """Links are followed one at a time, since the last would lead past the descriptor to its file."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        folder = os.path.realpath(folder)
        if found := re.fullmatch(_DESCRIPTOR, os.path.join(folder, name)):
            return found
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _open_stream(path: str) -> BinaryIO:
    descriptor = _as_descriptor(path)
    if descriptor and descriptor["process"] in (None, str(os.getpid())):
        number = int(descriptor["number"])
        if number > 2 and not os.get_inheritable(number):  # the caller did not pass it: it is one of our own files
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        # Opening it anew would lose the position that it shares with the shell.
        return open(number, "wb", buffering=0, closefd=False)
    return open(path, "ab" if descriptor else "wb", buffering=0)


@contextmanager
def _replacing_file(path: str, private: bool) -> Iterator[BinaryIO]:
    """Write a draft beside the file and rename it. Where that would change more than the content, copy it in."""
    try:
        before = os.stat(path)
    except FileNotFoundError:
        before = None
    if before and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    if not os.path.basename(path):
        raise IsADirectoryError(errno.EISDIR, "it is the name of a folder, not of a file")
    target = os.path.realpath(path)
    if log := _database_log(target):
        raise OSError(errno.EBUSY, f"the database is in use, or was not closed: {os.path.basename(log)} is beside it")
    folder = os.path.dirname(target)
    if before and not os.access(folder, os.W_OK):
        with temporary_file() as draft:
            yield draft
            _copy_into(target, draft)
        return
    draft_path = os.path.join(folder, f".vcptui-{os.urandom(6).hex()}.tmp")
    mode = 0o600 if private or before else 0o666
    try:
        with open(draft_path, "x+b", opener=lambda name, flags: os.open(name, flags, mode)) as draft:
            yield draft
            draft.flush()
            can_stand_in = private or before is None or _take_attributes(draft.fileno(), target, before)
            os.fsync(draft.fileno())
            if not (can_stand_in and _renamed(draft_path, target)):
                _copy_into(target, draft)
    finally:
        remove_quietly(draft_path)


def _database_log(path: str) -> str | None:
    """A log that SQLite would apply to whatever file takes this path, and so corrupt it."""
    with suppress(OSError), open(path + "-journal", "rb") as journal:
        if journal.read(len(_HOT_JOURNAL)) == _HOT_JOURNAL:
            return journal.name
    return path + "-wal" if os.path.exists(path + "-wal") else None


def _take_attributes(draft: int, target: str, before: os.stat_result) -> bool:
    """Give the draft the target's owner, access list and mode. False if it still could not stand in for it."""
    if before.st_nlink > 1:
        return False
    try:
        os.fchown(draft, before.st_uid, before.st_gid)
        for name in _extended_attributes(target):
            os.setxattr(draft, name, os.getxattr(target, name))
        os.fchmod(draft, stat.S_IMODE(before.st_mode))  # last, as a change of owner clears the set-id bits
    except OSError:
        return False
    return True


def _extended_attributes(path: str) -> list[str]:
    try:
        return os.listxattr(path) if hasattr(os, "listxattr") else []
    except OSError:  # the file system has none
        return []


def _renamed(draft_path: str, target: str) -> bool:
    try:
        os.replace(draft_path, target)
    except OSError as error:
        if error.errno != errno.EBUSY:  # a file that is mounted by itself, as into a container
            raise
        return False
    return True


def _copy_into(target: str, draft: BinaryIO) -> None:
    """Overwrite in place. What makes the file longer goes first, so that a full disk leaves the old content whole."""
    size = draft.seek(0, os.SEEK_END)
    with _signals_held(), open(os.open(target, os.O_WRONLY), "wb", buffering=0) as file:
        old_size = file.seek(0, os.SEEK_END)

        def copy(start: int, end: int) -> None:
            draft.seek(start)
            while start < end:
                start += os.pwrite(file.fileno(), draft.read(min(1 << 20, end - start)), start)
                draft.seek(start)

        try:
            copy(old_size, size)
        except OSError:
            file.truncate(old_size)
            raise
        try:
            copy(0, min(old_size, size))
            file.truncate(size)
            os.fsync(file.fileno())
        except OSError as error:
            raise VcpError(f"{target}: cannot be written: {error.strerror}. It is partly overwritten") from None


@contextmanager
def _signals_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def same_file(one: str, other: str) -> bool:
    """Whether both paths exist and lead to one file."""
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return False
