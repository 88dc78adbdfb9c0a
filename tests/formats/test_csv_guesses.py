"""What is guessed of a delimited file: its dialect, what stands above its header, and its numbers."""

import pytest

from tests.support.files import read, session, small_blocks, write
from vcptui.formats.options import Seen
from vcptui.language.errors import VcpError


def table(content, name="a.csv", **options):
    """The names and then each row as a list, and the notes."""
    rows, notes = read(name, content, **options)
    return [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [], notes


def assert_noted(notes, words):
    assert words in notes
    assert bool(notes) == bool(words), notes


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("colours\nred\nblue;green\ngrey", ""),
        ("tags\nx|y\nz\nw\nv", ""),
        ("tags\nx|y\nz|w", "read as one column"),
        ("tags\nx;y\nz;w\nu;v;t", "read as one column"),
        ("pairs\na;1\nb;2", "read as one column"),
        ("to; cc\nann\nbob\ncy", "read as one column"),
        ("name\nSmith, John\nDoe, Jane", "read as one column"),
        ("name\nAnn\nSmith,John\nBob", "read as one column"),
        ("all\na,b\nc;d\ne|f\ng\th\ni", "read as one column"),
        ("path\na\nb\nc|d\ne|f", "read as one column"),
        ("word\nalpha\n\nbeta;gamma\ndelta;eps", "read as one column"),
        ("#tag\n#one\nplain", ""),
        ("command\nls | wc\ncd; ls\npwd\nid", ""),
    ],
)
def test_one_column_keeps_every_line(content, note):
    rows, notes = table(content)
    assert rows == [[line] for line in content.split("\n") if line]
    assert_noted(notes, note)


ROWS = [["day", "text", "sum"], ["2024-01-02", "Shop", 5], ["2024-01-03", "Pay", 7]]
BODY = "day,text,sum\n2024-01-02,Shop,5\n2024-01-03,Pay,7\n"
PREAMBLES = [
    "Report\n",
    "Report,,\n,,\n",
    "Report\nMarch\nSavings\n",
    "# Rainfall, in mm\n",
    "# one, two, three\n",
    "# a,b,c\n",
    "#a;b|c\n# more\n",
    '# the "best,"worst\n',
    "// made by hand, today\n",
    "# a comment, with a comma\n" * 1500,
    '"Quoted" title\n',
    "Report for north, south, east, and west\n",
    "Account,Savings 12\nBalance,50.00\n\nHistory\n",
    "Account,Savings\nOpening,50.00\nClosing,70.00\n\n",
    "Account:,12\nOwner:,Ann\n",
    "Account,12,\nOwner,Ann,\n,,\n",
    "Bank,ACME\n",
    "From:,2024-01-01,2024-02-01\n",
    "Account,Currency,Balance\nX1,EUR,50\n\n",
    "Period,2024-01-01,to,2024-02-01\n\n",
]


@pytest.mark.parametrize("preamble", PREAMBLES, ids=lambda text: text[:30])
@pytest.mark.parametrize("delimiter", ",;\t|")
def test_what_stands_above_the_header_is_left_out(preamble, delimiter):
    rows, notes = table((preamble + BODY).replace(",", delimiter))
    assert rows == ROWS
    assert f"line {preamble.count(chr(10)) + 1} is the header" in notes


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Staff\n\nname;city\nAnn;Rome\n", [["name", "city"], ["Ann", "Rome"]]),
        ("Staff\nname,city\nAnn,Rome\n", [["name", "city"], ["Ann", "Rome"]]),
        ("# Staff, by name\nname,city\nAnn,Rome\n", [["name", "city"], ["Ann", "Rome"]]),
        ("Report, May\nname;price\nx;1,5\ny;2,5\n", [["name", "price"], ["x", 1.5], ["y", 2.5]]),
        ("Made,2024-01-01\narea,sum\nN,1\n", [["area", "sum"], ["N", 1]]),
        ("#Rain,mm\nday,rain\n1,4\n", [["day", "rain"], [1, 4]]),
        ("Sales\narea,2023,2024\nN,1,2\n", [["area", "2023", "2024"], ["N", 1, 2]]),
        ("## a\n## b\n#chrom\tpos\n1\t2\n", [["#chrom", "pos"], [1, 2]]),
        ("# Names, sorted\nname\nAnn\n", [["name"], ["Ann"]]),
        ("Bank,ACME\nBalance,50\n\nDate,Sum\n2024-01-02,5\n", [["Date", "Sum"], ["2024-01-02", 5]]),
    ],
)
def test_other_tables_under_a_preamble(content, expected):
    assert table(content)[0] == expected


