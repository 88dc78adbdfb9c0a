"""Adding an input, and taking up work that was left behind."""

import time
from functools import partial

from msgspec.structs import replace

from vcptui.advice.joins import fields_at
from vcptui.advice.readings import with_options_of
from vcptui.execution.workspace import Workspace
from vcptui.formats.inputs import stem
from vcptui.language.errors import Refusal
from vcptui.language.paths import unused
from vcptui.language.schema import Tuple
from vcptui.language.steps import Attach, InsertTuple, Step
from vcptui.process import collector_paused
from vcptui.session.binding import name_of
from vcptui.session.file import InputSpec
from vcptui.session.history import History, snapshot_of
from vcptui.session.journal import Recovery
from vcptui.tui.actions.reading import read_again
from vcptui.tui.commands import Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.files import ask_file_field, choose_input
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.question import KeyPrompt
from vcptui.tui.editing import SessionEditor
from vcptui.tui.input import InputQueue
from vcptui.tui.keymap import Keymap
from vcptui.tui.loading import Loading
from vcptui.tui.messages import Level, StatusLine
from vcptui.tui.store import SessionStore
from vcptui.tui.terminal.events import ENTER, ESCAPE
from vcptui.tui.text import counted
from vcptui.tui.workers import Tasks


async def add_input(
    workspace: Workspace, dialogs: Dialogs, editor: SessionEditor, tasks: Tasks, status: StatusLine, loading: Loading
) -> None:
    """Ask for a file, and add it as a field of the root. A root that is no object is first wrapped in one."""
    path = await choose_input(dialogs, "Add an input")
    file_field = await ask_file_field(dialogs, path)
    await loading.finish()
    schema = workspace.query.schema
    made: list[Step] = []
    taken = set(fields_at(schema, ()))
    if not isinstance(schema, Tuple):
        taken = {name_of(workspace.inputs.specs[0])}
        made.append(InsertTuple(".", *taken))
    name = unused(stem(path) or "input", {name_of(spec) for spec in workspace.inputs.specs})
    earlier_notes = set(workspace.reporter.notes)
    await _attach(workspace, tasks, InputSpec(path, name, attached=True, file_field=file_field))
    await editor.load(workspace.history)
    notes = [note for key, note in workspace.reporter.notes.items() if key not in earlier_notes]
    await editor.take(*made, Attach(name, unused(name, taken)), label=f"{Attach.label}: {name}")
    if notes:
        status.say(" ".join(notes), level=Level.WARNING)


async def _attach(workspace: Workspace, tasks: Tasks, spec: InputSpec) -> None:
    def attach() -> None:
        with collector_paused():
            workspace.attach(spec)

    await tasks.run("Reading", attach)


async def offer_to_resume(
    store: SessionStore, dialogs: Dialogs, keymap: Keymap, queue: InputQueue, runner: CommandRunner
) -> None:
    """Offer the latest unsaved work, if any. Other keys go on to their usual use, so none typed ahead is lost."""
    for recovery in store.journal.left_behind()[:1]:
        labels = {"enter": "resume", "escape": f"start afresh ({keymap.key_of('resume')} still brings it back)"}
        text = f"There is unsaved work on these inputs: {_described(recovery)}."
        event = await dialogs.ask(KeyPrompt("Resume where you left off?", text, labels))
        if event == ENTER:
            await runner.call(partial(_restore, recovery=recovery))
        else:
            store.journal.set_aside(recovery)
            if event != ESCAPE:
                queue.put_back(event)


async def resume(store: SessionStore, dialogs: Dialogs, runner: CommandRunner) -> None:
    """Choose among all the unsaved work on these inputs, declined or not."""
    choices = [Choice(_described(each), each) for each in store.journal.left_behind(set_aside_too=True)]
    if not choices:
        raise Refusal("No unsaved work on these inputs was left behind.")
    await runner.call(partial(_restore, recovery=await dialogs.ask(Picker("Resume", choices))))


def _described(recovery: Recovery) -> str:
    when = time.strftime("%Y-%m-%d %H:%M", time.localtime(recovery.time))
    entries = snapshot_of(recovery.session).entries
    last = f", the last being {entries[-1].describe()}" if entries else ""
    return f"{counted(len(entries), 'step')} from {when}{last}"


async def _restore(
    workspace: Workspace,
    store: SessionStore,
    editor: SessionEditor,
    tasks: Tasks,
    status: StatusLine,
    loading: Loading,
    *,
    recovery: Recovery,
) -> None:
    await loading.finish()
    for spec in (spec for each in (recovery.session, *recovery.shelved) for spec in each.inputs):
        if spec.attached and name_of(spec) not in workspace.data:
            await _attach(workspace, tasks, spec)
    specs = with_options_of(workspace.inputs.specs, recovery.session.inputs)
    if specs != workspace.inputs.specs:
        await read_again(workspace, editor, tasks, status, loading, specs=specs)
    workspace.keep_tuples_of(recovery.session)
    snapshot, before = snapshot_of(recovery.session), workspace.history
    history = History(replace(snapshot, position=max(0, min(recovery.position, len(snapshot.entries)))))
    present = [before.now] if before.now.entries else []
    history.shelved = [*before.shelved, *present, *map(snapshot_of, recovery.shelved)]
    store.file = recovery.file or store.file
    status.say(f"Resumed {counted(len(snapshot.entries), 'step')}.", level=Level.SUCCESS)
    await editor.load(history)
    store.journal.adopted(recovery)


# fmt: off
COMMANDS = in_section(
    Section.FILES,
    Command("add-input", "A", "bring in another file", add_input,
            offered=("root",), steps=(Attach,), has_settings=False,
            synonyms="open, import, load, read, read csv, attach"),
    Command("resume", "", "take up unsaved work that was left behind", resume, label="resume work",
            synonyms="recover, journal"),
)
# fmt: on
