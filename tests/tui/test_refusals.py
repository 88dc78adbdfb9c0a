"""Every Reshape command on every kind of node: a refusal offers keys, and those keys are accepted."""

import asyncio
import contextlib
from unittest.mock import Mock

import pytest

from tests.support.files import write
from tests.support.keys import go
from tests.support.screen import opened
from vcptui.language.paths import show_path
from vcptui.language.schema import walk
from vcptui.session.file import InputSpec, SessionSpec
from vcptui.tui.actions import COMMANDS
from vcptui.tui.commands import Section
from vcptui.tui.dispatch import serve
from vcptui.tui.keymap import Keymap
from vcptui.tui.messages import KeyOf, Level, Route
from vcptui.tui.screen import Screen
from vcptui.tui.startup import open_session
from vcptui.tui.terminal.events import Key

SHAPES = {
    "a value": 1,
    "an empty list": [],
    "an empty object": {},
    "a list of values": [1, 2],
    "a list of lists": [[1], [2, 3]],
    "flat rows": [{"a": 1, "b": "x"}],
    "a wrapper": {"only": {"a": 1, "b": 2}},
    "a map": {f"2024-01-{day:02}T{hour:02}": {"n": hour} for day in range(1, 29) for hour in range(3)},
    "everything": {
        "rows": [{"n": 1, "o": {"x": 1, "y": 2}, "l": [1], "m": 1, "e": []}, {"n": 2, "l": [], "m": [1], "z": None}],
        "pairs": [{"k": "a"}],
    },
}
RESHAPING = [command for command in COMMANDS if command.section is Section.RESHAPE]


class Driver:
    """The screen's parts without Textual, since drawing thousands of frames would take minutes."""

    def __init__(self, ui):
        self.ui = ui

    async def press(self, *keys):
        for key in keys:
            for name in [key.lower()] if key in ("Enter", "Esc", "Tab", "Shift+Tab") else key.replace("Space", " "):
                self.ui.input.put(Key("escape" if name == "esc" else name))
        while not self.ui.input.is_idle:
            await asyncio.sleep(0)

    async def attempt(self, at, keys, copied=None):
        """Press keys on a node, and take back whatever they did. Returns the refusal, if there was one."""
        ui, history = self.ui, self.ui.session.workspace.history
        ui.outline.go(at)
        ui.outline.marks, ui.clipboard.content = [], copied
        await self.press(*keys)
        message = ui.status.message
        while ui.dialogs.current:
            await self.press("Esc")
        while history.earlier:
            await self.press("u")
        return message if message and message.level is Level.ERROR else None


@contextlib.asynccontextmanager
async def driven(data):
    ui = Screen(Mock(pipes_result=False), Keymap(COMMANDS, {}))
    session = await open_session(ui, SessionSpec("list", (InputSpec(write("data.json", data)),)), None, None)
    ui.dialogs.previewer.follow = session.data.update = Mock()
    serving = asyncio.create_task(serve(ui, session.runner))
    try:
        yield Driver(ui)
    finally:
        serving.cancel()
        ui.close()


@pytest.mark.parametrize(
    "shape", [pytest.param(shape, marks=() if shape == "flat rows" else pytest.mark.slow) for shape in SHAPES]
)
async def test_what_a_refusal_suggests_is_accepted(shape):
    faults = []
    async with driven(SHAPES[shape]) as driver:
        key_of = driver.ui.keymap.key_of
        paths = [path for path, _ in walk(driver.ui.outline.schema)]
        await driver.attempt(paths[-1], ["y"])
        cases = [(command, None) for command in RESHAPING]
        cases += [(command, driver.ui.clipboard.content) for command in RESHAPING if "paste" in command.name]
        for at in paths:
            for command, copied in cases:
                if not (refusal := await driver.attempt(at, Route(command.name).keys(key_of), copied)):
                    continue
                said = f"{command.name} on {show_path(at)}: {refusal.text(key_of)}"
                ways = [
                    Route(p.command) if isinstance(p, KeyOf) else p for p in refusal.parts if not isinstance(p, str)
                ]
                if not ways:
                    faults.append(f"no way on from {said}")
                for way in ways:
                    if again := await driver.attempt(at, way.keys(key_of), copied):
                        faults.append(f"{said} leads to {again.text(key_of)}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("key", ["e", "U", "o"])
async def test_a_list_of_lists_leads_to_flattening_it(key):
    async with opened([[1], [2, 3]]) as screen:
        await screen.reveals("press j e.", key)
        assert (await screen.press("je")).result == [1, 2, 3]


async def test_the_way_on_starts_from_the_pane_that_has_the_focus():
    async with opened({"name": "x", "rows": [2, 1]}) as screen:
        await screen.reveals("press Shift+Tab j S.", *go("name"), "tab", "S")