@pytest.mark.parametrize(
    "content",
    [
        "#id,name\nab,cd\nef,gh\n",
        "#,name\n1,x\n2,y\n",
        "# of items,name\n3,x\n4,y\n",
        "#id,score\nAnn,absent\nBob,3\nCy,4\n",
        "#ff0000,red\n#00ff00,green\nblack,none\nwhite,all\n",
        "name,2020\nAnn,absent\nBob,3\nCy,4\n",
        "x,2024-01-01,1\ny,none,few\nz,2024-01-03,3\nw,2024-01-04,4\n",
        "name,score\nAnn,absent\nBob,3\nCy,4\n",
        "name,score\n\nAnn,absent\nBob,3\nCy,4\n",
        "name,n\na,1\n\nb,NA\nc,3\nd,4\n",
        ",a,b\nx,some,none\ny,1,2\nz,3,4\n",
        ",value\na,b\nc,d\n",
        "name,city,note\nAnn,,\n\nBob,Oslo,x\nCy,Rome,y\n",
        "id,a,b\n1,,\n,,\nx,y,z\n2,3,4\n5,6,7\n",
        "a,b,c\nx,y\n1,2\n3,4\n",
    ],
)
def test_no_row_of_data_is_taken_for_a_preamble(content):
    rows, notes = table(content)
    assert len(rows) == sum(bool(line.strip(",")) for line in content.splitlines())
    assert "is the header;" not in notes


@pytest.mark.parametrize(
    "content",
    [
        "name,city\nAnn,Rome\nBob,Paris,France\nCy,Oslo,Norway\n",
        "a,b\n1,2\nx,y,z\n3,4,5\n",
        "a,b\nx,1\ny,2\n\nk,l,m\n1,2,3\n",
        "a;b\n1;2;3\n",
    ],
)
def test_rows_are_refused_rather_than_lost(content):
    with pytest.raises(VcpError, match="this row has 3 cells, and the header 2"):
        read("a.csv", content)


@pytest.mark.parametrize(
    "content",
    [
        "03 Mar 24,Bakery,Card,4.25\n04 Mar 24,Garage,Card,60.5\n",
        "2024-01-01,a,b,c\n2024-01-02,d,e,f\n",
        "Ann,ann@x.example,Rome\nBob,bob@x.example,Oslo\n",
        "Ann,red,x\nBob,red,y\n",
        "AB-101,x,y\nAB-102,z,w\n",
        "x,y,true\nz,w,false\n",
        "x;y;z;1,5\nu;v;w;2,5\n",
        "x,y,$4.50\nz,w,$12.00\n",
        "17\n18\n",
    ],
)
def test_a_first_row_that_looks_like_data_is_warned_of(content):
    rows, notes = table(content)
    assert (len(rows), "--header-row 0" in notes) == (2, True)
    assert "--header-row" not in table(content, header_row=1)[1]
    assert len(table(content, header_row=0)[0]) == 3


def test_a_comment_above_a_table_with_no_header():
    assert "--header-row 0 --skip-lines 1" in table("# made today\n1,2\n3,4\n")[1]
    assert table(None, header_row=0, skip_lines=1) == ([["column_1", "column_2"], [1, 2], [3, 4]], "")


