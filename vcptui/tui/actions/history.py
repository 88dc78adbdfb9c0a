"""Undo, and looking at, playing and editing the history."""

from contextlib import suppress
from enum import Enum, auto
from functools import partial
from typing import assert_never, get_args

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from vcptui.execution.workspace import CheckedEntry, Workspace
from vcptui.language.errors import Refusal, StepError
from vcptui.language.paths import Path, parse_path, show_path
from vcptui.language.schema import kind_name, node_at, walk
from vcptui.language.steps import Step
from vcptui.language.steps.codec import step_to_plain, steps_from_plain
from vcptui.language.values import JSON_DECODER, Semantics, to_json
from vcptui.session.history import Entry, Snapshot
from vcptui.tui.commands import Action, Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Prompt
from vcptui.tui.editing import SessionEditor
from vcptui.tui.input import InputQueue
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import Layout
from vcptui.tui.messages import GuidedRefusal, KeyOf, Level, Part, StatusLine, problem_of
from vcptui.tui.panes.outline import Outline
from vcptui.tui.text import counted
from vcptui.tui.workers import Tasks

_SECONDS_A_STEP = 1.5
_NODE_FIELDS = {"source": "Take from", "to": "Paste on", "at": "{label}: at"}
"""The path fields that start at the root, and how to ask for each."""


class _Edit(Enum):
    SETTINGS = auto()
    NODE = auto()
    JSON = auto()
    REMOVE = auto()


class _Repoint(Struct, frozen=True):
    """Read the field `new` in place of the missing `old`."""

    old: str
    new: str


async def undo(workspace: Workspace, editor: SessionEditor, status: StatusLine) -> None:
    """Take back the last edit, and say what it was."""
    history = workspace.history
    if not history.earlier:
        raise Refusal("There is nothing to undo.")
    status.say(f"Undone: {_difference(history.earlier[-1], history.now)}")
    await editor.undo()


async def redo(workspace: Workspace, editor: SessionEditor, status: StatusLine) -> None:
    """Make the last undone edit again, and say what it was."""
    history = workspace.history
    if not history.later:
        shelved: list[Part] = [" ", KeyOf("branches"), " brings back steps that were undone earlier."]
        raise GuidedRefusal("There is nothing to redo.", *(shelved if history.shelved else []))
    status.say(f"Redone: {_difference(history.now, history.later[-1])}")
    await editor.redo()


def _difference(before: Snapshot, after: Snapshot) -> str:
    added = [entry.describe() for entry in after.entries if entry not in before.entries]
    removed = [f"removing {entry.describe()}" for entry in before.entries if entry not in after.entries]
    setting = "the parameters" if before.semantics == after.semantics else f"{after.semantics}s"
    return next(iter(added + removed), f"the change to {setting}")


