"""Access logs, logfmt and plain lines, and how a .log is told."""

import json
import pickle

import pytest

from tests.support.files import read, session, small_blocks, write
from tests.support.pieces import read_in_pieces
from vcptui.formats.inputs import open_input
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.language.errors import VcpError

START = "::1 - - [05/Mar/2024:10:00:01 -0330] "
COMMON = START + '"GET /a HTTP/1.1" 200 5'
RECORD = {"host": "::1", "ident": None, "user": None, "time": "2024-03-05T10:00:01-03:30"} | {
    "method": "GET",
    "path": "/a",
    "protocol": "HTTP/1.1",
    "status": 200,
    "bytes": 5,
}


@pytest.mark.parametrize(
    ("line", "changes"),
    [
        (COMMON + ' "" "-"', {"referer": "", "agent": None}),
        (COMMON + r' "-" "say \"hi\" \\ \x22"', {"referer": None, "agent": 'say "hi" \\ "'}),
        (COMMON + ' "r" "a" "192.0.2.1" 0.2', {"referer": "r", "agent": "a", "extra": '"192.0.2.1" 0.2'}),
        (START + '"GET /a b HTTP/1.1" 200 0', {"path": "/a b", "bytes": 0}),
        (START + '"GET /a" 200 5', {"protocol": None}),
        (START + '"-" 408 -', {"method": None, "path": None, "protocol": None, "status": 408, "bytes": None}),
        (START + r'"\x16\x03" 200 5', {"method": None, "path": r"\x16\x03", "protocol": None}),
        (COMMON.replace("- -", "- Ann Lee") + " ", {"user": "Ann Lee"}),
        (COMMON.replace("::1 - -", "-x 007 12"), {"host": "-x", "ident": "007", "user": "12"}),
    ],
)
def test_access_log_lines(line, changes):
    assert read("a.log", f"{COMMON}\r\n\r\n{line}") == ([RECORD, RECORD | changes], "")


@pytest.mark.parametrize("names", [["status"], ["time", "agent"], ["user", "path", "bytes"]])
def test_a_big_access_log_gives_just_the_fields_that_are_used(vcptui, monkeypatch, names):
    small_blocks(monkeypatch, 500)
    lines = [COMMON, COMMON + ' "-" "a"', START + '"-" - -', COMMON + r' "r" "\"b"']
    whole, _ = read("a.log", "".join(f"{line}\n" * count for count in (1, 9) for line in lines))
    done = vcptui("replay", session({"op": "keep", "at": "*", "names": names}), "a.log")
    assert json.loads(done.out) == [{name: row[name] for name in names if name in row} for row in whole]


def test_a_field_in_front_is_not_taken_for_the_host():
    with pytest.raises(VcpError, match=r"a\.log, line 2, column 1: this is not a line of a common"):
        read("a.log", f"{COMMON}\nexample.org:80 {COMMON}\n", format="access-log")


@pytest.mark.parametrize(
    ("text", "value", "note"),
    [
        ('a=1 b="x y"\nb=z a=\n', [{"a": 1, "b": "x y"}, {"b": "z", "a": None}], ""),
        ("a=1 zip=12345\na=2.5 zip=08001\n", [{"a": 1, "zip": "12345"}, {"a": 2.5, "zip": "08001"}], ""),
        (r'm="say \"a=1\"\n" p="C:\dir" u=/?q=1', [{"m": 'say "a=1"\n', "p": "C:\\dir", "u": "/?q=1"}], ""),
        ("a=1  dry\tb=2\n", [{"a": 1, "dry": True, "b": 2}], "words with no value, read as keys that are true: 1"),
        ("a=1 a=2\n", [{"a": 2}], "keys repeated in a line, whose last value wins: 1"),
    ],
)
def test_logfmt(text, value, note):
    found, notes = read("a.log", text)
    assert (json.dumps(found), notes.removeprefix("a.log: ")) == (json.dumps(value), note)


def test_a_quote_that_is_not_closed_is_placed():
    with pytest.raises(VcpError, match="line 2, column 5: a key=value pair was expected"):
        read("a.log", 'a=1 b=2\na=1 b="x\n', format="logfmt")


