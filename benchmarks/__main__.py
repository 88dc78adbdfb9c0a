import argparse
import platform
import sys

from benchmarks import big_files, cores, dialects, learning, more_jobs, peers, profile, scaling, screen, shapes

PARTS = {
    "peers": peers,
    "profile": profile,
    "cores": cores,
    "more-jobs": more_jobs,
    "dialects": dialects,
    "scaling": scaling,
    "shapes": shapes,
    "screen": screen,
    "big-files": big_files,
    "learning": learning,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument("--rows", type=int, default=200_000)
parser.add_argument("--runs", type=int, default=5)
arguments = parser.parse_args()
print(f"Python {sys.version.split()[0]}, {platform.machine()}, {arguments.rows:,} rows, median of {arguments.runs}")
for name in arguments.parts or PARTS:
    print(f"\n## {name}\n", flush=True)
    PARTS[name].run(arguments.rows, arguments.runs)
