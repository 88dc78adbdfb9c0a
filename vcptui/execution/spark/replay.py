"""A replay whose terms run on a cluster: the result, what steps learn, and the probes for warnings."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from vcptui.backends.python.emitter import Mode
from vcptui.backends.python.evaluator import schema_of_piece
from vcptui.backends.python.module import Code
from vcptui.backends.python.program import Program
from vcptui.execution.file_evaluator import FileEvaluator
from vcptui.execution.plan_run import layouts_of
from vcptui.execution.pool import Pool
from vcptui.execution.replay import Replay
from vcptui.execution.schema_check import Abandon, Scan
from vcptui.execution.spark.cluster import Cluster, Pieces
from vcptui.execution.spark.plan_report import bottleneck_warnings
from vcptui.execution.spark.stages import StagedRun
from vcptui.execution.spark.tables import ClusterInputs, ClusterTable
from vcptui.formats.document import Route, ScanResult, Table, tables_of, value_of
from vcptui.formats.options import Reporter
from vcptui.ir.distributed.planner import distributed
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.query import Query
from vcptui.ir.terms import Term
from vcptui.language.errors import StepError
from vcptui.language.infer import extend
from vcptui.language.schema import UNKNOWN, Node
from vcptui.language.steps import Step
from vcptui.language.values import Value, encoded, forced
from vcptui.session.file import SessionSpec


class ClusterReplay(Replay):
    """Making one has the executors open the inputs and guess their schemas."""

    def __init__(self, session: SessionSpec, reporter: Reporter, cluster: Cluster) -> None:
        super().__init__(session, reporter, ClusterInputs(session, reporter, cluster))
        self.cluster = cluster
        self.routes = [route for route, table in self.tables.items() if isinstance(table, ClusterTable)]
        self.summaries: dict[Hashable, Pieces] = {}
        self.compiled: Query | None = None
        """The query as far as its steps have been followed."""
        self._told: set[str] = set()
        for spec, document in zip(self.opened.specs, self.opened.documents, strict=True):
            sizes = [table.size for _, table in tables_of(document.root) if not isinstance(table, ClusterTable)]
            if sum(sizes) > cluster.limits.broadcast:
                reporter.warn_now(
                    f"{spec.path} is read by the driver alone. Executors read only a pattern, or a file that is one "
                    "list, at a path or URL that all of them can open"
                )

    def evaluator(self, pool: Pool | None = None, pushdown: Query | None = None) -> FileEvaluator:
        """The cluster stands in for the pool."""
        return _ClusterEvaluator(
            self, self.opened.parts, self.check, self.session.collections, self._hooks, None, pushdown
        )

    def _learning_evaluator(self, pool: Pool | None) -> FileEvaluator:
        return self.evaluator()

    def name_bottlenecks(self, count: int) -> None:
        """Before a run with so many, say which steps they are due to."""
        for warning in bottleneck_warnings(self.compiled, self.routes, count) if self.compiled else ():
            if warning not in self._told:
                self._told.add(warning)
                self.reporter.warn_now(warning)


class _ClusterEvaluator(FileEvaluator):
    def __init__(self, replay: ClusterReplay, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._replay = replay

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        value = self._value(term, names_bottlenecks=False)
        return forced(value) if mode == "whole" else value

    @contextmanager
    def output(self, term: Term, gives_structs: bool = False) -> Iterator[Value]:
        yield self._value(term, names_bottlenecks=True)

    def follow(
        self, query: Query, steps: Iterable[Step], learned: Mapping[int, Node] | None = None, sampled: bool = False
    ) -> Query:
        self._replay.compiled = query
        for step in steps:
            self._replay.compiled = query = super().follow(query, [step], learned, sampled)
        return query

    def learn(self, values: Term, hint: Node | None) -> Node:
        known: Node = UNKNOWN
        for schema in encoded(self._value(values, names_bottlenecks=True), partial(schema_of_piece, hint)):
            known = extend(known, schema, hint)
        return known

    def _value(self, term: Term, names_bottlenecks: bool) -> Value:
        replay, optimised = self._replay, optimise_for_python(term)
        plan = distributed(optimised, replay.routes)
        if names_bottlenecks:
            replay.name_bottlenecks(plan.bottlenecks)
        assert isinstance(self._parts, dict)
        structs = self._structs(term, optimised)
        run = StagedRun(
            replay.cluster, self._parts, self._check, structs, self.semantics, self._hooks, replay.summaries
        )
        return run.value(plan)

    def _holds_on_first_records(self, all_clear: Term) -> bool:
        """One executor tries it on the first piece of each table."""
        optimised = optimise_for_python(all_clear)
        structs = self._structs(all_clear, optimised)
        program = Program(optimised, self.semantics, layouts=layouts_of(structs))
        if not all(map(program.takes_stream, self._replay.routes)):
            return False

        def records(route: Route, table: Table) -> Value:
            if isinstance(table, ClusterTable):
                return Scan(table.current_pieces()[0], structs[route], self._check.mode(route), _ignore)
            return next(self._check.scan(route, structs[route]).batches(), [])

        return self._replay.cluster.map(partial(_holds, program.code), [value_of(self._parts, records)], "probing")[0]


def _ignore(_: ScanResult) -> None:
    pass


def _holds(test: Code, inputs: Mapping[str, Value]) -> bool:
    try:
        return bool(test.run(inputs))
    except (Abandon, StepError):
        return False
