"""Choosing among the ways that a function or a test declares for a back end."""

from collections.abc import Sequence
from typing import assert_never

from vcptui.backends.patterns import Dialect, Pattern
from vcptui.language.errors import Refusal
from vcptui.language.schema import INTEGER, NUMERIC, TEXT, Atom, Collection, Map, Node, Tuple, Unknown, kind_name
from vcptui.language.templates import T, Translations, Unsupported, When, templates_of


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
    raise Refusal(f"{dialect} cannot do {name} to this value, which is {kind_name(operands[0])}")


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
