"""How a function or a test is written in jq and in SQL. It is data alone: the back ends fill it in."""

from collections.abc import Callable, Mapping
from typing import Final, Literal, TypeAlias, TypeVar

from msgspec import Struct

from vcptui.language.values import Value

SPACES: Final = "".join(filter(str.isspace, map(chr, range(0x3001))))
"""White space, as Python's `strip` and `\\s` have it."""

When: TypeAlias = Literal[
    "always",
    "integers",  # every operand is an integer, or a collection of them
    "number",  # this and the next three: the value is of that kind, or null
    "text",
    "list",
    "map",
    "comparable",  # the value is a collection, and SQL's own equality is right for its members
    "alike",  # the value and the argument are plain, and of one type in SQL
    "member alike",  # so are the value's members and the argument
    "never empty",  # the value is a number, true/false, an object with a required field, or null
    "no group",  # the pattern has no group
    "no empty match",  # neither the pattern nor a group that it repeats can match nothing
    "certain group",  # the pattern's first group takes part in every match
]


class Unsupported(Struct, frozen=True):
    """A back end cannot do it. The reason ends the sentence "SQL cannot do split: …"."""

    reason: str


class Fixed(Struct, frozen=True):
    """An argument that must be a constant, and one that `fits`."""

    parameter: str
    fits: Callable[[Value], bool] = lambda _: True
    wanted: str = "fixed"
    derived: Mapping[str, Callable[[Value], Value]] = {}
    """Further constants that the template may name, each worked out from this one."""


class Template(Struct, frozen=True, kw_only=True):
    """One way to write a call. Of several, the first whose `when` holds is used."""

    when: When = "always"
    fixed: Fixed | None = None


class Jq(Template, frozen=True):
    """A filter whose input is the value. `{name}` is an argument, already checked for its kind.

    It may use the definitions in `backends.jq.helpers`, and those that any declaration `defines`.
    """

    filter: str
    defines: Mapping[str, str] = {}
    """The bodies of jq functions, by their heads."""


class Check(Struct, frozen=True):
    """A condition in SQL that singles out some values, and what is wrong with those."""

    condition: str
    problem: str
    shown: str | None = None
    """What the error shows, if not the value."""


class Sql(Template, frozen=True):
    """A DuckDB expression of `:value`, and of `:name` for each argument. `:spaces` is white space.

    The back end stops the run where a double would round an operand or the result.
    """

    expression: str
    bad: Check | None = None
    """The values that the function cannot take: an error, or null if the step says so."""
    beyond: Check | None = None
    """Good values that SQL would get wrong: always an error."""
    over_rows: "Sql | None" = None
    """The same as an aggregate of `:member`. `:in_order` is the member with the rows' ORDER BY."""


def sql_let(name: str, value: str, body: str) -> str:
    """SQL in which `name` stands for the value. An operand may be a subquery, which a lambda or TRY cannot hold."""
    return f"list_extract(list_transform([{value}], lambda {name}: {body}), 1)"


T = TypeVar("T", bound=Template)
Translations: TypeAlias = T | tuple[T, ...] | Unsupported


def templates_of(declared: Translations[T]) -> tuple[T, ...]:
    """The ways that were declared; none if it is unsupported."""
    if isinstance(declared, Unsupported):
        return ()
    return declared if isinstance(declared, tuple) else (declared,)
