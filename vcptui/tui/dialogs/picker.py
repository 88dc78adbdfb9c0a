"""Dialogs, as plain state that takes keys and gives lines."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from msgspec import Struct

from vcptui.language.steps import Step
from vcptui.tui.dialogs.line_editor import LineEditor
from vcptui.tui.text import Line, as_cursor, fit, padded, scrolled, width_of, wrapped

T = TypeVar("T")
Outcome: TypeAlias = Literal["enter", "more", "escape"] | None
_ARROWS = {"down": 1, "ctrl+n": 1, "up": -1, "ctrl+p": -1, "pagedown": 8, "pageup": -8}
_OUTLOOK_LINES = 3


class Dismissed(Exception):
    """The user closed a dialog, which ends the command."""


class Dialog:
    title = ""
    keys = ""
    """The keys that it takes, for its lower border."""
    is_wide = False

    def press(self, key: str) -> Outcome:
        raise NotImplementedError

    def lines(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError


class Choice(Struct, Generic[T], frozen=True):
    label: str
    value: T
    detail: str = ""


def narrowed(choices: Iterable[Choice[T]], typed: str) -> list[Choice[T]]:
    """The choices that fit what was typed, an exact name first."""
    wanted = typed.casefold()

    def rank(choice: Choice[T]) -> int:
        label = choice.label.casefold()
        tests = (choice.label == typed, label == wanted, label.startswith(wanted), wanted in label)
        return (*tests, wanted in choice.detail.casefold(), True).index(True)

    return sorted((choice for choice in choices if rank(choice) < 5), key=rank) if typed else list(choices)


class Picker(Dialog, Generic[T]):
    """A line to type in, over choices that follow what is typed."""

    def __init__(
        self,
        title: str,
        choices: Sequence[Choice[T]] | Callable[[str], list[Choice[T]]],
        *,
        text: str = "",
        chosen: Any = ...,
        about: str = "",
        placeholder: str = "type to narrow",
        several: bool = False,
        more: str = "",
        plan: Callable[[Any], Sequence[Step]] | None = None,
        complete: Callable[[str], tuple[str, str]] | None = None,
        listed: bool = True,
    ) -> None:
        """`several` lets Space tick choices, and the answer is then a list. `more` says what Tab leads to.

        `plan` gives the steps that an answer would lead to, for the step preview; it may raise to refuse.
        `complete` gives what Tab makes of the text, and a line about the alternatives.
        """
        self.title, self.about, self.placeholder, self.listed = title, about, placeholder, listed
        self.several, self.more, self.plan, self._complete = several, more, plan, complete
        self._offer = choices if callable(choices) else lambda typed: narrowed(choices, typed)
        self.editor = LineEditor(text)
        self.choices = self._offer(text)
        self._room = max(len(self.choices), 6 * (callable(choices) and not text))
        self.index = next((n for n, choice in enumerate(self.choices) if choice.value == chosen), 0)
        self.ticked: list[T] = list(chosen) if several and isinstance(chosen, list) else []
        self.step_preview: list[tuple[str, str]] = []
        self._top = 0
        hints = ["↑↓ choose"] * listed + ["Space ticks"] * several + ["Tab completes"] * bool(complete)
        self.keys = " · ".join([*hints, "Enter", *[f"Tab {more}"] * bool(more), "Esc"])

    @property
    def answer(self) -> Any:
        if self.several:
            return self.ticked[:] or [self.choices[self.index].value]
        return self.choices[self.index].value

    @property
    def has_answer(self) -> bool:
        return bool(self.choices or self.ticked)

    def press(self, key: str) -> Outcome:
        before = self.editor.text
        if key == "escape":
            return "escape"
        if key == "enter" or (key == "tab" and self.more):
            return None if not self.has_answer else "enter" if key == "enter" else "more"
        if key == "tab" and self._complete:
            completed, alternatives = self._complete(before)
            self.editor.set(completed)
            self.step_preview = [(alternatives, "muted")]
        elif key in _ARROWS or key in ("tab", "shift+tab"):
            stride = _ARROWS.get(key, 1 if key == "tab" else -1)
            self.index = max(0, min(self.index + stride, len(self.choices) - 1))
        elif (
            key == " "
            and self.several
            and self.choices
            and (not before or self.choices[0].label.casefold().find(before.casefold() + " ") < 0)
        ):
            value = self.choices[self.index].value
            self.ticked = (
                [each for each in self.ticked if each != value] if value in self.ticked else [*self.ticked, value]
            )
            self.editor.set("")
            self.choices = self._offer("")
            self.index = next(n for n, choice in enumerate(self.choices) if choice.value == value)
            return None
        else:
            self.editor.press(key)
        if self.editor.text != before:
            self.choices, self.index = self._offer(self.editor.text), 0
        return None

    def lines(self, width: int, height: int) -> list[Line]:
        head: list[Line] = [((line, "muted"),) for line in wrapped(self.about, width)[:4] if self.about]
        head.append(self.editor.line(width, self.placeholder))
        foot: list[Line] = [
            ((line, role),) for text, role in self.step_preview for line in _step_preview_lines(text, role, width)
        ]
        reserved = 1 if self._complete else _OUTLOOK_LINES - (not self.listed) if self.plan else 0
        foot = (foot + [()] * reserved)[: max(reserved, min(len(foot), 4))]
        if not self.listed:
            return head + foot
        foot = [(("─" * width, "muted"),), *foot] if foot else []
        self._room = max(self._room, len(self.choices))
        room = max(1, min(self._room, height - len(head) - len(foot)))
        self._top = scrolled(self._top, self.index, room, len(self.choices))
        column = min(max((width_of(c.label) for c in self.choices[:300]), default=0), width * 3 // 5)
        rows = [self._row(n, column, width) for n in range(self._top, min(self._top + room, len(self.choices)))]
        rows = rows or [(("  nothing fits", "muted"),)]
        if foot and (hidden := len(self.choices) - self._top - room) > 0:
            foot[0] = ((f"─ {hidden:,} more ↓ ".ljust(width, "─"), "muted"),)
        return head + (rows + [()] * room)[:room] + foot

    def _row(self, position: int, column: int, width: int) -> Line:
        choice = self.choices[position]
        tick = ("[x] " if choice.value in self.ticked else "[ ] ") if self.several else ""
        label = padded(choice.label, column) if choice.detail else choice.label
        spans = [(f"{'▸' if position == self.index else ' '} {tick}{label}  ", ""), (choice.detail, "muted")]
        return as_cursor(spans, width) if position == self.index else fit(spans, width)


def _step_preview_lines(text: str, role: str, width: int) -> list[str]:
    return wrapped(text, width) if role in ("error", "warning") else [fit([(text or " ", "")], width)[0][0]]


def prompt(title: str, text: str = "", placeholder: str = "", **options: Any) -> Picker[str]:
    """A dialog whose answer is the text itself."""
    return Picker(
        title, lambda typed: [Choice(typed, typed)], text=text, placeholder=placeholder, listed=False, **options
    )


class Question(Dialog):
    """Answered by one key."""

    def __init__(self, title: str, text: str, answers: dict[str, str], takes_any_key: bool = False) -> None:
        self.title, self._text, self._answers, self._takes_any_key = title, text, answers, takes_any_key
        self.keys = "Esc"
        self.answer = ""

    def press(self, key: str) -> Outcome:
        self.answer = key
        return "enter" if key in self._answers or self._takes_any_key else "escape" if key in ("escape", "n") else None

    def lines(self, width: int, height: int) -> list[Line]:
        answers = [
            fit([(f"{key_name(key):>6}  ", "accent"), (text, "")], width) for key, text in self._answers.items() if text
        ]
        text: list[Line] = [((line, ""),) for line in wrapped(self._text, width)]
        return [*text[: max(height - len(answers) - 1, 1)], (), *answers] if self._text else answers


class Viewer(Dialog):
    """Text to read and scroll."""

    keys = "j k scroll · Esc"
    is_wide = True

    def __init__(self, title: str, content: Callable[[int], list[Line]]) -> None:
        self.title, self._content = title, content
        self._laid_out: tuple[int, list[Line]] = (0, [])
        self._top, self._height = 0, 10

    def press(self, key: str) -> Outcome:
        page, end = self._height - 1, 10**9
        strides = _ARROWS | {"j": 1, "k": -1, " ": page, "pagedown": page, "pageup": -page, "g": -end, "G": end}
        strides |= {"ctrl+d": page // 2, "ctrl+u": -page // 2, "home": -end, "end": end}
        self._top = max(0, self._top + strides.get(key, 0))
        return "escape" if key in ("escape", "q", "enter", "?", "v") else None

    def lines(self, width: int, height: int) -> list[Line]:
        if self._laid_out[0] != width:
            self._laid_out = width, self._content(width)
        lines = self._laid_out[1]
        self._height, self._top = height, max(0, min(self._top, len(lines) - height))
        place = f"{self._top + 1}-{self._top + height} of {len(lines):,} · j k scroll · "
        self.keys = place * (len(lines) > height) + "Esc"
        return [fit(line, width) for line in lines[self._top : self._top + height]]


def key_name(key: str) -> str:
    """A key, or a sequence of them, as people write it."""
    names = {" ": "Space", "escape": "Esc", "pagedown": "PgDn", "pageup": "PgUp", "down": "↓", "up": "↑"}
    return (names | {"left": "←", "right": "→"}).get(key) or (key if len(key) == 1 else key.title())
