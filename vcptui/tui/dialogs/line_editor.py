"""A line of text being typed. It is plain state, so that keys sent in a burst reach it in order."""

import re

from vcptui.tui.terminal.graphemes import graphemes
from vcptui.tui.text import Line, fit, width_of

_LITERALS = {"tab": "\t", "enter": "\n"}
_LONGEST_GRAPHEME = 32


class LineEditor:
    """Text and a caret, with readline's usual keys."""

    def __init__(self, text: str = "") -> None:
        self.set(text)
        self.selected = bool(text)
        """A suggestion starts selected, so that typing replaces it."""
        self.quotes_next = False
        """After Ctrl+V, Tab and Enter are typed as any other character is."""

    def set(self, text: str) -> None:
        """Replace the text, and put the caret at its end."""
        self.text, self.caret, self.selected = text, len(text), False

    def _erase(self, start: int, end: int) -> None:
        start, end = (0, len(self.text)) if self.selected else (max(start, 0), end)
        self.text, self.caret = self.text[:start] + self.text[end:], start

    def insert(self, typed: str) -> None:
        """Put text in at the caret, or in place of the selection."""
        self._erase(self.caret, self.caret)
        self.text = self.text[: self.caret] + typed + self.text[self.caret :]
        self.caret, self.selected = self.caret + len(typed), False

    def paste(self, text: str) -> None:
        """Insert pasted text with its tabs and line breaks, but for the break that ends a copied line."""
        text = re.sub(r"\r\n?", "\n", text)
        self.insert(text.removesuffix("\n") or text)

    def _around_caret(self) -> tuple[str, str]:
        """The characters, as people count them, before and under the caret."""
        before = graphemes(self.text[: self.caret][-_LONGEST_GRAPHEME:])
        after = graphemes(self.text[self.caret :][:_LONGEST_GRAPHEME])
        return "".join(before[-1:]), "".join(after[:1])

    def press(self, key: str) -> None:
        """Type, erase or move. Other keys do nothing."""
        if self.quotes_next:
            key = _LITERALS.get(key, key)
        self.quotes_next = key == "ctrl+v"
        caret, length = self.caret, len(self.text)
        before, under = self._around_caret()
        left, right = caret - len(before), caret + len(under)
        word_start = caret - re.match(r"\W*\w*", self.text[:caret][::-1]).end()  # type: ignore[union-attr]
        word_end = caret + re.match(r"\W*\w*", self.text[caret:]).end()  # type: ignore[union-attr]
        erasures = {
            "backspace": (left, caret), "delete": (caret, right), "ctrl+d": (caret, right),
            "ctrl+u": (0, caret), "ctrl+k": (caret, length),
            "ctrl+w": (word_start, caret), "alt+backspace": (word_start, caret),
        }  # fmt: skip
        moves = {
            "left": 0 if self.selected else left, "ctrl+b": left, "right": right, "ctrl+f": right,
            "home": 0, "ctrl+a": 0, "end": length, "ctrl+e": length,
            "ctrl+left": word_start, "alt+b": word_start, "ctrl+right": word_end, "alt+f": word_end,
        }  # fmt: skip
        if key in erasures:
            self._erase(*erasures[key])
        elif key in moves:
            self.caret = moves[key]
        elif len(key) == 1:
            self.insert(key)
        else:
            return
        self.selected = False

    def line(self, width: int, placeholder: str = "") -> Line:
        """The line to show, scrolled so that the caret is in view."""
        under = self._around_caret()[1]
        shown, after = graphemes(self.text[: self.caret][-4 * width :]), self.text[self.caret + len(under) :]
        while shown and width_of("".join(shown)) > width - 5:
            del shown[0]
        before = "".join(shown)
        if self.selected:
            return fit([("› ", "accent"), (before, "caret")], width)
        hint = "" if self.text else placeholder
        return fit([("› ", "accent"), (before, ""), (under or " ", "caret"), (after, ""), (hint, "muted")], width)
