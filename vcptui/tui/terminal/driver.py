"""Textual's terminal driver, with our own key decoding on the way in and less traffic on the way out."""

import codecs
import os
import select

from textual.drivers.linux_driver import LinuxDriver
from textual.message import Message

from vcptui.tui.terminal.decoder import InputDecoder
from vcptui.tui.terminal.events import InputEvent
from vcptui.tui.terminal.screen_diff import ScreenDiff
from vcptui.tui.text import ASCII_GLYPHS, is_unicode_terminal

_ESCAPE_SECONDS = 0.05
_ALL_MOUSE_MOTION = "\x1b[?1003h"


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
        if data != _ALL_MOUSE_MOTION:  # clicks and the wheel are all that is used
            super().write(self.diff.reduce(data if is_unicode_terminal() else data.translate(ASCII_GLYPHS)))

    def run_input_thread(self) -> None:
        decoder, text = InputDecoder(), codecs.getincrementaldecoder("utf-8")("replace")
        while not self.exit_event.is_set():
            if not select.select([self.fileno], [], [], _ESCAPE_SECONDS)[0]:
                events = decoder.time_out()
            elif received := self._read():
                events = decoder.feed(text.decode(received))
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
