"""Commands on marked fields, and those that move fields between levels."""

import pytest

from tests.support.keys import go
from tests.support.screen import opened
from vcptui.tui.actions import COMMANDS
from vcptui.tui.commands import Section

ROW = {"a": 1, "b": 2, "c": "z", "p": {"x": 1}, "q": {"x": 2}, "l": [1], "m": [2, 3]}
DATA = {"rows": [ROW, ROW | {"a": 5, "b": 7}], "other": [{"k": 1}]}
RESHAPING = [command for command in COMMANDS if command.section is Section.RESHAPE and command.name != "mark"]


def marking(*paths):
    return [key for path in paths for key in (*go(path), "space")]


async def outcome(command, marks):
    """What comes of running a command from an unmarked field, and taking what each dialog proposes."""
    async with opened(DATA) as screen:
        await screen.press(*marking(*marks), *go("rows.*.c"), f":{command.name}", "enter")
        seen = []
        while (dialog := screen.ui.dialogs.current) and len(seen) < 8:
            seen.append(screen.pane("dialog") + dialog.title)
            await screen.press("enter")
        entries, message = screen.workspace.history.now.entries, screen.ui.status.message
        assert len(entries) <= 1
        return [entry.steps for entry in entries], message, screen.ui.clipboard.content, seen


@pytest.mark.parametrize("command", RESHAPING, ids=lambda command: command.name)
async def test_no_command_passes_over_marks(command):
    """With any one of two marks gone, the outcome differs: so both are used, or the user is told."""
    for kind in (["rows.*.a", "rows.*.b"], ["rows.*.p", "rows.*.q"], ["rows.*.l", "rows.*.m"]):
        both = await outcome(command, kind)
        if both[1] and "marked" in both[1].text(str):
            return
        if both[0] or both[2] or both[3]:
            assert both not in [await outcome(command, [path]) for path in kind]
            return
    pytest.fail("it neither took any marks nor spoke of them")


@pytest.mark.parametrize(
    ("marks", "keys", "changed"),
    [
        ("a b", ["it", "a", "enter"], {"a": {"a": 1, "b": 2}, "b": None}),
        ("a b", ["it", "v", "down", "enter"], {"a": {"v": 1}, "b": {"v": 2}}),
        ("a p.x", ["it", "v", "enter"], {"a": {"v": 1}, "p": {"x": {"v": 1}}}),
        ("a b", ["r", "A", "enter", "B", "enter"], {"a": None, "b": None, "A": 1, "B": 2}),
        ("p p.x", ["r", "X", "enter", "P", "enter"], {"p": None, "P": {"X": 1}}),
        ("p q", ["B", "enter", "enter"], {"p": None, "q": None, "p_x": 1, "q_x": 2}),
        ("l m", ["U", "enter"], {"l": 1, "m": 2}),
        ("p.x q.x", ["^"], {"p": {}, "q": {}, "x": 1, "q_x": 2}),
        ("a p.x", ["O"], dict.fromkeys("bcqlm")),
    ],
)
async def test_marked_fields_change_in_one_entry_that_editing_keeps_whole(marks, keys, changed):
    async with opened(DATA) as screen:
        await screen.press(*marking(*(f"rows.*.{path}" for path in marks.split())), *keys)
        expected = {name: value for name, value in (ROW | changed).items() if value is not None}
        assert screen.result["rows"][0] == expected
        [entry] = screen.workspace.history.now.entries
        await screen.press("E", "enter")
        while screen.ui.dialogs.current:
            await screen.press("enter")
        [again] = screen.workspace.history.now.entries
        assert again is not entry
        assert screen.result["rows"][0] == expected


async def test_unnesting_under_a_root_object_repeats_the_root():
    async with opened({"id": 7, "log": {"notes": ["a", "b"]}}) as screen:
        await screen.press(*go("notes"), "U", "enter")
        assert screen.result == [{"id": 7, "log": {"notes": note}} for note in "ab"]
        await screen.press("E", "enter", "drop", "enter")
        assert screen.steps[1:] == [{"op": "unnest", "at": "*.log.notes", "empty": "drop"}]


async def test_a_field_of_an_inner_list_is_lifted_as_the_list_of_its_values():
    async with opened([{"lines": [{"sku": "a"}, {"sku": "b"}]}]) as screen:
        await screen.press(*go("sku"), "^")
        assert screen.result[0]["sku"] == ["a", "b"]
