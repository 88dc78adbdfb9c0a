"""Aggregates over an input of which the search has only a sample.

A sample's totals are not the true ones. So one pass over all the data works out every likely aggregate at once.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations

from vcptui.advice.field_roles import is_label
from vcptui.advice.learning.formulas.arithmetic import with_rounding
from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.calls import usual_calls
from vcptui.advice.learning.formulas.conditions import is_serial
from vcptui.advice.learning.formulas.expression import Expression, called, operated
from vcptui.advice.learning.goals import Goal, Move, OnWhole, Tactic, Task
from vcptui.advice.learning.provenance import Column, identities, is_missing, kind_of, plain_columns
from vcptui.advice.learning.state import State
from vcptui.advice.learning.tactics.grouping import GroupKey, WorkFields, groupings, is_for_rows
from vcptui.advice.learning.tactics.summaries import GroupAggregate, wanted_measures
from vcptui.language import steps
from vcptui.language.conditions import Condition
from vcptui.language.errors import VcpError
from vcptui.language.paths import STAR, Path, field_name, show_path, unused
from vcptui.language.values import Value, to_text

_MOST_MEASURES = 6
_CONFIRMED = -0.2
"""The effort of a summary that all the data has borne out: it goes before every guess."""
_MOST_CATEGORIES = 8


def on_all_the_data(state: State, goal: Goal, is_thorough: bool = False) -> Iterator[Move]:
    """A summary by keys, or the totals of a list. If `is_thorough`, also of the rows of one category."""
    if state.whole is None or STAR in goal.at or goal.has(state) is not list:
        return
    if any(step.effect == "computes" for step in state.steps):
        return  # a pass takes too long to spend on a guess upon a guess
    bank = state.bank(goal.member)
    choices: Sequence[Sequence[GroupKey]] = [] if goal.kind is list else [()]
    if is_for_rows(state, goal):
        choices = (groupings(state, goal, False) or groupings(state, goal, True))[: 2 if is_thorough else 1]
    for keys in choices:
        targets = wanted_measures(goal, keys) if keys else plain_columns(list(goal.present.values()))
        numbers = [column for column in targets.values() if kind_of(column) is float]
        if not numbers or (not keys and len(numbers) < len(targets)):
            continue
        own = [each for each in bank.plain if bank.relative(each) and all(each is not key.source for key in keys)]
        categories = [
            each for each in own if each.kind in (str, bool) and 1 < len(set(each.values)) <= _MOST_CATEGORIES
        ]
        for category in categories[:2] if is_thorough else [None]:
            if moves := list(_Pass(state, goal, keys, category, targets).moves()):
                yield from moves
                return


def _likely(bank: Bank, targets: Iterable[Column]) -> list[GroupAggregate]:
    """The count, and the usual aggregates of each measure, of the products of two, and of the totals of inner lists.

    Each slows the pass down, so those are left out that the sample shows to be far too great or too small.
    """
    wanted = [value for target in targets if kind_of(target) is float for value in target if not is_missing(value)]
    measures = [each for each in bank.plain if each.kind is float and each.path and not is_serial(each)][
        :_MOST_MEASURES
    ]
    products = [
        operated(one, "*", other)
        for one, other in combinations(measures, 2)
        if not is_label(one.path or ()) and not is_label(other.path or ())
    ]
    calls = {call.function.name: call for call in usual_calls()}
    found = [GroupAggregate(calls["count"], None, 0)]
    inner = [each for each in bank.operands if each.kind is list and each.path and bank.relative(each)]
    totals = [
        called(calls["sum" if kind_of(each.values[0] or ()) is float else "count"].function, each)
        for each in inner
        if kind_of(each.values[0] or ()) in (float, dict)
    ]
    for subject in [*measures, *filter(None, products + totals[:_MOST_MEASURES])]:
        values = [value for value in subject.values if not is_missing(value)]
        low, high = min(values), max(values)
        names = [] if is_label(subject.path or ()) else ["sum"]
        if any(low <= each <= high for each in wanted) and names:
            names.append("avg")
        if subject.path:
            names += ["min"] if any(each <= high for each in wanted) else []
            names += ["max"] if any(each >= low for each in wanted) else []
        found += [GroupAggregate(calls[name], subject, 0.1 + subject.cost) for name in names]
    return found


class _Pass:
    """One summary of all the data, by the keys and perhaps by a category that the rows were filtered on."""

    def __init__(
        self,
        state: State,
        goal: Goal,
        keys: Sequence[GroupKey],
        category: Expression | None,
        targets: dict[Path, Column],
    ) -> None:
        self._state, self._goal, self._keys, self._category, self._targets = state, goal, keys, category, targets
        self._bank = state.bank(goal.member)
        self._aggregates = {
            f"column {number}": each for number, each in enumerate(_likely(self._bank, targets.values()))
        }

    def _summary(self, columns: dict[str, GroupAggregate], keys: Sequence[GroupKey]) -> list[steps.Step]:
        fields = WorkFields(self._bank)
        by = fields.named_keys(keys)
        made = tuple(each.column(unused(name, by), fields) for name, each in columns.items())
        return [*fields.steps, steps.Summarize(at=self._goal.path, by=tuple(by.values()), columns=made)]

    def _rows(self) -> list[list[Value]]:
        """The values of each row of the summary: keys, category, aggregates."""
        assert self._state.whole
        keys = [*self._keys, *([GroupKey(("category",), (), self._category)] if self._category else [])]
        summary = self._summary(self._aggregates, keys)
        try:
            result = self._state.whole.result(
                [*self._state.steps, *summary, *([steps.Pluck(self._goal.path)] if self._goal.at else [])]
            )
        except VcpError:
            return []
        return [list(row.values()) for row in result]

    def moves(self) -> Iterator[Move]:
        """The summary that has just the wanted aggregates, if there is one."""
        width = len(self._keys)
        tables: dict[Value, dict[Hashable, list[Value]]] = {}
        for row in self._rows():
            table = tables.setdefault(row[width] if self._category else None, {})
            table[_spelled(row[:width])] = row[-len(self._aggregates) :]
        wanted = [_spelled(each) for each in zip(*(key.column for key in self._keys), strict=True)] or [()]
        for label, table in tables.items():
            if all(key in table for key in wanted):
                results = dict(zip(self._aggregates, zip(*(table[key] for key in wanted), strict=True), strict=True))
                found = {path: self._fitting(results, target) for path, target in self._targets.items()}
                if chosen := {field_name(path) or "total": each for path, each in found.items() if each}:
                    yield self._move(chosen, label)

    def _fitting(self, results: Mapping[str, Column], target: Column) -> GroupAggregate | None:
        exact = (name for name, values in results.items() if identities(values) == identities(target))
        rounded = (name for name, values in results.items() if any(with_rounding(Expression("", values), target)))
        name = next(exact, None) or next(rounded, None)
        return self._aggregates[name] if name else None

    def _move(self, chosen: dict[str, GroupAggregate], label: Value) -> Move:
        goal, tasks = self._goal, list[Task]()
        if self._category:
            path = show_path(self._bank.relative(self._category) or ())
            tasks.append(steps.Filter(goal.path, Condition(path=path, test="=", value=label)))
        *before, summary = self._summary(chosen, self._keys)
        tasks += [*before, OnWhole(summary)]
        if not self._keys:
            tasks.append(steps.Apply(goal.path, "first"))
        return Move([*tasks, goal], _CONFIRMED, sum(each.cost for each in chosen.values()))


def _spelled(values: Sequence[Value]) -> Hashable:
    return tuple(None if is_missing(value) else to_text(value) for value in values)


TACTICS = (Tactic(on_all_the_data), Tactic(partial(on_all_the_data, is_thorough=True), 1.3))
