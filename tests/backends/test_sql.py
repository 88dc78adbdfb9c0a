"""What is particular to SQL: how DuckDB gets the files, and what it cannot keep."""

import base64
import gzip
import json
import random

import duckdb
import pytest

from tests.support.cases import each_case, same
from tests.support.files import session, write


def test_the_printed_sql_runs_by_itself_with_a_real_join_and_group(vcptui):
    name = 'it\'s "x"; --'
    inputs = write("sales.csv", "shop;n\n1;5\n2;6\n1;7\n"), write("shops.jsonl", json.dumps({"shop": 1, name: "north"}))
    steps = [
        {"op": "join", "from": "shops", "to": "sales.*", "on": [["shop", "shop"]], "name": "s"},
        {"op": "pluck", "at": "sales"},
        {"op": "unnest", "at": "*.s"},
        {"op": "nest", "at": ".", "by": ["s"], "name": "n"},
        {"op": "apply", "at": "*.n", "fn": "sum", "of": "n"},
    ]
    text = vcptui("explain", session(*steps), *inputs, "--as", "sql").out
    assert duckdb.sql(text).fetchall() == [({"shop": 1, name: "north"}, 12), (None, 6)]
    assert ("LEFT JOIN" in text, "GROUP BY" in text, "ARRAY_AGG" in text) == (True, True, False)


def _zipped(text):
    return gzip.compress(text, mtime=0)


def _by_printed_sql(text, has_columns):
    rows = duckdb.sql(text)
    return [dict(zip(rows.columns, row, strict=True)) if has_columns else row[0] for row in rows.fetchall()]


def _read_alike(vcptui, arguments):
    """Both engines give one value, and so does the printed SQL. Returns whether that was printed at all."""
    expected = vcptui("replay", *arguments).value
    assert same(vcptui("replay", *arguments, "--engine", "duckdb").value, expected)
    printed = vcptui("explain", *arguments, "--as", "sql")
    if printed.code:
        assert "might not read" in printed.err
    else:
        rows = expected if isinstance(expected, list) else [expected]
        assert same(_by_printed_sql(printed.out, all(isinstance(row, dict) for row in rows)), rows)
    return not printed.code


_READ_IN_PLACE = [
    ("a.csv", 'zip,n,t,ok\n08001,,"",true\n1,"2.5","x\ny",\n2,1E3,"a""b",FALSE'),
    ("a.csv", '\ufeff"a b";c\r\n1;"x\r\ny"\r\n\r\n-0; z \r\n\r\n'),
    ("a.csv", "sep=|\na|b\n#1|\\N\n'|NULL\n"),
    ("a.csv", "a,b\n"),
    ("a.csv", "a\n1\n2"),
    ("a.csv", "a,b\n1,x\n", "--header-row", "0"),
    ("a.csv", "a,b\n1,\n", "--text"),
    ("a.tsv.gz", _zipped(b"a\tb\n1\t\n\tx\n")),
    ("a.jsonl.gz", _zipped(b'{"a": [1]}\n\n{"a":\n[]}')),
    ("a.jsonl", "1\n\n2\r\nnull\n3"),
    ("a.jsonl", '"a"\n"\\u0000\\ud83d\\ude00"\n'),
    ("a.jsonl", "[1]\n[]\n"),
    ("a.jsonl", '[{"a": 1}, {"a": 2}]'),
    ("a.json", '{"a": 1}{"a": 2}'),
    ("a.json", " 1.5\n"),
    ("a[1].json", "[true, null]"),
]
_COPIED = [
    ("a.csv", "T\n\na;b\né;1,5\n;\nx\n".encode("cp1252")),
    ("a.csv", "a,b\n1,x\n\n2,y,\n"),
    ("a.csv", '"first\nname",n\na,1\nb,2\n'),
    ("a.csv", "\na,b\n1,x\n"),
    ("a.csv", "a,b\r\n1,x\n2,y\r\n"),
    ("a.csv", "a,b\r1,x\r"),
    ("a.csv", 'a,b\n5" nail, "x"\n'),
    ("a.csv", "a,b\n1,x\n\x1a"),
    ("a.csv", "a;n\nx;1.234\n", "--decimal", ","),
    ("a.csv", "a;n\nx;1,234.5\n", "--decimal", "."),
    ("a.csv", "\ufeffa,b\n", "--header-row", "0"),
    ("a.csv.gz", _zipped(b"a,b\n1,x\n") + bytes(64)),
    ("a.jsonl.gz", _zipped(b'{"a": 1}\n') + _zipped(b'{"a": 2}\n')),
    ("a.jsonl", '\x1e{"a": 1}\n\x1e{"a": 2}\n'),
    ("a.jsonl", "1\r2\r"),
    ("a.json", "\ufeff[1]"),
    ("a.json", '[{"a": NaN, "a": 1,}, {"a": 2}]'),
    ("a.yaml", "a: [1, 2]"),
]


