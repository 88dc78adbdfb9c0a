"""Choosing among the ways that a function or a test declares for a back end."""

from collections.abc import Sequence
from typing import assert_never

from vcptui.backends.base import Losses
from vcptui.backends.patterns import Dialect, Pattern
from vcptui.ir.build import const
from vcptui.ir.terms import Call, Const, Term, Window, subterms
from vcptui.language.errors import Refusal
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import (
    INTEGER,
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
    walk,
)
from vcptui.language.templates import T, Template, Translations, Unsupported, When, templates_of
from vcptui.language.values import Value
from vcptui.language.windows import WINDOW_FUNCTIONS


def chosen(
    declared: Translations[T], name: str, dialect: Dialect, operands: Sequence[Node], pattern: Pattern | None = None
) -> T:
    """The first template that suits operands of these schemas, or a refusal."""
    if isinstance(declared, Unsupported):
        raise Refusal(f"{dialect} cannot do {name}: {declared.reason}")
    templates: tuple[T, ...] = templates_of(declared)
    for template in templates:
        if _holds(template.when, operands, pattern):
            return template
    if pattern:
        raise Refusal(f"{dialect} cannot do {name} with a regular expression that may match nothing")
    raise Refusal(f"{dialect} cannot do {name} to this value, which is {kind_name(operands[0])}")


def derived_constants(template: Template, call: Call, dialect: Dialect) -> dict[str, Value]:
    """What the template works out from its fixed argument, or a refusal if that is not as it must be."""
    function, fixed = FUNCTIONS[call.function], template.fixed
    if not fixed:
        return {}
    position = [parameter.name for parameter in function.parameters].index(fixed.parameter)
    term = call.args[1 + position] if 1 + position < len(call.args) else const(function.parameters[position].default)
    if not (isinstance(term, Const) and fixed.fits(term.value)):
        raise Refusal(f"{dialect} can do {function.name} only if {fixed.parameter} is {fixed.wanted}")
    return {name: derive(term.value) for name, derive in fixed.derived.items()}


def note_last_digits(term: Term, dialect: Dialect, losses: Losses) -> None:
    """Say so, if binary arithmetic may give other last digits than the built-in engine does."""
    calls = (each for each in subterms(term) if isinstance(each, Call | Window))
    if names := sorted({call.function for call in calls if _last_digits_differ(call)}):
        losses.note(
            f"{dialect} computes in binary, so the last digits from {', '.join(names)} may differ, "
            "and with them a tie or a comparison"
        )


def _last_digits_differ(call: Call | Window) -> bool:
    if isinstance(call, Window):
        gives = WINDOW_FUNCTIONS[call.function].gives
        return gives == "mean" or (gives == "total" and not _holds("integers", [call.value.type], None))
    when = FUNCTIONS[call.function].last_digits_differ
    return when == "always" or (when == "on decimals" and not _holds("integers", [a.type for a in call.args], None))


def _is_comparable(node: Node) -> bool:
    if isinstance(node, Atom):
        return len(node.kinds) == 1 or node.kinds <= NUMERIC
    return not (isinstance(node, Map | Mixed) or node.optional)


def _holds(when: When, operands: Sequence[Node], pattern: Pattern | None) -> bool:
    value = operands[0]
    match when:
        case "always":
            return True
        case "integers":
            plain = [node.member if isinstance(node, Collection) else node for node in operands]
            return all(isinstance(node, Atom) and node.kinds == INTEGER.kinds for node in plain)
        case "number":
            return isinstance(value, Atom) and value.kinds <= NUMERIC
        case "text":
            return isinstance(value, Atom) and value.kinds == TEXT.kinds
        case "list":
            return isinstance(value, Collection)
        case "map":
            return isinstance(value, Map)
        case "comparable":
            return isinstance(value, Collection) and all(_is_comparable(node) for _, node in walk(value.member))
        case "alike" | "member alike":
            own = value.member if when == "member alike" and isinstance(value, Collection) else value
            other = operands[1]
            return (
                isinstance(own, Atom) and isinstance(other, Atom) and own.kinds >= other.kinds and _is_comparable(own)
            )
        case "no empty match":
            return pattern is not None and not pattern.may_be_empty
        case "never empty":
            if isinstance(value, Tuple):
                return not all(field.optional for field in value.fields.values())
            return isinstance(value, Unknown) or (isinstance(value, Atom) and "text" not in value.kinds)
        case "no group":
            return pattern is not None and not pattern.has_group
        case "certain group":
            return pattern is not None and pattern.group_is_certain
        case _:
            assert_never(when)
