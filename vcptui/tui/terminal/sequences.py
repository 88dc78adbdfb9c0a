"""The escape sequences that terminals send, and what each of them means."""

import re

from vcptui.tui.terminal.events import Click, InputEvent, Key

_TEXT = r"[^\x00-\x1f\x9c\udc9c]"
_END = r"(?:\x1b\\|[\x07\x9c\udc9c])"
_COORDINATE = r"[^\x03\x1b]"
_REPLY = rf"(?:\]\d|P[\d>!$+=]|_){_TEXT}*"

COMPLETE = re.compile(
    rf"""\x1b(?:
        \[M{_COORDINATE}{{3}}               # a mouse report of X10 or UTF-8 mode
      | \[\[[A-E]                           # a function key of the Linux console
      | \[\d+\$                             # a shifted key of rxvt
      | \[[0-?]+[ -/]*[@-~]                 # a control sequence with parameters
      | \[[A-ILO-SZa-d]                     # those without, which could also be Esc, [ and a letter
      | O(?:[\d;]+[A-Z]|[A-FHMP-SXa-dj-y])  # arrows, function keys and the keypad
      | [\]PX^_]{_TEXT}*{_END}              # a control string, as in the reply to a query
      | \\                                  # the end of a string whose start was lost
    )""",
    re.VERBOSE,
)
STARTED = re.compile(rf"\x1b(?:\[M{_COORDINATE}{{0,2}}|\[[0-?]+[ -/]*|O[\d;]+|{_REPLY}(?:\x1b\Z)?)")
"""The start of a sequence, which nobody would type."""
DOUBTFUL = re.compile(r"\x1b(?:\[\[?|[O\]P])?\Z")
"""The start of a sequence, or else Esc and the keys after it."""

_MOUSE = re.compile(r"\[(<?)(\d{1,6});(\d{1,6});(\d{1,6})M")
_MOUSE_OFFSET = 32
_LEFT_BUTTON = 0
_WHEEL = {64: "up", 65: "down"}
_ENDINGS = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"}
KEYS = {
    **{lead + ending: key for ending, key in _ENDINGS.items() for lead in "[O"},
    **dict.fromkeys(("[1~", "[7~"), "home"),
    **dict.fromkeys(("[4~", "[8~"), "end"),
    **dict.fromkeys(("[1;5C", "[1;3C", "Oc"), "ctrl+right"),
    **dict.fromkeys(("[1;5D", "[1;3D", "Od"), "ctrl+left"),
    "[3~": "delete",
    "[5~": "pageup",
    "[6~": "pagedown",
    "[Z": "shift+tab",
    "OM": "enter",
}
"""The keys that the screen has a use for, by what follows Esc."""


def meaning(sequence: str) -> InputEvent | None:
    """The key or click that a complete sequence stands for. Most stand for nothing that the screen uses."""
    body = sequence[1:]
    if body.startswith("[M"):
        button, x, y = (_code(character) - _MOUSE_OFFSET for character in body[2:])
        return _mouse(button, x, y)
    if found := _MOUSE.fullmatch(body):
        is_sgr, button, x, y = found[1], *map(int, found.groups()[1:])
        return _mouse(button if is_sgr else button - _MOUSE_OFFSET, x, y)
    return Key(KEYS[body]) if body in KEYS else None


def _code(character: str) -> int:
    """X10 sends plain bytes, and those that are not UTF-8 arrive as surrogates."""
    return ord(character) - 0xDC00 if "\udc80" <= character <= "\udcff" else ord(character)


def _mouse(button: int, x: int, y: int) -> InputEvent | None:
    if button == _LEFT_BUTTON and min(x, y) > 0:
        return Click(x - 1, y - 1)
    return Key(_WHEEL[button]) if button in _WHEEL else None
