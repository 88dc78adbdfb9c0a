"""Overruling a guess about a CSV file on the screen."""

import json
from pathlib import Path

from tests.support.files import session, write
from tests.support.keys import go
from tests.support.screen import opened

OPEN = (":reading options", "enter")
BANK = "03 Mar 24,Bakery,4.25\n04 Mar 24,Garage,60.5\n"


async def test_the_doubtful_guess_is_offered_first_with_a_preview():
    async with opened(write("a.csv", BANK)) as screen:
        assert screen.shows("To change that: :reading options")
        await screen.press(*OPEN)
        assert screen.shows("▸ header") and screen.shows("line 1 looks like data")
        await screen.press("enter", "down")
        assert screen.shows("column_1") and len(screen.result) == 1
        await screen.press("enter")
        assert [row["column_2"] for row in screen.result] == ["Bakery", "Garage"]
        assert not screen.ui.session.workspace.reporter.notes


async def test_steps_are_kept_and_checked_again_and_the_option_is_saved():
    write("a.csv", "a;b\n1;x\n")
    name = session({"op": "delete", "at": "*.b"}, inputs=[{"path": "a.csv"}])
    async with opened(session=name) as screen:
        await screen.press(*OPEN, "enter", "comma", "enter")
        assert screen.shows("1 broken step")
        await screen.press(*OPEN, "delimiter", "enter", "semicolon", "enter")
        assert screen.result == [{"a": 1}]
        assert screen.ui.session.store.is_unsaved
        await screen.press(":w", "enter")
        assert json.loads(Path(name).read_text())["inputs"][0]["delimiter"] == ";"


async def test_an_answer_can_be_typed():
    async with opened(write("a.csv", "a~b\n1~x\n")) as screen:
        await screen.press(*OPEN, "enter", "another", "enter", "~~", "enter")
        assert screen.shows("cannot be the delimiter")
        await screen.press(*OPEN, "enter", "another", "enter", "~", "enter")
        assert screen.shows("2 columns")
        await screen.press("enter")
        assert screen.result == [{"a": 1, "b": "x"}]


async def test_an_answer_that_fails_changes_nothing():
    async with opened(write("a.csv", "a;b\n" + "x;y\n" * 40_000 + "x,y;z\n")) as screen:
        await screen.press(*OPEN, "quotes", "enter", "escape", *OPEN, "delimiter", "enter", "comma", "enter")
        assert screen.shows("line 40002")
        assert screen.result[0] == {"a": "x", "b": "y"}


async def test_an_answer_that_cannot_be_read_is_not_taken():
    async with opened(write("a.csv", "a;b\nx,y;z\n")) as screen:
        await screen.press(*OPEN, "enter", "comma", "enter")
        assert screen.shows("cannot be read") and screen.shows("this row has 2 cells")


async def test_resumed_work_brings_its_options_back():
    async with opened(write("a.csv", BANK)) as screen:
        await screen.press(*OPEN, "enter", "none", "enter", *go("*.column_1"), "dd")
        screen.ui.session.store.journal.release()
        async with opened("a.csv") as again:
            await again.press("enter")
            assert again.result == [{"column_2": "Bakery", "column_3": 4.25}, {"column_2": "Garage", "column_3": 60.5}]


async def test_other_formats_are_refused():
    async with opened({"a": 1}) as screen:
        await screen.press(*OPEN)
        assert screen.shows("Only for CSV and TSV")
