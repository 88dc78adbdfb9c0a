"""YAML."""

import re

from vcptui.formats.base import Confidence, Format, Reader, Sample
from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source

_START = r"(\s*#.*)*+\s*(---|%YAML|- |[\w.\"'-]+:(\s*\n| [^,;\t\n]*(\n|$)))"


def _recognise(sample: Sample, is_named: bool) -> Confidence:
    if is_named:  # JSON is YAML too
        return Confidence.CERTAIN
    return Confidence.PLAUSIBLE if re.match(_START, sample.text) else Confidence.NONE


def _read(source: Source, _options: ReadOptions) -> Document:
    from vcptui.formats.yaml.reader import read_yaml

    return Document(read_yaml(source))


YAML = Format(
    name="yaml",
    endings=(".yaml", ".yml"),
    is_binary=False,
    reader=Reader(recognise=_recognise, read=_read),
    writer=None,
)
