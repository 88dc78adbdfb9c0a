"""What the status line tells the user."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TypeAlias

from msgspec import Struct

from vcptui.ir.query import Query
from vcptui.language.errors import Cancelled, Refusal, VcpError, describe_crash


class Level(StrEnum):
    """What kind of message it is. The values are roles of the theme."""

    INFO = ""
    QUIET = "muted"
    PROMPT = "accent"
    SUCCESS = "good"
    WARNING = "warning"
    ERROR = "error"


class KeyOf(Struct, frozen=True):
    """In a message, stands for whichever key the user has for a command."""

    command: str


Part: TypeAlias = str | KeyOf


class Message(Struct, frozen=True):
    """Text, and the commands that it points to."""

    parts: tuple[Part, ...]
    level: Level = Level.INFO

    def text(self, key_of: Callable[[str], str]) -> str:
        """The message as it is shown, given the key of each command."""
        return "".join(part if isinstance(part, str) else key_of(part.command) for part in self.parts)


class GuidedRefusal(Refusal):
    """A refusal that names the commands to try instead."""

    def __init__(self, *parts: Part) -> None:
        self.message = Message(parts, Level.ERROR)
        super().__init__(self.message.text(lambda command: f":{command}"))


class Dismissed(Exception):
    """The user closed a dialog, which ends the command without a message."""


class StatusLine:
    """The message that stays until the next key."""

    def __init__(self) -> None:
        self.message: Message | None = None

    def say(self, *parts: Part, level: Level = Level.INFO) -> None:
        """Show a message in place of the last one."""
        self.message = Message(parts, level)

    def clear(self) -> None:
        """Take the message away, so that the hint shows again."""
        self.message = None

    def warn_of_step(self, query: Query, warning: str) -> None:
        """Show a warning about the query's last step, unless an error is showing."""
        if not (self.message and self.message.level is Level.ERROR):
            self.say(query.cited(warning), level=Level.WARNING)

    def fail(self, error: Exception) -> None:
        """Show an error. An internal one is told without its message, which may hold the user's data."""
        if isinstance(error, GuidedRefusal):
            self.message = error.message
        elif isinstance(error, VcpError):
            self.say(str(error), level=Level.ERROR)
        elif os.environ.get("VCPTUI_DEBUG"):
            raise error
        else:
            self.say(f"{describe_crash(error)}. Your steps are kept", level=Level.ERROR)

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Whatever goes wrong inside becomes a message, and the session goes on."""
        try:
            yield
        except Dismissed:
            pass
        except Cancelled:
            self.say("Stopped. Nothing was changed.")
        except Exception as error:
            self.fail(error)
