"""Making SQLGlot nodes. Names and values only ever enter as nodes, never as SQL text."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache

import sqlglot
from sqlglot import exp

from vcptui.language.errors import Refusal
from vcptui.language.values import brief

DIALECT = "duckdb"
Sql = exp.Expr


@cache
def _parsed(template: str) -> Sql:
    return sqlglot.parse_one(template, read=DIALECT)


def sql(template: str, **parts: Sql) -> Sql:
    """The template, which is our own text, with each `:name` replaced by a node."""

    def fill(node: Sql) -> Sql:
        if not isinstance(node, exp.Placeholder):
            return node
        part = parts[node.name].copy()
        is_loose = isinstance(part, exp.Binary | exp.Not | exp.Neg) and not isinstance(part, exp.Dot)
        return (
            exp.Paren(this=part) if is_loose and isinstance(node.parent, exp.Binary | exp.Unary | exp.Bracket) else part
        )

    return _parsed(template).transform(fill)


def literal(value: object) -> Sql:
    if isinstance(value, str) and "\0" in value:
        raise Refusal(f"SQL cannot spell the NUL character in {brief(value)}")
    if isinstance(value, Decimal) or (isinstance(value, int) and abs(value) >= 2**63):
        raise Refusal(f"SQL's numbers cannot hold {brief(value)} exactly")
    if isinstance(value, float):
        return exp.cast(exp.Literal.string(repr(value)), "DOUBLE")
    return exp.convert(value)


def identifier(name: str) -> exp.Identifier:
    literal(name)
    return exp.to_identifier(name, quoted=True)


def column(table: str, name: str) -> Sql:
    return exp.column(identifier(name), table)


def dot(subject: Sql, name: str) -> Sql:
    # A bare name before a dot could be taken for a table's.
    is_closed = isinstance(subject, exp.Dot | exp.Subquery) or (isinstance(subject, exp.Column) and subject.table)
    return exp.Dot(this=subject if is_closed else exp.Paren(this=subject), expression=identifier(name))


def struct(fields: Mapping[str, Sql]) -> Sql:
    return exp.Struct(
        expressions=[exp.PropertyEQ(this=literal(name), expression=value) for name, value in fields.items()]
    )


def array(members: Iterable[Sql]) -> Sql:
    return exp.Array(expressions=list(members))


def function(name: str, *arguments: Sql) -> Sql:
    """One of DuckDB's own functions, which SQLGlot has no node for."""
    return exp.Anonymous(this=name, expressions=list(arguments))


def lambda_(names: Iterable[str], body: Sql) -> Sql:
    return exp.Lambda(this=body, expressions=[exp.to_identifier(name) for name in names], colon=True)


def ordered(keys: Iterable[Sql]) -> exp.Order:
    return exp.Order(
        expressions=[key.copy() if isinstance(key, exp.Ordered) else exp.Ordered(this=key.copy()) for key in keys]
    )


def aggregate(name: str, value: Sql, order: Iterable[Sql] = ()) -> Sql:
    keys = ordered(order)
    keys.set("this", value)
    return exp.func(name, keys if keys.expressions else value, dialect=DIALECT)


def row_number(order: Iterable[Sql], partition: Iterable[Sql] = ()) -> Sql:
    keys = ordered(order)
    return exp.Window(this=exp.RowNumber(), partition_by=list(partition), order=keys if keys.expressions else None)
