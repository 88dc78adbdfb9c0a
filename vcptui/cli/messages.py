"""What the command line says on standard error."""

import sys
import time
from collections.abc import Iterable

from vcptui.language.values import printable

_QUIET_SECONDS = 0.5
_CLEAR_LINE = "\r\x1b[K"


def say(message: str) -> None:
    PROGRESS.clear()
    print("vcptui: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        say(f"warning: {message}")


class Progress:
    """One line on a terminal, once a job has taken long enough to need it."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._shown = False

    def show(self, text: str) -> None:
        if (now := time.monotonic()) >= self._due and sys.stderr.isatty():
            self._due, self._shown = now + 0.2, True
            print(_CLEAR_LINE + printable(text)[-78:], end="", file=sys.stderr, flush=True)

    def reading(self, name: str, fraction: float) -> None:
        self.show(f"reading {name}" + (f" {fraction:.0%}" if fraction else ""))

    def clear(self) -> None:
        if self._shown:
            self._shown = False
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


PROGRESS = Progress()
