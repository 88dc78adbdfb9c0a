"""TOML."""

import re
from datetime import date, datetime, time

from vcptui.formats.base import Confidence, Format, Reader, Sample
from vcptui.formats.document import Document, Whole
from vcptui.formats.options import ReadOptions, located
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError
from vcptui.language.infer import TooDeep
from vcptui.language.values import Value, exact_number

_START = r"""(\s*#.*)*+\s*(?P<table>\[\[?[\w.-]+\]\]?\s+)?[\w.-]+ = (["'\[{]|([\d.]+|true|false)\s*\n)"""
_PLACE = r"(?s)(.*) \(at (?:line (\d+), column (\d+)|end of document)\)"
_FINER_THAN_MICROSECONDS = r"(?m)(?:^[^\n\"'#]*|= *[\d-]{0,10}[T ]?)\d\d:\d\d:\d\d\.\d{6}0*[1-9]"


def _recognise(sample: Sample, is_named: bool) -> Confidence:
    if is_named:  # a [table] may look like JSON
        return Confidence.CERTAIN
    if sample.named or sample.options.seen.delimiter or not (found := re.match(_START, sample.text)):
        return Confidence.NONE
    return Confidence.CERTAIN if found["table"] else Confidence.PLAUSIBLE


def _read(source: Source, _options: ReadOptions) -> Document:
    import tomllib

    def number(spelling: str) -> Value:
        if spelling.endswith(("inf", "nan")):
            source.reporter.note(source.name, "infinity", "inf and nan are read as null")
            return None
        return exact_number(spelling.replace("_", ""))

    text = source.whole().decode()
    if ":" in text and re.search(_FINER_THAN_MICROSECONDS, text):
        source.reporter.note(source.name, "times", "times are cut to microseconds")
    try:
        return Document(Whole.of(_with_dates_as_text(tomllib.loads(text, parse_float=number))))
    except tomllib.TOMLDecodeError as error:
        raise _located(source.name, text, str(error)) from None
    except (RecursionError, TooDeep):
        raise VcpError(f"{source.name}: {TooDeep()}") from None
    except (ValueError, ArithmeticError):
        raise VcpError(f"{source.name}: a number has too many digits") from None


def _located(name: str, text: str, message: str) -> VcpError:
    if not (found := re.fullmatch(_PLACE, message)):
        return VcpError(f"{name}: {message}")
    problem = found[1][:1].lower() + found[1][1:]
    if found[2] is None:
        return located(name, text, len(text.rstrip()), problem)
    return located(name, text.split("\n")[int(found[2]) - 1], int(found[3]) - 1, problem, int(found[2]))


def _with_dates_as_text(value: Value) -> Value:
    if isinstance(value, dict):
        return dict(zip(value, map(_with_dates_as_text, value.values()), strict=True))
    if isinstance(value, list):
        return list(map(_with_dates_as_text, value))
    if isinstance(value, datetime | time):
        is_milliseconds = value.microsecond and value.microsecond % 1000 == 0
        return value.isoformat(timespec="milliseconds" if is_milliseconds else "auto").replace("+00:00", "Z")
    return value.isoformat() if isinstance(value, date) else value


TOML = Format(
    name="toml", endings=(".toml",), is_binary=False, reader=Reader(recognise=_recognise, read=_read), writer=None
)
