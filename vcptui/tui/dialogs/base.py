"""What every dialog has."""

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import Generic, TypeVar, assert_never

from vcptui.tui.terminal.events import Click, InputEvent, Key, Paste
from vcptui.tui.text import Line

T = TypeVar("T")
ARROW_STRIDES = {"down": 1, "ctrl+n": 1, "up": -1, "ctrl+p": -1, "pagedown": 8, "pageup": -8}


class Outcome(Enum):
    """How a key ends a dialog."""

    ACCEPT = auto()
    MORE = auto()
    """Accept, and go on to a further question."""
    DISMISS = auto()


class Dialog(ABC, Generic[T]):
    """Plain state that takes input and gives lines, until it has an answer of type `T`."""

    title = ""
    keys = "Esc"
    """The keys that it takes, for its lower border."""
    fills_height = False

    @property
    @abstractmethod
    def answer(self) -> T:
        """What accepting it now would mean."""

    @abstractmethod
    def lines(self, width: int, height: int) -> list[Line]:
        """Its content, in no more room than this."""

    def press(self, key: str) -> Outcome | None:
        """Take a key. None leaves the dialog open."""
        return Outcome.DISMISS if key == "escape" else None

    def paste(self, text: str) -> Outcome | None:
        """Take pasted text, which only dialogs with a line to type in have a use for."""
        return None

    def handle(self, event: InputEvent) -> Outcome | None:
        """Take any input. None leaves the dialog open."""
        match event:
            case Key(name):
                return self.press(name)
            case Paste(text):
                return self.paste(text)
            case Click():
                return None
            case _:
                assert_never(event)
