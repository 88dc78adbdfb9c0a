"""The sheets of an .xlsx workbook, transitional or strict.

The parts are read directly. openpyxl and calamine both hand over cells in which escapes, date formats or errors
are already lost.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, time
from functools import cache, partial
from xml.etree.ElementTree import Element

from vcptui.formats.excel.dates import Shown, put_days, shown_as
from vcptui.formats.excel.package import Package, attribute
from vcptui.formats.excel.sheet import Cell, Sheet

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def xlsx_sheets(package: Package, pause: Callable[[], None]) -> dict[str, Callable[[], Sheet]]:
    """What reads each worksheet, by its name."""
    main = package.workbook_part()
    root, links = package.tree(main), package.relationships(main)
    parts = {link.kind: link.part for link in links.values() if link.part in package}
    workbook = _Workbook(package, pause)
    workbook.is_1904 = any(each.get("date1904") in ("1", "true") for each in root.iterfind("{*}workbookPr"))
    if (strings := parts.get("sharedStrings", "xl/sharedStrings.xml")) in package:
        workbook.strings = [_text(item) for _, item in package.elements(strings, "si")]
    if (styles := parts.get("styles", "xl/styles.xml")) in package:
        workbook.date_styles = _date_styles(package.tree(styles))
    listed = {each.get("name", ""): links.get(attribute(each, "id")) for each in root.iterfind("{*}sheets/{*}sheet")}
    return {
        _unescaped(name): partial(workbook.sheet, link.part)
        for name, link in listed.items()
        if link and link.kind != "chartsheet"
    }


class _Workbook:
    def __init__(self, package: Package, pause: Callable[[], None]) -> None:
        self._package, self._pause = package, pause
        self.is_1904 = False
        self.strings: list[str] = []
        self.date_styles: dict[str, Shown] = {}

    def sheet(self, part: str) -> Sheet:
        sheet, row = Sheet(), -1
        for name, element in self._package.elements(part, "row", "mergeCell"):
            if name == "mergeCell":
                first, _, last = element.get("ref", "").partition(":")
                if last:
                    sheet.mark_merged(first, last)
                continue
            self._pause()
            row, column = int(float(element.get("r", row + 2))) - 1, -1  # positions may be left to be counted
            namespace = element.tag.removesuffix("row")
            for cell in element.findall(namespace + "c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column(letters) if letters else column + 1
                if len(cell):
                    self._put(sheet, row, column, cell, namespace)
        return sheet

    def _put(self, sheet: Sheet, row: int, column: int, cell: Element, namespace: str) -> None:
        kind, stored = cell.get("t", "n"), cell.findtext(namespace + "v")
        value: Cell
        if (inline := cell.find(namespace + "is")) is not None:
            value = _text(inline)
        elif not stored:
            if cell.find(namespace + "f") is not None and (stored is None or kind != "str"):
                sheet.mark("formulas that have no saved result are read as empty", row, column)
            return
        elif kind == "s":
            value = self.strings[int(stored)]
        elif kind == "b":
            value = stored.strip() in ("1", "true")
        elif kind == "d":
            value = _iso_moment(stored, self.date_styles.get(cell.get("s", "0")))
        elif kind == "n":
            value = int(stored) if stored.lstrip("-").isdigit() else float(stored)
            if shown := self.date_styles.get(cell.get("s", "0")):
                put_days(sheet, row, column, value, shown, self.is_1904)
                return
        else:
            value = _unescaped(stored)
        if value != "":
            sheet.put(row, column, value)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"there is no column {letters[:10]}")
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _date_styles(styles: Element) -> dict[str, Shown]:
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    custom = {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in formats}
    return {
        str(index): shown
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (shown := shown_as(int(style.get("numFmtId", 0)), custom))
    }


def _text(item: Element) -> str:
    """Plain text, or runs of rich text. A guide to pronunciation beside them is no part of it."""
    text = item.tag.rpartition("}")[0] + "}t" if "}" in item.tag else "t"
    runs = [item, *item.findall(text[:-1] + "r")]
    return _unescaped("".join(run.findtext(text, "") for run in runs))


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _iso_moment(text: str, shown: Shown | None) -> Cell:
    with suppress(ValueError):
        if "-" not in text:
            return time.fromisoformat(text.removesuffix("Z"))
        moment = datetime.fromisoformat(text.removesuffix("Z"))
        return moment.date() if shown == "date" and moment.time() == time() else moment
    return text
