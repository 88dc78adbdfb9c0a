"""One run of a term on files: what is decoded of each table, and the stages of its partitioned plan."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any

from msgspec import Struct

from vcptui.backends.python.emitter import Layouts, Mode
from vcptui.backends.python.module import Shared
from vcptui.backends.python.piece_results import PieceResults
from vcptui.backends.python.program import Program
from vcptui.execution.packing import Shape, fields_read, shape_of
from vcptui.execution.pool import Pool
from vcptui.execution.schema_check import SchemaCheck
from vcptui.execution.task import Encode, NarrowScan, Task
from vcptui.formats.document import Part, Route, Structs, Table, value_of
from vcptui.formats.memory import MemoryWatch
from vcptui.ir import build
from vcptui.ir.json_output import encode_rows_first, rows_as_structs
from vcptui.ir.partition import PIECE, Stage, partitioned
from vcptui.ir.projection_pushdown import origins
from vcptui.ir.terms import Input, Op, Term, subterms
from vcptui.ir.traverse import input_route, multiplies
from vcptui.language.errors import VcpError
from vcptui.language.paths import STAR, Path
from vcptui.language.values import ABSENT, Semantics, Stream, Value


class Hooks(Struct, frozen=True):
    """What generated code calls back. See `Code.run`."""

    pause: Callable[[], None] | None
    shared: Shared
    on_quadratic: Callable[[int], None]


def layouts_of(structs: Mapping[Route, Structs]) -> Layouts:
    """How generated code finds the fields of the tuples that are decoded so."""
    return {(*route, STAR, *path): each.attributes for route, table in structs.items() for path, each in table.items()}


class PlanRun:
    """Runs terms that all decode the tables the same way, by `structs`. Without a pool, one process does it all."""

    def __init__(
        self,
        parts: Part,
        check: SchemaCheck,
        structs: Mapping[Route, Structs],
        semantics: Semantics,
        hooks: Hooks,
        pool: Pool | None,
        gives_structs: bool = False,
    ) -> None:
        """If it `gives_structs`, values are fit only for a writer that takes those."""
        self._gives_structs = gives_structs
        self._parts, self._check, self._structs = parts, check, structs
        self._semantics: Semantics = semantics
        self._hooks, self._pool = hooks, pool or Pool(jobs=1)
        self._layouts = self._fields_read = layouts_of(structs)
        self._columnar = {route for route, table in check.tables.items() if table.HAS_COLUMNS and structs[route]}
        self._read: dict[Route, Term] = {}
        self._pieces: dict[Route, list[Table]] = {}
        self._stages: dict[str, Stream] = {}

    def value(self, optimised: Term, mode: Mode, is_output: bool = False) -> Value:
        """The term's value. Its stages run when their results are first needed."""
        term = encode_rows_first(optimised) if self._gives_structs else optimised
        self._note_reads(term)
        routes = [route for route in self._check.tables if route in self._read and self._cut(route)]
        if not routes or any(each.is_whole for each in self._program(term, mode).rescans):
            return self._here(self._to_write(term), mode)  # a quadratic result is better not all written ahead
        plan = partitioned(term, routes, is_output)
        if self._gives_structs and (bolder := encode_rows_first(optimised, any_error_will_do=True)) is not term:
            # No error of a piece is ever told, but one of this process would be.
            other = partitioned(bolder, routes, is_output)
            here = subterms(other.result, *(value for stage in other.stages for value in stage.broadcast.values()))
            if not any(isinstance(each, Op) and each.name == "sorted_runs" for each in here):
                plan = other
                self._note_reads(bolder)
        self._stages = {stage.name: _StageResults(partial(self._run_stage, stage)) for stage in plan.stages}
        return self._here(self._to_write(plan.result), mode)

    def _note_reads(self, root: Term) -> None:
        self._fields_read = fields_read(root, self._layouts)
        self._read = {route: term for term in subterms(root) if (route := input_route(term))}

    def _to_write(self, term: Term) -> Term:
        return rows_as_structs(term) if self._gives_structs else term

    def verify(self, route: Route) -> None:
        """Pass over a table only to hold it against its schema."""
        rows: Term = build.read_input(route[0], self._check.guess[route[0]])
        for name in route[1:]:
            rows = build.get(rows, name)
        row = build.variable_over(rows)
        self.value(build.fold(row, rows, None, []), "whole")

    def _cut(self, route: Route) -> list[Table]:
        if route not in self._pieces:
            table = self._check.tables[route]
            count = self._pool.piece_count(table)
            self._pieces[route] = table.pieces(count) if count > 1 else []
        return self._pieces[route] if len(self._pieces[route]) > 1 else []

    def _take_pieces(self, route: Route) -> list[Table]:
        """A run moves the ends of its pieces, so the next needs new ones."""
        if not self._cut(route):
            raise self._pool.fail()
        return self._pieces.pop(route)

    def _program(self, term: Term, mode: Mode, **options: Any) -> Program:
        return Program(term, self._semantics, mode, layouts=self._layouts, fields_read=self._fields_read, **options)

    def _here(self, term: Term, mode: Mode, user: Term | None = None) -> Value:
        terms, hooks = subterms(term), self._hooks
        pause = hooks.pause or (MemoryWatch() if any(map(multiplies, terms)) else None)
        program = self._program(term, mode, paced=pause is not None, columnar=self._columnar, user=user)

        def given(route: Route, members: Value) -> Value:
            return members if program.takes_stream(route) else list(members)

        def records(route: Route, _: Table) -> Value:
            scan = self._check.scan(route, self._structs[route])
            shape = self._narrow_shape(route) if program.holds_records(route) else None
            return given(route, NarrowScan(scan, shape) if shape else scan)

        inputs = value_of(self._parts, records)
        for name in {each.name for each in terms if isinstance(each, Input)} & self._stages.keys():
            inputs[name] = given((name,), self._stages[name])
        return program.code.run(inputs, pause=pause, shared=hooks.shared, on_quadratic=hooks.on_quadratic)

    def _narrow_shape(self, route: Route) -> Shape:
        """The shape to cut the table's records down to, if they have fields that nothing reads."""
        origin: Path = (*route, STAR)
        if route not in self._read or self._fields_read.get(origin) == self._layouts.get(origin):
            return None
        return shape_of(build.member_type(self._read[route]), self._fields_read)

    def _run_stage(self, stage: Stage, encode: Encode | None) -> Iterator[Iterable[Any]]:
        try:
            values = self._here(build.record(stage.broadcast), "whole", user=stage.per_piece)
        except VcpError:  # it may be of a part that one process would never have needed
            raise self._pool.fail() from None
        broadcast = {name: values.get(name, ABSENT) for name in stage.broadcast}
        indexes = {term: name for name, term in stage.broadcast.items()}
        is_paced = self._hooks.pause is not None
        per_piece = self._to_write(stage.per_piece) if encode else stage.per_piece
        columnar = [(PIECE,)] if stage.route in self._columnar else []
        # No error of a piece is ever told: one process meets it again.
        program = self._program(
            per_piece, "members", paced=is_paced, given=indexes, pins_errors=False, columnar=columnar
        )
        route, is_plain = stage.route, origins(stage.per_piece.type).isdisjoint(self._layouts)
        structs, mode = self._structs[route], self._check.mode(route)
        record_shape = self._narrow_shape(route) if program.holds_records((PIECE,)) else None
        member_shape = shape_of(build.member_type(stage.per_piece), self._fields_read)
        tasks = [
            Task(program.code, broadcast, piece, structs, mode, record_shape, member_shape, is_plain, encode)
            for piece in self._take_pieces(route)
        ]
        return self._pool.run(self._check.tables[route], tasks, partial(self._check.record_pieces, route))


class _StageResults(PieceResults):
    """The results of all the pieces, in order. Each pass runs the stage."""

    def __init__(self, run: Callable[[Encode | None], Iterator[Iterable[Any]]]) -> None:
        self._run = run

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self._run(None))

    def first_and_rest(self) -> tuple[Iterable[Value], Iterator[Value]]:
        batches = self._run(None)
        return next(batches), chain.from_iterable(batches)

    def encoded(self, encode: Callable[[Iterable[Value]], Iterator[Any]]) -> Iterator[Any]:
        """Each piece encodes its own members."""
        return chain.from_iterable(self._run(encode))
