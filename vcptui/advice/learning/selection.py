"""The filter, order, limit and removal of duplicates that leave just the chosen rows, in the chosen order."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.conditions import Criterion, separating
from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.provenance import identities, is_missing, is_plain, names_in, spelling
from vcptui.language.paths import show_path, unused
from vcptui.language.steps import Apply, Argument, Compute, Delete, Distinct, Filter, Limit, Sort, SortKey, Step
from vcptui.language.values import sort_rank

_MOST_KEYS = 25
_MOST_ORDERS = 4
_MOST_SELECTIONS = 4


class RowChoice(NamedTuple):
    """Steps on a list, and how unlikely they are."""

    steps: tuple[Step, ...]
    cost: float


class Picked(NamedTuple):
    """The places of one list's rows, and of those among them that are wanted, in the wanted order."""

    rows: Sequence[int]
    chosen: Sequence[int]


class _Order(NamedTuple):
    steps: tuple[Step, ...]
    cost: float
    lists: list[Picked]


class Selector:
    """`bank` covers all the rows. With `is_start`, the chosen rows are only the first of the result."""

    def __init__(self, bank: Bank, shown: set[str], is_start: bool, is_thorough: bool) -> None:
        """`shown` has the spellings of the wanted values, since people tend to sort by what they show."""
        self._bank, self._shown, self._is_start, self._is_thorough = bank, shown, is_start, is_thorough
        self._at = show_path(bank.at[:-1])

    def selections(self, lists: list[Picked]) -> list[RowChoice]:
        """The cheapest few."""
        found = [each for order in self._orders(lists) for each in self._in_order(order)]
        return sorted(found, key=lambda each: each.cost + len(each.steps))[:_MOST_SELECTIONS]

    def _orders(self, lists: list[Picked]) -> Iterator[_Order]:
        if _follows(lists):
            yield _Order((), 0, lists)
            if all(
                list(each.chosen) == list(each.rows[: len(each.chosen) if self._is_start else None]) for each in lists
            ):
                return
        backwards = [Picked(each.rows[::-1], each.chosen) for each in lists]
        if _follows(backwards):
            yield _Order((Apply(self._at, "reverse"),), 0.9, backwards)
        yield from sorted(self._sorts(lists), key=lambda each: each.cost + _rows_in_the_way(each.lists))[:_MOST_ORDERS]

    def _keys(self) -> list[Expression]:
        bank = self._bank
        keys = [each for each in bank.plain if bank.relative(each) is not None][:_MOST_KEYS]
        if self._is_thorough and bank.fields[0].kind is dict:
            computed = [each for each in bank.derived if each.reads and is_plain(each.values) and _is_sort_key(each)]
            keys += sorted(computed, key=lambda each: each.cost)[: 2 * _MOST_KEYS]
        return keys

    def _sorts(self, lists: list[Picked]) -> Iterator[_Order]:
        keys = self._keys()
        ranks = {key: [sort_rank(None if is_missing(value) else value) for value in key.values] for key in keys}
        self._bank.budget.spend(len(keys) * self._bank.size // 3)
        pairs = [pair for each in lists for pair in pairwise(each.chosen)]

        def arranged(by: list[tuple[Expression, bool]]) -> list[Picked]:
            self._bank.budget.spend(len(by) * self._bank.size // 4)
            result = []
            for each in lists:
                rows = list(each.rows)
                for key, descending in reversed(by):
                    rows.sort(key=ranks[key].__getitem__, reverse=descending)
                result.append(Picked(rows, each.chosen))
            return result

        def agrees(key: Expression, descending: bool, among: list[tuple[int, int]]) -> bool:
            rank = ranks[key]
            return all(rank[a] >= rank[b] if descending else rank[a] <= rank[b] for a, b in among)

        directed = list(product(keys, (False, True)))
        for first in directed:
            if not agrees(*first, pairs) or len(set(ranks[first[0]])) == 1:
                continue
            ties = [(a, b) for a, b in pairs if ranks[first[0]][a] == ranks[first[0]][b]]
            if all(a < b for a, b in ties):
                yield self._sort([first], arranged([first]), lists)
                continue
            for second in directed:
                if second[0] is not first[0] and agrees(*second, ties) and _follows(both := arranged([first, second])):
                    yield self._sort([first, second], both, lists)

    def _sort(self, by: list[tuple[Expression, bool]], lists: list[Picked], before: list[Picked]) -> _Order:
        bank, cost = self._bank, 0.0
        helpers: list[Compute] = []
        keys = []
        is_cut = any(len(each.chosen) < len(each.rows) for each in before)
        for key, descending in by:
            is_shown = self._is_shown(key, [row for each in lists for row in each.chosen])
            # Names are sorted upwards, and measures downwards or to find their extremes.
            is_usual = (key.kind is str) != descending if not is_cut else key.kind is float or _has_digits(key)
            cost += (
                0.3
                + key.cost
                + (0 if is_shown else 0.1)
                + (0 if is_usual else 0.25 + 0.4 * is_cut)
                + (0 if descending == is_cut else 0.05)
            )
            if (path := bank.relative(key)) is None:
                name = unused("order", [*names_in(bank.fields[0].values), *(each.name or "" for each in helpers)])
                helpers.append(Compute(show_path(bank.at), key.formula, name))
                path = (name,)
            keys.append(SortKey(show_path(path), descending))
        cleanup = [Delete(show_path((*bank.at, each.name or ""))) for each in helpers]
        return _Order((*helpers, Sort(self._at, tuple(keys)), *cleanup), cost, lists)

    def _in_order(self, order: _Order) -> Iterator[RowChoice]:
        """The ways to drop the unwanted rows from lists that are in this order."""
        kept = [row for each in order.lists for row in each.chosen]
        passed = [row for each in order.lists for row in _split(each)[0]]
        rest = [] if self._is_start else [row for each in order.lists for row in _split(each)[1]]
        limit = self._limit(order.lists) if rest else None
        if not passed and not rest:
            yield RowChoice(order.steps, order.cost)
            return
        if not passed and limit:
            yield RowChoice(
                (*order.steps, limit),
                order.cost + (0.1 if any(isinstance(each, Sort) for each in order.steps) else 1.3),
            )
        if not order.steps:
            yield from self._slices(order.lists)
        for dropped, ending, cost in [
            (passed + rest, (), 0.0),
            *([(passed, (limit,), 0.6)] if passed and limit else []),
        ]:
            for test in separating(self._bank, kept, dropped, self._is_thorough):
                yield RowChoice(
                    (Filter(self._at, test.condition), *order.steps, *ending),
                    order.cost + test.cost + cost - self._favour(test, kept),
                )
        yield from self._without_repeats(order)

    def _favour(self, test: Criterion, kept: list[int]) -> float:
        """A measure that rows are filtered on tends to be shown too."""
        fields = [each for each in self._bank.plain if each.reads & test.reads and each.kind is not bool]
        return 0.08 if any(self._is_shown(each, kept) for each in fields) else 0

    def _is_shown(self, expression: Expression, rows: Sequence[int]) -> bool:
        values = (expression.values[row] for row in rows[:3])
        return all(is_missing(value) or spelling(value) in self._shown for value in values)

    def _limit(self, lists: list[Picked]) -> Limit | None:
        most = max(len(each.chosen) for each in lists)
        is_even = all(len(each.chosen) == most or not _split(each)[1] for each in lists)
        return Limit(self._at, most) if most and is_even else None

    def _slices(self, lists: list[Picked]) -> Iterator[RowChoice]:
        """The last rows, or those after the first. Any other stretch would be rows picked by hand."""
        most = max(len(each.chosen) for each in lists)
        if self._is_start or not most:
            return
        if all(list(each.chosen) == list(each.rows[-most:]) for each in lists):
            yield RowChoice((Apply(self._at, "slice", (Argument(value=-most), Argument(value=most))),), 2.0)
        if all(list(each.chosen) == list(each.rows[1:]) for each in lists):
            yield RowChoice((Compute(self._at, "slice(_, 1, count(_))"),), 2.1)

    def _without_repeats(self, order: _Order) -> Iterator[RowChoice]:
        bank = self._bank
        own = [each for each in bank.plain if bank.relative(each)][:_MOST_KEYS]
        for by in [(bank.fields[0],), *combinations(own, 1), *combinations(own[:6], 2)]:
            bank.budget.spend(bank.size // 2)
            keys = list(zip(*(identities(each.values) for each in by), strict=True))
            if all(self._are_firsts(each, keys) for each in order.lists):
                paths = tuple(show_path(path) for each in by if (path := bank.relative(each)))
                yield RowChoice((*order.steps, Distinct(self._at, paths)), order.cost + 0.3 + 0.4 * len(paths))

    def _are_firsts(self, picked: Picked, keys: Sequence[object]) -> bool:
        firsts: dict[object, int] = {}
        for row in picked.rows:
            firsts.setdefault(keys[row], row)
        return list(firsts.values())[: len(picked.chosen) if self._is_start else None] == list(picked.chosen)


def _follows(lists: list[Picked]) -> bool:
    """Whether the chosen rows stand in each list in the order that they are wanted in."""
    for each in lists:
        chosen = set(each.chosen)
        if [row for row in each.rows if row in chosen] != list(each.chosen):
            return False
    return True


def _split(picked: Picked) -> tuple[list[int], list[int]]:
    """The unwanted rows before the last chosen one, and those after it. If none is chosen, all were passed over."""
    end = list(picked.rows).index(picked.chosen[-1]) if picked.chosen else len(picked.rows)
    chosen = set(picked.chosen)
    return [row for row in picked.rows[:end] if row not in chosen], list(picked.rows[end + 1 :])


def _rows_in_the_way(lists: list[Picked]) -> int:
    return int(any(_split(each)[0] for each in lists))


def _has_digits(key: Expression) -> bool:
    return any(type(value) is str and value[:1].isdigit() for value in key.values[:3])


def _is_sort_key(made: Expression) -> bool:
    function = made.call[0] if made.call else None
    return function is None or bool(function.suits or function.is_aggregate or function.gives == "integer")
