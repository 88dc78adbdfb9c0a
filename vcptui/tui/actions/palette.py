"""The palette: one search over the commands, the functions and the tests of a filter, and vim's `:w` and `:q`."""

import re
from collections.abc import Iterator
from functools import partial

from msgspec.structs import replace

from vcptui.language.conditions import TESTS
from vcptui.language.functions import FUNCTIONS
from vcptui.tui.actions.saving import names_an_export, quit_, write
from vcptui.tui.commands import Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import Layout, Pane
from vcptui.tui.word_search import Searchable, search

_VIM_WRITE = re.compile(r"(?P<verb>w|write|wq|x)a?(?P<force>!?)(?: +(?P<file>.+))?")
_VIM_QUIT = re.compile(r"(?:q|quit)a?(?P<force>!?)")


async def palette(dialogs: Dialogs, keymap: Keymap, layout: Layout, runner: CommandRunner) -> None:
    """Run a command, or start on a function or a test, chosen by any of its words."""
    entries = palette_entries(keymap, layout.focus)
    picker = Picker(
        "All commands and functions",
        partial(palette_choices, keymap, entries),
        placeholder="type what you want to do, such as: group by, average, dedupe",
    )
    await runner.run(await dialogs.ask(picker))


def palette_choices(keymap: Keymap, entries: list[Searchable[Choice[Command]]], typed: str) -> list[Choice[Command]]:
    """What the palette lists for the text typed so far."""
    return [*_as_in_vim(keymap, typed.strip()), *search(entries, typed)]


def palette_entries(keymap: Keymap, pane: Pane) -> list[Searchable[Choice[Command]]]:
    """All that can be found from a pane. The commands of the history can be found from any."""
    return [*_commands(keymap, pane), *_functions(keymap)]


def _choice(keymap: Keymap, title: str, command: Command, help: str) -> Choice[Command]:
    return Choice(title, command, f"{''.join(keymap.keys_of(command.name)[:1]):<7}{help}")


def _commands(keymap: Keymap, pane: Pane) -> Iterator[Searchable[Choice[Command]]]:
    by_title: dict[str, list[Command]] = {}
    for command in keymap.commands:
        if command.action is not palette and (pane in command.panes or command.section is Section.HISTORY):
            by_title.setdefault(command.title, []).append(command)
    for title, commands in by_title.items():
        first, ids = commands[0], [command.name for command in commands]
        synonyms = [word for command in commands for word in command.synonyms.split(", ") if word]
        # Nobody moves the cursor from the palette, so an id such as "top" yields to what the word means for data.
        names, others = ([title], ids + synonyms) if first.section is Section.MOVE else ([title, *ids], synonyms)
        yield Searchable(_choice(keymap, title, first, first.help), names, others, first.help)


def _functions(keymap: Keymap) -> Iterator[Searchable[Choice[Command]]]:
    for name, keyword, declared in (("apply", "function", FUNCTIONS), ("filter", "test", TESTS)):
        command = keymap.by_name[name]
        for each in declared.values():
            started = replace(command, action=partial(command.action, **{keyword: each}))
            choice = _choice(keymap, f"{command.title} {each.name}", started, each.help)
            yield Searchable(choice, [each.name, choice.label], each.synonyms, each.help, is_minor=True)


def _as_in_vim(keymap: Keymap, typed: str) -> list[Choice[Command]]:
    if found := _VIM_QUIT.fullmatch(typed):
        command = replace(keymap.by_name["quit"], action=partial(quit_, asks=not found["force"]))
        return [Choice(command.title, command, "leave without saving" if found["force"] else command.help)]
    if found := _VIM_WRITE.fullmatch(typed):
        file, leaves = found["file"] or "", found["verb"] in ("wq", "x")
        action = partial(write, file=file, force=bool(found["force"]), leaves=leaves, if_unsaved=found["verb"] == "x")
        command = replace(keymap.by_name["export" if names_an_export(file) else "save"], action=action)
        what = f"to {file}" if file else "the session"
        return [Choice(command.title, command, f"{what}, and then quit" if leaves else what)]
    return []


COMMANDS = in_section(
    Section.SCREEN,
    Command("palette", ": ctrl+p", "find a command or a function by any word", palette, label="all commands"),
)
