"""From an optimised term to a SELECT.

A collection becomes rows, each with a position, wherever it is joined, grouped or read from a file.
Short lists inside one row are worked on in place, with list functions.
"""

from collections.abc import Callable
from itertools import count
from typing import assert_never

from sqlglot import exp

from vcptui.backends.base import refused_at
from vcptui.backends.sql import nodes, types
from vcptui.backends.sql.functions import aggregate_of, call_of, has_aggregate, test_of
from vcptui.backends.sql.nodes import Sql, function, lambda_, literal, sql
from vcptui.backends.sql.relations import Relations, is_in_place
from vcptui.backends.sql.rows import Bound, Grouped, Rows, Scope
from vcptui.backends.sql.sources import Sources
from vcptui.formats.document import Route
from vcptui.ir import build
from vcptui.ir.terms import (
    AssumePresent,
    Call,
    Cast,
    Concat,
    Const,
    Distinct,
    Fold,
    For,
    Get,
    Group,
    If,
    Index,
    Input,
    Lookup,
    MapValues,
    Op,
    Record,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    variant,
)
from vcptui.ir.traverse import input_route, route_of
from vcptui.language.conditions import TESTS
from vcptui.language.errors import Refusal
from vcptui.language.paths import show_path
from vcptui.language.schema import Atom, Collection, Mixed, Node, Tuple, Unknown, flagged, unite, walk
from vcptui.language.values import ABSENT, Semantics, Value, brief, to_json