def test_a_late_value_retypes_its_key(vcptui, monkeypatch):
    small_blocks(monkeypatch)
    expected = [{"a": "1"}] * 100 + [{"a": "x", "b": 2}]
    assert read("a.log", "a=1\n" * 100 + "a=x b=2\n")[0] == expected
    assert json.loads(vcptui("replay", session(), "a.log").out) == expected


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('{"a":1}\n{"a":2}\n', [{"a": 1}, {"a": 2}]),
        ("[1, 2]", [1, 2]),
        ("- a: 1\n- a: 2\n", [{"a": 1}, {"a": 2}]),
        ("a;b\n1;2\n", [{"a": 1, "b": 2}]),
        ("", []),
        ("a\rb\r", ["a", "b"]),
        ("\ufeffa\r\n\r\n 50%\r100%\x0c\u2028", ["a", "", " 50%\r100%\x0c\u2028"]),
    ],
)
def test_what_a_log_holds(text, value):
    assert read("a.log", text)[0] == read("a.log.1", text)[0] == value


@pytest.mark.parametrize(
    "text",
    [
        "[2024-03-05 10:00] started\n[2024-03-05 10:01] done",
        "[1] worker up\n[2] worker up",
        "INFO: started\nINFO: done",
        "ERROR: failed\nsee above",
        "--- start ---\nready",
        "2024-03-05 10:00:01,123 INFO up\n2024-03-05 10:00:02,456 INFO down",
        "set x=1 for now\nset y=2 for now",
        "<34>Oct 11 up\n<34>Oct 12 down",
        "started, at last",
        "42",
    ],
)
def test_prose_is_plain_lines(text):
    assert read("a.log", text + "\n") == (text.split("\n"), "")


def test_a_log_that_nearly_fits_says_so():
    lines = [COMMON, "restarted", COMMON]
    found, notes = read("a.log", "\n".join(lines))
    assert (found, "most lines are access-log, but line 2 is not" in notes) == (lines, True)
    assert read("a.log", skip_bad_lines=True) == ([RECORD] * 2, "a.log: bad lines skipped: 1")
    with pytest.raises(VcpError, match=r"a\.log, line 2"):
        read("a.log", '{"a":1}\nrestarted\n{"a":2}\n')


def test_a_session_keeps_the_format_that_it_was_saved_with(vcptui):
    assert vcptui("replay", session(), write("a.log", "up\n"), "--save", "t.vcp.json").code == 0
    assert json.loads(vcptui("replay", "t.vcp.json", write("b.log", "a=1\n")).out) == ["a=1"]
    for name in ("old.log", "old.txt"):
        old = session(inputs=[{"path": write(name, "a=1 b=2\na=3 b=4\n"), "seen": {"delimiter": ","}}])
        assert json.loads(vcptui("replay", old).out) == [{"a=1 b=2": "a=3 b=4"}]


@pytest.mark.parametrize(("kind", "line"), [("access-log", COMMON), ("logfmt", "a=é b=2 dry"), ("lines", "é")])
@pytest.mark.parametrize("count", [2, 7, 40])
def test_pieces_give_the_records_and_notes_of_one_pass(monkeypatch, kind, line, count):
    small_blocks(monkeypatch)
    whole = read("a.log", "\ufeff" + f"{line}\nbad\n{line}\r\n" * 50 + line, format=kind, skip_bad_lines=True)
    table = open_input("a.log", ReadOptions(format=kind, skip_bad_lines=True), Reporter()).root
    assert read_in_pieces(table, count) == whole


def test_a_piece_names_the_line_in_the_whole_file(monkeypatch):
    small_blocks(monkeypatch)
    table = open_input(write("a.log", "a=1 b=2\n" * 99 + "bad\n"), ReadOptions(format="logfmt"), Reporter()).root
    with pytest.raises(VcpError, match=r"a\.log, line 100,"):
        list(pickle.loads(pickle.dumps(table.pieces(3)[-1])).read({}, "verify"))
