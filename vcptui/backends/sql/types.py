"""Schemas as SQL types: what fits, what does not, and turning one type into another."""

from collections.abc import Callable, Iterator

from sqlglot import exp

from vcptui.backends.long_numbers import NumberLimit
from vcptui.backends.sql.nodes import DIALECT, Sql, array, dot, failure, function, lambda_, literal, once, sql, struct
from vcptui.formats.duckdb_support import duckdb_type, fits_struct_type
from vcptui.ir.terms import Cast, Concat, If, Op, Term
from vcptui.language.paths import Path
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Mixed, Node, Tuple, Unknown, node_at, walk
from vcptui.language.scope import place
from vcptui.language.values import LARGEST_EXACT_FLOAT, Semantics, Value

_ONE_ORDER = "records have their fields in different orders, and SQL would list their entries in one"


def _fits(number: Value, node: Node) -> bool:
    """SQL has 64-bit integers, except among decimals."""
    if isinstance(number, int):
        is_double = isinstance(node, Atom) and "decimal" in node.kinds
        return abs(number) < (LARGEST_EXACT_FLOAT if is_double else 2**63)
    return isinstance(number, float)


NUMBERS = NumberLimit(_fits, "SQL's doubles would round", skips_integers=True)
"""An integer that is too long for a column of integers is an error in DuckDB."""


def sql_type(node: Node) -> exp.DataType:
    """The type that holds the node's values."""
    return exp.DataType.build(duckdb_type(node), dialect=DIALECT)


def null_of(node: Node) -> Sql:
    """NULL, of the node's type."""
    return exp.Cast(this=exp.Null(), to=sql_type(node))


def empty_list(member: Node) -> Sql:
    """The empty list of such members."""
    return exp.Cast(this=array([]), to=sql_type(Collection(member)))


def is_json(node: Node) -> bool:
    """Whether its values are held as JSON text, for want of one SQL type."""
    return (
        duckdb_type(node) == "JSON"
        if isinstance(node, Atom | Mixed | Unknown)
        else isinstance(node, Tuple) and not fits_struct_type(node)
    )


def is_number(node: Node) -> bool:
    """Whether its values are all numbers, or null."""
    return isinstance(node, Atom) and node.kinds <= NUMERIC


def within_doubles(value: Sql, problem: str) -> Sql:
    """The number, unless it is so large that a double may round it: that stops the run."""
    bare = value.this if isinstance(value, exp.Cast) else value
    if bare.is_number and abs(float(bare.to_py())) < LARGEST_EXACT_FLOAT:
        return value
    template = f"CASE WHEN ABS(:n) >= {LARGEST_EXACT_FLOAT} THEN :error ELSE :n END"
    return once(value, lambda number: sql(template, n=number, error=failure(problem, number)))


def null_and_absent(where: str) -> str:
    """Words for a field that SQL cannot keep."""
    return f"{where} is null in some records and absent in others, and SQL has only null"


def losses(root: Node, compared: bool, start: Path = ()) -> Iterator[str]:
    """What SQL cannot keep of such values, when they are written out or compared."""
    for path, node in walk(root, start):
        if node.optional:
            yield f"{place(path)} is absent in some records, and SQL has only null"
        if isinstance(node, Mixed):
            yield f"{place(path)} is of mixed shapes, and SQL needs one type"
        if isinstance(node, Atom) and compared and "decimal" in node.kinds and not node.kinds <= NUMERIC:
            yield f"{place(path)} is of mixed kinds, and SQL would tell 1 from 1.0 there"
        if isinstance(node, Tuple) and node.fields and not fits_struct_type(node):
            yield f"{place(path)} has field names that are empty or differ only in case, which SQL does not allow"


def losses_to_maps(term: Term) -> Iterator[str]:
    """A tuple that becomes a map keeps a key for null and none for absent, so it must tell them apart."""
    if isinstance(term, Op) and term.name == "entries" and getattr(term.parts[0].type, "shuffled", False):
        yield _ONE_ORDER
    for part in term.parts if isinstance(term, Cast | If | Concat) else ():
        for path, node in walk(part.type):
            if isinstance(node, Tuple) and node.shuffled and isinstance(node_at(term.type, path), Map):
                yield _ONE_ORDER
            is_lost = node.optional and node.nullable and isinstance(node_at(part.type, path[:-1]), Tuple)
            above = (node_at(term.type, path[:length]) for length in range(len(path)))
            if is_lost and path and any(isinstance(each, Map) for each in above):
                yield null_and_absent(place(path))


def field_of(subject: Sql, holder: Node, name: str) -> Sql:
    """A field of a tuple, whether that is held as a struct or as JSON."""
    assert isinstance(holder, Tuple)
    if not is_json(holder):
        return dot(subject, name)
    pointer = literal("/" + name.replace("~", "~0").replace("/", "~1"))
    found = sql("NULLIF(:found, 'null')", found=function("json_extract", subject, pointer))
    return _from_json(found, holder.fields[name])


def _from_json(value: Sql, node: Node) -> Sql:
    if duckdb_type(node) == "VARCHAR":  # a cast would keep the quotes
        return function("json_extract_string", value, literal("$"))
    return exp.Cast(this=value, to=sql_type(node))


