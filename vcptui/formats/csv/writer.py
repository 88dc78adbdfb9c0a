"""CSV out. The header needs every row's fields, so rows wait in a temporary file until all are seen."""

import csv
import io
import pickle
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice

from vcptui.formats.base import Write
from vcptui.formats.temporary import Spool
from vcptui.language.errors import VcpError
from vcptui.language.paths import Path, show_path
from vcptui.language.schema import Collection, Node, Tuple, merge_orders, walk
from vcptui.language.values import Stream, Value, forced, to_json

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_ROWS_IN_A_BATCH = 1000
_MOST_ORDERS = 10_000


def write_csv(value: Value, schema: Node, guard_formulas: bool, write: Write) -> list[str]:
    """Write a list of rows, with nested tuples as dotted columns. Returns warnings."""
    rows = _rows_of(value)
    guarded = 0

    def cell(text: str) -> str:
        nonlocal guarded
        if guard_formulas and _FORMULA.match(text):
            guarded += 1
            return "'" + text
        return text

    def flatten(record: dict[str, Value], path: Path, into: dict[Path, str | None]) -> dict[Path, str | None]:
        for name, field in record.items():
            if type(field) is dict and field:
                flatten(field, (*path, name), into)
            else:
                into[*path, name] = (
                    cell(field) if type(field) is str else None if field is None else to_json(forced(field))
                )
        return into

    orders: dict[tuple[Path, ...], None] = {}
    filled: set[Path] = set()
    with closing(Spool()) as spool:
        batches = 0
        while batch := list(islice(rows, _ROWS_IN_A_BATCH)):
            flat = [
                flatten(row if type(row) is dict else {} if row is None else {"value": row}, (), {}) for row in batch
            ]
            orders |= dict.fromkeys(map(tuple, flat))
            if len(orders) > _MOST_ORDERS:
                orders = {tuple(merge_orders(list(orders))[0]): None}
            filled.update(path for row in flat for path, text in row.items() if text not in (None, "{}"))
            spool.write(pickle.dumps(flat))
            batches += 1
        columns = merge_orders(list(orders))[0] if batches else _columns_of(schema)
        # A null or empty tuple needs no column of its own if other rows show its fields.
        parents = {column[:length] for column in columns for length in range(1, len(column))}
        columns = [column for column in columns if column in filled or column not in parents]
        waiting = spool.rewound()
        if columns:
            _write_rows([map(cell, _headers(columns))], write)
        for _ in range(batches if columns else 0):
            _write_rows((map(row.get, columns) for row in pickle.load(waiting)), write)
    cells = "1 cell" if guarded == 1 else f"{guarded:,} cells"
    note = (
        f"put ' before {cells} that a spreadsheet would run as a formula. "
        "To write them as they are, give --no-formula-guard"
    )
    return [note] if guarded else []


def _rows_of(value: Value) -> Iterator[Value]:
    if isinstance(value, list | Stream):
        return iter(value)
    fields = value.items() if isinstance(value, dict) else []
    for name, field in fields:
        if isinstance(field, Stream) or (isinstance(field, list) and dict in map(type, field)):
            raise VcpError(
                f"CSV holds one list of rows, and this is an object with lists in it. "
                f"Export one of them, as with --at {show_path((name,))}"
            )
    return iter([value])


def _columns_of(schema: Node) -> list[Path]:
    member = schema.member if isinstance(schema, Collection) else schema
    nodes = walk(member) if isinstance(member, Tuple) else []
    return [p for p, node in nodes if p and all(isinstance(s, str) for s in p) and not isinstance(node, Tuple)]


def _headers(columns: list[Path]) -> list[str]:
    """Dotted names. Where a.b is both a field's name and a path, the two are told apart by quotes."""
    plain = [".".join(map(str, column)) for column in columns]
    if len(set(plain)) == len(plain):
        return plain
    return [show_path(c) if plain.count(name) > 1 else name for c, name in zip(columns, plain, strict=True)]


def _write_rows(rows: Iterable[Iterable[str | None]], write: Write) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    write(text.getvalue().encode())
