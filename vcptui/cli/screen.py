"""`vcptui INPUT...` and `vcptui demo`."""

import gc
import os
import sys
from typing import Annotated, Literal, NoReturn, TypeAlias

from msgspec.structs import replace

from vcptui.cli.messages import print_text, say
from vcptui.cli.options import AllowedUrls, AnyInputs, Collections, ReadingFlags, positive_number
from vcptui.cli.parsing import Subcommand, flag
from vcptui.formats.locations import SESSION_SUFFIX, require_input
from vcptui.formats.source import STANDARD_INPUT, is_piped_in
from vcptui.process import exit_at_once
from vcptui.session.binding import BadCall, allowing
from vcptui.session.file import InputSpec, SessionSpec, load_session


def _shipped_themes() -> list[str]:
    from vcptui.resources import shipped

    return sorted(path.stem for path in shipped("themes").glob("*.toml"))


_THEME_HELP = "dark, light, high-contrast, terminal, or one of your own"
_Theme: TypeAlias = Annotated[str | None, flag("--theme", metavar="NAME", suggest=_shipped_themes, help=_THEME_HELP)]


class ScreenCommand(Subcommand, frozen=True, kw_only=True):
    """What runs when no command is named."""

    name = ""
    summary = "Reshape, join and nest JSON, CSV and SQLite data by copy and paste."

    inputs: AnyInputs = ()
    theme: _Theme = None
    session: Annotated[str | None, flag("--session", metavar="FILE", is_path=True, help="open a saved session")] = None
    sample: Annotated[
        int | None,
        flag("--sample", convert=positive_number, metavar="N", help="work on the first N records of each input"),
    ] = None
    allowed_urls: AllowedUrls = ()
    version: Annotated[bool, flag("--version", help="print the version")] = False
    collections: Collections = None
    reading: ReadingFlags

    def run(self) -> None:
        if self.version:
            from importlib.metadata import version

            from vcptui.kernels import OPT_OUT, compiled, csv_columns

            print_text(f"vcptui {version('vcptui')}")
            if not compiled(csv_columns.split_columns):
                say(f"its kernels are not compiled, or {OPT_OUT} is set, so some jobs take longer")
            return
        file, session = self._session()
        _show(session, file, self.sample, self.theme, self.reading, demo=None)

    def _session(self) -> tuple[str | None, SessionSpec]:
        file, inputs = self.session, list(self.inputs)
        if file is None and inputs and inputs[0].endswith(SESSION_SUFFIX):
            file = inputs.pop(0)
        session = allowing(load_session(file) if file else SessionSpec(), self.allowed_urls)
        if not inputs and not session.inputs and is_piped_in():
            inputs = [STANDARD_INPUT]
        session = self.reading.bind(session, inputs)
        for path in (path for spec in session.inputs for path in spec.paths):
            require_input(path)
            if path == STANDARD_INPUT and sys.stdin.isatty():
                raise BadCall("the input is -, but nothing is piped in")
        return file, replace(session, collections=self.collections or session.collections)


class DemoCommand(Subcommand, frozen=True, kw_only=True):
    """`vcptui demo`."""

    name = "demo"
    summary = "open sample data, with a guided first query"

    paper: Annotated[bool, flag("--paper", help="take the second tour: the paper's join by copy and paste")] = False
    theme: _Theme = None

    def run(self) -> None:
        _show(SessionSpec(), None, None, self.theme, ReadingFlags(), demo="paper" if self.paper else "workflow")


def _show(
    session: SessionSpec,
    file: str | None,
    sample: int | None,
    theme: str | None,
    reading: ReadingFlags,
    demo: Literal["workflow", "paper"] | None,
) -> NoReturn:
    os.environ["TEXTUAL_DISABLE_KITTY_KEY"] = "1"  # read when Textual is imported
    from vcptui.tui.launch import Request, run

    # Unlike a replay, the screen makes cycles for as long as it runs. Importing made none.
    gc.freeze()
    gc.set_threshold(20_000, 1, 5000)  # a big collection would walk every index, and stall the keys
    gc.enable()
    template = InputSpec("", stack=reading.stack, file_field=reading.file_field, **reading.given())
    code, messages = run(Request(session, file, sample, theme, demo, template))
    for message in messages:
        say(message)
    exit_at_once(code)  # a thread may still wait on a pipe
