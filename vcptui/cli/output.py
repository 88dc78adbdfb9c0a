"""Writing a result where -o and --save say."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TypeAlias

from vcptui.cli.messages import PROGRESS, warn
from vcptui.cli.options import Output
from vcptui.execution.replay import Replay
from vcptui.formats.atomic import Draft, replacing, same_file
from vcptui.formats.export import ExportOptions, Write, compressing, format_for, is_only_read
from vcptui.formats.registry import BY_NAME
from vcptui.formats.streams import OutputStream, standard_output
from vcptui.ir.query import Query
from vcptui.language.errors import VcpError
from vcptui.session.binding import BadCall, reads_from
from vcptui.session.file import SessionSpec, save_session

Exporter: TypeAlias = Callable[[Write, ExportOptions], tuple[Query, list[str]]]
"""Writes a result, and returns its query and the warnings."""


def refuse_overwriting(output: Output, session: SessionSpec, program: str, is_session: bool) -> None:
    """Raise BadCall if an input would be lost. `program` has the steps; --save may update it if it is a session."""
    file, save = output.file, output.save
    if file and save and (os.path.realpath(file) == os.path.realpath(save) or same_file(file, save)):
        raise BadCall("-o and --save name the same file")
    for flag, target, may_be_program in (("-o", file, False), ("--save", save, is_session)):
        if not target or output.force:
            continue
        if reads_from(session.inputs, target) or (same_file(target, program) and not may_be_program):
            raise BadCall(f"{flag} {target} would overwrite an input. Choose another name, or give --force")


def export_options(output: Output) -> ExportOptions:
    """How to write to a file or to standard output. Raises BadCall if the format does not suit it."""
    file = None if output.file == "-" else output.file
    if file and not output.format and is_only_read(file):
        raise BadCall(f"-o {file}: that kind of file is read, but not written. Choose another ending, or give --format")
    options = ExportOptions(output.format or format_for(file), output.compact, not output.no_formula_guard)
    if BY_NAME[options.format].is_binary and not file and sys.stdout.isatty():
        raise BadCall(f"{options.format} is a binary format, and not for a terminal. Give -o FILE")
    return options


def write_result(output: Output, replay: Replay, exporter: Exporter) -> None:
    """Write the result, save the session if that is asked for, and give the warnings."""
    options = export_options(output)
    with _destination(None if output.file == "-" else output.file, must_finish=bool(output.save)) as write:
        warnings = export_and_save(output, replay, lambda: exporter(write, options))
    PROGRESS.clear()
    warn(warnings)


def export_and_save(output: Output, replay: Replay, export: Callable[[], tuple[Query, list[str]]]) -> list[str]:
    """All that must end well before the result may appear. Returns the warnings."""
    try:
        query, warnings = export()
    except VcpError:
        warn(replay.reporter.notes.values())  # a guess about a file may be the cause
        raise
    if output.save:
        _save(replay.session_to_save(query), output.save)
    return warnings


@contextmanager
def _destination(file: str | None, must_finish: bool) -> Iterator[Write]:
    """A reader that closes the pipe ends the run, unless it `must_finish`: then the rest is dropped."""
    with replacing(file) if file else nullcontext(standard_output()) as destination:

        def write(block: bytes) -> None:
            if isinstance(destination, OutputStream):  # it may be the terminal
                PROGRESS.clear()
            try:
                destination.write(block)
            except BrokenPipeError:
                if not must_finish:
                    raise

        with compressing(file, write, destination.clear if isinstance(destination, Draft) else None) as compressed:
            yield compressed


def _save(session: SessionSpec, path: str) -> None:
    try:
        save_session(session, path)
    except BrokenPipeError:  # not to be taken for a reader that has had enough of the result
        raise VcpError(f"{path}: cannot be written: its reader has closed it") from None
