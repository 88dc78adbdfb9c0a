"""Which keys run which commands, after the user's settings, and the loop that runs them."""

from collections.abc import Mapping

from vcptui.advice.paste import plan_paste
from vcptui.language.errors import Refusal, VcpError, choices_hint
from vcptui.language.paths import STAR, field_name
from vcptui.language.schema import Atom, Collection, Map, Mixed, Tuple, node_at
from vcptui.tui.actions.inspect import update_query_text
from vcptui.tui.actions.navigation import click, follow_data_cursor
from vcptui.tui.commands import COMMANDS, Command
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Question, key_name
from vcptui.tui.layout import PANES
from vcptui.tui.terminal.decoder import CLICK, NAMED_KEYS, PASTED

Keys = tuple[str, ...]
_URGENT = frozenset({"past", "undone", "query", "mixed", "wrapper"})
"""Situations whose commands come first in the footer."""
_BROWSING = frozenset({"down", "up", "page-down", "page-up", "next-sibling", "previous-sibling", "fold", "unfold"})


def _parsed(spelling: str) -> Keys:
    if spelling.lower() in NAMED_KEYS | {"space"}:
        return (" " if spelling.lower() == "space" else spelling.lower(),)
    if not (1 <= len(spelling) <= 2 and spelling.isprintable()) or spelling.lower() == "ctrl+c":
        raise VcpError(f"{spelling!r} is not a key. Write a character, two in a row, or a name such as ctrl+t or tab")
    return tuple(spelling)


class Keymap:
    def __init__(self, rebound: Mapping[str, str | list[str]]) -> None:
        """A key that the user gives to one command is taken from any other that had it."""
        self.commands = COMMANDS
        self.by_name = {command.name: command for command in COMMANDS}
        self._bound: dict[str, dict[Keys, Command]] = {pane: {} for pane in PANES}
        for name in rebound.keys() - self.by_name.keys():
            raise VcpError(f"there is no command {name}. {choices_hint(name, self.by_name)}")
        for command in sorted(COMMANDS, key=lambda each: each.name in rebound):
            given = rebound.get(command.name, command.keys.split())
            for keys in map(_parsed, [given] if isinstance(given, str) else given):
                self._bind(keys, command, rebound)

    def _bind(self, keys: Keys, command: Command, rebound: Mapping[str, object]) -> None:
        for bound in (self._bound[pane] for pane in command.panes.split()):
            for clash in [other for other in bound if other[: len(keys)] == keys[: len(other)]]:
                if bound[clash].name in rebound and bound[clash] is not command:
                    raise VcpError(f"{bound[clash].name} and {command.name} both want the key {key_name(keys[0])}")
                del bound[clash]
            bound[keys] = command

    def keys_of(self, name: str) -> list[str]:
        found = (keys for bound in self._bound.values() for keys, command in bound.items() if command.name == name)
        return ["".join(map(key_name, keys)) for keys in dict.fromkeys(found)]

    def key_of(self, name: str) -> str:
        return next(iter(self.keys_of(name)), f":{name}")

    def browsing(self, key: str) -> Command | None:
        """The key's command, if that only looks around the schema or the data."""
        command = self._bound["schema"].get((key,))
        return command if command and command.name in _BROWSING else None

    def offers(self, ui: Controller) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
        """For the footer: the keys and words that apply here, and those that it always ends with."""
        now = situation(ui)
        offered = [c for c in COMMANDS if ui.focus in c.panes and not now.isdisjoint(c.offered.split())]
        offered.sort(key=lambda command: not _URGENT & now & set(command.offered.split()))
        pairs = [(self.key_of(command.name), command.word or command.name) for command in offered]
        undo = [(self.key_of("undo"), "undo")] * bool(ui.workspace.history.earlier)
        return pairs, [*undo, (self.key_of("palette"), "all" if undo else "all commands")]

    def offers_join(self, ui: Controller) -> bool:
        return "joinable" in situation(ui)

    async def serve(self, ui: Controller) -> None:
        while True:
            key = await ui.next_key()
            ui.say("")
            await ui.guarded(self._press(ui, key))
            await ui.guarded(update_query_text(ui))

    async def _press(self, ui: Controller, key: str) -> None:
        if key.startswith(CLICK):
            return await click(ui, *map(int, key.split()[1:]))
        bound = self._bound[ui.focus]
        seconds = {keys[1]: command for keys, command in bound.items() if len(keys) > 1 and keys[0] == key}
        command = bound.get((key,))
        if len(seconds) == 1:
            ui.say("".join(f"Press {key_name(second)} to {each.help}." for second, each in seconds.items()), "accent")
            key = await ui.next_key()
            ui.say("")
            command = seconds.get(key)
        elif seconds:
            answers = {second: each.help for second, each in seconds.items()}
            key = await ui.ask(Question(f"{key} and then", "", answers, takes_any_key=True))
            command = seconds.get(key)
        if command:
            await self.run(ui, command)
        elif key != "escape":
            name = "Pasted text" if key.startswith(PASTED) else key_name(key)
            ui.say(f"{name} does nothing here. {self.key_of('help')} lists the keys.", "muted")
        return None

    async def run(self, ui: Controller, command: Command) -> None:
        if ui.focus == "data" and not ui.query_text.form and command.name in _AT_DATA_CURSOR:
            await follow_data_cursor(ui)
        await command.run(ui)


_AT_DATA_CURSOR = frozenset(command.name for command in COMMANDS if command.section == "Reshape") | {"yank", "table"}


def situation(ui: Controller) -> set[str]:
    """Words for where the user is, which the commands' `offered` refer to."""
    path, node, history = ui.outline.cursor, ui.outline.node, ui.workspace.history
    facts = {"past": ui.workspace.position < ui.workspace.valid_count, "undone": bool(history.later)}
    facts["query"] = ui.query_text.form is not None
    if ui.focus != "schema":
        return {word for word, holds in facts.items() if holds} | {ui.focus}
    is_list, is_field = isinstance(node, Collection), field_name(path) is not None
    copied = ui.clipboard.paths[0] if ui.clipboard else None
    facts |= {
        "root": not path,
        "field": is_field,
        "member": path[-1:] == (STAR,),
        "atom": isinstance(node, Atom),
        "mixed": isinstance(node, Mixed),
        "list": is_list,
        "table": isinstance(node, Collection) and isinstance(node.member, Tuple),
        "object": isinstance(node, Tuple),
        "map": isinstance(node, Map),
        "in-list": STAR in path and not is_list,
        "inner-list": is_list and STAR in path,
        "inner-object": isinstance(node, Tuple) and is_field,
        "wrapper": len(node.fields) == 1 if isinstance(node, Tuple) else is_list and path[-1:] == (STAR,),
        "marked": bool(ui.outline.marks),
        "pasteable": _can_paste(ui),
        "joinable": copied not in (None, path)
        and isinstance(node_at(ui.schema, copied or ()), Collection)
        and (is_list or path[-1:] == (STAR,)),
    }
    return {word for word, holds in facts.items() if holds}


def _can_paste(ui: Controller) -> bool:
    try:
        return bool(ui.clipboard and plan_paste(ui.schema, ui.clipboard.paths[0], ui.clipboard.cut, ui.outline.cursor))
    except Refusal:
        return False
