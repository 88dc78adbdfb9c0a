"""Profiles as pictures."""

import pytest

from tests.support.keys import go
from tests.support.random_sessions import start
from tests.support.screen import opened
from vcptui.advice.chart import MOST_BINS, chart
from vcptui.advice.profile import profile
from vcptui.language import steps
from vcptui.language.paths import STAR

COLUMNS = {
    "integers": list(range(-7, 500, 3)),
    "tenths": [n / 10 for n in range(31)],
    "tiny": [n * 1e-9 for n in range(40)],
    "long": [10**30 + n for n in range(40)],
    "few numbers": [3, 1, 2, 2, None],
    "days": [f"2024-{month:02}-{day:02}" for month in range(1, 13) for day in (1, 28)],
    "hours": [f"2024-03-01 {hour:02}:30:00" for hour in range(24)],
    "spellings": ["2024-03-01", "2024-03-01T12:00:00Z", "2024-03-02 01:00+02:00"],
    "all of time": ["0001-01-01", "2024-03-01", "9999-12-31"],
    "milliseconds": [1_517_966_773_840 + n * 21_600_000 for n in range(40)],
    "day first": [f"{day}/{month}/2024" for month in range(1, 13) for day in (1, 28)],
    "some dates": [*(f"2024-03-{day:02}" for day in range(1, 20)), "n/a", "2024-03-1x", ""],
    "one day": ["2024-03-01"],
    "words": [f"w{n % 45}" for n in range(200)] + [None],
    "kinds": [1, "1", True, [1], {"a": 1}],
    "nulls": [None],
}


def charted(values):
    evaluator, query = start([{"v": value} for value in values], "list")
    return evaluator, query, chart(profile(evaluator, query, (STAR, "v")), "v")


@pytest.mark.parametrize("values", COLUMNS.values(), ids=COLUMNS)
def test_a_bars_filter_keeps_just_what_it_counts(values):
    evaluator, query, drawn = charted(values)
    kept = [len(evaluator.run(evaluator.follow(query, [steps.Filter(".", bar.condition)]).term)) for bar in drawn.bars]
    assert kept == [bar.size for bar in drawn.bars]
    assert sum(kept) == len(values)


def test_numbers_and_dates_have_a_mean_and_a_median():
    drawn = charted([*range(1, 20), 210])[2]
    assert drawn.figures == {"least": "1", "median": "10.5", "mean": "20", "greatest": "210"}
    assert [bar.holds for bar in drawn.bars[:2]] == [("median",), ("mean",)] and len(drawn.bars) <= MOST_BINS
    figures = charted(["2024-01-01", "2024-01-02", "2024-01-09"])[2].figures
    assert (figures["median"], figures["mean"]) == ("2024-01-02", "2024-01-04")


@pytest.mark.parametrize("name", ["days", "hours", "milliseconds", "day first", "some dates"])
def test_dates_in_any_form_get_a_histogram_by_time(name):
    assert charted(COLUMNS[name])[2].bars[0].label.startswith("from 20")


async def test_enter_on_a_bar_filters_by_it():
    async with opened([{"id": n, "kind": "rare" if n % 10 else "round"} for n in range(100)]) as screen:
        await screen.press(*go("kind"), "v", "j", "enter")
        assert len(screen.result) == 10
        await screen.press("u", "tab", "h", "V", "G", "enter")
        assert [row["id"] for row in screen.result] == list(range(90, 100))


async def test_where_there_is_nothing_to_filter_enter_only_closes():
    async with opened({"n": 1, "rows": [{"tags": [1, 2]}], "none": []}) as screen:
        for path in ("n", "tags", "none.*"):
            await screen.reveals("distinct", *go(path), "v")
            await screen.removes("distinct", "enter")
        assert screen.steps == []
