"""Textual's terminal driver, with our own key decoding on the way in and less traffic on the way out."""

import codecs
import os
import re
import select
import time

from textual.drivers.linux_driver import LinuxDriver
from textual.message import Message

from vcptui.tui.terminal.decoder import ESCAPE_SECONDS, InputDecoder
from vcptui.tui.terminal.events import InputEvent
from vcptui.tui.terminal.screen_diff import ScreenDiff
from vcptui.tui.text import ASCII_GLYPHS, is_unicode_terminal

_POLL_SECONDS = 0.05
_ESCAPE_SECONDS_OVER_SSH = 0.3
_UNWANTED_REPORTS = re.compile(r"\x1b\[\?100[34]h")
"""Textual asks for reports of mouse motion and of the focus, which are not used."""


class InputReceived(Message):
    """Carries an event from the input thread to the app."""

    def __init__(self, event: InputEvent) -> None:
        super().__init__()
        self.event = event


class HungUp(Message):
    """The terminal has gone."""


class DiffingDriver(LinuxDriver):
    """Decodes input itself, and writes only the cells that changed."""

    diff = ScreenDiff()

    def write(self, data: str) -> None:
        if not _UNWANTED_REPORTS.fullmatch(data):
            super().write(self.diff.reduce(data if is_unicode_terminal() else data.translate(ASCII_GLYPHS)))

    def run_input_thread(self) -> None:
        """Read the terminal through our own decoder, in place of Textual's parser."""
        decoder = InputDecoder(_ESCAPE_SECONDS_OVER_SSH if "SSH_CONNECTION" in os.environ else ESCAPE_SECONDS)
        text, last_input = codecs.getincrementaldecoder("utf-8")("surrogateescape"), time.monotonic()
        while not self.exit_event.is_set():
            if not select.select([self.fileno], [], [], _POLL_SECONDS)[0]:
                events = decoder.time_out(time.monotonic() - last_input)
            elif received := self._read():
                events, last_input = decoder.feed(text.decode(received)), time.monotonic()
            else:
                self.process_message(HungUp())
                return
            for event in events:
                self.process_message(InputReceived(event))

    def _read(self) -> bytes:
        try:
            return os.read(self.fileno, 4096)
        except OSError:
            return b""