async def branches(workspace: Workspace, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Choose among work that was undone and passed by. The present work is set aside in its turn."""
    history = workspace.history
    choices = [
        Choice(counted(len(each.entries), "step"), each, _difference(history.now, each))
        for each in reversed(history.shelved)
        if not each.same_query(history.now)
    ]
    if not choices:
        raise Refusal("No undone steps have been set aside.")
    chosen, present = await dialogs.ask(Picker("Bring back steps that were undone", choices)), history.now
    await editor.commit(chosen)
    history.shelved.append(present)


async def step_through(workspace: Workspace, editor: SessionEditor, status: StatusLine, *, direction: int) -> None:
    """Stand one entry earlier or later, and say which it is."""
    editor.stand_at(workspace.position + direction)
    if position := workspace.history.now.position:
        checked = workspace.checked_entries[position - 1]
        if checked.error:
            status.fail(checked.error)
        else:
            status.say(f"{position}. {checked.entry.describe()}")


async def play(workspace: Workspace, editor: SessionEditor, status: StatusLine, queue: InputQueue) -> None:
    """Step forward by the clock, from the start if the history is at its end, until a key comes."""
    if not workspace.valid_count:
        raise Refusal("There are no steps to play.")
    if workspace.position == workspace.valid_count:
        editor.stand_at(0)
    status.say("Playing. Any key stops it.")
    while workspace.position < workspace.valid_count:
        with suppress(TimeoutError):
            await queue.get(_SECONDS_A_STEP)
            status.clear()
            return
        await step_through(workspace, editor, status, direction=1)


async def collections(workspace: Workspace, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask whether arrays are lists, sets or bags."""
    meanings = ("order and duplicates are kept", "duplicates go, at every depth", "duplicates stay; order is ignored")
    choices = [Choice(name, name, text) for name, text in zip(get_args(Semantics), meanings, strict=True)]
    now = workspace.history.now
    chosen = await dialogs.ask(Picker("In this whole session, a JSON array is a", choices, chosen=now.semantics))
    if chosen != now.semantics:
        await editor.commit(replace(now, semantics=chosen))


def _chosen(workspace: Workspace) -> tuple[int, CheckedEntry]:
    position = workspace.history.now.position
    if not position:
        if not workspace.checked_entries:
            raise Refusal("There are no steps yet.")
        raise GuidedRefusal(
            "That is the input, not a step. To go to the first step, press ", KeyOf("step-forward"), "."
        )
    return position, workspace.checked_entries[position - 1]


async def remove(workspace: Workspace, editor: SessionEditor, status: StatusLine) -> None:
    """Remove the entry that the history stands on."""
    position, checked = _chosen(workspace)
    status.say(f"Removed: {checked.entry.describe()}")
    await editor.commit(workspace.history.now.spliced(position - 1, position, []))


async def edit(
    workspace: Workspace, dialogs: Dialogs, editor: SessionEditor, keymap: Keymap, runner: CommandRunner
) -> None:
    """Ask how to change the entry that the history stands on. A broken one is offered the likely repairs first."""
    position, checked = _chosen(workspace)
    if position > workspace.valid_count + 1:
        raise Refusal(f"Entry {workspace.valid_count + 1} is broken. Mend or remove that one first.")
    step = checked.entry.steps[0]
    command, nodes = _origin(keymap, checked.entry)
    before = workspace.checked_entries[position - 2].query if position > 1 else workspace.start(workspace.history.now)
    choices: list[Choice[_Edit | _Repoint]] = [*_repairs(checked.error)]
    needed = [*nodes, *map(parse_path, _nodes(step).values())]
    if command.has_settings and all(node_at(before.schema, path) for path in needed):
        choices.append(Choice("change its settings", _Edit.SETTINGS))
    if len(checked.entry.steps) == 1 and _nodes(step):
        choices.append(Choice("point it at another node", _Edit.NODE))
    choices += [Choice("edit it as JSON", _Edit.JSON), Choice("remove it", _Edit.REMOVE)]
    title = f"{position}. {checked.entry.describe()}"
    about = problem_of(checked.error.cause) if checked.error else ""
    match chosen := await dialogs.ask(Picker(title, choices, about=about)):
        case _Repoint():
            await runner.call(partial(_repoint, repair=chosen))
        case _Edit.REMOVE:
            await runner.call(remove)
        case _Edit.SETTINGS:
            await runner.call(partial(_replace_entry, action=partial(_run_again, command=command, nodes=nodes)))
        case _Edit.NODE:
            await runner.call(partial(_replace_entry, action=partial(_point_elsewhere, step=step)))
        case _Edit.JSON:
            await runner.call(partial(_replace_entry, action=partial(_edit_json, entry=checked.entry)))
        case _:
            assert_never(chosen)


def _origin(keymap: Keymap, entry: Entry) -> tuple[Command, list[Path]]:
    """The command that made an entry, and the nodes that it was run on."""
    for command in keymap.commands:
        if command.recognise and (nodes := command.recognise(entry.steps)):
            return command, nodes
    first = entry.steps[0]
    return keymap.command_for(first), list(dict.fromkeys(s.path for s in entry.steps if type(s) is type(first)))


def _nodes(step: Step) -> dict[str, str]:
    return {field: getattr(step, field) for field in _NODE_FIELDS if field in step.path_fields}


def _missing_field(error: StepError | None) -> Refusal | None:
    return error.cause if error and isinstance(error.cause, Refusal) and error.cause.missing is not None else None


def _repairs(error: StepError | None) -> list[Choice[_Repoint]]:
    if (refusal := _missing_field(error)) is None:
        return []
    old, where = str(refusal.missing), "here, and in later steps that need it"
    return [Choice(f"use {new} for {old}", _Repoint(old, new), where) for new in refusal.near]


async def _replace_entry(
    workspace: Workspace, editor: SessionEditor, layout: Layout, runner: CommandRunner, *, action: Action
) -> None:
    """Run an action in the schema as it was before the chosen entry. The steps that it takes replace the entry."""
    focus, layout.focus = layout.focus, "schema"
    try:
        with editor.replacing_entry(workspace.history.now.position):
            await runner.call(action)
    finally:
        layout.focus = focus


async def _run_again(outline: Outline, runner: CommandRunner, *, command: Command, nodes: list[Path]) -> None:
    outline.go(nodes[0])
    outline.marks = nodes[:] if len(nodes) > 1 else []
    await runner.run(command)


async def _point_elsewhere(outline: Outline, dialogs: Dialogs, editor: SessionEditor, *, step: Step) -> None:
    choices = [Choice(show_path(path), show_path(path), kind_name(node)) for path, node in walk(outline.schema)]
    nodes = _nodes(step)
    last = list(nodes)[-1]

    def plan(field: str, path: str) -> list[Step]:
        return [replace(step, **nodes | {field: path})] if field == last else []

    for field, path in nodes.items():
        title = _NODE_FIELDS[field].format(label=step.label)
        nodes[field] = await dialogs.ask(Picker(title, choices, chosen=path, plan=partial(plan, field)))
    await editor.take(replace(step, **nodes))


async def _edit_json(dialogs: Dialogs, editor: SessionEditor, *, entry: Entry) -> None:
    def parsed(text: str) -> tuple[Step, ...]:
        try:
            return steps_from_plain(JSON_DECODER.decode(f"[{text or '{}'}]"))
        except (msgspec.DecodeError, RecursionError, ArithmeticError) as error:
            raise Refusal(f"This is not JSON: {error}") from None

    prompt = Prompt("Edit the step", ", ".join(to_json(step_to_plain(step)) for step in entry.steps), plan=parsed)
    prompt.editor.selected = False
    await editor.take(*parsed(await dialogs.ask(prompt)))


async def _repoint(
    workspace: Workspace, editor: SessionEditor, tasks: Tasks, status: StatusLine, *, repair: _Repoint
) -> None:
    """Mend each entry in turn that breaks for want of the same field."""

    def mended() -> Snapshot:
        snapshot = workspace.history.now
        checked_entries = workspace.check(snapshot, tasks.pause)
        for index, entry in enumerate(snapshot.entries):
            if (refusal := _missing_field(checked_entries[index].error)) and refusal.missing == repair.old:
                repointed = tuple(step.repointed(repair.old, repair.new) for step in entry.steps)
                snapshot = snapshot.spliced(index, index + 1, [Entry(repointed, "", entry.learned)])
                checked_entries = workspace.check(snapshot, tasks.pause)
        return replace(snapshot, position=len(snapshot.entries))

    status.say(f"The session now reads {repair.new} where it read {repair.old}.", level=Level.SUCCESS)
    await editor.commit(await tasks.run("Working", mended))


# fmt: off
COMMANDS = in_section(
    Section.HISTORY,
    Command("edit-step", "E", "change the step that you stand on", edit, offered=("history",),
            synonyms="change step, modify"),
    Command("open-step", "enter", "the same, from the history pane", edit, panes=("history",), label="edit step"),
    Command("remove-step", "dd delete", "remove this step; later ones are checked again", remove,
            offered=("history",), panes=("history",)),
    Command("step-back", "[", "see the data as of the step before", partial(step_through, direction=-1),
            label="previous step"),
    Command("step-forward", "]", "see the data as of the next step", partial(step_through, direction=1),
            offered=("earlier-step",), label="next step"),
    Command("play", "R", "play the steps, one after another", play, offered=("history",), synonyms="replay, animate"),
    Command("undo", "u", "take back the last change", undo, synonyms="revert, back"),
    Command("redo", "ctrl+r", "make that change again", redo, offered=("undone",), synonyms="repeat"),
    Command("branches", "Z", "bring back steps that were undone and then passed by", branches, label="restore steps"),
    Command("collections", "C", "switch between lists, sets and bags", collections, label="lists or sets",
            synonyms="bags, sets, semantics"),
)
# fmt: on
