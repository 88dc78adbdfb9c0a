"""Saving the session, and leaving."""

from vcptui.execution.workspace import Workspace
from vcptui.formats.atomic import same_file
from vcptui.formats.inputs import SESSION_SUFFIX
from vcptui.tui.commands import Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.files import ask_target, confirm_overwriting
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.question import Option, Question
from vcptui.tui.messages import Level, StatusLine
from vcptui.tui.settings import remember
from vcptui.tui.store import SessionStore
from vcptui.tui.terminal.protocol import Terminal


async def save(workspace: Workspace, store: SessionStore, dialogs: Dialogs, status: StatusLine) -> None:
    """Ask for a file, and write the session there."""
    path = await ask_target(dialogs, "Save the session as", store.file or store.stem + SESSION_SUFFIX)
    if not path.endswith(".json"):
        path += SESSION_SUFFIX
    if not (store.file and same_file(path, store.file)):
        await confirm_overwriting(dialogs, path, workspace.inputs.specs)
    store.save(path)
    remember(session=path)
    if workspace.valid_count < len(workspace.stages):
        warning = f"Saved {path}, with its broken steps. It will not replay until they are mended."
        status.say(warning, level=Level.WARNING)
    else:
        status.say(f"Saved {path}. To run it on other files: vcptui replay {path} FILE", level=Level.SUCCESS)


async def quit_(store: SessionStore, dialogs: Dialogs, terminal: Terminal, runner: CommandRunner) -> None:
    """Leave, after asking about unsaved steps. If the result is piped on, the journal stays until it is written."""
    if not terminal.pipes_result:
        options = [Option("w", True, "save, then quit"), Option("y", False, "quit without saving"), Option("q", False)]
        save_first = Question("Quit without saving?", "The session has unsaved steps.", options, no={"n": "stay"})
        if store.is_unsaved and await dialogs.ask(save_first):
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
