"""The calls that are worth trying on a value, from what the functions declare."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import islice, product
from typing import NamedTuple, assert_never

from vcptui.advice.dates import ISO, date_readings
from vcptui.advice.learning.formulas.expression import Expression, called, constant, indexed
from vcptui.advice.learning.provenance import Column, is_missing, is_plain, kind_of, members
from vcptui.language.functions import FUNCTIONS, Function, Parameter
from vcptui.language.functions.declaration import Members, Takes
from vcptui.language.values import Value

_DELIMITER = re.compile(r", | - |: |://|[^\w]|_")
_MOST_DELIMITERS = 5
_LONGEST_TEXT = 2000


class BoundFunction(NamedTuple):
    """A function with constant arguments."""

    function: Function
    arguments: tuple[Value, ...]
    cost: float


def _usual_arguments(parameter: Parameter) -> list[tuple[Value, ...]]:
    usual: list[tuple[Value, ...]] = [(each,) for each in parameter.usual or parameter.choices]
    return [(), *usual] if parameter.occurs == "optionally" else usual


@cache
def usual_calls() -> list[BoundFunction]:
    """Every function with each of its usual arguments. The commonest are declared first, so later ones cost more."""
    calls = []
    for position, function in enumerate(FUNCTIONS.values()):
        makes_list_of_number = function.takes == "number" and function.gives == "declared"  # which may be huge
        picks_by_hand = function.picks_by_position and function.parameters
        is_random = any(each.name == "seed" for each in function.parameters)
        if function.takes_null_arguments or makes_list_of_number or picks_by_hand or is_random:
            continue
        for choice in product(*map(_usual_arguments, function.parameters)):
            calls.append(BoundFunction(function, sum(choice, ()), 1 + position / 1000))
    return calls


def _takes(takes: Takes, kind: type | None) -> bool:
    match takes:
        case "collection":
            return kind in (list, dict)
        case "tree" | "object":
            return kind is dict
        case "text":
            return kind is str
        case "number":
            return kind is float
        case "anything":
            return True
        case _:
            assert_never(takes)


def takes_members(needed: Members, column: Column) -> bool:
    """Whether a function of lists can take these values as members."""
    match needed:
        case "anything":
            return True
        case "numbers":
            return kind_of(column) is float
        case "booleans":
            return kind_of(column) is bool
        case "ordered" | "spelled":
            return is_plain(column)
        case "lists":
            return kind_of(column) is list
        case "tuples":
            return kind_of(column) is dict
        case _:
            assert_never(needed)


@cache
def _calls_for(kind: type | None, is_date: bool) -> list[BoundFunction]:
    return [
        call
        for call in usual_calls()
        if _takes(call.function.takes, kind)
        and (is_date or not call.function.for_dates)
        and call.function.suits not in ("epoch", "written date")  # the values themselves tell their format
        and (kind in (list, dict) or not call.function.for_structures)
    ]


def calls_for(column: Column) -> list[BoundFunction]:
    """The usual calls that can take values such as these."""
    kind, first = kind_of(column), next((value for value in column if not is_missing(value)), None)
    if type(first) is str and len(first) > _LONGEST_TEXT:
        return [call for call in _calls_for(kind, False) if call.function.suits or call.function.gives == "integer"]
    calls = _calls_for(kind, are_dates(column))
    if kind not in (list, dict):
        return calls
    inside = [member for value in column for member in members(value)[:20]]
    suitable = {needed: takes_members(needed, inside) for needed in {call.function.members for call in calls}}
    if kind is dict and kind_of(inside) is object:  # the fields of a record are no list of like things
        return [call for call in calls if call.function.takes != "collection"]
    return [
        call._replace(cost=call.cost + oddity(call.function, inside))
        for call in calls
        if suitable[call.function.members]
    ]


def oddity(function: Function, column: Column) -> float:
    """The least or the greatest of some texts is seldom what was meant, unless they are dates."""
    is_extreme = function.gives == "member" and function.members == "ordered"
    return 1.0 if is_extreme and any(type(each) is str and not each[:1].isdigit() for each in column[:5]) else 0.0


def are_dates(column: Column) -> bool:
    """Whether the first values are ISO 8601 dates."""
    firsts = list(islice((value for value in column if not is_missing(value)), 2))
    return bool(firsts) and all(type(each) is str and each[:4].isdigit() and ISO.as_iso(each) for each in firsts)


def as_dates(subject: Expression) -> Iterator[Expression]:
    """The expression as ISO dates, in each way that it can be read as dates of another form."""
    if subject.kind in (str, float):
        values = [value for value in subject.values if not is_missing(value)][:20]
        for reading in date_readings(values, subject.formula):
            if reading.function and (made := called(reading.function, subject, reading.argument, cost=0.5)):
                yield made


def delimiters_in(column: Column) -> list[str]:
    """The signs that stand between the parts of most of the texts."""
    texts = [value for value in column if type(value) is str]
    found = dict.fromkeys(sign for text in texts[:5] for sign in _DELIMITER.findall(text[:200]))
    return [sign for sign in found if 2 * sum(sign in text for text in texts) >= len(texts)][:_MOST_DELIMITERS]


def parts_of_text(subject: Expression) -> Iterator[Expression | None]:
    """The pieces between delimiters, the initial, and the number that a text holds."""
    for delimiter in delimiters_in(subject.values):
        if pieces := called(FUNCTIONS["split"], subject, delimiter, cost=0.8):
            yield pieces
            for position, cost in ((0, 0.0), (1, 0.1), (-1, 0.08), (2, 0.2), (-2, 0.3), (3, 0.3)):
                yield indexed(pieces, constant(position, len(subject.values)), cost)
    yield called(FUNCTIONS["substring"], subject, 0, 1)
    yield called(FUNCTIONS["extract"], subject, r"\d+", cost=1.4)
    yield called(FUNCTIONS["extract"], subject, r"-?\d+(?:\.\d+)?", cost=1.5)
    yield called(FUNCTIONS["replace-pattern"], subject, r"[^\d.-]", "", cost=1.4)
    yield called(FUNCTIONS["replace-pattern"], subject, r"\D", "", cost=1.5)
