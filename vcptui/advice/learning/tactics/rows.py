"""Making a list from a list, with one wanted row for each row that is kept."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from operator import eq

from msgspec.structs import replace

from vcptui.advice.learning.alignment import Alignment, alignments, assignments
from vcptui.advice.learning.goals import Goal, Move, Tactic, Task
from vcptui.advice.learning.provenance import identities, is_missing, plain_columns
from vcptui.advice.learning.selection import Picked, Selector
from vcptui.advice.learning.state import State
from vcptui.advice.learning.tactics.values import RIVAL_EFFORT
from vcptui.language.conditions import TESTS, Condition
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import show_path
from vcptui.language.steps import Delete, Distinct, Filter, Sort, SortKey, Window
from vcptui.language.values import Value, sort_rank


def member_by_member(state: State, goal: Goal) -> Iterator[Move]:
    """The lists are lined up, so each member is a goal."""
    spans = goal.spans(state)
    wants: dict[int, Value] = {}
    for place, want in goal.present.items():
        if len(want) > len(spans[place]) or (len(want) < len(spans[place]) and not goal.is_start):
            return
        wants |= dict(zip(spans[place], want, strict=False))
    yield Move([Goal(goal.member, wants)])


def _is_for_lists(state: State, goal: Goal) -> bool:
    return goal.kind is list and goal.has(state) is list and bool(goal.rows)


def by_selection(state: State, goal: Goal, is_thorough: bool = False) -> Iterator[Move]:
    """Line the rows up by a filter, an order and a limit."""
    if not _is_for_lists(state, goal):
        return
    selector = Selector(state.bank(goal.member), goal.spellings, goal.is_start, is_thorough)
    for alignment in alignments(state, goal):
        for attempt, chosen in enumerate(assignments(alignment.candidates)):
            yield from _lined_up(
                state,
                goal,
                selector,
                dict(zip(chosen, goal.rows, strict=True)),
                alignment.doubt + (RIVAL_EFFORT if attempt else 0),
            )
        yield from _then_distinct(state, goal, selector, alignment)


def _lined_up(state: State, goal: Goal, selector: Selector, wanted: dict[int, Value], effort: float) -> Iterator[Move]:
    """`wanted` has the wanted row for each chosen place, in the wanted order."""
    spans = goal.spans(state)
    order = list(wanted) if goal.is_ordered else sorted(wanted)
    lists = {place: Picked(span, [row for row in order if row in span]) for place, span in spans.items()}
    state.budget.spend(len(spans) * len(order) // 20)
    wants = {place: [wanted[row] for row in picked.chosen] for place, picked in lists.items()}
    rest = replace(goal, wants=wants, is_lined_up=True)
    for rank, (steps, cost) in enumerate(selector.selections(list(lists.values()))):
        yield Move([*steps, rest], effort + (RIVAL_EFFORT if rank else 0) + cost / 10, cost)


def _then_distinct(state: State, goal: Goal, selector: Selector, alignment: Alignment) -> Iterator[Move]:
    """Several rows give each wanted one, and the duplicates go at the end."""
    has_repeats = any(len(set(identities(want))) < len(want) for want in goal.present.values())
    if has_repeats or all(len(places) == 1 for places in alignment.candidates):
        return
    wanted = {place: row for places, row in zip(alignment.candidates, goal.rows, strict=True) for place in places}
    firsts = [places[0] for places in alignment.candidates]
    if goal.is_ordered and firsts != sorted(firsts):
        return
    if goal.is_start:
        wanted = {place: row for place, row in wanted.items() if place <= firsts[-1]}
        if len(wanted) == len(firsts):
            return
    # Only one of the rows is an example of each wanted row, or a constant would seem to be borne out by the others.
    kept = sorted(wanted)
    edits = Goal(goal.member, {kept.index(place): wanted[place] for place in sorted(firsts)})
    for move in _lined_up(state, goal, selector, {place: wanted[place] for place in kept}, alignment.doubt):
        yield move._replace(tasks=[*move.tasks[:-1], edits, Distinct(goal.path)], cost=move.cost + 0.2)


def sorted_last(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted rows are in the order of one of their own fields, so the sort can come at the end."""
    if goal.kind is not list or not goal.is_ordered or goal.is_start or len(goal.rows) <= len(goal.present):
        return
    for position, (path, column) in enumerate(plain_columns(goal.rows).items()):
        ranks = iter([sort_rank(None if is_missing(value) else value) for value in column])
        pairs = [pair for want in goal.present.values() for pair in pairwise([next(ranks) for _ in want])]
        for descending in (False, True):
            if all(a >= b if descending else a <= b for a, b in pairs) and any(a != b for a, b in pairs):
                sort = Sort(goal.path, (SortKey(show_path(path), descending),))
                is_usual = (type(column[0]) is str) != descending
                yield Move([replace(goal, is_ordered=False), sort], 0.7, (0.4 if is_usual else 0.65) + position / 100)


def edited_first(state: State, goal: Goal) -> Iterator[Move]:
    """Edit the rows before choosing among them, as the filter or the order may go by a computed field."""
    if not _is_for_lists(state, goal):
        return
    rows = state.values(goal.member)
    for alignment in alignments(state, goal):
        if chosen := next(assignments(alignment.candidates), None):
            edits = Goal(goal.member, dict(sorted(zip(chosen, goal.rows, strict=True), key=lambda each: each[0])))
            if not edits.is_met(state) and list(chosen) != list(range(len(chosen) if goal.is_start else len(rows))):
                yield Move([edits, goal], 0.5 + alignment.doubt, 0.1)
            return


def against_the_group(state: State, goal: Goal) -> Iterator[Move]:
    """Rows may be chosen by how they stand to their group: as its greatest, above its mean, or not alone in it."""
    if not _is_for_lists(state, goal) or len(goal.rows) >= len(state.values(goal.member)):
        return
    exact = [each for each in alignments(state, goal) if not each.doubt]
    chosen = next(assignments(exact[0].candidates), None) if exact else None
    if not chosen or goal.is_start:
        return
    bank = state.bank(goal.member)
    for window in bank.windows:
        step = window.setup[-1]
        if not isinstance(step, Window) or step.fn not in FUNCTIONS:
            continue
        own = next(
            (each.values for each in bank.plain if step.of == show_path(bank.relative(each) or ())), [1] * bank.size
        )
        for name in ("=", ">", "<"):
            holds = TESTS[name].holds or eq
            if [row for row in range(bank.size) if holds(own[row], window.values[row])] == sorted(chosen):
                test = Condition(path=step.of, test=name, other=show_path((step.name,)))
                if step.of is None:
                    test = Condition(path=show_path((step.name,)), test={"<": ">"}.get(name, name), value=1)
                tasks: list[Task] = [step, Filter(goal.path, test), Delete(show_path(step.changed_path)), goal]
                yield Move(tasks, 0.1, 0.9 if name == "=" or step.of is None else 1.2)


TACTICS = (
    Tactic(by_selection),
    Tactic(partial(by_selection, is_thorough=True), 1.6),
    Tactic(sorted_last, 0.2),
    Tactic(edited_first, 0.4),
    Tactic(against_the_group, 0.7),
)
