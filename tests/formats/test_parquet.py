"""Parquet in and out."""

import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import duckdb
import polars
import pytest

from tests.support.files import read, session, write
from vcptui.language.errors import VcpError


def parquet(sql):
    duckdb.connect().execute(f"copy (select {sql}) to 'a.parquet'")
    return "a.parquet"


@pytest.mark.parametrize(
    ("sql", "value", "note"),
    [
        ("1.1::float", 1.1, ""),
        ("encode('café')", "café", "UTF-8 text"),
        ("'\\xff'::blob", "/w==", "base64"),
        ("'\\x00\\x01'::blob", "AAE=", "base64"),
        ("18446744073709551615::ubigint", 2**64 - 1, ""),
        ("1234567.1234567891::decimal(17, 10)", Decimal("1234567.1234567891"), ""),
        ("-0.12345678901234567891::decimal(20, 20)", Decimal("-0.12345678901234567891"), ""),
        ("e'[\\n0.12345678901234567891]'::json", [Decimal("0.12345678901234567891")], ""),
        ("e'\"a,\\x01\\n\\\\'", '"a,\x01\n\\', ""),
    ],
)
def test_a_type_is_read_exactly_at_any_depth(sql, value, note):
    parquet(f"{sql} a, {{'it''s': [[{sql}, null], [], null]}} s, map {{'k': {{'x': {sql}}}, 'n': null}} m")
    found, notes = read("a.parquet")
    assert found == [{"a": value, "s": {"it's": [[value, None], [], None]}, "m": {"k": {"x": value}, "n": None}}]
    assert notes.count(note) == 3 if note else notes == ""


def test_one_binary_value_makes_its_whole_column_base64():
    assert read(parquet("unnest(['a'::blob, '\\xff'::blob]) b"))[0] == [{"b": "YQ=="}, {"b": "/w=="}]


def test_instants_are_in_utc_whatever_the_zone():
    command = [sys.executable, "-m", "vcptui", "replay", session(), parquet("[timestamptz '2024-01-01 10:00:00+02'] t")]
    done = subprocess.run([*command, "--compact"], env=os.environ | {"TZ": "Asia/Tokyo"}, capture_output=True)
    assert done.stdout == b'[{"t":["2024-01-01 08:00:00+00"]}]\n'


def test_renamed_columns_are_warned_of():
    polars.DataFrame({"a": [1], "A": [2], "s": [{"x": 1, "X": 2}]}).write_parquet("a.parquet")
    assert read("a.parquet")[1].endswith('were renamed: "X", "A"')


@pytest.mark.parametrize("damage", [lambda data: data[:-20], lambda data: data[:8] + bytes(len(data) - 16) + data[-8:]])
def test_a_damaged_file_gets_our_own_error(damage):
    with pytest.raises(VcpError, match=r"^a\.parquet: cannot be read as Parquet") as caught:
        read("a.parquet", damage(Path(parquet("1 a")).read_bytes()))
    assert [word for word in ("Error", "Exception", "./a.parquet") if word in str(caught.value)] == []


def test_output_reads_back(vcptui):
    rows = [{"id": 2**60, "t": "it's", "l": [{"x": 1.5}], "n": None}, {"id": 2, "t": "", "l": [], "n": True}]
    assert vcptui("replay", session(), write("a.json", rows), "-o", "out[1].parquet").err == ""
    assert read("out[1].parquet") == (rows, "")
    assert polars.read_parquet("out[1].parquet", glob=False).to_dicts() == rows


@pytest.mark.parametrize(
    ("rows", "back", "warning"),
    [
        ([{"a": 2**64 - 1, "l": [{"b": -(10**37) - 1}]}], None, ""),
        ([{"a": 10**40}], [{"a": str(10**40)}], "made these text: a"),
        ([{"a": [2**53 + 1, 1.5]}], [{"a": [2.0**53, 1.5]}], "rounded: a.*"),
        ('[{"a": 0.12345678901234567891}]', [{"a": 0.12345678901234568}], "rounded: a"),
        ([{"a": 1, "A": 2, "": 3}], [{"a": 1, "A_2": 2, "column": 3}], '"A" is now A_2'),
        ([{"s": {"a": 1, "A": 2}}], [{"s": b'{"a":1,"A":2}'}], "JSON text: s"),
        ([{"a": [10**30, "x"]}], [{"a": [str(10**30).encode(), b'"x"']}], "JSON text: a.*"),
        ([{"a": 1}, None], [{"a": 1}, {"a": None}], "row of nulls"),
    ],
)
def test_output_is_exact_or_warned_of(vcptui, rows, back, warning):
    done = vcptui("replay", session(), write("a.json", rows), "-o", "out.parquet")
    assert polars.read_parquet("out.parquet").to_dicts() == (back or rows)
    assert warning in done.err if warning else done.err == ""


def test_a_number_past_the_range_of_a_double_is_refused(vcptui):
    done = vcptui("replay", session(), write("a.json", '[{"a": 1e400}]'), "-o", "out.parquet")
    assert (done.code, "in a is too big for Parquet" in done.err) == (1, True)
