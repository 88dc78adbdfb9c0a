"""Finding the aggregates that give the wanted numbers: for each group, or for a whole list."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from vcptui.advice.learning.formulas.arithmetic import two_operand_expressions, with_rounding
from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.calls import BoundFunction, oddity, takes_members, usual_calls
from vcptui.advice.learning.formulas.conditions import Criterion, plausible
from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.formulas.synthesis import affordable, hint
from vcptui.advice.learning.goals import Goal, Move, Tactic
from vcptui.advice.learning.provenance import Column, columns, identities, identity, is_missing, is_plain, kind_of
from vcptui.advice.learning.state import State
from vcptui.advice.learning.tactics.grouping import GroupKey, WorkFields, groupings, is_for_rows
from vcptui.advice.learning.tactics.values import RIVAL_EFFORT
from vcptui.language import steps
from vcptui.language.errors import VcpError
from vcptui.language.paths import Path, field_name, show_path, unused
from vcptui.language.values import NUMBER_TYPES, Value, to_text

_MOST_SUBJECTS = 20
_MOST_FILTERS = 4


class GroupAggregate(NamedTuple):
    """A function of one expression over the rows of a group. Without a subject it is of the rows themselves."""

    call: BoundFunction
    subject: Expression | None
    cost: float

    def column(self, name: str, fields: WorkFields) -> steps.Column:
        """As a summary has it."""
        of = None if self.subject is None else show_path(fields.path(self.subject, f"each_{name}"))
        arguments = tuple(steps.Argument(value=each) for each in self.call.arguments)
        return steps.Column(name, self.call.function.name, of, arguments)


def candidates(bank: Bank, is_thorough: bool) -> list[GroupAggregate]:
    """Every aggregate of every field, and if `is_thorough` of simple formulas too."""
    subjects = [each for each in bank.plain if each.reads or each.path == bank.at][:_MOST_SUBJECTS]
    if is_thorough and bank.fields[0].kind is dict:
        converted = [
            each for each in bank.derived if each.kind is float and each.reads and each.call and _makes_measure(each)
        ]
        subjects += converted[:_MOST_SUBJECTS] + two_operand_expressions(
            bank, [each for each in subjects if each.kind is float][:5]
        )
    found = []
    for position, call in enumerate(each for each in usual_calls() if each.function.takes == "collection"):
        function, cost = call.function, position / 40 + 0.2 * len(call.arguments)
        if function.inline == "count":
            found.append(GroupAggregate(call, None, cost))
        elif function.is_aggregate or (function.picks_by_position and not function.parameters):
            suitable = (each for each in subjects if takes_members(function.members, each.values))
            found += [
                GroupAggregate(call, each, 0.1 + cost + each.cost + oddity(function, each.values)) for each in suitable
            ]
    return found


def _makes_measure(made: Expression) -> bool:
    assert made.call
    return made.call[0].suits in ("numeral", "list") or made.call[0].name == "sum"


def _over(aggregate: GroupAggregate, rows: Sequence[int]) -> Value:
    values = aggregate.subject.values if aggregate.subject else None
    inside = list(rows) if values is None else [None if is_missing(values[row]) else values[row] for row in rows]
    return aggregate.call.function.run(inside, *aggregate.call.arguments)


def _fitting(
    bank: Bank, among: list[GroupAggregate], groups: Sequence[Sequence[int]], target: Column, name: str
) -> list[GroupAggregate]:
    """The aggregates that give the target, or do so once rounded. The largest group is tried first."""
    probe = max(range(len(groups)), key=lambda each: (not is_missing(target[each]), len(groups[each])))
    found, is_numeric = [], kind_of(target) is float
    for each in among:
        if is_numeric != _gives_number(each):
            continue
        bank.budget.spend(2 + len(groups[probe]) // 4)
        try:
            if not _is_near(_over(each, groups[probe]), target[probe]):
                continue
            bank.budget.spend(len(groups) + bank.size // 4)
            results = Expression("", [_over(each, group) for group in groups])
        except VcpError:
            continue
        exact = results if identities(results.values) == identities(target) else None
        if fit := exact or next(with_rounding(results, target), None) if is_numeric else exact:
            said = f"{each.call.function.name} {each.subject.formula if each.subject else ''}"
            cost = each.cost + 2 * fit.cost + (0 if _has_several(each, groups) else 1.5) - hint(name, said)
            found.append(each._replace(cost=cost))
    return sorted((each for each in found if each.cost < affordable(target)), key=lambda each: each.cost)[:2]


def _has_several(aggregate: GroupAggregate, groups: Sequence[Sequence[int]]) -> bool:
    """Whether some group has several values. Of one value, nearly every aggregate is that value."""
    values = aggregate.subject.values if aggregate.subject else None
    return any(sum(values is None or not is_missing(values[row]) for row in group) > 1 for group in groups)


def _gives_number(aggregate: GroupAggregate) -> bool:
    gives = aggregate.call.function.gives
    if gives == "member":
        return aggregate.subject is not None and aggregate.subject.kind is float
    return gives in ("integer", "number", "arithmetic")


def _is_near(value: Value, wanted: Value) -> bool:
    if type(value) in NUMBER_TYPES and type(wanted) in NUMBER_TYPES:
        return bool(value == wanted or wanted - 1 < value < wanted + 1)
    return identity(value) == identity(wanted)


def _filters(bank: Bank, is_filtered: bool) -> Sequence[Criterion | None]:
    return plausible(bank) if is_filtered else [None]


def _passing(rows: Sequence[int], test: Criterion | None) -> Sequence[int]:
    return rows if test is None else [row for row in rows if test.rows >> row & 1]


def summarizing(state: State, goal: Goal, is_thorough: bool = False, is_filtered: bool = False) -> Iterator[Move]:
    """A row for each key, whose other columns are aggregates. The rows may have been filtered first."""
    if not is_for_rows(state, goal):
        return
    bank = state.bank(goal.member)
    choices = groupings(state, goal, False) + (groupings(state, goal, True) if is_thorough else [])
    among = candidates(bank, is_thorough) if choices else []
    for keys in choices:
        targets = wanted_measures(goal, keys)
        groups, count = _groups(state, goal, keys), 0
        for test in _filters(bank, is_filtered) if targets else ():
            passing = [_passing(group, test) for group in groups]
            if not all(passing) or (test and passing == groups):
                continue
            found = _all_fitting(bank, among, passing, targets, must_all_fit=test is not None)
            if found and count < _MOST_FILTERS:
                count += 1
                yield from _summaries(bank, goal, keys, found, test, len(targets) - len(found))


def wanted_measures(goal: Goal, keys: Sequence[GroupKey]) -> dict[Path, Column]:
    """The wanted columns that are no keys."""
    return {
        path: column
        for path, column in columns(goal.rows)
        if all(path != key.wanted for key in keys)
        and (
            is_plain(column)
            or (kind_of(column) is list and all(not each or is_plain(each) for each in column if type(each) is list))
        )
    }


def _groups(state: State, goal: Goal, keys: Sequence[GroupKey]) -> list[Sequence[int]]:
    """The input's rows for each wanted row."""

    def spelled(values: Column) -> list[Hashable]:
        return [None if is_missing(value) else to_text(value).removesuffix(".0") for value in values]

    ours = list(zip(*(spelled(key.source.values) for key in keys), strict=True))
    rows = defaultdict(list)
    for place, span in goal.spans(state).items():
        for row in span:
            rows[place, ours[row]].append(row)
    homes = [place for place, want in goal.present.items() for _ in want]
    theirs = zip(*(spelled(key.column) for key in keys), strict=True)
    return [rows[home, key] for home, key in zip(homes, theirs, strict=True)]


