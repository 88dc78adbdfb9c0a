"""Both tours can be taken by their own advice."""

import csv
import os
import shlex
import subprocess
from collections import Counter
from pathlib import Path

from tests.support.files import SAMPLES
from tests.support.screen import opened
from tests.support.tour import follow_tour
from vcptui.tui.tour import parting_words


def revenue_of(month):
    def rows(name):
        return list(csv.DictReader((SAMPLES / "shop" / name).read_text().splitlines()))

    region, totals = {row["customer_id"]: row["region"] for row in rows("customers.csv")}, Counter()
    for order in rows(f"{month}.csv"):
        if order["status"] == "paid":
            totals[region[order["customer_id"]]] += int(order["amount"])
    return ["region,sum_amount", *(f"{name},{total}" for name, total in totals.most_common())]


async def test_the_first_tour_goes_from_two_files_to_a_report_that_replays(monkeypatch):
    monkeypatch.setenv("PATH", os.defpath)  # as after `make demo`, when the program is not on it
    async with opened(demo="workflow") as screen:
        pressed = [keys async for keys in follow_tour(screen)]
        replay = parting_words(screen.ui.session)[0].splitlines()[-1]
    assert [keys for keys in pressed if keys in ("/", "f", "P", "b", "S", "W", "w")] == list("/fPbSWw")
    assert Path("revenue.csv").read_text().splitlines() == revenue_of("january")
    subprocess.run([*shlex.split(replay), "-o", "next.csv"], check=True)
    assert Path("next.csv").read_text().splitlines() == revenue_of("february")


async def test_the_second_tour_builds_the_papers_example():
    async with opened(demo="paper") as screen:
        assert [keys async for keys in follow_tour(screen)]
        assert screen.result["books"][1]["authors"] == ["J.D. Ullman"]
        await screen.removes("Done:", "escape", "escape")


async def test_a_tour_says_how_to_come_back_to_it():
    async with opened(demo="workflow") as screen:
        await screen.reveals("You have left the tour", "jdd")
        await screen.reveals("Tour 1/7", "u")
