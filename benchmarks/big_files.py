"""Files bigger than the memory that is used: streaming, and DuckDB under a memory limit."""

import json
import os
import sys

from benchmarks import data
from benchmarks.measure import OUTPUT, header, once, replay, row, side_by_side, step

_MEMORY_LIMIT_MB = 150
_JOIN = [
    step("join", source="shops", to="sales.*", on=[["shop", "shop"]], name="shops"),
    step("pluck", at="sales"),
    step("unnest", at="*.shops", empty="drop"),
    step("move", source="*.shops.region", to="*"),
    step("keep", at="*", names=["id", "region", "cents"]),
]
_GROUP = [step("nest", at=".", by=["region"], name="cents"), step("apply", at="*.cents", fn="sum", of="cents")]


def _size(path):
    return f"{os.path.getsize(path) / 1e6:,.0f} MB"


def run(rows, runs):
    shops, few, many = data.file(data.shops, rows), 3 * rows, 30 * rows
    header("Streamed join", "Input", "Cost", "Ten times the input", "Cost", "Time ratio", "Memory ratio", "Speed-up")
    for suffix in ("jsonl", "csv"):
        paths = [data.file(data.sales, count, suffix) for count in (few, many)]
        commands = [replay(_JOIN, [path, shops], "--format", "jsonl") for path in paths]
        small, large, alone = side_by_side([*commands, [*commands[1], "--jobs", "1"]], min(runs, 3))
        ratios = large.seconds / small.seconds, large.megabytes / small.megabytes
        row(suffix, _size(paths[0]), small, _size(paths[1]), large, *ratios, alone.seconds / large.seconds)
    print()
    header("Join and group", "Input", "Cost")
    sales, answers = data.file(data.sales, many, "jsonl"), []
    limited = ["--engine", "duckdb", "--memory-limit", f"{_MEMORY_LIMIT_MB}MB"]
    for name, options in (("built-in", []), (" ".join(limited), limited)):
        row(name, _size(sales), once(replay(_JOIN + _GROUP, [sales, shops], *options)))
        answers.append(json.loads(OUTPUT.read_text()))
    if answers[0] != answers[1]:
        sys.exit("the two engines' answers differ")
