"""A collection as a SELECT in the making, and the ways that a variable can stand for its members."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from sqlglot import exp

from vcptui.backends.sql.nodes import Sql, column
from vcptui.backends.sql.types import field_of, tuple_of
from vcptui.language.schema import Node


class Bound:
    """What a variable stands for: one SQL value."""

    def __init__(self, value: Sql, node: Node) -> None:
        self._value, self.node = value, node

    def whole(self) -> Sql:
        """The value."""
        return self._value.copy()

    def field(self, name: str) -> Sql:
        """One field of the value."""
        return field_of(self.whole(), self.node, name)


class TableRow(Bound):
    """A tuple that is the columns of a table, so that DuckDB reads only those that are used."""

    def __init__(self, table: str, names: Mapping[str, str], node: Node) -> None:
        self._table, self._names, self.node = table, names, node

    def whole(self) -> Sql:
        """The columns, gathered into one value."""
        return tuple_of({name: self.field(name) for name in self._names}, self.node)

    def field(self, name: str) -> Sql:
        """One column."""
        return column(self._table, self._names[name])


class Grouped(Bound):
    """A group. Its SELECT gains a column for each aggregate that is asked of it."""

    def __init__(
        self, table: str, select: exp.Select, node: Node, member: Bound, order: list[Sql], listed: Callable[[], Sql]
    ) -> None:
        self._table, self._select, self.node = table, select, node
        self.member, self.order, self._listed = member, order, listed
        self._members: Sql | None = None

    def add(self, aggregate: Sql) -> Sql:
        """Ask the group for an aggregate, and return the column that holds it."""
        name = f"agg{len(self._select.expressions)}"
        self._select.append("expressions", exp.alias_(aggregate, name))
        return column(self._table, name)

    def whole(self) -> Sql:
        """The key and the members."""
        return tuple_of({name: self.field(name) for name in ("key", "members")}, self.node)

    def field(self, name: str) -> Sql:
        """The key, or the members, which are listed only if they are asked for."""
        if name == "key":
            return column(self._table, "key")
        self._members = self._members or self.add(self._listed())
        return self._members.copy()


Scope: TypeAlias = Mapping[int, Bound]


class Rows:
    """FROM and WHERE, and the values that put the rows in order."""

    def __init__(self) -> None:
        self.select = exp.Select()
        self.order: list[Sql] = []
        self.tests: list[Sql] = []

    def join(self, table: Sql, on: Sql | None = None, keep_unmatched: bool = False) -> None:
        """Add a table to FROM."""
        if not self.select.args.get("from_") and not keep_unmatched:
            self.select.set("from_", exp.From(this=table))
            if on:
                self.tests.append(on)
            return
        if not self.select.args.get("from_"):
            self.select.set("from_", exp.From(this=exp.select("1").subquery()))
        self.select.append(
            "joins", exp.Join(this=table, on=on, side="LEFT" if keep_unmatched else None, kind=None if on else "CROSS")
        )

    def selecting(self, *columns: Sql) -> exp.Select:
        """The finished SELECT of these columns."""
        self.select.set("expressions", list(columns))
        if self.tests:
            self.select.set("where", exp.Where(this=exp.and_(*self.tests, copy=False)))
        return self.select

    @property
    def position(self) -> Sql:
        """One value that sorts as the rows do."""
        if len(self.order) == 1:
            return self.order[0].copy()
        return (
            exp.Anonymous(this="row", expressions=[key.copy() for key in self.order])
            if self.order
            else exp.Literal.number(1)
        )
