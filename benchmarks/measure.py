"""Timing whole processes, and printing tables."""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from tests.support.terminal import VCPTUI

SCRATCH = tempfile.TemporaryDirectory(prefix="vcptui-bench-")
OUTPUT = Path(SCRATCH.name, "output.json")

# A child starts with its parent's peak memory, so a small process of its own does the measuring. The memory is the
# sum of the peaks of all the processes, which counts twice what they share.
_METER = """
import os, select, sys, time
start = time.perf_counter()
pid = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ)
ended, peaks = os.pidfd_open(pid), {}
def read(path):
    try:
        with open(path) as file:
            return file.read()
    except OSError:
        return ""
while not select.select([ended], [], [], 0.02)[0]:
    children = read(f"/proc/{pid}/task/{pid}/children").split()
    for each in [pid, *children]:
        if found := read(f"/proc/{each}/status").partition("VmHWM:")[2]:
            peaks[each] = int(found.split()[0])
    peaks["together"] = max(peaks.get("together", 0), sum(peaks.get(each, 0) for each in [pid, *children]))
_, status, usage = os.wait4(pid, 0)
seconds, kilobytes = time.perf_counter() - start, max(usage.ru_maxrss, peaks.get("together", 0))
print(status, seconds, kilobytes, usage.ru_utime + usage.ru_stime, file=sys.stderr)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    processor_seconds: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def once(command):
    with OUTPUT.open("wb") as out:
        done = subprocess.run([sys.executable, "-S", "-c", _METER, *command], stdout=out, stderr=subprocess.PIPE)
    status, seconds, kilobytes, processor_seconds = done.stderr.splitlines()[-1].split()
    if int(status):
        sys.exit(f"{command} failed:\n{done.stderr.decode()}")
    return Cost(float(seconds), int(kilobytes) / 1024, float(processor_seconds))


def side_by_side(commands, runs):
    """The median cost of each. They take turns, so that a noisy minute falls on all alike."""
    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def step(op, **fields):
    return {"op": op} | {"from" if name == "source" else name: value for name, value in fields.items()}


def session_file(steps, semantics="list"):
    with tempfile.NamedTemporaryFile("w", suffix=".vcp.json", dir=SCRATCH.name, delete=False) as file:
        json.dump({"vcptui": 1, "collections": semantics, "steps": steps}, file)
    return file.name


def replay(steps, inputs, *options, semantics="list"):
    return [VCPTUI, "replay", session_file(steps, semantics), *inputs, "--compact", *options]


def header(*names):
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)
