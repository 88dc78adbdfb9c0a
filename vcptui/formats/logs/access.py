"""The common and combined log formats of web servers."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import repeat
from operator import itemgetter
from typing import Final, TypeAlias

from vcptui.formats.document import ReadMode, SchemaMismatch, Structs
from vcptui.formats.logs.lines import LineTable, Pass
from vcptui.formats.logs.records import RecordMaker, by_shape, interleaved
from vcptui.language.schema import INTEGER, TEXT, Node, Tuple, flagged, unite
from vcptui.language.values import Value

_Cells: TypeAlias = re.Match[str] | dict[str, str | None]
"""The fields of a line by name, with None for a dash."""

_NAMES: Final = (
    *("host", "ident", "user", "time", "method", "path", "protocol", "status", "bytes"),
    *("referer", "agent"),
    "extra",
)
_COMMON, _COMBINED = 9, 11
_NUMBERS: Final = ("status", "bytes")
_NODES: Final[dict[str, Node]] = {
    **dict.fromkeys(_NAMES, flagged(TEXT, nullable=True)),
    **dict.fromkeys(_NUMBERS, flagged(INTEGER, nullable=True)),
    "time": TEXT,
}
_MONTHS: Final = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_TIME = rf"[0-3]\d/(?:{'|'.join(_MONTHS)})/\d\d\d\d:\d\d:\d\d:\d\d(?:\.\d++)? [+-]\d\d\d\d"
_QUOTED = r'"((?:[^"\\]|\\.)*+)"'
_USUAL_LINES: Final = {
    _COMMON: r'{host} {ident} {user} \[{time}\] "{method} {path} {protocol}" {status} {bytes}',
    _COMBINED: r'{host} {ident} {user} \[{time}\] "{method} {path} {protocol}" {status} {bytes} "{referer}" "{agent}"',
}
_USUAL_CELLS: Final = {
    **dict.fromkeys(("host", "ident", "user", "path"), "[^ ]++"),
    **dict.fromkeys(("referer", "agent"), '[^"]*+'),
    "time": _TIME,
    "method": "[A-Z]++",
    "protocol": r"HTTP/[\d.]++",
    "status": r"\d\d\d",
    "bytes": r"\d{1,30}+",
}
_NEVER_DASHES: Final = ("time", "method", "protocol")
_ANY: Final = re.compile(
    # A user's name may hold spaces, but with another field in front the same words would be misnamed.
    rf" *+(\S++) (\S++) (\S++|(?<= - )[^\[]{{1,200}}?) \[({_TIME})\] {_QUOTED} (-|\d\d\d) (-|\d{{1,30}}+)"
    rf"(?: {_QUOTED}(?: {_QUOTED})?)?(?:\s++(.*\S)?\s*+)?",
    re.ASCII,
).fullmatch
_REQUEST: Final = re.compile(r"([A-Z][A-Z_-]*) (.+?)(?: ([A-Z]+/[0-9.]+))?").fullmatch
_ESCAPE: Final = re.compile(r'\\(["\\])|\\x(22|5[Cc])')


@lru_cache(maxsize=16)
def _usual(width: int, skipped: frozenset[str]) -> Callable[[str], re.Match[str] | None]:
    """A quick pattern for nearly all the lines that have no backslash. It captures only the fields that are used."""

    def cell(name: str) -> str:
        pattern = _USUAL_CELLS[name] if name in skipped else f"(?P<{name}>{_USUAL_CELLS[name]})"
        needs_dash = name in _NUMBERS or not (name in skipped or name in _NEVER_DASHES)
        return f"(?:-|{pattern})" if needs_dash else pattern

    return re.compile(_USUAL_LINES[width].format_map({name: cell(name) for name in _USUAL_CELLS}), re.ASCII).fullmatch


def is_request(line: str) -> bool:
    """Whether it is a line of an access log."""
    return _ANY(line) is not None


def _unescaped(text: str) -> str:
    """Quotes and backslashes, as Apache and nginx write them. Escapes of other bytes stay as they are."""
    return _ESCAPE.sub(lambda found: found[1] or chr(int(found[2], 16)), text)


def _any_cells(line: str) -> dict[str, str | None] | None:
    if not (found := _ANY(line)):
        return None
    host, ident, user, time, request, status, size, referer, agent, extra = found.groups()
    request = _unescaped(request)
    parts = _REQUEST(request)
    method, path, protocol = parts.groups() if parts else (None, request or None, None)
    cells = [host, ident, user, time, method, path, protocol, status, size]
    cells += [_unescaped(text) for text in (referer, agent) if text is not None]
    if extra:
        cells += [*repeat(None, _COMBINED - len(cells)), extra]
    return {name: None if cell == "-" else cell for name, cell in zip(_NAMES, cells, strict=False)}


@lru_cache(maxsize=64)
def _iso_date(date: str) -> str:
    return f"{date[7:]}-{_MONTHS.index(date[3:6]) + 1:02}-{date[:2]}"


@lru_cache(maxsize=64)
def _iso_zone(zone: str) -> str:
    return "Z" if zone[1:] == "0000" else f"{zone[:3]}:{zone[3:]}"


def _iso_times(cells: Sequence[Value]) -> Iterator[Value]:
    times = {time: f"{_iso_date(time[:11])}T{time[12:-6]}{_iso_zone(time[-5:])}" for time in set(cells)}
    return map(times.__getitem__, cells)


def _integers(cells: Sequence[Value]) -> Iterator[Value]:
    return map(int, cells) if all(cells) else (cell and int(cell) for cell in cells)


_CONVERSIONS: Final = {"time": _iso_times, **dict.fromkeys(_NUMBERS, _integers)}


class AccessLogTable(LineTable):
    """A record for each request. The kinds of its fields are fixed; only their number depends on the lines."""

    SKIPS_ATOMS = True

    def can_make_struct(self, node: Tuple) -> bool:
        """Any record can be one, since its fields are filled by position."""
        return True

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """A batch for each block of lines."""
        current, make = Pass(self), RecordMaker(structs)

        def records(width: int, rows: Sequence[_Cells]) -> Iterator[Value]:
            self._admit_width(width, mode)
            used = (name for name in _NAMES[:width] if name not in make.skipped)
            return make({n: _CONVERSIONS.get(n, iter)(list(map(itemgetter(n), rows))) for n in used}, len(rows))

        for lines in self.line_batches(current):
            widths, rows = _rows(lines, make.skipped, current)
            if rows:
                yield interleaved(widths, {w: records(w, alike) for w, alike in by_shape(widths, rows).items()})

    def _admit_width(self, width: int, mode: ReadMode) -> None:
        wider = unite(self.member, Tuple({name: _NODES[name] for name in _NAMES[:width]}))
        if wider != self.member:
            self.member = wider
            if mode != "infer":
                raise SchemaMismatch


def _rows(lines: list[str], skipped: frozenset[str], current: Pass) -> tuple[list[int], list[_Cells]]:
    """The number of fields of each line, and its cells."""
    width = _COMBINED if lines[0].endswith('"') else _COMMON
    rows: list[_Cells | None] = list(map(_usual(width, skipped), lines))
    widths = [width] * len(lines)
    if not all(rows) or "\\" in "".join(lines):
        for position, line in enumerate(lines):
            if rows[position] is None or "\\" in line:
                rows[position] = cells = _any_cells(line)
                widths[position] = len(cells or ())
                if cells is None:
                    current.reject(lines, position, "this is not a line of a common or combined access log")
    return list(filter(None, widths)), list(filter(None, rows))
