"""Where two values differ: what a partial answer leaves out, and what tells two readings apart."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from vcptui.advice.learning.provenance import field, identity, members, spelling, spellings
from vcptui.language.paths import STAR, Path, plain_path
from vcptui.language.values import ABSENT, NUMBER_TYPES, Value, brief

_MOST_ROWS = 4


class Gap(NamedTuple):
    """The wanted values at one path that nothing explains."""

    path: Path
    values: list[Value]

    def describe(self) -> str:
        """The path and its first values."""
        more = f" and {len(self.values) - 3:,} more" if len(self.values) > 3 else ""
        shown = ", ".join(brief(value, 40) for value in self.values[:3]) + more
        return f"{plain_path(self.path)} ({shown})" if any(each is not STAR for each in self.path) else shown


def _gathered(found: Iterator[tuple[Path, Value]]) -> list[Gap]:
    gaps: dict[Path, list[Value]] = {}
    for path, value in found:
        gaps.setdefault(path, []).append(value)
    return [Gap(*each) for each in gaps.items()]


def left_out(result: Value, wanted: Value) -> list[Gap] | None:
    """The wanted fields that the result lacks. None if it differs in any other way."""
    missing = list(_mismatches(result, wanted, ()))
    return (
        None
        if any(got is not ABSENT for _, got, _ in missing)
        else _gathered((path, want) for path, _, want in missing)
    )


def _mismatches(got: Value, want: Value, path: Path) -> Iterator[tuple[Path, Value, Value]]:
    if type(got) is type(want) is dict:
        for name in want | got:
            yield from _mismatches(field(got, name), field(want, name), (*path, name))
    elif type(got) is type(want) is list and len(got) == len(want):
        for one, other in zip(got, want, strict=True):
            yield from _mismatches(one, other, (*path, STAR))
    elif (got is ABSENT) != (want is ABSENT) or identity(got) != identity(want):
        yield path, got, want


def not_in_input(value: Value, wanted: Value) -> list[Gap]:
    """The wanted values that the input does not hold anywhere."""
    known = spellings(value, with_keys=True)
    return _gathered((path, leaf) for path, leaf in _leaves(wanted, ()) if spelling(leaf) not in known)


def _leaves(value: Value, path: Path) -> Iterator[tuple[Path, Value]]:
    if type(value) is dict:
        for name, each in value.items():
            yield from _leaves(each, (*path, name))
    elif type(value) is list:
        for each in value:
            yield from _leaves(each, (*path, STAR))
    elif value is not None:
        yield path, value


class Disagreement(NamedTuple):
    """A row on which two readings part ways, and what each gives there. ABSENT stands for no row."""

    first: Value
    second: Value
    position: int | None
    """That of the row in the result, from 1, if the result is a list."""
    made_up: Value = ABSENT
    """If they agree on the real input: a row that is like one of the input's, on which they would not."""

    def where(self) -> str:
        """The occasion, to start a sentence."""
        if self.made_up is not ABSENT:
            return f"If the input had {brief(self.made_up, 120)}"
        return "On this input" if self.position is None else f"In row {self.position:,} of the result"


def shown(value: Value, width: int = 100) -> str:
    """What a reading gives."""
    return "no row" if value is ABSENT else brief(value, width)


def first_difference(one: Value, other: Value) -> Disagreement | None:
    """The first row, or else the first field, in which two results differ."""
    if identity(one) == identity(other):
        return None
    if type(one) is type(other) is list:
        pairs = enumerate(zip_longest(one, other, fillvalue=ABSENT), 1)
        position, (a, b) = next((n, (a, b)) for n, (a, b) in pairs if ABSENT in (a, b) or identity(a) != identity(b))
        if len(one) != len(other):  # one has a row that the other lacks, and the later ones have only moved
            a, b = (a, ABSENT) if len(one) > len(other) else (ABSENT, b)
        return Disagreement(a, b, position)
    if type(one) is type(other) is dict and one.keys() == other.keys():
        name = next(name for name in one if identity(one[name]) != identity(other[name]))
        if type(one[name]) in (list, dict):
            return first_difference(one[name], other[name])
    return Disagreement(one, other, None)


def variations(value: Value) -> Iterator[tuple[Value, Value]]:
    """Inputs that differ from this one in one plain value, each with the row that holds it.

    Values borrowed from other rows come first, since they are the most like real data.
    """
    for change in (_borrowed, _invented):
        yield from _varied(value, [], change)


def _borrowed(value: Value, peers: Sequence[Value]) -> list[Value]:
    others = {identity(each): each for each in peers if each is not ABSENT and identity(each) != identity(value)}
    return list(others.values())[:2]


def _invented(value: Value, _: Sequence[Value]) -> list[Value]:
    if type(value) in NUMBER_TYPES:
        return [value * 2 + 1, value // 2]
    return [not value] if type(value) is bool else ["other"] if type(value) is str else []


def _varied(
    value: Value, peers: Sequence[Value], change: Callable[[Value, Sequence[Value]], list[Value]]
) -> Iterator[tuple[Value, Value]]:
    """Each variation comes with its innermost object, or with itself while that is not yet known."""
    if type(value) is dict:
        for name in islice(value, 30):
            for new, holder in _varied(value[name], [field(each, name) for each in peers], change):
                changed = value | {name: new}
                yield changed, changed if holder is new and type(new) is not dict else holder
    elif type(value) is list:
        cousins = [member for each in peers or [value] for member in members(each)][:50]
        for position in range(min(len(value), _MOST_ROWS)):
            for new, holder in _varied(value[position], cousins, change):
                changed_list = [*value[:position], new, *value[position + 1 :]]
                yield changed_list, changed_list if holder is new and type(new) is not dict else holder
    else:
        yield from ((new, new) for new in change(value, peers) if type(new) not in (list, dict))
