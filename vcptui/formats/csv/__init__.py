"""CSV and TSV."""

from functools import partial

from vcptui.formats.base import Confidence, Delimited, ExportOptions, Format, Reader, Sample, Write, Writer
from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import Node
from vcptui.language.values import Value


def _recognise(_sample: Sample, is_named: bool) -> Confidence:
    return Confidence.NAMED if is_named else Confidence.LAST_RESORT


def _read(source: Source, options: ReadOptions, usual_delimiter: str) -> Document:
    from vcptui.formats.csv.reader import CsvTable

    table = CsvTable(source, options, usual_delimiter)
    return Document(table, table.seen)


def _write(value: Value, schema: Node, options: ExportOptions, write: Write, delimiter: str) -> list[str]:
    from vcptui.formats.csv.writer import write_csv

    return write_csv(value, schema, options.guard_formulas, write, delimiter)


def _writer(label: str, delimiter: str) -> Writer:
    unguarded = {f"{label}, with no ' before formulas": {"guard_formulas": False}}
    return Writer(write=partial(_write, delimiter=delimiter), holds_rows=True, takes_structs=True, variants=unguarded)


CSV = Format(
    name="csv",
    endings=(".csv",),
    is_binary=False,
    reader=Reader(recognise=_recognise, read=partial(_read, usual_delimiter=",")),
    writer=_writer("CSV", ","),
    plain_syntax=Delimited(",", lines_before=1),
)
TSV = Format(
    name="tsv",
    endings=(".tsv", ".tab"),
    is_binary=False,
    reader=Reader(recognise=_recognise, read=partial(_read, usual_delimiter="\t")),
    writer=_writer("TSV", "\t"),
    plain_syntax=Delimited("\t", lines_before=1),
)
