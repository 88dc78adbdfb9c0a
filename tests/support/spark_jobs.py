"""Rows, sessions and inputs with late surprises, for the tests of `--engine spark`."""

import gzip
from pathlib import Path

from benchmarks.measure import step
from tests.support.files import json_lines, write
from vcptui.formats.export import ExportOptions, export
from vcptui.language.infer import infer


def rows(count):
    return [
        {"id": n, "next": (7 * n + 1) % count, "k": n % 7 + 0.5, "t": f"é{n * n % 5}", "x": str(n % 9)}
        for n in range(count)
    ]


ROWS = rows(300)
FORMATS = ["jsonl", "json", "csv", "parquet", "jsonl.gz", "logfmt"]
_COLUMNS = [{"name": fn, "fn": fn, "of": "k"} for fn in ("count", "sum", "avg", "last", "count-distinct", "median")]
_SELF_JOIN = [step("insert-tuple", at=".", name="R"), step("join", source="R", to="R.*", on=[["next", "id"]], name="m")]
JOBS = {
    "filter": [step("filter", at=".", where={"path": "id", "test": ">", "value": 5})],
    "summary": [step("summarize", at=".", by=["t"], columns=_COLUMNS)],
    "totals": [step("summarize", at=".", columns=[*_COLUMNS[:4], {"name": "ids", "fn": "count-distinct", "of": "id"}])],
    "nest": [step("nest", at=".", by=["t"], name="rows"), step("keep", at="*.rows.*", names=["id"])],
    "pivot": [step("pivot", at=".", by=["t"], key="k", value="id", fn="sum")],
    "window": [step("window", at=".", fn="running-sum", of="k", by=["t"], name="w")],
    "share": [step("window", at=".", fn="sum", of="k", by=["t"], name="w")],
    "distinct": [step("distinct", at=".", by=["k", "t"]), step("keep", at="*", names=["id", "t"])],
    "sort": [step("sort", at=".", by=[{"path": "t", "descending": True}, {"path": "k"}])],
    "top": [step("sort", at=".", by=[{"path": "k", "descending": True}]), step("limit", at=".", count=2)],
    "best of each": [step("sort", at=".", by=[{"path": "k", "descending": True}]), step("distinct", at=".", by=["t"])],
    "page": [step("number", at=".", name="n"), step("limit", at=".", skip=140, count=30)],
    "parse": [
        step("apply", at="*.t", fn="replace", args=[{"value": "é"}, {"value": ""}]),
        step("apply", at="*.t", fn="parse-json"),
    ],
    "join": [*_SELF_JOIN, step("keep", at="R.*.m.*", names=["k"]), step("pluck", at="R")],
    "join twice": [
        *_SELF_JOIN,
        step("unnest", at="R.*.m"),
        step("copy", source="R", to=".", name="S"),
        step("keep", at="S.*", names=["id", "t"]),
        step("join", source="S", to="R.*", on=[["m.next", "id"]], name="far"),
        step("pluck", at="R"),
    ],
    "join and summary": [
        *_SELF_JOIN,
        step("unnest", at="R.*.m"),
        step("summarize", at="R", by=["m.t"], columns=_COLUMNS[:2]),
        step("pluck", at="R"),
    ],
}


def write_rows(ending, records, files):
    """The path of the one file, or a pattern."""
    for number in range(files):
        part, blocks = records[len(records) * number // files : len(records) * (number + 1) // files], []
        if ending == "logfmt":
            blocks = [" ".join(f"{name}={value}" for name, value in row.items()).encode() + b"\n" for row in part]
        else:
            export(part, infer([part]), ExportOptions(ending.removesuffix(".gz")), blocks.append)
        content = b"".join(blocks)
        write(f"in/{number}.{ending}", gzip.compress(content) if ending.endswith(".gz") else content)
    return f"in/{'*' if files > 1 else 0}.{ending}"


def parts_in(folder):
    return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


_LINES = json_lines(ROWS)
_CSV = "id,t,k,x\n" + "".join(f"{row['id']},{row['t']},{row['k']},{row['x']}\n" for row in ROWS)
_NESTED = [*ROWS[:50], ROWS[9] | {"l": ROWS[:200]}, *ROWS[:50]]
SURPRISES = {
    "a field": ({"a.jsonl": _LINES, "b.jsonl": _LINES + '{"id": 7, "late": 1}'}, '"late": 1'),
    "a bad line": ({"a.jsonl": _LINES + "{oops\n"}, "in/a.jsonl, line 301"),
    "bad lines in two files": ({"a.jsonl": _LINES, "b.jsonl": _LINES + "{,", "c.jsonl": "{,"}, "in/b.jsonl, line 301"),
    "a long row": ({"a.csv": _CSV + "1,2,3,4,5\n" + _CSV[9:]}, "in/a.csv, line 302"),
    "text among numbers": ({"a.csv": _CSV + "7,é,1.5,none\n"}, '"x": "8"'),
    "text in another file": ({"a.csv": _CSV, "b.csv": _CSV, "c.csv": _CSV + "7,é,1.5,none\n"}, '"x": "8"'),
    "a column of two kinds": (
        {"a.csv": _CSV, "b.csv": "id,y\n" + "7,no\n" * 900, "c.csv": "id,y\n" + "8,1\n" * 900},
        '"y": "1"',
    ),
    "a repeated key": ({"a.jsonl": _LINES + '{"id": 7, "id": 8}'}, "warning"),
    "a false cut": ({"a.json": str(_NESTED).replace("'", '"')}, '"l": ['),
    "an empty file": ({"a.jsonl": _LINES, "b.jsonl": ""}, "adds nothing"),
}
"""Files, and what the output or the messages of the filter must hold."""
