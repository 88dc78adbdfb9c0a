"""What a function declares about itself. Nothing else keeps a list of functions."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

from msgspec import Struct

from vcptui.language.accumulators import Accumulator
from vcptui.language.errors import BadValue
from vcptui.language.functions.operands import option
from vcptui.language.schema import Node
from vcptui.language.templates import Jq, Sql, Translations
from vcptui.language.values import Value

Takes: TypeAlias = Literal["collection", "tree", "object", "text", "number", "anything"]
"""A tree is a collection or a tuple. An object is a tuple or a map."""
Members: TypeAlias = Literal["anything", "numbers", "booleans", "ordered", "spelled", "lists", "tuples"]
"""What a function needs of a collection's members. `ordered` are plain values; `spelled` are made text."""
Gives: TypeAlias = Literal[
    "integer", "number", "arithmetic", "boolean", "text", "texts", "member", "same", "either", "declared", "learned"
]
"""`arithmetic`: an integer if all operands are. `either`: the value or the argument, and always inline.
`declared`: its `schema` says. `learned`: the schema is inferred from the results.
"""
Inline: TypeAlias = Literal["argument", "coalesce", "count", "wrap"]
"""The plain terms that can stand for a call, so that later steps and rewrites see into it."""
Sample: TypeAlias = Literal[
    "list", "object", "epoch", "number", "json", "numeral", "date", "written date", "text", "other"
]
"""What the values under the cursor look like. A date is in ISO 8601, and a written date is in another format."""


class Parameter(Struct, frozen=True):
    """An argument that a function takes after its value."""

    name: str
    kind: Literal["text", "number", "field", "pattern", "anything"]
    """`field` is the name of a field of the members, as text."""
    occurs: Literal["once", "optionally", "repeatedly"] = "once"
    default: Value = None
    """What an optional argument is when it is left out."""
    whole: bool = False
    """The number must have no fraction."""
    usual: tuple[Value, ...] = ()
    """The values to offer."""
    expects: Literal["value", "text", "structure"] = "value"
    """What is most likely meant, for a parameter that takes anything or names a field."""
    choices: tuple[str, ...] = ()
    """If any, the only values that it takes."""
    lists: Callable[[], Sequence[str]] | None = None
    """More values to offer, which take time to load."""
    check: Callable[[Value], object] | None = None
    """Raises BadValue for an argument that no value could be given with."""

    def check_constant(self, value: Value) -> None:
        """Raise BadValue now, rather than for every value, if the argument cannot be right."""
        if self.choices:
            option(dict.fromkeys(self.choices), value)
        if self.check:
            self.check(value)


class Function(Struct, frozen=True, eq=False, kw_only=True):
    """A function of the language: its types, its words, and how each back end does it."""

    name: str
    help: str
    synonyms: tuple[str, ...]
    """Other words that people search for it by."""
    takes: Takes
    gives: Gives
    run: Callable[..., Value]
    """The definition. It raises BadValue for a value that it cannot take."""
    jq: Translations[Jq]
    sql: Translations[Sql]
    parameters: tuple[Parameter, ...] = ()
    bind: Callable[..., Callable[[Value], Value]] | None = None
    """Given constant arguments that pass their checks, a quicker `run` of the value alone."""
    also_takes: Takes | None = None
    """A second kind that it accepts, but is not offered for."""
    members: Members = "anything"
    is_aggregate: bool = False
    """It sums up the values of a column."""
    ignores_repeats: bool = False
    """Members that are equal, under the session's meaning of collections, count once."""
    schema: Callable[[Sequence[Node], Sequence[Value]], Node] | None = None
    """The result's, given those of the value and the arguments; and the arguments, each ABSENT unless constant."""
    check_constants: Callable[..., object] | None = None
    """Raises BadValue for constant arguments that do not fit one another."""
    last_digits_differ: Literal["never", "on decimals", "always"] = "never"
    """When jq and SQL, which compute in binary, may give other last digits."""
    takes_null: bool = False
    """It is run on null and absent too. Other functions leave those as they are."""
    takes_null_arguments: bool = False
    """Otherwise a null argument makes the result null."""
    may_give_null: bool = False
    gives_integer: Callable[..., bool] | None = None
    """Given constant arguments: whether every result is an integer, though `gives` allows decimals."""
    sees_order: bool = False
    """Its result shows the order of members, so duplicates must be gone from a set before it runs."""
    spells: bool = False
    """It makes text of its operands, as JSON spells them."""
    for_structures: bool = False
    """It takes anything, but is worth offering only for lists and objects."""
    for_dates: bool = False
    """The text that it takes is an ISO 8601 date."""
    inline: Inline | None = None
    accumulators: tuple[Accumulator, ...] = ()
    """Ways to take its members one at a time. The first that suits them is used."""
    suits: Sample | None = None
    """It is the first guess for such values."""

    @property
    def signature(self) -> str:
        """The name and the parameters, as the manual shows them."""
        marks = {"once": "", "optionally": "?", "repeatedly": "…"}
        listed = ", ".join(p.name + marks[p.occurs] for p in self.parameters)
        return f"{self.name}({listed})" if listed else self.name

    @property
    def picks_by_position(self) -> bool:
        """Whether it gives one member, without a look at any."""
        return self.gives == "member" and self.members == "anything"

    def can_bind(self, arguments: Sequence[Value]) -> bool:
        """Whether it has a `bind` for these. A bad argument is an error only once there is a value to run on."""
        try:
            for position, argument in enumerate(arguments if self.bind else ()):
                self.parameter(position).check_constant(argument)
        except BadValue:
            return False
        return self.bind is not None

    def parameter(self, position: int) -> Parameter:
        """The parameter that the argument at this position is for."""
        return self.parameters[min(position, len(self.parameters) - 1)]
