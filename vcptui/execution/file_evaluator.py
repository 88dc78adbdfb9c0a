"""Running terms on files, which are read a batch at a time and decoded no further than the term needs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from vcptui.backends.python.emitter import Mode
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.program import Program
from vcptui.execution import parallel_scan
from vcptui.execution.schema_check import Scan, SchemaCheck
from vcptui.formats.document import Part, Route, ScanResult, StructLayout, Structs, Table, value_of
from vcptui.formats.memory import MemoryWatch
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.partition import PARTIAL_RESULTS, Partition, split
from vcptui.ir.projection_pushdown import never_looked_into, only_taken_apart
from vcptui.ir.query import Query
from vcptui.ir.terms import Term, subterms
from vcptui.ir.traverse import multiplies
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, Tuple, walk
from vcptui.language.values import Semantics, Value


class FileEvaluator(Evaluator):
    """Every pass over a table goes through the schema check.

    Given `pushdown`, the fields that no step of that query looks into are left undecoded.
    """

    def __init__(
        self,
        parts: Part,
        check: SchemaCheck,
        semantics: Semantics,
        pause: Callable[[], None] | None = None,
        pushdown: Query | None = None,
        on_quadratic: Callable[[int], None] = lambda _: None,
    ) -> None:
        super().__init__({}, semantics, pause)
        self._parts, self._check, self._on_quadratic = parts, check, on_quadratic
        self._stages = [stage.term for stage in pushdown.lineage()] if pushdown else []

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        """The term's value, by this process alone."""
        return self._run(term, optimise_for_python(term), mode, self._check.scan)

    @contextmanager
    def streaming(self, term: Term, parallel: bool) -> Iterator[Value]:
        """The term's value, to be written out within the block. If `parallel`, by a parallel scan where that pays."""
        optimised = optimise_for_python(term)
        if not (parallel and (plan := self._parallel_plan(optimised))):
            yield self._run(term, optimised, "stream", self._check.scan)
            return
        route, partition, pieces = plan
        run_piece = partial(self._run_piece, term, partition.per_piece, route)
        with parallel_scan.started(pieces, run_piece, partial(self._check.record_pieces, route)) as partials:
            yield self._run(term, partition.merge, "stream", self._check.scan, partials)

    def passes_on_sample(self, all_clear: Term) -> bool:
        """Whether the first records of each table make a probe needless."""
        if all(table.is_small for table in self._check.tables.values()):
            return False
        firsts = value_of(self._parts, lambda route, _: self._check.first_records(route))
        return bool(Evaluator(firsts, self.semantics).run(all_clear))

    def _parallel_plan(self, optimised: Term) -> tuple[Route, Partition, list[Table]] | None:
        """The biggest table that both the term and its format allow to be cut."""
        big = {route: table for route, table in self._check.tables.items() if not table.is_small}
        if not parallel_scan.is_worthwhile(big.values()):
            return None
        for route in sorted(big, key=lambda route: big[route].size, reverse=True):
            if (partition := split(optimised, route)) and (pieces := big[route].pieces(parallel_scan.PROCESSES)):
                return route, partition, pieces
        return None

    def _run_piece(
        self, written: Term, per_piece: Term, cut: Route, piece: Table, report: Callable[[ScanResult], None]
    ) -> Value:
        def scan(route: Route, structs: Structs) -> Scan:
            if route == cut:
                return Scan(piece, structs, self._check.mode(route), report)
            return self._check.scan(route, structs)

        return self._run(written, per_piece, "stream", scan)

    def _run(
        self, written: Term, optimised: Term, mode: Mode, scan: Callable[[Route, Structs], Scan], partials: Value = ()
    ) -> Value:
        structs = _structs_by_table(self._check.tables, self._stages, written, optimised)
        layouts = {(*r, STAR, *path): layout.attributes for r, each in structs.items() for path, layout in each.items()}
        pause = self.pause or (MemoryWatch() if any(map(multiplies, subterms(optimised))) else None)
        program = Program(
            optimised, self.semantics, mode, layouts=layouts, pause=pause, on_quadratic=self._on_quadratic
        )

        def given(route: Route, members: Value) -> Value:
            return members if program.takes_stream(route) else list(members)

        inputs = value_of(self._parts, lambda route, _: given(route, scan(route, structs[route])))
        return program.run(inputs | {PARTIAL_RESULTS: given((PARTIAL_RESULTS,), partials)})


def _structs_by_table(
    tables: Mapping[Route, Table], stages: Sequence[Term], written: Term, optimised: Term
) -> dict[Route, Structs]:
    apart = only_taken_apart(written, optimised)
    unseen = never_looked_into(stages, optimised) if stages else lambda _origin, _name: False
    return {route: _structs(route, table, apart, unseen) for route, table in tables.items()}


def _structs(route: Route, table: Table, apart: frozenset[Path], unseen: Callable[[Path, str], bool]) -> Structs:
    structs = {}
    for path, node in [] if table.is_small else walk(table.member):
        origin = (*route, STAR, *path)
        if isinstance(node, Tuple) and origin in apart and table.can_make_struct(node):
            costly = (name for name, field in node.fields.items() if table.SKIPS_ATOMS or not isinstance(field, Atom))
            skipped = frozenset(name for name in costly if unseen(origin, name))
            structs[path] = StructLayout({name: f"f{position}" for position, name in enumerate(node.fields)}, skipped)
    return structs
