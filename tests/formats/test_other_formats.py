import datetime
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl

from tests.support.files import read, session, write
from vcptui.formats.document import Link
from vcptui.formats.inputs import open_input
from vcptui.formats.options import ReadOptions, Reporter


def test_sqlite_is_a_tuple_of_tables_and_is_not_changed():
    with closing(sqlite3.connect("shop?.data")) as database:
        database.executescript("""
            create table "a ""b" (id integer primary key, picture blob); insert into "a ""b" values (1, x'00ff');
            create table empty (owner references "a ""b");
        """)
    before = Path("shop?.data").read_bytes()
    value, notes = read("shop?.data")
    assert value == {'a "b': [{"id": 1, "picture": "AP8="}], "empty": []}
    assert "base64" in notes
    assert open_input("shop?.data", ReadOptions(), Reporter()).links == (Link("empty", "owner", 'a "b', "id"),)
    assert Path("shop?.data").read_bytes() == before


def test_excel():
    book = openpyxl.Workbook()
    for row in (
        ["Stock"],
        [],
        ["zip", "n", "day", "note"],
        ["08001", 1.0, datetime.date(2024, 1, 2)],
        ["x", None, "#DIV/0!", "=1+1"],
    ):
        book.active.append(row)
    book.save("a.xlsx")
    rows = [
        {"zip": "08001", "n": 1, "day": "2024-01-02", "note": ""},
        {"zip": "x", "n": None, "day": "#DIV/0!", "note": ""},
    ]
    value, notes = read("a.xlsx")
    assert value == rows
    assert "no saved result" in notes
    book.create_sheet("More").append(["a"])
    book.save("a.xlsx")
    assert read("a.xlsx")[0] == {"Sheet": rows, "More": []}
    assert read("a.xlsx", sheet="Sheet")[0] == rows


def test_an_excel_duration_is_not_read_as_a_date():
    book = openpyxl.Workbook()
    book.active.append(["taken"]), book.active.append([datetime.timedelta(hours=36)])
    book.save("a.xlsx")
    assert read("a.xlsx")[0] == [{"taken": "1 day, 12:00:00"}]


def test_a_folder():
    for name in ("in/a.json", "in/a.yaml", "in/sub/b.json", "in/.hidden.json", "in/s.vcp.json", "in/readme.md"):
        write(name, "[1]")
    value, notes = read("in")
    assert value == {"a.json": [1], "a.yaml": [1], "sub": {"b": [1]}}
    assert "readme.md" in notes


def test_parquet_reads_back(vcptui):
    rows = [{"id": 2**60, "t": "it's", "l": [{"x": 1.5}], "n": None}, {"id": 2, "t": "", "l": [], "n": True}]
    assert vcptui("replay", session(), write("a.json", rows), "-o", "out[1].parquet").code == 0
    assert read("out[1].parquet") == (rows, "")
