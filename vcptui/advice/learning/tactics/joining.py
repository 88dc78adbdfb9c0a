"""Bringing in the matching rows of another list."""

from collections.abc import Iterator
from typing import NamedTuple

from vcptui.advice.keys import name_likeness
from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.goals import Goal, Move, Tactic
from vcptui.advice.learning.provenance import identities, kind_of, members, names_in, plain_columns, spellings
from vcptui.advice.learning.state import State
from vcptui.language.paths import STAR, Path, show_path, unused
from vcptui.language.steps import Copy, InsertTuple, Join, Step, Unnest

_MOST_JOINS = 4
_MOST_KEYS = 20


class _Match(NamedTuple):
    merit: float
    source: Path
    on: tuple[tuple[Path, Path], ...]
    is_unique: bool
    matches_all: bool
    adds_values: bool


def _owner(path: Path) -> str:
    return next((str(each).lower().removesuffix("s") for each in reversed(path) if each is not STAR), "")


def _matches(state: State, goal: Goal, other: Expression) -> Iterator[_Match]:
    assert other.path is not None
    rows = state.values(goal.member)
    their_rows = [member for value in {id(each): each for each in other.values}.values() for member in members(value)]
    ours, theirs = (
        {path: identities(column) for path, column in list(plain_columns(each).items())[:_MOST_KEYS]}
        for each in (rows, their_rows)
    )
    state.budget.spend(len(ours) * len(rows) + len(theirs) * len(their_rows))
    adds_values = bool((goal.spellings - spellings(rows)) & spellings(their_rows))
    pairs = []
    for their_path, their_column in theirs.items():
        their_keys = set(their_column) - {None}
        for path, column in ours.items():
            keys = set(column) - {None}
            if shared := keys & their_keys:
                likeness = name_likeness(path, their_path, _owner(goal.at), _owner(other.path))
                is_unique, is_text = len(their_keys) == len(their_column), any(type(each) is str for each in shared)
                merit = len(shared) / min(len(keys), len(their_keys)) + likeness + 0.3 * is_text
                merit += 0.3 if is_unique or len(keys) == len(column) else 0
                pairs.append(
                    _Match(merit, other.path, ((path, their_path),), is_unique, keys <= their_keys, adds_values)
                )
    yield from pairs
    same = [each.on[0] for each in pairs if each.on[0][0] == each.on[0][1] and not each.is_unique][:3]
    if len(same) > 1:
        keys_together = list(zip(*(theirs[path] for _, path in same), strict=True))
        is_unique = len(set(keys_together)) == len(keys_together)
        yield _Match(2.6, other.path, tuple(same), is_unique, False, adds_values)


def _other_lists(state: State, goal: Goal) -> list[Expression]:
    """The lists that lie beside the goal's, or further out."""
    bank = state.bank(goal.at)
    outer = [each for each in bank.fields if each.kind is list and bank.relative(each) is None]
    return [each for each in outer if each.path and each.path.count(STAR) <= goal.at.count(STAR)]


def joining(state: State, goal: Goal) -> Iterator[Move]:
    """Each row gains its matches: as one object, as a row for each, or as a list."""
    if goal.has(state) is not list or not any(goal.haves(state)):
        return
    done = [(step.source_path, step.path) for step in state.steps if isinstance(step, Join)]
    others = [
        each
        for each in _other_lists(state, goal)
        if (each.path, goal.member) not in done and kind_of(members(each.values[0])) is dict
    ]
    found = sorted((match for other in others for match in _matches(state, goal, other)), key=lambda each: -each.merit)
    for rank, match in enumerate(found[:_MOST_JOINS]):
        if match.merit > 1:
            yield from _joins(state, goal, match, rank)


def _joins(state: State, goal: Goal, match: _Match, rank: int) -> Iterator[Move]:
    rows, on = state.values(goal.member), match.on
    first: list[Step] = []
    if kind_of(rows) is not dict:
        first, on = [InsertTuple(show_path(goal.member), "value")], tuple((("value",), theirs) for _, theirs in on)
    name = unused(str(match.source[-1]), names_in(rows))
    pairs = tuple((show_path(ours), show_path(theirs)) for ours, theirs in on)
    join = [*first, Join(show_path(match.source), show_path(goal.member), pairs, name)]
    matches = show_path((*goal.member, name))
    effort = (0.2 if match.adds_values else 0.7) + 0.3 * rank
    cost = max(0.0, 2.4 - match.merit) / 2
    if match.is_unique:
        yield Move([*join, Unnest(matches), goal], effort, cost - 0.6)
    else:
        yield Move([*join, Unnest(matches, "drop"), goal], effort + 0.2, cost)
        yield Move([*join, Unnest(matches), goal], effort + 0.5, cost)
    if match.is_unique and not match.matches_all:
        yield Move([*join, Unnest(matches, "drop"), goal], effort + 0.1, cost - 0.55)
    yield Move([*join, goal], effort + (0.4 if match.is_unique else 0), cost)


def every_pair(state: State, goal: Goal) -> Iterator[Move]:
    """Each row is wanted once for each member of another list."""
    if goal.kind is not list or goal.has(state) is not list or len(goal.present) > 1:
        return
    rows = state.values(goal.member)
    for other in _other_lists(state, goal):
        if other.path and len(goal.rows) == len(rows) * len(members(other.values[0])) > len(rows):
            name = unused(str(other.path[-1]), [*names_in(rows), "value"])
            first = [] if kind_of(rows) is dict else [InsertTuple(show_path(goal.member), "value")]
            copy = Copy(show_path(other.path), show_path(goal.member), name)
            yield Move([*first, copy, Unnest(show_path((*goal.member, name)), "drop"), goal], 0.3, 0.3)


TACTICS = (Tactic(joining, 0.1), Tactic(every_pair, 0.3))