class SqlWriter:
    """Writes terms as SQL values, and leaves those that need rows to `relations`."""

    def __init__(self, semantics: Semantics, sources: Sources, lose: Callable[[str], None]) -> None:
        """`lose` is told of each thing that SQL cannot keep, and may refuse it."""
        self.semantics: Semantics = semantics
        self.sources, self.lose = sources, lose
        self.relations = Relations(self)
        self._numbers = count(1)

    def alias(self, prefix: str = "t") -> str:
        """A name that is new in the statement."""
        return f"{prefix}{next(self._numbers)}"

    def typed(self, term: Term, want: Node, scope: Scope) -> Sql:
        """The term, as a value of the SQL type for `want`."""
        return types.coerce(self.value(term, scope), term.type, want)

    def comparable(self, term: Term, node: Node, scope: Scope) -> Sql:
        """The term as a key among values of the schema `node`."""
        if not term.type.nullable:  # then NULL can only mean absent
            node = flagged(node, optional=False)
        for loss in types.losses(
            node, compared=True, start=route_of(term.parts[0] if isinstance(term, Op) else term)[1]
        ):
            self.lose(loss)
        if types.is_number(node) and types.is_number(term.type):
            return self.value(term, scope)  # doubles are kept too small to equal an integer that a cast would round
        return types.comparable(self.typed(term, node, scope), node, self.semantics)

    def value(self, term: Term, scope: Scope) -> Sql:
        """The term as one SQL value."""
        if (route := input_route(term)) and not self.sources.is_below_file(route):
            return self._input(term, route)
        match term := variant(term):
            case Input(name):
                return self._input(term, (name,))
            case Var(id):
                return types.coerce(scope[id].whole(), scope[id].node, term.type)
            case Const(value):
                return self._constant(value, term.type)
            case Get(Var(id) | AssumePresent(Var(id)), name) if isinstance(node := scope[id].node, Tuple):
                return (
                    types.coerce(scope[id].field(name), node.fields[name], term.type)
                    if name in node.fields
                    else types.null_of(term.type)
                )
            case Get(subject, name):
                return types.field_of(self.value(subject, scope), subject.type, name)
            case AssumePresent(subject) | Cast(subject):
                return self.typed(subject, term.type, scope)
            case Record(names, values):
                return types.tuple_of({n: self.value(v, scope) for n, v in zip(names, values, strict=True)}, term.type)
            case If(test, then, other):
                branches = {"a": self.typed(then, term.type, scope), "b": self.typed(other, term.type, scope)}
                return sql("CASE WHEN :test THEN :a ELSE :b END", test=self.value(test, scope), **branches)
            case Call():
                try:
                    return self._call(term, scope)
                except Refusal as refusal:
                    raise refused_at(term.site, refusal) from None
            case MapValues(var, source, body):
                if not is_in_place(body):
                    raise Refusal("SQL cannot join or group inside the values of a map. Turn it into entries first")
                held = build.member_type(source)
                return types.map_values(
                    self.value(source, scope),
                    next(self._numbers),
                    lambda member: self.value(body, {**scope, var.id: Bound(member, held)}),
                )
            case Op():
                return self._op(term, scope)
            case Single() | Where() | Concat() | For():
                return self._in_place(term, scope) if is_in_place(term) else self.relations.as_list(term, scope)
            case Sort() | Distinct() | Group() | Lookup() | Window():
                return self.relations.as_list(term, scope)
            case Fold():
                raise AssertionError("only the rewrites for Python make a fold")
            case Index():
                raise AssertionError("an index is written by its lookup")
            case _:
                assert_never(term)

    def _constant(self, value: Value, node: Node) -> Sql:
        if value is None or value is ABSENT:
            return types.null_of(node)
        if isinstance(node, Atom):
            return exp.cast(literal(value), "BIGINT") if type(value) is int else literal(value)
        if value == []:
            return types.empty_list(node.member if isinstance(node, Collection) else node)
        for loss in types.losses(node, compared=False):
            self.lose(loss)
        for path, below in walk(node):
            if isinstance(below, Atom | Mixed) and (found := types.NUMBERS.first_unfit(value, path, below)):
                raise Refusal(f"SQL's numbers cannot hold {brief(found)} exactly")
        return exp.Cast(this=exp.cast(literal(to_json(value)), "JSON"), to=types.sql_type(node))

    def _input(self, term: Term, route: Route) -> Sql:
        if self.sources.has_rows(route):
            return self.relations.as_list(term, {})
        if self.sources.is_file(route):
            return types.coerce(*self.sources.value(route), term.type)
        assert isinstance(term.type, Tuple)
        return types.tuple_of({name: self.value(build.get(term, name), {}) for name in term.type.fields}, term.type)

    def _in_place(self, term: Single | Where | Concat | For, scope: Scope) -> Sql:
        member = build.member_type(term)
        match term:
            case Single(only):
                return nodes.array([self.value(only, scope)])
            case Where(test, body):
                sides = {"body": self.value(body, scope), "none": types.empty_list(member)}
                return sql("CASE WHEN :test THEN :body ELSE :none END", test=self.value(test, scope), **sides)
            case Concat(parts):
                return function("list_concat", *(self.typed(part, term.type, scope) for part in parts))
            case For(var, source, body):
                name, members = self.alias("x"), self.value(source, scope)
                inner = {**scope, var.id: Bound(exp.column(name), build.member_type(source))}
                if isinstance(body, Where):
                    members, body = (
                        function("list_filter", members, lambda_([name], self.value(body.test, inner))),
                        body.body,
                    )
                if isinstance(body, Single):
                    return (
                        members
                        if body.member is var
                        else function("list_transform", members, lambda_([name], self.value(body.member, inner)))
                    )
                return function(
                    "flatten", function("list_transform", members, lambda_([name], self.value(body, inner)))
                )
            case _:
                assert_never(term)

    def padded(self, term: Term, scope: Scope) -> Sql:
        """The `pad` of a list: [null] in place of []."""
        nothing = nodes.array([types.null_of(build.member_type(term))])
        return sql(
            "CASE WHEN len(:v) = 0 THEN :nothing ELSE :v END", v=self.value(term.parts[0], scope), nothing=nothing
        )

    def _over_group(self, collection: Term, scope: Scope) -> tuple[Grouped, Sql] | None:
        """The group and its member's value, if the collection is no more than a value for each of its rows."""
        var, member = None, None
        if isinstance(collection, For) and isinstance(collection.body, Single):
            var, member, collection = collection.var, collection.body.member, collection.source
        match collection:
            case Get(Var(id), "members") if isinstance(group := scope[id], Grouped):
                if not (var and member):
                    return group, group.member.whole()
                if member.free <= var.free:
                    return group, self.value(member, {var.id: group.member})
        return None

    def _call(self, term: Call, scope: Scope) -> Sql:
        subject = term.args[0]
        if has_aggregate(term):
            if found := self._over_group(subject, scope):
                return found[0].add(aggregate_of(term, found[1], found[0].order))
            if not subject.free and not is_in_place(subject):
                rows = Rows()
                member = self.relations.add(rows, subject, scope)
                return rows.selecting(aggregate_of(term, member.whole(), rows.order)).subquery(copy=False)
        return call_of(term, [self.value(arg, scope) for arg in term.args])

    def _op(self, term: Op, scope: Scope) -> Sql:
        first = term.args[0]
        match term.name:
            case "and" | "or":
                return (exp.and_ if term.name == "and" else exp.or_)(
                    *(self.value(arg, scope) for arg in term.args), copy=False
                )
            case "not":
                return sql("NOT :test", test=self.value(first, scope))
            case "is_not_null" | "is_defined":
                if term.name == "is_defined" and first.type.nullable:
                    self.lose(types.null_and_absent(show_path(route_of(first)[1])))
                    return exp.true()
                return sql(":value IS NOT NULL", value=self.value(first, scope))
            case "eq":
                return self.equal(first, scope, term.args[1], scope)
            case "test":
                return test_of(TESTS[term.detail], term.args, *(self.value(arg, scope) for arg in term.args))
            case "exists" | "count":
                return self._counted(term, scope)
            case "values":
                return function("map_values", self.value(first, scope))
            case "entries" if isinstance(first.type, Tuple):
                for name, field in first.type.fields.items():
                    if field.optional and field.nullable:
                        self.lose(types.null_and_absent(name))
                return types.entries(
                    self.value(first, scope), first.type, build.get(build.variable_over(term), "value").type
                )
            case "entries":
                return function("map_entries", self.value(first, scope))
            case "from_entries":
                return self.relations.as_map(first, term.type, scope)
            case "or_null" | "materialize" | "unless_failed":
                return self.typed(first, term.type, scope)
            case (
                "as_struct"
                | "sorted_runs"
                | "merged_runs"
                | "contenders"
                | "encoded"
                | "canonical"
                | "decoded"
                | "verbatim"
            ):
                raise AssertionError(f"only generated Python has {term.name}")
            case "slice" if is_in_place(term):
                skip, most = term.detail
                return function("list_slice", self.value(first, scope), literal(skip + 1), literal(skip + most))
            case "pad" if is_in_place(term):
                return self.padded(term, scope)
            case "slice" | "pad" | "enumerate":
                return self.relations.as_list(term, scope)
            case "dedupe":
                raise Refusal("SQL cannot drop the duplicates inside a value of mixed shapes")
            case _:
                assert_never(term.name)

    def equal(self, one: Term, scope: Scope, other: Term, other_scope: Scope) -> Sql:
        """Whether two terms, each in its own scope, are equal as the language has it."""
        node = unite(one.type, other.type)
        sides = {"a": self.comparable(one, node, scope), "b": self.comparable(other, node, other_scope)}
        is_plain = isinstance(node, Atom) and not (node.nullable or node.optional)
        if isinstance(node, Unknown):
            return exp.true()
        if node.optional and node.nullable:
            self.lose(types.null_and_absent("a field that is compared"))
        return sql(":a = :b" if is_plain else ":a IS NOT DISTINCT FROM :b", **sides)

    def _counted(self, term: Op, scope: Scope) -> Sql:
        collection = term.args[0]
        if term.name == "count" and (found := self._over_group(collection, scope)):
            return found[0].add(sql("COUNT(*)"))
        if is_in_place(collection):
            return sql("len(:v) > 0" if term.name == "exists" else "len(:v)", v=self.value(collection, scope))
        rows = Rows()
        self.relations.add(rows, collection, scope)
        return (
            exp.Exists(this=rows.selecting(literal(1)))
            if term.name == "exists"
            else rows.selecting(sql("COUNT(*)")).subquery(copy=False)
        )
