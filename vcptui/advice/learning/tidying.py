"""Making found steps shorter and easier to read. A change is kept only if the result stays just as it was."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from msgspec.structs import replace

from vcptui.advice.learning.goals import Goal
from vcptui.advice.learning.state import State
from vcptui.language.paths import STAR, Path, field_name, is_within, parse_path, show_path
from vcptui.language.schema import Collection, Node, Tuple, child
from vcptui.language.steps import Apply, Delete, Keep, Pluck, Rename, Step
from vcptui.language.values import Value

Steps: TypeAlias = tuple[Step, ...]
_PLACES = ("at", "source", "to")
"""The settings of steps that are paths from the root."""


def tidied(start: State, steps: Steps) -> Steps:
    """The same steps with the wanted part plucked first, fields named as they are made, and no needless step."""
    wanted = _result(start, steps)
    if wanted is None:
        return steps
    for rewrite in (_plucked_early, _named_at_once, _without_one):
        while (better := next((each for each in rewrite(steps) if _result(start, each) == wanted), None)) is not None:
            steps = better
    return steps


def _after(start: State, steps: Sequence[Step]) -> State | None:
    state: State | None = start
    for step in steps:
        state = state.then(step) if state else None
    return state


def _result(start: State, steps: Sequence[Step]) -> str | None:
    return state.text if (state := _after(start, steps)) else None


def in_wanted_order(start: State, steps: Steps, goal: Goal) -> Steps:
    """The steps, and then those that put fields in the wanted order. The search takes any order as equal."""
    end = _after(start, steps)
    if end is None or end.has_data_columns:
        return steps
    values, orders = end.values(goal.at), dict[Path, Step]()
    for place, want in goal.wants.items():
        orders |= _orders(end.node(goal.at), goal.at, values[place], want)
    return (*steps, *orders.values())


def _orders(node: Node, path: Path, value: Value, want: Value) -> Iterator[tuple[Path, Step]]:
    if type(value) is type(want) is dict and value.keys() == want.keys():
        if list(value) != list(want) and isinstance(node, Tuple):
            yield path, Keep(show_path(path), (*want, *(name for name in node.fields if name not in want)))
        elif list(value) != list(want) == sorted(want):
            yield path, Apply(show_path(path), "sort-keys")
        for name in want:
            segment = name if isinstance(node, Tuple) else STAR
            if below := child(node, segment):
                yield from _orders(below, (*path, segment), value[name], want[name])
    elif type(value) is type(want) is list and isinstance(node, Collection):
        for member, wanted in zip(value, want, strict=False):
            yield from _orders(node.member, (*path, STAR), member, wanted)


def _plucked_early(steps: Steps) -> Iterator[Steps]:
    """A pluck goes before the steps that work inside what it plucks, whose paths then become short."""
    for position, pluck in enumerate(steps):
        if isinstance(pluck, Pluck) and STAR not in pluck.path:
            moved: list[Step] = []
            for earlier in reversed(steps[:position]):
                if (shorter := _from_within(earlier, pluck.path)) is None:
                    break
                moved.insert(0, shorter)
            for skip in range(len(moved)):
                yield *steps[: position - len(moved) + skip], pluck, *moved[skip:], *steps[position + 1 :]


def _from_within(step: Step, root: Path) -> Step | None:
    paths = {name: parse_path(getattr(step, name)) for name in _PLACES if name in step.path_fields}
    if not all(is_within(path, root) for path in paths.values()):
        return None
    return replace(step, **{name: show_path(path[len(root) :]) for name, path in paths.items()})


def _named_at_once(steps: Steps) -> Iterator[Steps]:
    """A rename is needless if later steps can read the old name, or if the field can be given the new one."""
    for position, rename in enumerate(steps):
        if not isinstance(rename, Rename) or (old := field_name(rename.path)) is None:
            continue
        before, after = steps[:position], steps[position + 1 :]
        yield *before, *(each.repointed(rename.name, old) for each in after)
        for made, maker in enumerate(before):
            if getattr(maker, "name", None) == old:
                name: Any = rename.name
                between = (each.repointed(old, name) for each in before[made + 1 :])
                yield *before[:made], replace(maker, name=name), *between, *after


def _without_one(steps: Steps) -> Iterator[Steps]:
    for position, step in enumerate(steps[:-1]):
        if isinstance(step, Keep | Delete):
            yield *steps[:position], *steps[position + 1 :]
