"""Which lists are shown as tables, and with which columns. It goes by the schema alone."""

from collections.abc import Iterator, Mapping
from itertools import starmap

from vcptui.language.paths import STAR, Path, is_within
from vcptui.language.schema import Collection, Map, Node, Tuple, fields_of, node_at, walk

_DEEPEST_COLUMN = 5


def has_rows(node: Node | None) -> bool:
    """Whether it is a list or a map of objects, and so can be a table."""
    return isinstance(node, Collection | Map) and bool(fields_of(node.member))


def flat_lists(node: Node, path: Path = ()) -> Iterator[Path]:
    """The outermost lists whose rows a table shows in full: a cell holds a plain value, or a list of them."""
    for name, field in fields_of(node).items():
        yield from flat_lists(field, (*path, name))
    if isinstance(node, Collection | Map) and has_rows(node) and all(starmap(_fits_a_column, walk(node.member))):
        yield path


def _fits_a_column(path: Path, node: Node) -> bool:
    holds_rows = isinstance(node, Map) or (isinstance(node, Tuple) and STAR in path)
    return not holds_rows and len(path) <= _DEEPEST_COLUMN


def columns_of(schema: Node, table: Path) -> list[Path]:
    """The nodes that are the columns of a table. The fields of a nested object are columns of their own."""
    row = (*table, STAR)
    inside = walk(node_at(schema, row) or Node())
    return [row + path for path, node in inside if path and STAR not in path and not fields_of(node)]


def column_at(columns: list[Path], path: Path) -> int:
    """The column that holds a node, or else the first one inside the node."""
    return next((n for n, column in enumerate(columns) if is_within(path, column) or is_within(column, path)), 0)


def possible_tables(schema: Node, cursor: Path) -> list[Path]:
    """The lists of objects that a node belongs to, outermost first. A root with one field stands for that field."""
    if not cursor and len(fields := fields_of(schema)) == 1:
        cursor = tuple(fields)
    return [cursor[:length] for length in range(len(cursor) + 1) if has_rows(node_at(schema, cursor[:length]))]


def table_at(schema: Node, cursor: Path, is_table: Mapping[Path, bool]) -> Path | None:
    """The innermost list at a node that is to be shown as a table; None for a tree."""
    return next((path for path in reversed(possible_tables(schema, cursor)) if is_table.get(path)), None)
