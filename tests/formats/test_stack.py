"""Many files as one list."""

import gzip
import json
import lzma
import os
import resource
import subprocess

import pytest

from tests.support.files import json_lines, session, small_blocks, write
from tests.support.pieces import read_in_pieces
from tests.support.terminal import VCPTUI
from vcptui.formats.inputs import stem
from vcptui.formats.locations import matching_files
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.formats.pinned import InputChanged
from vcptui.formats.stack import StackedTable, open_stack


def write_all(files):
    return [write(name, content) for name, content in files.items()]


def replayed(vcptui, *words):
    done = vcptui("replay", *words)
    assert done.code == 0, done.err
    return json.loads(done.out)


def stack(pattern, file_field=None, **options):
    return open_stack([pattern], ReadOptions(**options), file_field, Reporter()).root


@pytest.mark.parametrize(
    ("pattern", "matched"),
    [
        ("m/*.json", "m/10.json m/9.json m/B.json m/a.json"),
        ("m/?.json", "m/9.json m/B.json m/a.json"),
        ("./m/[a-z].json", "./m/a.json"),
        ("m/**/a.json", "m/[x]/a.json m/a.json m/d/e/a.json"),
        ("m/d/**", "m/d/e/a.json"),
        ("m/[x]/*", "m/[x]/a.json"),
        ("m/.*", "m/.h.json"),
    ],
)
def test_matching(pattern, matched):
    for name in ("a", "B", "9", "10", ".h", "s.vcp", "d/e/a", "[x]/a", ".git/a"):
        write(f"m/{name}.json", "1")
    os.symlink("..", "m/d/loop")
    assert matching_files(pattern) == matched.split()


@pytest.mark.parametrize(
    ("pattern", "name"),
    [("d/sales-*.csv.gz", "sales"), ("sales/2024-*.csv", "sales"), ("logs/**/*", "logs"), ("../*.json", "files")],
)
def test_a_pattern_goes_by_its_last_plain_word(pattern, name):
    assert stem(pattern) == name


def test_a_path_that_exists_is_no_pattern(vcptui):
    write_all({"a[1].json": {"n": 1}, "a1.json": {"n": 2}, "year=1/x.json": {"n": 3}})
    assert replayed(vcptui, session(), "a[1].json") == {"n": 1}
    assert replayed(vcptui, session(), "year=*/x.json") == [{"n": 3}]
    assert replayed(vcptui, session(), "all=a?.json", "a[0-9].json") == {"all": [{"n": 2}], "a": [{"n": 2}]}


@pytest.mark.parametrize(
    ("files", "values"),
    [
        ({"1.csv": "v,k\n1,k\n", "2.csv": "v,k\n08001,k\n"}, ["1", "08001"]),
        ({"1.csv": "v,k\n,k\n", "2.csv": "k,v\nk,2\n"}, [None, 2]),
        ({"1.csv": "v,k\n+5,k\n", "2.csv": "v,k\n-3,k\n"}, [5, -3]),
        ({"1.csv": "v;k\n1.234;k\n", "2.csv": "v;k\n1.234,5;k\n"}, [1234, 1234.5]),
        ({"1.csv": "v;k\n1,5;k\n", "2.csv": "v,k\n2.5,k\n", "3.tsv": "v\tk\n\tk\n"}, [1.5, 2.5, None]),
        ({"1.tsv": "v\tk\n1\tk\n", "2.csv": "v,k\nx,k\n"}, ["1", "x"]),
        ({"1.log": "v=1 k=k\n", "2.json": '{"v": "01"}', "3.jsonl": '{"v": 2}'}, ["1", "01", 2]),
        ({"1.csv": "v,k\n", "2.csv": "", "3.csv.xz": lzma.compress(b"v,k\n1,k\n"), "4.json": "[]"}, [1]),
        ({"1.xml": "<v><a>1</a></v>", "2.xml": "<v><a>x</a><a>2</a></v>"}, [{"a": ["1"]}, {"a": ["x", "2"]}]),
    ],
)
@pytest.mark.parametrize("first_batches", [1, 16])
def test_a_kind_is_settled_over_all_files(vcptui, monkeypatch, files, values, first_batches):
    monkeypatch.setattr(StackedTable, "FIRST_BATCHES", first_batches)
    write_all({f"m/{name}": content for name, content in files.items()})
    assert [row["v"] for row in stack("m/*").load()] == values
    assert replayed(vcptui, session({"op": "pluck", "at": "*.v"}), "m/*") == values


def mixed_files(count=120):
    rows = [{"id": n, "k": "ab"[n % 2]} for n in range(count)]
    table = "id;k\n" + "".join(f"{row['id']};{row['k']}\n\n" for row in rows)
    pairs = "".join(f"id={row['id']} k={row['k']}\n" for row in rows)
    files = {"m/1.csv": table, "m/2.jsonl": json_lines(rows), "m/3.log": pairs, "m/4.json": rows}
    names = write_all(files | {"m/5.csv.gz": gzip.compress(table.encode())})
    return [row | {"file": name} for name in names for row in rows]


@pytest.mark.parametrize("late", [{}, {"id": 1.5, "more": [1]}])
@pytest.mark.parametrize("names", [["id"], ["k", "file"], ["file"]])
def test_big_files_of_mixed_formats(vcptui, monkeypatch, names, late):
    small_blocks(monkeypatch)
    last = {"id": 0, "k": "z"} | late
    rows = [*mixed_files(), last | {"file": write("m/6.json", last)}]
    keep = session({"op": "keep", "at": "*", "names": names})
    assert replayed(vcptui, keep, "m/*", "--file-field", "file") == [{n: row[n] for n in names} for row in rows]


