"""Running terms on data: for results, for the schemas that steps learn, and for their warnings."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

from vcptui.backends.python.codegen import Mode
from vcptui.backends.python.program import Program
from vcptui.ir.optimize import optimise
from vcptui.ir.probes import probe_of
from vcptui.ir.query import Query
from vcptui.ir.terms import Term
from vcptui.language.errors import StepError
from vcptui.language.infer import extend, infer
from vcptui.language.schema import UNKNOWN, Node
from vcptui.language.steps import Step
from vcptui.language.values import Semantics, Value, forced

_LEARNING_BATCH = 20_000
_MOST_SHARED = 4
"""Indexes are as big as the data, so few are kept for reuse."""


class Evaluator:
    """Runs terms on values in memory. `pause` is called from inside loops, and may raise to stop them."""

    def __init__(
        self, inputs: Mapping[str, Value], semantics: Semantics, pause: Callable[[], None] | None = None
    ) -> None:
        self.inputs = inputs
        self.semantics: Semantics = semantics
        self.pause = pause
        self._shared: dict[Term, Any] = {}

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        optimised = optimise(term, narrow=mode != "lazy")
        return Program(optimised, self.semantics, mode, pause=self.pause, shared=self._share).run(self.inputs)

    def _share(self, term: Term, make: Callable[[], Any]) -> Any:
        made = self._shared.pop(term) if term in self._shared else make()
        self._shared[term] = made
        if len(self._shared) > _MOST_SHARED:
            del self._shared[next(iter(self._shared))]
        return made

    def learn(self, values: Term, hint: Node | None) -> Node:
        known: Node = UNKNOWN
        members = iter(self.run(values, "stream"))
        while batch := list(islice(members, _LEARNING_BATCH)):
            known = extend(known, infer(forced(batch), hint), hint)
        return known

    def follow(
        self, query: Query, steps: Iterable[Step], learned: Mapping[int, Node] | None = None, sampled: bool = False
    ) -> Query:
        """The query after the steps. `learned` has what they learned when saved, by step number."""
        for step in steps:
            query = query.then(step, self.learn, (learned or {}).get(query.number + 1), sampled)
        return query

    def passes_on_sample(self, all_clear: Term) -> bool:
        """Whether a look at part of the data makes a probe needless."""
        return False

    def data_warnings(self, query: Query, mode: Mode = "stream") -> list[str]:
        """The warnings about the query's last step that only the data can tell."""
        probe = probe_of(query)
        try:
            if probe is None or self.passes_on_sample(probe.all_clear):
                return []
            return [probe.message(witness) for witness in islice(self.run(probe.witnesses, mode), 1)]
        except StepError:
            return []  # a bad value that the result needs is reported when the result is made

    def warnings(self, query: Query) -> list[str]:
        """The warnings of all the steps."""
        return [stage.cited(w) for stage in query.lineage() for w in (*stage.warnings, *self.data_warnings(stage))]
