"""Calls and tests in SQL: the declared template, behind checks of its operands and of its result."""

from collections.abc import Mapping, Sequence
from typing import assert_never

from sqlglot import exp

from vcptui.backends.patterns import translated
from vcptui.backends.sql import types
from vcptui.backends.sql.nodes import Sql, failure, literal, once, ordered, sql
from vcptui.backends.templates import chosen, derived_constants
from vcptui.formats.duckdb_support import duckdb_type
from vcptui.ir import build
from vcptui.ir.terms import Call, Const, Term
from vcptui.language import templates
from vcptui.language.conditions import Test
from vcptui.language.errors import Refusal
from vcptui.language.functions import FUNCTIONS, Function, Parameter
from vcptui.language.schema import (
    BOOLEAN,
    INTEGER,
    NUMBER,
    NUMERIC,
    TEXT,
    Atom,
    Collection,
    Map,
    Mixed,
    Node,
    Tuple,
    Unknown,
    kind_name,
)

_Parts = Mapping[str, Sql | list[Sql]]


def _family(node: Node) -> str:
    """Which of number, text and boolean all its values are; or else what it is."""
    if isinstance(node, Atom) and (node.kinds <= NUMERIC or len(node.kinds) == 1):
        return "number" if node.kinds <= NUMERIC else min(node.kinds)
    return kind_name(node)


def _need(node: Node, *families: str) -> None:
    if _family(node) not in families and not isinstance(node, Unknown):
        raise Refusal(f"SQL needs {' or '.join(families)} here, not {kind_name(node)}")


def _as_text(value: Sql, node: Node) -> Sql:
    if isinstance(node, Unknown):
        return types.null_of(TEXT)
    if not (isinstance(node, Atom) and len(node.kinds) == 1) or "decimal" in node.kinds:
        raise Refusal(f"SQL would spell {'decimals' if _family(node) == 'number' else kind_name(node)} another way")
    return value if node.kinds == {"text"} else exp.cast(value, "VARCHAR")


def _template(call: Call) -> templates.Sql:
    function = FUNCTIONS[call.function]
    pattern = None
    if not isinstance(function.sql, templates.Unsupported) and any(p.kind == "pattern" for p in function.parameters):
        pattern = translated(call.args[1], "SQL")
    return chosen(function.sql, function.name, "SQL", [each.type for each in call.args], pattern)


def _cited(call: Call, problem: str) -> str:
    return f"step {call.site.number} ({call.site.description}): {problem}"


def has_aggregate(call: Call) -> bool:
    """Whether the call can be worked out over rows, without making a list of them."""
    is_fixed = all(isinstance(argument, Const) for argument in call.args[1:])
    return isinstance(call.args[0].type, Collection) and is_fixed and _template(call).over_rows is not None


def aggregate_of(call: Call, member: Sql, order: Sequence[Sql]) -> Sql:
    """The call as an aggregate over rows."""
    node, template = build.member_type(call.args[0]), _template(call).over_rows
    assert template
    member = _member(FUNCTIONS[call.function], member, node)
    in_order = member
    if order and duckdb_type(node) == "DOUBLE":  # the last digit of a total depends on the order
        in_order = ordered(order)
        in_order.set("this", member.copy())
    parts = _argument_parts(call, [literal(each.value) for each in call.args[1:] if isinstance(each, Const)])
    parts |= {"member": member, "in_order": in_order}
    result = _filled(call, template, parts, sql("MAX(:member)", member=member))
    return _within_doubles(call, result) if FUNCTIONS[call.function].last_digits_differ == "always" else result


def _argument_parts(call: Call, values: Sequence[Sql]) -> dict[str, Sql | list[Sql]]:
    function = FUNCTIONS[call.function]
    constants = {p.name: p.default for p in function.parameters} | derived_constants(_template(call), call, "SQL")
    parts: dict[str, Sql | list[Sql]] = {name: literal(value) for name, value in constants.items()}
    repeated: list[Sql] = []
    for position, (value, term) in enumerate(zip(values, call.args[1:], strict=True)):
        parameter = function.parameter(position)
        argument = _argument(call, parameter, value, term)
        if parameter.occurs == "repeatedly":
            repeated.append(argument)
        parts[parameter.name] = repeated or argument
    return parts


def call_of(call: Call, values: Sequence[Sql]) -> Sql:
    """The call, given the SQL of its subject and of its arguments."""
    template, parts = _template(call), _argument_parts(call, values[1:])
    subject = _subject(call, values[0])
    if not (template.bad or template.beyond):
        result = _filled(call, template, {**parts, "value": subject}, subject)
    else:
        result = once(subject, lambda value: _filled(call, template, {**parts, "value": value}, value))
    return _within_doubles(call, result)


def _within_doubles(call: Call, result: Sql) -> Sql:
    if not _computes_doubles(call):
        return result
    return types.within_doubles(result, _cited(call, "the result is too large for a double to hold exactly"))


