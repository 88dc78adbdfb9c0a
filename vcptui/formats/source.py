"""A file as bytes that can be read again and again: unzipped, and as UTF-8 whatever it was saved in."""

import io
import os
import stat
from collections.abc import Iterator

from vcptui.formats.compression import Compression, DamagedData, compression_of
from vcptui.formats.decoding import Decoding, checked_utf8
from vcptui.formats.memory import USUAL_EXPANSION, shortfall
from vcptui.formats.options import Reporter
from vcptui.formats.pinned import STANDARD_INPUT as STANDARD_INPUT
from vcptui.formats.pinned import PinnedFile
from vcptui.language.errors import VcpError

BLOCK = 64 * 1024
"""Small enough that a block and what is decoded from it stay in the processor's cache."""

_START_SIZE = 64 * 1024


class Source:
    """One version of an input file. `file` is that version, if the caller has pinned it already."""

    def __init__(self, path: str, encoding: str | None, reporter: Reporter, file: PinnedFile | None = None) -> None:
        self.file = file or PinnedFile(path, reporter.progress)
        self.name, self.path, self.size = self.file.name, self.file.path, self.file.size
        self.encoding = encoding
        self.reporter = reporter
        self.compression = compression_of(self.file.head)
        self.zipped = self.compression is not None
        self.start = self.file.head
        """The first bytes, unzipped, to recognise the file by."""
        if self.compression:
            self.start = next(self._unzipped_blocks(self.compression, _START_SIZE), b"")
            if inner := compression_of(self.start):
                raise self._still_packed(inner)

    def scratch_file(self) -> str:
        """An empty file that lasts as long as the source does."""
        return self.file.scratch_file()

    def unzipped_path(self) -> str:
        """For the libraries that must be given a file."""
        return self.file.temporary_copy(self.raw_blocks()) if self.zipped else self.path

    def raw_blocks(self) -> Iterator[bytes]:
        """The bytes, unzipped but not decoded."""
        return self._unzipped_blocks(self.compression, BLOCK) if self.compression else self._stored_blocks(0, self.size)

    def _stored_blocks(self, start: int, end: int) -> Iterator[bytes]:
        for position in range(start, end, BLOCK):
            block = self.file.read(position, min(position + BLOCK, end))
            self.reporter.progress(self.name, (position + len(block) - start) / (end - start))
            if self.file.has_grown:
                message = f"it grew while it was being read. Only the {self.size:,} bytes that it had at first are used"
                self.reporter.note(self.name, "grew", message)
            yield block

    def _unzipped_blocks(self, compression: Compression, size: int) -> Iterator[bytes]:
        if compression.decompress is None:
            raise self._still_packed(compression)
        try:
            yield from compression.decompress(_BlockReader(self._stored_blocks(0, self.size)), size)
        except DamagedData as error:
            raise VcpError(f"{self.name}: the {compression.name} data is damaged or cut off: {error}") from None

    def _still_packed(self, compression: Compression) -> VcpError:
        return VcpError(f"{self.name}: it is packed with {compression.name}. Unpack it, or pipe it in")

    def blocks(self) -> Iterator[bytes]:
        """The text as UTF-8, in blocks that end between characters."""
        return self._decoding().blocks()

    def _decoding(self) -> Decoding:
        return Decoding(self.name, self.raw_blocks, self.start, self.encoding, self.reporter)

    def whole(self) -> bytes:
        """All of the text, for a format that cannot be read in parts."""
        self.require_memory()
        return b"".join(self.blocks())

    def require_memory(self, expansion: int = 1) -> None:
        """Refuse a file that is too big to read whole. `expansion` is that of a format that compresses its data."""
        if need := shortfall(self.size * (USUAL_EXPANSION if self.zipped else expansion)):
            raise VcpError(
                f"{self.name}: it must be read whole, which would take about {need / 1e9:,.1f} GB, more memory than "
                "is free. JSON Lines, CSV and a JSON array can be of any size"
            )

    def between(self, start: int, end: int) -> Iterator[bytes]:
        """Part of a plain UTF-8 file, in blocks that end between characters."""
        try:
            yield from checked_utf8(self._stored_blocks(start, end))
        except UnicodeError as error:
            raise self.file.unreadable(error) from None

    def place_of(self, offset: int) -> tuple[int, int]:
        """The line and column of a byte of the UTF-8 text. It reads the file again: only errors ask."""
        return self._decoding().place_of(offset)


class _BlockReader(io.BufferedIOBase):
    """Blocks as a file to read."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._current = blocks, io.BytesIO()

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return self._current.read() + b"".join(self._blocks)
        data = self._current.read(size)
        while len(data) < size and (block := next(self._blocks, b"")):
            self._current = io.BytesIO(block)
            data += self._current.read(size - len(data))
        return data


def is_piped_in() -> bool:
    """Whether standard input is a pipe or a file, and not a terminal or /dev/null."""
    try:
        return not stat.S_ISCHR(os.fstat(0).st_mode)
    except OSError:
        return False
