"""Parquet, in and out, by way of DuckDB and JSON Lines."""

from vcptui.formats.base import ExportOptions, Format, Reader, Write, Writer, by_signature
from vcptui.formats.document import Document
from vcptui.formats.memory import USUAL_EXPANSION
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import Node
from vcptui.language.values import Value


def _read(source: Source, _options: ReadOptions) -> Document:
    from vcptui.formats.parquet.reader import read_parquet

    return Document(read_parquet(source))


def _write(value: Value, schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    from vcptui.formats.parquet.writer import write_parquet

    return write_parquet(value, schema, write)


PARQUET = Format(
    name="parquet",
    endings=(".parquet",),
    is_binary=True,
    reader=Reader(recognise=by_signature(b"PAR1\x15"), read=_read, expansion=USUAL_EXPANSION, unpacks_in_parts=True),
    writer=Writer(write=_write, holds_rows=True),
)
