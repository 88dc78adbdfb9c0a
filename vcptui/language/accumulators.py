"""How a function of a list is worked out one value at a time, so that a summary need not keep its rows."""

from collections.abc import Callable, Mapping
from typing import Any, Final, Literal, Protocol, Self, TypeAlias, TypeVar, assert_never

from msgspec import Raw, Struct

from vcptui.language.schema import NUMERIC, Atom, Node, Unknown, has_native_equality

Fits: TypeAlias = Literal["anything", "integers", "numbers", "ordered alike", "booleans", "plain", "hashable"]
"""The values that an accumulator is right for, nulls aside. None of them is a bad value for the function."""


class Accumulator(Struct, frozen=True, eq=False, kw_only=True):
    """Python statements that keep a state in the slots `{a}` to `{d}`. They are our own text, never a user's.

    A state may be sent to another process, which gets a set as a list.
    """

    name: str
    """For plans."""
    fits: Fits
    start: tuple[str, ...]
    """The first value of each slot."""
    step: str
    """Takes in `{value}`."""
    merge: str
    """Takes in the state `{other_a}` to `{other_d}` of later values."""
    result: str = "{a}"
    skips_nulls: bool = True
    grows: bool = False
    """Its state may be as big as its values."""
    mostly_steps_a: bool = False
    """Its step seldom touches another slot."""
    counts_distinct: bool = False
    """Its result is the number of distinct values, which a cluster finds by a shuffle."""
    picks: Literal["first", "last"] | None = None
    """Its result is that one of its values, whatever the others are."""
    uses: Mapping[str, Callable[..., Any]] = {}
    """Further names in braces, and the module-level functions or classes that they stand for."""

    @property
    def steps_one_slot(self) -> bool:
        """Whether most values change only `{a}`."""
        return len(self.start) == 1 or self.mostly_steps_a

    def suits(self, node: Node) -> bool:
        """Whether it is right for values of this schema."""
        if self.fits == "anything" or isinstance(node, Unknown):
            return True
        if not isinstance(node, Atom):
            return False
        match self.fits:
            case "integers":
                return node.kinds == {"integer"}
            case "numbers":
                return node.kinds <= NUMERIC
            case "ordered alike":
                return node.kinds <= NUMERIC or node.kinds == {"text"}
            case "booleans":
                return node.kinds == {"boolean"}
            case "hashable":
                return has_native_equality(node)
            case "plain":
                return True
            case _:
                assert_never(self.fits)


COUNTING: Final = Accumulator(
    name="count", fits="anything", start=("0",), step="{a} += 1", merge="{a} += {other_a}", skips_nulls=False
)
COLLECTING: Final = Accumulator(
    name="values",
    fits="anything",
    start=("[]",),
    step="{a}.append({value})",
    merge="{a} += {other_a}",
    skips_nulls=False,
    grows=True,
)
"""For a function that needs all its values. It keeps those, and not their rows."""


def _json_array(members: bytearray) -> Raw:
    return Raw(b"[%s]" % members[:-1])


JOINING_JSON: Final = Accumulator(
    name="json",
    fits="anything",
    start=("bytearray()",),
    step="{a} += {value}; {a} += b','",
    merge="{a} += {other_a}",
    result="{array}({a})",
    skips_nulls=False,
    grows=True,
    uses={"array": _json_array},
)
"""Makes the JSON of a list out of that of its members, for the encoder to copy."""


class Tally(Protocol):
    """An exact total of some kind, which is quick only on many numbers at a time."""

    def add(self, values: list[Any]) -> None:
        """Take in a batch."""

    def merge(self, other: Self) -> None:
        """Take in all that the other has."""


T = TypeVar("T", bound=Tally)


def _drained(kind: type[T], tally: T | None, waiting: list[Any], other: T | None = None) -> T:
    tally = tally or kind()
    tally.add(waiting)
    waiting.clear()
    if other:
        tally.merge(other)
    return tally


def in_batches(name: str, kind: type[T], result: Callable[[T], Any]) -> Accumulator:
    """An accumulator of numbers that hands them to a tally a few hundred at a time."""
    return Accumulator(
        name=name,
        fits="numbers",
        start=("[]", "None"),
        step="{a}.append({value})\nif len({a}) > 255: {b} = {drained}({kind}, {b}, {a})",
        merge="{a} += {other_a}\nif {other_b} or len({a}) > 255: {b} = {drained}({kind}, {b}, {a}, {other_b})",
        result="{result}({drained}({kind}, {b}, {a}))",
        uses={"drained": _drained, "kind": kind, "result": result},
    )
