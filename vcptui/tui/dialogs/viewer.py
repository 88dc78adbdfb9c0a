"""A dialog of text to read."""

from collections.abc import Callable

from vcptui.tui.dialogs.base import ARROW_STRIDES, Dialog, Outcome
from vcptui.tui.text import Line, fit

_FAR = 10**9


class Viewer(Dialog[None]):
    """Lines to scroll through. `content` lays them out for a width."""

    fills_height = True

    def __init__(self, title: str, content: Callable[[int], list[Line]]) -> None:
        self.title, self._content = title, content
        self._laid_out: tuple[int, list[Line]] = (0, [])
        self._top, self._height = 0, 10

    @property
    def answer(self) -> None:
        return None

    def press(self, key: str) -> Outcome | None:
        page = self._height - 1
        strides = ARROW_STRIDES | {"j": 1, "k": -1, " ": page, "pagedown": page, "pageup": -page, "g": -_FAR, "G": _FAR}
        strides |= {"ctrl+d": page // 2, "ctrl+u": -page // 2, "home": -_FAR, "end": _FAR}
        self._top = max(0, self._top + strides.get(key, 0))
        return Outcome.DISMISS if key in ("escape", "q", "enter", "?", "v") else None

    def lines(self, width: int, height: int) -> list[Line]:
        if self._laid_out[0] != width:
            self._laid_out = width, self._content(width)
        lines = self._laid_out[1]
        self._height, self._top = height, max(0, min(self._top, len(lines) - height))
        place = f"{self._top + 1}-{self._top + height} of {len(lines):,}"
        self.keys = f"{place} · j k scroll · Esc" if len(lines) > height else "Esc"
        return [fit(line, width) for line in lines[self._top : self._top + height]]