def _computes_doubles(call: Call) -> bool:
    return FUNCTIONS[call.function].gives in ("number", "arithmetic") and duckdb_type(call.type) == "DOUBLE"


def _filled(call: Call, template: templates.Sql, parts: _Parts, shown: Sql) -> Sql:
    parts = {**parts, "spaces": literal(templates.SPACES)}
    result = sql(template.expression, **parts)
    for check, gives_null in ((template.beyond, False), (template.bad, call.lenient)):
        if check:
            culprit = sql(check.shown, **parts) if check.shown else shown
            instead = exp.Null() if gives_null else failure(_cited(call, check.problem), culprit)
            test = sql(check.condition, **parts)
            result = sql("CASE WHEN :test THEN :instead ELSE :result END", test=test, instead=instead, result=result)
    return result


def _plain(call: Call, value: Sql, node: Node, family: str) -> Sql:
    """A number or a text, as an operand."""
    _need(node, family)
    if isinstance(node, Unknown):
        return types.null_of(NUMBER if family == "number" else TEXT)
    if duckdb_type(node) == "BIGINT" and _computes_doubles(call):
        return exp.cast(types.within_doubles(value, _cited(call, "a double would round this integer")), "DOUBLE")
    return value


def _subject(call: Call, value: Sql) -> Sql:
    function, node = FUNCTIONS[call.function], call.args[0].type
    takes = function.also_takes if function.also_takes and function.also_takes == _family(node) else function.takes
    match takes:
        case "text" | "number":
            return _plain(call, value, node, takes)
        case "anything":
            return _as_text(value, node) if function.spells else value
        case "object":
            if not isinstance(node, Tuple | Map) or types.is_json(node):
                raise Refusal(f"SQL needs an object with plain field names here, not {kind_name(node)}")
            if isinstance(node, Tuple) and (node.shuffled or any(each.optional for each in node.fields.values())):
                raise Refusal("SQL needs every record here to have the same fields in the same order")
            return value
        case "collection" | "tree":
            if not isinstance(node, Collection):
                raise Refusal(f"SQL needs a list here, not {kind_name(node)}")
            member = _member(function, exp.column("each0"), node.member)
            return value if isinstance(member, exp.Column) else types.each(value, 0, lambda _: member)
        case _:
            assert_never(takes)


def _member(function: Function, value: Sql, node: Node) -> Sql:
    match function.members:
        case "anything" | "tuples":
            return value
        case "numbers":
            _need(node, "number")
            return types.null_of(NUMBER) if isinstance(node, Unknown) else value
        case "lists":
            _need(node, "list")
            return types.null_of(Collection(node)) if isinstance(node, Unknown) else value
        case "booleans":
            _need(node, "boolean")
            return types.null_of(BOOLEAN) if isinstance(node, Unknown) else value
        case "ordered":
            _need(node, "number", "text", "boolean")
            return value
        case "spelled":
            return _as_text(value, node)
        case _:
            assert_never(function.members)


def _argument(call: Call, parameter: Parameter, value: Sql, term: Term) -> Sql:
    match parameter.kind:
        case "anything":
            return _as_text(value, term.type) if FUNCTIONS[call.function].spells else value
        case "text" | "field":
            return _plain(call, value, term.type, "text")
        case "pattern":
            return literal(translated(term, "SQL").text)
        case "number":
            if not parameter.whole:
                return _plain(call, value, term.type, "number")
            if isinstance(term, Const) and type(term.value) is float and term.value.is_integer():
                return literal(int(term.value))
            if isinstance(term.type, Unknown):
                return types.null_of(INTEGER)
            if duckdb_type(term.type) != "BIGINT":
                raise Refusal(f"SQL needs {parameter.name} to be an integer")
            return types.within_doubles(value, _cited(call, f"{parameter.name} is too large"))
        case _:
            assert_never(parameter.kind)


def test_of(test: Test, terms: Sequence[Term], value: Sql, operand: Sql) -> Sql:
    """The test, which is never null."""
    nodes = [term.type for term in terms]
    if test.fits == "anything":
        return sql(chosen(test.sql, test.name, "SQL", nodes).expression, value=value, operand=operand)
    for node in nodes:
        if isinstance(node, Atom | Mixed) and types.is_json(node):
            raise Refusal(f"SQL cannot apply {test.name} to a value that is {kind_name(node)}")
    one, other = map(_family, nodes)
    if one != other or one not in (("number", "text") if test.fits == "ordered" else ("text",)):
        return exp.false()
    if test.takes_pattern:
        operand = literal(translated(terms[1], "SQL").text)
    tested = sql(chosen(test.sql, test.name, "SQL", nodes).expression, value=value, operand=operand)
    may_be_null = any(node.nullable or node.optional for node in nodes)
    return sql("COALESCE(:tested, FALSE)", tested=tested) if may_be_null else tested
