"""One process beside all the cores, for the jobs that only scan, on inputs where start-up matters less."""

import statistics
from functools import cache
from pathlib import Path

from benchmarks.jobs import JOBS
from benchmarks.measure import SCRATCH, header, replay, row, side_by_side
from benchmarks.peers import free_cores, scaling
from vcptui.execution.pool import usable_cores

_COPIES = 5
_HOLD_ROWS = {"nest", "window", "sort", "big-join"}


@cache
def _repeated(source):
    path, text = Path(SCRATCH.name, Path(source).name), Path(source).read_bytes()
    if path.suffix == ".json":
        path.write_bytes(b"[%s]" % b",".join([text[1:-1]] * _COPIES))
    else:
        path.write_bytes(text + text[text.index(b"\n") + 1 if path.suffix == ".csv" else 0 :] * (_COPIES - 1))
    return str(path)


def run(rows, runs):
    cores, speed_ups, free = usable_cores(), [], []
    header("Job", "One process", f"{cores} processes", "Speed-up", "Serial share", "Predicted for 16")
    for name in (name for name in JOBS if name not in _HOLD_ROWS):
        command = replay(JOBS[name].steps, map(_repeated, JOBS[name].files(rows)))
        alone, shared = side_by_side([[*command, "--jobs", "1"], command], runs)
        speed_ups.append(alone.seconds / shared.seconds)
        free.append(free_cores(cores))
        row(name, alone, shared, *scaling(speed_ups[-1], cores))
    row("Geometric mean", "", "", *scaling(statistics.geometric_mean(speed_ups), cores))
    print(f"\n{cores} busy processes that share nothing had a speed-up of {statistics.geometric_mean(free):.2f}")
