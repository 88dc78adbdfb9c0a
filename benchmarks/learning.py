"""The share of the model-written jobs that `learn` gets right, and what a big input adds to its time."""

import json
import statistics
import time
from collections import Counter
from pathlib import Path

from benchmarks import data
from benchmarks.learning_jobs import JOBS
from benchmarks.measure import SCRATCH, header, row, side_by_side
from tests.support.terminal import VCPTUI
from vcptui.advice.learning.inputs import Data
from vcptui.advice.learning.learner import learn
from vcptui.language.errors import VcpError


def outcome(job, seconds=60):
    """How the job went. The time allowed is long, so that only the counted work ends a search."""
    seen, unseen = job.inputs
    wanted = job.run(seen)[: job.first_rows] if job.first_rows else job.run(seen)
    lesson = learn(Data.of_value(seen), wanted, is_start=bool(job.first_rows), seconds=seconds)
    if not lesson.is_complete:
        return "not found"
    right = [_gives(reading.steps, unseen, job.run(unseen)) for reading in lesson.readings]
    if right[0]:
        return "right"
    return "right as a second reading" if any(right) else "fits only the example"


def _gives(steps, value, expected):
    try:
        return Data.of_value(value).result(steps) == expected
    except VcpError:
        return False


def _share():
    outcomes, seconds = {}, []
    for job in JOBS:
        began = time.process_time()
        outcomes[job.name] = outcome(job)
        seconds.append(time.process_time() - began)
    header("Outcome", "Jobs", "Which")
    for what, count in Counter(outcomes.values()).most_common():
        row(what, count, "" if what == "right" else ", ".join(name for name in outcomes if outcomes[name] == what))
    print(f"\nProcessor time of a search: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s\n")


def _big_input(rows, runs):
    def wanted(books):
        firsts = [{"name": book["title"].upper(), "year": book["year"]} for book in books[:2]]
        years = Counter(book["year"] for book in books)
        return {"first rows": firsts, "a summary": [{"year": year, "n": n} for year, n in years.items()]}

    commands = {}
    for size in (20, rows):
        path = data.file(data.books, size, "json")
        for name, value in wanted(json.loads(Path(path).read_bytes())).items():
            example = Path(SCRATCH.name, f"{name} {size}.json")
            example.write_text(json.dumps(value))
            commands.setdefault(name, []).append([VCPTUI, "learn", str(path), "--want", str(example), "--partial"])
    header("Example", "20 rows, s", f"{rows:,} rows, s", "Ratio")
    for name, pair in commands.items():
        small, big = side_by_side(pair, runs)
        row(name, small.seconds, big.seconds, big.seconds / small.seconds)


def run(rows, runs):
    _share()
    _big_input(rows, runs)
