"""The input files as tables that DuckDB reads itself."""

import os
from collections.abc import Mapping, Sequence

from sqlglot import exp

from vcptui.backends.input_files import InputFile
from vcptui.backends.sql import nodes, types
from vcptui.backends.sql.nodes import Sql, column, function, literal
from vcptui.backends.sql.proof import is_bracketed
from vcptui.backends.sql.rows import Bound, Rows, TableRow
from vcptui.formats.base import Delimited
from vcptui.formats.document import Route
from vcptui.formats.duckdb_support import duckdb_type, exact_file
from vcptui.language.paths import unused
from vcptui.language.schema import UNKNOWN, Collection, Node, Tuple, fields_of, node_at

_GZIP_RATIO = 20
_LARGEST_DOCUMENT = 2**31 - 1
_USUAL_LARGEST = 2**24


class _Cells(TableRow):
    """A row of a CSV file. DuckDB reads empty text as NULL, and its `force_not_null` picks the wrong columns."""

    def field(self, name: str) -> Sql:
        cell = super().field(name)
        is_text = duckdb_type(fields_of(self.node)[name]) == "VARCHAR"
        return nodes.sql("COALESCE(:cell, '')", cell=cell) if is_text else cell


class Sources:
    """The files of one statement."""

    def __init__(self, files: Sequence[InputFile], schemas: Mapping[str, Node]) -> None:
        self._files = {file.route: file for file in files}
        self._schemas = schemas
        self.documents: dict[str, exp.Select] = {}
        """The files that hold one value, to be read once in a WITH clause."""

    def is_file(self, route: Route) -> bool:
        """Whether the route leads to a whole file."""
        return route in self._files

    def is_below_file(self, route: Route) -> bool:
        """Whether the route leads into a file."""
        return any(route[:length] in self._files for length in range(1, len(route)))

    def _node(self, route: Route) -> Node:
        return node_at(self._schemas[route[0]], route[1:]) or UNKNOWN

    def has_rows(self, route: Route) -> bool:
        """Whether the route leads to a file that holds a collection."""
        node = self._node(route)
        return route in self._files and isinstance(node, Collection) and not node.nullable

    def _table(self, route: Route, columns: Mapping[str, Node], records: bool) -> Sql:
        file, node = self._files[route], self._node(route)
        options: dict[str, object] = {
            "compression": "gzip" if file.zipped else "uncompressed",
            "hive_partitioning": False,
        }
        if isinstance(file.syntax, Delimited):
            reader = "read_csv"
            options |= {"auto_detect": False, "header": False, "skip": file.syntax.lines_before}
            options |= {"quote": '"', "escape": '"', "delim": file.syntax.delimiter}
        else:
            reader, has_rows = "read_json", self.has_rows(route)
            if has_rows and file.syntax == "document":
                layout = "array"
            else:
                outermost = node.member if has_rows and isinstance(node, Collection) else node
                layout = "unstructured" if is_bracketed(outermost) else "newline_delimited"
            options |= {"format": layout, "records": "true" if records else "false"}
            if not has_rows and os.path.exists(file.path):
                size = os.path.getsize(file.path) * (_GZIP_RATIO if file.zipped else 1) + 1
                options["maximum_object_size"] = min(max(_USUAL_LARGEST, size), _LARGEST_DOCUMENT)
        given = {name: literal(value) for name, value in options.items()}
        given["columns"] = nodes.struct({name: literal(duckdb_type(node)) for name, node in columns.items()})
        settings = [exp.EQ(this=exp.var(name), expression=value) for name, value in given.items()]
        return function(reader, literal(exact_file(file.path)), *settings)

    def value(self, route: Route) -> tuple[Sql, Node]:
        """A file that holds one value, and the schema of that."""
        node = self._node(route)
        name = f"input{list(self._files).index(route) + 1}"
        table = exp.Table(this=self._table(route, {"value": node}, records=False))
        self.documents[name] = exp.select(exp.column("value")).from_(table)
        return exp.select(exp.column("value")).from_(name).subquery(), node

    def scan(self, rows: Rows, route: Route, alias: str) -> Bound:
        """Join the file's members to the rows, and return what stands for one."""
        member = getattr(self._node(route), "member", UNKNOWN)
        is_csv = isinstance(self._files[route].syntax, Delimited)
        has_columns = isinstance(member, Tuple) and not member.nullable and (is_csv or not types.is_json(member))
        columns: dict[str, Node] = member.fields if isinstance(member, Tuple) and has_columns else {"value": member}
        if is_csv and types.is_json(member):
            columns = {f"column{number}": node for number, node in enumerate(columns.values(), 1)}
        position = unused("position", {name.lower() for name in columns})
        names = exp.TableAlias(
            this=exp.to_identifier(alias), columns=[nodes.identifier(name) for name in (*columns, position)]
        )
        rows.join(exp.Table(this=self._table(route, columns, has_columns), alias=names, ordinality=True))
        rows.order.append(column(alias, position))
        if isinstance(member, Tuple) and has_columns:
            kind = _Cells if is_csv else TableRow
            return kind(alias, dict(zip(member.fields, columns, strict=True)), member)
        return Bound(column(alias, "value"), member)
