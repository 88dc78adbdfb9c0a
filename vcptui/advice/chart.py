"""A profile as bars, each with the condition that picks out its values."""

import math
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from vcptui.advice.dates import ISO, DateReading, date_readings
from vcptui.advice.histogram import Bin, binned, date_edges, middle_pair, number_edges
from vcptui.advice.profile import Profile
from vcptui.language.conditions import Condition
from vcptui.language.functions.dates import EPOCH_TO_DATE
from vcptui.language.functions.iso_dates import DATE_LENGTH, EPOCH, PER_SECOND
from vcptui.language.values import Value, glimpse, to_json

MOST_BINS = 12
_SECOND = timedelta(seconds=1)
_LARGEST_CHARTED = 1e150


class Bar(NamedTuple):
    """Some of the values, and how many they are."""

    label: str
    size: int
    condition: Condition
    holds: tuple[str, ...] = ()
    """Which of the mean and the median lie in it."""
    is_rest: bool = False
    """Whether it stands for values that the other bars leave out, and so does not set their scale."""


class Chart(NamedTuple):
    """Bars, and figures by their names."""

    bars: list[Bar]
    figures: dict[str, str]


def chart(found: Profile, path: str) -> Chart:
    """A histogram of numbers or dates, or else a bar for each of the commonest values. Conditions test `path`."""
    values = [value for value, _ in found.counted]
    if not found.of_sizes and (reading := _date_reading(values, path)):
        bars, figures = _of_dates(dict(found.counted), reading, path)
    elif values and all(map(_is_chartable_number, values)):
        bars, figures = _of_numbers(dict(found.counted), path)
    else:
        bars, figures = _of_categories(found, path)
    if gaps := [word for word, size in (("null", found.null), ("absent", found.absent)) if size]:
        is_null = Condition(path=path, test="is-null")
        bars.append(Bar(f"({' or '.join(gaps)})", found.null + found.absent, is_null, is_rest=True))
    return Chart(bars, figures)


def _is_chartable_number(value: Value) -> bool:
    is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
    return is_number and -_LARGEST_CHARTED < value < _LARGEST_CHARTED


def _equal(path: str, value: Value, size: int) -> Bar:
    return Bar(glimpse(value), size, Condition(path=path, test="=", value=value))


def _among(path: str, values: list[Value]) -> Condition:
    return Condition(path=path, test="in", value=values)


def _between(path: str, low: Value, high: Value) -> Condition:
    return Condition(all=(Condition(path=path, test=">=", value=low), Condition(path=path, test="<", value=high)))


def _of_categories(found: Profile, path: str) -> Chart:
    bars = [_equal(path, value, size) for value, size in found.commonest]
    if rest := found.counted[len(bars) :]:
        shown = _among(path, [value for value, _ in found.commonest])
        others = Condition(negated=Condition(any=(shown, Condition(path=path, test="is-null"))))
        bars.append(Bar(f"({len(rest):,} others)", sum(size for _, size in rest), others, is_rest=True))
    extremes = zip(("least", "greatest"), found.extremes or (), strict=False)
    return Chart(bars, {name: glimpse(value, 30) for name, value in extremes})


def _of_numbers(counts: dict[float, int], path: str) -> Chart:
    least, greatest, total = min(counts), max(counts), sum(counts.values())
    centres = {
        "median": sum(map(float, middle_pair(counts))) / 2,
        "mean": math.fsum(float(value) * size for value, size in counts.items()) / total,
    }
    figures = {"least": to_json(least), **{name: _rounded(n) for name, n in centres.items()}}
    figures["greatest"] = to_json(greatest)
    if len(counts) <= MOST_BINS:
        return Chart([_equal(path, value, counts[value]) for value in sorted(counts)], figures)
    whole = all(type(value) is int for value in counts)

    def bar(each: Bin[float]) -> Bar:
        label = f"{each.low:,} to {each.high - 1:,}" if whole else f"{each.low:,} to <{each.high:,}"
        holds = tuple(name for name, centre in centres.items() if each.low <= centre < each.high)
        return Bar(label, each.size, _between(path, each.low, each.high), holds)

    return Chart(list(map(bar, binned(counts, number_edges(least, greatest, MOST_BINS, whole)))), figures)


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e21 else f"{number:,.5g}"


def _date_reading(values: list[Value], name: str) -> DateReading | None:
    """None unless they are dates, and in just one way."""
    readings = date_readings(values, name) if all(isinstance(v, str | int | float) for v in values) else []
    return readings[0] if len(readings) == 1 else None


def _of_dates(sizes: dict[Value, int], reading: DateReading, path: str) -> Chart:
    # Times count as they are written, without their offsets, as that is how their text compares.
    moments = {value: moment.replace(tzinfo=None) for value in sizes if (moment := reading.moment(value))}
    counts: Counter[datetime] = Counter()
    for value, moment in moments.items():
        counts[moment] += sizes[value]
    earliest, latest = min(counts), max(counts)
    seconds = math.fsum((moment - earliest).total_seconds() * size for moment, size in counts.items())
    before, after = middle_pair(counts)
    centres = {"median": before + (after - before) / 2, "mean": earliest + timedelta(seconds=seconds / counts.total())}
    # A bound that is text can have a time only if every value spells its time alike.
    separators = {value[DATE_LENGTH : DATE_LENGTH + 1] for value in moments} if reading == ISO else {" "}
    whole_days = len(separators) > 1 or all(moment.time() == datetime.min.time() for moment in counts)
    edges = date_edges(earliest, latest, MOST_BINS, whole_days)
    spell = _shortest_spelling(edges, min(separators) or "T")
    others = [value for value in sizes if value not in moments]

    def condition(low: datetime, high: datetime) -> Condition:
        if others or high == datetime.max or reading.function not in (None, EPOCH_TO_DATE):
            return _among(path, [value for value, moment in moments.items() if low <= moment < high])
        if reading == ISO:
            return _between(path, spell(low), spell(high))
        return _between(path, *((at - EPOCH) // _SECOND * PER_SECOND[reading.argument] for at in (low, high)))

    def bar(each: Bin[datetime]) -> Bar:
        holds = tuple(name for name, centre in centres.items() if each.low <= centre < each.high)
        return Bar(f"from {spell(each.low)}", each.size, condition(each.low, each.high), holds)

    bars = list(map(bar, binned(counts, edges)))
    if others:
        bars.append(Bar("(not dates)", sum(sizes[value] for value in others), _among(path, others), is_rest=True))
    figures = {"earliest": earliest, **centres, "latest": latest}
    length = DATE_LENGTH if whole_days else None
    return Chart(bars, {name: moment.isoformat(" ", "minutes")[:length] for name, moment in figures.items()})


def _shortest_spelling(edges: list[datetime], separator: str) -> Callable[[datetime], str]:
    """ISO 8601, cut to the month, the day or the minute if that loses nothing of any edge."""
    texts = [edge.isoformat() for edge in edges if edge != datetime.max]
    zero = datetime.min.isoformat()
    lengths = (len("2024-03"), DATE_LENGTH, len("2024-03-01T12:00"), len(zero))
    length = next(n for n in lengths if n == len(zero) or all(text[n:] == zero[n:] for text in texts))
    return lambda moment: moment.isoformat(separator)[:length]
