"""Keys as tests write them: `"enter"` or `"ctrl+r"` is that key, and any other text is typed as it stands."""

import string

_NAMED = {
    "enter": "\r",
    "tab": "\t",
    "space": " ",
    "escape": "\x1b",
    "backspace": "\x7f",
    "delete": "\x1b[3~",
    "up": "\x1b[A",
    "down": "\x1b[B",
    "right": "\x1b[C",
    "left": "\x1b[D",
    "home": "\x1b[H",
    "end": "\x1b[F",
    "pageup": "\x1b[5~",
    "pagedown": "\x1b[6~",
    "shift+tab": "\x1b[Z",
    **{f"ctrl+{letter}": chr(code) for code, letter in enumerate(string.ascii_lowercase, 1)},
}


def as_sent(key):
    """What a terminal sends for a named key, or for typed text."""
    return _NAMED.get(key, key)


def as_in_the_manual(keys):
    """The keys of a recipe, in which spaces stand between them and the named ones have a capital."""
    return [key.lower() if key in ("Enter", "Space", "Tab", "Down") else key for key in keys.split()]


def go(path):
    """The keys that go to a node of the schema."""
    return f"/{path}", "enter"


# fmt: off
PAPER_KEYS = (
    *go("authors"), "y", *go("books.*"), "p",
    *go("books.*.year"), "dd",
    *go("books.*.authors.*.isbn"), "r", "isbn2", "enter",
    *go("books.*.isbn"), "y", *go("books.*.authors.*"), "p",
    *go("authors"), "dd",
    *go("books.*.authors"), "s", "isbn", "enter", "isbn2", "enter",
    *go("books.*.authors.*.isbn"), "dd",
    *go("books.*.authors.*.isbn2"), "dd",
    *go("books.*.authors.*"), "e",
)
"""The paper's first example, on the library."""
# fmt: on
