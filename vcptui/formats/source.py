"""A file as bytes that can be read again and again: unzipped, and as UTF-8 whatever it was saved in."""

import codecs
import io
import os
import re
import stat
from collections.abc import Iterator

from vcptui.formats.compression import Compression, DamagedData, compression_of
from vcptui.formats.memory import USUAL_EXPANSION, shortfall
from vcptui.formats.options import Reporter, located
from vcptui.formats.pinned import STANDARD_INPUT as STANDARD_INPUT
from vcptui.formats.pinned import PinnedFile
from vcptui.language.errors import VcpError

BLOCK = 64 * 1024
"""Small enough that a block and what is decoded from it stay in the processor's cache."""

_START_SIZE = 64 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = (
    r"[^\x00-\x7f]{4}|[\x80-\x9f\ufffd]"  # long runs are other alphabets
    r"|Ã[¡-¿]|â€"  # UTF-8 after all
    r"|[a-zA-Z][‚ƒ„†‡ˆ‰‹›˜¡¢£¤¥¦§¨©ª«¬¯±³¶¸¹¼½¾¿÷][a-zA-Z]|[a-z][À-ÖØ-ÞŠŒŽŸ][a-z]"
)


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
        encoding = self.encoding or self._marked_encoding()
        try:
            name = codecs.lookup(encoding).name
            b"".decode(name)
        except (LookupError, ValueError):
            raise VcpError(f"{self.name}: there is no encoding {encoding}. Try utf-8 or cp1252") from None
        decoder = codecs.getincrementaldecoder(name)()
        unmarked_ascii = name == "utf-8" and not self.encoding
        guessed, done = False, 0
        for block in _with_end(self.raw_blocks()):
            if block and name == "utf-8" and block.isascii() and not decoder.getstate()[0]:
                text = block
            else:
                try:
                    decoded = decoder.decode(block, final=not block)
                except UnicodeError as error:
                    if not (unmarked_ascii and _first_foreign_byte_is_bad(error)):
                        raise self._undecodable(error, name, done) from None
                    block = decoder.getstate()[0] + block
                    name, guessed, decoder = "cp1252", True, codecs.getincrementaldecoder("cp1252")("replace")
                    decoded = decoder.decode(block)
                    self._note_guess("Windows-1252, since it is not UTF-8")
                if guessed and (odd := re.search(_NOT_WESTERN, decoded)):
                    raise self._unknown_code_page(decoded, odd.start(), done)
                unmarked_ascii = unmarked_ascii and decoded.isascii()
                text = (decoded if done else decoded.lstrip("\ufeff")).encode(errors="replace")
            done += len(text)
            if text:
                yield text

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
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            for block in _with_end(self._stored_blocks(start, end)):
                is_plain = block.isascii() and not decoder.getstate()[0]
                if text := block if is_plain else decoder.decode(block, final=not block).encode():
                    yield text
        except UnicodeError as error:
            raise self.file.unreadable(error) from None

    def _marked_encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.start.startswith(mark):
                self._note_guess(encoding.upper())
                return encoding
        head = self.start[:400]
        for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
            if high.count(0) * 2 > len(high) and low.count(0) * 4 < len(low):
                self._note_guess(encoding.upper())
                return encoding
        return "utf-8"

    def _note_guess(self, encoding: str) -> None:
        self.reporter.note(self.name, "encoding", f"read as {encoding}. If that is wrong, give --encoding")

    def place_of(self, offset: int) -> tuple[int, int]:
        """The line and column of a byte of the UTF-8 text. It reads the file again: only errors ask."""
        line, column, after_return = 1, 1, False
        blocks = self.blocks()
        while offset > 0 and (block := next(blocks, b"")[:offset]):
            offset -= len(block)
            line += block.count(b"\n") + block.count(b"\r") - block.count(b"\r\n")
            if after_return and block.startswith(b"\n"):  # a CRLF that the border of the blocks cut in two
                line -= 1
            after_return = block.endswith(b"\r")
            last = max(block.rfind(b"\n"), block.rfind(b"\r"))
            column = len(block[last + 1 :].decode(errors="ignore")) + (column if last < 0 else 1)
        return line, column

    def _undecodable(self, error: UnicodeError, encoding: str, done: int) -> VcpError:
        good = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
        text = good.decode(encoding, errors="replace") + "\ufffd"
        problem = f"this is not valid {encoding.upper()}. Name the file's encoding with --encoding"
        return located(self.name, text, len(text) - 1, problem, *self.place_of(done))

    def _unknown_code_page(self, text: str, position: int, done: int) -> VcpError:
        problem = (
            "the encoding is not UTF-8, nor does it look like Windows-1252. "
            "Name it with --encoding (cp1250, cp1251, cp850, mac-roman, shift_jis, gbk, cp1252, …)"
        )
        return located(self.name, text, position, problem, *self.place_of(done))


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


def _with_end(blocks: Iterator[bytes]) -> Iterator[bytes]:
    yield from blocks
    yield b""


def _first_foreign_byte_is_bad(error: UnicodeError) -> bool:
    """If so, all that was read before is ASCII, and reads the same in a legacy code page."""
    if not (isinstance(error, UnicodeDecodeError) and error.object[: error.start].isascii()):
        return False
    text = error.object.decode(errors="replace")  # one stray byte does not outweigh good UTF-8 after it
    return 2 * text.count("\ufffd") > len(text) - len(text.encode("ascii", "ignore"))
