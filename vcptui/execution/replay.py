"""Running a session on files.

The query is compiled for the schema that the first records suggest, and the one pass that runs it also
proves that schema. If a later record disagrees, the true schema is found and everything starts again,
so the guess can cost time but never changes an answer.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import TypeVar

from msgspec.structs import replace

from vcptui.backends.python.codegen import Mode
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.program import Program
from vcptui.execution import parallel_scan
from vcptui.formats.document import (
    RecordStream,
    Route,
    SchemaMismatch,
    StructLayout,
    Structs,
    Table,
    tables_of,
    value_of,
)
from vcptui.formats.json.table import JsonTable
from vcptui.formats.memory import MemoryWatch
from vcptui.formats.options import Reporter
from vcptui.ir.optimize import optimise
from vcptui.ir.partition import HALVES, split
from vcptui.ir.projection_pushdown import never_looked_into, only_taken_apart
from vcptui.ir.query import Query
from vcptui.ir.terms import Term, subterms
from vcptui.ir.traverse import multiplies
from vcptui.language.errors import Refusal, StepError, VcpError
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, Tuple, walk
from vcptui.language.values import Value
from vcptui.session.binding import BadCall, Inputs
from vcptui.session.file import SessionSpec

R = TypeVar("R")
_MOST_ATTEMPTS = 20


class Replay(Evaluator):
    def __init__(self, session: SessionSpec, reporter: Reporter, opened: Inputs | None = None) -> None:
        super().__init__({}, session.collections)
        self.session, self.reporter = session, reporter
        self.opened = opened or Inputs(session, reporter)
        self.tables = dict(tables_of(self.opened.parts))
        self.warns_of_data = True
        self.needs_whole_schema = False
        """Set it if the schema is to be saved: then no field is passed over undecoded."""
        self._may_split = True
        self._stages: list[Term] = []
        self._guess: Mapping[str, object] = {}

    def query(self, upto: int | None = None) -> Query:
        steps = self.session.steps
        if upto is not None and upto > len(steps):
            raise BadCall(f"there is no step {upto}: the session has {len(steps)}")
        self._guess = schemas = self.opened.schemas()
        self._stages = []
        query = self.follow(Query.start(schemas, self.semantics), steps[:upto], self.session.learned)
        self._stages = [] if self.needs_whole_schema else [stage.term for stage in query.lineage()]
        return query

    def prove(self) -> None:
        """Read what has not been read, and raise SchemaMismatch unless the query's schema covers it."""
        for table in self.tables.values():
            table.survey()
        self.opened.follow_saved_shapes()
        if self.opened.schemas() != self._guess or not all(table.proven for table in self.tables.values()):
            raise SchemaMismatch

    def settled(self, attempt: Callable[[], R]) -> R:
        """The outcome of `attempt`, which must start with `query`, under the true schema."""
        for _ in range(_MOST_ATTEMPTS):
            with suppress(SchemaMismatch):
                try:
                    outcome = attempt()
                except SchemaMismatch:
                    for table in self.tables.values():
                        table.proven = table.is_small  # a pass that skipped fields proved too little
                    self.prove()
                    continue
                except (StepError, Refusal):
                    self.prove()  # the field that the step missed may come later in the file
                    raise
                self.prove()
                return outcome
        raise VcpError("an input keeps changing while it is being read")

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        return self._run(term, optimise(term), mode)

    def result(self, term: Term) -> Value:
        """The value to write out. The biggest file is shared between two processes, where the term allows."""
        optimised = optimise(term)
        files = [
            (t.source.size, route) for route, t in self.tables.items() if isinstance(t, JsonTable) and not t.is_small
        ]
        worth_it = self._may_split and not self.pause and sum(size for size, _ in files) >= parallel_scan.LEAST_BYTES
        for _, route in sorted(files, reverse=True) if worth_it and parallel_scan.may_fork() else ():
            table = self.tables[route]
            assert isinstance(table, JsonTable)
            if (parts := split(optimised, route)) and (both := table.halves()):
                run = partial(self._run_on_half, term, parts[0], route)
                results = parallel_scan.Halves(table, both, run, lambda: setattr(self, "_may_split", False))
                return self._run(term, parts[1], "stream", results=results)
        return self._run(term, optimised, "stream")

    def _run_on_half(self, written: Term, part: Term, route: Route, half: Table) -> Value:
        return self._run(written, part, "stream", {route: half})

    def _run(
        self, written: Term, optimised: Term, mode: Mode, halved: Mapping[Route, Table] = {}, results: Value = ()
    ) -> Value:
        apart = only_taken_apart(written, optimised)
        unseen = never_looked_into(self._stages, optimised) if self._stages else lambda _origin, _name: False
        structs = {route: _structs(route, table, apart, unseen) for route, table in self.tables.items()}
        layouts = {(*r, STAR, *path): layout.attributes for r, each in structs.items() for path, layout in each.items()}
        pause = self.pause or (MemoryWatch() if any(map(multiplies, subterms(optimised))) else None)
        program = Program(optimised, self.semantics, mode, layouts=layouts, pause=pause)

        def given(route: Route, members: Value) -> Value:
            return members if program.takes_stream(route) else list(members)

        inputs = value_of(self.opened.parts, lambda r, table: given(r, RecordStream(halved.get(r, table), structs[r])))
        return program.run(inputs | {HALVES: given((HALVES,), results)})

    def passes_on_sample(self, all_clear: Term) -> bool:
        if all(table.is_small for table in self.tables.values()):
            return False
        firsts = value_of(self.opened.parts, lambda _, table: table.first_records())
        return bool(Evaluator(firsts, self.semantics).run(all_clear))

    def remarks(self, query: Query) -> list[str]:
        """All that the user should know about the files and the steps."""
        notes = dict(self.reporter.notes)  # the probes make partial passes, which count less
        warnings = self.warnings(query) if self.warns_of_data else []
        self.reporter.notes.update(notes)
        return [*notes.values(), *warnings]

    def session_to_save(self, query: Query) -> SessionSpec:
        learned = {stage.number: stage.learned for stage in query.lineage() if stage.learned}
        return replace(
            self.session,
            inputs=self.opened.specs_to_save(),
            schemas=self.opened.schemas(),
            learned=self.session.learned | learned,
        )


def _structs(route: Route, table: Table, apart: frozenset[Path], unseen: Callable[[Path, str], bool]) -> Structs:
    structs = {}
    for path, node in [] if table.is_small else walk(table.member):
        origin = (*route, STAR, *path)
        if isinstance(node, Tuple) and origin in apart and table.can_make_struct(node):
            skipped = frozenset(n for n, f in node.fields.items() if not isinstance(f, Atom) and unseen(origin, n))
            structs[path] = StructLayout({name: f"f{position}" for position, name in enumerate(node.fields)}, skipped)
    return structs
