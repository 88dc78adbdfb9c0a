"""Running terms on data: for results, for the schemas that steps learn, and for their warnings."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, assert_never

from vcptui.backends.python.emitter import Mode
from vcptui.backends.python.program import Program
from vcptui.ir import build
from vcptui.ir.emptiness import KnownEmptiness
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.probes import NothingLeft, Witnesses
from vcptui.ir.query import Query
from vcptui.ir.terms import Term
from vcptui.language.errors import StepError, VcpError
from vcptui.language.infer import extend, infer
from vcptui.language.schema import UNKNOWN, Node, walk
from vcptui.language.steps import Step
from vcptui.language.values import Semantics, Value, forced

_LEARNING_BATCH = 20_000
_MOST_SHARED = 4
"""Indexes are as big as the data, so few are kept for reuse."""


class RecentValues:
    """The last few indexes and summaries that runs have made, for later runs to reuse."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """The value under the key, which is made if it is not there."""
        self._values[key] = made = self._values.pop(key) if key in self._values else make()
        if len(self._values) > _MOST_SHARED:
            del self._values[next(iter(self._values))]
        return made


def schema_of_members(collection: Iterable[Value], hint: Node | None) -> Node:
    """The schema that covers them all, found a batch at a time."""
    known: Node = UNKNOWN
    members = iter(collection)
    # Extending a schema costs its size, so the batches of a very wide one grow with it.
    while batch := list(islice(members, max(_LEARNING_BATCH, len(list(walk(known)))))):
        try:
            found = infer(batch, hint)
        except VcpError:  # it may hold Streams. Copying every batch would take longer than all the rest
            found = infer(forced(batch), hint)
        known = extend(known, found, hint)
    return known


def schema_of_piece(hint: Node | None, members: Iterable[Value]) -> Iterator[Node]:
    """`schema_of_members`, in the form that `encoded` takes."""
    yield schema_of_members(members, hint)


class Evaluator:
    """Runs terms on values in memory. `pause` is called from inside loops, and may raise to stop them."""

    def __init__(
        self, inputs: Mapping[str, Value], semantics: Semantics, pause: Callable[[], None] | None = None
    ) -> None:
        self.inputs = inputs
        self.semantics: Semantics = semantics
        self.pause = pause
        self.shared = RecentValues()
        self._emptiness = KnownEmptiness()

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        """The value of the term."""
        optimised = optimise_for_python(term, narrow=mode != "lazy")
        code = Program(optimised, self.semantics, mode, paced=self.pause is not None).code
        return code.run(self.inputs, pause=self.pause, shared=self.shared)

    def learn(self, values: Term, hint: Node | None) -> Node:
        """The schema of the members of a collection. `hint` settles which objects are tuples and which are maps."""
        return schema_of_members(self.run(values, "stream"), hint)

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
        try:
            match probe := query.probe():
                case None:
                    return []
                case NothingLeft(before, after, message):
                    return [message] if not self._has_member(after, mode) and self._has_member(before, mode) else []
                case Witnesses(collection, describe):
                    return [describe(witness) for witness in islice(self.run(collection, mode), 1)]
                case _:
                    assert_never(probe)
        except StepError:
            return []  # a bad value that the result needs is reported when the result is made

    def _has_member(self, collection: Term, mode: Mode) -> bool:
        if (known := self._emptiness.has_member(collection)) is None:
            exists = build.exists(collection)
            witness = build.where(exists, build.single(build.TRUE))
            known = self.passes_on_sample(exists) or bool(list(self.run(witness, mode)))
            self._emptiness.record(collection, known)
        return known

    def warnings(self, query: Query) -> list[str]:
        """The warnings of all the steps."""
        stages = query.lineage()
        found = {stage: self.data_warnings(stage) for stage in _bisecting([each for each in stages if each.probe()])}
        return [stage.cited(warning) for stage in stages for warning in (*stage.warnings, *found.get(stage, ()))]


def _bisecting(stages: list[Query]) -> list[Query]:
    """The last stage, then the middle one, and so on: an answer for one may settle all before it or all after."""
    order = sorted(range(len(stages)), key=lambda back: -(back & -back) if back else -len(stages))
    return [stages[-1 - back] for back in order]
