"""CSV and TSV out."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from operator import itemgetter

from vcptui.formats.base import Write
from vcptui.formats.flat import fixed_columns, flat_table
from vcptui.language.paths import Path
from vcptui.language.schema import Atom, Node
from vcptui.language.values import Value, encoded, forced, to_json

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_MAY_START_A_FORMULA = re.compile(r"\n[\s=+\-@＝＋－＠](?<!\n\n)")
_ROWS_IN_A_BATCH = 1000


class _Cells:
    """Spells values as cells, and counts the texts that it has kept from being run as formulas."""

    def __init__(self, guard_formulas: bool) -> None:
        self.guard_formulas = guard_formulas
        self.guarded = 0

    def __call__(self, field: Value) -> str:
        if type(field) is not str:
            return to_json(forced(field))
        if self.guard_formulas and _FORMULA.match(field):
            self.guarded += 1
            return "'" + field
        return field

    def of_column(self, values: list[Value], node: Node) -> list[str]:
        """The cells of a column of plain values, most of which need no look one by one."""
        kinds = node.kinds if isinstance(node, Atom) else frozenset()
        if "text" not in kinds:
            return to_json(values)[1:-1].replace("null", "").split(",")
        if kinds == {"text"}:
            texts = [value or "" for value in values] if node.nullable else values
            if not (self.guard_formulas and _MAY_START_A_FORMULA.search("\n" + "\n".join(texts))):
                return texts
        return ["" if value is None else self(value) for value in values]


def write_csv(value: Value, schema: Node, guard_formulas: bool, write: Write, delimiter: str = ",") -> list[str]:
    """Write a list of rows, with nested tuples as dotted columns. Returns warnings."""
    cells = _Cells(guard_formulas)
    if columns := fixed_columns(schema):
        write(_lines([map(cells, columns)], delimiter))
        for part in encoded(value, partial(_fixed_rows, list(columns.values()), guard_formulas, delimiter)):
            if isinstance(part, bytes):
                write(part)
            else:
                cells.guarded += part
    else:
        with flat_table(value, schema, "TSV" if delimiter == "\t" else "CSV", cells) as table:
            if table.headers:
                write(_lines([map(cells, table.headers)], delimiter))
            for rows in table.batches():
                write(_lines(rows, delimiter))
    counted = "1 cell" if cells.guarded == 1 else f"{cells.guarded:,} cells"
    note = (
        f"put ' before {counted} that a spreadsheet would run as a formula. "
        "To write them as they are, give --no-formula-guard"
    )
    return [note] if cells.guarded else []


def _lines(rows: Iterable[Iterable[str | None]], delimiter: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


def _fixed_rows(
    columns: Sequence[tuple[Path, Node]], guard_formulas: bool, delimiter: str, rows: Iterable[Value]
) -> Iterator[bytes | int]:
    """The lines, made a column at a time; and last, how many cells were guarded."""
    cells, remaining = _Cells(guard_formulas), iter(rows)
    while batch := list(islice(remaining, _ROWS_IN_A_BATCH)):
        spelled = [cells.of_column(_column(batch, path), node) for path, node in columns]
        text = "\r\n".join(map(delimiter.join, zip(*spelled, strict=True))) + "\r\n"
        counts = text.count(delimiter), text.count("\n"), text.count("\r"), '"' in text
        needs_no_quotes = len(columns) > 1 and counts == (
            len(batch) * (len(columns) - 1),
            len(batch),
            len(batch),
            False,
        )
        yield text.encode() if needs_no_quotes else _lines(zip(*spelled, strict=True), delimiter)
    yield cells.guarded


def _column(rows: list[Value], path: Path) -> list[Value]:
    for name in path:
        rows = list(map(itemgetter(name), rows))
    return rows
