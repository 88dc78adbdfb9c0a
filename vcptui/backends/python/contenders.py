"""Dropping the rows that cannot be among the first, the lowest or the highest few of their key."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Hashable, Iterable
from itertools import chain
from operator import itemgetter
from typing import Any, Final, TypeAlias

from vcptui.language.values import Value

_RANK: Final = itemgetter(0)

_Entry: TypeAlias = tuple[Any, int, Value]
"""A rank, a position, and a member."""
_Leaders: TypeAlias = dict[Hashable, list[_Entry]]
"""For each key, in ascending order."""
_Bars: TypeAlias = dict[Hashable, Any]
"""For each key that has enough rows: the rank of the last of them."""


def contenders(
    rows: Callable[[_Bars, _Bars], Iterable[tuple[Hashable, Any, Value]]], firsts: int, lowest: int, highest: int
) -> list[Value]:
    """The members that are left, in their order. `rows` gives the key, the rank and the member of each.

    It is given the bars for the lowest and for the highest, and may pass over a row that clears neither. If only the
    firsts are wanted, a key's row is not if the key has a bar. Rows that tie with a bar are kept, since a later key of
    the sort may prefer them.
    """
    low_bars: _Bars = {}
    high_bars: _Bars = {}
    earliest: _Leaders = {}
    low: _Leaders = {}
    high: _Leaders = {}
    for position, (key, rank, member) in enumerate(rows(low_bars, high_bars)):
        entry = rank, position, member
        if firsts and len(held := earliest.setdefault(key, [])) < firsts:
            held.append(entry)
            if len(held) == firsts and not (lowest or highest):
                low_bars[key] = rank
        if lowest and rank <= low_bars.get(key, rank):
            insort(held := low.setdefault(key, []), entry)
            if len(held) >= lowest:
                low_bars[key] = bar = held[lowest - 1][0]
                if bar < held[-1][0]:
                    del held[bisect_right(held, bar, key=_RANK) :]
        if highest == 1 and (key not in high_bars or rank > high_bars[key]):  # as with each later time in a log
            high[key], high_bars[key] = [entry], rank
        elif highest and rank >= high_bars.get(key, rank):
            insort(held := high.setdefault(key, []), entry)
            if len(held) >= highest:
                high_bars[key] = bar = held[-highest][0]
                if bar > held[0][0]:
                    del held[: bisect_left(held, bar, key=_RANK)]
    entries = chain.from_iterable(chain(earliest.values(), low.values(), high.values()))
    by_position = dict(map(itemgetter(1, 2), entries))
    return list(map(by_position.__getitem__, sorted(by_position)))
