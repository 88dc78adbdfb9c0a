"""The functions and tests of the language, as jq filters."""

import re
from collections.abc import Sequence

from vcptui.backends.input_files import refused_at
from vcptui.backends.python.codegen import is_orderly
from vcptui.ir import build
from vcptui.ir.terms import Call, Const, Term
from vcptui.language.errors import Refusal
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import NUMERIC, Atom, Collection, Node
from vcptui.language.values import brief

_FILTERS = {
    "count": 'if . == null then 0 else expect("array") | length end',
    "sum": "{numbers}add // 0",
    "avg": "{numbers}if length > 0 then add / length else null end",
    "min": "{atoms}min",
    "max": "{atoms}max",
    "join-text": "filled | map(tostring) | join({0})",
    "first": "first",
    "last": "last",
    "nth": ".[{0}]",
    "reverse": "reverse",
    "fill-down": "fill_down({0})",
    "descendants": "descendants({0})",
    "lower": r'only_ascii_of("[[:upper:]]|\\p{{Lt}}") | ascii_downcase',
    "upper": r'only_ascii_of("[[:lower:]]|\\p{{Lt}}") | ascii_upcase',
    "trim": "trimmed",
    "length": "length",
    "split": "pieces({0})",
    "replace": "replaced({0}; {1})",
    "substring": ".[{0}:] | .[:[{1}, 0] | max]",
    "parse-json": "parsed",
    "base64-decode": "from_base64",
    "to-number": "as_number",
    "add": ". + {0}",
    "subtract": ". - {0}",
    "multiply": ". * {0}",
    "divide": ". / {0}",
    "abs": "fabs",
    "epoch-to-date": "as_date",
    "to-text": "tostring",
    "to-list": 'if . == null then [] elif type == "array" then . else [.] end',
    "prune-nulls": "prune_nulls",
    "merge": "merged({0})",
}
_WHOLE_PARAMETERS = frozenset({"i", "start", "count", "digits"})
_NOT_PORTABLE = re.compile(r"\\[^dDwWsSbBAnrtf\W]|\\[<>'`]|\(\?(?![:=!]|<[=!]|i\))|\{,|\[[^\]]*(\[|&&)|\}[+?]")


def _is(node: Node, kind: str) -> bool:
    if kind == "array":
        return isinstance(node, Collection) and not node.nullable
    return isinstance(node, Atom) and not node.nullable and node.kinds <= (NUMERIC if kind == "number" else {"text"})


def portable_pattern(pattern: Term) -> str:
    """The regular expression, if it is one that Python and jq read alike."""
    if not (isinstance(pattern, Const) and isinstance(pattern.value, str)):
        raise Refusal("the regular expression comes from the data, and jq might read it another way")
    if _NOT_PORTABLE.search(pattern.value):
        raise Refusal(f"jq might read the regular expression {brief(pattern.value)} another way")
    return pattern.value


def filter_for(call: Call, arguments: Sequence[str]) -> str:
    """The filter that does to its input what the call does to its subject. The arguments do not use `.`."""
    function, subject = FUNCTIONS[call.function], call.args[0].type
    checked = []
    for position, (text, term) in enumerate(zip(arguments, call.args[1:], strict=True)):
        parameter = function.parameter(position)
        kind = {"number": "number", "anything": ""}.get(parameter.kind, "string")
        if parameter.name in _WHOLE_PARAMETERS and getattr(term.type, "kinds", None) != {"integer"}:
            text = f"({text} | whole)"
        checked.append(f'({text} | expect("{kind}"))' if kind and not _is(term.type, kind) else text)
    match call.function:
        case "concat":
            text = f"[{', '.join(['.', *checked])}] | map(select(. != null) | tostring) | add"
        case "round":
            text = f"rounded({checked[0] if checked else 0})"
        case "extract":
            try:
                has_group = re.compile(portable_pattern(call.args[1])).groups
            except Refusal as refusal:
                raise refused_at(call.site, str(refusal)) from None
            # jq 1.6 leaves the groups out of an empty match.
            first = 'if .captures == [] then "" else .captures[0].string end' if has_group else ".string"
            text = f"[match({checked[0]}) | {first}][0]"
        case name:
            member = build.member_type(call.args[0]) if isinstance(subject, Collection) else Node()
            numbers = "" if _is(member, "number") else 'filled | map(expect("number")) | '
            atoms = "" if isinstance(member, Atom) and not member.nullable else "plain_members | "
            text = _FILTERS[name].format(*checked, numbers=numbers, atoms=atoms)
    wanted = {"collection": "array", "text": "string", "number": "number"}.get(function.takes)
    if call.function == "descendants" and isinstance(subject, Atom):
        wanted = "object"
    if wanted and not _is(subject, wanted) and call.function not in ("to-number", "count"):
        text = f'expect("{wanted}") | {text}'
    # The brackets keep jq 1.6 from catching errors of what comes after.
    return f"[try ({text}) catch null][0]" if call.lenient else text


def test_for(name: str, terms: Sequence[Term], value: str, operand: str) -> str:
    """`value` and `operand` are safe to put beside an operator, and `operand` does not use `.`."""
    if name == "is-empty":
        return f'({value} | IN(null, "", [], {{}}))'
    if name in ("<", "<=", ">", ">="):
        plain = f"{value} {name} {operand}"
        return plain if is_orderly(*(term.type for term in terms)) else f"(comparable({value}; {operand}) and {plain})"
    if name == "matches":
        portable_pattern(terms[1])
    # Not `contains`, which in jq 1.6 stops at a NUL.
    contains = f"(split({operand}) | length > 1)"
    contains += "" if isinstance(terms[1], Const) and terms[1].value else f' or {operand} == ""'
    filters = {"starts-with": "startswith", "ends-with": "endswith", "matches": "test"}
    tests = ['type == "string"'] * (not _is(terms[0].type, "string"))
    tests += [f'({operand} | type == "string")'] * (not _is(terms[1].type, "string"))
    tests.append(
        f"{filters[name]}({operand})" if name in filters else f"({contains})" if " or " in contains else contains
    )
    return f"({value} | {' and '.join(tests)})"