def test_a_header_that_cannot_be_told_from_data_is_pointed_out():
    assert "give --header-row 4" in table("Bank,ACME\nBalance,50\n\nname,sum\nx,5\ny,6\n")[1]


@pytest.mark.parametrize(
    ("name", "content", "cells", "note"),
    [
        ("a.tsv", '1\t"Come in.\n2\tSit.\n3\tGo."\n', ['"Come in.', "Sit.", 'Go."'], "part of the text"),
        ("a.tsv", '1\t"Hi," she said\n2\t"Bye"\n', ['"Hi," she said', '"Bye"'], "part of the text"),
        ("a.tsv", '1\t"open\n2\tx\n', ['"open', "x"], "part of the text"),
        ("a.tsv", '1\t5" pipe\n2\tx\n', ['5" pipe', "x"], ""),
        ("a.tsv", '1\t"two\nlines"\n2\t"a\tb"\n', ["two\nlines", "a\tb"], ""),
        ("a.tsv", "1\ta\\\tb\n2\tc\\nd\n3\t\\N\n", ["a\tb", "c\nd", ""], "backslash"),
        ("a.tsv", "1\tC:\\temp\\new\n", ["C:\\temp\\new"], ""),
        ("a.csv", '1,"the \\"big\\" one"\n2,"a\\\\b"\n', ['the "big" one', "a\\b"], "backslash"),
        ("a.csv", '1,"5\\""\n2,"C:\\dir"\n', ['5"', "C:\\dir"], "backslash"),
        ("a.csv", "1,a\\,b\n", ["a,b"], "backslash"),
        ("a.csv", '1,"C:\\dir\\"\n2,"\\\\host"\n', ["C:\\dir\\", "\\\\host"], ""),
        ("a.csv", '1,"{""a"":""x\\""y""}"\n', ['{"a":"x\\"y"}'], ""),
        ("a.csv", "1,'a,b'\n2,'it''s'\n", ["a,b", "it's"], "quoted by '"),
        ("a.csv", "1,'90s\n2,dogs'\n", ["'90s", "dogs'"], ""),
        ("a.csv", '1, "dry, clean"\n2, "wet"\n', ["dry, clean", "wet"], "space after each"),
        ("a.csv", "1, dry\n2, wet\n", ["dry", "wet"], "space after each"),
        ("a.csv", '1,dry\n2, "wet"\n', ["dry", "wet"], "space after each"),
        ("a.csv", "1, dry\n2,wet\n", [" dry", "wet"], ""),
        ("a.csv", '1," dry"\n2," wet"\n', [" dry", " wet"], ""),
    ],
)
def test_quotes_escapes_and_spaces(name, content, cells, note):
    rows, notes = read(name, ("id\ttext\n" if name == "a.tsv" else "id,text\n") + content)
    assert rows == [{"id": number, "text": cell} for number, cell in enumerate(cells, 1)]
    assert_noted(notes, note)


def test_columns_aligned_with_spaces():
    rows, notes = table('name   | n  | x\n"Ann"  | 3  | "" \nRobert | 12 | y\n')
    assert rows == [["name", "n", "x"], ["Ann", 3, ""], ["Robert", 12, "y"]]
    assert "--trim none" in notes


