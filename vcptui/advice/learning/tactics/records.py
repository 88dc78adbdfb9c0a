"""Making an object, a field at a time: where each wanted field comes from."""

from collections.abc import Iterator
from functools import partial

from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.calls import delimiters_in
from vcptui.advice.learning.formulas.expression import Expression, constant
from vcptui.advice.learning.formulas.synthesis import explanations, hint
from vcptui.advice.learning.goals import Goal, Move, Tactic
from vcptui.advice.learning.provenance import (
    Column,
    field,
    identities,
    is_missing,
    kind_of,
    leaves,
    members,
    names_in,
    share,
    spelling,
    spellings,
    words,
)
from vcptui.advice.learning.state import State
from vcptui.advice.learning.tactics.record_steps import Origin, record_tasks
from vcptui.advice.learning.tactics.values import RIVAL_EFFORT
from vcptui.language.paths import STAR, show_name
from vcptui.language.schema import merge_orders
from vcptui.language.values import ABSENT, NUMBER_TYPES, brief

_MOST_FIELDS = 300
_MOST_ORIGINS = 3
_MOST_VARIATIONS = 8


def by_fields(state: State, goal: Goal, is_thorough: bool = False) -> Iterator[Move]:
    """Each field is an expression, a constant, or a smaller goal of its own."""
    if goal.kind is not dict or goal.has(state) is not dict:
        return
    bank, wants = goal.examples(state, goal.present)
    names, _ = merge_orders(list(dict.fromkeys(map(tuple, goal.present.values()))))
    if len(names) > _MOST_FIELDS:
        return
    finder = _OriginFinder(state, goal, bank, is_thorough)
    options = {name: finder.origins(name, [field(want, name) for want in wants]) for name in names}
    best = {name: found[0] for name, found in options.items() if found}
    if len(best) == len(names):
        variations = [best | {name: other} for name, found in options.items() for other in found[1:]]
        variations.sort(key=lambda each: sum(origin.cost + origin.effort for origin in each.values()))
        yield _move(state, goal, best, 0)
        for each in variations[:_MOST_VARIATIONS]:
            yield _move(state, goal, each, RIVAL_EFFORT)
    sure = {name: origin for name, origin in best.items() if not origin.is_goal}
    likely = {name: origin for name, origin in best.items() if not origin.is_goal or origin.effort < 0.5}
    for part in [likely] if len(likely) == len(sure) else [likely, sure]:
        if 0 < len(part) < len(names):
            lost = sum(1 + len(list(leaves(field(want, name)))) for want in wants for name in names if name not in part)
            yield _move(state, goal, part, 0)._replace(gives_up=lost)


def _move(state: State, goal: Goal, origins: dict[str, Origin], effort: float) -> Move:
    cost = sum(each.cost for each in origins.values())
    effort += sum(each.effort for each in origins.values())
    assumptions = tuple(each.assumption for each in origins.values() if each.assumption)
    constants = [each.expression.values[0] for each in origins.values() if each.expression.is_constant]
    return Move(record_tasks(state, goal, origins), effort, cost, assumptions, frozenset(spellings(constants)))


