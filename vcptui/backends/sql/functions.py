"""The functions and tests of the language, in SQL. What SQL would do another way is refused."""

import re
from collections.abc import Sequence

from sqlglot import exp

from vcptui.backends.sql.nodes import Sql, aggregate, function, lambda_, literal, sql
from vcptui.backends.sql.types import null_of, sql_type
from vcptui.ir import build
from vcptui.ir.terms import Call, Const, Term
from vcptui.language.errors import Refusal
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import NUMERIC, Atom, Collection, Node, Unknown, kind_name
from vcptui.language.values import LARGEST_EXACT_FLOAT, brief

AGGREGATES = frozenset({"sum", "avg", "min", "max"})
_SPACES = "".join(chr(code) for code in range(0x3001) if chr(code).isspace())
_OF_TEXT = {
    "trim": "trim(:v, :spaces)",
    "length": "length(:v)",
    "split": "string_split(:v, :a)",
    "replace": "replace(:v, :a, :b)",
}
_OPERATORS = {"add": ":v + :a", "subtract": ":v - :a", "multiply": ":v * :a"}
# The letters whose other case is not one letter, or depends on what stands beside them.
_UNRULY = {"upper": "[ßŉǰΐΰևẖ-ẚὐὒὔὖᾀ-ῼﬀ-ﬗ]", "lower": "[İΣ]"}
_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,6})?"


def _family(node: Node) -> str:
    """ "number", "text" or "boolean" if all its values are; else what it is."""
    if isinstance(node, Atom) and (node.kinds <= NUMERIC or len(node.kinds) == 1):
        return "number" if node.kinds <= NUMERIC else min(node.kinds)
    return kind_name(node)


def _need(node: Node, *families: str) -> None:
    if _family(node) not in families and not isinstance(node, Unknown):
        raise Refusal(f"SQL needs {' or '.join(families)} here, not {kind_name(node)}")


def _as_text(value: Sql, node: Node) -> Sql:
    if isinstance(node, Unknown):
        return exp.cast(exp.Null(), "VARCHAR")
    if not (isinstance(node, Atom) and len(node.kinds) == 1) or "decimal" in node.kinds:
        raise Refusal(f"SQL would spell {'decimals' if _family(node) == 'number' else kind_name(node)} another way")
    return value if node.kinds == {"text"} else exp.cast(value, "VARCHAR")


def _failure(call: Call, message: str, value: Sql) -> Sql:
    lead = literal(f"step {call.site.number} ({call.site.description}): {message}: ")
    return function("error", sql(":lead || CAST(:value AS VARCHAR)", lead=lead, value=value))


def _checked(call: Call, value: Sql, is_good: Sql, problem: str, result: Sql) -> Sql:
    otherwise = exp.Null() if call.lenient else _failure(call, problem, value)
    return sql(
        "CASE WHEN :v IS NULL THEN NULL WHEN :good THEN :r ELSE :other END",
        v=value,
        good=is_good,
        r=result,
        other=otherwise,
    )


def _unless(call: Call, value: Sql, is_beyond: Sql, problem: str, result: Sql) -> Sql:
    """An error even if bad values are to become null, since this value is not bad."""
    return sql(
        "CASE WHEN :beyond THEN :error ELSE :r END", beyond=is_beyond, error=_failure(call, problem, value), r=result
    )


def aggregate_of(call: Call, member: Sql, order: Sequence[Sql]) -> Sql:
    """An aggregate over rows. Decimals are added in order, since the last digit depends on it."""
    node = build.member_type(call.args[0])
    if isinstance(node, Unknown):
        return exp.Cast(
            this=sql("CASE WHEN COUNT(*) >= 0 THEN :v END", v=literal(0 if call.function == "sum" else None)),
            to=sql_type(call.type),
        )
    if call.function in ("min", "max"):
        _need(node, "number", "text", "boolean")
        return aggregate(call.function, member)
    _need(node, "number")
    total = aggregate("sum", member.copy(), order if "decimal" in getattr(node, "kinds", ()) else ())
    if call.function == "sum":
        return exp.Cast(this=sql("COALESCE(:total, 0)", total=total), to=sql_type(call.type))
    return sql(":total / NULLIF(COUNT(:m), 0)", total=total, m=member)


def call_of(call: Call, values: Sequence[Sql]) -> Sql:
    name, takes, (value, *arguments) = call.function, FUNCTIONS[call.function].takes, values
    subject, parts = call.args[0].type, dict(zip("vab", values, strict=False))
    for position, argument in enumerate(call.args[1:]):
        if (kind := FUNCTIONS[name].parameter(position).kind) != "anything":
            _need(argument.type, "number" if kind == "number" else "text")
    if name in ("to-text", "concat"):
        return function("concat", *(_as_text(each, term.type) for each, term in zip(values, call.args, strict=True)))
    if name == "to-number":
        return _to_number(call, value)
    if takes == "collection" and isinstance(subject, Collection):
        return _of_list(call, value, arguments)
    if takes in ("text", "number"):
        _need(subject, takes)
    if name in _UNRULY:
        is_unruly = function("regexp_matches", value.copy(), literal(_UNRULY[name]))
        return _unless(call, value, is_unruly, "SQL would change the case another way", function(name, value.copy()))
    if name in ("split", "replace") and not (isinstance(call.args[1], Const) and call.args[1].value):
        raise Refusal("SQL treats empty text another way here, so the first argument must be fixed text")
    if name in _OF_TEXT:
        return sql(_OF_TEXT[name], spaces=literal(_SPACES), **parts)
    return _of_number(call, parts)


