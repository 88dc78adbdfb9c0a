"""Parquet, in and out, by way of DuckDB and JSON Lines."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from vcptui.formats.export import Write, write_lines
from vcptui.formats.json.table import JsonTable
from vcptui.formats.source import BLOCK, Source
from vcptui.language.errors import VcpError
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Node, Tuple, walk
from vcptui.language.values import Value

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

INSTALL_ADVICE = "needs the optional extra. In vcptui's folder, run: pip install '.[duckdb]'"


def connect_duckdb(purpose: str) -> "DuckDBPyConnection":
    """A connection that never downloads an extension."""
    try:
        import duckdb
    except ImportError:
        raise VcpError(f"{purpose} {INSTALL_ADVICE}") from None
    return duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})


def sql_text(text: str | Path) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def exact_file(path: str | Path) -> str:
    """The path as DuckDB must be given it, which takes * ? and [ for patterns, and a prefix for a URL."""
    return "".join(
        f"[{c}]" if c in "*?[" else c for c in str(path if os.path.isabs(path) else os.path.join(os.curdir, path))
    )


def _execute(purpose: str, failure: str, statement: str) -> None:
    with connect_duckdb(purpose) as connection:
        import duckdb

        try:
            connection.execute(statement)
        except duckdb.Error as error:
            raise VcpError(f"{failure}: {str(error).splitlines()[0]}") from None


def read_parquet(source: Source) -> JsonTable:
    lines = source.scratch_file()
    rows = f"read_parquet({sql_text(exact_file(source.unzipped_path()))}, hive_partitioning = false)"
    copy = f"copy (from {rows}) to {sql_text(lines)} (format json)"
    _execute(f"{source.name}: reading Parquet", f"{source.name}: cannot be read as Parquet", copy)
    converted = Source(lines, "utf-8", source.reporter)
    converted.name = source.name
    return JsonTable(source, converted.blocks, lines=True)


def write_parquet(rows: Iterable[Value], schema: Node, write: Write) -> list[str]:
    member = schema.member if isinstance(schema, Collection) else schema
    if not (isinstance(member, Tuple) and member.fields):
        raise VcpError("Parquet holds a list of objects. Export such a node, as with --at")
    types = ", ".join(f"{sql_text(name)}: {sql_text(duckdb_type(f))}" for name, f in member.fields.items())
    inexact = False

    def noting(rows: Iterable[Value]) -> Iterator[Value]:
        nonlocal inexact
        for row in rows:
            inexact = inexact or _has_decimal(row)
            yield row

    with tempfile.TemporaryDirectory(prefix="vcptui-") as folder:
        lines, target = Path(folder, "rows.jsonl"), Path(folder, "rows.parquet")
        with lines.open("wb") as file:
            write_lines(noting(rows), file.write)
        read = f"read_json({sql_text(exact_file(lines))}, format = 'newline_delimited', columns = {{{types}}})"
        _execute("Parquet output", "cannot write Parquet", f"copy (from {read}) to {sql_text(target)} (format parquet)")
        with target.open("rb") as written:
            while block := written.read(BLOCK):
                write(block)
    notes = ["Parquet has no absent fields, so they became null"] * any(n.optional for _, n in walk(member))
    return notes + ["some numbers have more digits than Parquet's doubles hold, and were rounded"] * inexact


def _has_decimal(value: Value) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_decimal, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Decimal)


def fits_struct_type(node: Tuple) -> bool:
    """DuckDB needs a field at least, and takes names that differ only in case for the same."""
    return bool(node.fields) and "" not in node.fields and len({n.lower() for n in node.fields}) == len(node.fields)


def duckdb_type(node: Node) -> str:
    """The type that holds the node's values. What has no one type is held as JSON."""
    match node:
        case Atom(kinds) if kinds <= NUMERIC:
            return "DOUBLE" if "decimal" in kinds else "BIGINT"
        case Atom(kinds) if len(kinds) == 1:
            return "VARCHAR" if "text" in kinds else "BOOLEAN"
        case Collection(member):
            return duckdb_type(member) + "[]"
        case Map(member):
            return f"MAP(VARCHAR, {duckdb_type(member)})"
        case Tuple(fields) if fits_struct_type(node):
            quoted = ('"' + name.replace('"', '""') + f'" {duckdb_type(field)}' for name, field in fields.items())
            return f"STRUCT({', '.join(quoted)})"
    return "JSON"
