"""Telling apart the readings that all fit an example."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from vcptui.advice.learning.budget import Exhausted
from vcptui.advice.learning.differences import Disagreement, first_difference, variations
from vcptui.advice.learning.state import WORK_OF_A_STEP, CountingEvaluator, State
from vcptui.backends.python.program import Program
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.query import MAIN, Query
from vcptui.language.errors import VcpError
from vcptui.language.steps import Step
from vcptui.language.values import ABSENT, Value

_MOST_TRIED = 6
_MOST_RIVALS = 2
_WORK = 50_000
_MOST_VARIATIONS = 150


class Reading(Struct, frozen=True):
    """Steps that reproduce the example."""

    steps: tuple[Step, ...]
    cost: float
    assumptions: tuple[str, ...] = ()
    difference: Disagreement | None = None
    """For a rival: where it parts ways with the first reading."""


def rivals_of(start: State, best: Reading, others: Sequence[Reading]) -> list[Reading]:
    """Those of the other readings that can be shown to mean something else than the best."""
    if not others:
        return []
    inputs = [(start.value, ABSENT), *islice(variations(start.value), _MOST_VARIATIONS)]
    others = others[:_MOST_TRIED]
    rivals: dict[int, Reading] = {}
    start.budget.allow(_WORK)
    with suppress(Exhausted):
        runs = zip(inputs, *(_results(start, each.steps, inputs) for each in (best, *others)), strict=True)
        for (_, row), ours, *theirs in runs:  # the real input is first, and a difference there matters most
            new = {
                rank: difference._replace(made_up=row)
                for rank, result in enumerate(theirs)
                if rank not in rivals
                and ABSENT not in (ours, result)
                and (difference := first_difference(ours, result))
            }
            rivals |= {rank: replace(others[rank], difference=difference) for rank, difference in new.items()}
            if len(rivals) == len(others):
                break
    unlike = {repr(each.difference): each for each in reversed(rivals.values())}
    return [each for each in rivals.values() if each in unlike.values()][:_MOST_RIVALS]


def _results(start: State, steps: Sequence[Step], inputs: Sequence[tuple[Value, Value]]) -> Iterator[Value]:
    """What the steps give on each input, or ABSENT. They are compiled once, unless a schema depends on the data."""
    code = None
    for value, _ in inputs:
        evaluator = CountingEvaluator(value, start)
        try:
            if code is None:
                start.budget.spend(WORK_OF_A_STEP * len(steps))
                query = evaluator.follow(Query.start({MAIN: start.schema}, start.semantics), steps)
                code = Program(optimise_for_python(query.finished()), start.semantics, "whole").code
            start.budget.spend(len(start.text) // 20)
            yield code.run({MAIN: value})
        except VcpError:
            yield ABSENT
        if evaluator.runs:
            code = None
