"""What the status line tells the user."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TypeAlias, assert_never

from msgspec import Struct

from vcptui.ir.query import Query
from vcptui.language.errors import Cancelled, Refusal, StepError, VcpError, describe_crash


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


class Route(Struct, frozen=True):
    """In a message, stands for the keys that go to a node and run a command there."""

    command: str
    moves: tuple[str, ...] = ()
    """The commands to run first."""
    path: str = ""
    """The node to go to after those, by its path."""

    def keys(self, key_of: Callable[[str], str]) -> list[str]:
        """What to press or type, in order."""
        going = [key_of("search") + self.path, "Enter"] if self.path else []
        last = key_of(self.command)
        return [*map(key_of, self.moves), *going, *([last, "Enter"] if last[0] == ":" and last[1:] else [last])]


Part: TypeAlias = str | KeyOf | Route


def as_sentence(text: str) -> str:
    """The text with a full stop, if it lacks an ending."""
    text = text.rstrip(" ,;")
    return text if text.endswith((".", "?", "!")) else f"{text}."


class Message(Struct, frozen=True):
    """Text, and the commands that it points to."""

    parts: tuple[Part, ...]
    level: Level = Level.INFO

    def text(self, key_of: Callable[[str], str]) -> str:
        """The message as it is shown, given the key of each command."""
        return "".join(_spelled(part, key_of) for part in self.parts)


def _spaced(keys: str) -> str:
    """Two letters in a row are set apart, or "press it" would read as English."""
    return " ".join(keys) if len(keys) == 2 and keys.isalpha() and keys[0] != keys[1] else keys


def _spelled(part: Part, key_of: Callable[[str], str]) -> str:
    match part:
        case str():
            return part
        case KeyOf(command):
            return _spaced(key_of(command))
        case Route():
            return " ".join(map(_spaced, part.keys(key_of)))
        case _:
            assert_never(part)


class GuidedRefusal(Refusal):
    """A refusal that names the commands to try instead."""

    def __init__(self, *parts: Part) -> None:
        self.message = Message(parts, Level.ERROR)
        super().__init__(self.message.text(lambda command: f":{command}"))


def problem_of(error: VcpError) -> str:
    """What is wrong, without advice that is in the terms of the session file."""
    return error.problem if isinstance(error, Refusal) else str(error)


class Dismissed(Exception):
    """The user closed a dialog, which ends the command without a message."""


class StatusLine:
    """The message that stays until the next key."""

    def __init__(self) -> None:
        self.message: Message | None = None
        self.cite: Callable[[int], str] | None = None
        """Names a step, given its number, as the history does. There is one once a session is open."""

    def say(self, *parts: Part, level: Level = Level.INFO) -> None:
        """Show a message in place of the last one."""
        self.message = Message(parts, level)

    def clear(self) -> None:
        """Take the message away, so that the hint shows again."""
        self.message = None

    def warn_of_step(self, query: Query, warning: str) -> None:
        """Show a warning about the query's last step, unless an error is showing."""
        if not (self.message and self.message.level is Level.ERROR):
            self.say(self.cited(query, warning), level=Level.WARNING)

    def cited(self, query: Query, warning: str) -> str:
        """A warning about the query's last step, with that step as the history has it."""
        return f"{self.cite(query.number)}: {warning}" if self.cite and query.step else query.cited(warning)

    def worded(self, error: VcpError) -> str:
        """An error in the screen's words, with its step as the history has it."""
        if isinstance(error, StepError) and self.cite and (step := self.cite(error.number)):
            return f"{step}: {problem_of(error.cause)}"
        return problem_of(error)

    def fail(self, error: Exception) -> None:
        """Show an error. An internal one is told without its message, which may hold the user's data."""
        if isinstance(error, GuidedRefusal):
            self.message = error.message
        elif isinstance(error, VcpError):
            self.say(self.worded(error), level=Level.ERROR)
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
