"""One version of a file, however often it is read and whatever happens to its path meanwhile."""

import os
import stat
import sys
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

from msgspec import Struct

from vcptui.formats.temporary import open_temporary, remove_quietly, temporary_path
from vcptui.language.errors import VcpError

STANDARD_INPUT = "-"

HEAD_SIZE = 64 * 1024
_PROBE_COUNT, _PROBE_SIZE = 32, 512
_MOST_HELD_OPEN = 128
"""A folder may have more files than a process may have open. The rest are opened again for each read."""
_held_open: "weakref.WeakSet[PinnedFile]" = weakref.WeakSet()


class InputChanged(VcpError):
    """What was read of a file before, and what would be read now, are of different versions."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name}: the file changed while it was being read. Try again, or work on a copy")


class Version(Struct, frozen=True):
    """What the file system tells of the version of a file."""

    identity: tuple[int, int]
    size: int
    modified: int

    @classmethod
    def of(cls, status: os.stat_result) -> "Version":
        """The version that a `stat` saw."""
        return cls((status.st_dev, status.st_ino), status.st_size, status.st_mtime_ns)


class _Probes(Struct, frozen=True):
    """What is kept of bytes from the start, the end and evenly between, to tell an append from a rewrite."""

    checksum: int
    ends_a_line: bool

    @classmethod
    def of(cls, descriptor: int, size: int) -> "_Probes":
        if size <= _PROBE_COUNT * _PROBE_SIZE:
            probed = os.pread(descriptor, size, 0)
        else:
            starts = ((size - _PROBE_SIZE) * number // _PROBE_COUNT for number in range(_PROBE_COUNT + 1))
            probed = b"".join(os.pread(descriptor, _PROBE_SIZE, start) for start in starts)
        return cls(zlib.crc32(probed), probed.endswith(b"\n"))


def _no_progress(_name: str, _fraction: float) -> None:
    pass


class PinnedFile:
    """The bytes that a file had when it was opened. A pipe is first copied to a private temporary file,
    and so are `blocks`, if those are given in place of what is at the path.

    The descriptor is held, so renaming or deleting the path changes nothing. Lines that are appended are not
    read. Any other change raises InputChanged. Reads have no position, so threads and forks can share it.

    A copy, or a pickle, is small and holds nothing open. It reads the same version by its path, so a temporary
    file must be kept alive by the original.
    """

    def __init__(
        self, path: str, progress: Callable[[str, float], None], blocks: Iterable[bytes] | None = None
    ) -> None:
        self.name = "standard input" if path == STANDARD_INPUT else path
        self.has_grown = False
        self._progress = progress
        self._descriptor: int | None = None
        self._head: bytes | None = None
        self._take_version(path, blocks)

    def _take_version(self, path: str, blocks: Iterable[bytes] | None) -> None:
        try:
            self.is_pipe = blocks is not None or path == STANDARD_INPUT or not _has_known_size(path)
            if blocks is not None:
                self.path = self.temporary_copy(blocks)
            else:
                self.path = self._spool(path) if self.is_pipe else path
            with open(self.path, "rb") as file:
                self._pin(file)
        except OSError as error:
            raise self.unreadable(error) from None

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_progress": _no_progress, "_descriptor": None, "_head": None}

    def _spool(self, path: str) -> str:
        with sys.stdin.buffer if path == STANDARD_INPUT else open(path, "rb") as pipe:
            return self.temporary_copy(iter(lambda: pipe.read(HEAD_SIZE), b""))

    def _pin(self, file: BinaryIO) -> None:
        status = os.fstat(file.fileno())
        self._opened_at = self._last_seen = Version.of(status)
        self._last_changed = status.st_ctime_ns
        self._head = file.read(HEAD_SIZE)
        is_small = len(self._head) < HEAD_SIZE
        self.size = len(self._head) if is_small else status.st_size
        self._probes = _Probes.of(file.fileno(), self.size)
        if not is_small and len(_held_open) < _MOST_HELD_OPEN:
            self._descriptor = os.dup(file.fileno())
            weakref.finalize(self, os.close, self._descriptor)
            _held_open.add(self)

    @property
    def head(self) -> bytes:
        """The first bytes, which are all of a small file."""
        if self._head is None:
            self._head = self.read(0, HEAD_SIZE)
        return self._head

    def read(self, start: int, end: int) -> bytes:
        """The bytes from `start` up to `end`, or up to the end of this version."""
        end = min(end, self.size)
        if start >= end:
            return b""
        if self._head is not None and len(self._head) < HEAD_SIZE:
            return self._head[start:end]
        try:
            with self._open() as descriptor:
                data = os.pread(descriptor, end - start, start)
                self._check(descriptor)
        except OSError as error:
            raise self.unreadable(error) from None
        if len(data) < end - start:
            raise InputChanged(self.name)
        return data

    @contextmanager
    def _open(self) -> Iterator[int]:
        if self._descriptor is not None:
            yield self._descriptor
        else:
            with open(self.path, "rb", buffering=0) as file:
                yield file.fileno()

    def _check(self, descriptor: int) -> None:
        status = os.fstat(descriptor)
        now, before = Version.of(status), self._last_seen
        if now == before and status.st_ctime_ns == self._last_changed:
            return
        # A file that ended inside a line was only partly written, and its first bytes are no version of it.
        is_appended = now.identity == before.identity and now.size > self.size and self._probes.ends_a_line
        if not (now == before or is_appended) or _Probes.of(descriptor, self.size) != self._probes:
            raise InputChanged(self.name)
        self._last_seen, self._last_changed, self.has_grown = now, status.st_ctime_ns, is_appended

    def require_unchanged(self) -> None:
        """Raise InputChanged unless the path still has this version. Call it after a library has read the path."""
        try:
            is_same = Version.of(os.stat(self.path)) == self._opened_at
        except OSError:
            is_same = False
        if not is_same:
            raise InputChanged(self.name)

    def local_path(self) -> str:
        """Where a library can open this version."""
        return self.path

    def scratch_file(self) -> str:
        """The path of an empty private file that lasts as long as this one does."""
        path = temporary_path()
        weakref.finalize(self, remove_quietly, path)
        return path

    def temporary_copy(self, blocks: Iterable[bytes]) -> str:
        """The path of a scratch file that holds the blocks."""
        path = self.scratch_file()
        with open_temporary(path) as file:
            for block in blocks:
                file.write(block)
                self._progress(self.name, 0.0)
        return path

    def unreadable(self, error: Exception) -> VcpError:
        """The error to raise when the system refuses a read."""
        return VcpError(f"{self.name}: cannot be read: {getattr(error, 'strerror', None) or error}")


def _has_known_size(path: str) -> bool:
    status = os.stat(path)
    return stat.S_ISREG(status.st_mode) and status.st_size > 0  # the files of /proc claim to be empty
