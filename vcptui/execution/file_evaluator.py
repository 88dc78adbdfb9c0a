"""Running terms on files, which are read a batch at a time and decoded no further than the term needs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial, reduce

from vcptui.backends.python.emitter import Mode
from vcptui.backends.python.evaluator import Evaluator, schema_of_members, schema_of_piece
from vcptui.execution.plan_run import Hooks, PlanRun
from vcptui.execution.pool import Pool
from vcptui.execution.schema_check import SchemaCheck
from vcptui.formats.document import Part, Route, StructLayout, Structs, Table, value_of
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.projection_pushdown import TupleUses, never_looked_into, tuple_uses
from vcptui.ir.query import Query
from vcptui.ir.terms import Op, Term, subterms
from vcptui.ir.unused_fields import unused_whatever_they_hold
from vcptui.language.infer import MOST_TUPLE_KEYS, extend
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import UNKNOWN, Atom, Map, Node, Tuple, fields_of, walk
from vcptui.language.steps import Step
from vcptui.language.structs import attributes_for, can_name_fields
from vcptui.language.values import Semantics, Value, encoded


class FileEvaluator(Evaluator):
    """Every pass over a table goes through the schema check.

    With a `pool`, big tables are shared between its processes. Given `pushdown`, the fields that no step of that
    query looks into are left undecoded.
    """

    def __init__(
        self,
        parts: Part,
        check: SchemaCheck,
        semantics: Semantics,
        hooks: Hooks,
        pool: Pool | None = None,
        pushdown: Query | None = None,
    ) -> None:
        super().__init__({}, semantics, hooks.pause)
        self._parts, self._check, self._hooks, self._pool = parts, check, hooks, pool
        self._stages = [stage.term for stage in pushdown.lineage()] if pushdown else []
        self._unused = cache(partial(unused_whatever_they_hold, pushdown)) if pushdown else None

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        """The term's value."""
        optimised = optimise_for_python(term)
        return self._plan_run(self._structs(term, optimised)).value(optimised, mode)

    @contextmanager
    def output(self, term: Term, gives_structs: bool = False) -> Iterator[Value]:
        """The term's value, to be written out within the block. The tables that it did not finish are then verified.

        If it `gives_structs`, the value is fit only for a writer that takes those.
        """
        optimised = optimise_for_python(term)
        structs = self._structs(term, optimised, gives_structs)
        self._check.take_up(structs)
        run = self._plan_run(structs, gives_structs)
        yield run.value(optimised, "stream", is_output=True)
        for route in self._check.unread():
            run.verify(route)

    def passes_on_sample(self, all_clear: Term) -> bool:
        """Whether the first records of each table make a probe needless."""
        if all(table.is_small for table in self._check.tables.values()):
            return False
        if any(isinstance(term, Op) and term.name == "materialize" for term in subterms(all_clear)):
            return False  # a summary of some records is no part of the true one, which is at hand
        return self._holds_on_first_records(all_clear)

    def _holds_on_first_records(self, all_clear: Term) -> bool:
        firsts = value_of(self._parts, lambda route, _: self._check.first_records(route))
        return bool(Evaluator(firsts, self.semantics).run(all_clear))

    def _plan_run(self, structs: dict[Route, Structs], gives_structs: bool = False) -> PlanRun:
        return PlanRun(self._parts, self._check, structs, self.semantics, self._hooks, self._pool, gives_structs)

    def _structs(self, written: Term, optimised: Term, gives_structs: bool = False) -> dict[Route, Structs]:
        uses = tuple_uses(written, optimised, gives_structs)
        unseen = never_looked_into(self._stages, optimised) if self._stages else lambda _origin, _name: False

        def may_skip(origin: Path, name: str) -> bool:
            return unseen(origin, name) and (self._unused is None or self._unused()(origin, name))

        return {route: _structs_of(route, table, uses, may_skip) for route, table in self._check.tables.items()}


class LearningEvaluator(FileEvaluator):
    """Follows steps, and decodes for what one learns only the fields that it and those before it look into.

    Its passes count for the schema check once `output` has shown that the whole query needs no more.
    """

    def follow(
        self, query: Query, steps: Iterable[Step], learned: Mapping[int, Node] | None = None, sampled: bool = False
    ) -> Query:
        """The query after the steps."""
        for step in steps:
            query = super().follow(query, [step], learned, sampled)
            self._stages.append(query.term)
        return query

    def learn(self, values: Term, hint: Node | None) -> Node:
        """The schema of the members of a collection."""
        optimised = optimise_for_python(values)
        self._stages.append(values)
        structs = self._structs(values, optimised)
        try:
            members = self._plan_run(structs).value(optimised, "stream", is_output=True)
            return _agreed(list(encoded(members, partial(schema_of_piece, hint))), hint) or schema_of_members(
                members, hint
            )
        finally:
            self._check.set_aside(structs)


def _agreed(of_pieces: list[Node], hint: Node | None) -> Node | None:
    """The schema of all the pieces, unless one process might find another, since its batches would be others.

    Those bear on the order of optional fields, and on whether many keys make a map.
    """
    found = [schema for schema in of_pieces if schema != UNKNOWN] or [UNKNOWN]
    whole = reduce(partial(extend, hint=hint), found)
    paths = [path for path, _ in walk(whole)]
    has_same_fields = all([path for path, _ in walk(schema)] == paths for schema in found)
    has_few_keys = not any(isinstance(n, Map) or len(fields_of(n)) > MOST_TUPLE_KEYS for _, n in walk(whole))
    return whole if len(of_pieces) == 1 or (has_same_fields and has_few_keys) else None


def _structs_of(route: Route, table: Table, uses: TupleUses, may_skip: Callable[[Path, str], bool]) -> Structs:
    structs = {}
    for path, node in [] if table.is_small else walk(table.member):
        origin = (*route, STAR, *path)
        if not isinstance(node, Tuple):
            continue
        is_ordered = origin in uses.ordered and _may_be_ordered(table, node)
        if (is_ordered or origin in uses.taken_apart) and table.can_make_struct(node):
            costly = (name for name, field in node.fields.items() if table.SKIPS_ATOMS or not isinstance(field, Atom))
            skipped = frozenset(name for name in costly if may_skip(origin, name))
            structs[path] = StructLayout(attributes_for(node.fields), skipped, is_ordered)
    return structs


def _may_be_ordered(table: Table, node: Tuple) -> bool:
    is_possible = not node.shuffled and can_name_fields(node.fields) and table.can_keep_order(node)
    return is_possible and not table.checks_order_slowly
