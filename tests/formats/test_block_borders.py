"""Wherever the border between two blocks falls, a file gives the same value, notes and error."""

import pytest

from tests.support.files import read, small_blocks
from vcptui.language.errors import VcpError
from vcptui.language.values import to_json

RECORDS = '{"a":1}\n' * 5
READABLE = [
    (
        "a.json",
        "[1,2,3,4,12345.678e+2,-0.5,100,true,null,-Infinity,1e5]",
        "[1,2,3,4,1234567.8,-0.5,100,true,null,null,100000.0]",
    ),
    (
        "a.json",
        r'["a","b","c","d","\ud83d\ude00","\ud83d","\\","\",\"","é😀"]',
        '["a","b","c","d","😀","\ufffd","\\\\","\\",\\"","é😀"]',
    ),
    ("a.json", '[1,2,3,4, /* 5, "6 */ 7, // 8,\r\n 9 /**/ ,] // 10', "[1,2,3,4,7,9]"),
    ("a.json", "[1,2,3,4,5,6,]", "[1,2,3,4,5,6]"),
    ("a.json", "/* first */ [[1],[2],[3],[4,],[[5],[6]]] /* last */", "[[1],[2],[3],[4],[[5],[6]]]"),
    ("a.json", '["a","b","c","d\ufeff"]', '["a","b","c","d\ufeff"]'),
    ("a.jsonl", "1\r\n22\r\n333\r\n4444\r\n\r\n5.5e1\r\n666", "[1,22,333,4444,55.0,666]"),
    ("a.jsonl", '[1]\n[2]\n[3][4] {"a":5}\n// [6]\n[NaN]', '[[1],[2],[3],[4],{"a":5},[null]]'),
    ("a.jsonl", '\x1e"a"\x1e"b"\n', '["a","b"]'),
    ("a.jsonl", '"a, b"\n"c, d"\n', '["a, b","c, d"]'),
    ("a.csv", 'a,b\r\n"é\r\n""😀",1\r\nx,22', '[{"a":"é\\r\\n\\"😀","b":1},{"a":"x","b":22}]'),
]
NOT_ONE_VALUE = [
    "2024-11-15",
    "1 2",
    "truefalse",
    "10.0.0.1",
    "007",
    '"GET" 200',
    '"a""b"',
    '{"a":1} 5',
    "[2024]-11",
    'null{"a":1}',
]


def outcome(name, content, **options):
    try:
        value, notes = read(name, content, **options)
    except VcpError as error:
        return str(error).splitlines()[0]
    return to_json(value), sorted(notes.splitlines())


def at_every_border(monkeypatch, name, content, **options):
    whole = outcome(name, content, **options)
    for size in range(1, len(content.encode()) + 1):
        small_blocks(monkeypatch, size)
        assert outcome(name, content, **options) == whole, f"in blocks of {size}"
    return whole


@pytest.mark.parametrize(("name", "content", "expected"), READABLE)
def test_no_value_is_cut_in_two(monkeypatch, name, content, expected):
    assert at_every_border(monkeypatch, name, content)[0] == expected


@pytest.mark.sampled(6)
@pytest.mark.parametrize("line", NOT_ONE_VALUE)
@pytest.mark.parametrize("records", [RECORDS, "1\r\n" * 5], ids=["objects", "numbers"])
def test_a_line_that_is_not_one_value_is_an_error(monkeypatch, records, line):
    error = at_every_border(monkeypatch, "a.jsonl", f"{records}{line}\n{records}")
    assert error.startswith("a.jsonl, line 6, column")


@pytest.mark.sampled(4)
@pytest.mark.parametrize("line", [*NOT_ONE_VALUE, '{"a":1}{"a":1}', '{"a":'])
def test_such_a_line_can_be_skipped(monkeypatch, line):
    value, notes = at_every_border(monkeypatch, "a.jsonl", f"{RECORDS}{line}\n{RECORDS}", skip_bad_lines=True)
    assert (value, notes) == (to_json([{"a": 1}] * 10), ["a.jsonl: skipped 1 bad line, first at line 6"])


@pytest.mark.parametrize("content", ["[1,2,3,4,\r\n5,,6]", "[1,2,3,4,5,\r\n,]", "[1,2,3,4,\r\n5 6]", "[1,2,3,4,\r\n5,"])
def test_a_fault_in_an_array_is_found_on_its_line(monkeypatch, content):
    assert at_every_border(monkeypatch, "a.json", content).startswith("a.json, line 2")
