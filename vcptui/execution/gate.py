"""Holding output back until it is known to be right."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import BinaryIO

from vcptui.formats.export import Rewritable, Write
from vcptui.formats.temporary import Spool, Stored, free_space

_MOST_HELD = 256 << 20
"""Past this, and twice the size of the inputs, the schema is checked by a pass of its own, and the output flows."""
_MOST_FILES_KEPT = 64
"""A process may have as few as 256 open."""
_BYTES_AT_A_TIME = 1 << 20


class _Backlog:
    """Blocks that wait. Those that a worker has stored are left in its file, since writing is most of their cost."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._descriptors: dict[BinaryIO, int] = {}
        """Our own for each of those files, which keeps it once its worker's share has closed it."""
        self._places: list[tuple[int | None, int, int]] = []
        """The descriptor, offset and length of each stretch. With no descriptor, it is the next in the spool."""

    def add(self, block: bytes) -> None:
        if isinstance(block, Stored) and self._keeps(block.file):
            self._places.append((self._descriptors[block.file], block.offset, len(block)))
            return
        self._spool.write(block)
        earlier = self._places.pop()[2] if self._places and self._places[-1][0] is None else 0
        self._places.append((None, 0, earlier + len(block)))

    def _keeps(self, file: BinaryIO) -> bool:
        if file not in self._descriptors and len(self._descriptors) < _MOST_FILES_KEPT:
            with suppress(OSError):
                self._descriptors[file] = os.dup(file.fileno())
        return file in self._descriptors

    def __iter__(self) -> Iterator[bytes]:
        spooled = self._spool.rewound()
        for descriptor, offset, length in self._places:
            for start in range(0, length, _BYTES_AT_A_TIME):
                size = min(_BYTES_AT_A_TIME, length - start)
                yield spooled.read(size) if descriptor is None else os.pread(descriptor, size, offset + start)

    def close(self) -> None:
        while self._descriptors:
            os.close(self._descriptors.popitem()[1])
        self._spool.close()


class Gate:
    """Holds output back from a destination that cannot take it back.

    If there is too much to hold, it calls `confirm`, which must raise unless the output is right, and opens early.
    """

    def __init__(
        self, destination: Write, confirm: Callable[[], None], progress: Callable[[str], None], input_size: int = 0
    ) -> None:
        self._destination, self._confirm, self._progress = destination, confirm, progress
        # `confirm` reads the inputs again, which costs more than holding as many bytes.
        self._most_held = max(_MOST_HELD, min(2 * input_size, free_space() // 4))
        self._held = None if isinstance(destination, Rewritable) else _Backlog()
        self._written = self._sent = 0

    def write(self, block: bytes) -> None:
        """Take the next block of output."""
        self._written += len(block)
        self._progress(f"written {self._written / 1e6:,.0f} MB")
        if self._held:
            self._held.add(block)
            if self._written > self._most_held:
                self._confirm()
                self.open()
        elif (unsent := self._written - self._sent) > 0:
            self._send(block[-unsent:])

    def open(self) -> None:
        """Send what is held, and from now on whatever is written."""
        if self._held:
            with closing(self._held) as held:
                self._held = None
                for block in held:
                    self._send(block)

    def restart(self) -> None:
        """The output will be written again from its start. What was sent for good was right, and is not sent twice."""
        self._written = 0
        if isinstance(self._destination, Rewritable):
            self._destination.clear()
            self._sent = 0
        elif self._held:
            self._held.close()
            self._held = _Backlog()

    def close(self) -> None:
        """Drop whatever is still held."""
        if self._held:
            self._held.close()

    def _send(self, block: bytes) -> None:
        self._sent += len(block)
        self._destination(block)
