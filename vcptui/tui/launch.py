"""Starting the screen, and what happens after it has closed."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from msgspec import Struct

from vcptui.formats.export import ExportOptions
from vcptui.formats.memory import MemoryWatch
from vcptui.formats.streams import standard_output
from vcptui.language.errors import Cancelled, VcpError
from vcptui.session.binding import BadCall
from vcptui.session.file import InputSpec, SessionSpec
from vcptui.tui.actions import COMMANDS
from vcptui.tui.actions.exporting import write_result
from vcptui.tui.app import VcpApp
from vcptui.tui.dispatch import INTERRUPTED, serve
from vcptui.tui.keymap import Keymap
from vcptui.tui.messages import Dismissed, Level
from vcptui.tui.screen import OpenSession, Screen
from vcptui.tui.settings import load_settings, remembered, settings_path
from vcptui.tui.startup import open_demo, open_session, pick_and_open
from vcptui.tui.state import TourName
from vcptui.tui.themes import Theme, UnknownTheme, load_theme, usual_theme
from vcptui.tui.tour import parting_words


class Request(Struct, frozen=True):
    """What the command line asked for."""

    session: SessionSpec
    file: str | None = None
    sample: int | None = None
    theme: str | None = None
    demo: TourName | None = None
    template: InputSpec = InputSpec("")
    """The reading options, for a file that is picked on the screen."""


def make_app(request: Request) -> VcpApp:
    """The app, ready to run. Settings or a remembered theme that cannot be used are only warned of."""
    warnings: list[str] = []

    async def start(screen: Screen) -> None:
        try:
            session = await _open(screen, request)
        except (Dismissed, Cancelled):
            app.leave(INTERRUPTED if app.pipes_result else 0)
        except VcpError as error:
            app.failure = str(error)
            app.leave(2 if isinstance(error, BadCall) else 1)
        else:
            if warnings:
                screen.status.say(" ".join(warnings), level=Level.WARNING)
            await serve(screen, session.runner)

    app = VcpApp(start, _keymap(warnings), *_theme(request.theme, warnings))
    return app


async def _open(screen: Screen, request: Request) -> OpenSession:
    if request.demo:
        return await open_demo(screen, request.demo)
    if request.session.inputs:
        return await open_session(screen, request.session, request.file, request.sample)
    return await pick_and_open(screen, request.template, request.session, request.sample)


def _keymap(warnings: list[str]) -> Keymap:
    rebound = {}
    try:
        rebound = load_settings().keys
    except VcpError as error:
        warnings.append(f"The settings are not used. {error}")
    try:
        return Keymap(COMMANDS, rebound)
    except VcpError as error:
        warnings.append(f"The settings are not used. {settings_path()}: {error}")
        return Keymap(COMMANDS, {})


def _theme(asked_for: str | None, warnings: list[str]) -> tuple[str, Theme]:
    if asked_for:
        try:
            return asked_for, load_theme(asked_for)
        except UnknownTheme as error:
            raise BadCall(str(error)) from None
    name = (None if "NO_COLOR" in os.environ else remembered().theme) or usual_theme()
    try:
        return name, load_theme(name)
    except VcpError as error:
        warnings.append(f"The theme is not used. {error}")
        return usual_theme(), load_theme(usual_theme())


@contextmanager
def _on_the_terminal() -> Iterator[None]:
    """Textual reads keys from descriptor 0, draws on 2 and measures 1. Any of those may be a pipe."""
    piped = [descriptor for descriptor in (0, 1, 2) if not os.isatty(descriptor)]
    if not piped:
        yield
        return
    try:
        terminal = os.dup(2) if 0 not in piped and 2 not in piped else os.open("/dev/tty", os.O_RDWR)
    except OSError:
        raise BadCall("the screen needs a terminal. Without one, use vcptui replay or vcptui schema") from None
    originals = {descriptor: os.dup(descriptor) for descriptor in piped}
    if 0 in piped:
        sys.stdin = os.fdopen(originals.pop(0))
    for descriptor in piped:
        os.dup2(terminal, descriptor)
    try:
        yield
    finally:
        for descriptor, original in originals.items():
            os.dup2(original, descriptor)


def run(request: Request) -> tuple[int, list[str]]:
    """Show the screen until the user leaves. Returns the exit code, and what to say on standard error."""
    pipes_result = not os.isatty(1)
    sys.setswitchinterval(0.001)  # so that the UI thread gets its turn soon
    for name in ("COLUMNS", "LINES"):  # Textual would believe these over the terminal, however stale they are
        os.environ.pop(name, None)
    with _on_the_terminal():
        app = make_app(request)
        app.pipes_result = pipes_result
        code = app.run() or 0
    session = app.ui.session
    if app.failure:
        kept = ". Your steps are kept: open the same inputs to resume" if session and session.store.is_unsaved else ""
        return code, [app.failure + kept]
    if code or not (pipes_result and session):
        return code, parting_words(session) if session and request.demo == "workflow" else []
    notes = write_result(session.workspace, (), ExportOptions(), standard_output().write, MemoryWatch())
    session.store.journal.clear()
    return 0, [f"warning: {note}" for note in notes]
