"""The main screens, kept as text so that a change of looks shows in a diff.

A snapshot is the screen, and below it a map of the same cells' styles. After a change that is meant, run
`VCPTUI_UPDATE_SNAPSHOTS=1 make test ARGS=tests/tui/test_snapshots.py` and read the diff.
"""

import os
from pathlib import Path

import pytest
from msgspec.structs import asdict
from rich.cells import cell_len

from tests.support.keys import go
from tests.support.screen import NURSERY, opened
from vcptui.tui.themes import load_theme

SNAPSHOTS = Path(__file__).with_name("snapshots")
LEGEND = "Styles: the initial of the theme's colour, capital if bold; # reversed; _ underlined; : dim"
INITIALS = {colour: role[0] for role, colour in asdict(load_theme("dark")).items()}
COPY_PLANTS = (*go("plants"), "y", *go("orders.*.lines"))
THREE_STEPS = (*go("orders"), "o", *go("status"), "b", "enter", "count", "enter", "k", "a", "enter")

SCREENS = {
    "opened": ([], {}),
    "wide": (go("orders.*.lines"), {"size": (140, 40)}),
    "narrow": (go("plants"), {"size": (50, 30)}),
    "table": ([*go("plants"), "tab", "jl"], {}),
    "copied": (COPY_PLANTS, {}),
    "join": ([*COPY_PLANTS, "P"], {}),
    "filter-keeps-nothing": ([*go("price"), "f", "enter", ">", "enter", "99"], {}),
    "apply": ([*go("plants.*.name"), "a", "upper"], {}),
    "refusal": ([*go("plants.*"), "dd"], {}),
    "history": ([*THREE_STEPS, "tab", "tab", "k"], {}),
    "query": ([*THREE_STEPS, "X"], {}),
    "profile": ([*go("status"), "v"], {}),
    "export": ([*go("plants"), "W", "plants.csv"], {}),
    "help": (["?"], {}),
    "tour": ([], {"demo": "workflow"}),
}


def style_letter(style):
    if style.reverse or style.underline or style.dim:
        return "#" if style.reverse else "_" if style.underline else ":"
    letter = INITIALS[style.color.get_truecolor().hex]
    return letter.upper() if style.bold else letter


def style_map(strip):
    return "".join(
        (" " if character == " " and not segment.style.reverse else style_letter(segment.style)) * cell_len(character)
        for segment in strip
        for character in segment.text
    )


@pytest.mark.parametrize("name", SCREENS)
async def test_it_looks_as_it_did(name):
    keys, options = SCREENS[name]
    async with opened(NURSERY, theme="dark", **options) as screen:
        await screen.press(*keys)
        lines = [*screen.text.split("\n"), "", LEGEND, *map(style_map, screen.strips)]
    snapshot, path = "".join(f"{line.rstrip()}\n" for line in lines), SNAPSHOTS / f"{name}.txt"
    if os.environ.get("VCPTUI_UPDATE_SNAPSHOTS"):
        path.write_text(snapshot, encoding="utf-8")
    assert snapshot == path.read_text(encoding="utf-8")


def test_no_snapshot_is_left_over():
    assert {path.stem for path in SNAPSHOTS.iterdir()} <= SCREENS.keys()
