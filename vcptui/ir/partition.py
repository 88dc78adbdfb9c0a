"""The partitioned plan: a term cut into stages that run on each piece of a table, and what merges their results.

A stage's term reads its piece as the input PIECE. The results of its pieces, one after the other, are an input
of the rest. Nothing here knows how the pieces are run.
"""

from collections.abc import Callable
from collections.abc import Collection as Some
from functools import cache, partial
from typing import Final, TypeAlias

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.edit import flat_map, map_members
from vcptui.ir.optimize.split_appended import MOST_PARTS
from vcptui.ir.projection_pushdown import origins
from vcptui.ir.terms import (
    AssumePresent,
    Call,
    Concat,
    Distinct,
    Fold,
    For,
    Group,
    If,
    Index,
    Input,
    Op,
    Record,
    Schema,
    Single,
    Sort,
    Term,
    Where,
    Window,
    subterms,
)
from vcptui.ir.traverse import are_input_records, input_route, multiplies, rebuild, substitute
from vcptui.language.schema import Tuple, fields_of, walk
from vcptui.language.structs import can_name_fields

Route: TypeAlias = tuple[str, ...]

PIECE: Final = "\0piece"


class Stage(Struct, frozen=True, eq=False):
    """Work that each piece of one table does by itself."""

    name: str
    """The input that stands for its results."""
    route: Route
    per_piece: Term
    """A collection."""
    broadcast: dict[str, Term]
    """Its further inputs, by name. They are computed once, first, and sent to every piece.

    An index stays in `per_piece`, where its lookups need it, but its value comes in that way too.
    """


class Plan(Struct, frozen=True):
    """Stages, and the term that makes the result of theirs. A stage may read those that are listed before it."""

    stages: tuple[Stage, ...]
    result: Term


def partitioned(optimised: Term, routes: Some[Route], is_output: bool) -> Plan:
    """The plan for a term, given the routes of the tables that can be cut into pieces.

    A value that `is_output` is only written out, so each piece can write its own part.
    """
    planner = _Planner(routes)
    result = planner.output(optimised) if is_output else planner.visit(optimised)
    return Plan(tuple(planner.stages), result)


def holds_input_records(term: Term) -> bool:
    """Whether its value may hold tuples just as they were decoded."""
    return bool(origins(term.type))


class _Planner:
    def __init__(self, routes: Some[Route]) -> None:
        self.stages: list[Stage] = []
        self._routes = routes
        self._done: dict[Term, Term] = {}

    def output(self, term: Term) -> Term:
        """The term, where its value is only written out."""
        if isinstance(term, Record) and term.like is None:
            return rebuild(term, [self.output(value) for value in term.values])
        if isinstance(term, If):
            return rebuild(term, [self.visit(term.test), self.output(term.then), self.output(term.otherwise)])
        if isinstance(term, Concat) and len(term.collections) <= MOST_PARTS:
            return rebuild(term, list(map(self.output, term.collections)))
        if isinstance(term, Single):
            return build.single(self.output(term.member))
        return self._stage(term, self._on_piece(term)) or self.visit(term)

    def visit(self, term: Term) -> Term:
        """The term, where its value is needed in one place."""
        if not term.loops:
            return term
        if term not in self._done:
            cut = None if term.free else self._cut(term)
            self._done[term] = cut or rebuild(term, [self.visit(part) for part in term.parts])
        return self._done[term]

    def _cut(self, term: Term) -> Term | None:
        """The term as a merge of a stage's results, if it is of a kind that can be."""
        match term:
            case Fold():
                partials = self._partials(term.source, lambda rows: _partial_fold(self._with_source(term, rows)))
                return partials and merged_states(term, partials)
            case Op("slice", (Sort() as ordered,), (skip, count)) if best := self._partials(
                ordered.source, lambda rows: build.reshape("slice", self._with_source(ordered, rows), (0, skip + count))
            ):
                return rebuild(term, [self._with_source(ordered, best)])
            case Window() if rows := self._on_piece(term.source):  # the pieces only decode
                members = self._stage(term.source, rows)
                return members and self._with_source(term, members)
            case Sort() if self._table_of(term.source) and _can_wait_as_json(term):
                texts = self._cut(sorted_in_runs(term, build.reshape("encoded", term.var)))
                return texts and build.reshape("decoded", texts, Schema(term.var.type))
            case Sort() if self._table_of(term.source):
                return self._cut(sorted_in_runs(term, term.var))
            case Op("merged_runs", (Op("sorted_runs", (pairs,)) as runs,)) if rows := self._on_piece(pairs):
                partials = self._stage(pairs, rebuild(runs, [rows]))
                return partials and rebuild(term, [partials])
            case Op("contenders", (entries,)) if rows := self._on_piece(entries):  # those of all pieces are enough
                return self._stage(entries, rebuild(term, [rows]))
            case Distinct():
                partials = self._partials(term.source, partial(self._with_source, term))
                return partials and self._with_source(term, partials)
            case Group() if (rows := self._on_piece(term.source)) and not holds_input_records(term):
                partials = self._stage(term.source, self._with_source(term, rows))
                return partials and merged_groups(partials)
            case Op("slice" | "exists", (source,)) if self._table_of(source):
                return rebuild(term, [self._in_one_process(source)])  # it stops early
            case For() if _pays_to_send(term):
                return self._stage(term, self._on_piece(term))
        return None

    def _table_of(self, collection: Term) -> Route | None:
        """The table that the collection is made from, if each record makes its members apart from all the others."""
        if collection.free:
            return None
        while isinstance(collection, For):
            if multiplies(collection):
                return None  # its pieces could fill the disk before the first byte is wanted
            collection = collection.source
        route = input_route(collection)
        return route if route in self._routes else None

    def _on_piece(self, collection: Term) -> Term | None:
        if not self._table_of(collection):
            return None
        if not isinstance(collection, For):
            return build.read_input(PIECE, collection.type)
        rows = self._on_piece(collection.source)
        return rows and self._with_source(collection, rows)

    def _in_one_process(self, collection: Term) -> Term:
        if not isinstance(collection, For):
            return collection
        return self._with_source(collection, self._in_one_process(collection.source))

    def _with_source(self, binder: Term, source: Term) -> Term:
        return rebuild(binder, [source, *(self.visit(part) for part in binder.parts[1:])])

    def _stage(self, rows: Term, per_piece: Term | None) -> Term | None:
        """What stands for the results of a new stage over the table of `rows`."""
        route = self._table_of(rows)
        if not (route and per_piece):
            return None
        per_piece, broadcast = without_other_inputs(per_piece)
        if any(isinstance(each, AssumePresent) and not each.free for each in subterms(*broadcast.values())):
            return None  # it is safe only behind a test
        self.stages.append(Stage(f"\0stage {len(self.stages) + 1}", route, per_piece, broadcast))
        return build.read_input(self.stages[-1].name, per_piece.type)

    def _partials(self, source: Term, reduced: Callable[[Term], Term]) -> Term | None:
        """What stands for the `reduced` rows of each piece in turn, if the source is of one table or a few."""
        if not (isinstance(source, Concat) and len(source.collections) <= MOST_PARTS):
            rows = self._on_piece(source)
            return rows and self._stage(source, reduced(rows))
        if not any(map(self._table_of, source.collections)):
            return None
        return build.concat(
            *(self._partials(part, reduced) or reduced(self.visit(part)) for part in source.collections)
        )


