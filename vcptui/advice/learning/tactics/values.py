"""Tactics for any goal: a formula for the whole value, or a look further in."""

from collections.abc import Iterator
from functools import partial

from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.formulas.synthesis import explanations
from vcptui.advice.learning.goals import Goal, Move, Tactic
from vcptui.advice.learning.provenance import columns, kind_of, members, names_in, share, spellings, words
from vcptui.advice.learning.state import State
from vcptui.language.paths import STAR, Path, field_name, nearest_member, show_path
from vcptui.language.steps import Apply, Argument, Compute, InsertSet, InsertTuple, Pluck, Step

_MOST_PLACES = 4
RIVAL_EFFORT = 0.4
"""What it takes to follow a reading other than the likeliest."""


def replacing(bank: Bank, expression: Expression) -> list[Step]:
    """The steps that put an expression's value in place of each value at the bank's path."""
    at, path = bank.at, bank.relative(expression)
    if path is not None and STAR not in path:
        return [raising(at, path, expression.formula)] if path else []
    if expression.call and expression.call[1] == at:
        return [applying(expression)]
    return [*expression.setup, computing(at, expression)]


def raising(at: Path, path: Path, formula: str) -> Step:
    """The step that replaces each value by a field of it."""
    return Pluck(show_path((*at, *path))) if nearest_member(at) == at else Compute(show_path(at), formula)


def applying(expression: Expression) -> Step:
    """The step that applies an expression's one function to its field, in place."""
    assert expression.call
    function, path, arguments = expression.call
    return Apply(show_path(path), function.name, tuple(Argument(value=each) for each in arguments))


def computing(at: Path, expression: Expression, name: str | None = None) -> Step:
    """The step that works an expression out."""
    return Compute(show_path(at), expression.formula, name, "null" if expression.skips_errors else "error")


def by_formula(state: State, goal: Goal, is_thorough: bool = False) -> Iterator[Move]:
    """One expression gives the whole value."""
    if goal.is_start:
        return
    bank, target = goal.examples(state, goal.wants)
    for rank, found in enumerate(explanations(bank, target, field_name(goal.at) or "", is_thorough)):
        if found.formula:
            yield Move(replacing(bank, found), RIVAL_EFFORT if rank else 0, found.cost)


def from_a_part(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted value is made of one list or object inside what there is."""
    is_just_wrapped = any(isinstance(step, InsertTuple) and step.path == goal.at for step in state.steps[-1:])
    if goal.has(state) is not dict or is_just_wrapped:
        return
    bank, _ = goal.examples(state, goal.present)
    everything = words(goal.haves(state), with_keys=True) & goal.words
    ranked = []
    for part in bank.fields:
        path = bank.relative(part)
        if path and STAR not in path and part.kind in (list, dict, object, str):
            state.budget.spend(len(state.text) // 200)
            sought = everything - words(list(map(str, path)))
            held = share(sought, words(list(part.values), with_keys=True)) if sought else 0.85
            if _may_hold(part, goal, held):
                ranked.append(
                    (
                        min(2 * (1 - held), 0.4 if _is_joinable(part, bank) else 2) + (0.3 if part.kind is dict else 0),
                        path,
                        part.formula,
                    )
                )
    for effort, path, formula in sorted(ranked, key=lambda each: each[0])[:_MOST_PLACES]:
        yield Move([goal.below(path), raising(goal.at, path, formula)], 0.1 + effort)


def _is_joinable(part: Expression, bank: Bank) -> bool:
    """Whether a list shares values with another part, from which the rest of the wanted values may then come."""
    others = [
        each
        for each in bank.operands
        if each.kind in (list, dict) and each.path and not each.reads & part.reads and each.reads
    ]
    shapes = {frozenset(names_in(members(each.values[0]))) for each in (part, *others) if each.kind is list}
    is_unlike = len(shapes) > 1 or any(each.kind is dict for each in others)
    ours = spellings(list(part.values))
    return (
        part.kind is list
        and is_unlike
        and any(ours & spellings(list(each.values), with_keys=True) for each in others[:8])
    )


def _may_hold(part: Expression, goal: Goal, held: float) -> bool:
    if part.kind is str:
        return goal.kind in (list, dict) and held > 0.9
    if part.kind is dict:
        return held > 0.9 or kind_of(each for value in part.values for each in members(value)) is not object
    return True


def in_an_object(state: State, goal: Goal) -> Iterator[Move]:
    """An object is wanted of something that is none, which first becomes a field."""
    if goal.kind is dict and goal.has(state) not in (dict, None):
        haves, wants = goal.haves(state), list(goal.present.values())
        same = [str(path[0]) for path, column in columns(wants) if len(path) == 1 and list(column) == haves]
        name = same[0] if same else "rows" if goal.has(state) is list else "value"
        is_table = bool(names_in(each for value in haves for each in members(value)))
        yield Move([InsertTuple(goal.path, name), goal], 0.6 if is_table and not same else 0.1, 0.5 if is_table else 0)


def in_a_list(state: State, goal: Goal) -> Iterator[Move]:
    """Each wanted list has just one member, made of the whole value."""
    if goal.kind is list and not goal.is_start and all(len(want) == 1 for want in goal.present.values()):
        only = goal.wanting({place: want[0] for place, want in goal.present.items()})
        yield Move([only, InsertSet(goal.path)], 1.0, 1.0 if goal.has(state) is list else 0.3)


TACTICS = (
    Tactic(by_formula),
    Tactic(partial(by_formula, is_thorough=True), 1.5),
    Tactic(from_a_part),
    Tactic(in_an_object),
    Tactic(in_a_list, 0.5),
)
