"""The dialog in which a formula is typed."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from vcptui.advice.formula_help import Suggestion, Vocabulary, closed
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.formulas.references import parameters_in
from vcptui.language.formulas.syntax import FormulaError
from vcptui.language.paths import Path
from vcptui.tui.dialogs.base import ARROW_STRIDES, Outcome
from vcptui.tui.dialogs.prompt import InputDialog, Note, Plan
from vcptui.tui.messages import Level
from vcptui.tui.terminal.events import InputEvent
from vcptui.tui.text import Line, as_cursor, cut, fit, padded, scrolled, width_of

_MOST_SUGGESTIONS = 5
_EXAMPLES = 'such as price * qty, f"{first} {last}" or "big" if n > 9 else "small"'


class TypedFormula(NamedTuple):
    """A formula, and the path of the values that it is for."""

    text: str
    base: Path


class FormulaDialog(InputDialog[TypedFormula]):
    """A line with completions under it, then the help of the call that the caret is in, then the first results."""

    preview_lines = 3

    def __init__(
        self,
        title: Callable[[Path], str],
        vocabularies: Sequence[Vocabulary],
        start: TypedFormula,
        *,
        samples: Mapping[Path, str],
        plan: Plan[TypedFormula],
        favourite: Path | None = None,
    ) -> None:
        """Shift+Tab goes from one vocabulary's base to the next. The field `favourite` is offered first."""
        super().__init__(title(start.base), start.text, _EXAMPLES)
        self.plan = lambda typed: [] if self.new_parameters(typed) else plan(typed)
        self.editor.selected = False
        self._title, self._vocabularies, self._samples, self._favourite = title, vocabularies, samples, favourite
        self._level = [each.base for each in vocabularies].index(start.base)
        self._was_entered = False
        self.keys = f"Tab completes · ↑↓{' · Shift+Tab other level' if len(vocabularies) > 1 else ''} · Enter · Esc"
        self._suggest()

    @property
    def answer(self) -> TypedFormula:
        return TypedFormula(closed(self.editor.text), self._vocabularies[self._level].base)

    @property
    def has_answer(self) -> bool:
        return bool(self.editor.text.strip())

    @property
    def state(self) -> object:
        return self.answer

    def new_parameters(self, typed: TypedFormula) -> list[str]:
        """Those that it reads and the session lacks. They do not keep it from being accepted."""
        return [name for name in parameters_in(typed.text) if name not in self._vocabularies[0].params]

    def preview(self, evaluator: Evaluator, answer: TypedFormula) -> Iterable[Note]:
        return [Note(f"{name} is a new parameter. Enter asks for its value.") for name in self.new_parameters(answer)]

    def _suggest(self) -> None:
        self._help = self._vocabularies[self._level].help_at(self.editor.text, self.editor.caret)
        if self._favourite and self._help.start == self.editor.caret:
            self._help.suggestions.sort(key=lambda each: each.path != self._favourite)
        self._index = self._top = 0

    def handle(self, event: InputEvent) -> Outcome | None:
        before = self.editor.text, self.editor.caret, self._level
        outcome = super().handle(event)
        if not before[0]:  # as in a spreadsheet, some people type the = again
            self.editor.set(self.editor.text.removeprefix("=").lstrip())
        if before != (self.editor.text, self.editor.caret, self._level):
            self._was_entered = False
            self._suggest()
        self._was_entered |= outcome is Outcome.ACCEPT
        return outcome

    def _edit(self, key: str) -> None:
        suggestions = self._help.suggestions
        if key in ARROW_STRIDES:
            self._index = max(0, min(self._index + ARROW_STRIDES[key], len(suggestions) - 1))
        elif key == "shift+tab":
            self._level = (self._level + 1) % len(self._vocabularies)
            self.title = self._title(self.answer.base)
        elif key == "tab" and suggestions:
            self._take(suggestions[self._index])
        else:
            super()._edit(key)

    def _take(self, suggestion: Suggestion) -> None:
        editor, start = self.editor, self._help.start
        after = editor.text[editor.caret :]
        if start < editor.caret:  # inside a word, the rest of it goes too
            opener = editor.text[start]
            after = re.sub(rf"^[\w ]*{opener}" if opener in "`\"'" else r"^\w*\(?", "", after)
        editor.set(editor.text[:start] + suggestion.text + after)
        editor.caret = start + len(suggestion.text)

    def lines(self, width: int, height: int) -> list[Line]:
        error = next((note.cause for note in self.notes if isinstance(note.cause, FormulaError)), None)
        error = error if error and error.formula == self.answer.text else None
        is_due = error is not None and (self._was_entered or not self._may_yet_be_mended(error))
        level = Level.ERROR if is_due else Level.QUIET
        head = [*self._head(width), self._pointer(error, width) if error and is_due else ()]
        foot = self._foot(width, [Note(error.reason, level)] if error else self.notes)
        room = max(1, min(_MOST_SUGGESTIONS, height - len(head) - len(foot) - 1))
        return [*head, *self._suggestion_lines(width, room), self._rule(width), *foot]

    def _may_yet_be_mended(self, error: FormulaError) -> bool:
        """Whether the error is only that the typing is not finished."""
        text, span = self.editor.text, error.span
        is_being_typed = self._help.suggestions and span.start == self._help.start
        return bool(is_being_typed) or span.start >= len(text) or (span.end > len(text) and text != error.formula)

    def _pointer(self, error: FormulaError, width: int) -> Line:
        """Marks under the spot. If that is scrolled out of view, where it is."""
        text, caret, span = self.editor.text, self.editor.caret, error.span
        line = self.editor.line(width)
        caret_column = next(width_of("".join(t for t, _ in line[:n])) for n, s in enumerate(line) if s[1] == "caret")
        distance = width_of(text[min(caret, span.start) : max(caret, span.start)])
        column = caret_column + (distance if span.start >= caret else -distance)
        if not width_of(line[0][0]) <= column < width:
            return fit([(f"  at character {span.start + 1}: {text[span.start : span.end]}", Level.ERROR)], width)
        marks = "^" * max(1, min(width_of(text[span.start : span.end]), width - column))
        return ((" " * column + marks, Level.ERROR),)

    def _suggestion_lines(self, width: int, room: int) -> list[Line]:
        suggestions = self._help.suggestions
        self._top = scrolled(self._top, self._index, room, len(suggestions))
        shown = suggestions[self._top : self._top + room]
        column = min(max((width_of(each.text) for each in shown), default=0), width // 2)
        lines = []
        for position, each in enumerate(shown, self._top):
            sample = self._samples.get(each.path, "") if each.path else ""
            label = f"{'▸' if position == self._index else ' '} {padded(each.text, column)}  "
            spans = [(label, ""), (f"{each.detail}  {sample}", "muted")]
            lines.append(as_cursor(spans, width) if position == self._index else fit(spans, width))
        return (lines + [()] * room)[:room]

    def _rule(self, width: int) -> Line:
        """The line above the results. It has the help of the call that the caret is in."""
        callee = self._help.callee
        if callee is None:
            return (("─" * width, "muted"),)
        signature = cut(f"{callee.signature} ", width - 2)
        explanation = padded(callee.declared.help, width - 2 - width_of(signature))  # so the dialog keeps its width
        return fit([("─ ", "muted"), (signature, "accent"), (explanation, "")], width)
