"""Workbooks in, of every kind, and out, as other libraries read them."""

import struct
import zipfile
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
import xlwt
from python_calamine import CalamineWorkbook

from tests.support.files import read, session, write
from vcptui.formats.excel import is_workbook
from vcptui.formats.options import Reporter
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError


def workbook(*rows, formats=None, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, code in (formats or {}).items():
        book.active[cell].number_format = code
    change(book)
    book.save("a.xlsx")
    return "a.xlsx"


def zipped(name, parts):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return name


def edited(name, *replacements, rename=lambda part: part):
    with zipfile.ZipFile(name) as archive:
        parts = {rename(part): archive.read(part).decode() for part in archive.namelist()}
    for old, new in replacements:
        assert any(old in xml for xml in parts.values())
        parts = {part: xml.replace(old, new) for part, xml in parts.items()}
    return zipped(name, parts)


def column(name, **options):
    return [row["a"] for row in read(name, **options)[0]]


def test_sheets_titles_errors_and_formulas():
    cells = [["Stock"], [], ["zip", "n", "day", "note"], ["08001", 1.0, date(2024, 1, 2)], ["x", None, "#N/A", "=1+1"]]
    rows = [
        {"zip": "08001", "n": 1, "day": "2024-01-02", "note": ""},
        {"zip": "x", "n": None, "day": "#N/A", "note": ""},
    ]
    value, notes = read(workbook(*cells))
    assert (value, "no saved result are read as empty: D5" in notes) == (rows, True)
    workbook(*cells, change=lambda book: book.create_sheet("More").append(["a"]))
    assert read("a.xlsx")[0] == {"Sheet": rows, "More": []}
    assert read("a.xlsx", sheet="Sheet")[0] == rows


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("a_x000D_\nb", "a\r\nb"),
        ("_x005F_x000D_", "_x000D_"),
        ("box005F_1", "box005F_1"),
        ("_xD83D__xDE00_", "😀"),
        ("_x001b__x12_", "\x1b_x12_"),
        ('a</t><r><t>b</t></r><rPh sb="0" eb="1"><t>guide</t></rPh><t>', "ab"),
    ],
)
def test_text(stored, text):
    assert column(edited(workbook(["a"], ["TEXT"]), ("TEXT", stored))) == [text]


@pytest.mark.parametrize(
    ("number", "code", "value"),
    [
        (45000, 31, "2023-03-15"),
        (45000, 58, "2023-03-15"),
        (45000, 81, "2023-03-15"),
        (0.5, 32, "12:00:00"),
        (1.5, 46, "36:00:00"),
        (-0.0625, "[h]:mm", "-1:30:00"),
        (1.5 / 86400, "[ss].00", "0:00:01.500000"),
        (1.25, "h:mm", "30:00:00"),
        (45000.5, "h:mm", "2023-03-15T12:00:00"),
        (45000, '[$-411]ggge"年"m"月"', "2023-03-15"),
        (45000, "yyyy/mm/dd 00:00", "2023-03-15"),
        (1, "yyyy-mm-dd", "1900-01-01"),
        (60, "yyyy-mm-dd", 60),
        (20240131, "yyyy-mm-dd", 20240131),
        (5, '0 "days"', 5),
        (5, "#,##0.00 USD", 5),
        (5, "[Red]0;\\d0", 5),
        (1e23, "General", Decimal("1e23")),
    ],
)
def test_number_formats(number, code, value):
    name = workbook(["a"], [number], formats={"A2": code if isinstance(code, str) else "0.00"})
    if isinstance(code, int):
        edited(name, ('numFmtId="2"', f'numFmtId="{code}"'))
    found, notes = read(name)
    assert (found, "cannot be any" in notes) == ([{"a": value}], value in (60, 20240131))


def test_numbers_that_are_stored_as_text_are_warned_of():
    value, notes = read(workbook(["a", "b", "zip"], ["1,200", 1, "08001"], ["3", "2.5", "10115"]))
    assert (value[1], notes.endswith("stay text: a, b")) == ({"a": "3", "b": "2.5", "zip": "10115"}, True)


