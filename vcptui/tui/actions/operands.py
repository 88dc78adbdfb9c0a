"""Asking for what a test compares with, or a function is given: a constant, or another field."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from msgspec.structs import replace

from vcptui.language.conditions import Condition
from vcptui.language.values import ABSENT, Value, brief, to_json, to_text
from vcptui.tui.dialogs.picker import Choice, ListDialog, narrowed

T = TypeVar("T")


def field_label(name: str) -> str:
    """How a field is listed among constants."""
    return f"the field {name}"


def with_typed(
    text: str, constants: Sequence[Choice[T]], offered: Sequence[Choice[T]], *, is_word: bool, fields: Sequence[str]
) -> list[Choice[T]]:
    """The constants that the text may stand for, and then the offered choices that fit it.

    If it is just the name of one of the `fields`, the constant says that it is not that field. A word then
    means the field, unless it is also a value on offer.
    """
    labels = [choice.label for choice in constants]
    others = [choice for choice in narrowed(offered, text) if choice.label not in labels]
    if text not in fields:
        return [*constants, *others]
    literals = [replace(choice, detail=f"as typed, not the field {text}") for choice in constants]
    field = [choice for choice in others if choice.label == field_label(text)]
    others = [choice for choice in others if choice.label != field_label(text)]
    if is_word and not any(choice.label in labels for choice in offered):
        return [*field, *literals, *others]
    return [*literals, *field, *others]


class ValueList(ListDialog[Condition, Condition]):
    """Answers with a list: the values that Space has ticked and any that are typed; or else the cursor's choice."""

    list_keys = "↑↓ choose · Space ticks"

    def __init__(
        self, title: str, choices: Callable[[str], Sequence[Choice[Condition]]], ticked: Sequence[Value], **options: Any
    ) -> None:
        self._ticked = {to_json(value): value for value in ticked}

        def with_ticked(text: str) -> list[Choice[Condition]]:
            listed = choices(text)
            known = {key for choice in listed for key in self._values(choice)}
            own = [Choice(brief(v), Condition(value=[v])) for key, v in self._ticked.items() if key not in known]
            return [*listed] if text else [*own, *listed]

        super().__init__(title, with_ticked, placeholder="tick values, or type them with commas between", **options)
        self._known = [to_text(value) for choice in self.choices for value in self._values(choice).values()]

    @staticmethod
    def _values(choice: Choice[Condition]) -> dict[str, Value]:
        return {} if choice.value.value is ABSENT else {to_json(value): value for value in choice.value.value}

    @property
    def answer(self) -> Condition:
        choice = self.choices[self.index]
        if choice.value.other or not self._ticked:
            return choice.value
        return Condition(value=list((self._ticked | (self._values(choice) if self.editor.text else {})).values()))

    @property
    def state(self) -> object:
        return super().state, len(self._ticked)

    def _edit(self, key: str) -> None:
        if key != " " or not self.choices or self._space_is_text():
            super()._edit(key)
            return
        choice = self.choices[self.index]
        values = self._values(choice)
        if values.keys() <= self._ticked.keys():
            self._ticked = {spelled: value for spelled, value in self._ticked.items() if spelled not in values}
        else:
            self._ticked |= values
        self.editor.set("")
        self._list(choice.value)

    def _space_is_text(self) -> bool:
        """While the user is typing, Space ticks only a whole value that no other goes on from."""
        text = self.editor.text
        if not text or self.index:
            return False
        return text not in self._known or any(value.startswith(f"{text} ") for value in self._known)

    def _tick(self, choice: Choice[Condition]) -> str:
        if choice.value.other:
            return "    "
        return "[x] " if self._values(choice).keys() <= self._ticked.keys() else "[ ] "
