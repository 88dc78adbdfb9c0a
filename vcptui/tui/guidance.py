"""The way on after a refusal, as keys to press. Each way is rehearsed first, so none leads to another refusal."""

from collections.abc import Iterable, Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from vcptui.language.errors import Refusal
from vcptui.language.paths import Path, common_ancestor, parse_path, plain_path, show_path
from vcptui.language.schema import node_at, walk
from vcptui.tui.commands import Command, CommandRunner, Section
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import Layout
from vcptui.tui.messages import GuidedRefusal, KeyOf, Part, Route, as_sentence
from vcptui.tui.panes.outline import Outline
from vcptui.tui.rehearsal import would_accept
from vcptui.tui.situations import situations_at

_MOST_WAYS = 2
_NODES_TO_TRY = 40
_NODES_TO_LOOK_AT = 2000
_MOST_MOVES = 3
_TO_THE_SCHEMA = {"schema": (), "data": ("previous-pane",), "history": ("next-pane",)}


class _Way(NamedTuple):
    purpose: str
    command: Command
    at: Path


async def with_a_way_on(refusal: Refusal, refused: Command, runner: CommandRunner) -> Refusal:
    """The refusal of a Reshape command, with the keys for what may have been meant."""
    outline, keymap = runner.part(Outline), runner.part(Keymap)
    named = [keymap.by_name[part.command] for part in _parts(refusal) if isinstance(part, KeyOf)]
    unchecked = [command for command in named if command.section is Section.RESHAPE]
    is_complete = named and keymap.by_name["search"] not in named  # "go to a list" leaves the user to find one
    if is_complete and all([await would_accept(runner, command, outline.cursor) for command in unchecked]):
        return refusal
    remedies = [_Way(each.purpose, keymap.command_for_op(each.op), parse_path(each.at)) for each in refusal.remedies]
    ways = await _accepted(runner, remedies, _MOST_WAYS)
    if not (ways or await would_accept(runner, refused, outline.cursor)):  # else it was an answer that was refused
        ways = await _search(runner, refused, unchecked)
    advice = [part for way in ways for part in (f" To {way.purpose}, press ", _route(runner, way), ".")]
    return GuidedRefusal(_problem(refusal), *advice)


def _parts(refusal: Refusal) -> tuple[Part, ...]:
    return refusal.message.parts if isinstance(refusal, GuidedRefusal) else (refusal.problem,)


def _problem(refusal: Refusal) -> str:
    """What is wrong, without the sentences that name keys."""
    parts = _parts(refusal)
    lead = list(takewhile(lambda part: isinstance(part, str), parts))
    text = "".join(map(str, lead))
    return as_sentence(text if len(lead) == len(parts) else text.rpartition(". ")[0] or text)


async def _search(runner: CommandRunner, refused: Command, named: list[Command]) -> list[_Way]:
    """The same command on the nearest node that takes it; or one that the refusal named; or what does apply."""
    nearest = _nearest(runner.part(Outline))
    for command in (refused, *named):
        elsewhere = (_use(command, at) for at in nearest)
        if ways := await _accepted(runner, elsewhere, 1):
            return ways
    return await _accepted(runner, _usual_ways(runner, nearest[:2]), _MOST_WAYS)


def _usual_ways(runner: CommandRunner, paths: list[Path]) -> Iterator[_Way]:
    """What the hint bar offers at these nodes, the pressing first; and then any other step at the first of them."""
    schema, keymap = runner.part(Outline).schema, runner.part(Keymap)
    offers = [
        (not command.is_pressing(now), _use(command, at))
        for at in paths
        for now in [situations_at(schema, at)]
        for command in keymap.offered("schema", now)
        if _makes_steps(command)
    ]
    yield from (way for _, way in sorted(offers, key=lambda offer: offer[0]))
    offered = [way.command for _, way in offers]
    yield from (
        _use(command, paths[0]) for command in keymap.commands if _makes_steps(command) and command not in offered
    )


def _makes_steps(command: Command) -> bool:
    return bool(command.steps) and command.section is Section.RESHAPE


def _use(command: Command, at: Path) -> _Way:
    return _Way(f"use {command.title} on {plain_path(at)}", command, at)


def _nearest(outline: Outline) -> list[Path]:
    """The cursor's node and those nearest to it in the tree. Of two as near, the one inside it comes first."""
    cursor = outline.cursor

    def distance(path: Path) -> tuple[int, int]:
        shared = len(common_ancestor(path, cursor))
        return len(path) + len(cursor) - 2 * shared, -shared

    inside = (path for path, _ in islice(walk(outline.node, cursor), _NODES_TO_LOOK_AT))
    return sorted(dict.fromkeys([*inside, *(path for path, _ in outline.rows)]), key=distance)[:_NODES_TO_TRY]


async def _accepted(runner: CommandRunner, ways: Iterable[_Way], most: int) -> list[_Way]:
    found: list[_Way] = []
    for way in ways:
        if node_at(runner.part(Outline).schema, way.at) and await would_accept(runner, way.command, way.at):
            found.append(way)
        if len(found) == most:
            break
    return found


def _route(runner: CommandRunner, way: _Way) -> Route:
    outline, focus = runner.part(Outline), runner.part(Layout).focus
    if way.at == outline.cursor and focus in way.command.panes and focus != "history":
        return Route(way.command.name)
    paths, to_schema = [path for path, _ in outline.rows], _TO_THE_SCHEMA[focus]
    if way.at in paths and abs(lines := paths.index(way.at) - outline.line) <= _MOST_MOVES:
        return Route(way.command.name, to_schema + ("down" if lines > 0 else "up",) * abs(lines))
    if not way.at:
        return Route(way.command.name, (*to_schema, "top"))
    return Route(way.command.name, to_schema, show_path(way.at))
