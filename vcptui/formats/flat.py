"""A list as rows and columns, for the writers of tables. Nested objects give columns with dotted names."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Generic, TypeVar

from msgspec import Struct

from vcptui.formats.flattening import SeenColumns, flat_batches
from vcptui.formats.temporary import Spool
from vcptui.language.errors import VcpError
from vcptui.language.paths import Path, show_path
from vcptui.language.schema import Atom, Collection, Node, Tuple, Unknown, walk
from vcptui.language.values import Stream, Value

Cell = TypeVar("Cell")


class FlatTable(Generic[Cell]):
    """The header needs every row's fields, so rows wait in a spool until all are seen."""

    def __init__(self, rows: Iterable[Value], schema: Node, spell: Callable[[Value], Cell], spool: Spool) -> None:
        self._spool, self._batch_count, seen = spool, 0, SeenColumns()
        for batch in flat_batches(rows):
            seen.merge(batch.seen())
            cells = {
                path: [None if value is None else spell(value) for value in column]
                for path, column in batch.columns.items()
            }
            spool.write(pickle.dumps((batch.length, cells)))
            self._batch_count += 1
        self._columns = seen.in_order() if self._batch_count else columns_of(schema)
        self.headers = headers_of(self._columns)

    def batches(self) -> Iterator[list[list[Cell | None]]]:
        """The rows, with None for null and for absent. There are none if there is no column."""
        waiting = self._spool.rewound()
        for _ in range(self._batch_count if self._columns else 0):
            length, cells = pickle.load(waiting)
            yield list(map(list, zip(*(cells.get(path) or [None] * length for path in self._columns), strict=True)))


@contextmanager
def flat_table(value: Value, schema: Node, holder: str, spell: Callable[[Value], Cell]) -> Iterator[FlatTable[Cell]]:
    """The value as a table. `spell` makes the cell for any value but null."""
    with closing(Spool()) as spool:
        yield FlatTable(rows_of(value, holder), schema, spell, spool)


def fixed_columns(schema: Node) -> list[Path] | None:
    """The columns, if every row of the list has just these, all plain values."""
    member = schema.member if isinstance(schema, Collection) and not schema.nullable else None
    if not isinstance(member, Tuple):
        return None
    for _, node in walk(member):
        is_regular = isinstance(node, Tuple) and node.fields and not (node.nullable or node.shuffled)
        if node.optional or not (is_regular or isinstance(node, Atom | Unknown)):
            return None
    return columns_of(schema)


def rows_of(value: Value, holder: str) -> Iterable[Value]:
    """The members of a list, or else the value as one row. `holder` names the format in an error."""
    if isinstance(value, list | Stream):
        return value
    fields = value.items() if isinstance(value, dict) else []
    for name, field in fields:
        if isinstance(field, Stream) or (
            isinstance(field, list) and any(isinstance(each, dict | Struct) for each in field)
        ):
            raise VcpError(
                f"{holder} holds one list of rows, and this is an object with lists in it. "
                f"Export one of them, as with --at {show_path((name,))}"
            )
    return [value]


def columns_of(schema: Node) -> list[Path]:
    """Those that the schema's tuples give."""
    member = schema.member if isinstance(schema, Collection) else schema
    nodes = walk(member) if isinstance(member, Tuple) else []
    return [p for p, node in nodes if p and all(isinstance(s, str) for s in p) and not isinstance(node, Tuple)]


def headers_of(columns: list[Path]) -> list[str]:
    """Dotted names. Where a.b is both a field's name and a path, the two are told apart by quotes."""
    plain = [".".join(map(str, column)) for column in columns]
    if len(set(plain)) == len(plain):
        return plain
    return [show_path(c) if plain.count(name) > 1 else name for c, name in zip(columns, plain, strict=True)]
