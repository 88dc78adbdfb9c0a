"""SQLite databases in and out."""

import os
import shutil
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.files import read, session, write
from vcptui.formats.document import Link
from vcptui.formats.inputs import open_input
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.language.errors import VcpError

MANY = "with recursive up(i) as (select 1 union all select i + 1 from up limit 12000) select i from up"


def database(script, name="a.db"):
    with closing(sqlite3.connect(name)) as connection:
        connection.create_function("own", 1, str, deterministic=True)
        connection.create_collation("localized", lambda one, other: (one < other) - (one > other))
        connection.executescript(script)
    return name


def test_a_database_is_a_tuple_of_tables_and_is_not_changed():
    script = """
        create table "a ""b" (id integer primary key, picture blob); insert into "a ""b" values (1, x'00ff');
        create table empty (owner references "a ""b");
    """
    before = Path(database(script, "shop?.data")).read_bytes()
    value, notes = read("shop?.data")
    assert value == {'a "b': [{"id": 1, "picture": "AP8="}], "empty": []}
    assert "base64" in notes
    assert open_input("shop?.data", ReadOptions(), Reporter()).links == (Link("empty", "owner", 'a "b', "id"),)
    assert Path("shop?.data").read_bytes() == before


def test_json_functions_and_big_reals():
    database("""
        create table t (j check (json_valid(j)), a as (json_extract(j, '$.a')));
        create index i on t (json_extract(j, '$.a')); insert into t values ('{"a":1e23}');
        create view v as select key from t, json_each(j);
    """)
    assert read("a.db") == ({"t": [{"j": '{"a":1e23}', "a": Decimal("1e23")}], "v": [{"key": "a"}]}, "")


@pytest.mark.parametrize(
    "script",
    [
        "create table gone (a); create view bad as select * from gone; drop table gone",
        "create view bad as select own(a) from t",
        "create table bad (a, b as (own(a))); insert into bad values (1)",
        "create view bad as select json_extract('{', '$')",
        f"create view bad as select json(iif(i < 12000, i, '{{')) from ({MANY})",
        "pragma writable_schema = on; insert into sqlite_master values "
        "('table', 'bad', 'bad', 0, 'create virtual table bad using unknown(a)')",
    ],
)
def test_an_unreadable_table_does_not_block_the_others(script):
    value, notes = read(database(f"create table t (a references bad); insert into t values (1); {script}"))
    assert (value, "bad was left out" in notes) == ({"t": [{"a": 1}]}, True)


def test_a_damaged_page_loses_only_its_table():
    content = Path(database(f"create table t as select 1 a; create table bad as {MANY}")).read_bytes()
    value, notes = read("a.db", content[:-4096] + b"\xff" * 4096)
    assert (value, "bad was left out" in notes) == ({"t": [{"a": 1}]}, True)
    with pytest.raises(VcpError, match="the table v cannot be read: no such function"):
        read(database("create view v as select own(1)", "b.db"))


def test_a_collation_of_another_program():
    database("create table t (a text collate LOCALIZED primary key) without rowid; insert into t values ('a'), ('b')")
    assert read("a.db") == ({"t": [{"a": "b"}, {"a": "a"}]}, "")
    assert "collation LOCALIZED" in read(database("create view v as select max(a || '' collate LOCALIZED) from t"))[1]


@pytest.mark.parametrize("may_write", [True, False])
@pytest.mark.parametrize("endings", [[""], ["", "-wal"], ["", "-wal", "-shm"]])
def test_a_logged_database_is_read_whole_and_nothing_is_left(vcptui, monkeypatch, endings, may_write):
    os.mkdir("in")
    with closing(sqlite3.connect(database(f"pragma journal_mode = wal; create table t as {MANY}"))) as writer:
        writer.executescript("insert into t values (0)")
        for ending in endings:
            shutil.copy("a.db" + ending, "in")
    before = Path("in/a.db").read_bytes()
    if not may_write:  # modes would not stop root
        access = os.access
        monkeypatch.setattr(os, "access", lambda path, mode: not str(path).endswith("/in") and access(path, mode))
    done = vcptui("replay", session(), "in/a.db", "--at", "t", "--format", "jsonl")
    assert len(done.out.splitlines()) == (12001 if "-wal" in endings else 12000)
    assert (set(os.listdir("in")), Path("in/a.db").read_bytes()) == ({"a.db" + ending for ending in endings}, before)


def test_a_writer_that_comes_later_does_not_change_the_snapshot():
    database(f"pragma journal_mode = wal; create table t as {MANY}")
    table = open_input("a.db", ReadOptions(), Reporter()).root["t"]
    database("delete from t; pragma wal_checkpoint")
    assert len(table.load()) == 12000
    table.release()
    assert (os.listdir(), read("a.db")[0]) == (["a.db"], {"t": []})


def exported(vcptui, value):
    done = vcptui("replay", session(), write("a.json", value), "-o", "out.db")
    with closing(sqlite3.connect("out.db")) as connection:
        tables = connection.execute("select name, sql from sqlite_master").fetchall()
        rows = {name: connection.execute('select * from "{}"'.format(name.replace('"', '""'))) for name, _ in tables}
        return {name: rows[name].fetchall() for name, _ in tables}, [sql for _, sql in tables], done.err


def test_a_list_is_the_table_data_with_typed_columns(vcptui):
    rows = [{"i": 1, "f": 0.5, "t": "007", "mixed": "1", "o": {"a": [1]}}, {"i": 2**63 - 1, "mixed": 1}]
    assert exported(vcptui, rows) == (
        {"data": [(1, 0.5, "007", "1", '{"a":[1]}'), (2**63 - 1, None, None, 1, None)]},
        ['CREATE TABLE "data" ("i" INTEGER, "f" REAL, "t" TEXT, "mixed", "o" TEXT)'],
        "",
    )


def test_an_object_has_a_table_for_each_list_and_changes_are_warned_of(vcptui):
    value = """{"sqlite_x": [1], "a\\"; drop": [], "db": {"t": [{"a": true, "A": 18446744073709551616,
        "d": 0.1234567890123456789}]}, "version": 2}"""
    tables, _, warnings = exported(vcptui, value)
    assert tables == {
        "_sqlite_x": [(1,)],
        'a"; drop': [],
        "db.t": [(1, "18446744073709551616", "0.1234567890123456789")],
        "data": [(2,)],
    }
    assert all(words in warnings for words in ("now _sqlite_x", '"A" is now A_2', "1 and 0: a", "as text: A, d"))


def test_too_many_columns_are_refused(vcptui):
    done = vcptui("replay", session(), write("a.json", [dict.fromkeys(map(str, range(2001)))]), "-o", "out.db")
    assert (done.code, "2,001 columns" in done.err, os.path.exists("out.db")) == (1, True, False)


@pytest.mark.parametrize(("mode", "log"), [("wal", "a.db-wal"), ("delete", "a.db-journal")])
def test_a_database_with_a_log_is_not_replaced(vcptui, mode, log):
    with closing(sqlite3.connect(database(f"pragma journal_mode = {mode}; create table t (a)"))) as writer:
        writer.executescript("pragma synchronous = off; begin; insert into t values (1)")
        done = vcptui("replay", session(), write("a.json", [1]), "-o", "a.db")
        writer.commit()
    assert (done.code, f"{log} is beside it" in done.err, read("a.db")[0]) == (1, True, {"t": [{"a": 1}]})
