"""A Parquet file is cut between its row groups."""

import os
import pickle

import duckdb
import pytest

from tests.support.files import session
from vcptui.execution import pool
from vcptui.formats.document import StructLayout
from vcptui.formats.inputs import open_input
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.formats.pinned import InputChanged

GROUP, COUNT = 2048, 10_000


def write_groups(name="n", count=COUNT):
    rows = f"select range as {name}, 'é' || range as t from range({count})"
    duckdb.connect().execute(f"copy ({rows}) to 'a.parquet' (row_group_size {GROUP})")
    return [{name: n, "t": f"é{n}"} for n in range(count)]


def opened():
    return open_input("a.parquet", ReadOptions(), Reporter()).root


def records(table):
    return [row for batch in table.read({}, "verify") for row in batch]


@pytest.mark.parametrize(("wanted", "groups"), [(2, [3, 2]), (3, [2, 2, 1]), (9, [1] * 5)])
def test_pieces_are_runs_of_row_groups(wanted, groups):
    rows = write_groups()
    pieces = [records(pickle.loads(pickle.dumps(piece))) for piece in opened().pieces(wanted)]
    assert [-(-len(piece) // GROUP) for piece in pieces] == groups
    assert [row for piece in pieces for row in piece] == rows


def test_the_first_rows_are_converted_alone(monkeypatch):
    monkeypatch.setattr("vcptui.formats.parquet.table._FIRST_ROWS", 20_000)
    rows = write_groups(count=45_000)
    table, unchanged = opened(), opened()
    assert records(unchanged) == rows
    os.remove("a.parquet")
    assert (table.load(100), records(unchanged)) == (rows[:100], rows)
    with pytest.raises(InputChanged):
        records(table)


def test_a_column_with_the_name_of_duckdbs_row_number_is_read_whole(monkeypatch):
    monkeypatch.setattr("vcptui.formats.parquet.table._FIRST_ROWS", 100)
    rows = write_groups("File_Row_Number")
    assert (opened().pieces(2), records(opened())) == ([], rows)


@pytest.mark.parametrize("path", ["a.parquet", "*.parquet"])
def test_workers_share_it(vcptui, monkeypatch, path):
    monkeypatch.setattr(pool, "LEAST_BYTES", 1)
    monkeypatch.setattr(pool.Pool, "fail", lambda _: pytest.fail("a piece has failed"))
    rows = write_groups(count=60_000)
    assert vcptui("replay", session(), path, "--jobs", 2).value == rows


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("path", ["a.parquet", "*.parquet"])
def test_columns_that_no_step_uses_are_left_out(vcptui, monkeypatch, path, jobs):
    monkeypatch.setattr(pool, "LEAST_BYTES", 1)
    rows = write_groups(count=60_000)
    count = {"op": "summarize", "at": ".", "columns": [{"name": "n", "fn": "count"}]}
    assert vcptui("replay", session(count), path, "--jobs", jobs).value == [{"n": len(rows)}]
    texts = vcptui("replay", session({"op": "delete", "at": "*.n"}), path, "--jobs", jobs).value
    assert texts == [{"t": row["t"]} for row in rows]
    layout = StructLayout({"n": "f0", "t": "f1"}, skipped=frozenset("n"))
    assert next(opened().read({(): layout}, "verify"))[0].__struct_fields__ == ("f1",)
