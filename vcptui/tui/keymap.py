"""Which keys run which commands, after the user's settings."""

from collections.abc import Mapping, Sequence, Set
from typing import TypeAlias

from vcptui.language.errors import VcpError, choices_hint
from vcptui.language.steps import STEP_TYPES, Step
from vcptui.tui.commands import Command
from vcptui.tui.layout import PANES, Pane
from vcptui.tui.situations import Situation
from vcptui.tui.terminal.decoder import NAMED_KEYS
from vcptui.tui.terminal.events import key_label

Keys: TypeAlias = tuple[str, ...]


def _parsed(spelling: str) -> Keys:
    if spelling.lower() in NAMED_KEYS | {"space"}:
        return (" " if spelling.lower() == "space" else spelling.lower(),)
    if not (1 <= len(spelling) <= 2 and spelling.isprintable()) or spelling.lower() == "ctrl+c":
        raise VcpError(f"{spelling!r} is not a key. Write a character, two in a row, or a name such as ctrl+t or tab")
    return tuple(spelling)


class Keymap:
    """The commands, and their keys in each pane."""

    def __init__(self, commands: Sequence[Command], rebound: Mapping[str, str | list[str]]) -> None:
        """A key that the user gives to one command is taken from any other that had it."""
        self.commands = commands
        self.by_name = {command.name: command for command in commands}
        self._bound: dict[Pane, dict[Keys, Command]] = {pane: {} for pane in PANES}
        for name in rebound.keys() - self.by_name.keys():
            raise VcpError(f"there is no command {name}. {choices_hint(name, self.by_name)}")
        for command in sorted(commands, key=lambda each: each.name in rebound):
            given = rebound.get(command.name, command.keys.split())
            for keys in map(_parsed, [given] if isinstance(given, str) else given):
                self._bind(keys, command, rebound)
        self._keys: dict[str, dict[Keys, None]] = {name: {} for name in self.by_name}
        for bound in self._bound.values():
            for keys, command in bound.items():
                self._keys[command.name][keys] = None

    def _bind(self, keys: Keys, command: Command, rebound: Mapping[str, object]) -> None:
        for bound in (self._bound[pane] for pane in command.panes):
            for clash in [other for other in bound if other[0] == keys[0] and other[: len(keys)] == keys[: len(other)]]:
                if bound[clash].name in rebound and bound[clash] is not command:
                    raise VcpError(f"{bound[clash].name} and {command.name} both want the key {key_label(keys[0])}")
                del bound[clash]
            bound[keys] = command

    def command_on(self, pane: Pane, key: str) -> Command | None:
        """The command that this key runs by itself."""
        return self._bound[pane].get((key,))

    def commands_after(self, pane: Pane, key: str) -> dict[str, Command]:
        """The commands of two keys that start with this one, by their second key."""
        return {keys[1]: command for keys, command in self._bound[pane].items() if len(keys) > 1 and keys[0] == key}

    def command_for(self, step: Step) -> Command:
        """The command that makes steps of this kind."""
        return self.command_for_op(step.op)

    def command_for_op(self, op: str) -> Command:
        """The command that makes the steps which a session file calls so."""
        return next(command for command in self.commands if STEP_TYPES[op] in command.steps)

    def keys_of(self, name: str) -> list[str]:
        """Every way to run a command by keys, as people write them."""
        return ["".join(map(key_label, keys)) for keys in self._keys.get(name, ())]

    def key_of(self, name: str) -> str:
        """What to type for a command: its first key, or its name in the palette."""
        return next(iter(self.keys_of(name)), f":{self.by_name[name].title}")

    def offered(self, pane: Pane, now: Set[Situation]) -> list[Command]:
        """The commands for the footer, the most pressing first."""
        found = [command for command in self.commands if pane in command.panes and not now.isdisjoint(command.offered)]
        return sorted(found, key=lambda command: (not command.is_pressing(now), command.rank))
