"""Dialogs for choosing from a list that follows what is typed."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeAlias, TypeVar

from msgspec import UNSET, Struct

from vcptui.tui.dialogs.base import ARROW_STRIDES, Outcome
from vcptui.tui.dialogs.prompt import Completion, InputDialog, Plan
from vcptui.tui.terminal.events import InputEvent
from vcptui.tui.text import Line, as_cursor, fit, padded, scrolled, width_of

T = TypeVar("T")
A = TypeVar("A")
V = TypeVar("V", covariant=True)
_STRIDES = ARROW_STRIDES | {"tab": 1, "shift+tab": -1}
_ROWS_FOR_TYPING = 6
"""The least height of a list that is made afresh from what is typed."""


class Choice(Struct, Generic[V], frozen=True):
    """A line of a list, and the answer that it stands for."""

    label: str
    value: V
    detail: str = ""


Choices: TypeAlias = Sequence[Choice[T]] | Callable[[str], Sequence[Choice[T]]]
"""A fixed list, which typing narrows; or a function from what is typed to the list."""


def narrowed(choices: Iterable[Choice[T]], typed: str) -> list[Choice[T]]:
    """The choices that fit what was typed, an exact name first."""
    wanted = typed.casefold()

    def rank(choice: Choice[T]) -> int:
        label = choice.label.casefold()
        tests = (choice.label == typed, label == wanted, label.startswith(wanted), wanted in label)
        return (*tests, wanted in choice.detail.casefold(), True).index(True)

    return sorted((choice for choice in choices if rank(choice) < 5), key=rank) if typed else list(choices)


class ListDialog(InputDialog[A], Generic[T, A]):
    """A line to type in, over choices of type `T`. The answer is of type `A`."""

    preview_lines = 3
    list_keys = "↑↓ choose"

    def __init__(
        self,
        title: str,
        choices: Choices[T],
        *,
        chosen: object = UNSET,
        text: str = "",
        placeholder: str = "type to narrow",
        about: str = "",
        more: str = "",
        plan: Plan[A] | None = None,
        complete: Callable[[str], Completion] | None = None,
    ) -> None:
        """The cursor starts on the choice whose value is `chosen`, or else on the first."""
        super().__init__(title, text, placeholder, about=about, more=more, plan=plan, complete=complete)
        self.keys = f"{self.list_keys} · {self.keys}"
        self._offer = choices if callable(choices) else lambda typed: narrowed(choices, typed)
        self._list(chosen)
        self._height = max(len(self.choices), _ROWS_FOR_TYPING if callable(choices) and not text else 0)
        self._top = 0

    def _list(self, chosen: object = UNSET) -> None:
        self._listed_for = self.editor.text
        self.choices = self._offer(self.editor.text)
        self.index = next((n for n, choice in enumerate(self.choices) if choice.value == chosen), 0)

    @property
    def has_answer(self) -> bool:
        return bool(self.choices)

    @property
    def state(self) -> object:
        return self.editor.text, self.index

    def handle(self, event: InputEvent) -> Outcome | None:
        outcome = super().handle(event)
        if self.editor.text != self._listed_for:
            self._list()
        return outcome

    def _edit(self, key: str) -> None:
        if key in _STRIDES:
            self.index = max(0, min(self.index + _STRIDES[key], len(self.choices) - 1))
        else:
            super()._edit(key)

    def lines(self, width: int, height: int) -> list[Line]:
        head, foot, total = self._head(width), self._foot(width), len(self.choices)
        self._height = max(self._height, total)  # it never shrinks, so that it stays still while the user types
        room = max(1, min(self._height, height - len(head) - (len(foot) + 1 if foot else 0)))
        self._top = scrolled(self._top, self.index, room, total)
        column = min(max((width_of(choice.label) for choice in self.choices[:300]), default=0), width * 3 // 5)
        rows = [self._row(n, column, width) for n in range(self._top, min(self._top + room, total))]
        rows = rows or [(("  nothing fits" if self.editor.text else "  none yet", "muted"),)]
        if foot:
            hidden = total - self._top - room
            rule = f"─ {hidden:,} more ↓ " if hidden > 0 else ""
            foot.insert(0, ((rule.ljust(width, "─"), "muted"),))
        return head + (rows + [()] * room)[:room] + foot

    def _row(self, position: int, column: int, width: int) -> Line:
        choice, is_cursor = self.choices[position], position == self.index
        label = padded(choice.label, column) if choice.detail else choice.label
        spans = [(f"{'▸' if is_cursor else ' '} {self._tick(choice)}{label}  ", ""), (choice.detail, "muted")]
        return as_cursor(spans, width) if is_cursor else fit(spans, width)

    def _tick(self, choice: Choice[T]) -> str:
        return ""


class Picker(ListDialog[T, T]):
    """Answers with the one choice under the cursor."""

    @property
    def answer(self) -> T:
        return self.choices[self.index].value


class Checklist(ListDialog[T, list[T]]):
    """Answers with the choices that Space has ticked, in that order.

    The one under the cursor counts too if none is ticked, or if it was found by typing.
    """

    list_keys = "↑↓ choose · Space ticks"

    def __init__(
        self,
        title: str,
        choices: Choices[T],
        *,
        ticked: Iterable[T] = (),
        chosen: object = UNSET,
        about: str = "",
        plan: Plan[list[T]] | None = None,
    ) -> None:
        super().__init__(title, choices, chosen=chosen, about=about, plan=plan)
        self.ticked = list(ticked)

    @property
    def answer(self) -> list[T]:
        if not self.choices or (self.ticked and not self.editor.text):
            return self.ticked[:]
        value = self.choices[self.index].value
        return self.ticked[:] if value in self.ticked else [*self.ticked, value]

    @property
    def has_answer(self) -> bool:
        return bool(self.choices or self.ticked)

    @property
    def state(self) -> object:
        return super().state, len(self.ticked)

    def _edit(self, key: str) -> None:
        if key != " " or not self.choices or self._space_continues_label():
            super()._edit(key)
            return
        value = self.choices[self.index].value
        if value in self.ticked:
            self.ticked.remove(value)
        else:
            self.ticked.append(value)
        self.editor.set("")
        self._list(value)

    def _space_continues_label(self) -> bool:
        typed = self.editor.text.casefold()
        return bool(typed) and f"{typed} " in self.choices[0].label.casefold()

    def _tick(self, choice: Choice[T]) -> str:
        return "[x] " if choice.value in self.ticked else "[ ] "
