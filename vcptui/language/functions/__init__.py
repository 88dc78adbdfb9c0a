"""The one table of functions. It feeds the checks, the menus and the manual."""

from collections.abc import Callable
from typing import Final, Literal, TypeAlias

from msgspec import Struct

from vcptui.language.functions import numbers, structures, texts
from vcptui.language.values import Value, to_text

Takes: TypeAlias = Literal["collection", "tree", "text", "number", "anything"]
"""A tree is a collection or a tuple."""
Gives: TypeAlias = Literal["integer", "number", "text", "texts", "member", "same", "either", "learned"]
"""`either`: the value or the argument. `learned`: the schema is inferred from the results."""


class Parameter(Struct, frozen=True):
    name: str
    kind: Literal["text", "number", "field", "pattern", "anything"]
    """`field` is the name of a field of the members, as text."""
    occurs: Literal["once", "optionally", "repeatedly"] = "once"


class Function(Struct, frozen=True):
    name: str
    takes: Takes
    gives: Gives
    help: str
    run: Callable[..., Value]
    parameters: tuple[Parameter, ...] = ()
    takes_null: bool = False
    """It is run on null and absent too. Other functions leave those as they are."""
    may_give_null: bool = False

    @property
    def signature(self) -> str:
        marks = {"once": "", "optionally": "?", "repeatedly": "…"}
        listed = ", ".join(p.name + marks[p.occurs] for p in self.parameters)
        return f"{self.name}({listed})" if listed else self.name

    def parameter(self, position: int) -> Parameter:
        return self.parameters[min(position, len(self.parameters) - 1)]


_X = (Parameter("x", "number"),)
_ANY = (Parameter("x", "anything"),)
_SEPARATOR = (Parameter("sep", "text"),)
_FIELD = (Parameter("name", "field"),)

# fmt: off
_TABLE = [
    Function("count", "collection", "integer", "How many members, nulls too; 0 for null",
             structures.count, takes_null=True),
    Function("sum", "collection", "number", "The total, skipping nulls; 0 for no members", structures.total),
    Function("avg", "collection", "number", "The mean, skipping nulls",
             structures.average, may_give_null=True),
    Function("min", "collection", "member", "The least member, skipping nulls", structures.least),
    Function("max", "collection", "member", "The greatest member, skipping nulls", structures.greatest),
    Function("join-text", "collection", "text", "The members as one text, with sep between; skips nulls",
             structures.join_text, _SEPARATOR),
    Function("first", "collection", "member", "The first member", structures.first),
    Function("last", "collection", "member", "The last member", structures.last),
    Function("nth", "collection", "member", "Member i, from 0, or from the end if negative",
             structures.nth, (Parameter("i", "number"),)),
    Function("reverse", "collection", "same", "The members, last first", structures.reverse),
    Function("fill-down", "collection", "learned", 'Fill a null, absent or "" field from the row above',
             structures.fill_down, _FIELD),
    Function("descendants", "tree", "learned", "The tree under a field as a flat list, parents first",
             structures.descendants, _FIELD),
    Function("lower", "text", "text", "In lower case", texts.lower),
    Function("upper", "text", "text", "In upper case", texts.upper),
    Function("trim", "text", "text", "Without white space at either end", texts.trim),
    Function("length", "text", "integer", "How many characters", texts.length),
    Function("split", "text", "texts", "A list of the pieces between each sep", texts.split, _SEPARATOR),
    Function("replace", "text", "text", "With every old replaced by new",
             texts.replace, (Parameter("old", "text"), Parameter("new", "text"))),
    Function("substring", "text", "text", "count characters from start (from 0; negative: from the end)",
             texts.substring, (Parameter("start", "number"), Parameter("count", "number"))),
    Function("extract", "text", "text", "The first match of a regular expression, or its first group",
             texts.extract, (Parameter("pattern", "pattern"),), may_give_null=True),
    Function("parse-json", "text", "learned", "The JSON that the text spells", texts.parse_json),
    Function("base64-decode", "text", "text", "The text that it encodes in base64", texts.base64_decode),
    Function("to-number", "text", "number", "The number that it spells; a number stays", numbers.to_number),
    Function("add", "number", "number", "Plus x", numbers.add, _X),
    Function("subtract", "number", "number", "Minus x", numbers.subtract, _X),
    Function("multiply", "number", "number", "Times x", numbers.multiply, _X),
    Function("divide", "number", "number", "Divided by x", numbers.divide, _X),
    Function("round", "number", "number", "Rounded to so many digits (0), halves away from zero",
             numbers.rounded, (Parameter("digits", "number", "optionally"),)),
    Function("abs", "number", "number", "Without its sign", numbers.absolute),
    Function("epoch-to-date", "number", "text", "Seconds since 1970 as an ISO 8601 time in UTC",
             numbers.epoch_to_date),
    Function("to-text", "anything", "text", "As text; anything but text is spelled as JSON", to_text),
    Function("concat", "anything", "text", "As text, with each x after it; skips null arguments",
             texts.concat, (Parameter("x", "anything", "repeatedly"),)),
    Function("to-list", "anything", "learned", "In a list, unless it is one; [] for null",
             structures.to_list, takes_null=True),
    Function("default", "anything", "either", "x where the value is null or absent",
             lambda value, x: x if value is None else value, _ANY, takes_null=True),
    Function("set", "anything", "either", "x, whatever the value was",
             lambda _, x: x, _ANY, takes_null=True),
    Function("prune-nulls", "anything", "learned", "Without null fields and members, at any depth",
             structures.prune_nulls),
    Function("merge", "anything", "learned", "Deeply merged with x: lists append, otherwise x wins",
             structures.merge, _ANY),
]
# fmt: on

FUNCTIONS: Final = {function.name: function for function in _TABLE}
