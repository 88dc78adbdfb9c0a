"""Starting the screen, and what happens after it has closed."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from msgspec import Struct

from vcptui.formats.export import ExportOptions
from vcptui.formats.memory import MemoryWatch
from vcptui.language.errors import Cancelled, VcpError
from vcptui.session.binding import BadCall
from vcptui.session.file import InputSpec, SessionSpec
from vcptui.tui.actions.opening import demo_session, open_session, pick_and_open
from vcptui.tui.actions.saving import exporter
from vcptui.tui.app import VcpApp
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Dismissed
from vcptui.tui.keymap import Keymap
from vcptui.tui.settings import load_settings, remembered, settings_path
from vcptui.tui.themes import load_theme, usual_theme


class Request(Struct, frozen=True):
    """What the command line asked for."""

    session: SessionSpec
    file: str | None = None
    sample: int | None = None
    theme: str | None = None
    demo: bool = False
    template: InputSpec = InputSpec("")
    """The reading options, for a file that is picked on the screen."""


def make_app(request: Request) -> VcpApp:
    warnings = []
    try:
        keymap = Keymap(load_settings().keys)
    except VcpError as error:
        keymap = Keymap({})
        warnings.append(
            f"The settings are not used. {settings_path()}: {str(error).removeprefix(f'{settings_path()}: ')}"
        )
    chosen = None if "NO_COLOR" in os.environ else remembered().theme
    theme_name = request.theme or chosen or usual_theme()
    try:
        theme = load_theme(theme_name)
    except VcpError as error:
        if request.theme:
            raise (BadCall if "there is no theme" in str(error) else VcpError)(str(error)) from None
        theme = load_theme(theme_name := usual_theme())
        warnings.append(f"The theme is not used. {error}")

    async def start(ui: Controller) -> None:
        try:
            if request.demo or request.session.inputs:
                session = demo_session() if request.demo else request.session
                await open_session(ui, session, request.file, request.sample, coaching=request.demo)
            else:
                await pick_and_open(ui, request.template, request.session, request.sample)
        except (Dismissed, Cancelled):
            return app.leave(130 if ui.pipes_result else 0)
        except VcpError as error:
            app.failure = str(error)
            return app.leave(2 if isinstance(error, BadCall) else 1)
        if warnings:
            ui.say(" ".join(warnings), "warning")
        return await keymap.serve(ui)

    app = VcpApp(start, keymap, theme)
    app.ui.theme_name = theme_name
    return app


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
    """The exit code, and what to say on standard error."""
    pipes_result = not os.isatty(1)
    sys.setswitchinterval(0.001)  # so that the UI thread gets its turn soon
    with _on_the_terminal():
        app = make_app(request)
        app.ui.pipes_result = pipes_result
        code = app.run() or 0
    ui = app.ui
    if app.failure:
        kept = ". Your steps are kept: open the same inputs to resume" * (ui.is_open and ui.is_unsaved)
        return code, [app.failure + kept]
    if code or not (pipes_result and ui.is_open):
        return code, []
    notes = exporter(ui, (), ExportOptions(), MemoryWatch())(sys.stdout.buffer.write)
    sys.stdout.flush()
    ui.journal.clear()
    return 0, [f"warning: {note}" for note in notes]
