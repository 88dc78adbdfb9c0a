"""A candidate formula, together with what it gives for each row."""

from collections.abc import Callable, Sequence

from msgspec import Struct
from msgspec.structs import replace

from vcptui.advice.learning.provenance import Column, is_missing, is_plain, kind_of
from vcptui.language.errors import VcpError
from vcptui.language.formulas.scanner import spelled_name
from vcptui.language.functions import ARITHMETIC, FUNCTIONS, Function
from vcptui.language.paths import Path
from vcptui.language.steps import Step
from vcptui.language.values import Value, to_json

_ARGUMENT_COST = 0.2


class Expression(Struct, frozen=True, eq=False):
    """Its `cost` is how unlikely it is to be what a person meant: 0 for a field, about 1 for each operation."""

    formula: str
    """Empty for a field that is too far out for a formula to name. That can still be copied."""
    values: Column
    cost: float = 0.0
    path: Path | None = None
    """From the root, if it only reads a field. With a `*`, its values are lists."""
    reads: frozenset[str] = frozenset()
    """The row's own fields that it depends on."""
    setup: tuple[Step, ...] = ()
    """Steps that add a field that it reads."""
    call: tuple[Function, Path, tuple[Value, ...]] | None = None
    """If it is one function of a field, with constant arguments."""
    is_constant: bool = False
    is_compound: bool = False
    """It needs brackets to be an operand."""
    sign: str = ""
    """Its outermost operator, if that is of arithmetic."""
    skips_errors: bool = False

    @property
    def kind(self) -> type | None:
        """See `kind_of`."""
        return kind_of(self.values)

    @property
    def operand(self) -> str:
        """The formula, fit to stand beside an operator."""
        return f"({self.formula})" if self.is_compound else self.formula

    def costing(self, more: float) -> "Expression":
        """The same, at a higher cost."""
        return replace(self, cost=self.cost + more)


def constant(value: Value, rows: int, cost: float = _ARGUMENT_COST) -> Expression:
    """The same value for every row."""
    return Expression(to_json(value), [value] * rows, cost, is_constant=True)


def combined(
    formula: str, values: Column, cost: float, parts: Sequence[Expression], is_compound: bool = False
) -> Expression:
    """An expression that is made of others, and inherits their costs and needs."""
    return Expression(
        formula,
        values,
        cost + sum(part.cost for part in parts),
        reads=frozenset().union(*(part.reads for part in parts)),
        setup=tuple({id(step): step for part in parts for step in part.setup}.values()),
        is_compound=is_compound,
        skips_errors=any(part.skips_errors for part in parts),
    )


def dotted(owner: str, name: str) -> str:
    """The formula of a field of what another formula gives."""
    return spelled_name(name) if owner == "_" else f"{owner}.{spelled_name(name)}"


def result_of(function: Function, value: Value, *arguments: Value) -> Value:
    """One call, with the language's rules for null. Raises VcpError for a bad value."""
    if is_missing(value):
        if not function.takes_null:
            return None
        value = None
    if any(map(is_missing, arguments)) and not function.takes_null_arguments:
        return None
    return function.run(value, *arguments)


def each_row(compute: Callable[..., Value], *parts: Expression) -> list[Value] | None:
    """The result for each row; None if some row has a bad value, or if no row has a result."""
    try:
        values = list(map(compute, *(part.values for part in parts)))
    except VcpError:
        return None
    return None if all(map(is_missing, values)) else values


def call_text(function: Function, *operands: str) -> str:
    """A call, as a formula spells it."""
    return f"{function.name.replace('-', '_')}({', '.join(operands)})"


def called(function: Function, subject: Expression, *arguments: Value, cost: float = 1.0) -> Expression | None:
    """A function of an expression, with constant arguments. None if it cannot take the values."""
    values = each_row(lambda value: result_of(function, value, *arguments), subject)
    if values is None:
        return None
    formula = call_text(function, subject.formula, *map(to_json, arguments))
    if function.gives == "learned" and is_plain(values):  # a function that is made for plain values says it better
        cost += 0.3
    made = combined(formula, values, cost + _ARGUMENT_COST * len(arguments), [subject])
    return made if subject.path is None else replace(made, call=(function, subject.path, arguments))


def called_on(function: Function, *operands: Expression, cost: float = 1.0) -> Expression | None:
    """A function of several expressions."""
    values = each_row(lambda *row: result_of(function, *row), *operands)
    formula = call_text(function, *(each.formula for each in operands))
    return None if values is None else combined(formula, values, cost, operands)


def operated(left: Expression, sign: str, right: Expression, cost: float = 1.0) -> Expression | None:
    """Arithmetic on two expressions."""
    values = each_row(lambda one, other: result_of(ARITHMETIC[sign], one, other), left, right)
    if values is None:
        return None
    needs_brackets = left.is_compound and not (left.sign in ("*", "/") or (left.sign and sign in ("+", "-")))
    formula = f"{left.operand if needs_brackets else left.formula} {sign} {right.operand}"
    return replace(combined(formula, values, cost, [left, right], is_compound=True), sign=sign)


def item(container: Value, key: Value) -> Value:
    """What `container[key]` gives in a formula."""
    return result_of(FUNCTIONS["[]"], container, key)


def indexed(container: Expression, key: Expression, cost: float) -> Expression | None:
    """A member by its position, or a value by its key."""
    values = each_row(item, container, key)
    formula = f"{container.operand}[{key.formula}]"
    return None if values is None else combined(formula, values, cost, [container, key])
