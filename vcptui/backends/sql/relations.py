"""Collections as rows: scans, joins, groups, sorts and unions."""

from functools import lru_cache
from typing import Protocol

from sqlglot import exp

from vcptui.backends.sql import nodes, types
from vcptui.backends.sql.nodes import Sql, column, function, literal, sql
from vcptui.backends.sql.rows import Bound, Grouped, Rows, Scope, TableRow
from vcptui.backends.sql.sources import Sources
from vcptui.backends.sql.windows import window_of
from vcptui.ir import build
from vcptui.ir.terms import (
    Concat,
    Distinct,
    For,
    Group,
    Index,
    Input,
    Lookup,
    Op,
    Record,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    fresh,
)
from vcptui.ir.traverse import input_route
from vcptui.language.errors import Refusal
from vcptui.language.schema import INTEGER, Atom, Map, Node, Tuple, flagged


class ValueWriter(Protocol):
    """What relations need of `writer.Writer`: rows hold values, and values hold subqueries."""

    sources: Sources

    def alias(self) -> str: ...
    def value(self, term: Term, scope: Scope) -> Sql: ...
    def comparable(self, term: Term, node: Node, scope: Scope) -> Sql: ...
    def equal(self, one: Term, scope: Scope, other: Term, other_scope: Scope) -> Sql: ...
    def padded(self, term: Term, scope: Scope) -> Sql: ...


@lru_cache(maxsize=4096)
def is_in_place(term: Term) -> bool:
    """Whether it can be written without a subquery, which a list function's body cannot hold."""
    if isinstance(term, Input | Lookup | Index | Group | Sort | Distinct | Window):
        return False
    if isinstance(term, Op) and term.name in ("enumerate", "from_entries"):
        return False
    return all(map(is_in_place, term.parts))


class Symbolic(Bound):
    """A member that is a term, so that reading one of its fields works out only that field."""

    def __init__(self, writer: ValueWriter, term: Term, scope: Scope) -> None:
        self._writer, self.term, self.scope, self.node = writer, term, scope, term.type

    def whole(self) -> Sql:
        """The whole term."""
        return self._writer.value(self.term, self.scope)

    def field(self, name: str) -> Sql:
        """Only the part of the term that makes this field."""
        return self._writer.value(build.get(self.term, name), self.scope)


class Fields(Bound):
    """A tuple whose fields are each at hand."""

    def __init__(self, fields: dict[str, Bound]) -> None:
        self._fields, self.node = fields, Tuple({name: field.node for name, field in fields.items()})

    def whole(self) -> Sql:
        """The tuple, put together."""
        return nodes.struct({name: field.whole() for name, field in self._fields.items()})

    def field(self, name: str) -> Sql:
        """One field."""
        return self._fields[name].whole()


