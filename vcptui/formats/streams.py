"""Writing to what cannot be replaced or taken back: standard output, pipes and devices."""

import io
import sys
from typing import IO

from vcptui.language.errors import VcpError


class OutputStream:
    """Writes every byte or raises, and buffers nothing that could fail later, as Python exits.

    A reader that has gone is a BrokenPipeError. Any other failure is a VcpError with the stream's name.
    """

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file = file.raw if isinstance(file, io.BufferedWriter) else file
        self._name = name

    def write(self, block: bytes) -> int:
        """Write the whole block, and return its length."""
        rest = memoryview(block)
        try:
            while rest:
                written: int | None = self._file.write(rest)
                if written is None:  # the parent left the descriptor non-blocking, and it is full
                    import select

                    select.select([], [self._file], [])
                else:
                    rest = rest[written:]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise VcpError(f"{self._name}: cannot be written: {error.strerror}") from None
        return len(block)


def standard_output() -> OutputStream:
    """The one way by which results go to standard output."""
    return OutputStream(sys.stdout.buffer, "standard output")
