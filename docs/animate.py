"""`make docs`: the README's animation, recorded as the running program is taken through the demo's first tour."""

import asyncio
import os
import tempfile
from html import escape
from pathlib import Path

from rich.cells import cell_len

from tests.support.screen import opened
from tests.support.tour import follow_tour

_COLUMNS, _ROWS = 80, 24
_CELL_WIDTH, _CELL_HEIGHT, _BASELINE, _MARGIN = 9, 19, 14, 10
_SECONDS_A_FRAME, _FRAMES_TO_REST = 1.3, 3


async def _record():
    """The screen's lines after each key, and the keys pressed lately."""
    async with opened(demo="workflow", theme="dark", size=(_COLUMNS, _ROWS)) as screen:
        frames, pressed = [(screen.strips, "")], []
        async for keys in follow_tour(screen):
            pressed.append(keys)
            frames.append((screen.strips, "  ".join(pressed[-6:])))
        return frames, screen.app.screen.styles.background.hex.lower()


def _line(strip, background):
    shapes, column = [], 0
    for text, style, _ in strip.simplify():
        ink, paper = (each.get_truecolor().hex if each else background for each in (style.color, style.bgcolor))
        if style.reverse:
            ink, paper = paper, ink
        x, width = column * _CELL_WIDTH, cell_len(text) * _CELL_WIDTH
        if paper != background:
            shapes.append(f'<rect x="{x}" width="{width}" height="{_CELL_HEIGHT}" fill="{paper}"/>')
        if text.strip():
            weight = ' font-weight="bold"' if style.bold else ""
            shapes.append(
                f'<text x="{x}" y="{_BASELINE}" textLength="{width}" fill="{ink}"{weight}>{escape(text)}</text>'
            )
        column += cell_len(text)
    return "".join(shapes)


def animation(frames, background):
    """An SVG in which the frames lie side by side, and a window steps along them. A line that recurs is stored once."""
    width, height = _COLUMNS * _CELL_WIDTH + 2 * _MARGIN, (_ROWS + 2) * _CELL_HEIGHT + 2 * _MARGIN
    frames, ids, drawn = [*frames, *frames[-1:] * _FRAMES_TO_REST], {}, []
    for number, (strips, keys) in enumerate(frames):
        lines = (ids.setdefault(_line(strip, background), len(ids)) for strip in strips)
        uses = "".join(f'<use href="#l{line}" y="{row * _CELL_HEIGHT}"/>' for row, line in enumerate(lines))
        caption = (
            f'<text x="{_CELL_WIDTH}" y="{(_ROWS + 1) * _CELL_HEIGHT + 8}" fill="#fff">Keys: {escape(keys)}</text>'
        )
        drawn.append(f'<g transform="translate({number * width + _MARGIN} {_MARGIN})">{uses}{caption}</g>')
    count = len(frames)
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" xml:space="preserve" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">',
        '<style>text { font: 15px "DejaVu Sans Mono", Menlo, Consolas, monospace; white-space: pre }',
        'text[font-weight] { font-weight: bold }',
        f"#film {{ animation: play {count * _SECONDS_A_FRAME:.1f}s steps({count}) infinite }}",
        f"@keyframes play {{ to {{ transform: translateX(-{count * width}px) }} }}</style>",
        "<defs>", *(f'<g id="l{number}">{line}</g>' for line, number in ids.items()), "</defs>",
        f'<rect width="100%" height="100%" rx="6" fill="{background}"/>',
        '<g id="film">', *drawn, "</g></svg>\n",
    ])  # fmt: skip


if __name__ == "__main__":
    target = Path(__file__).resolve().with_name("workflow.svg")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"XDG_STATE_HOME": scratch, "XDG_CONFIG_HOME": scratch, "LC_ALL": "C.UTF-8"}
        os.environ.pop("NO_COLOR", None)
        os.chdir(scratch)
        target.write_text(animation(*asyncio.run(_record())))
