"""CSV and TSV out."""

import csv
import io
import re
from collections.abc import Iterable

from vcptui.formats.base import Write
from vcptui.formats.flat import flat_table
from vcptui.language.schema import Node
from vcptui.language.values import Value, forced, to_json

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")


def write_csv(value: Value, schema: Node, guard_formulas: bool, write: Write, delimiter: str = ",") -> list[str]:
    """Write a list of rows, with nested tuples as dotted columns. Returns warnings."""
    guarded = 0

    def cell(field: Value) -> str:
        nonlocal guarded
        if type(field) is not str:
            return to_json(forced(field))
        if guard_formulas and _FORMULA.match(field):
            guarded += 1
            return "'" + field
        return field

    def write_rows(rows: Iterable[Iterable[str | None]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        write(text.getvalue().encode())

    with flat_table(value, schema, "TSV" if delimiter == "\t" else "CSV", cell) as table:
        if table.headers:
            write_rows([map(cell, table.headers)])
        for rows in table.batches():
            write_rows(rows)
    cells = "1 cell" if guarded == 1 else f"{guarded:,} cells"
    note = (
        f"put ' before {cells} that a spreadsheet would run as a formula. "
        "To write them as they are, give --no-formula-guard"
    )
    return [note] if guarded else []
