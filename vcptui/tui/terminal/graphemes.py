"""Characters as people count them: a letter with its accents, a flag, an emoji with its modifiers."""

import re

from rich.cells import cell_len, split_graphemes

_FLAG_LETTER = re.compile("[\U0001f1e6-\U0001f1ff]")


def graphemes(text: str) -> list[str]:
    """The text, cut between its graphemes."""
    found: list[str] = []
    for start, end, _ in split_graphemes(text)[0]:
        for piece in re.split(r"([\x00-\x1f])", text[start:end]):  # Rich joins a tab to the letter before it
            if found and _FLAG_LETTER.fullmatch(found[-1]) and _FLAG_LETTER.fullmatch(piece):
                found[-1] += piece
            elif piece:
                found.append(piece)
    return found


def is_narrow(text: str) -> bool:
    """Whether each code point of the text takes one cell, by itself."""
    return text.isascii() or (all(cell_len(each) == 1 for each in text) and not _FLAG_LETTER.search(text))
