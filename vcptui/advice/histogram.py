"""Numbers and dates counted in ranges with round bounds."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import accumulate, count, islice, pairwise
from typing import Generic, NamedTuple, TypeVar

P = TypeVar("P", float, datetime)

_ROUND_DIGITS = (1, 2, 5)
_CLOCK_STEPS = [
    *(timedelta(seconds=n) for n in (1, 5, 15, 30)),
    *(timedelta(minutes=n) for n in (1, 5, 15, 30)),
    *(timedelta(hours=n) for n in (1, 2, 3, 6, 12)),
]
_DAY_STEPS = [timedelta(days=n) for n in (1, 2, 7, 14)]
_MONTH_STEPS = [1, 3, 6, *(12 * digit * 10**power for power in range(4) for digit in _ROUND_DIGITS)]


class Bin(NamedTuple, Generic[P]):
    """The values from `low` up to `high`, which is not among them."""

    low: P
    high: P
    size: int


def binned(counts: Mapping[P, int], edges: Sequence[P]) -> list[Bin[P]]:
    """How many of the counted values lie between each edge and the next."""
    points: list[P] = sorted(counts)
    before = [0, *accumulate(counts[point] for point in points)]
    below = [before[bisect_left(points, edge)] for edge in edges]
    return [Bin(low, high, end - start) for (low, start), (high, end) in pairwise(zip(edges, below, strict=True))]


def middle_pair(counts: Mapping[P, int]) -> tuple[P, P]:
    """The values on either side of the median. With an odd number, they are the same one."""
    points = sorted(counts)
    upto = list(accumulate(counts[point] for point in points))
    return points[bisect_right(upto, (upto[-1] - 1) // 2)], points[bisect_right(upto, upto[-1] // 2)]


def number_edges(least: float, greatest: float, most_bins: int, whole: bool) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, from at or below `least` to above `greatest`."""
    low, high = Fraction(str(least)), Fraction(str(greatest))
    start = math.floor(math.log10((high - low).numerator) - math.log10((high - low).denominator * most_bins))
    powers = count(max(start, 0) if whole else start)
    steps = (digit * Fraction(10) ** power for power in powers for digit in _ROUND_DIGITS)
    step = next(step for step in steps if high // step - low // step < most_bins)
    edges = (n * step for n in range(low // step, high // step + 2))
    return [int(edge) if step >= 1 else float(edge) for edge in edges]


def date_edges(earliest: datetime, latest: datetime, most_bins: int, whole_days: bool) -> list[datetime]:
    """Starts of seconds, hours, days, months or years, from at or before `earliest` to after `latest`."""
    steps = _DAY_STEPS if whole_days else [*_CLOCK_STEPS, *_DAY_STEPS]
    for series in [*(_every(earliest, step) for step in steps), *(_months(earliest, n) for n in _MONTH_STEPS)]:
        edges = []
        for edge in islice(series, most_bins + 1):
            edges.append(edge)
            if edge > latest:
                return edges
    return [earliest, datetime.max]


def _every(start: datetime, step: timedelta) -> Iterator[datetime]:
    edge = start - (start - datetime.min) % step  # the first day of all was a Monday, so weeks start on one
    while datetime.max - edge >= step:
        yield edge
        edge += step
    yield from (edge, datetime.max)


def _months(start: datetime, step: int) -> Iterator[datetime]:
    for months in count((12 * start.year + start.month - 1) // step * step, step):
        year, month = divmod(months, 12)
        yield datetime.max if year > datetime.max.year else datetime(max(year, 1), month + 1, 1)
