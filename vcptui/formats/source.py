"""A file as bytes that can be read again and again: unzipped, and as UTF-8 whatever it was saved in."""

import os
import re
import stat
from collections.abc import Iterator
from functools import cached_property

from vcptui.formats.compression import BadData, Compression, compression_of
from vcptui.formats.decoding import Decoding, PartEncoding
from vcptui.formats.document import ByteRange, Expected
from vcptui.formats.evidence import Evidence
from vcptui.formats.locations import pin
from vcptui.formats.memory import USUAL_EXPANSION, shortfall
from vcptui.formats.options import Reporter
from vcptui.formats.pinned import STANDARD_INPUT as STANDARD_INPUT
from vcptui.formats.pinned import PinnedFile
from vcptui.language.errors import VcpError

BLOCK = 64 * 1024
"""Small enough that a block and what is decoded from it stay in the processor's cache."""

_START_SIZE = 64 * 1024
_BYTES_BETWEEN_LOOKS = 32 << 20
_XML_DECLARATION = rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)"""


class Source:
    """One version of an input file. `file` is that version, if the caller has pinned it already.

    `evidence` is given if it is shared with other files. A copy, or a pickle, is small, and has a reporter of its own.
    """

    expected: Expected | None = None
    """A reader may take this in place of a guess of its own."""

    def __init__(
        self,
        path: str,
        encoding: str | None,
        reporter: Reporter,
        file: PinnedFile | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        self.evidence = evidence or Evidence()
        self.file = file or pin(path, reporter)
        self.name, self.path, self.size = self.file.name, self.file.path, self.file.size
        self.encoding = encoding
        self.reporter = reporter
        self.compression = compression_of(self.file.head)
        self.zipped = self.compression is not None
        if self.compression and (inner := compression_of(self.start)):
            raise VcpError(f"{self.name}: it is packed again, with {inner.name}. Unpack it, or pipe it in")

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in self.__dict__.items() if name not in ("start", "reporter")}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state, reporter=Reporter())

    @cached_property
    def start(self) -> bytes:
        """The first bytes, unzipped, to recognise the file by."""
        return next(self._unzipped_blocks(self.compression, _START_SIZE), b"") if self.compression else self.file.head

    @property
    def is_recoded(self) -> bool:
        """Whether `blocks` may give other bytes than those in the file."""
        return bool(self.zipped or self.encoding) or (self.name, "encoding") in self.reporter.notes

    def scratch_file(self) -> str:
        """An empty file that lasts as long as the source does."""
        return self.file.scratch_file()

    def unzipped_path(self) -> str:
        """For the libraries that must be given a file."""
        return self.file.temporary_copy(self.raw_blocks()) if self.zipped else self.file.local_path()

    def raw_blocks(self) -> Iterator[bytes]:
        """The bytes, unzipped but not decoded."""
        return self._unzipped_blocks(self.compression, BLOCK) if self.compression else self._stored_blocks()

    def _stored_blocks(self, part: ByteRange | None = None) -> Iterator[bytes]:
        part = part or ByteRange(0, self.size)
        for start, end in part.blocks(BLOCK):
            block = self.file.read(start, end)
            self.reporter.progress(self.name, (end - part.start) / part.size)
            if self.file.has_grown:
                message = f"it grew while it was being read. Only the {self.size:,} bytes that it had at first are used"
                self.reporter.note(self.name, "grew", message)
            yield block

    def _unzipped_blocks(self, compression: Compression, size: int) -> Iterator[bytes]:
        try:
            yield from compression.unpacked(self._stored_blocks(), size)
        except BadData as error:
            raise VcpError(f"{self.name}: the {compression.name} data {error}") from None

    def blocks(self) -> Iterator[bytes]:
        """The text as UTF-8, in blocks that end between characters."""
        return self._decoding().blocks()

    def _decoding(self) -> Decoding:
        return Decoding(
            self.name, self.raw_blocks, self.start, self.encoding or self._declared_encoding(), self.reporter
        )

    def _declared_encoding(self) -> str | None:
        """The one that an XML declaration names, unless the file has plainly been saved as UTF-8 since."""
        declared = re.match(_XML_DECLARATION, self.start) if b"<?xml" in self.start else None
        if not declared or declared[1].lower().startswith((b"utf", b"us-ascii", b"ascii")):
            return None
        name = declared[1].decode()
        if not self.start.isascii() and "\ufffd" not in self.start.decode(errors="replace")[:-1]:
            message = f"read as UTF-8, though it declares {name}. If that is wrong, give --encoding"
            self.reporter.note(self.name, "encoding", message)
            return None
        return name

    def whole(self) -> bytes:
        """All of the text, for a format that cannot be read in parts."""
        self.require_memory()
        blocks, size, next_look = [], 0, _BYTES_BETWEEN_LOOKS
        for block in self.blocks():
            blocks.append(block)
            if (size := size + len(block)) > next_look and self.zipped:  # its size could only be estimated
                self._require_memory_for(size)
                next_look += _BYTES_BETWEEN_LOOKS
        return b"".join(blocks)

    def require_memory(self, expansion: int = 1) -> None:
        """Refuse a file that is too big to read whole. `expansion` is that of a format that compresses its data."""
        self._require_memory_for(self.size * (USUAL_EXPANSION if self.zipped else expansion))

    def _require_memory_for(self, size: int) -> None:
        if need := shortfall(size):
            raise VcpError(
                f"{self.name}: it must be read whole, which would take about {need / 1e9:,.1f} GB, more memory than "
                "is free. JSON Lines, CSV and a JSON array can be of any size"
            )

    def part_encoding(self) -> PartEncoding | None:
        """How to read a part of the file by itself, if that can be done."""
        return None if self.zipped else self._decoding().of_parts()

    def part_blocks(self, part: ByteRange, encoding: PartEncoding | None = None) -> Iterator[bytes]:
        """Part of a plain file, which by default is UTF-8, as UTF-8 in blocks that end between characters."""
        try:
            yield from (encoding or PartEncoding()).blocks(self._stored_blocks(part))
        except UnicodeError as error:
            raise self.file.unreadable(error) from None

    def place_of(self, offset: int) -> tuple[int, int]:
        """The line and column of a byte of the UTF-8 text. It reads the file again: only errors ask."""
        return self._decoding().place_of(offset)


def is_piped_in() -> bool:
    """Whether standard input is a pipe or a file, and not a terminal or /dev/null."""
    try:
        return not stat.S_ISCHR(os.fstat(0).st_mode)
    except OSError:
        return False