class _OriginFinder:
    def __init__(self, state: State, goal: Goal, bank: Bank, is_thorough: bool) -> None:
        self._state, self._goal, self._bank, self._is_thorough = state, goal, bank, is_thorough
        self._rows = bank.fields[0].values
        self._own_names = set(names_in(self._rows))
        self._data = state.first.spellings

    def origins(self, name: str, target: Column) -> list[Origin]:
        """The ways to get a field, likeliest first."""
        found = [Origin(each, each.cost) for each in explanations(self._bank, target, name, False)]
        if self._is_thorough and (not found or found[0].cost > 1.5):
            found = [Origin(each, each.cost) for each in explanations(self._bank, target, name, True)]
        if not found or found[0].cost > 0.5:
            found = sorted([*found, *self._constants(name, target)], key=lambda each: each.cost)
        if not found or found[0].cost > 1.5:
            found += self._smaller_goals(name, target)
        # A name that is also a value of the input is most likely data, and no fixed field.
        doubt = 0.8 if name not in self._own_names and spelling(name) in self._data else 0
        return [each._replace(cost=each.cost + doubt) for each in found[: _MOST_ORIGINS + 1]]

    def _constants(self, name: str, target: Column) -> Iterator[Origin]:
        """A constant must not be data. From one row, a number is taken only as a new setting of an old field."""
        value = target[0]
        if len(set(identities(target))) > 1 or any(each is ABSENT for each in target):
            return
        is_borne_out = len(set(identities(self._rows))) > 1 or (len(target) > 1 and not self._own_names)
        if type(value) in (list, dict) and value and (type(value) is dict or not is_borne_out):
            return
        is_data = any(type(leaf) is not bool and spelling(leaf) in self._data for leaf in leaves(value))
        is_telling = type(value) is str or (type(value) in NUMBER_TYPES and value not in (0, 1))
        fixed = constant(value, len(target))
        if is_borne_out:
            yield Origin(fixed, 2.1 if is_data and is_telling else 0.9)
        elif not is_telling:
            yield Origin(fixed, 1.4)
        elif name in self._own_names or (type(value) is str and not self._is_made_of_data(value)):
            assumption = f"{show_name(name)} is taken to be always {brief(value)}, as only one example shows it"
            yield Origin(fixed, 3.2, assumption=assumption)

    def _is_made_of_data(self, text: str) -> bool:
        return (
            spelling(text) in self._data or share({w for w in words(text) if len(w) > 2}, self._state.first.words) > 0.5
        )

    def _smaller_goals(self, name: str, target: Column) -> list[Origin]:
        """The field starts as a copy of a list or an object, or as an empty object, and is then worked on."""
        kind, at = kind_of(target), self._goal.at
        wanted = words(list(filter(lambda each: not is_missing(each), target)), with_keys=kind is dict)
        found = []
        for source in self._bank.fields:
            if source.kind is None or source.path == at or not self._is_at_hand(source):
                continue
            is_same_name = source.path == (*at, name)
            if source.kind in (list, dict, object) or (kind in (list, dict) and source.kind is str):
                self._state.budget.spend(2 * self._bank.size + len(self._state.text) // 200)
                held = share(wanted, words([each for each in source.values if not is_missing(each)], with_keys=True))
                if (effort := _effort(source, target, held, is_same_name)) is not None:
                    found.append(Origin(source, source.cost, effort + source.cost - hint(name, source.formula), True))
        is_short = kind is list and len({len(each) for each in target if type(each) is list}) == 1
        lengths = [len(members(each)) for each in target]
        parallel = [
            each
            for each in found
            if each.expression.kind is list and [len(members(v)) for v in each.expression.values] == lengths
        ]
        is_zipped = (
            kind is list and sum(bool(spellings(list(each.expression.values)) & wanted) for each in parallel) > 1
        )
        if kind is dict or is_short or is_zipped:
            effort = 0.45 if kind is dict else 0.3 if is_zipped else 0.9
            found.append(Origin(constant({}, len(target)), 0.2, effort, is_goal=True))
        return [each._replace(effort=max(each.effort, 0)) for each in sorted(found, key=lambda each: each.effort)]

    def _is_at_hand(self, source: Expression) -> bool:
        """A list outside the rows would be copied whole into each of them. A join is the way to use it."""
        if source.path is None:
            return bool(source.reads) or len(set(map(id, source.values))) == len(source.values)
        if self._bank.relative(source) is not None:
            return STAR not in source.path[len(self._goal.at) :]
        shared = max(depth for depth in range(len(self._goal.at) + 1) if source.path[:depth] == self._goal.at[:depth])
        return STAR not in self._goal.at[shared:] + source.path[shared:]


def _effort(source: Expression, target: Column, held: float, is_same_name: bool) -> float | None:
    """How much of a guess it is that the target is made of this source, of whose words it has the share `held`."""
    kind = kind_of(target)
    if source.kind is str:
        return 0.4 if held > 0.6 else None
    if kind is dict and source.kind is dict:
        kept = share(set(names_in(target)), set(names_in(source.values)))
        return 0 if is_same_name else None if not held else 1 - max(kept, held - 0.5)
    if kind in (list, dict):
        return (0 if is_same_name else 0.1) + (1 - held) * 0.6 + (0 if source.kind is kind else 0.4)
    inside = kind_of(member for value in source.values for member in members(value))
    if source.kind is dict and inside is object:
        return None
    return 0.9 - 0.3 * held if held or kind in (float, bool) or delimiters_in(target) else None


TACTICS = (Tactic(by_fields), Tactic(partial(by_fields, is_thorough=True), 1.0))
