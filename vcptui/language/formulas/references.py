"""The fields and parameters that a formula names."""

from collections.abc import Iterator

from vcptui.language.formulas.parser import parse
from vcptui.language.formulas.scanner import spelled_name
from vcptui.language.formulas.syntax import (
    BUILT_IN_NAMES,
    PARAMS,
    THIS,
    Attribute,
    Comprehension,
    ForClause,
    FormulaError,
    Name,
    Syntax,
    parts_of,
    walk,
)
from vcptui.language.paths import STAR, Path


def repointed(formula: str, old: str, new: str) -> str:
    """The formula, reading the field `new` wherever it read `old`. All else stays as it was typed."""
    try:
        tree = parse(formula)
    except FormulaError:
        return formula
    is_variable = any(isinstance(node, ForClause) and node.variable == new for node, _ in walk(tree))
    spelled = f"`{new}`" if is_variable else spelled_name(new)
    spans = [field.span for field in _fields(tree, frozenset(BUILT_IN_NAMES)) if field.name == old]
    for span in sorted(spans, key=lambda each: -each.start):
        formula = formula[: span.start] + spelled + formula[span.end :]
    return formula


def spelled_path(path: Path) -> str:
    """How a formula reads a relative path. Each `*` in it makes the value a list."""
    return ".".join(spelled_name(segment) for segment in path if segment is not STAR) or THIS


def fields_in(formula: str) -> list[str]:
    """The names of the fields that it reads, at any depth."""
    return list(dict.fromkeys(field.name for field in _fields(parse(formula), frozenset(BUILT_IN_NAMES))))


def parameters_in(formula: str) -> list[str]:
    """The names of the parameters that it reads; none if it cannot be parsed."""
    try:
        nodes = [node for node, _ in walk(parse(formula))]
    except FormulaError:
        return []
    return list(dict.fromkeys(node.field.name for node in nodes if isinstance(node, Attribute) and is_parameter(node)))


def is_parameter(node: Syntax) -> bool:
    """Whether it is of the form `_params.name`."""
    if not (isinstance(node, Attribute) and isinstance(node.subject, Name)):
        return False
    return node.subject.name == PARAMS and not node.subject.is_quoted


def _fields(node: Syntax, variables: frozenset[str]) -> Iterator[Name]:
    match node:
        case Name():
            if node.is_quoted or node.name not in variables:
                yield node
        case Attribute(subject=subject, field=field):
            if not is_parameter(node):
                yield from (*_fields(subject, variables), field)
        case Comprehension(member=member, clauses=clauses):
            for clause in clauses:
                yield from _fields(clause, variables)
                if isinstance(clause, ForClause):
                    variables |= {clause.variable}
            yield from _fields(member, variables)
        case _:
            for part in parts_of(node):
                yield from _fields(part, variables)
