"""From the terminal's bytes to keys, clicks and pasted text.

Textual's own parser takes Esc and the keys right after it for one sequence, and drops or garbles them.
Over a slow link keys do arrive together, so here Esc is a key unless a known sequence follows.
"""

import re

from vcptui.tui.terminal.events import ESCAPE, Click, InputEvent, Key, Paste

_TOKEN = re.compile(
    r"\x1b\[200~(?P<pasted>.*?)\x1b\[201~"
    r"|\x1b\[<(?P<button>\d+);(?P<x>\d+);(?P<y>\d+)M"
    r"|(?P<unfinished>\x1b(?:\[200~.*|\[[0-?]*[ -/]*|O)?\Z)"
    r"|\x1b(?P<sequence>\[[0-?]*[ -/]*[@-~]|O[A-DFHP-S])"
    r"|.",
    re.DOTALL,
)
_ENDINGS = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"}
_SEQUENCES = {
    **{lead + ending: key for ending, key in _ENDINGS.items() for lead in "[O"},
    "[1~": "home",
    "[7~": "home",
    "[4~": "end",
    "[8~": "end",
    "[3~": "delete",
    "[5~": "pageup",
    "[6~": "pagedown",
    "[Z": "shift+tab",
    "[1;5C": "ctrl+right",
    "[1;5D": "ctrl+left",
}
_CONTROLS = {chr(code): f"ctrl+{chr(code + 96)}" for code in range(1, 27)} | {
    "\r": "enter",
    "\n": "enter",
    "\t": "tab",
    "\x1b": "escape",
    "\x7f": "backspace",
    "\x08": "backspace",
}
_LEFT_BUTTON = "0"
_WHEEL = {"64": "up", "65": "down"}
NAMED_KEYS = frozenset({*_SEQUENCES.values(), *_CONTROLS.values()})


class InputDecoder:
    """Decodes what the terminal sends, however it is cut into pieces."""

    def __init__(self) -> None:
        self._unfinished = ""
        """What may be the start of a sequence."""

    def feed(self, text: str) -> list[InputEvent]:
        """The events that this text completes."""
        text, self._unfinished = self._unfinished + text, ""
        events = []
        for found in _TOKEN.finditer(text):
            if found["unfinished"]:
                self._unfinished = found[0]
            elif event := _event(found):
                events.append(event)
        return events

    def time_out(self) -> list[InputEvent]:
        """Nothing more came, so it was the Esc key."""
        if self._unfinished.startswith("\x1b[200~"):
            return []
        rest, self._unfinished = self._unfinished, ""
        return [ESCAPE, *map(Key, rest[1:])] if rest else []


def _event(token: re.Match[str]) -> InputEvent | None:
    if token["pasted"] is not None:
        return Paste(token["pasted"])
    if token["button"] == _LEFT_BUTTON:
        return Click(int(token["x"]) - 1, int(token["y"]) - 1)
    if token["button"]:
        name = _WHEEL.get(token["button"])
    elif token["sequence"]:
        name = _SEQUENCES.get(token["sequence"])
    else:
        name = _CONTROLS.get(token[0], token[0] if token[0] >= " " else None)
    return Key(name) if name else None
