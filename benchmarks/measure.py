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

# A child starts with its parent's peak memory, so a small process of its own does the measuring.
_METER = """
import os, sys, time
start = time.perf_counter()
pid = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ)
_, status, usage = os.wait4(pid, 0)
print(status, time.perf_counter() - start, usage.ru_maxrss, file=sys.stderr)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def once(command):
    with OUTPUT.open("wb") as out:
        done = subprocess.run([sys.executable, "-S", "-c", _METER, *command], stdout=out, stderr=subprocess.PIPE)
    status, seconds, kilobytes = done.stderr.splitlines()[-1].split()
    if int(status):
        sys.exit(f"{command} failed:\n{done.stderr.decode()}")
    return Cost(float(seconds), int(kilobytes) / 1024)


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
