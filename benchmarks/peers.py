"""Replay beside DuckDB, Polars and jq: whole process, JSON in and JSON out. The answers must agree."""

import shutil
import statistics
import sys

import msgspec

from benchmarks import data
from benchmarks.jobs import JOBS
from benchmarks.measure import OUTPUT, header, once, replay, row, side_by_side
from vcptui.language.values import IDENTITY


def duckdb_command(query):
    copy = f"copy ({query}) to '{OUTPUT}' (format json, array true, use_tmp_file false)"
    return [sys.executable, "-c", f"import duckdb; duckdb.sql('set enable_progress_bar = false'); duckdb.sql({copy!r})"]


def _polars_command(expression, files):
    frames = "; ".join(f"{name} = read_json({path!r})" for name, path in zip(["first", "second"], files, strict=False))
    return [sys.executable, "-c", f"from polars import col, read_json; {frames}; {expression}.write_json('{OUTPUT}')"]


def answered(command):
    """The cost of one run, and its answer whatever the order."""
    return once(command), IDENTITY["bag"](msgspec.json.decode(OUTPUT.read_bytes()))


def run(rows, runs):
    header(
        "Job", "vcptui", "DuckDB", "Polars", "jq (one run)", "Time / DuckDB's", "Memory / DuckDB's", "jq's time / ours"
    )
    ratios, harder = [], []
    for name, job in JOBS.items():
        files, messy = ([data.file(maker, rows, messy=mess) for maker in job.makers] for mess in (False, True))
        commands = [
            replay(job.steps, files),
            duckdb_command(job.duckdb.format(*files)),
            _polars_command(job.polars, files),
        ]
        answers = {answered(command)[1] for command in commands}
        jq, answer = answered(["jq", "-c", job.jq, *files]) if shutil.which("jq") else (None, next(iter(answers)))
        if len(answers | {answer}) > 1:
            sys.exit(f"the answers to {name} differ")
        variants = [replay(job.steps, files, semantics="set"), replay(job.steps, messy)]
        ours, duckdb, polars, sets, gaps = side_by_side(commands + variants, runs)
        ratios.append(ours.seconds / duckdb.seconds)
        memory, faster = ours.megabytes / duckdb.megabytes, jq.seconds / ours.seconds if jq else "-"
        row(name, ours, duckdb, polars, jq or "not installed", ratios[-1], memory, faster)
        harder.append((name, sets, sets.seconds / ours.seconds, gaps, gaps.seconds / ours.seconds))
    print(f"\nGeometric mean of our time / DuckDB's: {statistics.geometric_mean(ratios):.2f}\n")
    header("Job", "Under sets", "/ lists", "Messy data", "/ regular")
    for cells in harder:
        row(*cells)
