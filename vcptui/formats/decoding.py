"""Turning a file's bytes into UTF-8, whatever they were saved in."""

import codecs
from collections.abc import Callable, Iterator

from vcptui.formats.code_pages import WesternCheck
from vcptui.formats.options import Reporter, located
from vcptui.language.errors import VcpError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
        western: WesternCheck | None = None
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
                    name, western, decoder = "cp1252", WesternCheck(), codecs.getincrementaldecoder("cp1252")("replace")
                    decoded = decoder.decode(block)
                if western:
                    self._require_western(western, decoded, done)
                unmarked_ascii = unmarked_ascii and decoded.isascii()
                text = (decoded if done else decoded.lstrip("\ufeff")).encode(errors="replace")
            done += len(text)
            if text:
                yield text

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
