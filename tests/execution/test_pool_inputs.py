"""Every kind of input is shared between processes, and gives the answer, warnings and error of one process."""

import gzip
import json
import random

import pytest

from tests.support.files import json_lines, pool_for_any_size, session, small_blocks, write
from vcptui.execution.schema_check import SchemaCheck
from vcptui.formats.export import compressing

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

RNG = random.Random(16)
ROWS = [{"bytes": RNG.randrange(1000), "method": RNG.choice(["GET", "PUT", "é"])} for _ in range(240)]
ARRAY, LINES = json.dumps(ROWS, ensure_ascii=False), json_lines(ROWS)
CSV = "bytes,method\n" + "".join("{bytes},{method}\n".format(**row) for row in ROWS)
QUOTED = "bytes,method\n" + "".join('{bytes},"{method}\n1,""b"""\n'.format(**row) for row in ROWS)
LOGFMT = "".join('bytes={bytes} method={method} msg="a b"\n'.format(**row) for row in ROWS)
ACCESS = "".join(
    f'10.0.0.1 - - [10/Oct/2024:13:55:36 +0000] "GET /{row["method"]} HTTP/1.1" 200 {row["bytes"]}\n' for row in ROWS
)
SKIP = ("--skip-bad-lines",)


def with_lines(text, *added):
    """The text with more lines here and there in its second half."""
    lines = text.splitlines()
    for line in added:
        lines.insert(RNG.randrange(len(lines) // 2, len(lines)), line)
    return "\n".join(lines) + "\n"


def zstandard(text):
    blocks = []
    with compressing("a.zst", blocks.append) as compressed:
        compressed(text.encode())
    return b"".join(blocks)


BAD_JSON = with_lines(LINES, *["oops", '{"bytes": [1,', '{"bytes": 1} 2', "}"] * 3)
ODD_JSON = with_lines(LINES, '{"bytes": 1, "bytes": 2, "method": ""}', '{"bytes": 1, "method": "\\ud83d"}', "// so")
IN_ONE_PASS = {
    "array in an object": ({"a.json": f'{{"é": 1, "page": {{"data": {ARRAY}, "next": null}}}}'}, ()),
    "array in an object with a mark": ({"a.json": f'\ufeff {{"page": {{"data": {ARRAY}}}}}'}, ()),
    "arrays that begin alike": ({"a.json": {"page": {"old": ROWS[:120], "data": ROWS}}}, ()),
    "array with a mark": ({"a.json": "\ufeff" + ARRAY}, ()),
    "indented documents": ({"a.json": "\r\n".join(json.dumps(row, indent=1) for row in ROWS)}, ()),
    "odd lines": ({"a.jsonl": ODD_JSON}, ()),
    "skipped JSON lines": ({"a.jsonl": BAD_JSON}, SKIP),
    "skipped first line": ({"a.jsonl": "\ufeffstarting\n" + BAD_JSON}, SKIP),
    "CSV": ({"a.csv": CSV}, ()),
    "quoted CSV": ({"a.csv": QUOTED}, ()),
    "skipped CSV rows": ({"a.csv": with_lines(CSV, "1,2,3", "1,2,3", "")}, SKIP),
    "access log": ({"a.log": ACCESS}, ()),
    "skipped log lines": ({"a.log": with_lines(ACCESS, "oops", "oops")}, SKIP),
    "logfmt": ({"a.log": LOGFMT}, ()),
    "compressed files": ({"1.jsonl.gz": gzip.compress(LINES.encode()), "2.jsonl.zst": zstandard(LINES)}, ()),
    "many files": ({f"{n}.csv": CSV for n in range(5)}, ("--file-field", "file")),
    "files that are cut": ({"1.jsonl": BAD_JSON, "2.jsonl": BAD_JSON}, SKIP),
}  # fmt: skip
IN_MORE_PASSES = {
    "late text in a column": ({"a.csv": CSV + "n/a,GET\n"}, ()),
    "late text in another file": ({"1.csv": CSV, "2.csv": CSV + "n/a,GET\n"}, ()),
    "late field in logfmt": ({"a.log": LOGFMT + "bytes=x method=GET late=1\n"}, ()),
    "records in a comment": ({"a.jsonl": f"{LINES}/*\n{LINES}*/\n"}, ()),
}
FAULTY = {
    "JSON lines": ({"a.jsonl": BAD_JSON}, ()),
    "CSV": ({"a.csv": with_lines(CSV, "1,2,3", "1,2,3,4")}, ()),
    "access log": ({"a.log": with_lines(ACCESS, "oops", "again")}, ()),
    "later files": ({"1.jsonl": LINES, "2.jsonl": BAD_JSON, "3.jsonl": "oops\n" + LINES}, ()),
}


def steps_on(at):
    columns = [{"name": fn, "fn": fn, "of": "bytes"} for fn in ("count", "first", "last", "max")]
    return {
        "rows": [{"op": "filter", "at": at, "where": {"path": "method", "test": "!=", "value": "PUT"}}],
        "summary": [{"op": "summarize", "at": at, "by": ["method"], "columns": columns}],
    }


@pytest.fixture
def shared(vcptui, monkeypatch):
    """Runs a job alone and in pieces, and checks that both agree. Gives the outcome, and whether one pass did."""

    def run(files, flags, job, forks=True, steps=None):
        small_blocks(monkeypatch, 100)
        paths = [write(f"in/{name}", content) for name, content in files.items()]
        at = "page.data" if "page" in str(files) else "."
        given = paths[0] if len(paths) == 1 else "in/*"
        arguments = "replay", session(*(steps or steps_on(at)[job])), given, *flags
        alone = vcptui(*arguments, "--jobs", 1)
        workers, whole_passes = pool_for_any_size(monkeypatch, 5 if forks else 2, forks), []
        unread = SchemaCheck.unread
        read_the_rest = SchemaCheck._read_the_rest
        monkeypatch.setattr(
            SchemaCheck, "_read_the_rest", lambda check: whole_passes.extend(unread(check)) or read_the_rest(check)
        )
        assert vcptui(*arguments) == alone
        assert workers
        return alone, not whole_passes

    return run


@pytest.mark.sampled(8)
@pytest.mark.parametrize("job", ["rows", "summary"])
@pytest.mark.parametrize("name", IN_ONE_PASS)
def test_the_pieces_do_all_the_work(shared, name, job):
    outcome, is_one_pass = shared(*IN_ONE_PASS[name], job)
    assert (outcome.code, is_one_pass) == (0, True)


@pytest.mark.parametrize("name", ["array in an object", "skipped JSON lines", "quoted CSV", "compressed files"])
def test_a_new_interpreter_can_read_a_piece(shared, name):
    outcome, is_one_pass = shared(*IN_ONE_PASS[name], "summary", forks=False)
    assert (outcome.code, is_one_pass) == (0, True)


@pytest.mark.parametrize("name", IN_MORE_PASSES)
def test_a_late_surprise_changes_nothing(shared, name):
    assert shared(*IN_MORE_PASSES[name], "summary")[0].code == 0


@pytest.mark.parametrize("name", FAULTY)
def test_the_first_bad_line_is_named(shared, name):
    outcome, _ = shared(*FAULTY[name], "rows")
    assert (outcome.code, outcome.out) == (1, "")
    assert ", line " in outcome.err


def test_plain_lines(shared):
    outcome, is_one_pass = shared(
        {"a.txt": CSV}, ("--input-format", "lines"), "", steps=[{"op": "distinct", "at": "."}]
    )
    assert (outcome.value, is_one_pass) == (list(dict.fromkeys(CSV.splitlines())), True)


def test_compressed_files_count_for_what_they_hold(vcptui, monkeypatch):
    packed = gzip.compress(LINES.encode())
    write("1.jsonl.gz", packed), write("2.jsonl.gz", packed)
    small_blocks(monkeypatch, 100)
    workers = pool_for_any_size(monkeypatch)
    monkeypatch.setattr("vcptui.execution.pool.LEAST_BYTES", 2 * len(packed))
    assert (vcptui("replay", session(), "*.gz").value, len(workers)) == (ROWS + ROWS, 1)
