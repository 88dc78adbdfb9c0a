"""What the screen says of a step is so."""

import pytest

from tests.support.keys import go
from tests.support.screen import opened

ROWS = [{"n": 1, "t": "A"}, {"n": 2, "t": "B"}, {"n": 3, "t": "C"}]


@pytest.mark.parametrize(
    ("field", "keys", "changes"),
    [
        ("n", ["S", "enter"], False),
        ("n", ["S", "down", "enter"], True),
        ("n", ["D", "enter"], False),
        ("n", ["F", "9", "enter"], False),
        ("n", ["F", "2", "enter"], True),
        ("t", ["a", "upper", "enter"], False),
        ("t", ["a", "lower", "enter"], True),
        ("n", ["O", "space", "t", "space", "enter"], False),
        ("t", ["O", "space", "n", "space", "enter"], True),
    ],
)
async def test_only_a_step_that_changed_something_says_so(field, keys, changes):
    async with opened(ROWS) as screen:
        await screen.press(*go(f"*.{field}"), *keys)
        assert len(screen.steps) == 1
        assert (screen.shows("+ changed"), screen.shows("leaves the data as it was")) == (changes, not changes)


async def test_the_clipboards_limit_is_in_bytes():
    async with opened({"text": "日" * 300_000}) as screen:
        await screen.reveals("too much for a terminal's clipboard", *go("text"), "Y", "enter")


@pytest.mark.parametrize(
    ("typed", "kept"),
    [("after 1", [2, 3]), ("skip 2", [3]), ("1 after 1", [2]), ("all after 1", [2, 3]), ("2", [1, 2])],
)
async def test_keep_first_skips_what_it_is_told_to(typed, kept):
    async with opened([1, 2, 3]) as screen:
        assert (await screen.press("F", typed, "enter")).result == kept


@pytest.mark.parametrize(
    ("data", "keys", "said"),
    [
        (ROWS, ["mt"], "3 rows become 1"),
        ({"id": 1, "tags": ["a", "b"]}, [*go("tags"), "U"], "1 row becomes 2"),
        (ROWS, ["mw", "previous"], "then {previous_n: 2,"),
        ([{"n": 1, "t": "a" * 80}, {"n": None, "t": "b"}], [*go("n"), "a", "fill"], 'to {n: 1, t: "b"}'),
    ],
)
async def test_a_preview_shows_what_changes(data, keys, said):
    async with opened(data) as screen:
        await screen.reveals(said, *keys)


async def test_a_list_of_fields_gives_the_kinds_that_are_left():
    async with opened([{"v": 1, "k": "a"}, {"v": "x", "k": "b"}]) as screen:
        await screen.press("F", "1", "enter")
        await screen.press("S")
        assert "v number 1" in " ".join(screen.pane("dialog").split())


@pytest.mark.parametrize("typed", ["last", "1 after", "1 2", "after", "after 1 2"])
async def test_keep_first_guesses_at_nothing(typed):
    async with opened([1, 2, 3]) as screen:
        await screen.reveals("Type how many to keep", "F", typed, "enter")
