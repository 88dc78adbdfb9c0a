"""Every row of the page "Coming from jq, Miller, pandas or SQL"."""

import json
import re
from pathlib import Path

import pytest

from tests.support.keys import as_in_the_manual, go
from tests.support.random_sessions import follow
from tests.support.screen import opened
from vcptui.language.values import to_json

PAGE = (Path(__file__).parents[2] / "docs" / "coming-from.md").read_text()
DATA = json.loads(re.search(r"```json\n(.*?)```", PAGE, re.DOTALL)[1])
SALES, SHOPS = DATA["sales"], DATA["shops"]


def table_rows(text):
    lines = [line for line in text.splitlines() if line.startswith("|") and not re.match(r"\| (---|Job|jq) ", line)]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


JOBS, FORMULAS = map(table_rows, PAGE.split("## Expressions"))


def sales(*ids):
    return [SALES[each - 1] for each in ids]


def gaining(**columns):
    return [row | {name: values[n] for name, values in columns.items()} for n, row in enumerate(SALES)]


def without(*names):
    return [{name: value for name, value in row.items() if name not in names} for row in SALES]


def rows(names, *values):
    return [dict(zip(names.split(), row, strict=True)) for row in values]


def renamed(**names):
    return [{names.get(name, name): value for name, value in row.items()} for row in SALES]


TAGGED = [(1, "shade"), (1, "pot"), (3, "shade"), (4, "pot")]
WITH_VAT = [row | {"vat": 20} if row["shop"] == "Ely" else row for row in SALES]
EXPECTED = {
    "Filter": sales(2, 3),
    "Filter by a formula": sales(2),
    "One of some values": sales(1, 4),
    "Match a pattern": sales(3),
    "Drop rows with a gap": sales(1, 4),
    "Sort": sales(3, 4, 1, 2),
    "Reverse": sales(4, 3, 2, 1),
    "First rows": sales(1, 2),
    "Skip rows": sales(2, 3, 4),
    "Last rows": sales(3, 4),
    "First of each group": sales(1, 2, 3),
    "Sample": sales(4, 3),
    "Shuffle": sales(1, 4, 3, 2),
    "Remove duplicates": sales(1, 3),
    "Row with the most": sales(2),
    "Top of each group": sales(3, 4, 2),
    "Number the rows": gaining(position=[0, 1, 2, 3]),
    "Keep, and reorder": rows("qty id", (2, 1), (6, 2), (4, 3), (3, 4)),
    "Delete": without("tags"),
    "Rename": renamed(qty="n"),
    "Rename by a pattern": renamed(id="Id", item="Item"),
    "Sort the fields": [dict(sorted(row.items())) for row in SALES],
    "New field": gaining(twice=[4, 12, 8, 6]),
    "Constant": gaining(year=[2025] * 4),
    "Change a field": gaining(item=["FERN", "FERN", "MOSS", "FERN"]),
    "One field's values": [2, 6, 4, 3],
    "Fill gaps": gaining(note=["gift", "none", "none", "late"]),
    "Fill down": gaining(note=["gift", "gift", "gift", "late"]),
    "Fill up": gaining(note=["gift", "late", "late", "late"]),
    "Drop null fields": [SALES[0], without("note")[1], *sales(3, 4)],
    "A row for each item": [SALES[each - 1] | {"tags": tag} for each, tag in TAGGED],
    "Rows in groups": rows(
        "shop rows", ("Ely", [without("shop")[n] for n in (0, 2, 3)]), ("Rye", without("shop")[1:2])
    ),
    "Join lists of lists": [tag for _, tag in TAGGED],
    "Lift a nested field": gaining(by=[{}] * 4, name=["Ann", "Bo", "Ann", "Cy"]),
    "Dotted names": [
        flat
        | ({f"tags.{n}": tag for n, tag in enumerate(row["tags"])} or {"tags": []})
        | {"by.name": row["by"]["name"]}
        for flat, row in zip(without("tags", "by"), SALES, strict=True)
    ],
    "Put fields in an object": [
        rest | {"what": {"item": row["item"], "qty": row["qty"]}}
        for rest, row in zip(without("item", "qty"), SALES, strict=True)
    ],
    "Object to rows": rows("key value", ("fern", 7.5), ("moss", 3)),
    "Rows to an object": {"1": 2, "2": 6, "3": 4, "4": 3},
    "Count the rows": 4,
    "Total": 15,
    "Count each value": rows("shop count", ("Ely", 3), ("Rye", 1)),
    "Figures for each group": rows("shop avg_qty max_qty median_qty", ("Ely", 3.0, 4, 3), ("Rye", 6.0, 6, 6)),
    "Join a group's texts": rows("shop join_text_item", ("Ely", "fern,moss,fern"), ("Rye", "fern")),
    "Long to wide": rows("shop fern moss", ("Ely", 5, 4), ("Rye", 6, None)),
    "Wide to long": rows("id key value", *((row["id"], key, row[key]) for row in SALES for key in ("qty", "item"))),
    "Transpose": [{"key": "qty", "1": 2, "2": 6, "3": 4, "4": 3}],
    "Running total": gaining(running_sum_qty=[2, 8, 12, 15]),
    "Previous value": gaining(previous_qty=[None, 2, 6, 4]),
    "Two rows on": gaining(next_qty=[4, 3, None, None]),
    "Change from the row before": gaining(previous_qty=[None, 2, 6, 4], delta=[None, 4, -2, -1]),
    "Moving average": gaining(moving_avg_qty=[2.0, 4.0, 5.0, 3.5]),
    "Rank": gaining(rank_qty=[1, 4, 3, 2]),
    "The group's figure in each row": gaining(count=[3, 1, 3, 3]),
    "Share of the total": gaining(qty_share=[2 / 9, 1.0, 4 / 9, 3 / 9]),
    "Inner join": [row | {"vat": 20} for row in sales(1, 3, 4)],
    "Left join": WITH_VAT,
    "Outer join": [*WITH_VAT, SHOPS[1]],
    "Rows with a match": sales(1, 3, 4),
    "Rows with no match": sales(2),
    "Every pair": [row | {"shops_shop": shop["shop"], "vat": shop["vat"]} for row in SALES for shop in SHOPS],
    "Look up in an object": gaining(prices=[7.5, 7.5, 3, 7.5]),
    "Append": SALES + DATA["more"],
}


def test_every_job_has_one_row_and_one_result():
    assert [job for job, *_ in JOBS] == list(EXPECTED)


@pytest.mark.sampled(15)
@pytest.mark.parametrize(("job", "keys"), [(row[0], row[-1]) for row in JOBS], ids=[row[0] for row in JOBS])
async def test_job(job, keys):
    async with opened(DATA) as screen:
        await screen.press(*go("sales"), *as_in_the_manual(keys))
        assert not screen.ui.dialogs.current, screen.text
        result = screen.result
    assert to_json(result["sales"] if "shops" in result else result) == to_json(EXPECTED[job])


@pytest.mark.parametrize(("formula", "gives"), [row[-2:] for row in FORMULAS])
def test_formula(formula, gives):
    evaluator, query = follow(DATA, [{"op": "compute", "at": "sales.*", "formula": formula}])
    assert evaluator.run(query.finished())["sales"][0] == json.loads(gives)
