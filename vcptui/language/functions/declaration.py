"""What a function declares about itself. Nothing else keeps a list of functions."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from msgspec import Struct

from vcptui.language.templates import Jq, Sql, Translations
from vcptui.language.values import Value

Takes: TypeAlias = Literal["collection", "tree", "text", "number", "anything"]
"""A tree is a collection or a tuple."""
Members: TypeAlias = Literal["anything", "numbers", "ordered", "spelled", "tuples"]
"""What a function needs of a collection's members. `ordered` are plain values; `spelled` are made text."""
Gives: TypeAlias = Literal["integer", "number", "arithmetic", "text", "texts", "member", "same", "either", "learned"]
"""`arithmetic`: an integer if all operands are. `either`: the value or the argument, and always inline.
`learned`: the schema is inferred from the results.
"""
Inline: TypeAlias = Literal["argument", "coalesce", "count", "wrap"]
"""The plain terms that can stand for a call, so that later steps and rewrites see into it."""
Sample: TypeAlias = Literal["list", "object", "epoch", "number", "json", "numeral", "text", "other"]
"""What the values under the cursor look like."""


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
    also_takes: Takes | None = None
    """A second kind that it accepts, but is not offered for."""
    members: Members = "anything"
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
    inline: Inline | None = None
    suits: Sample | None = None
    """It is the first guess for such values."""

    @property
    def signature(self) -> str:
        """The name and the parameters, as the manual shows them."""
        marks = {"once": "", "optionally": "?", "repeatedly": "…"}
        listed = ", ".join(p.name + marks[p.occurs] for p in self.parameters)
        return f"{self.name}({listed})" if listed else self.name

    @property
    def is_aggregate(self) -> bool:
        """Whether it makes one value of plain members, such as those of a column."""
        return self.members in ("numbers", "ordered", "spelled")

    @property
    def picks_by_position(self) -> bool:
        """Whether it gives one member, without a look at any."""
        return self.gives == "member" and self.members == "anything"

    def parameter(self, position: int) -> Parameter:
        """The parameter that the argument at this position is for."""
        return self.parameters[min(position, len(self.parameters) - 1)]
