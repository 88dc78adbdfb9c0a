"""One summary of the same receipts, written in the ways that other programs write them, beside DuckDB."""

import csv
import json
import random
import statistics
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from benchmarks import data
from benchmarks.measure import SCRATCH, header, replay, row, side_by_side, step
from benchmarks.peers import agreeing, duckdb_command

_COLUMNS = [{"name": "n", "fn": "count"}, {"name": "total", "fn": "sum", "of": "price"}]
_STEPS = [
    step("summarize", at=".", by=["shop"], columns=_COLUMNS),
    step("compute", at="*", name="total", formula="round(total, 2)"),
]
_QUERY = "select shop, count(*) as n, round(sum(price), 2) as total from {} group by all"


class Dialect(NamedTuple):
    suffix: str
    changes: Callable = lambda rng, receipt: {}
    """The fields that a receipt gets."""
    style: dict = {}  # noqa: RUF012
    """For `csv.writer`."""
    encoding: str = "utf-8"
    duckdb_options: str = ""


def _sometimes(share, changes):
    return lambda rng, receipt: changes(rng) if rng.random() < share else {}


def _long_price(rng, _):
    return {"price": 100 * rng.random()}


def _tags(rng, _):
    return {"note": {"type": "a"} | {f"k{int(rng.paretovariate(0.7)) % 300}": "v" for _ in range(3)}}


_SHORT_ROW = object()
DIALECTS = {
    "CSV, every cell quoted": Dialect("csv", style={"quoting": csv.QUOTE_ALL}),
    "CSV, a tenth of the prices empty": Dialect("csv", _sometimes(0.1, lambda _: {"price": None})),
    "CSV, a row in a hundred short": Dialect(
        "csv", _sometimes(0.01, lambda _: {"note": _SHORT_ROW}), duckdb_options=", null_padding = true"
    ),
    "CSV, a blank line after each row": Dialect("csv", style={"lineterminator": "\n\n"}),
    "CSV, decimal commas": Dialect(
        "csv",
        lambda _, receipt: {"price": str(receipt["price"]).replace(".", ",")},
        {"delimiter": ";"},
        duckdb_options=", delim = ';', decimal_separator = ','",
    ),
    "CSV, thousands set apart": Dialect(
        "csv",
        lambda _, receipt: {"price": f"{100 * receipt['price']:,.2f}"},
        duckdb_options=", thousands = ',', types = {price: 'double'}",
    ),
    "CSV, an exponent in a hundred prices": Dialect("csv", _sometimes(0.01, lambda rng: {"price": rng.random() / 1e5})),
    "CSV, prices of 17 digits": Dialect("csv", _long_price),
    "CSV, Windows-1252": Dialect(
        "csv", lambda *_: {"note": "café au lait"}, encoding="cp1252", duckdb_options=", encoding = 'latin-1'"
    ),
    "JSON Lines with spaces": Dialect("jsonl"),
    "JSON Lines with escapes": Dialect("jsonl", lambda *_: {"note": "café\nau lait"}),
    "JSON Lines, prices of 17 digits": Dialect("jsonl", _long_price),
    "JSON Lines, tags with 300 keys": Dialect("jsonl", _tags),
}


def _written(dialect, rows):
    rng, path = random.Random(1), f"{SCRATCH.name}/receipts.{dialect.suffix}"
    receipts = islice(data.receipts(rng, rows), (4 if dialect.suffix == "csv" else 2) * rows)
    with open(path, "w", newline="", encoding=dialect.encoding) as out:
        table = csv.writer(out, **dialect.style)
        for number, receipt in enumerate(each | dialect.changes(rng, each) for each in receipts):
            if dialect.suffix == "csv":
                cells = [cell for cell in receipt.values() if cell is not _SHORT_ROW]
                table.writerows([cells] if number else [receipt.keys(), cells])
            else:
                out.write(json.dumps(receipt) + "\n")
    return path


def run(rows, runs):
    ratios = []
    header("Input", "vcptui", "DuckDB", "Time / DuckDB's")
    for name, dialect in DIALECTS.items():
        path = _written(dialect, rows)
        table = f"read_{'csv' if dialect.suffix == 'csv' else 'json'}('{path}'{dialect.duckdb_options})"
        commands = [replay(_STEPS, [path]), duckdb_command(_QUERY.format(table))]
        agreeing(name, commands)
        ours, duckdb = side_by_side(commands, runs)
        ratios.append(ours.seconds / duckdb.seconds)
        row(name, ours, duckdb, ratios[-1])
    row("Geometric mean", "", "", statistics.geometric_mean(ratios))
