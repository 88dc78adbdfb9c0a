"""The dialogs of learning from an example: editing the example, and reviewing the steps that were found."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from vcptui.tui.dialogs.base import ARROW_STRIDES, Dialog, Outcome
from vcptui.tui.dialogs.line_editor import LineEditor
from vcptui.tui.messages import Level
from vcptui.tui.text import Line, fit, paragraph, scrolled

_MOST_NOTE_LINES = 3
_FEWEST_PREVIEW_LINES = 2


class ExampleAction(Enum):
    """What the user asks for on leaving the example."""

    LEARN = auto()
    OWN_EDITOR = auto()


class ExampleEditor(Dialog[ExampleAction]):
    """Lines of text, of which the one with the caret is a `LineEditor`."""

    keys = "Enter find steps · ^K cut line · ^Y paste · ^O new line · ^X $EDITOR"
    fills_height = True

    def __init__(self, title: str, text: str, further_rows: Sequence[str]) -> None:
        """Tab adds the next of `further_rows`."""
        self.title, self._further = title, list(further_rows)
        self.problem = ""
        """Why the text, as it was, led to no steps."""
        self._request, self._top = ExampleAction.LEARN, 0
        self._cut: list[str] = []
        self._last_key = ""
        self._editor = LineEditor()
        self.show(text, 1)

    @property
    def answer(self) -> ExampleAction:
        return self._request

    @property
    def text(self) -> str:
        """All the lines."""
        return "\n".join(self._rows)

    def show(self, text: str, row: int = 0) -> None:
        """Replace the text, and put the caret on a line."""
        self._rows = text.split("\n")
        self.go(row)

    def go(self, row: int, column: int | None = None) -> None:
        """Move the caret; by default to the line's first character that is no space."""
        self._row = max(0, min(row, len(self._rows) - 1))
        line = self._rows[self._row]
        self._editor.set(line)
        self._editor.caret = len(line) - len(line.lstrip()) if column is None else min(column, len(line))

    def press(self, key: str) -> Outcome | None:
        if key == "escape":
            return Outcome.DISMISS
        if key in ("enter", "ctrl+x"):
            self._request = ExampleAction.LEARN if key == "enter" else ExampleAction.OWN_EDITOR
            return Outcome.ACCEPT
        if not self._edit_lines(key):
            self._editor.press(key)
            self._rows[self._row] = self._editor.text
        self._last_key = key
        return None

    def _edit_lines(self, key: str) -> bool:
        """Take a key that is about more than the one line."""
        rows, row, caret = self._rows, self._row, self._editor.caret
        if key in ARROW_STRIDES:
            self.go(row + ARROW_STRIDES[key], caret)
        elif key == "ctrl+k":
            self._cut = [*(self._cut if self._last_key == key else ()), rows.pop(row)]
            self._rows = rows or [""]
            self.go(row)
        elif key == "ctrl+y":
            rows[row:row] = self._cut
            self.go(row + len(self._cut))
        elif key == "ctrl+o":
            indent = len(rows[row]) - len(rows[row].lstrip()) + (2 if rows[row].endswith(("{", "[")) else 0)
            rows.insert(row + 1, " " * indent)
            self.go(row + 1)
        elif key == "tab":
            if self._further:
                self.show(f"{self.text}\n{self._further.pop(0)}", len(rows) + 1)
        elif key == "backspace" and not caret and row:
            end = len(rows[row - 1])
            rows[row - 1 : row + 1] = [rows[row - 1] + rows[row]]
            self.go(row - 1, end)
        else:
            return False
        return True

    def paste(self, text: str) -> None:
        line, caret = self._editor.text, self._editor.caret
        pasted = (line[:caret] + text.replace("\r\n", "\n").replace("\r", "\n")).split("\n")
        self._rows[self._row : self._row + 1] = [*pasted[:-1], pasted[-1] + line[caret:]]
        self.go(self._row + len(pasted) - 1, len(pasted[-1]))

    def lines(self, width: int, height: int) -> list[Line]:
        more = " Tab adds the next row." if self._further else ""
        head = paragraph(f"Delete, rename, move and retype until it looks right.{more}", width, "muted")[:2]
        foot = paragraph(self.problem, width, Level.ERROR)[:_MOST_NOTE_LINES] if self.problem else []
        room = max(1, height - len(head) - len(foot))
        self._top = scrolled(self._top, self._row, room, len(self._rows))
        shown = [
            self._editor.line(width) if row == self._row else fit([(f"  {self._rows[row]}", "")], width)
            for row in range(self._top, min(self._top + room, len(self._rows)))
        ]
        return head + (shown + [()] * room)[:room] + foot


class OfferedReading(NamedTuple):
    """One reading of the example, in words."""

    steps: Sequence[str]
    preview: Sequence[str]
    warnings: Sequence[str] = ()
    occasion: str = ""
    """For a rival: where it differs from the first reading, and what each of the two gives there."""
    outcomes: tuple[str, str] = ("", "")


class Review(Dialog[int | None]):
    """The steps of each reading, over their result. The answer is the chosen reading, or None to edit again."""

    fills_height = True

    def __init__(self, title: str, offers: Sequence[OfferedReading]) -> None:
        self.title, self._offers = title, offers
        self.keys = f"{'↑↓ choose · ' if offers[1:] else ''}Enter add the steps · e edit the example · Esc"
        self._index, self._is_taken = 0, False

    @property
    def answer(self) -> int | None:
        return self._index if self._is_taken else None

    def press(self, key: str) -> Outcome | None:
        if key in ("enter", "e"):
            self._is_taken = key == "enter"
            return Outcome.ACCEPT
        stride = ARROW_STRIDES.get(key) or {"j": 1, "k": -1}.get(key, 0)
        self._index = max(0, min(self._index + stride, len(self._offers) - 1))
        return super().press(key)

    def _question(self, width: int) -> list[Line]:
        """The first reading beside the chosen rival, on the row where those two differ."""
        if len(self._offers) == 1:
            return []
        number = max(self._index, 1)
        rival = self._offers[number]
        lines = paragraph(
            f"{len(self._offers)} readings fit. Which do you mean? {rival.occasion}:", width, Level.WARNING
        )[:3]
        outcomes = {0: rival.outcomes[0], number: rival.outcomes[1]}
        for index in range(len(self._offers)):
            mark = "›" if index == self._index else " "
            gives = f"gives {outcomes[index]}" if index in outcomes else "differs on another row"
            lines.append(
                fit([(f"{mark} reading {index + 1} ", "accent"), (gives, "" if index in outcomes else "muted")], width)
            )
        return lines

    def lines(self, width: int, height: int) -> list[Line]:
        offer = self._offers[self._index]
        head = self._question(width)
        head += [line for warning in offer.warnings for line in paragraph(warning, width, Level.WARNING)][
            : _MOST_NOTE_LINES + 1
        ]
        room = max(1, height - len(head) - _FEWEST_PREVIEW_LINES - (2 if head else 1))
        steps = [line for number, step in enumerate(offer.steps, 1) for line in paragraph(f"{number}. {step}", width)]
        if len(steps) > room:
            steps = [fit([(f"{number}. {step}", "")], width) for number, step in enumerate(offer.steps, 1)]
        if len(steps) > room:
            steps[room - 1 :] = [((f"and {len(steps) - room + 1} more", "muted"),)]
        preview = [fit([(row, "")], width) for row in offer.preview]
        return [*head, *([_rule("Steps", width)] if head else []), *steps, _rule("On your data", width), *preview][
            :height
        ]


def _rule(title: str, width: int) -> Line:
    return ((f"─ {title} ".ljust(width, "─"), "muted"),)
