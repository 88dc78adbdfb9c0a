"""What the panes show, and how they share the screen."""

import re

import pytest

from tests.support.files import write
from tests.support.keys import go
from tests.support.screen import opened
from vcptui.advice.observed import Observed, observe
from vcptui.language.infer import infer
from vcptui.language.paths import STAR, show_path
from vcptui.tui.terminal.events import Click

PEOPLE = [{"id": n, "name": f"person{n}", "home": {"city": f"city{n % 3}"}, "tags": ["a"]} for n in range(100)]
GAPPY = [{"id": 1, "a": None, "k": "x"}, {"id": 2, "a": 5, "b": "two", "k": 7}, {"id": 3, "a": 6, "b": "3", "k": 8}]
DROP_THE_FIRST = (*go("id"), "tab", "f", "!=", "enter", "shift+tab")


def cursor(screen):
    return show_path(screen.ui.outline.cursor)


def size(screen, pane):
    return screen.app.query_one(f"#{pane}").outer_size


async def test_flat_rows_are_a_table_of_twelve_rows_however_long_the_history():
    async with opened(PEOPLE) as screen:
        assert screen.shows("id name home.city tags") and not screen.shows("History")
        await screen.press(*go("id"), *[key for n in range(8) for key in ("r", f"id{n}", "enter")])
        assert screen.shows("History") and len(re.findall(r"person\d", screen.pane("data"))) >= 12


@pytest.mark.parametrize(
    ("data", "title"),
    [
        ({"only": PEOPLE}, "Table · only"),
        ({f"k{n}": {"n": n} for n in range(60)}, "Table · 60 rows"),
        ([{"lines": [{"n": 1}]}], "Data"),
        ([{"a": {"b": {"c": {"d": {"e": {"f": 1}}}}}}], "Data"),
        ([1, 2], "Data"),
        ([{}], "Data"),
        ([], "Data"),
    ],
)
async def test_only_flat_rows_start_as_a_table(data, title):
    async with opened(data) as screen:
        assert screen.ui.session.data.title.startswith(title)


async def test_the_choice_of_a_tree_or_a_table_is_kept_for_each_list():
    async with opened({"flat": PEOPLE, "nested": [{"id": 1, "lines": [{"n": 1}]}]}) as screen:
        await screen.reveals("Table · nested", *go("nested"), "t")
        await screen.reveals("Data · flat", *go("flat"), "t")
        await screen.reveals("Table · other", *go("nested"), "r", "other", "enter")


async def test_all_the_tables_of_a_database_are_in_sight():
    tables = {f"table{n}_": [{f"column{c}": c for c in range(6)}] for n in range(12)}
    async with opened(tables) as screen:
        assert all(name in screen.pane("schema") and name in screen.pane("data") for name in tables)


async def test_the_schema_and_dialogs_are_as_wide_as_they_need():
    async with opened([{"a": 1}]) as screen:
        narrow = size(screen, "schema").width
        await screen.press(*go("a"), "r", "a_longer_name")
        assert size(screen, "dialog").width < 60
        await screen.press("enter")
        assert narrow < size(screen, "schema").width <= 32


async def test_commands_and_marks_work_from_a_column():
    async with opened(PEOPLE) as screen:
        await screen.reveals("✓home.city", "tab", "ll", "space")
        await screen.press("hh", "space", "O")
        assert screen.result[0] == {"home": {"city": "city0"}, "id": 0}
        await screen.press("H", "r", "town", "enter")
        assert screen.result[0]["home"] == {"town": "city0"}


async def test_a_click_and_a_search_in_a_table_choose_the_column():
    async with opened(PEOPLE) as screen:
        await screen.press(Click(screen.text.split("\n")[4].index("city"), 4))
        assert cursor(screen) == "*.home.city"
        await screen.press("/person7", "enter", "h")
        assert cursor(screen) == "*.id"


async def test_a_wide_table_scrolls_to_the_cursor():
    write("wide.csv", ",".join(f"column{n}" for n in range(500)) + "\n" + ",".join(map(str, range(500))))
    async with opened("wide.csv") as screen:
        await screen.reveals("-500 of 500", "tab", "L")
        assert "column499" in screen.pane("data")


@pytest.mark.parametrize("keys", [("S", "enter"), ("D", "enter"), ("F", "50", "enter"), ("a", "upper", "enter")])
async def test_the_cursor_stays_on_its_field_after_a_step(keys):
    async with opened(PEOPLE) as screen:
        await screen.press(*go("name"), *keys)
        assert (len(screen.steps), cursor(screen)) == (1, "*.name")


@pytest.mark.parametrize("view", [(), ("t",)])
async def test_the_data_cursor_stays_on_its_row_after_a_step(view):
    async with opened(PEOPLE) as screen:
        await screen.press(*go("name"), "tab", "j" * 40, *view, "a", "upper", "enter", "v")
        assert screen.pane("dialog").strip() == "PERSON40"


@pytest.mark.parametrize(
    ("field", "claim", "mark"),
    [("a", "null in some", "|null"), ("b", "absent in some", "?"), ("k", "text or", "text or")],
)
async def test_what_a_step_has_made_untrue_is_no_longer_said(field, claim, mark):
    async with opened(GAPPY) as screen:
        await screen.press(*go(field))
        assert claim in screen.pane("status") and mark in screen.pane("schema")
        await screen.press(*DROP_THE_FIRST, *go(field))
        assert claim not in screen.pane("status") and mark not in screen.pane("schema")


def test_a_gap_that_was_not_found_among_too_many_values_is_unknown():
    rows = [{"a": 1}] * 10 + [{"a": None}]
    node = infer([rows]).member.fields["a"]
    assert observe(rows, (STAR, "a"), node, lambda: None, most=5) == Observed("number", null="unknown")
    assert observe(rows, (STAR, "a"), node, lambda: None) == Observed("number", null="some")
    assert observe(rows[-1:], (STAR, "a"), node, lambda: None) == Observed("number", null="all")


async def test_a_mixed_node_says_when_one_kind_is_left():
    async with opened([{"id": 1, "m": [1]}, {"id": 2, "m": "a"}]) as screen:
        await screen.reveals("of mixed shapes", *go("m"))
        await screen.reveals("one kind (text)", *DROP_THE_FIRST, *go("m"))


async def test_the_samples_are_those_of_one_record():
    async with opened(GAPPY, size=(140, 40)) as screen:
        schema = " ".join(screen.pane("schema").split())
        assert 'id number 1 a number|null null b text? k text or number "x"' in schema
