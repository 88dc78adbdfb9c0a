"""A file as bytes that can be read again and again: unzipped, and as UTF-8 whatever it was saved in."""

import codecs
import os
import re
import stat
import sys
import weakref
from collections.abc import Iterator

from vcptui.formats.atomic import remove_quietly
from vcptui.formats.memory import USUAL_EXPANSION, shortfall
from vcptui.formats.options import Reporter, located
from vcptui.language.errors import VcpError

BLOCK = 64 * 1024
"""Small enough that a block and what is decoded from it stay in the processor's cache."""
STANDARD_INPUT = "-"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_ARCHIVES = {b"BZh91AY": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
_NOT_WESTERN = (
    r"[^\x00-\x7f]{4}|[\x80-\x9f\ufffd]"  # long runs are other alphabets
    r"|Ã[¡-¿]|â€"  # UTF-8 after all
    r"|[a-zA-Z][‚ƒ„†‡ˆ‰‹›˜¡¢£¤¥¦§¨©ª«¬¯±³¶¸¹¼½¾¿÷][a-zA-Z]|[a-z][À-ÖØ-ÞŠŒŽŸ][a-z]"
)


class Source:
    def __init__(self, path: str, encoding: str | None, reporter: Reporter) -> None:
        self.name = "standard input" if path == STANDARD_INPUT else path
        self.encoding = encoding
        self.reporter = reporter
        try:
            regular = path != STANDARD_INPUT and stat.S_ISREG(os.stat(path).st_mode)
            self.path = path if regular else self._spool(path)
            self.size = os.path.getsize(self.path)
            with open(self.path, "rb") as file:
                self.zipped = file.read(2) == b"\x1f\x8b"
        except OSError as error:
            raise self._unreadable(error) from None
        self.start = next(self.raw_blocks(), b"")
        for mark, kind in _OTHER_ARCHIVES.items():
            if self.start.startswith(mark):
                raise VcpError(f"{self.name}: it is packed with {kind}. Unpack it, or pipe it in")

    def _spool(self, path: str) -> str:
        """A pipe can be read only once, so it goes to a private temporary file."""
        with sys.stdin.buffer if path == STANDARD_INPUT else open(path, "rb") as pipe:
            return self._temporary(iter(lambda: pipe.read(BLOCK), b""))

    def _temporary(self, blocks: Iterator[bytes]) -> str:
        path = self.scratch_file()
        with open(path, "wb") as file:
            for block in blocks:
                file.write(block)
                self.reporter.progress(self.name, 0.0)
        return path

    def scratch_file(self) -> str:
        """An empty file that lasts as long as the source does."""
        import tempfile

        handle, name = tempfile.mkstemp(prefix="vcptui-")
        os.close(handle)
        weakref.finalize(self, remove_quietly, name)
        return name

    def unzipped_path(self) -> str:
        """For the libraries that must be given a file."""
        return self._temporary(self.raw_blocks()) if self.zipped else self.path

    def _unreadable(self, error: Exception) -> VcpError:
        return VcpError(f"{self.name}: cannot be read: {getattr(error, 'strerror', None) or error}")

    def raw_blocks(self) -> Iterator[bytes]:
        import zlib

        try:
            with open(self.path, "rb") as file:
                read = file.read
                if self.zipped:
                    from gzip import GzipFile

                    read = GzipFile(fileobj=file).read
                while block := read(BLOCK):
                    self.reporter.progress(self.name, file.tell() / max(self.size, 1))
                    yield block
        except (EOFError, zlib.error) as error:
            raise VcpError(f"{self.name}: the gzip data is damaged or cut off: {error}") from None
        except OSError as error:
            raise self._unreadable(error) from None

    def blocks(self) -> Iterator[bytes]:
        """The text as UTF-8, in blocks that end between characters."""
        encoding = self.encoding or self._marked_encoding()
        try:
            name = codecs.lookup(encoding).name
            b"".decode(name)
        except (LookupError, ValueError):
            raise VcpError(f"{self.name}: there is no encoding {encoding}. Try utf-8 or cp1252") from None
        decoder = codecs.getincrementaldecoder("utf-8-sig" if name == "utf-8" else name)()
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
                unmarked_ascii = unmarked_ascii and decoded.isascii() and not block.startswith(codecs.BOM_UTF8)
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
            with open(self.path, "rb") as file:
                file.seek(start)
                while block := file.read(min(BLOCK, end - file.tell())):
                    self.reporter.progress(self.name, (file.tell() - start) / (end - start))
                    if (
                        text := block
                        if block.isascii() and not decoder.getstate()[0]
                        else decoder.decode(block).encode()
                    ):
                        yield text
        except (OSError, UnicodeError) as error:
            raise self._unreadable(error) from None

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
        line, column = 1, 1
        blocks = self.blocks()
        while offset > 0 and (block := next(blocks, b"")[:offset]):
            offset -= len(block)
            line += block.count(b"\n") or block.count(b"\r")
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