def test_a_sheet_with_no_header_is_warned_of():
    assert "--header-row 0" in read(workbook(*(["Ann", "Elmby", date(2024, 1, day)] for day in range(1, 5))))[1]


def test_midnight_is_a_timestamp_only_among_timestamps():
    midnight = datetime(2024, 3, 2)
    assert column(workbook(["a"], [midnight])) == ["2024-03-02"]
    workbook(["a"], [midnight], [datetime(2024, 3, 1, 23)], [date(2024, 3, 3)])
    assert (
        column("a.xlsx") == column("a.xlsx", text=True) == ["2024-03-02T00:00:00", "2024-03-01T23:00:00", "2024-03-03"]
    )


@pytest.mark.parametrize(("setting", "value"), [("epoch", datetime(1904, 1, 1)), ("iso_dates", True)])
def test_other_ways_to_store_dates(setting, value):
    workbook(["a"], [date(2024, 1, 2)], [time(1, 2)], change=lambda book: setattr(book, setting, value))
    assert column("a.xlsx") == ["2024-01-02", "01:02:00"]


STRICT = (
    ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
    (
        "schemas.openxmlformats.org/officeDocument/2006/relationships",
        "purl.oclc.org/ooxml/officeDocument/relationships",
    ),
)


@pytest.mark.parametrize("rename", [str, str.upper, "/{}".format, "./{}".format, lambda part: part.replace("/", "\\")])
@pytest.mark.parametrize("replacements", [(), STRICT, ((' r="A2"', ""), (' r="2"', ""))])
def test_odd_packages(rename, replacements):
    edited(workbook(["a"], [date(2024, 1, 2)], ["x"]), *replacements, rename=rename)
    assert column(write("no ending", Path("a.xlsx").read_bytes())) == ["2024-01-02", "x"]


def test_a_workbook_is_told_from_other_archives():
    names = [workbook(["a"]), ods(""), xlsb(), zipped("a.zip", {"xl/a.csv": ""}), write("b.zip", b"PK\3\4")]
    assert [is_workbook(Source(name, None, Reporter())) for name in names] == [True, True, True, False, False]


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for position, name in enumerate("ab"):
        sheet.write(0, position, name)
    sheet.write_merge(1, 1, 0, 1, 1.5)
    sheet.write(2, 0, 45000, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save("a.xls")
    return "a.xls"


def ods(rows):
    prefixes = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {prefixes} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
        f'<table:table table:name="S">{rows}</table:table></office:spreadsheet></office:body></office:document-content>'
    )
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    return zipped("a.ods", parts | {"content.xml": content})


def ods_row(*cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(cells)}</table:table-row>'


def ods_cell(kind, attributes="", text=""):
    return f'<table:table-cell office:value-type="{kind}" {attributes}><text:p>{text}</text:p></table:table-cell>'


def filled_ods():
    return ods(
        ods_row(ods_cell("string", text="a"), ods_cell("string", text="b"))
        + ods_row(
            ods_cell("float", 'office:value="1.5" table:number-columns-spanned="2"'), "<table:covered-table-cell/>"
        )
        + ods_row(
            ods_cell("date", 'office:date-value="2023-03-15"'),
            ods_cell("string", 'office:string-value="" calcext:value-type="error"', "#DIV/0!"),
        )
        + ods_row('<table:table-cell table:number-columns-repeated="16384"/>', repeated=1_048_000)
    )


