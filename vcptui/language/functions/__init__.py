"""The functions of the language. Each is declared once, beside its code, in the module of its topic."""

from types import ModuleType
from typing import Final

from vcptui.language.functions import (
    aggregates,
    dates,
    encodings,
    general,
    lists,
    numbers,
    objects,
    operators,
    regexes,
    texts,
)
from vcptui.language.functions.declaration import Function, Parameter

__all__ = ["ARITHMETIC", "FUNCTIONS", "TOPICS", "Function", "Parameter"]


def _declared_in(*topics: ModuleType) -> dict[str, Function]:
    return {each.name: each for topic in topics for each in vars(topic).values() if isinstance(each, Function)}


_HIDDEN: Final = _declared_in(operators)


class _Table(dict[str, Function]):
    """It lists, and `get` finds, only what users can name. A back end's `[name]` also finds the hidden functions."""

    def __missing__(self, name: str) -> Function:
        return _HIDDEN[name]


TOPICS: Final = {
    "Summing up a list": _declared_in(aggregates),
    "Lists": _declared_in(lists),
    "Objects and maps": _declared_in(objects),
    "Text": _declared_in(texts, regexes, encodings),
    "Numbers": _declared_in(numbers),
    "Dates and times": _declared_in(dates),
    "Any value": _declared_in(general),
}
"""By their headings in the manual."""

FUNCTIONS: Final = _Table({name: each for topic in TOPICS.values() for name, each in topic.items()})
"""By name, in the order of the menus and the manual."""

ARITHMETIC: Final = {
    "+": FUNCTIONS["add"],
    "-": FUNCTIONS["subtract"],
    "*": FUNCTIONS["multiply"],
    "/": FUNCTIONS["divide"],
    "//": FUNCTIONS["floor-divide"],
    "%": FUNCTIONS["modulo"],
}
"""The function that each operator of a formula stands for, between numbers."""
