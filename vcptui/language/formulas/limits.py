"""The limits that keep a short formula from asking for an absurd amount of work."""

from collections.abc import Mapping
from typing import Final, NamedTuple

from vcptui.language.formulas.syntax import (
    Attribute,
    Comprehension,
    Constant,
    Expression,
    ForClause,
    FormulaError,
    FunctionCall,
    ListDisplay,
    Name,
    Syntax,
    parts_of,
    walk,
)

MAX_LENGTH: Final = 4000
MAX_DEPTH: Final = 100
"""Of brackets and operations inside each other. `a + b + c` is two deep."""
MAX_LOOPS: Final = 6
MAX_EXPANSION: Final = 1_000_000
"""Of the values and characters that it makes of itself, with each field of the data counted as one."""
TOO_DEEP: Final = f"a formula can be at most {MAX_DEPTH} levels deep. Split it into several steps"


class _Size(NamedTuple):
    """Upper bounds for a value: in all, and as a list."""

    total: int
    members: int
    largest_member: int


def check_limits(formula: str, tree: Expression) -> None:
    """Raise FormulaError if the tree is beyond one of them."""
    loops = 0
    for node, depth in walk(tree):
        loops += isinstance(node, ForClause)
        if loops > MAX_LOOPS:
            raise FormulaError(f"a formula can have at most {MAX_LOOPS} of for. Use several steps", formula, node.span)
        if depth > MAX_DEPTH:
            raise FormulaError(TOO_DEEP, formula, node.span)
    if loops and _size(tree, {}).total > MAX_EXPANSION:
        reason = f"its loops could make over {MAX_EXPANSION:,} values or characters, whatever the data"
        raise FormulaError(reason, formula, tree.span)


def _size(node: Syntax, variables: Mapping[str, int]) -> _Size:
    match node:
        case Constant(value=str(text)):
            total = max(len(text), 1)
        case Attribute(subject=subject):
            total = _size(subject, variables).total
        case Name(name=name):
            total = variables.get(name, 1)
        case ListDisplay(members=members) if members:
            totals = [_size(member, variables).total for member in members]
            return _Size(sum(totals), len(totals), max(totals))
        case Comprehension(member=member, clauses=clauses):
            turns, effort = 1, 0
            for clause in clauses:
                size = _size(clause.source if isinstance(clause, ForClause) else clause, variables)
                effort += turns * size.total
                if isinstance(clause, ForClause):
                    turns, variables = turns * size.members, {**variables, clause.variable: size.largest_member}
            each = _size(member, variables).total
            return _Size(max(effort, turns * each), turns, each)
        case FunctionCall(arguments=arguments):
            total = max(sum(_size(argument, variables).total for argument in arguments), 1)
            counts = [each.value for each in arguments if isinstance(each, Constant) and type(each.value) is int]
            return _Size(total, max([total, *counts]), total)  # a number may say how long a list is to be
        case _:
            total = max(sum(_size(part, variables).total for part in parts_of(node)), 1)
    return _Size(total, total, total)
