"""The sheets of .xlsb and .ods workbooks, by way of calamine.

calamine blanks error cells, says nothing of merged ones, and allocates every cell out to the farthest. So each
sheet is first surveyed for those three things.
"""

import io
import re
import struct
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum

from vcptui.formats.excel.package import Package, attribute
from vcptui.formats.excel.sheet import ERRORS, Cell, Sheet, cell_name
from vcptui.language.errors import VcpError

# The types of the records of an .xlsb file.
_ROW, _MERGED, _SHEET = 0, 176, 156
_VALUES, _ERROR_VALUES = range(2, 12), (3, 11)
_ISO_DURATION = re.compile(r"(-?)PT([0-9]{1,9})H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")


def xlsb_sheets(package: Package, pause: Callable[[], None]) -> dict[str, Callable[[], Sheet]]:
    """What reads each worksheet, by its name."""
    main = package.workbook_part()
    links, surveys = package.relationships(main), {}
    for kind, body in _records(package, main):
        if kind == _SHEET:
            link, rest = _wide_text(body[8:])
            surveys[_wide_text(rest)[0]] = _survey_xlsb(package, links[link].part, pause)
    return _sheets(package, surveys, lambda cell: cell)


def ods_sheets(package: Package, pause: Callable[[], None]) -> dict[str, Callable[[], Sheet]]:
    """What reads each worksheet, by its name."""
    if "META-INF/manifest.xml" in package and any(package.elements("META-INF/manifest.xml", "encryption-data")):
        raise VcpError("the workbook is locked with a password. Save a copy without one")
    return _sheets(package, dict(_survey_ods(package, pause)), _as_duration)


def _sheets(
    package: Package, surveys: dict[str, Sheet], convert: Callable[[Cell], Cell]
) -> dict[str, Callable[[], Sheet]]:
    package.verify()
    book = CalamineWorkbook.from_filelike(io.BytesIO(package.content))

    def read(name: str) -> Sheet:
        sheet = surveys[name]
        for row, cells in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False)):
            for column, cell in enumerate(cells):
                if type(cell) is date:  # calamine gives one for any midnight, so its column must settle which it is
                    sheet.put(row, column, datetime.combine(cell, time()))
                elif cell != "":
                    sheet.put(row, column, convert(cell))
        return sheet

    return {each.name: partial(read, each.name) for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet}


def _as_duration(cell: Cell) -> Cell:
    """calamine leaves as text a time that is not within a day."""
    if not (isinstance(cell, str) and (found := _ISO_DURATION.fullmatch(cell))):
        return cell
    span = timedelta(hours=int(found[2]), minutes=int(found[3]), seconds=float(found[4]))
    return -span if found[1] else span


def _survey_ods(package: Package, pause: Callable[[], None]) -> Iterator[tuple[str, Sheet]]:
    sheet, row = Sheet(), 0
    for name, element in package.elements("content.xml", "table", "table-row"):
        if name == "table":
            yield attribute(element, "name"), sheet
            sheet, row = Sheet(), 0
            continue
        pause()
        below, column = row + int(attribute(element, "number-rows-repeated", "1")), 0
        for cell in element:
            traits = {key.rpartition("}")[2]: value for key, value in cell.items()}
            beyond = column + int(traits.get("number-columns-repeated", 1))
            if "value-type" in traits or len(cell):
                sheet.reach(below, beyond)
            text = "".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p"))
            if "error" in cell.attrib.values() and traits.get("value-type") in ("error", "string"):
                for place in ((down, across) for down in range(row, below) for across in range(column, beyond)):
                    sheet.put(*place, text or "#N/A")
            height, width = (int(traits.get(f"number-{each}-spanned", 1)) for each in ("rows", "columns"))
            if height * width > 1:
                sheet.mark_merged(cell_name(row, column), cell_name(row + height - 1, column + width - 1))
            column = beyond
        row = below


def _survey_xlsb(package: Package, part: str, pause: Callable[[], None]) -> Sheet:
    sheet, row = Sheet(), 0
    for kind, body in _records(package, part):
        if kind == _ROW:
            pause()
            [row] = struct.unpack_from("<I", body)
        elif kind in _VALUES:
            [column] = struct.unpack_from("<I", body)
            sheet.reach(row + 1, column + 1)
            if kind in _ERROR_VALUES:
                sheet.put(row, column, ERRORS.get(body[8], "#N/A"))
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            sheet.mark_merged(cell_name(top, left), cell_name(bottom, right))
    return sheet


def _records(package: Package, part: str) -> Iterator[tuple[int, bytes]]:
    """The type and the body of each record of a binary part."""
    data, position = package.open(part).read(), 0
    while position < len(data):
        kind, position = _varint(data, position)
        size, position = _varint(data, position)
        yield kind, data[position : position + size]
        position += size


def _varint(data: bytes, position: int) -> tuple[int, int]:
    number = 0
    for shift in range(0, 28, 7):
        number |= (data[position] & 0x7F) << shift
        position += 1
        if data[position - 1] < 0x80:
            break
    return number, position


def _wide_text(data: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * int.from_bytes(data[:4], "little")
    return data[4:end].decode("utf-16-le"), data[end:]
