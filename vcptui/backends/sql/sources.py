"""The input files as tables that DuckDB reads itself."""

import os
from collections.abc import Mapping, Sequence

from sqlglot import exp

from vcptui.backends.input_files import InputFile
from vcptui.backends.sql import nodes, types
from vcptui.backends.sql.nodes import Sql, column, function, literal
from vcptui.backends.sql.rows import Bound, Columns, Rows
from vcptui.formats.csv.reader import CsvTable
from vcptui.formats.document import Route
from vcptui.formats.parquet import duckdb_type, exact_file
from vcptui.language.errors import Refusal
from vcptui.language.paths import unused
from vcptui.language.schema import UNKNOWN, Collection, Node, Tuple, node_at

READ_DIRECTLY = ("json", "jsonl", "csv", "tsv")
_LARGEST_DOCUMENT = 2**31 - 1
_USUAL_LARGEST = 2**24


class Sources:
    def __init__(self, files: Sequence[InputFile], schemas: Mapping[str, Node]) -> None:
        self._files = {file.route: file for file in files}
        self._schemas = schemas
        self.documents: dict[str, exp.Select] = {}
        """The files that hold one value, to be read once in a WITH clause."""

    def is_file(self, route: Route) -> bool:
        return route in self._files

    def is_below_file(self, route: Route) -> bool:
        return any(route[:length] in self._files for length in range(1, len(route)))

    def _node(self, route: Route) -> Node:
        return node_at(self._schemas[route[0]], route[1:]) or UNKNOWN

    def has_rows(self, route: Route) -> bool:
        node = self._node(route)
        return route in self._files and isinstance(node, Collection) and not node.nullable

    def _table(self, route: Route, columns: Mapping[str, Node], records: bool) -> Sql:
        file = self._files[route]
        if file.format not in READ_DIRECTLY:
            raise Refusal(
                f"DuckDB would not read {file.path} as vcptui does. "
                "Export it as JSON Lines, or use replay --engine duckdb"
            )
        options: dict[str, object] = {
            "compression": "gzip" if file.zipped else "uncompressed",
            "hive_partitioning": False,
        }
        if file.format in ("csv", "tsv"):
            table = file.part if isinstance(file.part, CsvTable) else None
            options |= {
                "auto_detect": False,
                "header": False,
                "skip": table.lines_before if table else 1,
                "quote": '"',
                "escape": '"',
            }
            options["delim"] = table.delimiter if table else "\t" if file.format == "tsv" else ","
            texts = [name for name, node in columns.items() if duckdb_type(node) == "VARCHAR"]
            options |= {"force_not_null": texts} if texts else {}
        else:
            layout = (
                "unstructured" if not self.has_rows(route) else "array" if file.format == "json" else "unstructured"
            )
            options |= {"format": layout, "records": str(records).lower()}
            if not self.has_rows(route) and os.path.exists(file.path):
                options["maximum_object_size"] = min(
                    max(_USUAL_LARGEST, os.path.getsize(file.path) * (20 if file.zipped else 1) + 1), _LARGEST_DOCUMENT
                )
        given = {name: literal(value) for name, value in options.items()}
        given["columns"] = nodes.struct({name: literal(duckdb_type(node)) for name, node in columns.items()})
        settings = [exp.EQ(this=exp.var(name), expression=value) for name, value in given.items()]
        return function(
            "read_csv" if file.format in ("csv", "tsv") else "read_json", literal(exact_file(file.path)), *settings
        )

    def value(self, route: Route) -> tuple[Sql, Node]:
        """A file that holds one value, and the schema of that."""
        node = self._node(route)
        name = f"input{list(self._files).index(route) + 1}"
        table = exp.Table(this=self._table(route, {"value": node}, records=False))
        self.documents[name] = exp.select(exp.column("value")).from_(table)
        return exp.select(exp.column("value")).from_(name).subquery(), node

    def scan(self, rows: Rows, route: Route, alias: str) -> Bound:
        member = getattr(self._node(route), "member", UNKNOWN)
        is_csv = self._files[route].format in ("csv", "tsv")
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
            return Columns(alias, dict(zip(member.fields, columns, strict=True)), member)
        return Bound(column(alias, "value"), member)
