"""One wanted row for each distinct key: finding the keys, and nesting or pivoting by them."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.formulas.synthesis import hint
from vcptui.advice.learning.goals import Goal, Move, Tactic, Task
from vcptui.advice.learning.provenance import (
    Column,
    field,
    identities,
    is_missing,
    is_plain,
    kind_of,
    names_in,
    plain_columns,
    spellings,
)
from vcptui.advice.learning.state import State
from vcptui.advice.learning.tactics.values import computing
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import Path, show_path, unused
from vcptui.language.steps import Apply, Copy, InsertTuple, NamedKey, Nest, Pivot, Step, Window
from vcptui.language.values import to_text

_MOST_KEYS = 5
_MOST_GROUPINGS = 5


class GroupKey(NamedTuple):
    """A wanted column, and the expression over the input's rows that it holds values of."""

    wanted: Path
    column: Column
    source: Expression

    @property
    def name(self) -> str:
        """The name that it is wanted under."""
        return str(self.wanted[-1]) if self.wanted else "key"


def is_for_rows(state: State, goal: Goal) -> bool:
    """Whether a list is wanted of a list, and neither is empty."""
    return goal.kind is list and goal.has(state) is list and bool(goal.rows) and any(goal.haves(state))


def key_candidates(state: State, goal: Goal, is_thorough: bool) -> list[GroupKey]:
    """For each wanted column, the likeliest expression that has all its values. The keys of a map are text."""
    bank = state.bank(goal.member)
    sources = [each for each in bank.plain if each.reads or each.path == bank.at]
    if is_thorough:
        sources += [each for each in bank.derived if is_plain(each.values) and _may_be_key(each)]
    state.budget.spend(len(sources) * bank.size // 4)
    held = [
        (each, {*identities(each.values), *(to_text(v) for v in set(each.values) if not is_missing(v))})
        for each in sources
    ]
    share_seen = 0.3 if state.whole else 1  # a sample need not have every key
    keys = []
    for path, column in plain_columns(goal.rows).items():
        wanted, name = set(identities(column)), str(path[-1]) if path else ""
        if found := [each for each, values in held if len(wanted & values) >= share_seen * len(wanted)]:
            keys.append(GroupKey(path, column, min(found, key=lambda each: each.cost - hint(name, each.formula))))
    return keys[:_MOST_KEYS]


def _may_be_key(made: Expression) -> bool:
    return bool(made.reads or made.call) and (made.kind is not float or bool(made.call and made.call[0].for_dates))


def groupings(state: State, goal: Goal, is_thorough: bool) -> list[Sequence[GroupKey]]:
    """The sets of keys that tell the wanted rows apart, and bring some rows of the input together."""
    keys = key_candidates(state, goal, is_thorough)
    bank = state.bank(goal.member)
    homes = [place for place, want in goal.present.items() for _ in want]
    found: list[Sequence[GroupKey]] = []
    for size in range(1, len(keys) + 1):
        for chosen in combinations(keys, size):
            if len({key.source for key in chosen}) < size or is_thorough == all(key.source.path for key in chosen):
                continue
            state.budget.spend(size * bank.size // 4)
            wanted = set(zip(homes, *(identities(key.column) for key in chosen), strict=True))
            groups = set(zip(bank.lists, *(identities(key.source.values) for key in chosen), strict=True))
            if len(wanted) == len(homes) and len(groups) < bank.size:
                found.append(chosen)
    # Measures are seldom keys, and a name that goes with an id is best kept as a key too.
    return sorted(found, key=lambda keys: (sum(map(_is_measure, keys)), -len(keys)))[:_MOST_GROUPINGS]


def _is_measure(key: GroupKey) -> bool:
    return key.source.kind is float and key.source.formula != key.name


class WorkFields:
    """Gives expressions over the rows a path, by adding as fields those that are none."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self.steps: list[Step] = []
        self.taken = names_in(bank.fields[0].values)
        self._paths: dict[Expression, Path] = {}

    def path(self, expression: Expression, name: str, at_top: bool = False) -> Path:
        """Its path from the row. With `at_top`, that is a single name."""
        bank, path = self._bank, self._bank.relative(expression)
        if path is not None and (len(path) == 1 or not at_top):
            return path
        if expression not in self._paths:
            self.steps += expression.setup
            if expression.setup and expression.formula == str(expression.setup[-1].changed_path[-1]):
                return (expression.formula,)
            self.taken += [str(step.changed_path[-1]) for step in expression.setup]
            name = unused(name, self.taken)
            self.taken.append(name)
            self._paths[expression] = (name,)
            if path and expression.path:
                self.steps.append(Copy(show_path(expression.path), show_path(bank.at), name))
            else:
                self.steps.append(computing(bank.at, expression, name))
        return self._paths[expression]

    def named_keys(self, keys: Sequence[GroupKey]) -> dict[str, str | NamedKey]:
        """The keys as a summary or a pivot takes them, by the names that they will have."""
        named: dict[str, str | NamedKey] = {}
        for key in keys:
            path, name = self.path(key.source, key.name), unused(key.name, named)
            named[name] = show_path(path) if path[-1:] == (name,) else NamedKey(show_path(path), name)
        return named


def records_first(state: State, goal: Goal) -> Iterator[Move]:
    """Plain values become objects, so that they can be grouped and numbered."""
    if (
        is_for_rows(state, goal)
        and kind_of(goal.rows) in (dict, list)
        and kind_of(state.values(goal.member)) is not dict
    ):
        yield Move([InsertTuple(show_path(goal.member), "value"), goal], 0.8, 0.1)


def nesting(state: State, goal: Goal, is_thorough: bool = False) -> Iterator[Move]:
    """Gather the rows of each key into a list."""
    if not is_for_rows(state, goal) or kind_of(state.values(goal.member)) is not dict:
        return
    bank = state.bank(goal.member)
    lists = [name for name in names_in(goal.rows) if kind_of(field(row, name) for row in goal.rows) in (list, dict)]
    has_lists = bool(lists) or kind_of(goal.rows) is list
    choices = [[(key.source, key.name) for key in keys] for keys in groupings(state, goal, is_thorough)]
    if not is_thorough:
        own = [each for each in bank.plain if bank.relative(each)]
        unseen = [
            each
            for each in own
            if len(set(zip(bank.lists, identities(each.values), strict=True))) == len(goal.rows) < bank.size
        ]
        choices += [[(each, "key")] for each in unseen[:2] if not any(each is keys[0][0] for keys in choices)]
    for rank, choice in enumerate(choices):
        fields = WorkFields(bank)
        by = tuple(str(fields.path(source, name, at_top=True)[0]) for source, name in choice)
        nest = Nest(goal.path, by, unused(lists[0] if lists else "rows", by))
        cost = sum(source.cost for source, _ in choice) + rank / 20 + (0 if has_lists else 0.5)
        yield Move([*fields.steps, nest, goal], (0.3 if has_lists else 0.9) + 0.3 * rank, cost)


def pivoting(state: State, goal: Goal, is_thorough: bool = False) -> Iterator[Move]:
    """The names of wanted columns are values of the input."""
    if not is_for_rows(state, goal) or kind_of(goal.rows) is not dict or kind_of(state.values(goal.member)) is not dict:
        return
    bank, names = state.bank(goal.member), names_in(goal.rows)
    own = [each for each in bank.plain if bank.relative(each)]
    for header in [*bank.windows, *(each for each in bank.derived if is_plain(each.values))] if is_thorough else own:
        state.budget.spend(bank.size // 2)
        headings = {to_text(value) for value in header.values if not is_missing(value)}
        made = [name for name in names if name in headings]
        if (
            len(made) < min(2, len(headings))
            or not made
            or len(made) == len(names)
            or (is_thorough and len(made) < len(headings))
        ):
            continue
        keys = [
            key for key in key_candidates(state, goal, False) if key.wanted[0] not in made and key.source is not header
        ]
        cells = [field(row, name) for row in goal.rows for name in made]
        for value in own:
            if value is not header and all(value is not key.source for key in keys):
                yield from _pivots(bank, goal, keys, header, value, cells)


def _pivots(
    bank: Bank, goal: Goal, keys: list[GroupKey], header: Expression, value: Expression, cells: Column
) -> Iterator[Move]:
    functions: list[str | None] = []
    if spellings(list(cells)) - {"0"} <= spellings(list(value.values)):
        functions += ["collect"] if kind_of(cells) is list else [None, "first", "last"]
    if kind_of(cells) is float:
        functions += ["sum", "count", "avg", "max", "min"] if value.kind is float else ["count"]
    for rank, function in enumerate(functions):
        fields = WorkFields(bank)
        by = tuple(fields.named_keys(keys).values())
        key = show_path(fields.path(header, "column"))
        if (
            keys
            and len(goal.present) == 1
            and len(set(zip(*(identities(each.column) for each in keys), strict=True))) < len(goal.rows)
        ):
            # The keys do not tell the wanted rows apart, so each repeat of a column starts another row.
            name, partition = (
                unused("repeat", fields.taken),
                [show_path(fields.path(each.source, each.name)) for each in keys],
            )
            fields.steps.append(Window(goal.path, "row-number", name, by=(*partition, key)))
            by += (name,)
        pivot = Pivot(at=goal.path, by=by, key=key, value=show_path(bank.relative(value) or ()), fn=function)
        tasks: list[Task] = [*fields.steps, pivot]
        if None not in cells and any(map(is_missing, cells)):
            tasks.append(Apply(show_path(goal.member), FUNCTIONS["prune-nulls"].name))
        yield Move([*tasks, goal], 0.2 + rank / 10, header.cost + rank / 20)


TACTICS = (
    Tactic(nesting, 0.2),
    Tactic(pivoting, 0.2),
    Tactic(records_first, 0.5),
    Tactic(partial(nesting, is_thorough=True), 1.2),
    Tactic(partial(pivoting, is_thorough=True), 1.4),
)
