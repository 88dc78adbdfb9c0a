"""One version of a file at a URL, read in byte ranges."""

from collections.abc import Callable, Iterable, Iterator
from typing import Final

from vcptui.formats.pinned import HEAD_SIZE, InputChanged, PinnedFile
from vcptui.formats.remote.connection import Missing, connected
from vcptui.formats.remote.store import look_up
from vcptui.formats.urls import Listed, Url
from vcptui.language.errors import VcpError

_FIRST_RANGE: Final = 256 * 1024
_LARGEST_RANGE: Final = 16 << 20


def pin_url(url: Url, progress: Callable[[str, float], None]) -> PinnedFile:
    """Open the version that a listing found, or else the present one. Without byte ranges, all is downloaded now."""
    listed = url.listed or look_up(url)
    if listed.is_folder:
        raise VcpError(f"{url}: this is a folder, not a file")
    if listed.size is None or url.is_chained or (url.is_web and not _serves_ranges(url, listed.size)):
        return PinnedFile(url, progress, _downloaded(url))
    return RemoteFile(url, listed, progress)


def _serves_ranges(url: Url, size: int) -> bool:
    """A web server may ignore the header and send it all, and need not say so beforehand."""
    if size <= _FIRST_RANGE:  # it is one request either way, and a page that is made anew for each has no versions
        return False
    with connected(url) as (system, path), system.open(path, block_size=0, headers={"Range": "bytes=0-0"}) as file:
        return len(file.read(2) + file.read(1)) == 1


def _downloaded(url: Url) -> Iterator[bytes]:
    as_one_request = {"block_size": 0} if url.is_web else {}
    with connected(url) as (system, path), system.open(path, **as_one_request) as file:
        yield from iter(lambda: file.read(_FIRST_RANGE), b"")


class RemoteFile(PinnedFile):
    """Reading on from the last range asks for one twice as long, so a sample takes little and a pass few requests.

    The version is looked up again after each range, and any change raises InputChanged. A copy, or a pickle, holds
    no bytes and no connection.
    """

    def __init__(self, url: Url, listed: Listed, progress: Callable[[str, float], None]) -> None:
        self._url, self._listed = url, listed
        self._first = b""
        """The first range, which is read several times to tell the format and guess the schema."""
        self._latest = 0, b""
        """Where the last range starts, and its bytes: one value, since threads share it."""
        self._copy: str | None = None
        super().__init__(url, progress)

    def _take_version(self, path: str, blocks: Iterable[bytes] | None) -> None:
        self.path, self.size, self.is_pipe = path, self._listed.size or 0, False

    def __getstate__(self) -> dict[str, object]:
        return super().__getstate__() | {"_first": b"", "_latest": (0, b""), "_copy": None}

    def read(self, start: int, end: int) -> bytes:
        """The bytes from `start` up to `end`, or up to the end of this version."""
        end = min(end, self.size)
        if start >= end:
            return b""
        if end <= _FIRST_RANGE:
            self._first = self._first or self._fetch(0, _FIRST_RANGE)
            return self._first[start:end]
        offset, held = self._latest
        if not offset <= start <= offset + len(held):
            offset, held = start, b""
        if end > offset + len(held):
            ahead, reached = min(max(2 * len(held), _FIRST_RANGE), _LARGEST_RANGE), offset + len(held)
            offset, held = start, held[start - offset :] + self._fetch(reached, max(end, reached + ahead))
        self._latest = (offset, held) if end < self.size else (0, b"")
        return held[start - offset : end - offset]

    def _fetch(self, start: int, end: int) -> bytes:
        end = min(end, self.size)
        try:
            with connected(self._url) as (system, path):
                data: bytes = system.cat_file(path, start=start, end=end)
        finally:  # a change is also the likeliest cause of a failure
            self._require_same_version()
        if len(data) != end - start:
            raise VcpError(f"{self.name}: cannot be read: {end - start:,} bytes were asked for, and {len(data):,} came")
        return data

    def _require_same_version(self) -> None:
        try:
            before, now = self._listed, look_up(self._url)
        except Missing:
            raise InputChanged(self.name) from None
        if now.size != before.size or any(now.version.get(name, old) != old for name, old in before.version.items()):
            raise InputChanged(self.name)

    def local_path(self) -> str:
        """That of a temporary copy, which is made once."""
        if self._copy is None:
            starts = range(0, self.size, HEAD_SIZE)
            self._copy = self.temporary_copy(self.read(start, start + HEAD_SIZE) for start in starts)
        return self._copy

    def require_unchanged(self) -> None:
        """Libraries read only the copy, which cannot change."""
