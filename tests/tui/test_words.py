"""One name for each action, and the words by which people look for it."""

import re
from pathlib import Path

import pytest

from tests.support.files import write
from tests.support.keys import go
from tests.support.screen import opened
from tests.tui.test_commands import DATA, ROWS
from vcptui.language.steps import STEP_TYPES
from vcptui.tui.actions import COMMANDS
from vcptui.tui.actions.palette import palette_choices, palette_entries
from vcptui.tui.commands import Section
from vcptui.tui.keymap import Keymap

KEYMAP = Keymap(COMMANDS, {})
ENTRIES = palette_entries(KEYMAP, "schema")
MANUAL = Path(__file__).parents[2] / "docs" / "screen.md"
MEANINGS = {
    "group": "group by, GROUP BY, groupby(), group_by, nest",
    "summarize": "aggregate, value_counts, subtotal, count by, summarise",
    "apply avg": "average, mean, avg, avrage",
    "apply sum": "sum, total",
    "formula": "formula, new column, calculate, mutate, case when",
    "apply parse-date": "to_datetime, parse date, strptime",
    "apply date-part": "date, day of week",
    "expand to rows": "explode, unnest, unwind",
    "expand to fields": "json_normalize, spread",
    "unpivot": "melt, pivot_longer, wide to long",
    "pivot": "pivot table, crosstab",
    "remove duplicates": "dedupe, drop_duplicates(), distinct, unique_by, uniq",
    "join": "vlookup, XLOOKUP, merge, left join, join",
    "keep first": "top, head, limit, top 10, top 5",
    "keep top": "top n per group",
    "filter": "where, having, delete rows, dropna",
    "sort": "order by, sort_values, sort_by",
    "keep only": "select columns, reorder",
    "delete": "drop, drop column, del, hide column",
    "paste": "union, append",
    "subtract": "except, minus",
    "keys to rows": "to_entries",
    "rows to keys": "from_entries, set_index",
    "window": "running total, cumsum, lag",
    "share of the total": "percent",
    "profile": "describe, histogram",
    "export": "to_csv, download",
    "apply upper": "uppercase, ascii_upcase",
    "apply trim": "strip",
    "filter starts-with": "startswith",
    "filter is-null": "is null, missing",
}


def top_hit(typed):
    return "".join(choice.label for choice in palette_choices(KEYMAP, ENTRIES, typed)[:1])


@pytest.mark.parametrize(("title", "words"), MEANINGS.items())
def test_ordinary_words_find_what_they_mean(title, words):
    assert {word: top_hit(word) for word in words.split(", ")} == dict.fromkeys(words.split(", "), title)


def test_a_command_is_found_by_its_name_and_by_its_id():
    commands = [command for command in COMMANDS if "schema" in command.panes and command.name != "palette"]
    assert [command.title for command in commands if top_hit(command.title) != command.title] == []
    assert [command.name for command in commands if top_hit(command.name) != command.title] == ["top", "bottom"]


async def test_a_function_from_the_palette_is_the_one_applied():
    async with opened([{"t": "a"}]) as screen:
        assert (await screen.press(*go("t"), ":uppercase", "enter", "enter")).result == [{"t": "A"}]


async def test_a_test_from_the_palette_is_the_one_filtered_by():
    async with opened([{"t": "ab"}, {"t": "ba"}]) as screen:
        await screen.press(*go("t"), ":startswith", "enter", "enter", "enter", "a", "enter")
        assert screen.result == [{"t": "ab"}]


def test_a_step_has_the_name_of_a_command_and_the_manual_has_them_all():
    titles = {command.title for command in COMMANDS}
    assert [kind.label for kind in STEP_TYPES.values() if kind.label not in titles] == ["cut and paste"]
    assert [title for title in titles if f"| {title} |" not in MANUAL.read_text()] == []


@pytest.mark.slow
async def test_the_history_calls_each_entry_by_a_commands_name_and_has_plain_paths():
    titles = (*(command.title for command in COMMANDS if command.section is Section.RESHAPE), "add file")
    first_rows = {row[0]: row for row in reversed(ROWS) if KEYMAP.by_name[row[0]].section is Section.RESHAPE}
    lines = {}
    async with opened(DATA) as screen:
        for name, scene, keys, _ in first_rows.values():
            await screen.press(*scene, *keys)
            if entries := screen.workspace.history.now.entries:
                lines[name] = entries[-1].describe()
            await screen.press("escape", "escape", "u" * len(screen.workspace.history.earlier), "g")
    assert len(lines) > 25
    assert {name: line for name, line in lines.items() if not line.startswith(titles)} == {}
    assert {name: line for name, line in lines.items() if re.search(r"\.\*|\*\.|(^| )\.( |$)", line)} == {}


@pytest.mark.parametrize("width", [80, 140])
async def test_the_hint_bar_fills_its_width_with_likely_commands(width):
    async with opened([{"n": 1, "t": "a"}], size=(width, 24)) as screen:
        for keys in ([], go("n")):
            hints = (await screen.press(*keys)).pane("footer").rstrip()
            assert all(hint in hints for hint in ("f filter", "S sort", "b group", "/ go to", ": all commands")), hints
            assert len(hints) > width - 9


async def test_the_help_opens_on_the_keys_that_matter():
    async with opened(DATA) as screen:
        await screen.press("?")
        assert all(map(screen.shows, ("/ go to", "P join", "= formula", "W export", "q quit")))


@pytest.mark.parametrize(
    ("keys", "files", "has_left"),
    [
        ([":w", "enter", "enter"], {"data.vcp.json"}, False),
        ([":w mine", "enter"], {"mine.vcp.json"}, False),
        ([":w mine", "enter", "u", ":wq", "enter"], {"mine.vcp.json"}, True),
        ([":w out.csv", "enter", "enter"], {"out.csv"}, False),
        ([":x mine", "enter"], {"mine.vcp.json"}, True),
        (["u", ":x", "enter"], set(), True),
        (["u", ":q", "enter"], set(), True),
        ([":q", "enter"], set(), False),
        ([":q!", "enter"], set(), True),
    ],
)
async def test_writing_and_quitting_as_in_vim(keys, files, has_left):
    async with opened(DATA) as screen:
        await screen.press(*go("ids"), "dd", *keys)
        assert (screen.app.return_value == 0) == has_left
    assert {path.name for pattern in ("*.vcp.json", "*.csv") for path in Path().glob(pattern)} == files


async def test_only_a_bang_overwrites_unasked_and_never_an_input():
    write("old.vcp.json", "old")
    async with opened(DATA) as screen:
        await screen.reveals("old.vcp.json exists", ":w old", "enter")
        await screen.reveals("is one of the inputs", "n", ":w! data.json", "enter")
        await screen.reveals("Saved old.vcp.json", "n", ":w! old", "enter")
