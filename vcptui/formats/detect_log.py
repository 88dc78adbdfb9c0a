"""What a .log holds. Its ending says only that it is text, so formats are tried in turn, down to plain lines."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from vcptui.formats.base import Confidence, Format, Sample
from vcptui.formats.csv import CSV
from vcptui.formats.document import Document, Whole
from vcptui.formats.json import JSON, JSON_LINES
from vcptui.formats.logs import ACCESS_LOG, LINES, LOGFMT
from vcptui.formats.registry import reader_of
from vcptui.formats.yaml import YAML
from vcptui.language.errors import VcpError

_OWN_FORMATS = (ACCESS_LOG.name, LOGFMT.name, LINES.name)
_DELIMITERS = ",;\t|"
_TIME_WITH_A_COMMA = r"\d\d:\d\d:\d\d,\d{3,9}[\s\]:]"
_YAML_KEY = r"([^\s#:-][^:]*):(?:\s|$)"


def read_log(sample: Sample) -> tuple[str, Document]:
    """The name of the first format that reads the file, and what it reads."""
    notes = sample.source.reporter.notes
    for name, is_sure in _candidates(sample):
        notes_before = dict(notes)
        try:
            document = reader_of(name).read(sample.source, sample.options)
        except VcpError:
            if is_sure:
                raise
        else:
            if is_sure or not isinstance(document.root, Whole) or isinstance(document.root.value, dict | list):
                return name, _as_read(sample, name, document)
        notes.clear()
        notes.update(notes_before)
    if sample.near_miss:
        sample.source.reporter.note(sample.source.name, "content", f"read as plain lines: {sample.near_miss}")
    return LINES.name, _as_read(sample, LINES.name, reader_of(LINES.name).read(sample.source, sample.options))


def _as_read(sample: Sample, name: str, document: Document) -> Document:
    if name in _OWN_FORMATS:
        return replace(document, seen=lambda: replace(document.seen(), format=name))
    if name != JSON.name:
        sample.note_format(name)
    return document


def _candidates(sample: Sample) -> Iterator[tuple[str, bool]]:
    """The formats that the start of the file suggests, each with whether an error in it is to stand."""
    options = sample.options
    if options.seen.format in _OWN_FORMATS:
        yield options.seen.format, True
    if options.seen.delimiter or options.delimiter or options.header_row is not None:
        yield CSV.name, True
    lines = [line for line in sample.lines if line.strip()]
    if not lines:
        return
    is_mostly_objects = sum(line.lstrip().startswith('{"') for line in lines) * 2 >= len(lines)
    if _recognises(JSON, sample):
        yield JSON.name, is_mostly_objects
    elif is_mostly_objects or (options.skip_bad_lines and _recognises(JSON_LINES, sample)):
        yield JSON_LINES.name, True
    yield from ((each.name, True) for each in (ACCESS_LOG, LOGFMT) if _recognises(each, sample))
    if _recognises(YAML, sample) and not _repeats_a_key(lines):
        yield YAML.name, False
    if _is_table(lines, options.skip_bad_lines):
        yield CSV.name, False


def _recognises(kind: Format, sample: Sample) -> bool:
    return reader_of(kind.name).recognise(sample, False) >= Confidence.PLAUSIBLE


def _repeats_a_key(lines: list[str]) -> bool:
    """Lines such as "INFO: started" look like YAML until one of them comes again."""
    keys: set[str] = set()
    for line in lines:
        if line.startswith("---"):
            keys.clear()
        elif found := re.match(_YAML_KEY, line):
            if found[1] in keys:
                return True
            keys.add(found[1])
    return False


def _is_table(lines: list[str], may_skip: bool) -> bool:
    """Whether some delimiter gives two or more rows, all with the same two or more columns."""
    lines = [line for line in lines if not line.startswith("#")]
    if len(lines) < 2 or re.search(_TIME_WITH_A_COMMA, lines[0]):
        return False
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            widths = [len(row) for row in csv.reader(lines, delimiter=delimiter)]
            regular = widths.count(widths[0])
            if widths[0] > 1 and regular > 1 and (regular == len(widths) or (may_skip and regular * 2 > len(widths))):
                return True
    return False
