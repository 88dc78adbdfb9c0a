"""Expressions that depend on a row's neighbours. Each comes with the window step that adds it as a field."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Protocol

from vcptui.advice.learning.budget import Budget
from vcptui.advice.learning.formulas.calls import takes_members
from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.provenance import Column, identities, is_missing, names_in
from vcptui.language.errors import VcpError
from vcptui.language.formulas.scanner import spelled_name
from vcptui.language.functions import FUNCTIONS, Function
from vcptui.language.paths import Path, show_path, unused
from vcptui.language.steps import Argument, Compute, Number, Step, Window
from vcptui.language.values import Value
from vcptui.language.windows import WINDOW_FUNCTIONS, WindowFunction

_MOST_COLUMNS = 10
_MOST_PARTITIONS = 3
_SIZES = (2, 3)
_FUNCTIONS: list[WindowFunction | Function] = [*WINDOW_FUNCTIONS.values()]
_FUNCTIONS += [FUNCTIONS[name] for name in ("count", "sum", "avg", "min", "max")]


class WindowSource(Protocol):
    """What windows need of a bank over all the rows."""

    at: Path
    budget: Budget

    @property
    def fields(self) -> list[Expression]:
        """The first is the row itself."""

    @property
    def plain(self) -> list[Expression]:
        """The fields that are plain values."""

    def relative(self, expression: Expression) -> Path | None:
        """A field's path from the row."""


def window_expressions(everything: WindowSource, rows: Sequence[int], lists: Sequence[int]) -> Iterator[Expression]:
    """Each window function of each field, over the whole list and within each category."""
    own = [each for each in everything.plain if everything.relative(each)][:_MOST_COLUMNS]
    for key in partition_keys(everything):
        for function in _FUNCTIONS:
            for subject in _subjects(function, own):
                if subject is None or subject is not key:
                    for size in _SIZES if isinstance(function, WindowFunction) and function.needs_size else [1]:
                        yield from windowed(everything, rows, lists, function, subject, key, size)
    name = unused("position", names_in(everything.fields[0].values))
    places = _results(WINDOW_FUNCTIONS["row-number"], lists, lists)
    yield _added(name, [places[row] - 1 for row in rows], 1.5, [Number(show_path(everything.at[:-1]), name)])


def partition_keys(everything: WindowSource) -> list[Expression | None]:
    """None for the whole list, and then the fields whose values repeat."""
    own = [each for each in everything.plain if everything.relative(each)][:_MOST_COLUMNS]
    repeating = [each for each in own if 1 < len(set(identities(each.values))) < len(each.values)]
    return [None, *sorted(repeating, key=lambda each: each.kind is not str)[:_MOST_PARTITIONS]]


def _subjects(function: WindowFunction | Function, own: list[Expression]) -> Sequence[Expression | None]:
    if isinstance(function, Function):
        return [each for each in own if each.kind is float] if function.is_aggregate else [None]
    if function.takes == "nothing":
        return [None]
    return [each for each in own if function.takes == "anything" or takes_members("numbers", each.values)]


def windowed(
    everything: WindowSource,
    rows: Sequence[int],
    lists: Sequence[int],
    function: WindowFunction | Function,
    subject: Expression | None,
    key: Expression | None,
    size: int = 1,
) -> Iterator[Expression]:
    """One window, unless it cannot take the values. A subject that is no field is first made one."""
    everything.budget.spend(5 + len(lists) // 2)
    partitions = lists if key is None else list(zip(lists, identities(key.values), strict=True))
    try:
        results = _results(function, lists if subject is None else subject.values, partitions, size)
    except VcpError:
        return
    taken, steps = names_in(everything.fields[0].values), list[Step]()
    of = everything.relative(subject) if subject else None
    if subject and of is None:
        of = (unused("change", taken),)
        steps.append(Compute(show_path(everything.at), subject.formula, str(of[0])))
    by = (everything.relative(key) or ()) if key else ()
    name = unused(
        "_".join(map(str, [function.name.replace("-", "_"), *(of or ()), *by, *([size] if size > 1 else [])])), taken
    )
    at = show_path(everything.at[:-1])
    partition, arguments = (show_path(by),) if key else (), (Argument(value=size),) if size > 1 else ()
    steps.append(Window(at, function.name, name, show_path(of) if of else None, partition, arguments))
    cost = 1.4 + (0.5 if key else 0) + (0.4 if size > 1 else 0) + (subject.cost + 0.1 if subject else 0)
    yield _added(name, [results[row] for row in rows], cost, steps)


def _added(name: str, values: Column, cost: float, steps: Sequence[Step]) -> Expression:
    return Expression(spelled_name(name), values, cost, setup=tuple(steps))


def _results(
    function: WindowFunction | Function, values: Column, partitions: Sequence[Hashable], size: int = 1
) -> list[Value]:
    groups = defaultdict(list)
    for row, partition in enumerate(partitions):
        groups[partition].append(row)
    results: list[Value] = [None] * len(values)
    for group in groups.values():
        inside = [None if is_missing(values[row]) else values[row] for row in group]
        for row, result in zip(group, _within(function, inside, size), strict=True):
            results[row] = result
    return results


def _within(function: WindowFunction | Function, values: list[Value], size: int) -> list[Value]:
    if isinstance(function, Function):
        return [function.run(values)] * len(values)
    if function.running:
        return list(map(function.running(size), values))
    assert function.whole
    return function.whole(values, size)