@pytest.mark.parametrize(
    ("name", "early", "late", "cells"),
    [
        ("a.tsv", '"x"', ['"Come in.', "Sit.", 'Go."'], ['"x"', '"Come in.', "Sit.", 'Go."']),
        ("a.tsv", "x", ['"Hi," she said'], ["x", '"Hi," she said']),
        ("a.csv", '"a\\\\b"', ['"a \\"b\\" c"'], ["a\\b", 'a "b" c']),
    ],
)
def test_a_late_row_settles_the_quoting(vcptui, monkeypatch, name, early, late, cells):
    small_blocks(monkeypatch, 500)
    lines = ["text,n", *(f"{cell}\0{number}" for number, cell in enumerate([early] * 1500 + late))]
    delimiter = "\t" if name == "a.tsv" else ","
    write(name, "\n".join([lines[0].replace(",", delimiter), *lines[1:]]).replace("\0", delimiter))
    done = vcptui("replay", session(), name)
    assert [row["text"] for row in done.value[1499:]] == cells
    assert done.value == read(name)[0]
    assert "If that is wrong" in done.err


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ([".5", "-.25", "1"], [0.5, -0.25, 1]),
        (["  1", "22 ", "   "], [1, 22, None]),
        (["+1", "-2"], [1, -2]),
        (["+1.5", "2"], [1.5, 2]),
        (["\u22121", "+2"], [-1, 2]),
        (["1e5", "1.5"], [100000, 1.5]),
        (["1E-2", "3"], [0.01, 3]),
        (["3,120.75", "1,000"], [3120.75, 1000]),
        (["1,234,567", "1,000", "5"], [1234567, 1000, 5]),
        (["1.234,5", "2,25"], [1234.5, 2.25]),
        (["1.234.567"], [1234567]),
        (["1 234 567", "12\xa0000", "1'000.5"], [1234567, 12000, 1000.5]),
        (["1,23,456.5"], [123456.5]),
        ([" true", "FALSE "], [True, False]),
        (["+4412", "+331"], None),
        (["4021E7", "551200"], None),
        (["1e5", "-2"], None),
        (["1,234"], None),
        (["1,2", "3,4"], None),
        (["1,234", "1.5,6"], None),
        (["192.168.100.101", "10.100.200.123"], None),
        (["601 234 567", "602345678"], None),
        (["101,102,103"], None),
        (["00.5"], None),
        (["1 23"], None),
        (["- 1"], None),
        (["null", "1"], None),
        ([".", "1"], None),
    ],
)
@pytest.mark.parametrize("size", [1, 1000])
def test_numbers(monkeypatch, cells, values, size):
    small_blocks(monkeypatch, size)
    rows, _ = read("a.csv", "k,x\n" + "".join(f'k,"{cell}"\n' for cell in cells))
    assert [row["x"] for row in rows] == (values or cells)


@pytest.mark.parametrize("cell", ["(0.25)", "0.25-", "$1,200.50", "12 €", "5%", "１．５", "n/a", "NaN", "#DIV/0!", "-"])
def test_a_column_that_only_looks_like_numbers_is_pointed_out(cell):
    rows, notes = read("a.csv", f'k,x\nk,1.5\nk,"{cell}"\n')
    assert [row["x"] for row in rows] == ["1.5", cell]
    assert f'the column "x" looks like numbers, but stays text, as it holds "{cell}"' in notes


@pytest.mark.parametrize("cell", ["08001", "2024-01-02", "1.2.3", "12:30", "555-0100", "3 apples"])
def test_codes_and_dates_are_not(cell):
    assert read("a.csv", f"k,x\nk,15\nk,{cell}\n")[1] == ""


def test_a_row_of_units_is_pointed_out():
    assert "line 2 is unlike the rows below it" in table("name,mass\n,kg\nx,1\ny,2\n")[1]


def test_one_column_of_decimal_commas():
    assert table("price\n1,5\n12,25\n")[0] == [["price"], [1.5], [12.25]]


