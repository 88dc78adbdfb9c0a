"""`a` and `f`: dates, marked fields, and telling a field from a word."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.keys import go
from tests.support.screen import opened

ROWS = [
    {"id": 1, "low": 2, "high": 10, "state": "new", "goal": "paid", "note": "x"},
    {"id": 2, "low": 3, "high": 20, "state": "paid", "goal": "paid", "note": None},
    {"id": 3, "low": 4, "high": 30, "state": "on hold", "goal": "new", "note": None},
]
MARK_BOTH = (*go("low"), "space", *go("high"), "space")


def column(screen, name):
    return [row.get(name) for row in screen.result]


def dated(values):
    return [{"id": n, "when": value} for n, value in enumerate(values)]


@pytest.mark.parametrize(
    ("values", "keys", "expected"),
    [
        (["13/04/2024"], ["enter"], "2024-04-13"),
        (["03/04/2024"], ["enter", "enter"], "2024-04-03"),
        (["03/04/2024"], ["enter", "down", "enter"], "2024-03-04"),
        (["13/04/2024"], ["parse", "down", "enter", "%H/%m/%Y", "enter"], "2024-04-01T13:00:00"),
        ([20240413], ["enter"], "2024-04-13"),
        ([1517966773840], ["enter"], "2018-02-07T01:26:13Z"),
        (["2024-04-13"], ["enter", "enter"], "2024-04-01"),
        (["2024-04-13"], ["day of week", "enter", "weekday", "enter"], 6),
        (["2024-04-13"], ["timezone", "enter", "tokyo", "enter"], "2024-04-13T09:00:00+09:00"),
    ],
)
async def test_apply_proposes_how_to_read_dates(values, keys, expected):
    async with opened(dated(values)) as screen:
        assert column(await screen.press(*go("when"), "a", *keys), "when") == [expected]


async def test_apply_asks_when_day_and_month_could_be_swapped():
    async with opened(dated(["01/01/2024", "03/04/2024"])) as screen:
        await screen.reveals("03/04/2024 is 4 March 2024", *go("when"), "a", "enter")
        assert not screen.steps


DAYS = ["2024-02-29", "2024-03-01", "2024-03-31", "2024-04-01", None]
TIMES = ["2024-03-01T00:30:00+01:00", "2024-02-29T23:30:00-01:00", "2024-03-31 23:59:59.5", "2024-04-01T00:00Z", ""]
WRITTEN = ["29/02/2024", "01/03/2024", "31/03/2024", "01/04/2024", "n/a"]
EPOCHS = [1709251199999, 1709251200000, 1711929599999, 1711929600000, None]


@pytest.mark.parametrize("values", [DAYS, TIMES, WRITTEN, EPOCHS, [[day] for day in DAYS]])
async def test_filter_on_dates(values):
    field = [*go("when"), "f", "enter", *(["enter"] if isinstance(values[0], list) else [])]
    async with opened(dated(values)) as screen:
        for keys, kept in [
            (["before", "enter", "2024-03-01"], [0]),
            (["after", "enter", "2024-03-31"], [3]),
            (["between", "enter", "2024-03-01", "enter", "2024-03-31"], [1, 2]),
            (["during", "enter", "2024-03"], [1, 2]),
        ]:
            assert column(await screen.press(*field, *keys, "enter"), "id") == kept, screen.text
            await screen.press("u")


async def test_filter_on_the_last_days():
    moments = [(datetime.now(UTC) - timedelta(days)).isoformat() for days in (-1, 1, 9, 11)]
    async with opened(dated(moments)) as screen:
        assert column(await screen.press(*go("when"), "f", "enter", "last", "enter", "10", "enter"), "id") == [1, 2]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (["times", "enter", "2", "enter"], {"low": 4, "high": 20}),
        (["divide", "enter", "low", "enter"], {"low": 1, "high": 5}),
        (["add", "enter", "1", "tab", "new", "enter", "enter", "enter"], {"low": 2, "low_add": 3, "high_add": 11}),
        (["set", "enter", "0", "tab", "where", *["enter"] * 3, "2", "enter", "enter"], {"low": 0, "high": 0}),
    ],
)  # fmt: skip
async def test_apply_takes_marked_fields_as_one_entry(keys, expected):
    async with opened(ROWS) as screen:
        await screen.press(*MARK_BOTH, "a", *keys)
        assert expected.items() <= screen.result[0].items()
        assert (await screen.press("u")).result == ROWS


async def test_an_entry_for_marked_fields_is_edited_whole():
    async with opened(ROWS) as screen:
        await screen.press(*MARK_BOTH, "a", "times", "enter", "2", "enter", "E", "enter", "enter", "3", "enter")
        assert (column(screen, "low"), column(screen, "high")) == ([6, 9, 12], [30, 60, 90])


@pytest.mark.parametrize(
    ("keys", "name", "expected"),
    [
        ([*go("state"), "f", "enter", "enter", "goal", "enter"], "id", [2]),
        ([*go("note"), "a", "default", "enter", "state", "enter"], "note", ["x", "paid", "on hold"]),
        ([*go("note"), "a", "default", "enter", "state", "down", "enter"], "note", ["x", "state", "state"]),
        ([*go("state"), "f", "enter", "in", "enter", "space", "down", "down", "space", "enter"], "id", [1, 3]),
        ([*go("state"), "f", "enter", "one of", "enter", "paid", "space", "on hold", "enter"], "id", [2, 3]),
        ([*go("state"), "f", "enter", "in", "enter", "new, paid", "enter"], "id", [1, 2]),
        ([*go("state"), "a", "upper", "tab", "where", *["enter"] * 5], "state", ["NEW", "paid", "on hold"]),
    ],
)
async def test_operands(keys, name, expected):
    async with opened(ROWS) as screen:
        assert column(await screen.press(*keys), name) == expected


async def test_a_preview_shows_the_field_that_is_chosen():
    async with opened([{"about": "x" * 200, "inner": {"about": "x" * 200, "size": 77}}]) as screen:
        await screen.reveals("from [77]", "a", "sum", "enter")
        await screen.reveals("first {inner: {size: 77", "escape", *go("size"), "f", "enter", "enter")


@pytest.mark.parametrize(
    ("data", "function", "expected"),
    [([{"a": {"b": [1]}}], "flatten", [{"a.b.0": 1}]), (["a", "b"], "upper", ["A", "B"]), ([-1], "abs", [1])],
)
async def test_on_a_list_a_function_of_one_value_is_applied_to_each_member(data, function, expected):
    async with opened(data) as screen:
        await screen.press("a", function, "enter")
        if screen.ui.dialogs.current:
            await screen.press("enter")
        assert screen.result == expected


async def test_the_other_date_that_is_proposed_is_a_field_of_dates():
    async with opened([{"end": "2024-03-05", "note": "late", "start": "2024-03-01"}]) as screen:
        await screen.press("/end", "enter", "a", "time-since", "enter", "enter", "days", "enter")
        assert screen.result[0]["end"] == 4
