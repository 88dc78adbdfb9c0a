"""Learning from an example on the screen."""

import pytest

from tests.support.keys import go
from tests.support.screen import opened
from vcptui.advice.learning import learner
from vcptui.advice.learning.example_text import BadExample, as_text, from_text

DATA = {
    "rows": [
        {"id": 1, "name": "Ana", "low": 5, "high": 5, "parts": []},
        {"id": 2, "name": "Bo", "low": 6, "high": 9, "parts": [{"code": "x", "n": 2}]},
    ]
}
CUT = "ctrl+k"
ONLY_THE_NAME = (CUT, "down", CUT, CUT, CUT)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(learner, "_WORK", 60_000)
    monkeypatch.setitem(learner.learn.__kwdefaults__, "seconds", 60)


def test_the_text_forgives_commas_and_names_the_line_of_a_slip():
    assert from_text(as_text(DATA["rows"])) == DATA["rows"]
    assert from_text('{\n"a": 1\n"b": [2],\n}\n\n{"a": 3}') == [{"a": 1, "b": [2]}, {"a": 3}]
    with pytest.raises(BadExample, match="Line 3"):
        from_text('{\n"a": 1\nb: 2\n}')


async def test_the_steps_are_previewed_and_become_entries_that_can_be_edited():
    async with opened(DATA) as screen:
        await screen.press(*go("rows"), "I", *ONLY_THE_NAME, "up", "home", *["right"] * 3, "full_", "enter")
        assert screen.shows('{full_name: "Bo"}'), screen.text
        await screen.press("enter")
        assert screen.result["rows"] == [{"full_name": "Ana"}, {"full_name": "Bo"}]
        assert [len(entry.steps) for entry in screen.workspace.history.now.entries] == [1, 1]
        await screen.press("E", "enter", "who", "enter")
        assert screen.result["rows"] == [{"who": "Ana"}, {"who": "Bo"}]
        await screen.press("u", "u")
        assert screen.result == DATA


async def test_of_two_readings_the_user_chooses():
    async with opened(DATA) as screen:
        await screen.press(*go("rows"), "I", *[CUT] * 5, "up", "ctrl+o", '"x": 5', "enter")
        assert screen.shows("In row 2 of the result") and screen.shows('reading 2 gives {"x":9}'), screen.text
        await screen.press("down", "enter")
        assert screen.result["rows"] == [{"x": 5}, {"x": 9}]


async def test_the_part_that_could_be_explained_is_offered():
    async with opened(DATA) as screen:
        await screen.press(*go("rows"), "I", *ONLY_THE_NAME, "up", "ctrl+o", '"score": 7391', "enter")
        assert screen.shows("could not explain score (7391)"), screen.text
        await screen.press("enter")
        assert screen.result["rows"] == [{"name": "Ana"}, {"name": "Bo"}]


async def test_a_slip_keeps_the_text():
    async with opened(DATA) as screen:
        await screen.press(*go("rows"), "I", "oops", "enter")
        assert screen.shows("Line 2:") and screen.shows('oops"id": 1'), screen.text


async def test_an_inner_list_is_shown_by_its_first_row_anywhere():
    async with opened(DATA) as screen:
        await screen.press(*go("rows.*.parts"), "I", CUT, "enter", "enter")
        assert [row["parts"] for row in screen.result["rows"]] == [[], [{"n": 2}]]


async def test_the_example_can_be_written_in_the_users_own_editor(monkeypatch):
    monkeypatch.setenv("VISUAL", """printf '"ANA"' >""")
    async with opened(DATA) as screen:
        await screen.press(*go("rows"), "I", "ctrl+x")
        await screen.until(lambda: screen.shows("These steps give your example"))
        await screen.press("enter")
        assert screen.result["rows"] == ["ANA", "BO"]


async def test_an_editor_that_fails_changes_nothing(monkeypatch):
    monkeypatch.setenv("VISUAL", "false")
    async with opened(DATA) as screen:
        await screen.press(*go("rows"), "I", "ctrl+x")
        await screen.until(lambda: screen.shows("false ended with status 1"))
        assert screen.shows('"name": "Ana"')
