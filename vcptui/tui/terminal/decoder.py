"""From the terminal's bytes to keys.

Textual's own parser takes Esc and the keys right after it for one sequence, and drops or garbles them.
Over a slow link keys do arrive together, so here Esc is a key unless a known sequence follows.
"""

import re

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
_WHEEL = {"64": "up", "65": "down"}
NAMED_KEYS = frozenset({*_SEQUENCES.values(), *_CONTROLS.values()})
PASTED, CLICK = "pasted ", "click "
"""What the pseudo-keys for pasted text and for a click start with."""


class KeyDecoder:
    def __init__(self) -> None:
        self.unfinished = ""
        """What may be the start of a sequence."""

    def feed(self, text: str) -> list[str]:
        text, self.unfinished = self.unfinished + text, ""
        keys = []
        for found in _TOKEN.finditer(text):
            match found.lastgroup:
                case "pasted":
                    keys.append(PASTED + found["pasted"])
                case "y":
                    click = f"{CLICK}{int(found['x']) - 1} {int(found['y']) - 1}"
                    keys.append(click if found["button"] == "0" else _WHEEL.get(found["button"], ""))
                case "unfinished":
                    self.unfinished = found[0]
                case "sequence":
                    keys.append(_SEQUENCES.get(found["sequence"], ""))
                case _:
                    keys.append(_CONTROLS.get(found[0], found[0] if found[0] >= " " else ""))
        return [key for key in keys if key]

    def time_out(self) -> list[str]:
        """Nothing more came, so it was the Esc key."""
        if self.unfinished.startswith("\x1b[200~"):
            return []
        rest, self.unfinished = self.unfinished, ""
        return ["escape", *rest[1:]] if rest else []
