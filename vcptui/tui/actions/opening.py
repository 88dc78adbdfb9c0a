"""Opening files and sessions, and taking up work that was left behind."""

import os
import time
from functools import partial

from msgspec.structs import replace

from vcptui.advice.joins import fields_at
from vcptui.execution.workspace import Workspace
from vcptui.formats.inputs import SESSION_SUFFIX, stem
from vcptui.formats.memory import memory_shortfall
from vcptui.formats.options import Reporter
from vcptui.language.errors import Refusal, VcpError
from vcptui.language.paths import unused
from vcptui.language.schema import Tuple
from vcptui.language.steps import Attach, InsertTuple, Step
from vcptui.resources import shipped
from vcptui.session.binding import name_of
from vcptui.session.file import InputSpec, SessionSpec, load_session
from vcptui.session.history import History, snapshot_of
from vcptui.session.journal import Journal, Recovery
from vcptui.tui.actions.file_prompts import choose_input
from vcptui.tui.actions.history import edit
from vcptui.tui.actions.saving import size_in_words
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, Question
from vcptui.tui.panes.data import DataPane
from vcptui.tui.settings import remember, remembered
from vcptui.tui.text import counted

_USUAL_SAMPLE = 10_000
_DEMO = "\0demo"


def demo_session() -> SessionSpec:
    return SessionSpec("set", (InputSpec(str(shipped("sample_db") / "library.json")),))


async def pick_and_open(ui: Controller, template: InputSpec, blank: SessionSpec, sample: int | None) -> None:
    """The file picker. `template` has the reading options from the command line."""
    recent = [path for path in remembered().recent if os.path.exists(path)]
    firsts = [Choice(path.replace(os.path.expanduser("~/"), "~/", 1), path, "recent session") for path in recent]
    firsts.append(Choice("demo", _DEMO, "a guided first query, in two minutes"))
    while not ui.is_open:
        path = await choose_input(ui, "Open a file, a folder or a session", firsts)
        try:
            if path == _DEMO:
                await open_session(ui, demo_session(), coaching=True)
            elif path.endswith(SESSION_SUFFIX):
                await open_session(ui, load_session(path), path, sample)
            else:
                await open_session(ui, replace(blank, inputs=(replace(template, path=path),)), sample=sample)
        except VcpError as error:
            ui.fail(error)


async def open_session(
    ui: Controller, session: SessionSpec, file: str | None = None, sample: int | None = None, coaching: bool = False
) -> None:
    if sample is None and (need := memory_shortfall([spec.path for spec in session.inputs])):
        text = f"Opening all of this would take about {size_in_words(need)} of memory, which is more than is free."
        answers = {"enter": f"work on the first {_USUAL_SAMPLE:,} records; export runs on all", "a": "try to open all"}
        sample = _USUAL_SAMPLE if await ui.ask(Question("Open a sample?", text, answers)) == "enter" else None

    def progress(name: str, fraction: float) -> None:
        ui.task_lane.pause()
        ui.progress = (os.path.basename(name), fraction)

    def load() -> Workspace:
        workspace = Workspace(session, Reporter(progress), sample)
        workspace.stages = workspace.check(workspace.history.now, ui.task_lane.pause)
        return workspace

    ui.say("")
    ui.workspace = workspace = await ui.wait_for("Reading", ui.task_lane.submit(load))
    ui.preview = DataPane(workspace.data, ui.terminal.paint, ui.warn, ui.fail)
    ui.journal, ui.saved, ui.session_file = Journal(session.inputs), workspace.history.now, file
    ui.is_open, ui.coaching = True, coaching
    ui.outline.show(ui.schema)
    if file:
        remember(session=file)
    said = [*workspace.reporter.notes.values(), *(s.cited(w) for s in ui.query.lineage() for w in s.warnings)]
    if said:
        ui.say(said[0] + f" ({len(said) - 1} more: press {ui.keymap.key_of('notes')})" * (len(said) > 1), "warning")
    await ui.guarded(_offer_to_resume(ui))
    if workspace.valid_count < len(workspace.stages):
        ui.stand_at(workspace.valid_count + 1)
        ui.focus = "history"
        await ui.guarded(edit(ui))


async def _offer_to_resume(ui: Controller) -> None:
    """Any other key goes on to its usual use, so that keys typed ahead are not lost."""
    for recovery in ui.journal.left_behind()[:1]:
        answers = {"enter": "resume", "escape": f"start afresh ({ui.keymap.key_of('resume')} still brings it back)"}
        text = f"There is unsaved work on these inputs: {_described(recovery)}."
        key = await ui.ask(Question("Resume where you left off?", text, answers, takes_any_key=True))
        if key == "enter":
            await _resume(ui, recovery)
        else:
            ui.journal.set_aside(recovery)
            if key != "escape":
                ui.put_back(key)


def _described(recovery: Recovery) -> str:
    when = time.strftime("%Y-%m-%d %H:%M", time.localtime(recovery.time))
    entries = snapshot_of(recovery.session).entries
    return f"{counted(len(entries), 'step')} from {when}" + (
        f", the last being {entries[-1].describe()}" if entries else ""
    )


async def resume(ui: Controller) -> None:
    choices = [Choice(_described(each), each) for each in ui.journal.left_behind(set_aside_too=True)]
    if not choices:
        raise Refusal("No unsaved work on these inputs was left behind.")
    await _resume(ui, await ui.ask(Picker("Resume", choices)))


async def _resume(ui: Controller, recovery: Recovery) -> None:
    workspace = ui.workspace
    for spec in (spec for each in (recovery.session, *recovery.shelved) for spec in each.inputs):
        if spec.attached and name_of(spec) not in workspace.data:
            await ui.wait_for("Reading", ui.task_lane.submit(partial(workspace.attach, spec)))
    snapshot, before = snapshot_of(recovery.session), workspace.history
    history = History(replace(snapshot, position=max(0, min(recovery.position, len(snapshot.entries)))))
    history.shelved = [*before.shelved, *[before.now] * bool(before.now.entries), *map(snapshot_of, recovery.shelved)]
    ui.session_file = recovery.file or ui.session_file
    ui.say(f"Resumed {counted(len(snapshot.entries), 'step')}.", "good")
    await ui.change(history.now, lambda: setattr(workspace, "history", history))
    ui.journal.adopted(recovery)


async def add_input(ui: Controller) -> None:
    path, workspace = await choose_input(ui, "Add an input"), ui.workspace
    made: list[Step] = []
    taken = set(fields_at(ui.schema, ()))
    if not isinstance(ui.schema, Tuple):
        taken = {name_of(workspace.inputs.specs[0])}
        made.append(InsertTuple(".", *taken))
    key = unused(stem(path) or "input", {name_of(spec) for spec in workspace.inputs.specs})
    await ui.compute("Reading", lambda _: workspace.attach(InputSpec(path, key, attached=True)))
    await ui.change(workspace.history.now, lambda: None)
    said = [note for (name, _), note in workspace.reporter.notes.items() if name.startswith(path)]
    await ui.take(*made, Attach(key, unused(key, taken)), label=f"add the input {key}" * bool(made))
    if said:
        ui.say(" ".join(said), "warning")
