"""The data after some steps. Every step that the search considers is run by the engine itself."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

from vcptui.advice.learning.budget import Budget
from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.provenance import lineages, spellings, words
from vcptui.backends.python.emitter import Mode
from vcptui.backends.python.evaluator import Evaluator
from vcptui.ir.query import MAIN, Query
from vcptui.ir.terms import Term
from vcptui.language.errors import VcpError
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import UNKNOWN, Node, node_at
from vcptui.language.steps import Entries, Pivot, Step, Unpivot
from vcptui.language.steps.codec import step_to_plain
from vcptui.language.values import Semantics, Value, to_json

WORK_OF_A_STEP = 400
_CHARACTERS_PER_WORK = 12
_MOST_GROWTH = 20
"""A step that multiplies the data by more is a product of two lists, which nobody was after."""


class FullData(Protocol):
    """All the data, when the search has only a sample of it."""

    def result(self, steps: Sequence[Step]) -> Value:
        """What the steps give. It takes a pass over the inputs."""

    def sample_of(self, value: Value) -> tuple[Value, bool]:
        """As much of a result as the search can work on, and whether that leaves anything out."""


class State:
    """A value, its schema and the steps that led to it. What is worked out from it is remembered."""

    def __init__(
        self, value: Value, schema: Node, semantics: Semantics, budget: Budget, whole: FullData | None = None
    ) -> None:
        """`whole` is given if the value is only a sample."""
        self.value, self.schema, self.budget, self.whole = value, schema, budget, whole
        self.steps: tuple[Step, ...] = ()
        self.first = self
        """The state before any step."""
        self.semantics: Semantics = semantics
        self._next: dict[str, State | None] = {}
        self._lineages: dict[Path, list[tuple[Value, ...]]] = {}
        self._banks: dict[tuple[Path, tuple[int, ...]], Bank] = {}

    @cached_property
    def text(self) -> str:
        """The value as JSON, which tells states apart."""
        return to_json(self.value)

    @cached_property
    def spellings(self) -> set[str]:
        """Those of its leaves."""
        return spellings(self.value)

    @cached_property
    def words(self) -> set[str]:
        """Those of its leaves."""
        return words(self.value)

    @property
    def has_data_columns(self) -> bool:
        """Whether some field names come from the data, so that a step must not list them."""
        return any(isinstance(step, Pivot) for step in self.steps)

    def node(self, path: Path) -> Node:
        """The schema at a path."""
        return node_at(self.schema, path) or UNKNOWN

    def values(self, path: Path) -> list[Value]:
        """All the values at a path, in order. A place is a position in this list."""
        return [line[-1] for line in self._lineages_of(path)]

    def bank(self, path: Path, places: Sequence[int] | None = None) -> Bank:
        """The expressions for some of the values at a path, or for all."""
        lines = self._lineages_of(path)
        rows = tuple(range(len(lines)) if places is None else places)
        if (path, rows) not in self._banks:
            self._banks[path, rows] = bank = Bank(path, lines, rows, self.budget)
            is_over_an_object = any(
                type(line[n]) is dict for line in lines[:1] for n, each in enumerate(path) if each is STAR
            )
            bank.are_fields = is_over_an_object or any(isinstance(step, Entries | Unpivot) for step in self.steps)
        return self._banks[path, rows]

    def _lineages_of(self, path: Path) -> list[tuple[Value, ...]]:
        if path not in self._lineages:
            self._lineages[path] = lineages(self.value, path)
        return self._lineages[path]

    def then(self, step: Step) -> "State | None":
        """The state after one more step; None if the step is refused, or meets a bad value."""
        key = to_json(step_to_plain(step))
        if key not in self._next:
            after = self._after(step, lambda evaluator, query: evaluator.run(query.finished()), self.whole)
            is_too_big = after and len(after.text) > _MOST_GROWTH * (len(self.text) + 1000)
            self._next[key] = None if is_too_big else after
        return self._next[key]

    def then_on_whole(self, step: Step) -> "State | None":
        """Like `then`, for a step whose result on a sample is no part of its true result."""
        whole = self.whole
        if whole is None:
            return self.then(step)
        after = self._after(step, lambda *_: whole.result([*self.steps, step]), None)
        if after:
            after.value, is_cut = whole.sample_of(after.value)
            after.whole = whole if is_cut else None
        return after

    def _after(self, step: Step, run: Callable[[Evaluator, Query], Value], whole: FullData | None) -> "State | None":
        evaluator = CountingEvaluator(self.value, self)
        try:
            query = evaluator.follow(Query.start({MAIN: self.schema}, self.semantics), [step])
            after = State(run(evaluator, query), query.schema, self.semantics, self.budget, whole)
        except VcpError:
            return None
        after.steps, after.first = (*self.steps, step), self.first
        return after


class CountingEvaluator(Evaluator):
    """Runs terms on a value of a state's size and schema, and charges each run to the state's budget."""

    def __init__(self, value: Value, state: State) -> None:
        super().__init__({MAIN: value}, state.semantics, state.budget.pause)
        self.runs = 0
        self._state = state

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        self.runs += 1
        is_learning = mode == "stream"  # such steps are the biggest to compile
        self._state.budget.spend(
            WORK_OF_A_STEP * (4 if is_learning else 1) + len(self._state.text) // _CHARACTERS_PER_WORK
        )
        return super().run(term, mode)
