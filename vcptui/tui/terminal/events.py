"""What the user does at the terminal, as values."""

from typing import TypeAlias

from msgspec import Struct

_SPELLINGS = {
    " ": "Space",
    "escape": "Esc",
    "pagedown": "PgDn",
    "pageup": "PgUp",
    "down": "↓",
    "up": "↑",
    "left": "←",
    "right": "→",
}


class Key(Struct, frozen=True):
    """A key press. Its name is the character typed, or a word such as `enter` or `ctrl+r`."""

    name: str


class Paste(Struct, frozen=True):
    """Text from the terminal's own clipboard. It is never read as keys."""

    text: str


class Click(Struct, frozen=True):
    """A click of the left button on a cell, counted from 0 at the top left."""

    x: int
    y: int


InputEvent: TypeAlias = Key | Paste | Click
ENTER, ESCAPE, INTERRUPT = Key("enter"), Key("escape"), Key("ctrl+c")


def key_label(name: str) -> str:
    """A key as people write it."""
    return _SPELLINGS.get(name) or (name if len(name) == 1 else name.title())