def _all_fitting(
    bank: Bank,
    among: list[GroupAggregate],
    groups: list[Sequence[int]],
    targets: dict[Path, Column],
    must_all_fit: bool,
) -> dict[Path, list[GroupAggregate]]:
    found = {}
    for path, target in targets.items():
        if fitting := _fitting(bank, among, groups, target, field_name(path) or ""):
            found[path] = fitting
        elif must_all_fit:
            return {}
    return found


def _summaries(
    bank: Bank,
    goal: Goal,
    keys: Sequence[GroupKey],
    found: dict[Path, list[GroupAggregate]],
    test: Criterion | None,
    left: int,
) -> Iterator[Move]:
    """The likeliest summary, and those with one other aggregate. `left` columns must come from these later."""
    best = {path: fitting[0] for path, fitting in found.items()}
    rivals = [best | {path: fitting[1]} for path, fitting in found.items() if fitting[1:]]
    for rank, chosen in enumerate([best, *rivals[:2]]):
        fields = WorkFields(bank)
        by = fields.named_keys(keys)
        made: dict[str, steps.Column] = {}
        for path, aggregate in chosen.items():
            name = unused(field_name(path) or aggregate.call.function.name, [*by, *made])
            made[name] = aggregate.column(name, fields)
        summary = steps.Summarize(at=goal.path, by=tuple(by.values()), columns=tuple(made.values()))
        first = [steps.Filter(goal.path, test.condition)] if test else []
        cost = (
            sum(each.cost for each in chosen.values())
            + sum(key.source.cost for key in keys)
            + (test.cost if test else 0)
        )
        yield Move([*first, *fields.steps, summary, goal], (RIVAL_EFFORT if rank else 0) + (0.5 if left else 0), cost)


def totalling(state: State, goal: Goal, is_thorough: bool = False, is_filtered: bool = False) -> Iterator[Move]:
    """One number for each list: an aggregate of a formula, or of the rows that meet a condition."""
    if goal.kind is not float or goal.has(state) is not list or not any(goal.haves(state)):
        return
    bank, name = state.bank(goal.member), field_name(goal.at) or ""
    among, spans, target = candidates(bank, is_thorough), goal.spans(state), list(goal.present.values())
    moves = []
    for test in _filters(bank, is_filtered):
        for aggregate in _fitting(bank, among, [_passing(span, test) for span in spans.values()], target, name):
            fields = WorkFields(bank)
            column = aggregate.column(name or "value", fields)
            first = [steps.Filter(goal.path, test.condition)] if test else []
            total = steps.Apply(goal.path, column.fn, column.args, None if column.of == "." else column.of)
            cost = aggregate.cost + (test.cost - 2 * hint(name, test.formula) if test else 0)
            if cost < affordable(target):
                moves.append(Move([*first, *fields.steps, total, goal], 0, cost))
    for rank, move in enumerate(sorted(moves, key=lambda each: each.cost)[:_MOST_FILTERS]):
        yield move._replace(effort=RIVAL_EFFORT if rank else 0)


TACTICS = (
    Tactic(summarizing, 0.1),
    Tactic(partial(summarizing, is_thorough=True), 0.8),
    Tactic(partial(summarizing, is_filtered=True), 1.0),
    Tactic(partial(summarizing, is_thorough=True, is_filtered=True), 2.5),
    Tactic(partial(totalling, is_thorough=True), 0.2),
    Tactic(partial(totalling, is_filtered=True), 0.3),
    Tactic(partial(totalling, is_thorough=True, is_filtered=True), 2.0),
)
