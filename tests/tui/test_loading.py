"""Big files show their first rows at once, and the rest is loaded behind the screen."""

import json
import threading
from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from tests.support.files import session, write
from tests.support.keys import go
from tests.support.screen import opened
from vcptui.execution.workspace import FIRST_ROWS, Workspace
from vcptui.session.file import load_session
from vcptui.tui.loading import Loading

COUNT = 12_000
ROWS = [{"n": n, "code": n, "filler": "x" * 60} for n in range(COUNT)]
LATE = {"n": COUNT, "code": 0, "filler": "", "late": True}


@pytest.fixture(autouse=True)
def _small_files_count_as_big(monkeypatch):
    monkeypatch.setattr("vcptui.execution.workspace._BYTES_READ_AT_ONCE", 1000)


@pytest.fixture
def held_back(monkeypatch):
    """The screen on the first rows, and a function that lets the rest come after some keys."""
    may_go_on, read_whole = threading.Event(), Workspace.read_whole
    monkeypatch.setattr(Workspace, "read_whole", lambda *given: may_go_on.wait(30) and read_whole(*given))
    is_idle = Loading.is_idle.fget
    monkeypatch.setattr(Loading, "is_idle", property(lambda self: not may_go_on.is_set() or is_idle(self)))

    @asynccontextmanager
    async def open_(*inputs):
        async with opened(*inputs) as screen:

            async def let_go(*keys):
                screen.send(*keys)
                if keys:
                    await screen.until(lambda: screen.ui.tasks.doing == "Loading")
                may_go_on.set()
                await screen.press()

            yield screen, let_go

    yield open_
    may_go_on.set()


def as_lines(rows):
    return "".join(f"{json.dumps(row)}\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", ROWS),
        ("a.jsonl", as_lines(ROWS)),
        ("a.csv", "n,code,filler\n" + "".join("{n},{code},{filler}\n".format(**row) for row in ROWS)),
    ],
    ids=["array", "lines", "csv"],
)
async def test_steps_are_taken_meanwhile_and_then_cover_every_row(name, content, held_back):
    async with held_back(write(name, content)) as (screen, let_go):
        assert screen.shows("loading") and len(screen.result) == FIRST_ROWS
        await screen.press(*go("n"), "f", "enter", ">", "enter", "5000", "enter", "space")
        assert not screen.shows("keeps nothing")
        await let_go()
        assert screen.result == ROWS[5001:]
        assert screen.shows("6,999 rows") and screen.shows("✓ marked") and not screen.shows("loading")


@pytest.mark.parametrize(
    "whole",
    [{"about": 'a "[" and a \\', "data": {"rows": ROWS}, "last": 1}, {f"id{row['n']}": row for row in ROWS}],
    ids=["holds an array", "map"],
)
async def test_a_big_object_opens_on_its_start(whole, held_back):
    async with held_back(whole) as (screen, let_go):
        assert screen.shows("loading") and 0 < len(json.dumps(screen.result)) < len(json.dumps(whole)) / 2
        await let_go()
        assert screen.result == whole


async def test_a_schema_that_grows_is_told(held_back):
    async with held_back([*ROWS, LATE]) as (screen, let_go):
        await let_go()
        assert screen.shows("more fields: *.late")


async def test_steps_are_checked_again(held_back):
    async with held_back([*ROWS, LATE]) as (screen, let_go):
        await screen.press(*go("code"), "r", "late", "enter")
        await let_go()
        assert screen.shows("1 broken") and "✗" in screen.pane("history")


async def test_an_export_meanwhile_has_every_row(held_back):
    async with held_back([*ROWS, LATE]) as (screen, let_go):
        await screen.press(*go("filler"), "dd")
        await let_go("W", "out.json", "enter")
    assert json.loads(Path("out.json").read_text())[-2:] == [
        {"n": COUNT - 1, "code": COUNT - 1},
        {"n": COUNT, "code": 0, "late": True},
    ]


async def test_a_session_saved_meanwhile_has_the_whole_schema(held_back):
    async with held_back([*ROWS, LATE]) as (screen, let_go):
        await screen.press(*go("filler"), "dd")
        await let_go("w", "mine", "enter")
    saved = load_session("mine.vcp.json")
    assert "late" in saved.schemas[""].member.fields and not saved.sampled


async def test_the_data_does_not_change_under_a_dialog(held_back):
    async with held_back(ROWS) as (screen, let_go):
        await screen.press(*go("n"), "r")
        await let_go()
        assert len(screen.result) == FIRST_ROWS
        await screen.press("m", "enter")
        await screen.until(lambda: not screen.workspace.is_loading)
        assert screen.result[-1]["m"] == COUNT - 1


async def test_a_stored_step_on_a_late_field_is_not_taken_for_broken():
    stored = json.loads(Path(session({"op": "delete", "at": "*.late"})).read_text())
    write("s.vcp.json", stored | {"inputs": [{"path": write("a.json", [*ROWS, LATE])}]})
    async with opened(session="s.vcp.json") as screen:
        assert (screen.workspace.valid_count, screen.ui.dialogs.current) == (1, None)


async def test_a_late_fault_is_told_and_nothing_partial_is_exported():
    async with opened(write("a.jsonl", as_lines(ROWS) + "{oops\n")) as screen:
        assert screen.shows(f"line {COUNT + 1}") and screen.shows("first rows only")
        await screen.press("W", "out.json", "enter")
        assert screen.shows(f"line {COUNT + 1}")
    assert not Path("out.json").exists()
