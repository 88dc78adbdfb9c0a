"""Inputs and sessions of awkward shapes, beside DuckDB; and the time to start."""

import sys

from benchmarks import data
from benchmarks.measure import header, replay, row, side_by_side, step
from benchmarks.peers import agreeing, duckdb_command
from vcptui.resources import shipped

_BOTTOM = ".".join(["next"] * 30)


def _long_session():
    steps = []
    for number in range(100):
        steps += [step("copy", source="*.year", to="*", name=f"y{number}"), step("delete", at="*.year")]
        steps += [step("rename", at=f"*.y{number}", name="year")]
    return steps


def run(rows, runs):
    cases = {
        "31 levels deep, pluck the last": (
            data.file(data.deep, rows),
            [step("pluck", at=f"*.{_BOTTOM}")],
            f"select {_BOTTOM}.v from read_json('{{}}', maximum_depth = 40)",
        ),
        "1,000 fields, delete one": (
            data.file(data.wide, rows),
            [step("delete", at="*.f7")],
            "select * exclude f7 from read_json('{}', map_inference_threshold = -1)",
        ),
        "300 steps": (data.file(data.books, rows), _long_session(), "from '{}'"),
    }
    header("Case", "vcptui", "DuckDB", "Time / DuckDB's")
    for name, (path, steps, query) in cases.items():
        commands = [replay(steps, [path]), duckdb_command(query.format(path))]
        agreeing(name, commands)
        ours, duckdb = side_by_side(commands, runs)
        row(name, ours, duckdb, ours.seconds / duckdb.seconds)
    tiny = replay([step("delete", at="books.*.year")], [str(shipped("sample_db") / "library.json")])
    ours, python = side_by_side([tiny, [sys.executable, "-c", "pass"]], 4 * runs)
    print(
        f"\nA tiny replay: {ours.seconds:.3f} s, which is {ours.seconds - python.seconds:.3f} s more than Python alone"
    )
