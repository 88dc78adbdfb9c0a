"""The export dialog."""

import gzip
import json
from pathlib import Path

import pytest

from tests.support.keys import go
from tests.support.screen import opened
from vcptui.formats.export import output_endings

DATA = {"title": "t", "shops": [{"id": 1}], "sales": [{"n": n, "at": {"x": "east"}} for n in range(40)]}


@pytest.mark.parametrize(
    ("scene", "expected"),
    [
        (go("sales.*.at.x"), DATA["sales"]),
        (go("shops"), DATA["shops"]),
        ([*go("sales"), "F", "1", "enter", *go("title")], DATA["sales"][:1]),
        ([], DATA),
        ([*go("sales"), "F", "1", "enter", "g"], DATA | {"sales": DATA["sales"][:1]}),
    ],
)
async def test_the_list_being_worked_on_comes_first(scene, expected):
    async with opened(DATA) as screen:
        await screen.press(*scene, "W", "out.json", "enter")
    assert json.loads(Path("out.json").read_text()) == expected


async def test_it_shows_the_first_lines_and_the_row_count_and_each_format_once():
    async with opened(DATA) as screen:
        await screen.press(*go("sales"), "W", "out.csv")
        words = screen.pane("dialog").split()
        assert "n,at.x 0,east 1,east" in " ".join(words)
        assert "40 rows" in " ".join(words)
        assert {words.count(ending) for ending in output_endings()} == {1}


@pytest.mark.parametrize("file", ["out.xlsx", "out.sqlite"])
async def test_a_file_of_tables_is_previewed_as_rows_or_as_its_tables(file):
    async with opened(DATA) as screen:
        await screen.reveals("n,at.x", *go("sales"), "W", file)
        await screen.reveals("table sales: n, at", "down")


async def test_another_part_format_and_variant_can_be_chosen():
    async with opened(DATA) as screen:
        await screen.press(*go("shops"), "W", "down", "out.json.gz", "ctrl+o", "enter")
        assert gzip.decompress(Path("out.json.gz").read_bytes()).count(b"\n") == 1
        assert json.loads(gzip.decompress(Path("out.json.gz").read_bytes())) == DATA
        await screen.reveals("out.jsonl", "W", "out.json", "shift+tab")


async def test_as_text_the_list_comes_first():
    async with opened({"lines": ["a", "b"]}) as screen:
        await screen.press("W", "out.txt", "ctrl+o", "ctrl+o", "enter")
    assert Path("out.txt").read_text() == "a\nb\n"


async def test_it_says_before_writing_that_later_steps_are_left_out():
    async with opened(DATA) as screen:
        await screen.press(*go("title"), "dd", *go("shops"), "dd", "[", "W")
        assert "as of step 1" in screen.pane("dialog")
