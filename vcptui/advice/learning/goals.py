"""What the search is made of: goals, and moves that bring a goal nearer."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.provenance import identity, kind_of, members, spellings, words
from vcptui.advice.learning.state import State
from vcptui.language.paths import STAR, Path, show_path
from vcptui.language.steps import Step
from vcptui.language.values import Value, to_json

_MOST_EXAMPLES = 30


class Goal(Struct, frozen=True, dict=True):
    """The values at a path are to become these. Of the places that `wants` leaves out, nothing is known."""

    at: Path
    wants: dict[int, Value]
    is_start: bool = False
    """Each wanted list is only the start of the result."""
    is_ordered: bool = True
    """The order of the wanted members matters."""
    is_lined_up: bool = False
    """Each list already has the right members in the right order, so that only their contents are left."""

    @cached_property
    def key(self) -> str:
        """What tells goals apart."""
        return to_json([show_path(self.at), self.wants, self.is_start, self.is_ordered, self.is_lined_up])

    @cached_property
    def kind(self) -> type | None:
        """That of the wanted values."""
        return kind_of(self.wants.values())

    @cached_property
    def present(self) -> dict[int, Value]:
        """The wants that are not null. Steps leave null as it is, so it needs no goal of its own."""
        return {place: want for place, want in self.wants.items() if want is not None}

    @cached_property
    def rows(self) -> list[Value]:
        """The members of all the wanted lists."""
        return [row for want in self.present.values() for row in members(want)]

    @cached_property
    def spellings(self) -> set[str]:
        """Those of the wanted leaves."""
        return spellings(list(self.wants.values()))

    @cached_property
    def words(self) -> set[str]:
        """Those of the wanted leaves and keys."""
        return words(list(self.wants.values()), with_keys=True)

    @property
    def path(self) -> str:
        """`at`, as a step has it."""
        return show_path(self.at)

    @property
    def member(self) -> Path:
        """The path of the members of the lists at `at`."""
        return (*self.at, STAR)

    def wanting(self, wants: dict[int, Value], is_start: bool = False, is_ordered: bool = True) -> "Goal":
        """Another goal at the same path."""
        return Goal(self.at, wants, is_start, is_ordered)

    def below(self, path: Path) -> "Goal":
        """The same goal, for a field of the values."""
        return replace(self, at=(*self.at, *path))

    def haves(self, state: State) -> list[Value]:
        """What is at each place where something other than null is wanted."""
        values = state.values(self.at)
        return [values[place] for place in self.present]

    def has(self, state: State) -> type | None:
        """The kind of what is there now."""
        return kind_of(self.haves(state))

    def spans(self, state: State) -> dict[int, range]:
        """For each wanted place, the places of its members."""
        spans, start = {}, 0
        for place, value in enumerate(state.values(self.at)):
            end = start + len(members(value))
            if place in self.present:
                spans[place] = range(start, end)
            start = end
        return spans

    def examples(self, state: State, wants: dict[int, Value]) -> tuple[Bank, list[Value]]:
        """A bank for enough of the wants to go by, and those wants. Wants with unusual gaps are always among them."""
        places = list(wants)
        if len(places) > _MOST_EXAMPLES:
            unusual = list({_gaps(wants[place]): place for place in places}.values())[:_MOST_EXAMPLES]
            places = sorted({*places[:10], *places[:: len(places) // 20], *unusual})
        return state.bank(self.at, places), [wants[place] for place in places]

    def is_met(self, state: State) -> bool:
        """Whether there is nothing left to do."""
        values = state.values(self.at)
        return all(is_wanted(values[place], want, self.is_start) for place, want in self.wants.items())


def _gaps(want: Value) -> object:
    return tuple((name, type(each)) for name, each in want.items()) if type(want) is dict else type(want)


def is_wanted(value: Value, want: Value, is_start: bool) -> bool:
    """Whether the value is the wanted one, or a list that starts with it."""
    if is_start and type(value) is type(want) is list:
        value = value[: len(want)]
    if type(want) in (list, dict) and (type(value) is not type(want) or len(value) != len(want)):
        return False
    return identity(value) == identity(want)


class OnWhole(NamedTuple):
    """A step that must be run on all the data, and not on the sample."""

    step: Step


Task: TypeAlias = Step | OnWhole | Goal


class Move(NamedTuple):
    """Steps to take and goals to meet, in order, after which the goal that it was made for is met."""

    tasks: Sequence[Task]
    effort: float = 0.0
    """How much of a guess it is. The search tries small guesses first."""
    cost: float = 0.0
    """How unlikely its formulas and conditions are. The cheapest answer is the one offered."""
    assumptions: tuple[str, ...] = ()
    """What the user should be told if it is part of the answer."""
    constants: frozenset[str] = frozenset()
    """The spellings of the wanted values that it does not take from the input."""
    gives_up: int = 0
    """How many wanted values it leaves out."""


class Tactic(NamedTuple):
    """A way to propose moves. One with a greater `delay` is tried later, being slower or less often right."""

    propose: Callable[[State, Goal], Iterable[Move]]
    delay: float = 0.0
