"""TOML."""

import pytest

from tests.support.files import read
from vcptui.language.errors import VcpError
from vcptui.language.values import to_json


@pytest.mark.parametrize(
    ("written", "value", "note"),
    [
        ("1979-05-27 07:32:00Z", '"1979-05-27T07:32:00Z"', ""),
        ("1979-05-27T07:32:00.250-07:00", '"1979-05-27T07:32:00.250-07:00"', ""),
        ("[07:32:00, {d = 2024-03-01}]", '["07:32:00",{"d":"2024-03-01"}]', ""),
        ("07:32:00.123456789", '"07:32:00.123456"', "a.toml: times are cut to microseconds"),
        ("[+1_000.000_000_000_000_000_01, 0xff]", "[1000.00000000000000001,255]", ""),
        ("[-inf, nan]", "[null,null]", "a.toml: inf and nan are read as null"),
    ],
)
def test_values(written, value, note):
    found, notes = read("a.toml", f"[t]\nv = {written}\n")
    assert (to_json(found["t"]["v"]), notes) == (value, note)


def test_a_table_at_the_start_is_not_taken_for_json():
    assert read("piped", "[[part]]\nn = 1\n")[0] == {"part": [{"n": 1}]}


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("a = 1\nb = oops\n", "line 2, column 5: invalid value"),
        ("a = [1,\n", "line 1, column 8"),
        ("a = " + "[" * 5000, "nested too deep"),
        ("a = " + "9" * 5000, "too many digits"),
    ],
    ids=range(4),
)
def test_refusals(text, error):
    with pytest.raises(VcpError, match=f"a.toml.*{error}"):
        read("a.toml", text)
