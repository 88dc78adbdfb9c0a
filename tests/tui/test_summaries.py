"""Summaries, pivots, windows and rankings, by their keys."""

import pytest

from tests.support.keys import as_sent, go
from tests.support.screen import opened

SALES = [
    {"id": 1, "shop": {"town": "Ely"}, "region": "east", "kind": "fern", "sold": "2023-12-30", "price": 10},
    {"id": 2, "shop": {"town": "Rye"}, "region": "west", "kind": "fern", "sold": "2024-01-02", "price": 5},
    {"id": 3, "shop": {"town": "Ely"}, "region": "east", "kind": "moss", "sold": "2024-01-03", "price": 30},
    {"id": 4, "shop": {"town": "Ely"}, "region": "east", "kind": "fern", "sold": "2024-02-09", "price": 10},
    {"id": 5, "shop": {"town": "Rye"}, "region": "west", "kind": "moss", "sold": "2024-02-09", "price": None},
]
LONG = [{"lot": lot, "attr": attr, "val": lot + attr} for lot in "AB" for attr in "xy"]
WIDE = [{"id": 1, "site": "Ely", "jan": 2, "feb": 3}, {"id": 2, "site": "Rye", "jan": 4, "feb": None}]


def marking(*paths):
    return [key for path in paths for key in (*go(path), "space")]


async def result_of(data, *keys):
    """The result, which must be one entry, and the same after it is edited and accepted as it stands."""
    async with opened(data) as screen:
        await screen.press(*keys)
        assert not screen.ui.dialogs.current, screen.text
        [entry] = screen.workspace.history.now.entries
        await screen.press("E", "enter")
        for _ in range(5):
            if screen.ui.dialogs.current:
                await screen.press("enter")
        [again] = screen.workspace.history.now.entries
        assert again is not entry, screen.text
        assert again.steps == entry.steps
        return screen.result


def rows(names, *values):
    return [dict(zip(names.split(), row, strict=True)) for row in values]


async def test_count_mean_and_max_for_each_group_take_at_most_25_keys():
    keys = ["b", "kind", "enter", "count", "space", "mean", "space", "max", "enter"]
    assert sum(len(as_sent(key)) for key in keys) <= 25
    expected = rows("kind count avg_price max_price", ("fern", 3, 25 / 3, 10), ("moss", 2, 30, 30))
    assert await result_of(SALES, *keys) == expected


async def test_the_summary_is_previewed_as_it_is_ticked():
    async with opened(SALES) as screen:
        await screen.press("b", "region", "enter")
        await screen.reveals('{region: "east", sum_price: 50}', "sum", "space")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (["town", "enter", "sum", "enter"], rows("town sum_price", ("Ely", 50), ("Rye", 5))),
        (["all", "enter", "count", "space", "mean_price", "enter"], rows("count avg_price", (5, 13.75))),
        (["year", "enter", "count", "enter"], rows("year count", (2023, 1), (2024, 4))),
        (["month", "enter", "count", "enter"], rows("month count", ("2023-12", 1), ("2024-01", 2), ("2024-02", 2))),
        (["week", "enter", "max_id", "enter"],
         rows("week max_id", ("2023-12-25", 1), ("2024-01-01", 3), ("2024-02-05", 5))),
        (["town", "space", "year", "enter", "count", "enter"],
         rows("town year count", ("Ely", 2023, 1), ("Rye", 2024, 2), ("Ely", 2024, 2))),
    ],
)  # fmt: skip
async def test_summaries(keys, expected):
    assert await result_of(SALES, "b", *keys) == expected


@pytest.mark.parametrize(
    "dates", [["31/01/2024", "01/02/2024"], [1706659200, 1706745600], [1706659200000, 1706745600000]]
)
async def test_a_date_in_any_spelling_is_grouped_by_month(dates):
    result = await result_of([{"time": date} for date in dates], "b", "month", "enter", "count", "enter")
    assert result == rows("month count", ("2024-01", 1), ("2024-02", 1))


@pytest.mark.parametrize(
    ("dates", "has_times"),
    [
        (["2024-01-02", None], False),
        (["13/01/2024"], False),
        (["2024-01-02T00:00:00+02:00"], False),
        ([1704153600], False),
        (["2024-01-02", "2024-01-02 09:30"], True),
        ([1704187800], True),
    ],
)
async def test_the_hour_is_offered_only_for_dates_with_a_time_of_day(dates, has_times):
    async with opened([{"time": date} for date in dates]) as screen:
        await screen.reveals("time (day)", "b")
        assert screen.shows("time (hour)") == has_times


async def test_it_asks_when_day_and_month_could_be_swapped():
    result = await result_of([{"at": "03/04/2024"}], "b", "month", "enter", "down", "enter", "count", "enter")
    assert result == [{"month": "2024-03", "count": 1}]


async def test_groups_by_a_nested_field_keep_their_rows():
    result = await result_of(SALES, "b", "town", "enter", "enter", "sales", "enter")
    assert result == [
        {"town": town, "sales": [s for s in SALES if s["shop"]["town"] == town]} for town in ("Ely", "Rye")
    ]


