"""Which functions to offer for some nodes, in what order, and with what already filled in."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from vcptui.advice.dates import DateReading
from vcptui.language.functions import FUNCTIONS, Function
from vcptui.language.functions.declaration import Sample
from vcptui.language.paths import STAR, Path, nearest_member, plain_path, show_path
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Mixed, Node, Tuple, node_at, walk
from vcptui.language.steps import Apply, Argument
from vcptui.language.steps.extended import takes
from vcptui.language.values import NUMBER_TYPES, Value
from vcptui.tui.actions.common import typed_value
from vcptui.tui.dialogs.picker import Choice
from vcptui.tui.word_search import Searchable, search

Steps = tuple[Apply, ...]
"""One for each node, all of the same function."""
_PLAIN = frozenset({"text", "boolean", *NUMERIC})
_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


class Offer(NamedTuple):
    """A function to apply, with what is known of its steps so far."""

    steps: Steps
    is_whole: bool = False
    """Nothing is left to ask, not even an optional argument."""

    @property
    def function(self) -> Function:
        """The function of all the steps."""
        return FUNCTIONS[self.steps[0].fn]


def holds(node: Node, kinds: Set[str]) -> bool:
    """Whether it is a plain value that may be of one of the kinds."""
    return isinstance(node, Atom) and not node.kinds.isdisjoint(kinds)


def member_kinds(function: Function) -> Set[str]:
    """The kinds of plain members that a function of a list can take."""
    return {"numbers": NUMERIC, "booleans": {"boolean"}}.get(function.members, _PLAIN)


def needs_field(function: Function, node: Node) -> bool:
    """Whether the function is wanted of something inside each member, and not of the members."""
    return function.is_aggregate and isinstance(node, Collection | Map) and isinstance(node.member, Tuple | Collection)


def _fits(function: Function, node: Node) -> bool:
    if isinstance(node, Atom) and function.takes in ("text", "number"):
        return holds(node, NUMERIC if function.takes == "number" else {"text"})
    if not (isinstance(node, Collection | Map) and function.takes in ("collection", "tree")):
        return takes(function, node) and not (isinstance(node, Atom) and function.for_structures)
    if function.members == "tuples":
        return isinstance(node.member, Tuple) or isinstance(node, Map)
    if function.members == "lists":
        return isinstance(node.member, Collection | Mixed)
    inside = [below for _, below in walk(node)] if function.is_aggregate else [node.member]
    return function.members == "anything" or any(
        isinstance(below, Mixed) or holds(below, member_kinds(function)) for below in inside
    )


def _looks_like(node: Node, values: Sequence[Value], readings: Sequence[DateReading]) -> Sample:
    if not isinstance(node, Atom):
        return "list" if isinstance(node, Collection | Map) else "object"
    if readings:
        return (readings[0].function and readings[0].function.suits) or "date"
    value = next((value for value in values if value not in (None, "")), None)
    if not isinstance(value, str):
        return "number" if type(value) in NUMBER_TYPES else "other"
    return "json" if value[0] in "{[" else "numeral" if type(typed_value(value)) in NUMBER_TYPES else "text"


class FunctionMenu:
    """The functions that fit all the nodes, the likeliest first. Typing finds them by name, synonym or help."""

    def __init__(
        self, schema: Node, paths: Sequence[Path], values: Sequence[Value], readings: Sequence[DateReading]
    ) -> None:
        self._schema, self._paths, self._readings = schema, paths, readings
        nodes = [node_at(schema, path) or Mixed() for path in paths]
        self._sample = _looks_like(nodes[0], values, readings)
        own = [f for f in FUNCTIONS.values() if f.suits == self._sample or all(_fits(f, node) for node in nodes)]
        self._choices = [*self._proposal(), *map(self._plain_choice, sorted(own, key=self._rank))]
        if all(isinstance(node, Atom) for node in nodes):
            self._choices += filter(None, (self._of_the_column(f, nodes[0]) for f in FUNCTIONS.values()))
        if members := [node.member for node in nodes if isinstance(node, Collection | Map)]:
            others = (f for f in FUNCTIONS.values() if f not in own and f.takes != "collection")
            fitting = (f for f in others if len(members) == len(nodes) and all(_fits(f, each) for each in members))
            self._choices += map(self._of_each_member, fitting)

    def choices(self, typed: str) -> list[Choice[Offer]]:
        """Those that fit what is typed. Functions of dates are listed for other text only when searched for."""
        if not typed:
            return [each for each in self._choices if self._sample == "date" or not each.value.function.for_dates]
        entries = [
            Searchable(each, [each.value.function.name], each.value.function.synonyms, each.value.function.help)
            for each in self._choices
        ]
        return search(entries, typed)

    def offer_of(self, function: Function, *, proposed: bool = True) -> Offer:
        """The first offer of a function; or, if it has none, its bare steps, whose check will say why not."""
        offers = (each.value for each in self._choices if proposed or not each.value.is_whole)
        return next((offer for offer in offers if offer.function is function), self._plain_choice(function).value)

    def _rank(self, function: Function) -> tuple[bool, ...]:
        is_for_these = function.for_dates == (self._sample == "date")
        return function.suits != self._sample, not is_for_these, function.takes == "anything"

    def _plain_choice(self, function: Function, *arguments: Argument) -> Choice[Offer]:
        steps = tuple(Apply(show_path(path), function.name, arguments) for path in self._paths)
        return Choice(function.name + ("…" if self._is_proposed(function) else ""), Offer(steps), function.help)

    def _is_proposed(self, function: Function) -> bool:
        return [reading.function for reading in self._readings] == [function]

    def _proposal(self) -> list[Choice[Offer]]:
        """The conversion to ISO dates, ready to take, if the values can be read in only one way."""
        if len(self._readings) != 1 or not (function := self._readings[0].function):
            return []
        argument = self._readings[0].argument
        arguments = () if argument == function.parameters[0].default else (Argument(value=argument),)
        looks = f"{_UNITS[argument]} since 1970" if argument in _UNITS else f"dates in the format {argument}"
        offer = Offer(self._plain_choice(function, *arguments).value.steps, is_whole=True)
        return [Choice(function.name, offer, f"These look like {looks}")]

    def _of_each_member(self, function: Function) -> Choice[Offer]:
        """A function of one value, for when the cursor is on the list of such values."""
        steps = tuple(Apply(show_path((*path, STAR)), function.name) for path in self._paths)
        return Choice(function.name, Offer(steps), f"Of each member. {function.help}")

    def _of_the_column(self, function: Function, node: Node) -> Choice[Offer] | None:
        """A function of a list, for when the cursor is on the field that it is wanted of."""
        row, *other_rows = {nearest_member(path) for path in self._paths}
        if other_rows or not (row and isinstance(node_at(self._schema, row[:-1]), Collection)):
            return None
        at, fields = show_path(row[:-1]), [path[len(row) :] for path in self._paths]
        if function.is_aggregate and len(fields) == 1 and holds(node, member_kinds(function)):
            steps: Steps = (Apply(at, function.name, of=show_path(fields[0]) if fields[0] else None),)
        elif takes_a_field_name(function) and all(len(field) == 1 for field in fields):
            steps = tuple(Apply(at, function.name, (Argument(value=field[0]),)) for field in fields)
        else:
            return None
        return Choice(function.name, Offer(steps), f"Over all of {plain_path(row[:-1])}. {function.help}")


def takes_a_field_name(function: Function) -> bool:
    """Whether it is a function of a list that works on one field of the rows."""
    return function.takes == "collection" and [parameter.kind for parameter in function.parameters] == ["field"]
