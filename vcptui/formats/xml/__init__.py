"""XML."""

import re

from vcptui.formats.base import Confidence, Format, Reader, Sample
from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source

_START = r"\s*<(!--|!DOCTYPE|[^\W\d][\w.:-]*(\s*/?>|\s+[\w.:-]+\s*=))"
_HTML = r"(?is)\s*(<!--.*?-->\s*)*+<(!doctype\s+)?html\b"


def _recognise(sample: Sample, is_named: bool) -> Confidence:
    if sample.text.lstrip().startswith("<?xml"):
        return Confidence.CLEAR
    if is_named:
        return Confidence.NAMED
    is_like = re.match(_START, sample.text) and not re.match(_HTML, sample.text)
    return Confidence.PLAUSIBLE if is_like else Confidence.NONE


def _read(source: Source, options: ReadOptions) -> Document:
    from vcptui.formats.xml.reader import read_xml

    return read_xml(source, options)


XML = Format(
    name="xml", endings=(".xml",), is_binary=False, reader=Reader(recognise=_recognise, read=_read), writer=None
)
