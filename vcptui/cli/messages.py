"""What the command line prints: text on standard output, and errors, warnings and progress on standard error."""

import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress

from vcptui.formats.streams import OutputStream, standard_output
from vcptui.language.errors import VcpError
from vcptui.language.values import printable
from vcptui.progress import Estimate

_QUIET_SECONDS = 0.5
_SECONDS_BETWEEN_DRAWS = 0.2
_SECONDS_A_BAR_STANDS = 1.0
_CLEAR_LINE = "\r\x1b[K"


def print_text(text: str) -> None:
    """Print a command's answer. On a terminal, control characters are shown and not obeyed."""
    PROGRESS.clear()
    shown = _escaped(text) if sys.stdout.isatty() else text
    standard_output().write(shown.encode(errors="replace") + b"\n")


def print_error(text: str) -> None:
    """Print on standard error."""
    PROGRESS.clear()
    _to_standard_error(_escaped(text) + "\n")


def say(message: str) -> None:
    """Print on standard error, after the program's name."""
    print_error(f"vcptui: {message}")


def warn(messages: Iterable[str]) -> None:
    """Say each warning once."""
    for message in dict.fromkeys(messages):
        say(f"warning: {message}")


def _escaped(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _to_standard_error(text: str) -> None:
    with suppress(BrokenPipeError, VcpError):  # there is nowhere to report this, and the work must go on
        OutputStream(sys.stderr.buffer, "standard error").write(text.encode(sys.stderr.encoding, "backslashreplace"))


class ProgressLine:
    """One line on a terminal, once a job has taken long enough to need it."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._shown = False
        self._estimate = Estimate()
        self._bar_stands_until = 0.0

    def show(self, text: str) -> None:
        """Say what is being done, unless a file is being read: then its bar says more."""
        if self._is_due() and time.monotonic() >= self._bar_stands_until:
            self._draw(text)

    def reading(self, name: str, fraction: float) -> None:
        """Show how far a file has been read; 0 if that is not known."""
        self._estimate.update(fraction)
        self._bar_stands_until = time.monotonic() + _SECONDS_A_BAR_STANDS if 0 < fraction < 1 else 0.0
        if self._is_due():
            self._draw(f"reading {name} {self._estimate.bar()}".rstrip())

    def _is_due(self) -> bool:
        return time.monotonic() >= self._due and sys.stderr.isatty()

    def _draw(self, text: str) -> None:
        self._due, self._shown = time.monotonic() + _SECONDS_BETWEEN_DRAWS, True
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        _to_standard_error(_CLEAR_LINE + printable(text)[2 - width :])  # a line that wraps could not be cleared

    def clear(self) -> None:
        """Remove the line, so that something else can be printed."""
        if self._shown:
            self._shown = False
            _to_standard_error(_CLEAR_LINE)


PROGRESS = ProgressLine()
