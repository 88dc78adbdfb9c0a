"""Sending only the cells that changed.

Textual repaints whole lines, each piece with its full style. Over a slow link that is most of the
traffic, so this keeps a copy of what the terminal shows and cuts the output down to the difference.
"""

import re
from collections.abc import Iterator
from itertools import groupby

from rich.cells import cell_len
from rich.color import Color, ColorSystem

from vcptui.tui.terminal.graphemes import graphemes, is_narrow

_TOKEN = re.compile(
    r"\x1b\[(\d+);(\d+)H|\x1b\[([\d;]*)m|(\x1b\[[^@-~]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\))|([^\x1b]+)"
)
_ATTRIBUTE_OFF = {"1": "22", "2": "22", "3": "23", "4": "24", "7": "27"}
_LONGEST_REWRITTEN_GAP = 4
"""Writing this many unchanged cells again is cheaper than moving past them."""

Style = tuple[str, str, frozenset[str]]
"""The codes for foreground, background and attributes."""
_PLAIN: Style = ("39", "49", frozenset())
Cell = tuple[str, Style]


def _shortest(colour: str) -> str:
    """A 24-bit colour that is also one of the 256 goes by its number."""
    layer, _, values = colour.partition(";2;")
    if values.count(";") != 2:
        return colour
    exact = Color.from_rgb(*map(int, values.split(";")))
    indexed = exact.downgrade(ColorSystem.EIGHT_BIT)
    return f"{layer};5;{indexed.number}" if indexed.get_truecolor() == exact.triplet else colour


class ScreenDiff:
    """A copy of what the terminal shows."""

    def __init__(self) -> None:
        self._styles: dict[tuple[Style, str], Style] = {}
        self.forget()

    def forget(self) -> None:
        """The terminal's contents are no longer known."""
        self._cells: dict[tuple[int, int], Cell] = {}
        self._style: Style | None = None
        self._at: tuple[int, int] | None = None

    def reduce(self, data: str) -> str:
        """The shortest output found that leaves the terminal as `data` would."""
        if not data.lstrip().startswith("\x1b[") or "H" not in data:
            return data
        out: list[str] = []
        row, column, style = 1, 1, _PLAIN
        for found in _TOKEN.finditer(data):
            if found[1]:
                row, column = int(found[1]), int(found[2])
            elif found[3] is not None:
                style = self._changed(style, found[3])
            elif found[4]:
                out.append(found[4])
            else:
                for position, text in enumerate(found[5].split("\n")):
                    row, column = (row + 1, 1) if position else (row, column)
                    out.extend(self._draw(row, column, text, style))
                    column += cell_len(text)
        return "".join(out)

    def _changed(self, style: Style, codes: str) -> Style:
        if (style, codes) not in self._styles:
            foreground, background, attributes = style
            for code in re.findall(r"[34]8;5;\d+|[34]8;2;\d+;\d+;\d+|\d+", codes or "0"):
                if code == "0":
                    foreground, background, attributes = _PLAIN
                elif len(code) > 1 and code[0] in "39":
                    foreground = _shortest(code)
                elif len(code) > 1 and code.startswith(("4", "10")):
                    background = _shortest(code)
                else:
                    attributes |= {code}
            self._styles[style, codes] = foreground, background, attributes
        return self._styles[style, codes]

    def _draw(self, row: int, column: int, text: str, style: Style) -> Iterator[str]:
        if is_narrow(text):
            yield from self._draw_narrow(row, column, text, style)
            return
        for narrow, run in groupby(graphemes(text), is_narrow):
            for piece in ["".join(run)] if narrow else run:
                yield from (self._draw_narrow if narrow else self._draw_wide)(row, column, piece, style)
                column += cell_len(piece)

    def _draw_wide(self, row: int, column: int, grapheme: str, style: Style) -> Iterator[str]:
        """Terminals disagree on the width of a joined character, so what follows it is placed and drawn afresh."""
        width, is_joined = cell_len(grapheme), len(grapheme) > 1
        for offset in range(-1, max(width, 2 * len(grapheme)) + 1):
            self._cells.pop((row, column + offset), None)
        if is_joined:  # if the terminal makes it narrower, nothing old may show beside it
            yield self._move_to(row, column, style) + " " * width
            self._at = None
        yield self._move_to(row, column, style) + grapheme
        self._at = None if is_joined else (row, column + width)

    def _draw_narrow(self, row: int, column: int, text: str, style: Style) -> Iterator[str]:
        # A blank shows only its background, unless it is reversed or underlined.
        blank: Cell = (" ", style if style[2] & {"4", "7"} else ("", style[1], frozenset()))
        cells = self._cells
        for offset, character in enumerate(text):
            cell, at = blank if character == " " else (character, style), (row, column + offset)
            if cells.get(at) == cell:
                continue
            cells[at] = cell
            gap = at[1] - self._at[1] if self._at and self._at[0] == row else -1
            if 0 < gap <= min(offset, _LONGEST_REWRITTEN_GAP) and self._style == style:
                yield text[offset - gap : offset]
                self._at = at
            current = self._style
            keeps_style = (
                cell is blank and not blank[1][0] and current and current[1] == style[1] and not current[2] & {"4", "7"}
            )
            yield self._move_to(row, at[1], current if current and keeps_style else style) + character
            self._at = (row, at[1] + 1)

    def _move_to(self, row: int, column: int, style: Style) -> str:
        ahead = column - self._at[1] if self._at and self._at[0] == row else -1
        move = f"\x1b[{ahead}C" if ahead > 0 else f"\x1b[{row};{column}H" if ahead else ""
        before, self._style = self._style, style
        if before == style:
            return move
        codes = []
        if before is None or not before[2] <= _ATTRIBUTE_OFF.keys():
            codes, before = ["0"], _PLAIN
        ended = {_ATTRIBUTE_OFF[code] for code in before[2] - style[2]}
        codes += sorted(ended) + sorted(c for c in style[2] if c not in before[2] or _ATTRIBUTE_OFF[c] in ended)
        codes += [new for old, new in zip(before[:2], style[:2], strict=True) if old != new]
        return f"{move}\x1b[{';'.join(codes)}m"
