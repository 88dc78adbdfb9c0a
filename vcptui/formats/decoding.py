"""Turning a file's bytes into UTF-8, whatever they were saved in."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

from vcptui.formats.code_pages import WesternCheck, is_never_western
from vcptui.formats.options import Reporter, located
from vcptui.language.errors import VcpError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SINGLE_BYTE = r"cp125\d|cp(437|85[0258]|866)|iso8859-\d+|mac-(roman|latin2|cyrillic)|koi8-[ru]"
"""By Python's own names: the code pages that are ASCII and one more character for each other byte."""
_MOST_READ_AHEAD = 64 << 20


class PartEncoding(NamedTuple):
    """How any part of a file is decoded by itself."""

    name: str = "utf-8"
    is_guessed: bool = False

    def blocks(self, stored: Iterator[bytes]) -> Iterator[bytes]:
        """The text as UTF-8, in blocks that end between characters. Another encoding raises UnicodeError."""
        if self.name == "utf-8":
            yield from checked_utf8(stored)
            return
        border = ""
        for block in stored:
            text = block.decode(self.name)
            if self.is_guessed and is_never_western(border + text):
                raise UnicodeError("it does not look like Windows-1252")
            border = text[-3:]
            yield text.encode()


class Decoding:
    """The text of a file. `start` is its first bytes, and `encoding` the one that the user named."""

    def __init__(
        self,
        name: str,
        raw_blocks: Callable[[], Iterator[bytes]],
        start: bytes,
        encoding: str | None,
        reporter: Reporter,
    ) -> None:
        self.name, self.raw_blocks, self.start = name, raw_blocks, start
        self.encoding, self.reporter = encoding, reporter
        self._western: WesternCheck | None = None
        """That of the last pass, if it has taken the file for Windows-1252."""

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
        self._western = None
        done = 0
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
                    name, decoder = "cp1252", codecs.getincrementaldecoder("cp1252")("replace")
                    self._western = WesternCheck()
                    decoded = decoder.decode(block)
                if self._western:
                    self._require_western(self._western, decoded, done)
                unmarked_ascii = unmarked_ascii and decoded.isascii()
                text = (decoded if done else decoded.lstrip("\ufeff")).encode(errors="replace")
            done += len(text)
            if text:
                yield text

    def of_parts(self) -> PartEncoding | None:
        """None unless the file can be cut at any ASCII byte. A guess is first tried as far as one pass would try it."""
        if self.encoding:
            name = codecs.lookup(self.encoding).name.removesuffix("-sig")
            return PartEncoding(name) if name == "utf-8" or re.fullmatch(_SINGLE_BYTE, name) else None
        if (self.name, "encoding") not in self.reporter.notes:
            return PartEncoding()
        if self._marked_encoding() != "utf-8":
            return None
        try:
            for size in accumulate(map(len, self.blocks())):
                if self._western and self._western.has_judged_words:
                    break
                if size > _MOST_READ_AHEAD:
                    return None
        except VcpError:  # it is for one pass to raise, in its turn
            return None
        return PartEncoding("cp1252", is_guessed=True) if self._western else None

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

    def _require_western(self, check: WesternCheck, text: str, done: int) -> None:
        position = check.first_foreign(text)
        if position is None:
            doubt = f", though {check.odd_words[0][:30]} does not look Western" if check.odd_words else ""
            self._note_guess(f"Windows-1252, since it is not UTF-8{doubt}")
            return
        problem = (
            "the encoding is not UTF-8, nor does it look like Windows-1252. "
            "Name it with --encoding (cp1250, cp1251, cp850, mac-roman, shift_jis, gbk, cp1252, …)"
        )
        problem = ". ".join(filter(None, [problem, check.suggestion()]))
        raise located(self.name, text, position, problem, *self.place_of(done))


def checked_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes, in blocks that end between characters. Raises UnicodeError unless they are UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    for block in _with_end(blocks):
        is_plain = block.isascii() and not decoder.getstate()[0]
        if text := block if is_plain else decoder.decode(block, final=not block).encode():
            yield text


def _with_end(blocks: Iterator[bytes]) -> Iterator[bytes]:
    yield from blocks
    yield b""


def _first_foreign_byte_is_bad(error: UnicodeError) -> bool:
    """If so, all that was read before is ASCII, and reads the same in a legacy code page."""
    if not (isinstance(error, UnicodeDecodeError) and error.object[: error.start].isascii()):
        return False
    text = error.object.decode(errors="replace")  # one stray byte does not outweigh good UTF-8 after it
    return 2 * text.count("\ufffd") > len(text) - len(text.encode("ascii", "ignore"))
