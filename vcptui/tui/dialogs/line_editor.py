"""A line of text being typed. It is plain state, so that keys sent in a burst reach it in order."""

import re

from vcptui.tui.text import Line, fit, width_of


class LineEditor:
    """Text and a caret, with readline's usual keys."""

    def __init__(self, text: str = "") -> None:
        self.set(text)
        self.selected = bool(text)
        """A suggestion starts selected, so that typing replaces it."""

    def set(self, text: str) -> None:
        """Replace the text, and put the caret at its end."""
        self.text, self.caret, self.selected = text, len(text), False

    def _erase(self, start: int, end: int) -> None:
        start, end = (0, len(self.text)) if self.selected else (max(start, 0), end)
        self.text, self.caret = self.text[:start] + self.text[end:], start

    def insert(self, text: str) -> None:
        """Put text in at the caret, or in place of the selection. Line breaks become spaces."""
        typed = " ".join(text.splitlines())
        self._erase(self.caret, self.caret)
        self.text = self.text[: self.caret] + typed + self.text[self.caret :]
        self.caret, self.selected = self.caret + len(typed), False

    def press(self, key: str) -> None:
        """Type, erase or move. Other keys do nothing."""
        caret, length = self.caret, len(self.text)
        word_start = re.search(r"\w*\W*$", self.text[:caret]).start()  # type: ignore[union-attr]
        word_end = caret + re.match(r"\W*\w*", self.text[caret:]).end()  # type: ignore[union-attr]
        erasures = {
            "backspace": (caret - 1, caret),
            "delete": (caret, caret + 1), "ctrl+d": (caret, caret + 1),
            "ctrl+u": (0, caret), "ctrl+k": (caret, length), "ctrl+w": (word_start, caret),
        }  # fmt: skip
        moves = {
            "left": 0 if self.selected else caret - 1, "ctrl+b": caret - 1, "right": caret + 1, "ctrl+f": caret + 1,
            "home": 0, "ctrl+a": 0, "end": length, "ctrl+e": length, "ctrl+left": word_start, "ctrl+right": word_end,
        }  # fmt: skip
        if key in erasures:
            self._erase(*erasures[key])
        elif key in moves:
            self.caret = max(0, min(moves[key], length))
        elif len(key) == 1:
            self.insert(key)
        else:
            return
        self.selected = False

    def line(self, width: int, placeholder: str = "") -> Line:
        """The line to show, scrolled so that the caret is in view."""
        before, under, after = (
            self.text[: self.caret][-width:],
            self.text[self.caret :][:1],
            self.text[self.caret + 1 :],
        )
        while before and width_of(before) > width - 5:
            before = before[1:]
        if self.selected:
            return fit([("› ", "accent"), (before, "caret")], width)
        hint = "" if self.text else placeholder
        return fit([("› ", "accent"), (before, ""), (under or " ", "caret"), (after, ""), (hint, "muted")], width)
