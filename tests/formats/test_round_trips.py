"""What is written reads back equal, and what is damaged gives a clean error."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.files import SAMPLES, read, session, small_blocks, write
from tests.support.random_sessions import seeded
from vcptui.backends.python.runtime import Flow
from vcptui.formats.export import ExportOptions, export
from vcptui.language.infer import infer
from vcptui.language.values import exact_number, forced, to_json

SEEDED = settings(
    max_examples=100, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
NUMBERS = st.integers(-(10**30), 10**30) | st.decimals(allow_nan=False, allow_infinity=False).map(
    lambda d: exact_number(f"{d:e}")
)
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | st.text(),
    lambda below: st.lists(below, max_size=4) | st.dictionaries(st.text(max_size=3), below, max_size=4),
)
CELLS = st.text(st.sampled_from('ab ,;"\n\r\té1=')).map("x{}".format)


def written(value, **options):
    blocks = []
    notes = export(value, infer([forced(value)]), ExportOptions(**options), blocks.append)
    return b"".join(blocks), notes


@pytest.mark.sampled(1)
@pytest.mark.parametrize("options", [{}, {"compact": True}, {"format": "jsonl"}], ids=str)
@SEEDED
@given(st.lists(VALUES, min_size=1, max_size=12))
def test_json(options, monkeypatch, rows):
    small_blocks(monkeypatch)
    value, _ = read("out", written(rows, **options)[0], format=options.get("format", "json"))
    assert to_json(value) == to_json(rows)


@SEEDED
@given(st.lists(st.fixed_dictionaries({"text": CELLS, "n": NUMBERS, "yes": st.booleans()}), min_size=1))
def test_csv(rows):
    assert read("out.csv", written(rows, format="csv")[0])[0] == rows


def test_streams_are_laid_out_like_lists():
    value = {"a": Flow(lambda: [{"b": Flow(lambda: [1, [2]]), "c": {}}, 3]), "d": Flow(list)}
    assert written(value)[0].decode() == json.dumps(forced(value), indent=2) + "\n"


def test_csv_has_a_column_for_every_field_and_guards_formulas():
    rows = [{"a": {"b": "@x"}, "=h": -1}, {"a": None, "l": [1], "a.b": "\t"}]
    text, notes = written(rows, format="csv")
    assert text.decode().splitlines() == ['a.b,\'=h,l,"""a.b"""', "'@x,-1,,", ",,[1],'\t"]
    assert "3 cells" in notes[0]
    assert b"'" not in written(rows, format="csv", guard_formulas=False)[0]


def damaged(rng, content):
    at = rng.randrange(len(content))
    junk = rng.choice(
        [b"", b"\0", b"\xff", b'"', b"]", b"{", b",", b"\n", b"\\", b"null", b"-1", b"[]", rng.randbytes(3)]
    )
    return content[:at] + junk + rng.choice([content[at:], content[at + 1 :], content[at + 20 :], b""])


@pytest.fixture
def specimens():
    book = openpyxl.Workbook()
    book.active.append(["a", 1])
    book.save("a.xlsx")
    with closing(sqlite3.connect("a.db")) as database:
        database.executescript("pragma page_size = 512; create table t (a, b); insert into t values (1, 'x')")
    nursery = (SAMPLES / "nursery.json").read_bytes()
    orders = json.loads(nursery)["orders"]
    texts = {
        "a.json": json.dumps(orders),
        "a.jsonl": "\n".join(map(json.dumps, orders)),
        "a.yaml": "a: &x [1, {b: 2.5}]\nc:\n  - *x\n",
    }
    texts["a.csv"] = 'T;;\na;b;c\n"é;";1,5;true\nx;2;false\n'
    binary = {"b.json": nursery, "a.json.gz": gzip.compress(nursery)} | {
        name: Path(name).read_bytes() for name in ("a.xlsx", "a.db")
    }
    return {name: text.encode() for name, text in texts.items()} | binary


@seeded(300, few=60)
def test_a_damaged_file_is_read_or_cleanly_refused(vcptui, specimens, monkeypatch, rng):
    small_blocks(monkeypatch, rng.choice([100, 100_000]))
    name = rng.choice(sorted(specimens))
    done = vcptui("replay", session(), write(name, damaged(rng, specimens[name])))
    assert done.code == 0 or (done.code, done.out, name in done.err) == (1, "", True), done.err


@seeded(200, few=40)
def test_a_damaged_session_is_run_or_cleanly_refused(vcptui, rng):
    stored = Path(__file__).parent.parent / "session" / "version-1"
    content = (stored / "everything.vcp.json").read_bytes()
    done = vcptui(
        "replay",
        write("s.vcp.json", damaged(rng, content)),
        stored / "orders.csv",
        stored / "plants.json",
        stored / "sites.jsonl",
    )
    assert done.code == 0 or (done.out, done.err.splitlines()[0][:8]) == ("", "vcptui: "), done.err
