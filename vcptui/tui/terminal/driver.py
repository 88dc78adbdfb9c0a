"""Textual's terminal driver, with our own key decoding on the way in and less traffic on the way out."""

import codecs
import os
import select

from textual import events
from textual.drivers.linux_driver import LinuxDriver

from vcptui.tui.terminal.decoder import KeyDecoder
from vcptui.tui.terminal.screen_diff import ScreenDiff
from vcptui.tui.text import ASCII_GLYPHS, is_unicode_terminal

HANG_UP = "hang-up"
_ESCAPE_SECONDS = 0.05
_ALL_MOUSE_MOTION = "\x1b[?1003h"


class DiffingDriver(LinuxDriver):
    diff = ScreenDiff()

    def write(self, data: str) -> None:
        if data != _ALL_MOUSE_MOTION:  # clicks and the wheel are all that is used
            super().write(self.diff.reduce(data if is_unicode_terminal() else data.translate(ASCII_GLYPHS)))

    def run_input_thread(self) -> None:
        decoder, text = KeyDecoder(), codecs.getincrementaldecoder("utf-8")("replace")
        keys: list[str] = []
        while not self.exit_event.is_set() and keys != [HANG_UP]:
            if not select.select([self.fileno], [], [], _ESCAPE_SECONDS)[0]:
                keys = decoder.time_out()
            else:
                try:
                    received = os.read(self.fileno, 4096)
                except OSError:
                    received = b""
                keys = decoder.feed(text.decode(received)) if received else [HANG_UP]
            for key in keys:
                self.process_message(events.Key(key, None))
