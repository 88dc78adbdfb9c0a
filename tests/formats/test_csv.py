import pytest

from tests.support.files import read
from vcptui.language.errors import VcpError

CLEAN = "name,price,n\nCafé,1.5,1\nThé,12.25,2\n"
ROWS = [{"name": "Café", "price": 1.5, "n": 1}, {"name": "Thé", "price": 12.25, "n": 2}]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN.replace("\n", "\r"), ""),
        (CLEAN.encode("utf-8-sig"), ""),
        (CLEAN.replace("\n", ",\n"), ""),
        (CLEAN.replace(",", "\t").encode("utf-16"), "tabs"),
        (CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"), "decimal comma"),
        ("sep=|\n" + CLEAN.replace(",", "|"), "bars"),
        (CLEAN.replace(",", ", "), "space after each delimiter"),
        ("Prices\n" + CLEAN, "line 2 is the header"),
        ("Made:,today\n\n" + CLEAN, "line 3 is the header"),
        (CLEAN.replace("1\n", "1\n,,\n\n"), "empty rows left out: 1"),
    ],
)
def test_as_people_save_it(content, note):
    value, notes = read("a.csv", content)
    assert value == ROWS
    assert note in notes
    assert bool(notes) == bool(note)


@pytest.mark.parametrize("cell", ["08001", "+4412", "NA", "2024-01-02", "4021E7", "1.", "١", "1\n2", "yes"])
def test_one_odd_cell_keeps_a_column_text(cell):
    rows, _ = read("a.csv", "a,b\n" + "1,\n" * 30_000 + f'"{cell}",true\n')
    assert (rows[0], rows[-1]) == ({"a": "1", "b": None}, {"a": cell, "b": True})


def test_an_ambiguous_number_stays_text_and_the_option_settles_it():
    value, notes = read("a.csv", "a;b\nx;1,234\n")
    assert value == [{"a": "x", "b": "1,234"}]
    assert "--decimal" in notes
    assert [read("a.csv", decimal=mark)[0][0]["b"] for mark in ",."] == [1.234, 1234]


def test_header_names_are_made_distinct():
    value, notes = read("a.csv", "a,a,,a_2\n1,2,3,4\n5\n")
    assert value == [{"a": 1, "a_3": 2, "column_3": 3, "a_2": 4}, {"a": 5, "a_3": None, "column_3": None, "a_2": None}]
    assert "repeated or empty" in notes
    assert "short rows" in notes


def test_options():
    assert read("a.csv", "1,2\n", header_row=0, text=True)[0] == [{"column_1": "1", "column_2": "2"}]
    assert read("a.csv", "x,y\na,b\n1,2\n3,4,5\n", header_row=2, skip_bad_lines=True)[0] == [{"a": 1, "b": 2}]
    assert read("a.csv", "имя\nЯн\n".encode("cp1251"), encoding="cp1251")[0] == [{"имя": "Ян"}]


def test_a_very_long_cell_and_a_row_of_totals():
    value, notes = read("a.csv", f"a,n\n{'x' * 1_000_000},1\nTotal,1\n")
    assert len(value[0]["a"]) == 1_000_000
    assert 'the last row begins "Total"' in notes


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('a,b\n"x\ny",2\n1,2,3\n', "line 4, column 5: this row has 3 cells"),
        ('a,b\n1,2\n3,"x\n4,y\n', "line 3, column 3: a quoted cell"),
    ],
)
def test_errors_name_the_place(content, words):
    with pytest.raises(VcpError, match=words):
        read("a.csv", content)
