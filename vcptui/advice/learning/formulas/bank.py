"""All the small expressions over some rows, enumerated from the simplest up, and only as far as they are asked for."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from msgspec.structs import replace

from vcptui.advice.learning.budget import Budget
from vcptui.advice.learning.formulas.calls import BoundFunction, as_dates, calls_for, parts_of_text
from vcptui.advice.learning.formulas.expression import (
    Expression,
    called,
    combined,
    constant,
    dotted,
    indexed,
    result_of,
)
from vcptui.advice.learning.formulas.windows import window_expressions
from vcptui.advice.learning.provenance import (
    Column,
    field,
    identities,
    identity,
    is_missing,
    is_plain,
    kind_of,
    leaves,
    members,
    names_in,
)
from vcptui.language.errors import VcpError
from vcptui.language.formulas.syntax import PARENT, ROOT, THIS
from vcptui.language.paths import STAR, Path, is_within, parent_path
from vcptui.language.values import Value, to_json

_MOST_FIELDS = 300
_MOST_POSITIONS = 12
_MOST_DEPTH = 8
_MOST_SUBJECTS = 60
_OUTER_COST = 0.15
_KEY_COST = 0.9
_KEY_NAME = re.compile(r"(?i)(key|name)$")
_VALUE_NAME = re.compile(r"(?i)val(ue)?$")
_MOST_FIELDS_OF_A_PAIR = 4


class Bank:
    """The expressions for the values at `at`. `lineages` are those of all these values, and `rows` selects some."""

    def __init__(self, at: Path, lineages: Sequence[tuple[Value, ...]], rows: Sequence[int], budget: Budget) -> None:
        self.at, self.rows, self.budget = at, rows, budget
        self.size = len(rows)
        self.are_fields = False
        """The rows may be the fields of one object. A value for just one of them would then be pasted in."""
        self._lineages = lineages
        self._second_calls: dict[int, dict[Hashable, list[tuple[Expression, BoundFunction]]]] = {}

    def _level(self, depth: int) -> list[Value]:
        return [self._lineages[row][depth] for row in self.rows]

    def relative(self, expression: Expression) -> Path | None:
        """Its path from the row, if it is a field of the row's own."""
        path = expression.path
        return path[len(self.at) :] if path is not None and is_within(path, self.at) else None

    @cached_property
    def fields(self) -> list[Expression]:
        """The row, all that lies in it, and the fields of the objects around it."""
        found = list(self._below(Expression(THIS, self._level(-1), path=self.at), 0))
        for steps_out, depth in enumerate(reversed(range(len(self.at))), 1):
            holder, values = self.at[:depth], self._level(depth)
            if self.at[depth] is not STAR:
                formula = PARENT if holder == parent_path(self.at) else "" if holder else ROOT
                outer = Expression(formula, values, _OUTER_COST * steps_out, holder)
                for name in names_in(values)[:_MOST_FIELDS]:
                    if name != self.at[depth]:
                        found += self._below(_field_of(outer, name), 1)
        return found

    @cached_property
    def _texts(self) -> set[str]:
        return {leaf for leaf in islice(leaves(self._level(0)[:1]), 2000) if type(leaf) is str}

    def _below(self, owner: Expression, depth: int) -> Iterator[Expression]:
        self.budget.spend(1 + self.size // 4)
        yield owner
        if depth >= _MOST_DEPTH:
            return
        if owner.kind is dict:
            names = names_in(owner.values)[:_MOST_FIELDS]
            may_be_map = (
                (depth > 0 or self.size == 1) and len(names) > 2 and kind_of(members(owner.values[0])) is not object
            )
            for name in names:
                # A name that the data also holds as a value is a key to be looked up, more likely than a fixed field.
                is_key = may_be_map and name in self._texts
                yield from self._below(_field_of(owner, name).costing(_KEY_COST if is_key else 0), depth + 1)
        elif owner.kind is list and owner.formula:
            yield from self._across(owner, depth)
            yield from _by_key(owner)
            for position, cost in self._positions(owner.values):
                if member := indexed(owner, constant(position, self.size, 0), cost):
                    yield from self._below(member, depth + 2)

    def _across(self, owner: Expression, depth: int) -> Iterator[Expression]:
        """The list of each field of a list's members, as in `lines.qty`."""
        inside = [member for value in owner.values for member in members(value)]
        if kind_of(inside) is not dict or depth >= _MOST_DEPTH:
            return
        for name in names_in(inside)[:_MOST_FIELDS]:
            self.budget.spend(1 + len(inside) // 4)
            lists = [[_or_null(field(each, name)) for each in v] if type(v) is list else None for v in owner.values]
            path = (
                None
                if owner.path is None
                else (*owner.path, *(() if STAR in owner.path[len(self.at) :] else (STAR,)), name)
            )
            made = replace(_field_of(owner, name), values=lists, path=path).costing(0.3)
            if not any(type(member) is list for each in lists for member in each or ()):
                yield made
                yield from self._across(made, depth + 1)

    def _positions(self, lists: Column) -> list[tuple[int, float]]:
        """Records are taken only from the ends of a list: to take one from the middle is to pick a row by hand."""
        lengths = {len(each) for each in lists if type(each) is list}
        inside = kind_of(member for each in lists for member in members(each))
        is_fixed = len(lengths) == 1 and max(lengths) <= _MOST_POSITIONS
        if is_fixed and (inside is object or (self.size > 1 and inside is not dict)):
            return [(position, 0.3) for position in range(max(lengths))]
        cost = 0.9 if self.size > 1 else 1.6
        ends = [(0, cost), (-1, cost + 0.2)]
        return ends if inside in (dict, list) else [*ends, (1, cost + 1), (2, cost + 1.2)]

    @cached_property
    def operands(self) -> list[Expression]:
        """The likeliest of the fields to be computed on."""
        usable = [each for each in self.fields if each.formula and each.kind is not None]
        return sorted(usable, key=lambda each: each.cost)[:_MOST_SUBJECTS]

    @cached_property
    def plain(self) -> list[Expression]:
        """The operands that are plain values."""
        return [each for each in self.operands if is_plain(each.values)]

    @cached_property
    def derived(self) -> list[Expression]:
        """One function of a field. Of those that give the same values, the two cheapest are kept."""
        alike: dict[Hashable, list[Expression]] = defaultdict(list)
        for subject in self.operands:
            for made in self._calls_on(subject):
                self.budget.spend(2 + self.size)
                if made and (key := identities(made.values)) != identities(subject.values):
                    alike[key].append(made)
        return [each for group in alike.values() for each in sorted(group, key=lambda each: each.cost)[:2]]

    def _calls_on(self, subject: Expression) -> Iterator[Expression | None]:
        yield from as_dates(subject)
        for function, arguments, cost in calls_for(subject.values):
            if subject.kind in (list, dict):
                self.budget.spend(sum(len(members(value)) for value in subject.values) // 2)
            yield called(function, subject, *arguments, cost=cost)
        if subject.kind is str:
            yield from parts_of_text(subject)

    @cached_property
    def windows(self) -> list[Expression]:
        """Values that depend on the other rows of the same list."""
        if self.at[-1:] != (STAR,) or kind_of(self._level(-1)) is not dict or kind_of(self._level(-2)) is not list:
            return []
        return list(window_expressions(self.of_all_rows, self.rows, self.lists))

    @cached_property
    def of_all_rows(self) -> "Bank":
        """The bank for every value at the path."""
        everything = range(len(self._lineages))
        return self if list(self.rows) == list(everything) else Bank(self.at, self._lineages, everything, self.budget)

    def of_rows(self, positions: Sequence[int]) -> "Bank":
        """The bank for some of this one's rows."""
        return Bank(self.at, self._lineages, [self.rows[each] for each in positions], self.budget)

    @property
    def lists(self) -> list[int]:
        """For every value at the path, a number that tells which list it is in."""
        return [id(line[-2]) for line in self._lineages]

    def giving(self, target: Column, among: Iterable[Expression]) -> list[Expression]:
        """Those of the expressions that give the target."""
        wanted, first = identities(target), identity(target[0])
        is_structure = type(target[0]) in (list, dict)
        return [
            each
            for each in among
            if (type(each.values[0]) in (list, dict)) == is_structure
            and identity(each.values[0]) == first
            and identities(each.values) == wanted
        ]

    def twice_derived(self, target: Column) -> Iterator[Expression]:
        """A function of a function of a field, for those that give the target in one row."""
        row = next((row for row, value in enumerate(target) if not is_missing(value)), 0)
        if row not in self._second_calls:
            self._second_calls[row] = self._index_second_calls(row)
        for subject, (function, arguments, cost) in self._second_calls[row].get(identity(target[row]), [])[:200]:
            self.budget.spend(self.size)
            if made := called(function, subject, *arguments, cost=cost):
                yield made

    def _index_second_calls(self, row: int) -> dict[Hashable, list[tuple[Expression, BoundFunction]]]:
        index = defaultdict(list)
        for subject in sorted(self.derived, key=lambda each: each.cost)[: 5 * _MOST_SUBJECTS]:
            calls, value = calls_for(subject.values), subject.values[row]
            self.budget.spend(len(calls) * (1 + len(members(value)) // 4))
            for call in calls:
                try:
                    index[identity(result_of(call.function, value, *call.arguments))].append((subject, call))
                except VcpError:
                    continue
        return index


def _by_key(owner: Expression) -> Iterator[Expression]:
    """The value for each key of a list of pairs, such as tags or headers, whose order means nothing."""
    pairs = [member for value in owner.values for member in members(value)]
    names = names_in(pairs)
    key, value = (next((name for name in names if pattern.search(name)), None) for pattern in (_KEY_NAME, _VALUE_NAME))
    if key is None or value is None or key == value or len(names) > _MOST_FIELDS_OF_A_PAIR:
        return
    labels = dict.fromkeys(label for pair in pairs if type(label := field(pair, key)) is str)
    for label in islice(labels, _MOST_POSITIONS):
        matches = [[field(pair, value) for pair in members(each) if field(pair, key) == label] for each in owner.values]
        test = f"{dotted('x', key)} == {to_json(label)}"
        formula = f"first([{dotted('x', value)} for x in {owner.formula} if {test}])"
        yield combined(formula, [_or_null(each[0]) if each else None for each in matches], 0.8, [owner])


def _or_null(value: Value) -> Value:
    return None if is_missing(value) else value


def _field_of(owner: Expression, name: str) -> Expression:
    return Expression(
        dotted(owner.formula, name) if owner.formula else "",
        [field(value, name) for value in owner.values],
        owner.cost + (0 if owner.formula == THIS else 0.02),
        None if owner.path is None else (*owner.path, name),
        frozenset([name]) if owner.formula == THIS else owner.reads,
    )
