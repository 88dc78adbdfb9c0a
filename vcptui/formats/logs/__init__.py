"""Logs: a record to a line."""

from collections.abc import Callable

from vcptui.formats.base import Confidence, Format, Reader, Sample
from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source


def _by_lines(sample: Sample, fits: Callable[[str], bool], name: str) -> Confidence:
    """Every line must fit, or most if bad ones are to be skipped. What a session read as CSV stays that."""
    lines = [line for line in sample.lines if line.strip()]
    if sample.options.seen.delimiter or not any(map(fits, lines[:5])):
        return Confidence.NONE
    misfits = [line for line in lines if not fits(line)]
    if len(misfits) * 2 > len(lines):
        return Confidence.NONE
    if misfits and not sample.options.skip_bad_lines:
        line = sample.lines.index(misfits[0]) + 1
        sample.near_miss = f"most lines are {name}, but line {line} is not. To read those, give --skip-bad-lines"
        return Confidence.NONE
    return Confidence.PLAUSIBLE


def _recognise_access_log(sample: Sample, _is_named: bool) -> Confidence:
    if '] "' not in sample.text:
        return Confidence.NONE
    from vcptui.formats.logs.access import is_request

    return _by_lines(sample, is_request, ACCESS_LOG.name)


def _recognise_logfmt(sample: Sample, _is_named: bool) -> Confidence:
    if "=" not in sample.text:
        return Confidence.NONE
    from vcptui.formats.logs.logfmt import is_pairs

    # A lone pair is as likely a setting or a cell, unless the file is called a log.
    least = 1 if sample.named == LINES.name else 2
    return _by_lines(sample, lambda line: is_pairs(line, least), LOGFMT.name)


def _recognise_lines(_sample: Sample, is_named: bool) -> Confidence:
    return Confidence.NAMED if is_named else Confidence.NONE


def _read_access_log(source: Source, options: ReadOptions) -> Document:
    from vcptui.formats.logs.access import AccessLogTable

    return Document(AccessLogTable(source, options))


def _read_logfmt(source: Source, options: ReadOptions) -> Document:
    from vcptui.formats.logs.logfmt import LogfmtTable

    table = LogfmtTable(source, options)
    return Document(table, table.columns.seen)


def _read_lines(source: Source, options: ReadOptions) -> Document:
    from vcptui.formats.logs.lines import PlainLinesTable

    return Document(PlainLinesTable(source, options))


ACCESS_LOG: Format = Format(
    name="access-log",
    endings=(),
    is_binary=False,
    reader=Reader(recognise=_recognise_access_log, read=_read_access_log),
    writer=None,
)
LOGFMT: Format = Format(
    name="logfmt",
    endings=(),
    is_binary=False,
    reader=Reader(recognise=_recognise_logfmt, read=_read_logfmt),
    writer=None,
)
LINES: Format = Format(
    name="lines",
    endings=(".log",),
    is_binary=False,
    reader=Reader(recognise=_recognise_lines, read=_read_lines),
    writer=None,
)
