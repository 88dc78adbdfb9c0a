"""Dialogs with a line to type in."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.steps import Step
from vcptui.tui.dialogs.base import Dialog, Outcome
from vcptui.tui.dialogs.line_editor import LineEditor
from vcptui.tui.messages import Level
from vcptui.tui.text import Line, cut, paragraph

T = TypeVar("T")
Plan: TypeAlias = Callable[[T], Sequence[Step]]
"""The steps that an answer would lead to, for the step preview. It raises a Refusal to reject the answer."""
_MOST_ABOUT_LINES = _MOST_NOTE_LINES = 4


class Note(NamedTuple):
    """A remark at the foot of a dialog. Warnings and errors wrap; others are cut to one line."""

    text: str
    level: Level = Level.INFO
    cause: Exception | None = None
    """The error that it tells of."""


class Completion(NamedTuple):
    """What Tab makes of the text, and a line about the other ways that it could go on."""

    text: str
    alternatives: str


class InputDialog(Dialog[T]):
    """A line to type in, with an explanation above it and notes below."""

    preview_lines = 2
    """The room kept for the step preview, so that the dialog does not jump when that arrives."""

    def __init__(
        self,
        title: str,
        text: str = "",
        placeholder: str = "",
        *,
        about: str = "",
        more: str = "",
        plan: Plan[T] | None = None,
        complete: Callable[[str], Completion] | None = None,
    ) -> None:
        """`text` starts selected. `more` says what Tab leads to, if Tab is to accept and ask for more."""
        self.title, self.plan, self.editor = title, plan, LineEditor(text)
        self.notes: list[Note] = []
        self._placeholder, self._about, self._more, self._complete = placeholder, about, more, complete
        hints = ["Tab completes" if complete else "", "Enter", f"Tab {more}" if more else "", "Esc"]
        self.keys = " · ".join(filter(None, hints))

    @property
    def has_answer(self) -> bool:
        """Whether it can be accepted as it stands."""
        return True

    @property
    def state(self) -> object:
        """A value that changes whenever the answer does."""
        return self.editor.text

    def preview(self, evaluator: Evaluator, answer: T) -> Iterable[Note]:
        """Notes on an answer that leads to no steps. They are worked out in the background."""
        return ()

    def press(self, key: str) -> Outcome | None:
        if key == "escape":
            return Outcome.DISMISS
        if self.editor.quotes_next:
            self.editor.press(key)
            return None
        if key == "enter" or (key == "tab" and self._more):
            if not self.has_answer:
                return None
            return Outcome.ACCEPT if key == "enter" else Outcome.MORE
        if key == "tab" and self._complete:
            completion = self._complete(self.editor.text)
            self.editor.set(completion.text)
            self.notes = [Note(completion.alternatives, Level.QUIET)]
        else:
            self._edit(key)
        return None

    def paste(self, text: str) -> None:
        self.editor.paste(text)

    def _edit(self, key: str) -> None:
        self.editor.press(key)

    def _head(self, width: int) -> list[Line]:
        about = paragraph(self._about, width, "muted")[:_MOST_ABOUT_LINES] if self._about else []
        return [*about, self.editor.line(width, self._placeholder)]

    def _foot(self, width: int, notes: Sequence[Note] | None = None) -> list[Line]:
        lines: list[Line] = []
        if self.editor.quotes_next:
            lines += paragraph("Press Tab for a tab, or Enter for a line break.", width, Level.PROMPT)
        for text, level, _ in self.notes if notes is None else notes:
            if level in (Level.ERROR, Level.WARNING):
                lines += paragraph(text, width, level)
            else:
                lines.append(((cut(text or " ", width), level),))
        reserved = self.preview_lines if self.plan or self._complete else 0
        return (lines + [()] * reserved)[: max(reserved, min(len(lines), _MOST_NOTE_LINES))]


class Prompt(InputDialog[str]):
    """A dialog whose answer is the text itself."""

    @property
    def answer(self) -> str:
        return self.editor.text

    def _edit(self, key: str) -> None:
        super()._edit("\t" if key == "tab" else key)  # here Tab has nothing else to do

    def lines(self, width: int, height: int) -> list[Line]:
        return self._head(width) + self._foot(width)
