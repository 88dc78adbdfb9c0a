"""Expressions of the algebra, and how they are printed."""

import re
from collections.abc import Iterable
from typing import TypeAlias, assert_never, cast

from msgspec import Struct

from vcptui.ir.plan import laid_out
from vcptui.language.values import Value, to_json


class Expression(Struct, frozen=True, kw_only=True):
    """A function from values to values."""

    position: int = 0
    """Where it stands in its file."""


class Compose(Expression, frozen=True):
    """Each part in turn, from the left. With no parts it is the identity."""

    parts: tuple[Expression, ...]


class Constant(Expression, frozen=True):
    """An atom or the empty collection. The empty tuple is a tuple formation."""

    value: Value


class Sing(Expression, frozen=True):
    """The collection of one member."""


class Flatten(Expression, frozen=True):
    """A collection of collections as one."""


class MapEach(Expression, frozen=True):
    """`body` of every member."""

    body: Expression


class PairWith(Expression, frozen=True):
    """A tuple for each member of one field."""

    name: str


class Form(Expression, frozen=True):
    """Tuple formation."""

    fields: dict[str, Expression]


class Project(Expression, frozen=True):
    """One field of a tuple."""

    name: str


class Union(Expression, frozen=True):
    """The members of both collections."""

    left: Expression
    right: Expression


class Selection(Expression, frozen=True):
    """The members whose fields `a` and `b` are equal."""

    a: str
    b: str


class Difference(Expression, frozen=True):
    """The members of `left` that equal none of `right`'s; or, if `intersect`, some."""

    left: Expression
    right: Expression
    intersect: bool = False


class Nest(Expression, frozen=True):
    """The fields `nested` go into a collection `name`, grouped by the other fields."""

    name: str
    nested: tuple[str, ...]


AnyExpression: TypeAlias = (
    Compose | Constant | Sing | Flatten | MapEach | PairWith | Form | Project | Union | Selection | Difference | Nest
)


def variant(expression: Expression) -> AnyExpression:
    """The expression itself, typed so that mypy can tell whether a `match` on it covers every kind."""
    return cast(AnyExpression, expression)


IDENTITY = Compose(())
EMPTY = Constant([])


def then(*parts: Expression) -> Expression:
    """The parts composed, from the left."""
    flat = tuple(each for part in parts for each in (part.parts if isinstance(part, Compose) else [part]))
    return flat[0] if len(flat) == 1 else Compose(flat)


def project(names: Iterable[object]) -> Expression:
    """The projection along a path."""
    return then(*(Project(str(name)) for name in names))


def pair(first: Expression, second: Expression) -> Form:
    """The tuple of two, with the fields 1 and 2."""
    return Form({"1": first, "2": second})


FIRST, SECOND = Project("1"), Project("2")


def matching(left: Expression, right: Expression, of_member: Expression = IDENTITY) -> Expression:
    """The members of the collection `right` whose `of_member` equals `left`."""
    rows = Form({"1": FIRST, "2": then(SECOND, of_member), "3": SECOND})
    return then(pair(left, right), PairWith("2"), MapEach(rows), Selection("1", "2"), MapEach(Project("3")))


def expand_difference(left: Expression, right: Expression, intersect: bool) -> Expression:
    """Selection can test for the empty collection, and that gives difference."""
    unmatched = Form({"1": FIRST, "2": matching(FIRST, SECOND), "3": EMPTY})
    minus = then(PairWith("1"), MapEach(unmatched), Selection("2", "3"), MapEach(FIRST))
    return then(pair(left, right), pair(FIRST, minus), minus) if intersect else then(pair(left, right), minus)


def expand_nest(by: Iterable[str], name: str, nested: Iterable[str]) -> Expression:
    """A group for each member. Only sets make that one group for each key."""
    key = Form({each: Project(each) for each in by})
    members = then(matching(then(FIRST, key), SECOND, key), MapEach(Form({each: Project(each) for each in nested})))
    group = Form({each: then(FIRST, Project(each)) for each in key.fields} | {name: members})
    return then(pair(IDENTITY, IDENTITY), PairWith("1"), MapEach(group))


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else to_json(name)


def show(expression: Expression) -> str:
    """The expression in the paper's notation."""
    match expression := variant(expression):
        case Compose(()):
            return "id"
        case Compose(parts):
            shown = [f"({show(part)})" if isinstance(part, Union) else show(part) for part in parts]
            line = " ∘ ".join(shown)
            return line if len(line) < 72 and "\n" not in line else "\n∘ ".join(shown)
        case Constant(value):
            return "∅" if value == [] else to_json(value)
        case Sing() | Flatten():
            return type(expression).__name__.lower()
        case MapEach(body):
            return laid_out("map(", [show(body)], ")")
        case PairWith(name):
            return f"pairwith_{_name(name)}"
        case Project(name):
            return f"π_{_name(name)}"
        case Form(fields):
            return laid_out("⟨", [f"{_name(n)}: {show(f)}".replace("\n∘", "\n  ∘") for n, f in fields.items()], "⟩")
        case Union(left, right):
            return f"{show(left)} ∪ {show(right)}"
        case Selection(a, b):
            return f"σ_{{{_name(a)} = {_name(b)}}}"
        case Difference() | Nest():
            raise AssertionError("derived forms are expanded before they are printed")
        case _:
            assert_never(expression)
