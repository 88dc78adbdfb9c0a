"""Parquet, in and out, by way of DuckDB and JSON Lines."""

import os
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from vcptui.extras import require_extra
from vcptui.formats.base import ExportOptions, Format, Reader, Write, Writer, as_rows, by_signature
from vcptui.formats.document import Document
from vcptui.formats.json.table import JsonTable
from vcptui.formats.json.writer import write_lines
from vcptui.formats.memory import USUAL_EXPANSION
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import BLOCK, Source
from vcptui.formats.temporary import TemporaryFolderError, open_temporary, temporary_folder
from vcptui.language.errors import VcpError
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Node, Tuple, walk
from vcptui.language.values import Value

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def connect_duckdb(purpose: str) -> "DuckDBPyConnection":
    """A connection that never downloads an extension."""
    require_extra("duckdb", purpose, "duckdb")
    import duckdb

    return duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})


def sql_text(text: str) -> str:
    """The text as an SQL literal."""
    return "'" + text.replace("'", "''") + "'"


def exact_file(path: str) -> str:
    """The path as DuckDB must be given it, which takes * ? and [ for patterns, and a prefix for a URL."""
    return "".join(
        f"[{c}]" if c in "*?[" else c for c in (path if os.path.isabs(path) else os.path.join(os.curdir, path))
    )


def duckdb_failure(error: Exception, context: str, temporary: str) -> VcpError:
    """DuckDB's error as ours. `temporary` is the file or folder in the temporary folder that it writes to."""
    message = str(error).splitlines()[0]
    if message.startswith("IO Error") and temporary in message:
        return TemporaryFolderError(message.rpartition(": ")[2])
    if "max_temp_directory_size" in str(error):  # which is most of the free space, unless it is set
        return TemporaryFolderError("it has no room for what DuckDB must spill")
    return VcpError(f"{context}: {message}")


def _copy(purpose: str, failure: str, rows: str, target: str, kind: str) -> None:
    with connect_duckdb(purpose) as connection:
        import duckdb

        try:
            connection.execute(f"copy (from {rows}) to {sql_text(target)} (format {kind}, use_tmp_file false)")
        except duckdb.Error as error:
            raise duckdb_failure(error, failure, target) from None


def _read(source: Source, _options: ReadOptions) -> Document:
    lines = source.scratch_file()
    rows = f"read_parquet({sql_text(exact_file(source.unzipped_path()))}, hive_partitioning = false)"
    _copy(f"{source.name}: reading Parquet", f"{source.name}: cannot be read as Parquet", rows, lines, "json")
    source.file.require_unchanged()
    converted = Source(lines, "utf-8", source.reporter)
    converted.name = source.name
    return Document(JsonTable(source, converted.blocks, lines=True))


def _write(value: Value, schema: Node, _options: ExportOptions, write: Write) -> list[str]:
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

    with temporary_folder() as folder:
        lines, target = os.path.join(folder, "rows.jsonl"), os.path.join(folder, "rows.parquet")
        with open_temporary(lines) as file:
            write_lines(noting(as_rows(value)), file.write)
        read = f"read_json({sql_text(exact_file(lines))}, format = 'newline_delimited', columns = {{{types}}})"
        _copy("Parquet output", "cannot write Parquet", read, target, "parquet")
        with open(target, "rb") as written:
            while block := written.read(BLOCK):
                write(block)
    notes = []
    if any(node.optional for _, node in walk(member)):
        notes.append("Parquet has no absent fields, so they became null")
    if inexact:
        notes.append("some numbers have more digits than Parquet's doubles hold, and were rounded")
    return notes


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


PARQUET = Format(
    name="parquet",
    endings=(".parquet",),
    is_binary=True,
    reader=Reader(recognise=by_signature(b"PAR1\x15"), read=_read, expansion=USUAL_EXPANSION),
    writer=Writer(write=_write, holds_rows=True),
)