class Relations:
    """Writes collections as rows."""

    def __init__(self, writer: ValueWriter) -> None:
        self._writer = writer

    def as_list(self, collection: Term, scope: Scope) -> Sql:
        """The collection as a subquery that gives one list."""
        rows = Rows()
        member = self.add(rows, collection, scope)
        value = types.coerce(member.whole(), member.node, build.member_type(collection))
        table = self._writer.alias()
        inner = rows.selecting(exp.alias_(value, "value"), exp.alias_(rows.position, "position"))
        listed = nodes.aggregate("list", column(table, "value"), [column(table, "position")])
        found = exp.select(listed).from_(inner.subquery(table, copy=False), copy=False).subquery(copy=False)
        return sql("COALESCE(:found, :none)", found=found, none=types.empty_list(build.member_type(collection)))

    def as_map(self, entries: Term, node: Node, scope: Scope) -> Sql:
        """Of repeated keys the last value wins, in the place of the first."""
        assert isinstance(node, Map)
        rows, table, last = Rows(), self._writer.alias(), self._writer.alias()
        entry = self.add(rows, entries, scope)
        kinds = getattr(entry.node.fields["key"] if isinstance(entry.node, Tuple) else None, "kinds", {"text"})
        if (
            not isinstance(entry.node, Tuple)
            or len(kinds) > 1
            or "decimal" in kinds
            or not isinstance(entry.node.fields["key"], Atom)
        ):
            raise Refusal("SQL would spell these keys another way. Make them text or whole numbers first")
        key = sql("COALESCE(CAST(:key AS VARCHAR), 'null')", key=entry.field("key"))
        pairs = rows.selecting(
            *map(exp.alias_, (key, entry.field("value"), rows.position), ("key", "value", "position"))
        )
        position = column(table, "position")
        columns = (
            column(table, "key"),
            function("arg_max_null", column(table, "value"), position),
            nodes.aggregate("min", position.copy()),
        )
        winners = (
            exp.select(*map(exp.alias_, columns, ("key", "value", "position")))
            .from_(pairs.subquery(table))
            .group_by(column(table, "key"))
        )
        listed = nodes.aggregate(
            "list", nodes.struct({name: column(last, name) for name in ("key", "value")}), [column(last, "position")]
        )
        found = exp.select(function("map_from_entries", listed)).from_(winners.subquery(last)).subquery()
        return sql("COALESCE(:found, :none)", found=found, none=exp.Cast(this=function("map"), to=types.sql_type(node)))

    def add(self, rows: Rows, collection: Term, scope: Scope) -> Bound:
        """Multiply the rows by the collection's members, and return what stands for a member."""
        writer = self._writer
        match collection:
            case Single(Var(id)):
                return scope[id]
            case Single(member):
                return Symbolic(writer, member, scope)
            case Where(test, body):
                rows.tests.append(writer.value(test, scope))
                return self.add(rows, body, scope)
            case For(var, source, body):
                return self.add(rows, body, {**scope, var.id: self.add(rows, source, scope)})
            case Op("materialize", (whole,)):
                return self.add(rows, whole, scope)
            case Lookup():
                return self._join(rows, collection, scope)
            case Op("pad", (Lookup() as lookup,)):
                return self._join(rows, lookup, scope, keep_unmatched=True)
            case Group():
                return self._group(rows, collection, scope)
            case Sort():
                return self._sorted(rows, collection, scope)
            case Distinct():
                inner, kept, keys = self._keyed(collection, scope)
                is_first = sql(":n = 1", n=nodes.row_number(inner.order, keys))
                return self._placed(rows, collection, inner, kept, inner.position, is_first)
            case Window():
                return self._windowed(rows, collection, scope)
            case Concat() if not is_in_place(collection):
                return self._union(rows, collection, scope)
            case Op("slice") if not is_in_place(collection):
                return self._sliced(rows, collection, scope)
            case Op("enumerate"):
                return self._numbered(rows, collection, scope)
        # Any other collection is a list, which the writer makes or refuses.
        table = writer.alias()
        if (route := input_route(collection)) and writer.sources.has_rows(route):
            return writer.sources.scan(rows, route, table)
        if isinstance(collection, Op) and collection.name == "pad":
            members = writer.padded(collection, scope)
        else:
            members = writer.value(collection, scope)
        names = exp.TableAlias(this=exp.to_identifier(table), columns=[exp.to_identifier("value")])
        rows.join(exp.Unnest(expressions=[members], alias=names, offset=exp.to_identifier("position")))
        rows.order.append(column(table, "position"))
        return Bound(column(table, "value"), build.member_type(collection))

    def _export(self, member: Bound, table: str, node: Node | None = None) -> tuple[list[Sql], Bound]:
        """Columns that carry the member out of a subquery, and what stands for it outside."""
        if (
            node is None
            and isinstance(member.node, Tuple)
            and member.node.fields
            and not (member.node.nullable or member.node.optional)
        ):
            names = {
                name: f"c{n}_{''.join(filter(str.isalnum, name))[:20]}" for n, name in enumerate(member.node.fields, 1)
            }
            columns = [exp.alias_(member.field(name), nodes.identifier(alias)) for name, alias in names.items()]
            return list(columns), TableRow(table, names, member.node)
        node = node or member.node
        return [exp.alias_(types.coerce(member.whole(), member.node, node), "value")], Bound(
            column(table, "value"), node
        )

    def _attach(
        self, rows: Rows, select: exp.Query, table: str, term: Term, on: Sql | None = None, keep_unmatched: bool = False
    ) -> None:
        alias = exp.TableAlias(this=exp.to_identifier(table))
        is_lateral = term.free and (rows.select.args.get("from_") or keep_unmatched)
        subquery = (
            exp.Lateral(this=exp.Subquery(this=select), alias=alias)
            if is_lateral
            else exp.Subquery(this=select, alias=alias)
        )
        rows.join(subquery, on, keep_unmatched)
        rows.order.append(column(table, "position"))

    def _join(self, rows: Rows, lookup: Lookup, scope: Scope, keep_unmatched: bool = False) -> Bound:
        writer, index, inner = self._writer, lookup.index, Rows()
        table, own = writer.alias(), {**scope, index.var.id: self.add(inner, index.source, scope)}
        member = own[index.var.id] if index.member is index.var else Symbolic(writer, index.member, own)
        columns, outside = self._export(member, table, flagged(member.node, nullable=True) if keep_unmatched else None)
        tests = []
        for number, (key, probe) in enumerate(zip(index.keys, lookup.keys, strict=True), 1):
            columns.append(exp.alias_(writer.value(key, own), f"key{number}"))
            stand_in = fresh(key.type)
            tests.append(
                writer.equal(stand_in, {stand_in.id: Bound(column(table, f"key{number}"), key.type)}, probe, scope)
            )
        on: Sql = exp.and_(*tests) if tests else exp.true()
        if index.wild is not build.FALSE:
            columns.append(exp.alias_(writer.value(index.wild, own), "wild"))
            on = exp.or_(column(table, "wild"), on)
        self._attach(
            rows, inner.selecting(*columns, exp.alias_(inner.position, "position")), table, index, on, keep_unmatched
        )
        return outside

    def _materialised(self, inner: Rows, member: Bound, *extra: Sql) -> tuple[Rows, Bound, list[Sql]]:
        """The same rows behind a subquery, so that the member and the `extra` values are plain columns."""
        rows, table = Rows(), self._writer.alias()
        columns, outside = self._export(member, table)
        extras = [exp.alias_(value, f"key{number}") for number, value in enumerate(extra, 1)]
        rows.join(
            inner.selecting(*columns, *extras, exp.alias_(inner.position, "position")).subquery(table, copy=False)
        )
        rows.order.append(column(table, "position"))
        return rows, outside, [column(table, each.alias) for each in extras]

    def _staged(self, term: Sort | Distinct | Group | Window, scope: Scope) -> tuple[Rows, Scope]:
        inner = Rows()
        member = self.add(inner, term.source, scope)
        if isinstance(member, Symbolic) and member.term.loops:  # or keys would work it all out a second time
            inner, member, _ = self._materialised(inner, member)
        return inner, {**scope, term.var.id: member}

    def _keyed(self, term: Sort | Distinct, scope: Scope) -> tuple[Rows, Bound, list[Sql]]:
        """The source's rows, their member and its keys. A window cannot hold a subquery or an error."""
        writer, (inner, own) = self._writer, self._staged(term, scope)
        keys = [
            writer.value(k, own) if isinstance(term, Sort) else writer.comparable(k, k.type, own) for k in term.keys
        ]
        if (
            any(key.find(exp.Select) for key in keys)
            or any(key.fallible for key in term.keys)
            or isinstance(own[term.var.id], Symbolic)
        ):
            return self._materialised(inner, own[term.var.id], *keys)
        return inner, own[term.var.id], keys

    def _group(self, rows: Rows, group: Group, scope: Scope) -> Bound:
        writer, (inner, own) = self._writer, self._staged(group, scope)
        staged, table = writer.alias(), writer.alias()
        columns, member = self._export(
            own[group.var.id] if group.member is group.var else Symbolic(writer, group.member, own), staged
        )
        parts = group.key.values if isinstance(group.key, Record) else [group.key]
        keys = [exp.alias_(writer.comparable(part, part.type, own), f"key{n}") for n, part in enumerate(parts, 1)]
        first_met, position = exp.alias_(writer.value(group.key, own), "first"), column(staged, "position")
        source = inner.selecting(*columns, *keys, first_met, exp.alias_(inner.position, "position"))
        grouped = exp.select(
            exp.alias_(function("arg_min_null", column(staged, "first"), position.copy()), "key"),
            exp.alias_(nodes.aggregate("min", position.copy()), "position"),
        ).from_(source.subquery(staged, copy=False), copy=False)
        if keys:
            grouped.group_by(*(column(staged, key.alias) for key in keys), copy=False)
        else:
            grouped.having("COUNT(*) > 0", copy=False)
        self._attach(rows, grouped, table, group)
        return Grouped(
            table,
            grouped,
            build.member_type(group),
            member,
            [position],
            lambda: nodes.aggregate("list", member.whole(), [position]),
        )

    def _union(self, rows: Rows, term: Concat, scope: Scope) -> Bound:
        table, selects = self._writer.alias(), []
        for number, part in enumerate(term.collections):
            inner = Rows()
            columns, outside = self._export(self.add(inner, part, scope), table, build.member_type(term))
            position = function("row", literal(number), nodes.row_number(inner.order))
            selects.append(inner.selecting(*columns, exp.alias_(position, "position")))
        self._attach(rows, exp.union(*selects, distinct=False, copy=False), table, term)
        return outside

    def _sorted(self, rows: Rows, term: Sort, scope: Scope) -> Bound:
        if any(isinstance(key.type, Atom) and types.is_json(key.type) for key in term.keys):
            raise Refusal("SQL cannot sort values of mixed kinds")
        inner, member, keys = self._keyed(term, scope)
        by = [exp.Ordered(this=k, desc=d, nulls_first=not d) for k, d in zip(keys, term.descending, strict=True)]
        return self._placed(rows, term, inner, member, nodes.row_number([*by, *inner.order]))

    def _windowed(self, rows: Rows, term: Window, scope: Scope) -> Bound:
        writer, (inner, own) = self._writer, self._staged(term, scope)
        keys = [writer.comparable(key, key.type, own) for key in term.keys]
        inner, member, (value, *keys) = self._materialised(
            inner, own[term.var.id], writer.value(term.value, own), *keys
        )
        table, node = writer.alias(), build.get(build.variable_over(term), "result").type
        columns, outside = self._export(member, table)
        result = exp.alias_(window_of(term, value, keys, inner.order), "result")
        self._attach(rows, inner.selecting(*columns, result, exp.alias_(inner.position, "position")), table, term)
        return Fields({"member": outside, "result": Bound(column(table, "result"), node)})

    def _sliced(self, rows: Rows, term: Op, scope: Scope) -> Bound:
        inner, (skip, most) = Rows(), term.detail
        member = self.add(inner, term.args[0], scope)
        position = nodes.row_number(inner.order)
        keep = sql(":n BETWEEN :first AND :last", n=position, first=literal(skip + 1), last=literal(skip + most))
        return self._placed(rows, term, inner, member, position, keep)

    def _numbered(self, rows: Rows, term: Op, scope: Scope) -> Bound:
        inner = Rows()
        member = self.add(inner, term.args[0], scope)
        outside = self._placed(rows, term, inner, member, nodes.row_number(inner.order))
        numbered = {"position": sql(":n - 1", n=rows.order[-1]), "member": outside.whole()}
        return Bound(nodes.struct(numbered), Tuple({"position": INTEGER, "member": outside.node}))

    def _placed(
        self, rows: Rows, term: Term, inner: Rows, member: Bound, position: Sql, keep: Sql | None = None
    ) -> Bound:
        """Join the inner rows as a subquery, in the order of `position`. `keep` may hold a window."""
        table = self._writer.alias()
        columns, outside = self._export(member, table)
        select = inner.selecting(*columns, exp.alias_(position, "position"))
        self._attach(rows, select.qualify(keep, copy=False) if keep else select, table, term)
        return outside
