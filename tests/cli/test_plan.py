"""`explain --as plan` says what a replay holds in memory, and what each piece of a big file does."""

import gzip

import pytest

from tests.support.files import json_lines, session, write

ROWS = [{"k": "a", "n": 1}, {"k": "b", "n": 2}]
SORT = {"op": "sort", "at": ".", "by": [{"path": "n"}]}
LIMIT = {"op": "limit", "at": ".", "count": 5}


def summary(fn, by=("k",)):
    return {"op": "summarize", "at": ".", "by": by, "columns": [{"name": "r", "fn": fn, "of": "n"}]}


def window(fn):
    return {"op": "window", "at": ".", "fn": fn, "of": "n", "by": ["k"], "name": "w"}


def comments(vcptui, steps, path):
    lines = vcptui("explain", session(*steps), path, "--as", "plan").out.splitlines()
    return [line[1:].strip() for line in lines if line.startswith("#")]


@pytest.mark.parametrize(
    ("steps", "memory", "work"),
    [
        ([{"op": "delete", "at": "*.k"}], "streams in constant memory", "each piece makes its own rows"),
        ([summary("sum", [])], "streams in constant memory", "each piece makes a summary"),
        ([summary("sum"), {**SORT, "by": [{"path": "r"}]}, LIMIT], "only the totals of each group", "a summary"),
        ([summary("count-distinct")], "only the totals of each group and the distinct values", "a summary"),
        ([summary("median")], "holds it in memory", "each piece makes a summary"),
        ([SORT, LIMIT], "only the top 5", "each piece finds its top rows"),
        ([{"op": "distinct", "at": ".", "by": ["k"]}], "only the distinct keys", "each piece drops its duplicates"),
        ([window("running-sum")], "only the latest values of each group", "one process"),
        ([window("avg")], "in 2 passes, holding only the totals of each group", "each piece makes its own rows"),
        ([SORT], "holds it in memory", "one process"),
        ([LIMIT], "streams in constant memory", "one process"),
    ],
)
def test_what_is_held_and_what_is_shared_out(vcptui, steps, memory, work):
    said = comments(vcptui, steps, write("a.jsonl", json_lines(ROWS)))
    assert said[0].endswith(memory)
    assert work in said[-1]


@pytest.mark.parametrize(
    ("name", "content", "is_read_whole", "is_cut"),
    [
        ("a.json", ROWS, False, True),
        ("a.json", {"data": ROWS}, True, True),
        ("a.csv", "k,n\na,1\n", False, True),
        ("a.jsonl.gz", gzip.compress(json_lines(ROWS).encode(), mtime=0), False, False),
        ("a.toml", "[[data]]\nk = 1\n", True, False),
    ],
)
def test_the_kind_of_file_counts(vcptui, name, content, is_read_whole, is_cut):
    steps = [{"op": "pluck", "at": "data.*.k" if is_read_whole else "*.k"}]
    said = " ".join(comments(vcptui, steps, write(name, content)))
    assert ("read whole" in said, "each piece" in said, "one process" in said) == (is_read_whole, is_cut, not is_cut)