async def test_the_cursor_goes_to_the_first_column_so_that_it_can_be_renamed():
    async with opened(SALES) as screen:
        await screen.press("b", "kind", "enter", "sum", "enter", "r", "takings", "enter")
        assert screen.result == rows("kind takings", ("fern", 25), ("moss", 30))


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("groups", "typed", "ids"),
    [
        ([], "last 2", [4, 5]),
        ([], "last 2 after 1", [3, 4]),
        ([], "random 2", [4, 3]),
        (["region"], "1", [1, 2]),
        (["region"], "after 1", [3, 4, 5]),
        (["region", "kind"], "last 1", [2, 3, 4, 5]),
        (["town"], "random 1", [4, 5]),
    ],
)
async def test_the_first_the_last_or_random_rows_are_kept_of_each_marked_group(groups, typed, ids):
    assert await result_of(SALES, *marking(*groups), "F", typed, "enter") == [SALES[each - 1] for each in ids]


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        (["M", "enter", "enter", "enter"], "price"),
        (["F", "last 2", "enter"], "price"),
        ([*marking("kind"), "F", "enter"], "kind"),
        (["%", "enter", "enter", "enter"], "price_share"),
    ],
)
async def test_a_field_that_an_entry_uses_and_deletes_does_not_draw_the_cursor(keys, field):
    async with opened(SALES) as screen:
        await screen.press(*go("price"), *keys)
        assert screen.steps
        assert screen.ui.outline.cursor[-1] == field


async def test_rows_are_numbered_within_marked_groups():
    async with opened(SALES) as screen:
        await screen.press(*marking("region", "kind"), "#", "enter")
        assert [row["position"] for row in screen.result] == [1, 1, 1, 2, 1]


async def test_plain_values_are_counted():
    assert await result_of(["a", "b", "a"], "b", "enter", "enter") == rows("value count", ("a", 2), ("b", 1))


async def test_a_column_is_not_named_as_a_key_is():
    assert await result_of([{"count": 7}], "b", "count", "enter", "count", "enter") == [{"count": 7, "count2": 1}]


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    ("data", "keys", "expected"),
    [
        (LONG, ["mp", *["enter"] * 4], rows("lot x y", ("A", "Ax", "Ay"), ("B", "Bx", "By"))),
        (SALES, [*marking("region", "kind", "price"), "mp", *["enter"] * 4],
         rows("region fern moss", ("east", 20, 30), ("west", 5, 0))),
        (SALES, ["mp", "kind", "enter", "enter", "town", "enter", "count", "enter"],
         rows("town fern moss", ("Ely", 2, 1), ("Rye", 1, 1))),
        ([row | {"lot_id": ord(row["lot"])} for row in LONG * 2][:-1], ["mp", *["enter"] * 4],
         rows("lot lot_id x y", ("A", 65, 2, 2), ("B", 66, 2, 1))),
        (WIDE, ["mu", "enter"], rows("id site key value", (1, "Ely", "jan", 2), (1, "Ely", "feb", 3),
                                     (2, "Rye", "jan", 4), (2, "Rye", "feb", None))),
        (WIDE, [*marking("feb"), "mu", "enter"],
         rows("id site jan key value", (1, "Ely", 2, "feb", 3), (2, "Rye", 4, "feb", None))),
        (WIDE, ["mt", "site", "enter"], rows("key Ely Rye", ("id", 1, 2), ("jan", 2, 4), ("feb", 3, None))),
    ],
)  # fmt: skip
async def test_pivots(data, keys, expected):
    assert await result_of(data, *keys) == expected


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("keys", "field", "values"),
    [
        (["mw", "enter", "enter"], "running_sum_price", [10, 15, 45, 55, 55]),
        (["mw", "lag", "enter", "region", "enter"], "previous_price", [None, None, 10, 30, 5]),
        (["mw", "mean", "enter", "town", "space", "kind", "enter"], "avg_price", [10, 5, 30, 10, None]),
        (["mw", "moving_sum", "enter", "2", "enter", "enter"], "moving_sum_price", [10, 15, 35, 40, 10]),
        (["mw", "rolling", "enter", "enter", "region", "enter"], "moving_avg_price", [10, 5, 20, 50 / 3, 5]),
        (["mw", "lag", "tab", "2", "enter", "was", "enter", "enter"], "was", [None, None, 10, 5, 30]),
        (["%", "enter", "region", "enter", "enter"], "price_share", [0.2, 1, 0.6, 0.2, None]),
        (["%", "enter", "town", "enter", "pc", "down", "enter"], "pc", [20, 100, 60, 20, None]),
        (["M", "enter", "enter", "2", "enter"], "id", [3, 1, 2]),
        (["M", "enter", "enter", "2", "down", "enter"], "id", [3, 1, 4, 2]),
        (["M", "down", "enter", "all", "enter", "1", "enter"], "id", [2]),
        (["M", "sold", "enter", "town", "enter", "1", "enter"], "id", [4, 5]),
    ],
)
async def test_windows_shares_and_top_rows(keys, field, values):
    result = await result_of(SALES, *go("region"), *keys) if keys[0] == "M" else await result_of(SALES, *keys)
    assert [row[field] for row in result] == values
    assert all(row.keys() == {*SALES[0], field} for row in result)
