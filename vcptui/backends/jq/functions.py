"""Calls and tests as jq filters: the declared template, behind checks of its operands."""

import re
from collections.abc import Mapping, Sequence
from typing import Final, assert_never

from vcptui.backends.patterns import translated
from vcptui.backends.templates import chosen, derived_constants
from vcptui.ir.terms import Call, Const, Term
from vcptui.language.conditions import Test
from vcptui.language.functions import FUNCTIONS, Function, Parameter
from vcptui.language.schema import NUMERIC, Atom, Collection, Mixed, Node
from vcptui.language.values import LARGEST_EXACT_FLOAT, to_json

_LARGEST_INDEX: Final = 2**31


def _is(node: Node, kind: str) -> bool:
    """Whether every value is of this type of jq's."""
    if kind == "array":
        return isinstance(node, Collection) and not node.nullable
    return isinstance(node, Atom) and not node.nullable and node.kinds <= (NUMERIC if kind == "number" else {"text"})


def _expected(node: Node, kind: str) -> list[str]:
    return [] if _is(node, kind) else [f'expect("{kind}")']


def _filled(template: str, arguments: Mapping[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda found: arguments.get(found[1], found[0]), template)


def filter_for(call: Call, arguments: Sequence[str]) -> str:
    """The filter that does to its input what the call does to its subject. The arguments do not use `.`."""
    function, subject = FUNCTIONS[call.function], call.args[0].type
    given: dict[str, list[str]] = {}
    pattern = None
    for position, (text, term) in enumerate(zip(arguments, call.args[1:], strict=True)):
        parameter = function.parameter(position)
        if parameter.kind == "pattern":
            pattern = translated(term, "jq")
            text = to_json(pattern.text)
        checks = _argument_checks(parameter, term)
        given.setdefault(parameter.name, []).append(f"({' | '.join([text, *checks])})" if checks else text)
    named = {p.name: ", ".join(given.get(p.name, [_left_out(p)])) for p in function.parameters}
    template = chosen(function.jq, function.name, "jq", [each.type for each in call.args], pattern)
    named |= {name: to_json(value) for name, value in derived_constants(template, call, "jq").items()}
    stages = [*_subject_checks(function, subject), *_member_checks(function, subject), _filled(template.filter, named)]
    text = " | ".join(stages)
    # The brackets keep jq 1.6 from catching errors of what comes after.
    return f"[try ({text}) catch null][0]" if call.lenient else text


def _left_out(parameter: Parameter) -> str:
    return "empty" if parameter.occurs == "repeatedly" else to_json(parameter.default)


def _argument_checks(parameter: Parameter, term: Term) -> list[str]:
    constant = term.value if isinstance(term, Const) and _is(term.type, "number") else None
    match parameter.kind:
        case "anything":
            return []
        case "text" | "field" | "pattern":
            return _expected(term.type, "string")
        case "number":
            if parameter.whole:
                return [] if type(constant) is int and abs(constant) < _LARGEST_INDEX else ["whole"]
            if constant is not None and abs(constant) < LARGEST_EXACT_FLOAT:
                return []
            return [*_expected(term.type, "number"), "exact"]
        case _:
            assert_never(parameter.kind)


def _subject_checks(function: Function, subject: Node) -> list[str]:
    if function.also_takes:
        return []  # the template tells the kinds apart
    match function.takes:
        case "anything":
            checks = []
        case "collection":
            checks = _expected(subject, "array")
        case "tree":
            checks = ['expect("object")'] if isinstance(subject, Atom) else []
        case "object":
            checks = ['expect("object")']
        case "text":
            checks = _expected(subject, "string")
        case "number":
            checks = _expected(subject, "number")
        case _:
            assert_never(function.takes)
    return [f"if . == null then . else {check} end" for check in checks] if function.takes_null else checks


def _member_checks(function: Function, subject: Node) -> list[str]:
    member = subject.member if isinstance(subject, Collection) else Mixed(nullable=True)
    match function.members:
        case "anything" | "lists" | "tuples":
            return []
        case "numbers":
            return [] if _is(member, "number") else ["filled", 'map(expect("number"))']
        case "booleans":
            return ['map(if . == null then false else expect("boolean") end)']
        case "ordered":
            return [] if isinstance(member, Atom) else ["plain_members"]
        case "spelled":
            return [] if _is(member, "string") else ["filled", "map(spelled)"]
        case _:
            assert_never(function.members)


def test_for(test: Test, terms: Sequence[Term], value: str, operand: str) -> str:
    """`value` and `operand` are safe to put beside an operator, and `operand` does not use `.`."""
    one, other = (term.type for term in terms)
    if test.operator:
        plain = f"{value} {test.operator} {operand}"
        is_orderly = any(_is(one, kind) and _is(other, kind) for kind in ("number", "string"))
        return plain if is_orderly else f"(comparable({value}; {operand}) and {plain})"
    pattern = translated(terms[1], "jq") if test.takes_pattern else None
    checks = []
    if test.fits == "text" and not _is(one, "string"):
        checks.append('type == "string"')
    if test.operand == "text" and not _is(other, "string"):
        checks.append(f'({operand} | type == "string")')
    template = chosen(test.jq, test.name, "jq", [one, other], pattern)
    checks.append(_filled(template.filter, {"operand": to_json(pattern.text) if pattern else operand}))
    return f"({value} | {' and '.join(checks)})"
