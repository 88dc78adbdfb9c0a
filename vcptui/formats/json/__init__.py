"""JSON and JSON Lines."""

import re
from functools import partial

from vcptui.formats.base import Confidence, ExportOptions, Format, Reader, Sample, Write, Writer, as_rows
from vcptui.formats.document import Document
from vcptui.formats.json.reader import read_json
from vcptui.formats.json.table import JsonTable
from vcptui.formats.json.writer import write_json, write_lines
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import Node
from vcptui.language.values import Value

_COLLECTION_START = (
    r"(\s|//.*|/\*(?s:.*?)\*/)*+"  # space and comments
    r'(\{\s*["}/]|\[\s*([\[\]{"/]|(-?[0-9][0-9.eE+-]*|true|false|null)\s*[,\]]))'
)
_TEXT = r'\s*"([^"\\]|\\.)*"\s*'
_ATOM = r'\s*(-?[0-9.eE+-]+|true|false|null|"[^"\n]*")\s*'


def _by_name(text: str) -> Confidence:
    """The ending holds, so that a damaged file gets JSON's errors, unless the text is plainly delimited rows."""
    lines = text.splitlines()[:5]
    if len(lines) < 2 or text.lstrip()[:1] in "[{/" or lines[1].startswith("{") or re.fullmatch(_TEXT, lines[0]):
        return Confidence.CERTAIN
    counts = [{line.count(delimiter) for line in lines} for delimiter in ",;\t"]
    is_table = any(len(each) == 1 and 0 not in each for each in counts)
    return Confidence.NONE if is_table else Confidence.CERTAIN


def _recognise(sample: Sample, is_named: bool) -> Confidence:
    if is_named:
        return _by_name(sample.text)
    if re.match(_COLLECTION_START, sample.text):
        return Confidence.CLEAR
    if sample.text.lstrip()[:1] in ("", "[", "{") or re.fullmatch(_ATOM, sample.text):
        return Confidence.PLAUSIBLE
    return Confidence.NONE


def _recognise_lines(sample: Sample, is_named: bool) -> Confidence:
    if is_named:
        return _by_name(sample.text)
    has_record = any(line.startswith('{"') for line in sample.text.splitlines()[:20])
    return Confidence.PLAUSIBLE if has_record else Confidence.NONE


def _read(source: Source, options: ReadOptions, lines: bool) -> Document:
    root = read_json(source, options, lines)
    is_lines = isinstance(root, JsonTable) and root.lines
    return Document(root, plain_format=JSON_LINES.name if is_lines else None)


def _write(value: Value, _schema: Node, options: ExportOptions, write: Write) -> list[str]:
    write_json(value, write, None if options.compact else b"\n")
    write(b"\n")
    return []


def _write_lines(value: Value, _schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    write_lines(as_rows(value), write)
    return []


JSON = Format(
    name="json",
    endings=(".json", ".geojson", ".jsonc", ".har"),
    is_binary=False,
    reader=Reader(recognise=_recognise, read=partial(_read, lines=False)),
    writer=Writer(write=_write, holds_rows=False, takes_structs=True, variants={"compact JSON": {"compact": True}}),
    plain_syntax="document",
)
JSON_LINES: Format = Format(
    name="jsonl",
    endings=(".jsonl", ".ndjson"),
    is_binary=False,
    reader=Reader(recognise=_recognise_lines, read=partial(_read, lines=True)),
    writer=Writer(write=_write_lines, holds_rows=True, takes_structs=True),
    plain_syntax="lines",
)
