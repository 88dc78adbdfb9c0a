"""Where the time of each job goes, in one process, by a look at the stack every millisecond."""

import subprocess
import sys
from collections import Counter

from benchmarks.jobs import JOBS
from benchmarks.measure import OUTPUT, header, replay, row

# It imports nothing that the program would not, so that the start-up is all there.
_SAMPLER = """
import gc, os, signal, sys, time
def look(_, frame):
    global last
    names = []
    while frame:
        names.append(frame.f_code.co_filename)
        frame = frame.f_back
    own = (name.rpartition("vcptui/")[2] for name in names if "vcptui/" in name or name == "<query>")
    now, place = time.perf_counter(), "import" if any("importlib" in name for name in names) else next(own, "import")
    seconds[place], last = seconds.get(place, 0) + now - last, now
seconds, last = {}, time.perf_counter()
signal.signal(signal.SIGALRM, look)
signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
gc.disable()
from vcptui.cli import main
code = main(sys.argv[1:])
signal.setitimer(signal.ITIMER_REAL, 0)
print(*(f"{place} {spent}" for place, spent in seconds.items()), sep="\\n", file=sys.stderr, flush=True)
os._exit(code)
"""
_PARTS = {
    "Imports": ("import",),
    "Encoding and writing": (
        *("formats/json/writer", "formats/temporary", "formats/streams"),
        *("execution/export", "cli/output"),
    ),
    "Reading and decoding": ("formats/",),
    "Steps": ("",),
}
"""By how the path of the innermost module begins. The first that fits counts."""


def _seconds_by_part(command):
    with OUTPUT.open("wb") as out:
        done = subprocess.run([sys.executable, "-c", _SAMPLER, *command[1:]], stdout=out, stderr=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr.decode()}")
    seconds = Counter()
    for place, spent in map(str.split, done.stderr.decode().splitlines()):
        seconds[next(part for part, starts in _PARTS.items() if place.startswith(starts))] += float(spent)
    return seconds


def run(rows, runs):
    header("Job", *_PARTS)
    for name, job in JOBS.items():
        command = replay(job.steps, job.files(rows), "--jobs", "1")
        seconds = sum((_seconds_by_part(command) for _ in range(runs)), Counter())
        row(name, *(f"{seconds[part] / seconds.total():.0%}" for part in _PARTS))