def _of_number(call: Call, parts: dict[str, Sql]) -> Sql:
    value, name = parts["v"], call.function
    if name in _OPERATORS:
        result = sql(_OPERATORS[name], **parts)
        if "decimal" not in getattr(call.type, "kinds", ()):
            return result
        too_big = sql("ABS(:r) >= :most", r=result, most=literal(LARGEST_EXACT_FLOAT))
        return _unless(call, value, too_big, "the result is too large for a double to hold exactly", result)
    if name == "divide":
        return _checked(call, value, sql(":a <> 0", **parts), "cannot be divided by zero", sql(":v / :a", **parts))
    if name == "abs":
        return sql("ABS(:v)", **parts)
    if name == "round" and all(isinstance(each, Const) and each.value in range(16) for each in call.args[1:]):
        digits = exp.cast(parts.get("a", literal(0)), "INT")
        return sql(
            "CAST(CAST(ROUND(CAST(CAST(:v AS VARCHAR) AS DECIMAL(38, 20)), :d) AS VARCHAR) AS DOUBLE)",
            v=value,
            d=digits,
        )
    if name == "epoch-to-date":
        moment = function("make_timestamp", sql("CAST(FLOOR(:v) AS BIGINT) * 1000000", **parts))
        in_range = sql(":v >= -62135596800 AND :v < 253402300800", **parts)
        return _checked(
            call, value, in_range, "not a time in seconds", function("strftime", moment, literal("%Y-%m-%dT%H:%M:%SZ"))
        )
    raise Refusal(f"SQL has nothing that does just what {name} does")


def _to_number(call: Call, value: Sql) -> Sql:
    _need(call.args[0].type, "text", "number")
    if _family(call.args[0].type) != "text":
        return exp.cast(value, "DOUBLE")
    bare = sql("trim(:v, :spaces)", v=value, spaces=literal(_SPACES))
    is_long = function("regexp_matches", bare.copy(), literal(r"[0-9.]{16}|[eE][+-]?[0-9]{3}|[eE]\+?[0-9]{2}"))
    number = _unless(call, value, is_long, "a double may not hold this number exactly", exp.cast(bare.copy(), "DOUBLE"))
    return _checked(call, value, function("regexp_full_match", bare, literal(_NUMBER)), "not a number", number)


def _of_list(call: Call, value: Sql, arguments: Sequence[Sql]) -> Sql:
    member, name = build.member_type(call.args[0]), call.function
    if isinstance(member, Unknown) and name in AGGREGATES:
        return exp.Cast(this=literal(0), to=sql_type(call.type)) if name == "sum" else null_of(call.type)
    if name in AGGREGATES:
        _need(member, *(["number"] if name in ("sum", "avg") else ["number", "text", "boolean"]))
    if name in ("min", "max", "reverse"):
        return function(f"list_{name}", value)
    total = function("list_sum", value.copy())
    match name:
        case "sum":
            return exp.Cast(this=sql("COALESCE(:total, 0)", total=total), to=sql_type(call.type))
        case "avg":
            return sql(":total / NULLIF(:count, 0)", total=total, count=function("list_count", value))
        case "first" | "last":
            return function("list_extract", value, literal(1 if name == "first" else -1))
        case "nth" if getattr(call.args[1].type, "kinds", None) == {"integer"}:
            return function("list_extract", value, sql("CASE WHEN :i < 0 THEN :i ELSE :i + 1 END", i=arguments[0]))
        case "join-text" if isinstance(call.args[1], Const):
            texts = function("list_transform", value, lambda_(["part"], _as_text(exp.column("part"), member)))
            return sql(
                "COALESCE(:joined, '')", joined=function("list_aggregate", texts, literal("string_agg"), arguments[0])
            )
    raise Refusal(f"SQL has nothing that does just what {name} does here")


def test_of(name: str, terms: Sequence[Term], value: Sql, operand: Sql) -> Sql:
    one, other = (_family(term.type) for term in terms)
    if name == "is-empty":
        tests = {"text": ":v = ''", "list": "len(:v) = 0", "map": "cardinality(:v) = 0"}
        if one == "object" and all(field.optional for field in getattr(terms[0].type, "fields", {}).values()):
            raise Refusal("SQL cannot tell an empty object from one of nulls")
        if one not in (*tests, "number", "boolean", "object", "null", "empty"):
            raise Refusal(f"SQL cannot test a value that is {one}")
        return sql(" OR ".join([":v IS NULL", *([tests[one]] if one in tests else [])]), v=value)
    for family in (one, other):
        if " or " in family or family == "mixed":
            raise Refusal(f"SQL cannot apply {name} to a value that is {family}")
    is_order = name in ("<", "<=", ">", ">=")
    if one != other or one not in (("number", "text") if is_order else ("text",)):
        return exp.false()
    if is_order:
        tested = sql(f":v {name} :a", v=value, a=operand)
    elif name == "matches":
        tested = function("regexp_matches", value, literal(_portable(terms[1])))
    else:
        tested = function(name.replace("-", "_"), value, operand)
    may_be_null = any(term.type.nullable for term in terms)
    return sql("COALESCE(:tested, FALSE)", tested=tested) if may_be_null else tested


def _portable(pattern: Term) -> str:
    """The regular expression for DuckDB, whose classes such as \\w know only ASCII."""
    text = pattern.value if isinstance(pattern, Const) else None
    if not isinstance(text, str) or re.search(r"\\[a-ce-zA-Z0-9]|\(\?(?!:)|\{,|\[[^\]]*\[|\$.|[+*?}]\+", text):
        raise Refusal(f"SQL might read the regular expression {brief(text) if text else 'from the data'} another way")
    return re.sub(r"\\.|\$\Z", lambda found: {r"\d": r"\p{Nd}", "$": r"\n?$"}.get(found[0], found[0]), text)
