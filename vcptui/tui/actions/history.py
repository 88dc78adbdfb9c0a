"""Undo, and looking at, playing and editing the history."""

from contextlib import suppress
from typing import get_args

import msgspec
from msgspec.structs import replace

from vcptui.execution.workspace import Stage
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import show_path
from vcptui.language.schema import kind_name, node_at, walk
from vcptui.language.steps.codec import repoint, step_to_plain, steps_from_plain
from vcptui.language.values import JSON_DECODER, Semantics, to_json
from vcptui.session.history import Entry, Snapshot
from vcptui.tui.controller import Clipboard, Controller
from vcptui.tui.dialogs.picker import Choice, Picker, prompt
from vcptui.tui.text import counted

_SECONDS_A_STEP = 1.5
_COMMANDS = {"copy": "paste", "move": "paste", "join": "join", "subtract": "paste-as", "intersect": "paste-as"}
_WITHOUT_SETTINGS = frozenset(
    {"delete", "eliminate", "insert-set", "clear", "pluck", "entries", "as-map", "as-tuple", "attach"}
)


async def undo(ui: Controller) -> None:
    history = ui.workspace.history
    if not history.earlier:
        raise Refusal("There is nothing to undo.")
    ui.say(f"Undone: {_difference(history.earlier[-1], history.now)}")
    await ui.change(history.earlier[-1], history.undo)


async def redo(ui: Controller) -> None:
    history = ui.workspace.history
    if not history.later:
        shelved = f" {ui.keymap.key_of('branches')} brings back steps that were undone earlier."
        raise Refusal("There is nothing to redo." + shelved * bool(history.shelved))
    ui.say(f"Redone: {_difference(history.now, history.later[-1])}")
    await ui.change(history.later[-1], history.redo)


def _difference(before: Snapshot, after: Snapshot) -> str:
    added = [entry.describe() for entry in after.entries if entry not in before.entries]
    removed = [f"removing {entry.describe()}" for entry in before.entries if entry not in after.entries]
    return next(iter(added + removed), f"the change to {after.semantics}s")


async def branches(ui: Controller) -> None:
    history = ui.workspace.history
    choices = [
        Choice(counted(len(each.entries), "step"), each, _difference(history.now, each))
        for each in reversed(history.shelved)
        if not each.same_query(history.now)
    ]
    if not choices:
        raise Refusal("No undone steps have been set aside.")
    chosen, present = await ui.ask(Picker("Bring back steps that were undone", choices)), history.now
    await ui.change(chosen)
    history.shelved.append(present)


async def step_through(ui: Controller, direction: int) -> None:
    ui.stand_at(ui.workspace.position + direction)
    if position := ui.workspace.history.now.position:
        stage = ui.workspace.stages[position - 1]
        ui.say(
            str(stage.error) if stage.error else f"{ui.workspace.number(position)}. {stage.entry.describe()}",
            "error" * bool(stage.error),
        )


async def play(ui: Controller) -> None:
    if not ui.workspace.valid_count:
        raise Refusal("There are no steps to play.")
    if ui.workspace.position == ui.workspace.valid_count:
        ui.stand_at(0)
    ui.say("Playing. Any key stops it.")
    while ui.workspace.position < ui.workspace.valid_count:
        with suppress(TimeoutError):
            await ui.next_key(_SECONDS_A_STEP)
            ui.say("")
            return
        await step_through(ui, 1)


async def collections(ui: Controller) -> None:
    meanings = ("order and duplicates are kept", "duplicates go, at every depth", "duplicates stay; order is ignored")
    choices = [Choice(name, name, text) for name, text in zip(get_args(Semantics), meanings, strict=True)]
    now = ui.workspace.history.now
    chosen = await ui.ask(Picker("In this whole session, a JSON array is a", choices, chosen=now.semantics))
    if chosen != now.semantics:
        await ui.change(replace(now, semantics=chosen))


def _chosen(ui: Controller) -> tuple[int, Stage]:
    position = ui.workspace.history.now.position
    if not position:
        raise Refusal("That is the input, not a step. Go to a step in the history.")
    return position, ui.workspace.stages[position - 1]


async def remove(ui: Controller) -> None:
    position, stage = _chosen(ui)
    ui.say(f"Removed: {stage.entry.describe()}")
    await ui.change(ui.workspace.history.now.spliced(position - 1, position, []))