def test_another_column_shows_what_groups_thousands():
    assert table('a,b\n"1,000","3,120.75"\n') == ([["a", "b"], [1000, 3120.75]], "")


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,b\nx,y\n", {"delimiter": "none"}, [["a,b"], ["x,y"]]),
        ("a,b\n1,2\n", {"format": "tsv", "text": True}, [["a,b"], ["1,2"]]),
        ("a,b\n1,2\n", {"format": "tsv", "delimiter": "comma"}, [["a", "b"], [1, 2]]),
        ("a,b\n1,2\n", {"format": "tsv", "seen": Seen(delimiter=",")}, [["a", "b"], [1, 2]]),
        ("a   b\n1   2\n", {"delimiter": "space", "trim": "leading"}, [["a", "b"], [1, 2]]),
        ('a,b\n"x,y"\n', {"quote": "none"}, [["a", "b"], ['"x', 'y"']]),
        ("a,b\n~x,y~,z\n", {"quote": "~"}, [["a", "b"], ["x,y", "z"]]),
        ("a,b\nx\\ty,\\N\nz,1\n", {"escape": "backslash"}, [["a", "b"], ["x\ty", None], ["z", 1]]),
        ("a, b\nx, y\n", {"trim": "none"}, [["a", "b"], ["x", " y"]]),
        ("a,b\n x ,y\n", {"trim": "both"}, [["a", "b"], ["x", "y"]]),
        ("x,y\n\na,b\n1,2\n", {"skip_lines": 1}, [["a", "b"], [1, 2]]),
    ],
)
def test_every_guess_has_an_option(content, options, expected):
    assert table(content, **options)[0] == expected


@pytest.mark.parametrize("options", [{"delimiter": '"'}, {"delimiter": ";", "quote": ";"}, {"delimiter": "\n"}])
def test_marks_that_clash_are_refused(options):
    with pytest.raises(VcpError, match="cannot be the delimiter"):
        read("a.csv", "a;b\n1;2\n", **options)


def test_a_session_file_takes_what_the_command_line_takes(vcptui):
    write("a.csv", 'a\tb,c\n"1\tx,3\n')
    done = vcptui("replay", session(inputs=[{"path": "a.csv", "delimiter": "tab", "quote": "none"}]))
    assert done.value == [{"a": '"1', "b,c": "x,3"}]
    done = vcptui("replay", session(inputs=[{"path": "a.csv", "delimiter": "tabs"}]))
    assert (done.code, '"tabs" cannot be the delimiter' in done.err) == (1, True)


@pytest.mark.parametrize(
    ("content", "seen", "expected", "note"),
    [
        ("a,b\nx,.5\n", Seen(columns={"a": "text", "b": "text"}), [["a", "b"], ["x", ".5"]], ""),
        ("a,b\nx, y\n", Seen(columns={"a": "text", "b": "text"}), [["a", "b"], ["x", " y"]], "--trim leading"),
        ("a,b\nx, y\n", Seen(columns={"a": "text"}, trim="none"), [["a", "b"], ["x", "y"]], "--trim none"),
        ("a,b\nx,1e5\n", Seen(columns={"b": "number"}, decimal="."), [["a", "b"], ["x", 1e5]], 'If "1e5" is a code'),
        ("a,b\nx,1e5\n", Seen(columns={"b": "number"}), [["a", "b"], ["x", "1e5"]], "was number"),
        ("a\nx\ny;z\n", Seen(columns={"a": "text"}, delimiter=";"), [["a"], ["x"], ["y;z"]], ""),
        ("a\nx;y\n1;2\n", Seen(columns={"a": "text"}), [["a"], ["x;y"], ["1;2"]], ""),
        ("T\na;b\nx;y\n", Seen(columns={"a": "text", "b": "text"}, delimiter=";"), [["a", "b"], ["x", "y"]], "line 2"),
        ("a,b\n1,2\n", Seen(delimiter=";"), [["a", "b"], [1, 2]], 'it was ";" before'),
        ("a;b\nx;1,234\n", Seen(delimiter=";", decimal=","), [["a", "b"], ["x", 1.234]], "decimal comma"),
        ('a\tb\n"x"\ty\n', Seen(delimiter="\t", quote="none"), [["a", "b"], ['"x"', "y"]], "part of the text"),
    ],
)
def test_what_a_saved_session_holds_to(content, seen, expected, note):
    rows, notes = table(content, seen=seen)
    assert rows == expected
    assert_noted(notes, note)
