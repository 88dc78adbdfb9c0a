"""Making SQLGlot nodes. Names and values only ever enter as nodes, never as SQL text."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cache

import sqlglot
from sqlglot import exp

from vcptui.language.errors import Refusal
from vcptui.language.values import brief

DIALECT = "duckdb"
Sql = exp.Expr
_LARGEST_REPEATED = 60


@cache
def _parsed(template: str) -> Sql:
    return sqlglot.parse_one(template, read=DIALECT)


def sql(template: str, **parts: Sql | list[Sql]) -> Sql:
    """The template, which is our own text, with each `:name` replaced by a node, or by several arguments."""
    made = exp.Paren(this=_parsed(template).copy())  # so that every placeholder has a parent
    for placeholder in list(made.find_all(exp.Placeholder)):
        part = parts[placeholder.name]
        if isinstance(part, list):
            placeholder.replace([each.copy() for each in part])
            continue
        is_loose = isinstance(part, exp.Binary | exp.Not | exp.Neg) and not isinstance(part, exp.Dot)
        binds_tightly = placeholder.parent is not made and isinstance(
            placeholder.parent, exp.Binary | exp.Unary | exp.Bracket | exp.Between
        )
        placeholder.replace(exp.Paren(this=part.copy()) if is_loose and binds_tightly else part.copy())
    filled: Sql = made.this.pop()
    return filled


def once(value: Sql, use: Callable[[Sql], Sql]) -> Sql:
    """What `use` makes of the value. A long value is bound to a name, or a chain of steps would grow exponentially."""
    if sum(1 for _ in value.walk()) > _LARGEST_REPEATED:
        body = use(exp.column("it"))
        if not body.find(exp.Select, exp.AggFunc):  # a lambda can hold neither
            return function(
                "list_extract", function("list_transform", array([value]), lambda_(["it"], body)), literal(1)
            )
    return use(value)


def failure(message: str, value: Sql) -> Sql:
    """Stops the run, and shows the value."""
    return function("error", sql(":lead || CAST(:value AS VARCHAR)", lead=literal(f"{message}: "), value=value))


def literal(value: object) -> Sql:
    """A constant, or a refusal if SQL cannot hold it."""
    if isinstance(value, str) and "\0" in value:
        raise Refusal(f"SQL cannot spell the NUL character in {brief(value)}")
    if isinstance(value, Decimal) or (isinstance(value, int) and abs(value) >= 2**63):
        raise Refusal(f"SQL's numbers cannot hold {brief(value)} exactly")
    if isinstance(value, float):
        return exp.cast(exp.Literal.string(repr(value)), "DOUBLE")
    return exp.convert(value)


def identifier(name: str) -> exp.Identifier:
    """A quoted name."""
    literal(name)
    return exp.to_identifier(name, quoted=True)


def column(table: str, name: str) -> Sql:
    """A column of a table."""
    return exp.column(identifier(name), table)


def dot(subject: Sql, name: str) -> Sql:
    # A bare name before a dot could be taken for a table's.
    """A field of a struct."""
    is_closed = isinstance(subject, exp.Dot | exp.Subquery) or (isinstance(subject, exp.Column) and subject.table)
    return exp.Dot(this=subject if is_closed else exp.Paren(this=subject), expression=identifier(name))


def struct(fields: Mapping[str, Sql]) -> Sql:
    """A struct of these fields."""
    return exp.Struct(
        expressions=[exp.PropertyEQ(this=literal(name), expression=value) for name, value in fields.items()]
    )


def array(members: Iterable[Sql]) -> Sql:
    """A list of these members."""
    return exp.Array(expressions=list(members))


def function(name: str, *arguments: Sql) -> Sql:
    """One of DuckDB's own functions, which SQLGlot has no node for."""
    return exp.Anonymous(this=name, expressions=list(arguments))


def lambda_(names: Iterable[str], body: Sql) -> Sql:
    """A function for a list function to call."""
    return exp.Lambda(this=body, expressions=[exp.to_identifier(name) for name in names], colon=True)


def ordered(keys: Iterable[Sql]) -> exp.Order:
    """An ORDER BY."""
    return exp.Order(
        expressions=[key.copy() if isinstance(key, exp.Ordered) else exp.Ordered(this=key.copy()) for key in keys]
    )


def aggregate(name: str, value: Sql, order: Iterable[Sql] = ()) -> Sql:
    """An aggregate that takes its rows in this order."""
    keys = ordered(order)
    keys.set("this", value)
    return exp.func(name, keys if keys.expressions else value, dialect=DIALECT)


def row_number(order: Iterable[Sql], partition: Iterable[Sql] = ()) -> Sql:
    """Each row's place, from 1, within its partition."""
    keys = ordered(order)
    return exp.Window(this=exp.RowNumber(), partition_by=list(partition), order=keys if keys.expressions else None)
