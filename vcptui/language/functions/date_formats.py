"""Reading and writing dates by `strptime` directives. Each format is compiled once, and its names are English.

The library's own `strptime` follows the locale and is slow, and its `strftime` differs between systems.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import Final

from msgspec import Struct

from vcptui.language.errors import BadValue
from vcptui.language.functions.iso_dates import since_epoch, write_time
from vcptui.language.values import brief

MONTHS: Final = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
WEEKDAYS: Final = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
FIELDS: Final = ("year", "month", "day", "hour", "minute", "second", "fraction", "noon", "offset")
"""What most formats are made of. The others find the day by a count of days or weeks."""
_CLOCK: Final = frozenset({"hour", "minute", "second", "fraction"})
_REMEMBERED_DAYS: Final = 1 << 15


class _Directive(Struct, frozen=True):
    field: str
    pattern: str
    """What it reads, in a syntax that Python, jq and DuckDB share."""
    layout: str
    """How the % operator writes it."""
    part: Callable[[datetime], object]


def _names(names: tuple[str, ...]) -> str:
    return "|".join(f"{name[:3]}(?:{name[3:]})?" if name[3:] else name for name in names)


def _day_of_year(moment: datetime) -> int:
    return moment.toordinal() - date(moment.year, 1, 1).toordinal() + 1


def _week_from(first_weekday: int) -> Callable[[datetime], int]:
    return lambda moment: (_day_of_year(moment) + 6 - (moment.weekday() - first_weekday) % 7) // 7


_TO_12, _TO_31 = "1[0-2]|0?[1-9]", "3[01]|[12][0-9]|[0 ]?[1-9]"
_TO_53, _TO_59 = "5[0-3]|[0-4]?[0-9]", "[0-5]?[0-9]"
_OFFSET = "Z|[+-](?:2[0-3]|[01][0-9])(?::?[0-5][0-9])?"
_DIRECTIVES: Final = {
    "Y": _Directive("year", "[0-9]{4}", "%04d", attrgetter("year")),
    "y": _Directive("year", "[0-9]{2}", "%02d", lambda moment: moment.year % 100),
    "m": _Directive("month", _TO_12, "%02d", attrgetter("month")),
    "b": _Directive("month", _names(MONTHS), "%.3s", lambda moment: MONTHS[moment.month - 1]),
    "B": _Directive("month", _names(MONTHS), "%s", lambda moment: MONTHS[moment.month - 1]),
    "d": _Directive("day", _TO_31, "%02d", attrgetter("day")),
    "e": _Directive("day", _TO_31, "%2d", attrgetter("day")),
    "H": _Directive("hour", "2[0-3]|[01]?[0-9]", "%02d", attrgetter("hour")),
    "I": _Directive("hour", _TO_12, "%02d", lambda moment: moment.hour % 12 or 12),
    "M": _Directive("minute", _TO_59, "%02d", attrgetter("minute")),
    "S": _Directive("second", _TO_59, "%02d", attrgetter("second")),
    "f": _Directive("fraction", "[0-9]{1,9}", "%06d", attrgetter("microsecond")),
    "p": _Directive("noon", "AM|PM", "%s", lambda moment: "AM" if moment.hour < 12 else "PM"),
    "z": _Directive("offset", _OFFSET, "%s", lambda moment: moment.strftime("%z")),
    "Z": _Directive("offset", "UTC|GMT|Z", "%s", lambda moment: moment.tzname() or ""),
    "a": _Directive("weekday", _names(WEEKDAYS), "%.3s", lambda moment: WEEKDAYS[moment.weekday()]),
    "A": _Directive("weekday", _names(WEEKDAYS), "%s", lambda moment: WEEKDAYS[moment.weekday()]),
    "u": _Directive("weekday", "[1-7]", "%d", datetime.isoweekday),
    "w": _Directive("weekday", "[0-6]", "%d", lambda moment: moment.isoweekday() % 7),
    "j": _Directive("day_of_year", "36[0-6]|3[0-5][0-9]|[0-2]?[0-9]?[0-9]", "%03d", _day_of_year),
    "G": _Directive("year", "[0-9]{4}", "%04d", lambda moment: moment.isocalendar().year),
    "V": _Directive("week", _TO_53, "%02d", lambda moment: moment.isocalendar().week),
    "U": _Directive("week", _TO_53, "%02d", _week_from(6)),
    "W": _Directive("week", _TO_53, "%02d", _week_from(0)),
    "s": _Directive("epoch", "", "%d", lambda moment: since_epoch(moment) // timedelta(seconds=1)),
}  # fmt: skip
_SHORTHANDS: Final = {
    "F": "%Y-%m-%d", "T": "%H:%M:%S", "X": "%H:%M:%S", "R": "%H:%M", "D": "%m/%d/%y", "x": "%m/%d/%y", "h": "%b",
    "c": "%a %b %e %H:%M:%S %Y",
}  # fmt: skip


class Piece(Struct, frozen=True):
    """Literal text, or else a directive."""

    text: str = ""
    letter: str = ""
    is_padded: bool = True


def pieces(date_format: str) -> Iterator[Piece]:
    """The format taken apart, with shorthands such as %F spelled out."""
    for text, dash, letter in re.findall("([^%]+)|%(-?)(.?)", date_format, re.DOTALL):
        if text or letter == "%":
            yield Piece(text or "%")
        elif letter in _SHORTHANDS:
            yield from pieces(_SHORTHANDS[letter])
        elif letter in _DIRECTIVES:
            yield Piece(letter=letter, is_padded=not dash)
        else:
            raise BadValue(f"{brief('%' + dash + letter)} is not a directive of dates, as %Y, %m, %d, %H and %M are")


@lru_cache(maxsize=256)
def date_writer(date_format: str) -> Callable[[datetime], str]:
    """The function that writes a moment in this format."""
    layout, parts = "", []
    for piece in pieces(date_format):
        if directive := _DIRECTIVES.get(piece.letter):
            layout += "%d" if not piece.is_padded and directive.layout.endswith("d") else directive.layout
            parts.append(directive.part)
        else:
            layout += piece.text.replace("%", "%%")
    return lambda moment: layout % tuple([part(moment) for part in parts])


_TWO_DIGITS: Final = {
    **{spelling: f"{n:02d}" for n in range(60) for spelling in (f"{n}", f"{n:2d}", f"{n:02d}")},
    "": "00",
}
_MONTH_NUMBERS: Final = {name[:3].lower(): f"{n:02d}" for n, name in enumerate(MONTHS, 1)}


@lru_cache(maxsize=256)
def _iso_offset(offset: str) -> str:
    digits = offset[1:].replace(":", "").ljust(4, "0")
    return f"{offset[0]}{digits[:2]}:{digits[2:]}" if offset[0] in "+-" and int(digits) else "Z"


class DateReader:
    """Turns text of one format into ISO text. As with `strptime`, what the format lacks is from 1900-01-01."""

    def __init__(self, date_format: str) -> None:
        self._format = date_format
        self.letters: dict[str, str] = {}
        """The directive of each field, in the order of the pattern's groups."""
        self.pattern = "".join(map(self._pattern_of, pieces(date_format)))
        """A regular expression for the whole text, to be matched in any case."""
        self._check_fields()
        self.has_time = not _CLOCK.isdisjoint(self.letters)
        self.counts_days = not self.letters.keys() <= {*FIELDS, "weekday"}
        self.groups = [*self.letters, *(field for field in FIELDS if field not in self.letters)]
        """The field of each group. Those that the format lacks are empty."""
        self.pattern += "()" * (len(self.groups) - len(self.letters))
        self._match = re.compile(self.pattern, re.IGNORECASE | re.ASCII).fullmatch
        self._fields = itemgetter(*map(self.groups.index, FIELDS))
        self._has_twelve_hours = self.letters.get("hour") == "I"
        self.read: Callable[[str], str] = self._read if self.has_time else lru_cache(_REMEMBERED_DAYS)(self._read)

    def _pattern_of(self, piece: Piece) -> str:
        if not piece.letter:
            quoted = re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", piece.text)
            return re.sub(r"[ \t\r\n]+", r"[ \\t\\r\\n]+", quoted)
        directive = _DIRECTIVES[piece.letter]
        field, pattern = directive.field, directive.pattern
        if not pattern:
            raise BadValue(f"%{piece.letter} cannot be read. Use to-number and epoch-to-date")
        if field in self.letters:
            raise BadValue(f"{brief(self._format)} gives the {field.replace('_', ' ')} twice")
        self.letters[field] = piece.letter
        return f"({pattern})"

    def _check_fields(self) -> None:
        if not self.letters:
            raise BadValue(f"{brief(self._format)} has no directive. A format looks like %d/%m/%Y")
        if (self.letters.get("year") == "G") != (self.letters.get("week") == "V"):
            raise BadValue("%G and %V, the ISO year and week, go together")
        if "noon" in self.letters and self.letters.get("hour") == "H":
            raise BadValue("%p needs %I for the hour, not %H")

    def _read(self, text: str) -> str:
        found = self._match(text)
        if not found:
            raise BadValue(f"{brief(text)} is not a date in the format {brief(self._format)}")
        year, month, day, hour, minute, second, fraction, noon, offset = self._fields(found.groups())
        if len(year) != 4:
            year = ("20" if year < "69" else "19") + year if year else "1900"
        month = (_TWO_DIGITS.get(month) or _MONTH_NUMBERS[month[:3].lower()]) if month else "01"
        try:
            if self.counts_days:
                written = self._counted(int(year), dict(zip(self.groups, found.groups(), strict=True))).isoformat()
            else:
                written = f"{year}-{month}-{_TWO_DIGITS[day or '1']}"
                date.fromisoformat(written)
        except (ValueError, OverflowError):
            raise BadValue(f"{brief(text)} is no day of the calendar, read as {brief(self._format)}") from None
        if not self.has_time:
            return written
        if self._has_twelve_hours:
            hour = str(int(hour) % 12 + (12 if noon.upper() == "PM" else 0))
        written = f"{written}T{_TWO_DIGITS[hour]}:{_TWO_DIGITS[minute]}:{_TWO_DIGITS[second]}"
        if fraction:
            written = write_time(datetime.fromisoformat(f"{written}.{fraction}"))
        return written + _iso_offset(offset) if offset else written

    def _counted(self, year: int, found: dict[str, str]) -> date:
        """The day that a day of the year, or a week and a weekday, stand for. A week alone is its first day."""
        start, kind = date(year, 1, 1), self.letters.get("week")
        if "day_of_year" in found:
            day = start + timedelta(int(found["day_of_year"]) - 1)
            if day.year != year:
                raise ValueError(day)
            return day
        first = 6 if kind == "U" else 0
        name = found.get("weekday", WEEKDAYS[first])
        weekday = (int(name) - 1) % 7 if name.isdigit() else [each[:3] for each in WEEKDAYS].index(name[:3].title())
        if kind == "V":
            return date.fromisocalendar(year, int(found["week"]), weekday + 1)
        return start + timedelta((first - start.weekday()) % 7 + 7 * (int(found["week"]) - 1) + (weekday - first) % 7)


date_reader: Final = lru_cache(maxsize=256)(DateReader)