@pytest.mark.sampled(12)
@pytest.mark.parametrize("file", _READ_IN_PLACE + _COPIED, ids=lambda file: ascii(file[:2]))
def test_duckdb_reads_a_file_itself_only_where_that_gives_the_same(vcptui, file):
    name, content, *options = file
    assert _read_alike(vcptui, [session(), write(name, content), *options]) == (file in _READ_IN_PLACE)


@pytest.mark.slow
def test_random_csv_files_are_read_alike(vcptui, monkeypatch):
    monkeypatch.setattr("vcptui.backends.sql.proof._BLOCK", 8)
    rng, in_place = random.Random(1), []
    cells = [
        "",
        "1",
        "-0",
        "2.5",
        "true",
        "x",
        " ",
        "\xa0",
        '""',
        '"1"',
        '"a,b"',
        '"\n"',
        '"\r\n"',
        'x"',
        " 1",
        "\\",
        "#",
    ]
    for _ in range(40):
        width, end = rng.randint(1, 3), rng.choice(["\n", "\r\n"])
        rows = ["abc"[:width], *(rng.choices(cells + cells[:6], k=width) for _ in range(3))]
        text = end.join(map(",".join, rows)) + end * rng.randint(0, 2)
        in_place.append(_read_alike(vcptui, [session(), write("a.csv", text), "--delimiter", ","]))
    assert 5 <= sum(in_place) <= 35


@each_case("wrong-answers", only=lambda case: case["name"].startswith("duckdb-") and "files" in case)
def test_files_that_duckdb_alone_would_misread(vcptui, case):
    [(name, content)] = case["files"].items()
    write(name, content if isinstance(content, str) else base64.b64decode(content["base64"]))
    arguments = session(*case.get("steps", [])), name, *case.get("args", [])
    assert vcptui("replay", *arguments, "--engine", "duckdb").value == case["expected"]


def test_sql_for_a_file_that_is_not_at_hand_follows_what_was_saved_and_says_it_is_unchecked(vcptui, tmp_path):
    vcptui("replay", session(), write("a.csv", "a;b\n1;x\n"), "--save", "saved.vcp.json")
    (tmp_path / "a.csv").unlink()
    printed = vcptui("explain", "saved.vcp.json", "--as", "sql")
    assert ("was not checked" in printed.out, "was not checked" in printed.err) == (True, True)
    write("a.csv", "a;b\n2;\n")
    assert duckdb.sql(printed.out).fetchall() == [(2, "")]


@pytest.mark.parametrize(
    ("text", "words", "approximately"),
    [
        ('[{"a": 1}, {}]', "*.a is absent in some records", [{"a": 1}, {"a": None}]),
        ('[{"a": 1}, {"a": [1]}]', "*.a is of mixed shapes", [{"a": 1}, {"a": [1]}]),
        ('[{"a": 1, "A": 2}]', "differ only in case", [{"a": 1, "A": 2}]),
        ('[{"a": 0.12345678901234567890}]', "would round", [{"a": 0.12345678901234568}]),
    ],
)
def test_what_sql_cannot_keep_is_refused_by_name_unless_accepted(vcptui, text, words, approximately):
    arguments = "replay", session(), write("a.json", text), "--engine", "duckdb"
    refused, accepted = vcptui(*arguments), vcptui(*arguments, "--approximate")
    assert (refused.code, words in refused.err, words in accepted.err) == (1, True, True)
    assert accepted.value == approximately
    assert words in vcptui("explain", *arguments[1:3], "--as", "sql").err