def xlsb():
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def row(number, *cells):
        filled = (record(kind, struct.pack("<II", n, style) + body) for n, (kind, style, body) in enumerate(cells))
        return record(0, struct.pack("<I13x", number)) + b"".join(filled)

    def link(kind, target):
        return f'<Relationships><Relationship Id="r" Type="x/{kind}" Target="{target}"/></Relationships>'

    cells = (
        row(0, (6, 0, wide("a")), (6, 0, wide("b")))
        + row(1, (5, 0, struct.pack("<d", 1.5)))
        + row(2, (5, 1, struct.pack("<d", 45000)), (3, 0, b"\x07"))
    )
    sheet = record(148, struct.pack("<4I", 0, 2, 0, 1)) + record(145) + cells + record(146)
    styles = record(617, struct.pack("<I", 2)) + b"".join(record(47, struct.pack("<HH12x", 0, n)) for n in (0, 14))
    parts = {
        "_rels/.rels": link("officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": record(156, bytes(8) + wide("r") + wide("S")) + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": link("worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet + record(176, struct.pack("<4I", 1, 1, 0, 1)),
        "xl/styles.bin": styles,
    }
    return zipped("a.xlsb", parts)


def xlsx():
    rows = ["a", "b"], [1.5], [date(2023, 3, 15), "#DIV/0!"]
    return workbook(*rows, change=lambda book: book.active.merge_cells("A2:B2"))


@pytest.mark.parametrize("make", [xlsx, xls, xlsb, filled_ods])
def test_every_kind_keeps_errors_and_warns_of_merged_cells(make):
    value, notes = read(name := make())
    assert value == [{"a": 1.5, "b": ""}, {"a": "2023-03-15", "b": "#DIV/0!"}]
    assert "merged cells" in notes and notes.endswith("A2:B2")
    with pytest.raises(VcpError, match=f"^{name}: this is not a workbook"):
        read(name, Path(name).read_bytes()[:600])


def test_a_duration_in_ods():
    assert column(
        ods(ods_row(ods_cell("string", text="a")) + ods_row(ods_cell("time", 'office:time-value="PT36H00M00S"')))
    ) == ["36:00:00"]


def test_bombs_are_refused():
    with pytest.raises(VcpError, match="as far out as XFD1048576"):
        read(workbook(["a"], change=lambda book: book.active.cell(1_048_576, 16_384, 1)))
    with pytest.raises(VcpError, match="as far out as"):
        read(ods(ods_row(ods_cell("float", 'office:value="1" table:number-columns-repeated="999"'), repeated=10**6)))
    with pytest.raises(VcpError, match="unpack to 51 MB"):
        read(zipped("a.xlsx", {"xl/workbook.xml": bytes(51_000_000)}))


def exported(vcptui, value):
    return vcptui("replay", session(), write("a.json", value), "-o", "out.xlsx")


def test_output_has_a_sheet_for_each_list_and_typed_cells(vcptui):
    row = {"t": "=1+1", "zip": "08001", "n": 0.1 + 0.2, "b": True, "o": {"l": [1]}, "none": None, "id": 10**15 + 1}
    done = exported(vcptui, {"a/b": [row], "A_B": [1], "x" * 40: [], "title": "T"})
    book = openpyxl.load_workbook("out.xlsx")
    assert {sheet.title: list(sheet.values) for sheet in book if sheet["A1"].value} == {
        "a_b_2": [
            ("t", "zip", "n", "b", "o.l", "none", "id"),
            ("=1+1", "08001", 0.1 + 0.2, True, "[1]", None, "1000000000000001"),
        ],
        "A_B": [("value",), (1,)],
        "data": [("title",), ("T",)],
    }
    assert (book.sheetnames[2], book["a_b_2"]["A2"].data_type) == ("x" * 31, "s")
    assert all(words in done.err for words in ('"a/b" is now a_b_2', "written as text: id", "sheet data: title"))


def test_any_text_reads_back(vcptui):
    texts = [" a ", "a\r\nb\t", "_x000D_", "\x01\x1b", '<r>&"</r>', "😀", "#N/A", "-1", "TRUE"]
    assert exported(vcptui, [{"a": text} for text in texts]).err == ""
    assert column("out.xlsx") == texts
    assert CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()[1:] == [[text] for text in texts]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([{"a": "😀" * 17_000}], "34,000 characters in A2 (a)"),
        ([dict.fromkeys(map(str, range(16_385)), 1)], "16,385 columns"),
        ([1, 2, 3], "more than the 3 rows"),
    ],
)
def test_what_a_sheet_cannot_hold_is_refused(vcptui, monkeypatch, value, message):
    monkeypatch.setattr("vcptui.formats.excel.writer._MOST_ROWS", 3)
    write("out.xlsx", "before")
    done = exported(vcptui, value)
    assert (done.code, message in done.err, Path("out.xlsx").read_text()) == (1, True, "before")
