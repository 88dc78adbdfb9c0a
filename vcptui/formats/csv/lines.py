"""Blocks of UTF-8 as lines, which end in a line feed, a carriage return or both, and keep their endings."""

import io
import re
from collections.abc import Iterator
from typing import Final

_LINE_END: Final = re.compile(rb"\r\n?|\n")


class _BlockStream(io.BufferedIOBase):
    """Blocks of bytes as a file for `TextIOWrapper`, which takes as much as each read gives it."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = filter(None, blocks)

    def readable(self) -> bool:
        return True

    def read1(self, _size: int = -1, /) -> bytes:
        return next(self._blocks, b"")


def text_lines(blocks: Iterator[bytes]) -> Iterator[str]:
    """The lines, one at a time."""
    return iter(io.TextIOWrapper(_BlockStream(blocks), "utf-8", newline=""))  # type: ignore[type-var]


class LineReader:
    """Many lines at a time, undecoded, from the byte `start` on."""

    def __init__(self, blocks: Iterator[bytes], start: int = 0) -> None:
        self._blocks, self._block, self._position = filter(None, blocks), b"", start

    def read(self, size: int = 0) -> bytes:
        """The next `size` bytes and the rest of their last line. The very last gets an ending, if it has none."""
        parts: list[bytes | memoryview] = []
        while self._has_more():
            start = self._position
            found = _LINE_END.search(self._block, start + size)
            self._position = found.end() if found else len(self._block)
            parts.append(memoryview(self._block)[start : self._position])
            if found:
                if found[0] == b"\r" and self._has_more() and self._block.startswith(b"\n", self._position):
                    parts.append(b"\n")
                    self._position += 1
                return b"".join(parts)
            size = max(0, size - len(parts[-1]))
        return _ended(b"".join(parts))

    def _has_more(self) -> bool:
        while self._position >= len(self._block):
            self._position -= len(self._block)
            self._block = next(self._blocks, b"")
            if not self._block:
                return False
        return True


def _ended(text: bytes) -> bytes:
    bare = text.rstrip(b"\x1a")  # DOS ends a file with Ctrl+Z
    return bare if not bare or bare.endswith((b"\n", b"\r")) else text + b"\n"
