"""Writing the result to a file."""

import os
import shutil
from collections.abc import Callable
from functools import partial

from vcptui.advice.step_preview import export_size
from vcptui.execution.workspace import Workspace
from vcptui.execution.workspace_export import export_workspace
from vcptui.formats.atomic import Draft, replacing
from vcptui.formats.export import ExportOptions, Write, compressing
from vcptui.formats.urls import Url
from vcptui.language.paths import Path
from vcptui.tui.commands import Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.export import Export, ExportDialog
from vcptui.tui.dialogs.files import checked_target, confirm_overwriting
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.question import confirmation
from vcptui.tui.editing import SessionEditor, entry_name
from vcptui.tui.input import InputQueue
from vcptui.tui.keymap import Keymap
from vcptui.tui.loading import Loading
from vcptui.tui.messages import Level, StatusLine
from vcptui.tui.panes.outline import Outline
from vcptui.tui.store import SessionStore
from vcptui.tui.terminal.events import Key
from vcptui.tui.text import size_in_words
from vcptui.tui.workers import Tasks

_BYTES_WORTH_A_WARNING = 10**9


async def export_result(
    outline: Outline,
    workspace: Workspace,
    store: SessionStore,
    dialogs: Dialogs,
    runner: CommandRunner,
    loading: Loading,
    *,
    file: str = "",
) -> None:
    """Ask for a file, a part of the result and a format, and write it."""
    await loading.finish()
    caution = f"This is the result {as_of}. The later steps are left out." if (as_of := _as_of(workspace)) else ""
    suggestion = file or f"{store.stem}-result.json"
    chosen = await dialogs.ask(
        ExportDialog(workspace.query, outline.cursor, suggestion, caution=caution, is_sample=workspace.is_partial)
    )
    chosen = chosen._replace(file=checked_target(chosen.file, may_be_url=True))
    await confirm_overwriting(dialogs, chosen.file, workspace.inputs.specs)
    await runner.call(partial(_confirm_size, chosen=chosen))
    await runner.call(partial(_write, chosen=chosen))
    store.exported = chosen.file


def _as_of(workspace: Workspace) -> str:
    """Where the history stands, if that is not at its end."""
    if workspace.position == len(workspace.checked_entries):
        return ""
    return f"as of {entry_name(workspace, workspace.position)}" if workspace.position else "before any step"


async def _confirm_size(editor: SessionEditor, dialogs: Dialogs, *, chosen: Export) -> None:
    query = editor.query
    size = await editor.compute("Measuring", lambda evaluator: export_size(evaluator, query, chosen.at))
    if size and size > _BYTES_WORTH_A_WARNING:
        how_big = "a product too big to count" if size == float("inf") else f"about {size_in_words(size)}"
        if not isinstance(chosen.file, Url):
            free = shutil.disk_usage(os.path.dirname(chosen.file) or ".").free
            how_big += f", and the disk has {size_in_words(free)} free"
        text = f"This is {how_big}. A filter would make it smaller."
        await dialogs.ask(confirmation("Export so much?", text, {"y": "export it; Esc stops it"}, {"n": "do not"}))


async def _write(
    workspace: Workspace, tasks: Tasks, status: StatusLine, runner: CommandRunner, *, chosen: Export
) -> None:
    written, fraction = 0, 0.0

    def report() -> None:
        # Once all is read, a full bar would only stand still.
        tasks.report(f"{size_in_words(written)} written" if written else "", fraction if fraction < 1 else 0.0)

    def reading(_name: str, reached: float) -> None:
        nonlocal fraction
        fraction = reached
        report()

    def work() -> list[str]:
        with replacing(chosen.file) as target:

            def write(block: bytes) -> None:
                nonlocal written
                written += target.write(block)
                report()

            def clear() -> None:
                nonlocal written
                assert isinstance(target, Draft)
                target.clear()
                written = 0

            with compressing(chosen.file, write, clear if isinstance(target, Draft) else None) as compressed:
                return write_result(workspace, chosen.at, chosen.options, compressed, tasks.pause, reading)

    notes = await tasks.run(f"Exporting to {chosen.file}", work, browse=partial(runner.call, _browse))
    whole = ", from the whole of the input" if workspace.is_partial else ""
    done = ". ".join([f"Exported {chosen.file} ({size_in_words(written)}){whole}", *notes])
    status.say(f"{done}.", level=Level.WARNING if notes else Level.SUCCESS)


async def _browse(queue: InputQueue, keymap: Keymap, runner: CommandRunner) -> None:
    """Run the keys at the head of the queue that need not wait for the export."""
    while isinstance(key := queue.peek(), Key):
        command = keymap.command_on("schema", key.name)
        if not (command and command.while_busy):
            return
        await queue.get()
        await runner.run(command)


def write_result(
    workspace: Workspace,
    at: Path,
    options: ExportOptions,
    write: Write,
    pause: Callable[[], None],
    progress: Callable[[str, float], None] = lambda _name, _fraction: None,
) -> list[str]:
    """Write the result in view, and return what the user should know about it."""
    notes = [f"It is the result {as_of}, as on the screen"] if (as_of := _as_of(workspace)) else []
    return export_workspace(workspace, at, options, write, pause, progress) + notes


# fmt: off
COMMANDS = in_section(
    Section.FILES,
    Command("export", "W ctrl+e", "write the result to a file: JSON, CSV and more", export_result,
            offered=("root", "list"), rank=60,
            synonyms="download, output, save as, to csv, to json, write file, copy to"),
)
# fmt: on
