"""`vcptui INPUT...` and `vcptui demo`."""

import atexit
import gc
import os
import sys
from argparse import Namespace

from msgspec.structs import replace

from vcptui.cli.arguments import reading_options
from vcptui.cli.messages import say
from vcptui.formats.inputs import SESSION_SUFFIX, no_such_file
from vcptui.formats.source import STANDARD_INPUT, is_piped_in
from vcptui.session.binding import BadCall, bind, parse_input
from vcptui.session.file import InputSpec, SessionSpec, load_session


def screen(arguments: Namespace, demo: bool) -> int:
    if getattr(arguments, "version", False):
        from importlib.metadata import version

        print(f"vcptui {version('vcptui')}")
        return 0
    file, session = (None, SessionSpec()) if demo else _session(arguments)
    os.environ["TEXTUAL_DISABLE_KITTY_KEY"] = "1"  # read when Textual is imported
    gc.disable()  # importing makes many objects and no garbage
    from vcptui.tui.launch import Request, run

    gc.freeze()
    gc.set_threshold(20_000, 1, 5000)  # a big collection would walk every index, and stall the keys
    gc.enable()
    template = InputSpec("", **reading_options(arguments))
    code, messages = run(Request(session, file, getattr(arguments, "sample", None), arguments.theme, demo, template))
    for message in messages:
        say(message)
    # A thread may still wait on a pipe, and freeing the data would take a while.
    atexit._run_exitfuncs()
    sys.stderr.flush()
    os._exit(code)


def _session(arguments: Namespace) -> tuple[str | None, SessionSpec]:
    file, inputs = arguments.session, list(arguments.inputs)
    if file is None and inputs and inputs[0].endswith(SESSION_SUFFIX):
        file = inputs.pop(0)
    session = load_session(file) if file else SessionSpec()
    if not inputs and not session.inputs and is_piped_in():
        inputs = [STANDARD_INPUT]
    specs = bind(session.inputs, [*map(parse_input, inputs)], reading_options(arguments))
    for spec in specs:
        if spec.path != STANDARD_INPUT and not os.path.exists(spec.path):
            raise no_such_file(spec.path)
        if spec.path == STANDARD_INPUT and sys.stdin.isatty():
            raise BadCall("the input is -, but nothing is piped in")
    return file, replace(session, inputs=specs, collections=arguments.collections or session.collections)
