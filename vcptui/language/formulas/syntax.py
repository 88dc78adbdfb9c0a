"""The syntax tree of a formula, and the error that points into it."""

from collections.abc import Iterator, Sequence
from typing import Final, Literal, TypeAlias

from msgspec import Struct

from vcptui.language.errors import Refusal
from vcptui.language.values import Value

THIS, PARENT, ROOT, PARAMS = "_", "_parent", "_root", "_params"
BUILT_IN_NAMES: Final = {
    THIS: "this value",
    PARENT: "the nearest object that holds it",
    ROOT: "all the data",
    PARAMS: "the session's parameters",
}


class Span(Struct, frozen=True):
    """Some characters of a formula, as a slice."""

    start: int
    end: int


class FormulaError(Refusal):
    """A formula is refused because of the part of it at `span`."""

    def __init__(
        self, reason: str, formula: str, span: Span, missing: str | None = None, near: Sequence[str] = ()
    ) -> None:
        part = formula[span.start : span.end]
        spot = f"at character {span.start + 1} ({shortened(part, 30)})" if part else "at the end of the formula"
        super().__init__(f"{spot}: {reason}", missing, near)
        self.reason, self.formula, self.span = reason, formula, span


def shortened(formula: str, width: int = 120) -> str:
    """The formula on one line, cut short for a message."""
    line = " ".join(formula.splitlines())
    return line if len(line) <= width else line[: width - 1] + "…"


class Syntax(Struct, frozen=True, eq=False):
    """A node of the tree."""

    span: Span


class Constant(Syntax, frozen=True):
    """A number, a text, true, false or null."""

    value: Value


class Name(Syntax, frozen=True):
    """A field, a comprehension's variable, or a built-in name. In back quotes it is always a field."""

    name: str
    is_quoted: bool


class Attribute(Syntax, frozen=True):
    """`subject.field`."""

    subject: "Expression"
    field: Name


class Subscript(Syntax, frozen=True):
    """`subject[key]`."""

    subject: "Expression"
    key: "Expression"


class ListDisplay(Syntax, frozen=True):
    """`[a, b]`."""

    members: "tuple[Expression, ...]"


class ObjectDisplay(Syntax, frozen=True):
    """`{key: value}`."""

    keys: "tuple[Expression, ...]"
    values: "tuple[Expression, ...]"


class ForClause(Syntax, frozen=True):
    """`for variable in source`."""

    variable: str
    source: "Expression"


class Comprehension(Syntax, frozen=True):
    """`[member for x in xs if test]`."""

    member: "Expression"
    clauses: "tuple[Clause, ...]"


class Formatted(Syntax, frozen=True):
    """`{value:spec}`, in an f-string."""

    value: "Expression"
    spec: str


class Interpolation(Syntax, frozen=True):
    """An f-string."""

    parts: "tuple[Expression, ...]"


class Arithmetic(Syntax, frozen=True):
    """One of `+ - * / // %`. `-x` is `0 - x`."""

    operator: str
    left: "Expression"
    right: "Expression"


class Comparison(Syntax, frozen=True):
    """A chain such as `1 < x <= 5`, with one operand more than operators."""

    operators: tuple[str, ...]
    operands: "tuple[Expression, ...]"


class Logic(Syntax, frozen=True):
    """Tests with `and`, or with `or`, between them."""

    operator: Literal["and", "or"]
    operands: "tuple[Expression, ...]"


class Not(Syntax, frozen=True):
    """`not operand`."""

    operand: "Expression"


class Conditional(Syntax, frozen=True):
    """`then if test else otherwise`."""

    then: "Expression"
    test: "Expression"
    otherwise: "Expression"


class FunctionCall(Syntax, frozen=True):
    """A function or a test, with the value as its first argument."""

    name: str
    arguments: "tuple[Expression, ...]"

    @property
    def name_span(self) -> Span:
        """Where its name stands."""
        return Span(self.span.start, self.span.start + len(self.name))


Expression: TypeAlias = (
    Constant
    | Name
    | Attribute
    | Subscript
    | ListDisplay
    | ObjectDisplay
    | Comprehension
    | Formatted
    | Interpolation
    | Arithmetic
    | Comparison
    | Logic
    | Not
    | Conditional
    | FunctionCall
)
Clause: TypeAlias = ForClause | Expression
"""A loop, or a test."""


def parts_of(node: Syntax) -> Iterator[Syntax]:
    """The nodes directly inside one."""
    for field in node.__struct_fields__:
        value = getattr(node, field)
        yield from (part for part in (value if type(value) is tuple else (value,)) if isinstance(part, Syntax))


def walk(root: Syntax) -> Iterator[tuple[Syntax, int]]:
    """Every node with its depth, each before its parts."""
    pending = [(root, 0)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        pending.extend((part, depth + 1) for part in reversed(list(parts_of(node))))
