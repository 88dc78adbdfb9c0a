"""A program running in a real pseudo-terminal, and the screen that it draws."""

import fcntl
import os
import pty
import select
import signal
import struct
import subprocess
import sys
import termios
import time
from pathlib import Path

import pyte

from tests.support.keys import as_sent

VCPTUI = str(Path(sys.executable).with_name("vcptui"))


def _as_from_a_shell():
    """With a controlling terminal and its signals, even if the tests run under nohup or in the background."""
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)
    for number in (signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)


class Terminal:
    def __init__(self, command, size=(80, 24), env=None, cwd=None):
        self.screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self.screen)
        self.received = b""
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        usual = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "LINES", "COLUMNS")}
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            command,
            shell=isinstance(command, str),
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=cwd,
            env=usual | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"} | (env or {}),
            start_new_session=True,
            preexec_fn=_as_from_a_shell,
        )
        os.close(slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.hang_up()

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def send(self, text):
        os.write(self._master, text.encode())

    def press(self, *keys):
        """Send keys by name, and text, all at once."""
        self.send("".join(map(as_sent, keys)))

    def read(self, seconds):
        """What arrives next, or nothing after so long."""
        try:
            data = os.read(self._master, 65536) if select.select([self._master], [], [], seconds)[0] else b""
        except OSError:
            return b""
        self.arrived = time.perf_counter()
        self.received += data
        self._stream.feed(data)
        return data

    def wait_for(self, wanted, seconds=60):
        """Read until the screen holds the text, or `wanted(screen text)` is true."""
        deadline = time.monotonic() + seconds
        while not (wanted(self.text) if callable(wanted) else wanted in self.text):
            while not self.read(0.05):
                assert time.monotonic() < deadline, f"{wanted!r} never came:\n{self.text}"

    def drain(self, quiet=0.3):
        """The number of bytes that arrive before a silence."""
        return sum(map(len, iter(lambda: self.read(quiet), b"")))

    def wait_for_exit(self, seconds=60):
        deadline = time.monotonic() + seconds
        while self.read(0.05) or self.process.poll() is None:
            assert time.monotonic() < deadline, f"it never ended:\n{self.text}"
        return self.process.returncode

    def hang_up(self):
        if self._master is not None:
            os.close(self._master)
            self._master = None
