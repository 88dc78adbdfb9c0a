"""Replay beside DuckDB, Polars and jq: whole processes, from files to JSON. The answers must agree."""

import csv
import shutil
import statistics
import subprocess
import sys
import time

import msgspec

from benchmarks.jobs import JOBS
from benchmarks.measure import OUTPUT, header, once, replay, row, side_by_side
from vcptui.execution.pool import usable_cores
from vcptui.kernels import OPT_OUT
from vcptui.language.values import IDENTITY
from vcptui.process import collector_paused

_MANY_CORES = 16
_DUCKDB_FORMATS = {"json": "format json, array true", "csv": "format csv"}
_BUSY = "for _ in range(1000): ('some,cells,' * 4000).split(',')"


def duckdb_command(query, output="json"):
    copy = f"copy ({query}) to '{OUTPUT}' ({_DUCKDB_FORMATS[output]}, use_tmp_file false)"
    return [sys.executable, "-c", f"import duckdb; duckdb.sql('set enable_progress_bar = false'); duckdb.sql({copy!r})"]


def _polars_command(expression, files):
    frames = "; ".join(f"{name} = read_json({path!r})" for name, path in zip(["first", "second"], files, strict=False))
    return [sys.executable, "-c", f"from polars import col, read_json; {frames}; {expression}.write_json('{OUTPUT}')"]


def _answer(output):
    with OUTPUT.open(newline="") as file:
        return list(csv.reader(file)) if output == "csv" else msgspec.json.decode(file.buffer.read())


@collector_paused()
def agreeing(name, commands, output="json"):
    """The cost of one run of each. It stops the benchmark unless all give the same answer, in whatever order."""
    costs, first = [], None
    for command in commands:
        costs.append(once(command))
        answer = _answer(output)
        first = answer if first is None else first
        if answer != first and IDENTITY["bag"](answer) != IDENTITY["bag"](first):
            sys.exit(f"the answers to {name} differ")
    return costs


def scaling(speed_up, cores):
    """The speed-up, and what follows by Amdahl's law. The serial share includes what processes cost each other."""
    serial = min(1.0, max(0.0, (cores / speed_up - 1) / (cores - 1))) if cores > 1 else 1.0
    return speed_up, f"{serial:.0%}", f"{1 / (serial + (1 - serial) / _MANY_CORES):.1f}"


def free_cores(cores):
    """The speed-up of processes that share nothing. It is below `cores` if other work, or a busy host, takes some."""

    def seconds(count):
        start = time.perf_counter()
        for process in [subprocess.Popen([sys.executable, "-S", "-c", _BUSY]) for _ in range(count)]:
            process.wait()
        return time.perf_counter() - start

    return cores * seconds(1) / seconds(cores)


def _beside_duckdb(rows, runs):
    cores, ratios, uncompiled, memories, speed_ups, free = usable_cores(), [], [], [], [], []
    columns = f"One process / {cores}", "Serial share", f"Predicted for {_MANY_CORES}"
    header("Job", "vcptui", "DuckDB", "Time / DuckDB's", "Without kernels", "Memory / DuckDB's", *columns)
    for name, job in JOBS.items():
        files = job.files(rows)
        commands = [replay(job.steps, files), duckdb_command(job.duckdb.format(*files))]
        agreeing(name, commands)
        variants = [replay(job.steps, files, "--jobs", "1"), ["env", f"{OPT_OUT}=1", *commands[0]]]
        ours, duckdb, alone, without_kernels = side_by_side(commands + variants, runs)
        uncompiled.append(without_kernels.seconds / duckdb.seconds)
        ratios.append(ours.seconds / duckdb.seconds)
        free.append(free_cores(cores))
        memories.append(ours.megabytes / duckdb.megabytes)
        speed_ups.append(alone.seconds / ours.seconds)
        row(name, ours, duckdb, ratios[-1], uncompiled[-1], memories[-1], *scaling(speed_ups[-1], cores))
    *means, speed_up, ceiling = map(statistics.geometric_mean, (ratios, uncompiled, memories, speed_ups, free))
    row("Geometric mean", "", "", *means, *scaling(speed_up, cores))
    print(f"\nBetween the jobs, {cores} busy processes that share nothing had a speed-up of {ceiling:.2f}\n")


def _beside_others(rows, runs):
    header("Job", "Polars' time / ours", "jq's / ours (one run)", "Under sets / lists", "Messy data / regular")
    for name, job in JOBS.items():
        if not job.polars:
            continue
        files = job.files(rows)
        commands = [replay(job.steps, files), _polars_command(job.polars, files)]
        jq = agreeing(name, commands + ([["jq", "-c", job.jq, *files]] if shutil.which("jq") else []))[2:]
        variants = [replay(job.steps, files, semantics="set"), replay(job.steps, job.files(rows, messy=True))]
        ours, *others = side_by_side(commands + variants, runs)
        polars, sets, gaps = (cost.seconds / ours.seconds for cost in others)
        row(name, polars, jq[0].seconds / ours.seconds if jq else "not installed", sets, gaps)


def run(rows, runs):
    _beside_duckdb(rows, runs)
    _beside_others(rows, runs)