async def edit(ui: Controller) -> None:
    position, stage = _chosen(ui)
    if position > ui.workspace.valid_count + 1:
        raise Refusal(
            f"Step {ui.workspace.number(ui.workspace.valid_count + 1)} is broken. Mend or remove that one first."
        )
    entry, history, focus = stage.entry, ui.workspace.history, ui.focus
    main = next((step for step in entry.steps if isinstance(step, steps.Join)), entry.steps[0])
    cause = stage.error.cause if stage.error else None
    missing, near = (cause.missing, cause.near) if isinstance(cause, Refusal) else (None, ())
    ways = [
        Choice(f"use {name} for {missing}", ("repoint", name), "here, and in later steps that need it") for name in near
    ]
    before = ui.workspace.stages[position - 2].query if position > 1 else ui.workspace.start(history.now.semantics)
    places = [main.path, *([main.source_path] if isinstance(main, steps.PasteStep) else [])]
    if main.op not in _WITHOUT_SETTINGS and all(node_at(before.schema, path) for path in places):
        ways.append(Choice("change its settings", ("settings", "")))
    if len(entry.steps) == 1 and not isinstance(main, steps.Attach):
        ways.append(Choice("point it at another node", ("node", "")))
    ways += [Choice("edit it as JSON", ("json", "")), Choice("remove it", ("remove", ""))]
    way, name = await ui.ask(
        Picker(f"Step {ui.workspace.number(position)}: {entry.describe()}", ways, about=str(cause or ""))
    )
    if way == "remove":
        return await remove(ui)
    if way == "repoint":
        return await _repoint(ui, str(missing), name)
    unedited = history.now
    ui.stand_at(position - 1)
    ui.edited, ui.focus, moved = entry, "schema", history.now
    try:
        await {"settings": _change_settings, "node": _point_elsewhere, "json": _edit_json}[way](ui, main)
    finally:
        ui.edited, ui.focus = None, focus
        if history.now is moved:
            ui.stand_at(position)
        else:
            history.earlier[-1] = unedited
    return None


async def _change_settings(ui: Controller, step: steps.Step) -> None:
    ui.go(step.path)
    if isinstance(step, steps.PasteStep):
        ui.clipboard = Clipboard([step.source_path], isinstance(step, steps.Move), fresh=False)
    await ui.keymap.by_name[_COMMANDS.get(step.op, step.op)].run(ui)


async def _point_elsewhere(ui: Controller, step: steps.Step) -> None:
    choices = [Choice(show_path(path), show_path(path), kind_name(node)) for path, node in walk(ui.schema)]
    fields = {"source": "Take from", "to": "Paste on"} if isinstance(step, steps.PasteStep) else {"at": f"{step.op} at"}
    for field, title in fields.items():

        def plan(path: str, step: steps.Step = step, field: str = field) -> list[steps.Step]:
            return [replace(step, **{field: path})] * (field != "source")

        step = replace(step, **{field: await ui.ask(Picker(title, choices, chosen=getattr(step, field), plan=plan))})
    await ui.take(step)


async def _edit_json(ui: Controller, _: steps.Step) -> None:
    assert ui.edited

    def parsed(text: str) -> tuple[steps.Step, ...]:
        try:
            return steps_from_plain(JSON_DECODER.decode(f"[{text or '{}'}]"))
        except (msgspec.DecodeError, RecursionError, ArithmeticError) as error:
            raise Refusal(f"This is not JSON: {error}") from None

    editor = prompt("Edit the step", ", ".join(to_json(step_to_plain(step)) for step in ui.edited.steps), plan=parsed)
    editor.editor.selected = False
    await ui.take(*parsed(await ui.ask(editor)))


async def _repoint(ui: Controller, old: str, new: str) -> None:
    """Mend each entry in turn that breaks for want of the same field."""
    workspace = ui.workspace

    def mended(_: object) -> Snapshot:
        snapshot, done = workspace.history.now, -1
        while True:
            stages = workspace.check(snapshot, ui.task_lane.pause)
            broken = (
                n
                for n, s in enumerate(stages)
                if n > done and s.error and getattr(s.error.cause, "missing", None) == old
            )
            if (done := next(broken, -1)) < 0:
                return replace(snapshot, position=len(snapshot.entries))
            entry = stages[done].entry
            snapshot = snapshot.spliced(
                done, done + 1, [Entry(tuple(repoint(s, old, new) for s in entry.steps), "", entry.learned)]
            )

    ui.say(f"The session now reads {new} where it read {old}.", "good")
    await ui.change(await ui.compute("Working", mended))
