"""YAML."""

import re

from vcptui.formats.base import Confidence, ExportOptions, Format, Reader, Sample, Write, Writer
from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import Node
from vcptui.language.values import Value

_START = r"(\s*#.*)*+\s*(---|%YAML|- |[\w.\"'-]+:(\s*\n| [^,;\t\n]*(\n|$)))"


def _recognise(sample: Sample, is_named: bool) -> Confidence:
    if is_named:  # JSON is YAML too
        return Confidence.CERTAIN
    return Confidence.PLAUSIBLE if re.match(_START, sample.text) else Confidence.NONE


def _read(source: Source, _options: ReadOptions) -> Document:
    from vcptui.formats.yaml.reader import read_yaml

    return Document(read_yaml(source))


def _write(value: Value, _schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    from vcptui.formats.yaml.writer import write_yaml

    write_yaml(value, write)
    return []


YAML = Format(
    name="yaml",
    endings=(".yaml", ".yml"),
    is_binary=False,
    reader=Reader(recognise=_recognise, read=_read),
    writer=Writer(write=_write, holds_rows=False),
)
