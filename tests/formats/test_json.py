import gzip
import json
from contextlib import nullcontext

import pytest

from tests.support.files import read, small_blocks
from vcptui.formats.json.typed import TypedDecoder, Unfit
from vcptui.language.errors import VcpError
from vcptui.language.infer import infer
from vcptui.language.values import to_json

ROWS = [{"id": number, "t": 'é},{"id": :', "l": [{"id": 1}, {"id": 2.5}]} for number in range(40)]
CLEAN = json.dumps(ROWS, ensure_ascii=False, indent=1)
LINES = "\n".join(map(json.dumps, ROWS))


@pytest.fixture(params=[False, True], ids=["whole", "chunked"], autouse=True)
def chunked(request, monkeypatch):
    if request.param:
        small_blocks(monkeypatch, 200)


@pytest.mark.parametrize(
    ("name", "content", "note"),
    [
        ("a.json", json.dumps(ROWS, separators=(",", ":")), ""),
        ("a.json", CLEAN.replace("\n", "\r\n"), ""),
        ("a.json", CLEAN.encode("utf-8-sig"), ""),
        ("a.json", CLEAN.encode("utf-16"), "UTF-16"),
        ("a.json", CLEAN.encode("utf-16-be"), "UTF-16-BE"),
        ("a.json", CLEAN.encode("cp1252"), "Windows-1252"),
        ("a.json", CLEAN.replace("\n }", ', // }]\n /* \n" */ }'), "comments and trailing commas"),
        ("a.json", gzip.compress(CLEAN.encode(), mtime=0), ""),
        ("a.json", LINES, "one JSON document after another"),
        ("a.json", "".join(json.dumps(row, indent=1) for row in ROWS), "one JSON document after another"),
        ("a.jsonl", LINES.replace("\n", "\r"), ""),
        ("a.jsonl", CLEAN, "one JSON array"),
        ("a.csv", CLEAN, "read as JSON"),
        ("a", CLEAN, ""),
    ],
)
def test_as_people_save_it(name, content, note):
    value, notes = read(name, content)
    assert value == ROWS
    assert note in notes
    assert bool(notes) == bool(note)


def test_arrays_inside_an_object():
    document = {"a": {"rows": ROWS}, "n": 1, "more": ROWS}
    assert read("a.json", document) == (document, "")


@pytest.mark.parametrize(
    ("last", "expected", "note"),
    [
        ('{"id": 1, "id": 2}', '{"id":2}', 'last value wins: "id"'),
        ('{"id": 1, "t": "a:", "l": [{"id": 1, "id" : 2}]}', '{"id":1,"t":"a:","l":[{"id":2}]}', "last value wins"),
        ('{"id": NaN}', '{"id":null}', "NaN"),
        ('{"t": "\\ud83d", "u": "\\ud83d\\ude00\\\\ud83d"}', '{"t":"\ufffd","u":"😀\\\\ud83d"}', "U+FFFD"),
        ('{"l": [{"id": 0.1234567890123456789}], "id": 12345678901234567890123}', None, ""),
    ],
)
def test_oddities_in_the_last_record(last, expected, note):
    value, notes = read("a.json", f"{CLEAN[:-2]}, {last}]")
    assert to_json(value[-1]) == (expected or last.replace(" ", ""))
    assert note in notes


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", CLEAN[:-2] + ',\n {"id" 1}]', f"line {CLEAN.count(chr(10)) + 1}, column 8: a colon was expected"),
        ("a.json", CLEAN[:-2], "may be cut off"),
        ("a.json", CLEAN + " /* open", "line"),
        ("a.jsonl", LINES + "\noops\n" + LINES, "line 41, column 1"),
        ("a.json", "[" * 600 + "]" * 600, "limit of depth is 500"),
        ("a.json", "[" * 100_000, "limit of depth"),
        ("a.json", "[" + "9" * 5000 + "]", "4,300 digits"),
        ("a.json", '["é", "'.encode() + b'\xff"]', "line 1, column 8: this is not valid UTF-8"),
        ("a.json", '["Привет"]'.encode("cp1251"), "--encoding"),
        ("a.json", gzip.compress(CLEAN.encode(), mtime=0)[:-30], "damaged or cut off"),
    ],
)
def test_errors_name_the_place(name, content, words):
    with pytest.raises(VcpError) as error:
        read(name, content)
    assert str(error.value).startswith(name)
    assert words in str(error.value)


def test_bad_lines_can_be_skipped_and_counted():
    value, notes = read("a.jsonl", f'starting /* up\n{LINES}\n{{"id":\n{LINES}\n', skip_bad_lines=True)
    assert value == ROWS * 2
    assert "skipped 2 bad lines, first at line 1" in notes


def test_a_field_named_in_another_alphabet_is_not_taken_for_one_with_no_name():
    rows = [{"é": 1}] * 100 + [{"": 1}]
    assert read("a.json", rows)[0] == rows


def test_an_object_too_big_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("vcptui.formats.memory.available_memory", lambda: 100_000)
    with pytest.raises(VcpError, match="must be read whole"):
        read("a.json", {"rows": ROWS * 40})
    assert read("a.json", ROWS * 40)[0] == ROWS * 40


def test_the_deepest_data_allowed_is_read():
    text = "[" * 499 + "1" + "]" * 499
    assert to_json(read("a.json", text)[0]) == text


@pytest.mark.parametrize(
    ("last", "has_repeat"),
    [
        ('{"at": "1:2", "n": {"url": "a://b"}}', False),
        ('{"at": "1:2", "at": "3", "n": {"url": "a://b"}}', True),
        ('{"at": "1", "at": "3\\u003a", "n": {"url": "b"}}', True),
        ('{"at": "1:2", "n": {"url": "a", "url": "a://b"}}', True),
    ],
)
def test_colons_in_text_neither_hide_a_repeated_key_nor_feign_one(last, has_repeat):
    line = '{"at": "10:30", "n": {"url": "http://a"}}\n'
    decoder = TypedDecoder(infer([json.loads(line)]), {}, lines=True)
    with pytest.raises(Unfit) if has_repeat else nullcontext():
        assert decoder.decode_checked((line * 3 + last).encode())[-1] == json.loads(last)
