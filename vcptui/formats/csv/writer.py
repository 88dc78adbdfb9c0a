"""CSV and TSV out, a column at a time. Each piece of a table spells its own lines."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple, TypeAlias

from vcptui.formats.base import Write
from vcptui.formats.flat import columns_of, fixed_columns, headers_of, rows_of
from vcptui.formats.flattening import SeenColumns, flat_batches
from vcptui.formats.temporary import Spool
from vcptui.language.paths import Path
from vcptui.language.schema import Node
from vcptui.language.values import NUMBER_TYPES, Value, encoded, forced, to_json

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_MAY_START_A_FORMULA = re.compile(r"\n[\s=+\-@＝＋－＠](?<!\n\n)")
_NEVER_QUOTED = NUMBER_TYPES | {bool, type(None)}


class _Cells:
    """Spells values as cells, and counts the texts that it has kept from being run as formulas."""

    def __init__(self, delimiter: str, guard_formulas: bool) -> None:
        self.delimiter, self._guard_formulas = delimiter, guard_formulas
        self.guarded = 0

    def lines(self, columns: Iterable[list[Value]]) -> bytes:
        """The rows that these make."""
        return self.joined(list(map(self._of_column, columns)))

    def joined(self, columns: list[list[str]]) -> bytes:
        """The rows that these cells make, which have their quotes."""
        if len(columns) == 1:  # an empty line would be no row
            columns = [[cell or '""' for cell in columns[0]]]
        return "\r\n".join([*map(self.delimiter.join, zip(*columns, strict=True)), ""]).encode()

    def _of_column(self, values: list[Value]) -> list[str]:
        kinds = set(map(type, values))
        if kinds <= _NEVER_QUOTED:
            return to_json(values)[1:-1].replace("null", "").split(",")
        if kinds - {str, type(None)}:
            return self.quoted(list(map(self._of_value, values)))
        texts = values if kinds == {str} else [value or "" for value in values]
        if self._guard_formulas and _MAY_START_A_FORMULA.search("\n" + "\n".join(texts)):
            texts = list(map(self._of_value, texts))
        return self.quoted(texts)

    def _of_value(self, value: Value) -> str:
        if type(value) is not str:
            return "" if value is None else _json_of(value)
        if self._guard_formulas and _FORMULA.match(value):
            self.guarded += 1
            return "'" + value
        return value

    def quoted(self, texts: list[str]) -> list[str]:
        """The texts, in quotes where they need them."""
        delimiter, whole = self.delimiter, "".join(texts)
        if not any(mark in whole for mark in (delimiter, '"', "\n", "\r")):
            return texts
        return [
            '"' + text.replace('"', '""') + '"'
            if '"' in text or delimiter in text or "\n" in text or "\r" in text
            else text
            for text in texts
        ]


def _json_of(value: Value) -> str:
    try:
        return to_json(value)
    except TypeError:  # it holds a Stream
        return to_json(forced(value))


class _Stretch(NamedTuple):
    """Lines that were spelled before the header was known."""

    columns: list[Path]
    rows: int
    size: int


def write_csv(value: Value, schema: Node, guard_formulas: bool, write: Write, delimiter: str = ",") -> list[str]:
    """Write a list of rows, with nested tuples as dotted columns. Returns warnings."""
    cells, columns = _Cells(delimiter, guard_formulas), fixed_columns(schema)
    rows = rows_of(value, "TSV" if delimiter == "\t" else "CSV")
    parts = encoded(rows, partial(_spelled, columns, delimiter, guard_formulas))
    if columns:
        write(cells.lines([header] for header in headers_of(columns)))
        for part in parts:
            if isinstance(part, bytes):
                write(part)
            elif isinstance(part, int):
                cells.guarded += part
    else:
        _write_once_all_are_seen(parts, schema, cells, write)
    counted = "1 cell" if cells.guarded == 1 else f"{cells.guarded:,} cells"
    note = (
        f"put ' before {counted} that a spreadsheet would run as a formula. "
        "To write them as they are, give --no-formula-guard"
    )
    return [note] if cells.guarded else []


_Part: TypeAlias = bytes | int | tuple[SeenColumns, _Stretch]


def _spelled(fixed: list[Path] | None, delimiter: str, guard_formulas: bool, rows: Iterable[Value]) -> Iterator[_Part]:
    """Lines, and last how many cells were guarded. Unless the columns are `fixed`, each batch first tells its own."""
    cells = _Cells(delimiter, guard_formulas)
    for batch in flat_batches(rows):
        if fixed:
            yield cells.lines(map(batch.column, fixed))
            continue
        seen = batch.seen()
        columns = seen.in_order(kept=batch.with_empty_objects)
        lines = cells.lines(map(batch.column, columns))
        yield seen, _Stretch(columns, batch.length, len(lines))
        yield lines
    yield cells.guarded


def _write_once_all_are_seen(parts: Iterable[_Part], schema: Node, cells: _Cells, write: Write) -> None:
    """The header needs every row's fields. Most batches turn out to have had them all, and are written as they are."""
    seen = SeenColumns()
    stretches: list[_Stretch] = []
    with closing(Spool()) as spool:
        for part in parts:
            if isinstance(part, bytes):
                spool.write(part)
            elif isinstance(part, int):
                cells.guarded += part
            else:
                seen.merge(part[0])
                is_as_before = stretches and stretches[-1].columns == part[1].columns
                stretches.append(part[1]._replace(columns=stretches[-1].columns) if is_as_before else part[1])
        if not (columns := seen.in_order() if stretches else columns_of(schema)):
            return
        write(cells.lines([header] for header in headers_of(columns)))
        waiting = spool.rewound()
        for stretch in stretches:
            lines = waiting.read(stretch.size)
            write(lines if stretch.columns == columns else _rearranged(lines, stretch, columns, cells))


def _rearranged(lines: bytes, stretch: _Stretch, columns: Sequence[Path], cells: _Cells) -> bytes:
    rows = csv.reader(io.StringIO(lines.decode(), newline=""), delimiter=cells.delimiter)
    found = dict(zip(stretch.columns, zip(*rows, strict=True), strict=True))
    empty = [""] * stretch.rows
    return cells.joined([cells.quoted(list(found[path])) if path in found else empty for path in columns])
