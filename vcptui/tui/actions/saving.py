"""Saving the session, and leaving."""

from functools import partial

from vcptui.execution.workspace import Workspace
from vcptui.formats.atomic import same_file
from vcptui.formats.export import format_for
from vcptui.formats.inputs import SESSION_SUFFIX, named_format
from vcptui.session.binding import reads_from
from vcptui.tui.actions.exporting import export_result
from vcptui.tui.commands import Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.files import ask_target, checked_target, confirm_overwriting
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.question import Option, Question
from vcptui.tui.loading import Loading
from vcptui.tui.messages import Level, StatusLine
from vcptui.tui.settings import remember
from vcptui.tui.store import SessionStore
from vcptui.tui.terminal.protocol import Terminal


async def save(store: SessionStore, dialogs: Dialogs, runner: CommandRunner) -> None:
    """Ask for a file, and write the session there."""
    path = await ask_target(dialogs, "Save the session as", store.file or store.stem + SESSION_SUFFIX)
    await runner.call(partial(_save_as, path=path))


def names_an_export(file: str) -> bool:
    """Whether the name is that of a file of data, where no session could be meant."""
    return not file.endswith(".json") and bool(named_format(file) or format_for(file) != format_for(None))


async def write(
    store: SessionStore, runner: CommandRunner, *, file: str, force: bool, leaves: bool, if_unsaved: bool
) -> None:
    """Vim's `:w`, `:wq` and `:x`: save the session, and ask for a name only if it has none."""
    if names_an_export(file):
        await runner.call(partial(export_result, file=file))
    elif file or store.is_unsaved or not if_unsaved:
        path = checked_target(file) if file else store.file
        await runner.call(partial(_save_as, path=path, force=force) if path else save)
    if leaves:
        await runner.call(quit_)


async def _save_as(
    workspace: Workspace,
    store: SessionStore,
    dialogs: Dialogs,
    status: StatusLine,
    loading: Loading,
    *,
    path: str,
    force: bool = False,
) -> None:
    if not path.endswith(".json"):
        path += SESSION_SUFFIX
    may_overwrite = force and not reads_from(workspace.inputs.specs, path)
    if not (may_overwrite or (store.file and same_file(path, store.file))):
        await confirm_overwriting(dialogs, path, workspace.inputs.specs)
    await loading.finish()
    store.save(path)
    remember(session=path)
    if workspace.valid_count < len(workspace.checked_entries):
        warning = f"Saved {path}, with its broken steps. It will not replay until they are mended."
        status.say(warning, level=Level.WARNING)
    else:
        status.say(f"Saved {path}. To run it on other files: vcptui replay {path} FILE", level=Level.SUCCESS)


async def quit_(
    store: SessionStore,
    dialogs: Dialogs,
    terminal: Terminal,
    runner: CommandRunner,
    loading: Loading,
    *,
    asks: bool = True,
) -> None:
    """Leave, after asking about unsaved steps. If the result is piped on, the journal stays until it is written."""
    if terminal.pipes_result:
        await loading.finish()
    else:
        options = [Option("w", True, "save, then quit"), Option("y", False, "quit without saving"), Option("q", False)]
        save_first = Question("Quit without saving?", "The session has unsaved steps.", options, no={"n": "stay"})
        if asks and store.is_unsaved and await dialogs.ask(save_first):
            await runner.call(save)
        store.journal.clear()
    terminal.leave(0)


# fmt: off
COMMANDS = in_section(
    Section.FILES,
    Command("save", "w ctrl+s", "save the session, to replay it later", save, offered=("root",),
            synonyms="save session, save steps, write"),
    Command("quit", "q", "leave; asks first if there are unsaved steps", quit_, rank=900,
            synonyms="exit, close, leave"),
)
# fmt: on
