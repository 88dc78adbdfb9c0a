"""Holding output back until it is known to be right."""

from collections.abc import Callable
from contextlib import closing

from vcptui.formats.export import Rewritable, Write
from vcptui.formats.temporary import Spool, free_space

_MOST_HELD = 256 << 20
"""Past this, and twice the size of the inputs, the schema is checked by a pass of its own, and the output flows."""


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
        self._held = None if isinstance(destination, Rewritable) else Spool()
        self._written = self._sent = 0

    def write(self, block: bytes) -> None:
        """Take the next block of output."""
        self._written += len(block)
        self._progress(f"written {self._written / 1e6:,.0f} MB")
        if self._held:
            self._held.write(block)
            if self._written > self._most_held:
                self._confirm()
                self.open()
        elif (unsent := self._written - self._sent) > 0:
            self._send(block[-unsent:])

    def open(self) -> None:
        """Send what is held, and from now on whatever is written."""
        if self._held:
            with closing(self._held) as held:
                self._held, file = None, held.rewound()
                while block := file.read(1 << 20):
                    self._send(block)

    def restart(self) -> None:
        """The output will be written again from its start. What was sent for good was right, and is not sent twice."""
        self._written = 0
        if isinstance(self._destination, Rewritable):
            self._destination.clear()
            self._sent = 0
        elif self._held:
            self._held.close()
            self._held = Spool()

    def close(self) -> None:
        """Drop whatever is still held."""
        if self._held:
            self._held.close()

    def _send(self, block: bytes) -> None:
        self._sent += len(block)
        self._destination(block)
