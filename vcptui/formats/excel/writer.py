"""Workbooks out, with a sheet for each list.

The parts are written directly: openpyxl and XlsxWriter both cut a number to 16 digits, and a double needs 17.
"""

import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO

from vcptui.formats.base import Write
from vcptui.formats.excel.sheet import cell_name, column_letters
from vcptui.formats.flat import flat_table
from vcptui.formats.named_lists import NamedList, distinct_names, exact_double, named_lists
from vcptui.formats.source import BLOCK
from vcptui.formats.temporary import temporary_file
from vcptui.language.errors import VcpError, listing
from vcptui.language.schema import Node
from vcptui.language.values import NUMBER_TYPES, Value, forced, to_json

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS, _LONGEST_NAME = 1_048_576, 16_384, 32_767, 31
_MOST_DIGITS = 15
"""Of a longer integer, a spreadsheet shows the rest as zeros."""

_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf xfId="0"/>'
    '<xf xfId="0" quotePrefix="1"/></cellXfs><cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
"""The second style keeps text as text even when its cell is edited."""
_NEEDS_ESCAPE = re.compile(r'[&<>"\r\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}


def write_xlsx(value: Value, schema: Node, write: Write) -> list[str]:
    """Write the workbook, and return warnings."""
    lists, notes = named_lists(value, schema, "sheet")
    names = distinct_names([each.name for each in lists], "sheets", notes, _sheet_name, _LONGEST_NAME)
    with temporary_file() as file:
        with zipfile.ZipFile(file, "w") as archive:
            for part, xml in _fixed_parts(names):
                with _new_part(archive, part) as opened:
                    opened.write((_HEAD + xml).encode())
            for number, (name, each) in enumerate(zip(names, lists, strict=True), 1):
                with _new_part(archive, f"xl/worksheets/sheet{number}.xml") as opened:
                    notes += _SheetWriter(name, opened).write(each)
        file.seek(0)
        while block := file.read(BLOCK):
            write(block)
    return notes


def _sheet_name(name: str) -> str:
    allowed = re.sub(r"[\[\]:*?/\\\x00-\x1f]|^'|'\Z", "_", name) or "sheet"
    return allowed + "_" if allowed.lower() == "history" else allowed  # Excel keeps that name for itself


def _new_part(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    entry = zipfile.ZipInfo(name)  # with a fixed date, so that the same data gives the same bytes
    entry.compress_type = zipfile.ZIP_DEFLATED
    return archive.open(entry, "w")


def _fixed_parts(names: list[str]) -> Iterator[tuple[str, str]]:
    def links(targets: Iterable[tuple[str, str]]) -> str:
        listed = "".join(
            f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{target}"/>'
            for number, (kind, target) in enumerate(targets, 1)
        )
        return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'

    parts = [("worksheet", f"worksheets/sheet{number + 1}.xml") for number in range(len(names))]
    parts.append(("styles", "styles.xml"))
    overrides = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, part in [("sheet.main", "workbook.xml"), *parts]
    )
    default = '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    sheets = "".join(f'<sheet name="{_escaped(name)}" sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(names, 1))
    yield "[Content_Types].xml", f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{default}{overrides}</Types>'
    yield "_rels/.rels", links([("officeDocument", "xl/workbook.xml")])
    yield "xl/workbook.xml", f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>{sheets}</sheets></workbook>'
    yield "xl/_rels/workbook.xml.rels", links(parts)
    yield "xl/styles.xml", _STYLES


class _SheetWriter:
    def __init__(self, name: str, part: IO[bytes]) -> None:
        self._name, self._part = name, part
        self._rows = self._bytes = 0
        self._headers: list[str] = []
        self._letters: list[str] = []
        self._as_text: dict[str, None] = {}
        """The columns with numbers that are too long for a cell."""

    def write(self, rows: NamedList) -> list[str]:
        """Write the whole part, and return warnings."""
        with flat_table(rows.members, rows.schema, "A sheet", _storable) as table:
            if len(table.headers) > _MOST_COLUMNS:
                raise self._refusal(f"would have {len(table.headers):,} columns, and can hold {_MOST_COLUMNS:,}")
            self._headers, self._letters = table.headers, list(map(column_letters, range(len(table.headers))))
            self._emit(f'{_HEAD}<worksheet xmlns="{_MAIN}"><sheetData>{self._row(table.headers)}')
            for batch in table.batches():
                self._emit("".join(map(self._row, batch)))
            self._emit("</sheetData></worksheet>")
        if not self._as_text:
            return []
        columns = listing(list(self._as_text), most=5)
        return [f"in the sheet {self._name}, numbers that a cell would round were written as text: {columns}"]

    def _emit(self, xml: str) -> None:
        block = xml.encode()
        self._bytes += len(block)
        if self._bytes > zipfile.ZIP64_LIMIT:
            raise self._refusal("would be over 2 GB before it is packed")
        self._part.write(block)

    def _row(self, cells: list[Value]) -> str:
        self._rows += 1
        if self._rows > _MOST_ROWS:
            raise self._refusal(f"would have more than the {_MOST_ROWS:,} rows that it can hold")
        filled = "".join(self._cell(column, cell) for column, cell in enumerate(cells) if cell is not None)
        return f'<row r="{self._rows}">{filled}</row>'

    def _cell(self, column: int, value: Value) -> str:
        start = f'<c r="{self._letters[column]}{self._rows}"'
        if type(value) is bool:
            return f'{start} t="b"><v>{value:d}</v></c>'
        if type(value) is not str:
            if _fits_a_cell(value):
                return f"{start}><v>{value}</v></c>"
            self._as_text[self._headers[column]] = None
            value = to_json(value)
        if (length := _utf16_length(value)) > _MOST_CHARACTERS:
            place = f"{cell_name(self._rows - 1, column)} ({self._headers[column][:40]})"
            raise self._refusal(f"would have {length:,} characters in {place}, and a cell holds {_MOST_CHARACTERS:,}")
        style = ' s="1"' if value.startswith(("=", "+", "-", "@")) else ""
        return f'{start}{style} t="inlineStr"><is><t xml:space="preserve">{_escaped(value)}</t></is></c>'

    def _refusal(self, problem: str) -> VcpError:
        return VcpError(f"the sheet {self._name} {problem}. Write CSV or SQLite instead")


def _storable(value: Value) -> Value:
    return value if isinstance(value, str | bool) or type(value) in NUMBER_TYPES else to_json(forced(value))


def _fits_a_cell(number: Value) -> bool:
    if type(number) is float:
        return True
    is_double = exact_double(number) is not None
    return is_double and (type(number) is not int or len(str(abs(number)).rstrip("0")) <= _MOST_DIGITS)


def _utf16_length(text: str) -> int:
    return len(text) if text.isascii() else len(text.encode("utf-16-le")) // 2


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: _ENTITIES.get(found[0]) or f"_x{ord(found[0]):04X}_", text)
