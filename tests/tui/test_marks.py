"""Commands on marked fields, and those that move fields between levels."""

import pytest

from tests.support.keys import go
from tests.support.screen import opened
from vcptui.language.paths import STAR
from vcptui.tui.actions import COMMANDS
from vcptui.tui.commands import Section
from vcptui.tui.state import Copied

ROW = {"a": 1, "b": 2, "c": "z", "p": {"x": 1}, "q": {"x": 2}, "l": [1], "m": [2, 3]}
DATA = {"rows": [ROW, ROW | {"a": 5, "b": 7}], "other": [{"k": 1}]}
RESHAPING = [command for command in COMMANDS if command.section is Section.RESHAPE and command.name != "mark"]


def marking(*paths):
    return [key for path in paths for key in (*go(path), "space")]


async def outcome(screen, command, marks):
    """What comes of running a command from an unmarked field, and taking what each dialog proposes."""
    ui = screen.ui
    ui.outline.go(("rows", STAR, "c"))
    ui.outline.marks = [("rows", STAR, *name.split(".")) for name in marks]
    ui.clipboard.content = copied = Copied([ui.outline.cursor], cut=False) if command.name == "paste" else None
    await screen.press(*(ui.keymap.keys_of(command.name)[:1] or [f":{command.name}", "enter"]))
    dialogs = []
    while (dialog := ui.dialogs.current) and len(dialogs) < 5:
        dialogs.append((dialog.title, screen.pane("dialog")))
        await screen.press("enter")
    entries, message = screen.workspace.history.now.entries, ui.status.message
    assert len(entries) <= 1
    seen = [entry.steps for entry in entries], not copied and ui.clipboard.content, dialogs
    await screen.press("escape", "u")
    return seen, message.text(str) if message else ""


async def uses_or_refuses_marks(screen, command):
    for marks in ("ab", "pq", "lm", ["p.x", "q.x"]):
        seen, message = await outcome(screen, command, marks)
        if "marked" in message:
            return True
        if any(seen):
            return seen not in [(await outcome(screen, command, [name]))[0] for name in marks]
    return False


@pytest.mark.slow
async def test_no_command_passes_over_marks():
    """Either a command speaks of the marks, or it does something else when one of the two is gone."""
    async with opened(DATA) as screen:
        assert [command.name for command in RESHAPING if not await uses_or_refuses_marks(screen, command)] == []


@pytest.mark.sampled(4)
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
        ("l m", ["F", "last 1", "enter"], {"l": [1], "m": [3]}),
        ("p q", ["ic", "k", "enter", "7", "enter"], {"p": {"x": 1, "k": 7}, "q": {"x": 2, "k": 7}}),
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


async def test_what_is_cut_is_pasted_on_each_marked_node():
    async with opened(DATA) as screen:
        await screen.press(*go("rows.*.c"), "x", *marking("rows.*.p", "rows.*.q"), "p")
        for keys in (["E", "enter", "enter", "enter"], []):
            row = screen.result["rows"][0]
            assert (row["p"], row["q"], "c" in row) == ({"x": 1, "c": "z"}, {"x": 2, "c": "z"}, False)
            await screen.press(*keys)
        assert len(screen.workspace.history.now.entries) == 1


PRICED = {
    "sold": [{"sku": "a", "size": "S"}, {"sku": "a", "size": "L"}],
    "prices": [{"sku": "a", "size": "S", "eur": 2}, {"sku": "a", "size": "L", "eur": 3}],
}


@pytest.mark.parametrize(
    "keys",
    [
        [*marking("sold.*.sku", "sold.*.size"), "P", "enter", "enter", "flat left", "enter"],
        [*marking("sold", "prices"), "P", "size = size", "enter", "flat left", "enter"],
    ],
)
async def test_a_join_takes_marked_keys_or_two_marked_lists(keys):
    async with opened(PRICED) as screen:
        await screen.press(*keys)
        assert [row["eur"] for row in screen.result["sold"]] == [2, 3]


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


async def test_a_field_that_is_in_its_row_already_is_not_lifted():
    async with opened(DATA) as screen:
        await screen.reveals("is not a nested field", *go("rows.*.a"), "^")