@pytest.mark.parametrize("count", [2, 5, 23])
def test_pieces_give_the_records_and_notes_of_one_pass(monkeypatch, count):
    small_blocks(monkeypatch)
    rows = mixed_files()
    whole = stack("m/*", "file")
    assert whole.load() == rows
    found, notes = read_in_pieces(stack("m/*", "file"), count)
    assert (found, notes.split("\n")) == (rows, list(whole.reporter.notes.values()))
    assert "m/5.csv.gz: cells are delimited by" in notes


@pytest.mark.parametrize(
    "late",
    [
        '{"n": 1, "t": "x"}',
        '{"n": "1", "t": "x"}',
        '{"t": "x", "n": 1}',
        '{"n": 1, "more": [2]}',
        "7",
        '{"n": 1, "n": 2}',
    ],
)
def test_short_json_files_are_held_against_the_schema_of_the_first(vcptui, monkeypatch, late):
    monkeypatch.setattr(StackedTable, "FIRST_BATCHES", 2)
    lines = [f'{{"n": {number}, "t": "x"}}' for number in range(20)] + [late, '{"n": 0, "t": "y"}']
    write_all({f"m/{start:02}.jsonl": "\n".join(lines[start : start + 2]) for start in range(0, len(lines), 2)})
    done = vcptui("replay", session(), "m/*", "--compact")
    assert done.out == json.dumps(list(map(json.loads, lines)), separators=(",", ":")) + "\n"
    assert ("m/20.jsonl" in done.err) == (late == '{"n": 1, "n": 2}')


def test_one_remark_on_many_files_is_told_once(vcptui):
    write_all({f"m/{n:02}.csv": "a;b\n1;2\n" for n in range(30)})
    (warning,) = vcptui("replay", session(), "m/*").err.splitlines()
    assert "m/00.csv and 29 more files: cells are delimited by semicolons" in warning


def test_the_session_stores_the_pattern(vcptui):
    write_all({"m/1.csv": "zip\n08001\n", "saved/.keep": ""})
    replayed(vcptui, session(), "m/*.csv", "--file-field", "f", "--save", "saved/t.vcp.json")
    os.remove("m/1.csv")
    write_all({"m/2.csv": "zip\n2\n", "m/3.csv": "zip\n3\n"})
    rows = [{"zip": "2", "f": "m/2.csv"}, {"zip": "3", "f": "m/3.csv"}]
    assert replayed(vcptui, "saved/t.vcp.json") == replayed(vcptui, "saved/t.vcp.json", "m/2.csv", "m/3.csv") == rows
    assert replayed(vcptui, "saved/t.vcp.json", write("one.json", {"zip": "4"})) == [{"zip": "4", "f": "one.json"}]


def test_stack_keeps_the_given_order_and_is_stored(vcptui):
    write_all({"b.json": "2", "a.json": [1], "d/e/c.json": [[3]], "d/notes.txt": "?"})
    assert replayed(vcptui, session(), "--stack", "b.json", "a.json", "d", "--save", "t.vcp.json") == [2, 1, [3]]
    assert replayed(vcptui, "t.vcp.json") == [2, 1, [3]]
    assert replayed(vcptui, session(), "--stack", "x=a.json", "y=b.json", "x=b.json") == {"x": [1, 2], "y": [2]}


def test_members_that_are_no_objects_get_their_file_too(vcptui):
    done = vcptui("replay", session(), write("a.log", "up\n"), "--file-field", "f")
    assert (json.loads(done.out), "put under value" in done.err) == ([{"value": "up", "f": "a.log"}], True)


@pytest.mark.parametrize(
    ("words", "code", "error"),
    [
        (["m/*.json"], 1, "m/2.json, line 1"),
        (["m/1*", "--file-field", "n"], 1, 'm/1.json: it has a field "n"'),
        (["--stack", "m/1.json", "m/9.json"], 1, "m/9.json: there is no such file"),
        (["m/1*", "-o", "m/1.json"], 2, "would overwrite an input"),
        (["--stack", "m/2.json", "m/1.json", "-o", "m/1.json"], 2, "would overwrite an input"),
    ],
)
def test_errors_name_the_file(vcptui, words, code, error):
    write_all({"m/1.json": {"n": 1}, "m/2.json": "{"})
    done = vcptui("replay", session(), *words)
    assert (done.code, done.out, error in done.err) == (code, "", True)


def test_every_pass_reads_the_same_versions():
    write_all({f"m/{n:02}.json": [n] for n in range(20)})
    table = stack("m/*")
    write("m/00.json", [100])
    with pytest.raises(InputChanged, match=r"m/00\.json"):
        table.infer_schema()


def test_more_files_than_descriptors_and_a_pipe():
    big = json_lines([{"pad": "x" * 70_000}])
    write_all({f"m/{n}.jsonl": big for n in range(100)})
    count = session({"op": "apply", "at": ".", "fn": "count"})
    done = subprocess.run(
        [VCPTUI, "replay", count, "--stack", "m/*", "-"],
        input='{"pad": ""}',
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)),
    )
    assert (done.stdout, done.stderr) == ("101\n", "")