def _partial_fold(whole: Term) -> Term:
    assert isinstance(whole, Fold)
    return build.fold(whole.var, whole.source, whole.key, whole.folded, "partial")


def _can_wait_as_json(term: Sort) -> bool:
    """Whether its rows are records as they were read. Others may share data, which JSON would repeat."""
    has_plain_names = all(can_name_fields(fields_of(node)) for _, node in walk(term.var.type))
    return are_input_records(term.source) and isinstance(term.var.type, Tuple) and has_plain_names


def _pays_to_send(rows: For) -> bool:
    """Whether making the rows costs more than sending them from one process to another."""
    if any(isinstance(each, Where) for each in subterms(rows.body)):
        return True
    return not holds_input_records(rows) and any(isinstance(each, Call) for each in subterms(rows.body))


def without_other_inputs(per_piece: Term) -> tuple[Term, dict[str, Term]]:
    """The term with a new input for each largest part that reads other inputs alone, and those parts by name."""

    @cache
    def inputs_of(term: Term) -> frozenset[str]:
        return frozenset([term.name]) if isinstance(term, Input) else frozenset().union(*map(inputs_of, term.parts))

    broadcast: dict[str, Term] = {}

    @cache
    def visit(term: Term) -> Term:
        if inputs_of(term) <= {PIECE}:
            return term
        if term.free or PIECE in inputs_of(term):
            return rebuild(term, [visit(part) for part in term.parts])
        broadcast[name := f"{PIECE} {len(broadcast) + 1}"] = term
        return term if isinstance(term, Index) else build.read_input(name, term.type)

    return visit(per_piece), broadcast


def sorted_in_runs(term: Sort, member: Term) -> Term:
    """`member` for each row in order, by way of runs that pieces can make. It is in terms of the sort's variable."""
    keys = {str(position): key for position, key in enumerate(term.keys)}
    pair = build.reshape("as_struct", build.record(keys | {"member": member}))
    pairs = map_members(term.source, lambda row: substitute(pair, {term.var.id: row}))
    return build.reshape("merged_runs", build.reshape("sorted_runs", pairs, term.descending), term.descending)


def merged_states(whole: Fold, partials: Term) -> Term:
    """The value of the fold, from what its "partial" phase made of each piece in turn."""
    var = build.variable_over(partials)
    return build.fold(var, partials, whole.key and build.get(var, "key"), whole.folded, "merge")


def merged_groups(partial_groups: Term) -> Term:
    """The groups of all the rows, from the groups of each piece in turn."""
    var = build.variable_over(partial_groups)

    def joined(group: Term) -> Term:
        members = flat_map(build.get(group, "members"), lambda each: each)
        return build.record({"key": build.get(group, "key"), "members": members})

    return map_members(build.group(var, partial_groups, build.get(var, "key"), build.get(var, "members")), joined)
