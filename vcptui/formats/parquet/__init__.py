"""Parquet, in and out, by way of DuckDB and JSON Lines."""

import os
from collections.abc import Iterable, Iterator
from decimal import Decimal

from vcptui.formats.base import ExportOptions, Format, Reader, Write, Writer, as_rows, by_signature
from vcptui.formats.document import Document
from vcptui.formats.duckdb_support import connect_duckdb, duckdb_failure, duckdb_type, exact_file, sql_text
from vcptui.formats.json.table import JsonTable
from vcptui.formats.json.writer import write_lines
from vcptui.formats.memory import USUAL_EXPANSION
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import BLOCK, Source
from vcptui.formats.temporary import open_temporary, temporary_folder
from vcptui.language.errors import VcpError
from vcptui.language.schema import Collection, Node, Tuple, walk
from vcptui.language.values import Value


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


PARQUET = Format(
    name="parquet",
    endings=(".parquet",),
    is_binary=True,
    reader=Reader(recognise=by_signature(b"PAR1\x15"), read=_read, expansion=USUAL_EXPANSION),
    writer=Writer(write=_write, holds_rows=True),
)
