"""Running a session on files.

The query is compiled for the schema that the first records suggest, and the one pass that runs it also
proves that schema. If a later record disagrees, the true schema is found and everything starts again,
so the guess can cost time but never changes an answer.
"""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import TypeVar

from msgspec.structs import replace

from vcptui.engine.codegen import Mode
from vcptui.engine.demand import only_taken_apart
from vcptui.engine.evaluator import Evaluator
from vcptui.engine.program import Program
from vcptui.engine.query import Query
from vcptui.engine.rewrite import optimise
from vcptui.engine.terms import Term, subterms
from vcptui.engine.traverse import multiplies
from vcptui.files.document import Misguess, Route, Rows, Structs, Table, tables_of, value_of
from vcptui.files.options import Reporter
from vcptui.language.errors import Refusal, StepError, VcpError
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Tuple, walk
from vcptui.language.values import Value
from vcptui.session.binding import BadCall, Inputs
from vcptui.session.file import Session
from vcptui.session.memory import MemoryWatch

R = TypeVar("R")


class Replay(Evaluator):
    def __init__(self, session: Session, reporter: Reporter, opened: Inputs | None = None) -> None:
        super().__init__({}, session.collections)
        self.session, self.reporter = session, reporter
        self.opened = opened or Inputs(session, reporter)
        self.tables = dict(tables_of(self.opened.parts))
        self.looks_for_doubts = True
        self._guess: Mapping[str, object] = {}

    def query(self, upto: int | None = None) -> Query:
        steps = self.session.steps
        if upto is not None and upto > len(steps):
            raise BadCall(f"there is no step {upto}: the session has {len(steps)}")
        self._guess = schemas = self.opened.schemas()
        return self.follow(Query.start(schemas, self.semantics), steps[:upto], self.session.learned)

    def prove(self) -> None:
        """Read what has not been read, and raise Misguess unless the query's schema covers it."""
        for table in self.tables.values():
            table.survey()
        self.opened.follow_saved_shapes()
        if self.opened.schemas() != self._guess or not all(table.proven for table in self.tables.values()):
            raise Misguess

    def settled(self, attempt: Callable[[], R]) -> R:
        """The outcome of `attempt`, which must start with `query`, under the true schema."""
        while True:
            try:
                try:
                    outcome = attempt()
                except Misguess:
                    if (
                        all(table.proven for table in self.tables.values())
                        and self.opened.schemas() == self._guess
                    ):
                        raise VcpError("an input changed while it was being read") from None
                    self.prove()
                    continue
                except (StepError, Refusal):
                    self.prove()  # the field that the step missed may come later in the file
                    raise
                self.prove()
                return outcome
            except Misguess:
                continue

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        optimised = optimise(term)
        apart = only_taken_apart(term, optimised)
        structs = {route: _structs(route, table, apart) for route, table in self.tables.items()}
        layouts = {(*r, STAR, *path): layout for r, each in structs.items() for path, layout in each.items()}
        pause = self.pause or (MemoryWatch() if any(map(multiplies, subterms(optimised))) else None)
        program = Program(optimised, self.semantics, mode, layouts=layouts, pause=pause)

        def records(route: Route, table: Table) -> Value:
            rows = Rows(table, structs[route])
            return rows if program.reads_once(route) else list(rows)

        return program.run(value_of(self.opened.parts, records))

    def reassured(self, reassurance: Term) -> bool:
        if all(table.is_small for table in self.tables.values()):
            return False
        firsts = value_of(self.opened.parts, lambda _, table: next(chain(table.batches({}), [[]])))
        return bool(Evaluator(firsts, self.semantics).run(reassurance))

    def remarks(self, query: Query) -> list[str]:
        """All that the user should know about the files and the steps."""
        notes = list(self.reporter.notes.values())  # before the probes, whose partial passes count less
        return notes + (self.warnings(query) if self.looks_for_doubts else [])

    def session_to_save(self, query: Query) -> Session:
        learned = {stage.number: stage.learned for stage in query.lineage() if stage.learned}
        return replace(
            self.session,
            inputs=self.opened.specs_to_save(),
            schemas=self.opened.schemas(),
            learned=self.session.learned | learned,
        )


def _structs(route: Route, table: Table, apart: frozenset[Path]) -> Structs:
    return {
        path: {name: f"f{position}" for position, name in enumerate(node.fields)}
        for path, node in ([] if table.is_small else walk(table.member))
        if isinstance(node, Tuple) and (*route, STAR, *path) in apart and table.can_make_struct(node)
    }
