"""What a command is, and how one is run. The commands themselves are declared beside their actions.

An action is a coroutine function. Its positional parameters name, by their types, the parts of the screen that
it needs, and it is handed those and no others. Keyword-only parameters are for `functools.partial`.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence, Set
from contextlib import nullcontext
from enum import StrEnum
from functools import lru_cache, partial
from inspect import Parameter, signature
from typing import TypeAlias, TypeVar, cast

from msgspec import Struct
from msgspec.structs import replace

from vcptui.language.paths import Path
from vcptui.language.steps import Step
from vcptui.tui.layout import PANES, Pane
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.situations import URGENT, Situation

P = TypeVar("P")
Action: TypeAlias = Callable[..., Awaitable[None]]
TREE_PANES: tuple[Pane, ...] = ("schema", "data")
USUAL_RANK = 500


class Section(StrEnum):
    """The headings of the help and the manual, in order."""

    RESHAPE = "Reshape"
    DATA = "Data"
    HISTORY = "History"
    FILES = "Files"
    MOVE = "Move"
    SCREEN = "Screen"


class Command(Struct, frozen=True):
    """One thing that the user can do. Keys, footer, help, palette and the manual's table all come from these."""

    name: str
    """Its id in the user's settings, which the palette also takes."""
    keys: str
    """Alternatives with spaces between. `dd` is two keys in a row."""
    help: str
    action: Action
    offered: tuple[Situation, ...] = ()
    """Where the footer offers it."""
    label: str = ""
    """Its plain name, if that is neither the label of its first step nor its id."""
    synonyms: str = ""
    """Other words and phrases that people search for it by, with commas between."""
    panes: tuple[Pane, ...] = PANES
    rank: int = USUAL_RANK
    """Within its section, a lower rank is listed first; the hint bar goes by rank alone. Ties go by declaration."""
    steps: tuple[type[Step], ...] = ()
    """The steps that this is the command for. Editing one of them in the history runs it again."""
    recognise: Callable[[Sequence[Step]], list[Path]] | None = None
    """For a command that makes steps of several kinds: the nodes that it was run on, if an entry is its work."""
    takes_marks: bool = False
    """It works on all the marked nodes. Another Reshape command goes to a single mark, and refuses several."""
    has_settings: bool = True
    """Whether running it again lets the user change anything about those steps."""
    acts_on_cursor: bool = False
    """In the data pane, it is about the value under that pane's cursor. Every Reshape command is."""
    while_busy: bool = False
    """It can run during an export, since it only moves or folds."""
    section: Section = Section.RESHAPE

    @property
    def title(self) -> str:
        """The one name that people see: in the hints, the palette, the help, the history and the manual."""
        return self.label or (self.steps[0].label if self.steps else self.name.replace("-", " "))

    def is_pressing(self, now: Set[Situation]) -> bool:
        """Whether it is offered for a situation that asks to be dealt with first."""
        return not (URGENT & now).isdisjoint(self.offered)


def in_section(section: Section, *commands: Command) -> list[Command]:
    """The commands, under a heading."""
    return [replace(command, section=section) for command in commands]


@lru_cache(maxsize=512)
def parts_needed(action: Action) -> list[type]:
    """The types of the parts of the screen that an action asks for."""
    parameters = signature(action).parameters.values()
    return [each.annotation for each in parameters if each.kind is Parameter.POSITIONAL_OR_KEYWORD]


async def _go_to_the_mark(outline: Outline, *, command: Command) -> None:
    if len(outline.marks) > 1:
        problem = f"{command.title.capitalize()} works on one node, and {len(outline.marks)} are marked. "
        raise GuidedRefusal(problem, "To clear the marks, press ", KeyOf("escape"), ".")
    if outline.marks:
        outline.go(outline.marks.pop())


class CommandRunner:
    """Runs commands, handing each action the parts that it asks for."""

    def __init__(self, parts: Mapping[type, object], data: DataPane, turn: asyncio.Lock) -> None:
        """`turn` is held while a command runs."""
        self.parts = {**parts, CommandRunner: self}
        self.running: Command | None = None
        """The command under way; if it has started another, that one."""
        self.latest: Command | None = None
        """The command that was started last, though it may have ended."""
        self._data, self._turn = data, turn

    def part(self, kind: type[P]) -> P:
        """The part of the screen that is of this type."""
        return cast(P, self.parts[kind])

    def with_parts(self, others: Iterable[object]) -> "CommandRunner":
        """A runner that hands out these parts in place of those of the same types."""
        return CommandRunner(self.parts | {type(part): part for part in others}, self._data, asyncio.Lock())

    async def run(self, command: Command) -> None:
        """Run a command to its end. What it raises is the caller's to report."""
        async with nullcontext() if self.running else self._turn:
            await self._run(command)

    async def _run(self, command: Command) -> None:
        if (command.acts_on_cursor or command.section is Section.RESHAPE) and self._data.has_cursor:
            await self._data.lead_schema_cursor()
        await self.run_at_schema_cursor(command)

    async def run_at_schema_cursor(self, command: Command) -> None:
        """Like `run`, wherever the data pane's cursor is."""
        self.latest = command
        if command.section is Section.RESHAPE and not command.takes_marks:
            await self.call(partial(_go_to_the_mark, command=command))
        outer, self.running = self.running, command
        try:
            await self.call(command.action)
        finally:
            self.running = outer

    async def call(self, action: Action) -> None:
        """Run an action that need not be a command's."""
        await action(*(self.parts[kind] for kind in parts_needed(action)))
