"""The temporary folder. All use of it goes through here, so that a full one is named as that."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, BinaryIO

from vcptui.language.errors import VcpError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_PREFIX = "vcptui-"


class TemporaryFolderError(VcpError):
    """The temporary folder is full, or none can be written in."""

    def __init__(self, reason: str | None) -> None:
        super().__init__(
            f"the temporary folder {_location()} cannot be written: {reason}. Set TMPDIR to a folder with room"
        )


def _location() -> str:
    """The first that is there to write in. Python's own choice would also pass over a full one, in silence."""
    folders = [*filter(None, map(os.environ.get, ("TMPDIR", "TEMP", "TMP"))), "/tmp", "/var/tmp", os.curdir]
    return next((each for each in folders if os.path.isdir(each) and os.access(each, os.W_OK | os.X_OK)), folders[0])


def free_space() -> int:
    """The bytes that the temporary folder has room for."""
    try:
        disk = os.statvfs(_location())
    except OSError:
        return 0
    return disk.f_bavail * disk.f_frsize


@contextmanager
def _blaming_the_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TemporaryFolderError(error.strerror) from None


class _File(io.FileIO):
    def write(self, block: "ReadableBuffer", /) -> int:
        with _blaming_the_folder():
            return super().write(block)


def temporary_path(folder: str | None = None) -> str:
    """A new, empty, private file, which the caller removes. `folder` is one from `temporary_folder`."""
    import tempfile

    with _blaming_the_folder():
        handle, path = tempfile.mkstemp(prefix=_PREFIX, dir=folder or _location())
    os.close(handle)
    return path


def open_temporary(path: str) -> BinaryIO:
    """Open a file in the temporary folder, emptied, to write and read. A failed write is a TemporaryFolderError."""
    with _blaming_the_folder():
        return io.BufferedRandom(_File(path, "w+"))


def temporary_file() -> BinaryIO:
    """An open file with no name, which is gone once it is closed, however the process ends."""
    with suppress(AttributeError, OSError):  # only Linux has it, and not on every file system
        return io.BufferedRandom(_File(os.open(_location(), os.O_TMPFILE | os.O_RDWR | os.O_EXCL, 0o600), "r+"))
    path = temporary_path()
    try:
        return open_temporary(path)
    finally:
        os.unlink(path)


@contextmanager
def temporary_folder() -> Iterator[str]:
    """A private folder that lasts for the block, for libraries that write files of their own."""
    import tempfile

    with _blaming_the_folder():
        folder = tempfile.TemporaryDirectory(prefix=_PREFIX, dir=os.path.abspath(_location()))
    with folder as path:
        yield path


def remove_quietly(path: str) -> None:
    """Remove the file if that can be done."""
    with suppress(OSError):
        os.unlink(path)


class Stored(bytes):
    """Bytes that were just read from a temporary file. They stay as they are there, for as long as that is open."""

    file: BinaryIO
    offset: int

    @classmethod
    def read(cls, file: BinaryIO, length: int) -> "Stored":
        """So many from the file's position."""
        offset, stored = file.tell(), cls(file.read(length))
        stored.file, stored.offset = file, offset
        return stored


class Spool:
    """Bytes that are set aside to be read back: in memory while they are few, and then in a temporary file."""

    def __init__(self, most_in_memory: int = 4 << 20) -> None:
        self._most_in_memory = most_in_memory
        self._file: BinaryIO = io.BytesIO()

    def write(self, block: bytes) -> int:
        """Add to the end."""
        if isinstance(held := self._file, io.BytesIO) and held.tell() + len(block) > self._most_in_memory:
            self._file = temporary_file()
            self._file.write(held.getvalue())
        return self._file.write(block)

    def rewound(self) -> BinaryIO:
        """All that was written, to read from the start."""
        self._file.seek(0)
        return self._file

    def close(self) -> None:
        """Free the memory or the file."""
        self._file.close()
