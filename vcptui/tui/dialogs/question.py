"""Dialogs that are answered by one key."""

from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

from msgspec import Struct

from vcptui.tui.dialogs.base import Dialog, Outcome
from vcptui.tui.terminal.events import ESCAPE, InputEvent, key_label
from vcptui.tui.text import Line, fit, paragraph

T = TypeVar("T")


class Option(Struct, Generic[T], frozen=True):
    """A key, and the answer that it gives. One without a label works but is not listed."""

    key: str
    value: T
    label: str = ""


class _KeyDialog(Dialog[T]):
    def __init__(self, title: str, text: str, labels: Mapping[str, str]) -> None:
        self.title, self._text, self._labels = title, text, labels

    def lines(self, width: int, height: int) -> list[Line]:
        labels = self._labels.items()
        keys = [fit([(f"{key_label(key):>6}  ", "accent"), (label, "")], width) for key, label in labels if label]
        if not self._text:
            return keys
        return [*paragraph(self._text, width)[: max(height - len(keys) - 1, 1)], (), *keys]


class Question(_KeyDialog[T]):
    """Answers with the value of one of its options. Esc and `n` dismiss it; `no` says what either then means."""

    def __init__(
        self, title: str, text: str, options: Sequence[Option[T]], no: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(title, text, {option.key: option.label for option in options} | dict(no or {}))
        self._values = {option.key: option.value for option in options}
        self._pressed = ""

    @property
    def answer(self) -> T:
        return self._values[self._pressed]

    def press(self, key: str) -> Outcome | None:
        self._pressed = key
        if key in self._values:
            return Outcome.ACCEPT
        return Outcome.DISMISS if key in ("escape", "n") else None


def confirmation(title: str, text: str, yes: Mapping[str, str], no: Mapping[str, str] | None = None) -> Question[None]:
    """A question that lets the command go on, or ends it. `yes` and `no` are labels by key."""
    return Question(title, text, [Option(key, None, label) for key, label in yes.items()], no)


class KeyPrompt(_KeyDialog[InputEvent]):
    """Lists some keys, and answers with whatever input comes next, Esc included."""

    _event: InputEvent = ESCAPE

    @property
    def answer(self) -> InputEvent:
        return self._event

    def handle(self, event: InputEvent) -> Outcome:
        self._event = event
        return Outcome.ACCEPT
