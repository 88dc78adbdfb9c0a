"""Lines of text for the screen. They are never parsed as markup, and hold no control characters."""

import locale
import os
import sys
from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from typing import TypeAlias

from rich.cells import cell_len, chop_cells, set_cell_size

from vcptui.language.paths import STAR, Segment, show_name
from vcptui.language.values import Value, glimpse, printable

Span: TypeAlias = tuple[str, str]
"""Text, and the role that the theme gives a style to."""
Line: TypeAlias = tuple[Span, ...]

ASCII_GLYPHS = str.maketrans("▼▶▸›●←→…·─│╭╮╰╯━┃┏┓┗┛█■░✗✓↑↓", "v>>>*<>~--|++++=|++++##.x+^v")
"""The program's own symbols, each with a stand-in of the same width."""


@cache
def is_unicode_terminal() -> bool:
    """Whether the locale says that the terminal shows UTF-8."""
    # Python turns the C locale into C.UTF-8 for itself, and only LANG is left to show what it was.
    was_coerced = sys.flags.utf8_mode and "PYTHONUTF8" not in os.environ
    if was_coerced and not os.environ.get("LC_ALL") and os.environ.get("LANG") in ("C", "POSIX"):
        return False
    chosen = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_CTYPE", "LANG"))), "")
    return "utf" in (chosen or locale.getencoding()).lower()


def safe(text: str) -> str:
    """The text with escapes for control characters, and for any that the terminal cannot show."""
    if text.isascii() or is_unicode_terminal():
        return printable(text)
    return "".join(
        c if ord(c) in ASCII_GLYPHS else c.encode("ascii", "backslashreplace").decode() for c in printable(text)
    )


def width_of(text: str) -> int:
    """How many cells the text takes on the screen."""
    return cell_len(safe(text[:500]))


def cut(text: str, width: int) -> str:
    """The text made safe, and ended with an ellipsis if it is wider than `width`."""
    text = safe(text[: 4 * width + 8])
    if cell_len(text) <= width:
        return text
    return set_cell_size(text, width - 1) + "…" if width > 0 else ""


def padded(text: str, width: int) -> str:
    """The text, cut or filled out to exactly this width."""
    return set_cell_size(cut(text, width), width)


def fit(spans: Iterable[Span], width: int) -> Line:
    """The spans made safe, and cut to the width."""
    line = []
    for text, role in spans:
        if text and width > 0:
            line.append((shown := cut(text, width), role))
            width -= cell_len(shown)
    return tuple(line)


def used_width(line: Line) -> int:
    """The width of a line without the padding or the rule that fills it out."""
    return cell_len("".join("_" if role == "caret" else text for text, role in line).rstrip(" ─"))


def cropped(line: Line, width: int) -> Line:
    """The line without what lies beyond the width. Unlike `fit`, it leaves no sign of that."""
    spans = []
    for text, role in line:
        if width > 0:
            spans.append((text if cell_len(text) <= width else set_cell_size(text, width), role))
            width -= cell_len(text)
    return tuple(spans)


def as_cursor(spans: Iterable[Span], width: int, role: str = "cursor") -> Line:
    """The spans as one highlighted line of the full width."""
    return ((padded("".join(text for text, _ in fit(spans, width)), width), role),)


def wrapped(text: str, width: int) -> list[str]:
    """Lines no wider than `width`, broken at spaces where that can be done."""
    lines: list[str] = []
    for unbroken in text.split("\n"):
        line = None
        for word in safe(unbroken).split(" "):
            if line is not None and cell_len(line) + 1 + cell_len(word) <= width:
                line += " " + word
                continue
            *whole, rest = chop_cells(word, max(width, 2)) or [""]
            lines += [*([] if line is None else [line]), *whole]
            line = rest
        lines.append(line or "")
    return lines


def paragraph(text: str, width: int, role: str = "") -> list[Line]:
    """The text wrapped, all in one role."""
    return [((line, role),) for line in wrapped(text, width)]


def label_of(segment: Segment) -> str:
    """A name as the panes show it: bare unless it could be taken for something else."""
    return show_name(segment) if segment is STAR or segment.strip() != segment or segment in ("", "*") else segment


def value_span(value: Value, room: int) -> Span:
    """A short form of a value, in the role of its kind."""
    role = "" if isinstance(value, str) else "literal" if isinstance(value, int | float | Decimal) else "faint"
    return glimpse(value, room), role


def counted(number: int, noun: str) -> str:
    """A number with its noun, in the plural where needed."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def size_in_words(size: float) -> str:
    """A number of bytes, in the largest unit that fits."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 1000:
            return f"{size:,.0f} {unit}"
        size /= 1000
    return f"{size:,.0f} TB"


def scrolled(top: int, cursor: int, height: int, total: int) -> int:
    """The first line to show, so that the cursor is in view and as little as possible moves."""
    return max(0, min(max(top, cursor - height + 1), cursor, total - height))