def tuple_of(fields: dict[str, Sql], node: Node) -> Sql:
    """A tuple, as a struct or else as JSON."""
    if not is_json(node):
        return struct(fields)
    return function("json_object", *(part for name, value in fields.items() for part in (literal(name), value)))


def each(collection: Sql, depth: int, change: Callable[[Sql], Sql]) -> Sql:
    """The list with each member changed. `depth` keeps the names of nested lambdas apart."""
    name = f"each{depth}"
    return function("list_transform", collection, lambda_([name], change(exp.column(name))))


def _unless_null(value: Sql, node: Node, made: Sql) -> Sql:
    return (
        sql("CASE WHEN :value IS NOT NULL THEN :made END", value=value, made=made)
        if node.nullable or node.optional
        else made
    )


def entries(value: Sql, node: Tuple, member: Node, depth: int = 0) -> Sql:
    """A tuple as a list of {key, value}. An optional field that is null is taken for absent."""
    entry = Tuple({"key": Atom(frozenset({"text"})), "value": member})
    pairs = [
        struct({"key": literal(name), "value": coerce(field_of(value.copy(), node, name), field, member, depth)})
        for name, field in node.fields.items()
    ]
    listed = array(pairs) if pairs else empty_list(entry)
    if optional := [literal(name) for name, field in node.fields.items() if field.optional]:
        keep = sql("entry.value IS NOT NULL OR NOT list_contains(:names, entry.key)", names=array(optional))
        return function("list_filter", listed, lambda_(["entry"], keep))
    return listed


def coerce(value: Sql, have: Node, want: Node, depth: int = 0) -> Sql:
    """A value of the SQL type for `have`, as one of the type for `want`."""
    if isinstance(have, Unknown):
        return null_of(want)
    if duckdb_type(have) == duckdb_type(want) and not (
        isinstance(have, Tuple) and isinstance(want, Tuple) and list(have.fields) != list(want.fields)
    ):
        return value
    match have, want:
        case Collection(inner), Collection(wanted):
            return each(value, depth, lambda member: coerce(member, inner, wanted, depth + 1))
        case Tuple(), Tuple(fields):
            made = {
                n: coerce(field_of(value.copy(), have, n), have.fields[n], f, depth) if n in have.fields else null_of(f)
                for n, f in fields.items()
            }
            return _unless_null(value, have, tuple_of(made, want))
        case Map(inner), Tuple(fields):
            made = {
                n: coerce(function("map_extract_value", value.copy(), literal(n)), inner, f, depth)
                for n, f in fields.items()
            }
            return _unless_null(value, have, tuple_of(made, want))
        case Tuple(), Map(wanted):
            return _unless_null(value, have, function("map_from_entries", entries(value, have, wanted, depth)))
        case Map(inner), Map(wanted):
            return map_values(value, depth, lambda member: coerce(member, inner, wanted, depth + 1))
    if is_number(have) and duckdb_type(want) == "DOUBLE":
        return exp.cast(within_doubles(value, "SQL would round this integer among decimals"), "DOUBLE")
    if is_json(want):
        return _unless_null(value, have, function("to_json", value.copy()))
    return _from_json(value, want) if is_json(have) else exp.Cast(this=value, to=sql_type(want))


def map_values(value: Sql, depth: int, change: Callable[[Sql], Sql]) -> Sql:
    """The map with each value changed."""
    pairs = each(
        function("map_entries", value),
        depth,
        lambda e: struct({"key": dot(e.copy(), "key"), "value": change(dot(e, "value"))}),
    )
    return function("map_from_entries", pairs)


def comparable(value: Sql, node: Node, semantics: Semantics, depth: int = 0) -> Sql:
    """The value in a form that SQL's own equality is right for."""
    unordered = Map if semantics == "list" else Map | Collection
    if not any(isinstance(below, unordered) for _, below in walk(node)) or is_json(node):
        return value
    match node:
        case Map(member):
            inner = map_values(value, depth, lambda m: comparable(m, member, semantics, depth + 1))
            return function("list_sort", function("map_entries", inner))
        case Collection(member):
            members = each(value, depth, lambda m: comparable(m, member, semantics, depth + 1))
            if semantics == "list":
                return members
            return (
                _without_repeats(function("list_sort", members), depth)
                if semantics == "set"
                else function("list_sort", members)
            )
    assert isinstance(node, Tuple)
    fields = {name: comparable(dot(value.copy(), name), field, semantics, depth) for name, field in node.fields.items()}
    return _unless_null(value, node, struct(fields))


def _without_repeats(in_order: Sql, depth: int) -> Sql:
    name = f"sorted{depth}"
    whole, position = exp.column(name), exp.column("i")
    is_new = sql(
        ":i = 1 OR m IS DISTINCT FROM :before",
        i=position,
        before=function("list_extract", whole.copy(), sql(":i - 1", i=position)),
    )
    kept = function("list_filter", whole, lambda_(["m", "i"], is_new))
    return function("list_extract", function("list_transform", array([in_order]), lambda_([name], kept)), literal(1))
