"""A list as rows and columns, for the writers of tables. Nested objects give columns with dotted names."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Generic, TypeVar

from vcptui.formats.temporary import Spool
from vcptui.language.errors import VcpError
from vcptui.language.paths import Path, show_path
from vcptui.language.schema import Atom, Collection, Node, Tuple, Unknown, merge_orders, walk
from vcptui.language.values import Stream, Value

Cell = TypeVar("Cell")

_ROWS_IN_A_BATCH = 1000
_MOST_ORDERS = 10_000


class FlatTable(Generic[Cell]):
    """The header needs every row's fields, so rows wait in a spool until all are seen."""

    def __init__(self, rows: Iterator[Value], schema: Node, spell: Callable[[Value], Cell], spool: Spool) -> None:
        self._spell, self._spool = spell, spool
        self._batch_count = 0
        self._filled: set[Path] = set()
        orders: dict[tuple[Path, ...], None] = {}
        while batch := list(islice(rows, _ROWS_IN_A_BATCH)):
            flat = [self._flatten(_as_record(row), (), {}) for row in batch]
            orders |= dict.fromkeys(map(tuple, flat))
            if len(orders) > _MOST_ORDERS:
                orders = {tuple(merge_orders(list(orders))[0]): None}
            spool.write(pickle.dumps(flat))
            self._batch_count += 1
        columns = merge_orders(list(orders))[0] if self._batch_count else _columns_of(schema)
        # A null or empty tuple needs no column of its own if other rows show its fields.
        parents = {column[:length] for column in columns for length in range(1, len(column))}
        self._columns = [column for column in columns if column in self._filled or column not in parents]
        self.headers = _headers(self._columns)

    def _flatten(self, record: dict[str, Value], above: Path, into: dict[Path, Cell | None]) -> dict[Path, Cell | None]:
        for name, field in record.items():
            path = (*above, name)
            if field is None:
                into[path] = None
            elif type(field) is not dict:
                into[path] = self._spell(field)
                self._filled.add(path)
            elif field:
                self._flatten(field, path, into)
            else:
                into[path] = self._spell(field)
        return into

    def batches(self) -> Iterator[list[list[Cell | None]]]:
        """The rows, with None for null and for absent. There are none if there is no column."""
        waiting = self._spool.rewound()
        for _ in range(self._batch_count if self._columns else 0):
            yield [list(map(row.get, self._columns)) for row in pickle.load(waiting)]


@contextmanager
def flat_table(value: Value, schema: Node, holder: str, spell: Callable[[Value], Cell]) -> Iterator[FlatTable[Cell]]:
    """The value as a table. `spell` makes the cell for any value but null; `holder` names the format in an error."""
    with closing(Spool()) as spool:
        yield FlatTable(_rows_of(value, holder), schema, spell, spool)


def fixed_columns(schema: Node) -> dict[str, tuple[Path, Node]] | None:
    """The headers with their paths and schemas, if every row of the list has just these, all plain values."""
    member = schema.member if isinstance(schema, Collection) and not schema.nullable else None
    if not isinstance(member, Tuple):
        return None
    nodes = dict(walk(member))
    for node in nodes.values():
        is_regular = isinstance(node, Tuple) and node.fields and not (node.nullable or node.shuffled)
        if node.optional or not (is_regular or isinstance(node, Atom | Unknown)):
            return None
    columns = _columns_of(schema)
    return {header: (path, nodes[path]) for header, path in zip(_headers(columns), columns, strict=True)}


def _rows_of(value: Value, holder: str) -> Iterator[Value]:
    if isinstance(value, list | Stream):
        return iter(value)
    fields = value.items() if isinstance(value, dict) else []
    for name, field in fields:
        if isinstance(field, Stream) or (isinstance(field, list) and dict in map(type, field)):
            raise VcpError(
                f"{holder} holds one list of rows, and this is an object with lists in it. "
                f"Export one of them, as with --at {show_path((name,))}"
            )
    return iter([value])


def _as_record(row: Value) -> dict[str, Value]:
    if type(row) is dict:
        return row
    return {} if row is None else {"value": row}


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
