"""The commands that have no screen."""

import gc
import os
import sys
from argparse import Namespace
from contextlib import nullcontext

from msgspec.structs import replace

from vcptui.cli.arguments import reading_options
from vcptui.cli.messages import PROGRESS, warn
from vcptui.execution.export import export_replay
from vcptui.execution.replay import Replay
from vcptui.formats.atomic import replacing, same_file
from vcptui.formats.export import ExportOptions, format_for
from vcptui.formats.memory import MemoryWatch
from vcptui.formats.options import Reporter
from vcptui.formats.source import STANDARD_INPUT, is_piped_in
from vcptui.ir.query import Query
from vcptui.language.errors import VcpError
from vcptui.language.paths import show_name
from vcptui.language.schema import Node, gap_words, kind_name, walk
from vcptui.language.values import printable
from vcptui.session.binding import BadCall, bind, parse_input, reads_from
from vcptui.session.file import SessionSpec, load_session, save_session


def bound(session: SessionSpec, arguments: Namespace) -> SessionSpec:
    given = [parse_input(argument) for argument in arguments.inputs]
    return replace(session, inputs=bind(session.inputs, given, reading_options(arguments)))


def _open(session: SessionSpec) -> Replay:
    gc.disable()  # decoded data has no cycles, and collecting would take most of the time
    if not session.inputs and is_piped_in():
        session = replace(session, inputs=(parse_input(STANDARD_INPUT),))
    watch = MemoryWatch()

    def progress(name: str, fraction: float) -> None:
        watch()
        PROGRESS.reading(name, fraction)

    return Replay(session, Reporter(progress))


def _print(text: str) -> None:
    PROGRESS.clear()
    shown = "\n".join(map(printable, text.split("\n"))) if sys.stdout.isatty() else text
    sys.stdout.buffer.write(shown.encode(errors="replace") + b"\n")


def replay(arguments: Namespace) -> None:
    session = bound(load_session(arguments.session), arguments)
    if arguments.memory_limit and arguments.engine != "duckdb":
        raise BadCall("--memory-limit is for --engine duckdb")
    _refuse_overwriting(arguments, session, arguments.session)
    _write_result(_open(session), arguments)


def _refuse_overwriting(arguments: Namespace, session: SessionSpec, program: str) -> None:
    output, save = arguments.output, arguments.save
    if output and save and os.path.realpath(output) == os.path.realpath(save):
        raise BadCall("-o and --save name the same file")
    for flag, target in (("-o", output), ("--save", save)):
        is_program = target and same_file(target, program) and (flag == "-o" or "file" in arguments)
        if target and not arguments.force and (is_program or reads_from(session.inputs, target)):
            raise BadCall(f"{flag} {target} would overwrite an input. Choose another name, or give --force")


def _write_result(running: Replay, arguments: Namespace) -> None:
    output = None if arguments.output == "-" else arguments.output
    options = ExportOptions(arguments.format or format_for(output), arguments.compact, not arguments.no_formula_guard)
    running.needs_whole_schema = bool(arguments.save)
    at, upto = getattr(arguments, "at", "."), getattr(arguments, "upto", None)
    if options.format == "parquet" and not output and sys.stdout.isatty():
        raise BadCall("Parquet is not for a terminal. Give -o FILE")
    with replacing(output) if output else nullcontext(sys.stdout.buffer) as destination:

        def write(block: bytes) -> None:
            if not output:
                PROGRESS.clear()
            destination.write(block)

        try:
            if getattr(arguments, "engine", None) == "duckdb":
                from vcptui.backends.sql import require_extra

                require_extra("--engine duckdb", "duckdb", "sqlglot")
                from vcptui.execution.duckdb_executor import export_with_duckdb

                engine = (arguments.approximate, arguments.memory_limit, PROGRESS.show)
                query, remarks = export_with_duckdb(running, write, options, at, upto, *engine)
            else:
                query, remarks = export_replay(running, write, options, at, upto, PROGRESS.show)
        except VcpError:
            warn(running.reporter.notes.values())  # a guess about a file may be the cause
            raise
        if arguments.save:
            save_session(running.session_to_save(query), arguments.save)
    PROGRESS.clear()
    warn(remarks)


def schema(arguments: Namespace) -> None:
    running = _open(bound(SessionSpec(), arguments))
    _print(schema_text(running.settled(running.query).schema))
    warn(running.reporter.notes.values())


def schema_text(root: Node) -> str:
    rows = [("  " * len(path) + (show_name(path[-1]) if path else "."), node) for path, node in walk(root)]
    column = min(max(len(label) for label, _ in rows), 40)
    return "\n".join(f"{label:{column}}  {', '.join([kind_name(n), *gap_words(n)])}" for label, n in rows)


def explain(arguments: Namespace) -> None:
    from vcptui.backends.explain import explain, steps_text
    from vcptui.backends.input_files import named_files, opened_files

    session = bound(load_session(arguments.session), arguments)
    if arguments.form == "steps" and not arguments.inputs:
        _print(steps_text(session.steps))
        return
    at_hand = session.inputs and all(os.path.exists(spec.path) for spec in session.inputs)
    if arguments.inputs or at_hand or not session.schemas:
        running = _open(session)
        query, files = running.settled(running.query), opened_files(running.opened, running.reporter)
        warn(running.reporter.notes.values())
    else:
        query, files = _from_saved_schema(session), named_files(session.inputs)
    text, warnings = explain(query, arguments.form, files, arguments.approximate)
    _print(text)
    warn([*(stage.cited(w) for stage in query.lineage() for w in stage.warnings), *warnings])


def _from_saved_schema(session: SessionSpec) -> Query:
    def learn(_: object, hint: Node | None) -> Node:
        if query.number + 1 not in session.learned:
            raise VcpError("its schema depends on the data. Give the inputs")
        return session.learned[query.number + 1]

    query = Query.start(session.schemas, session.collections)
    for step in session.steps:
        query = query.then(step, learn)
    return query


def algebra(arguments: Namespace) -> None:
    from vcptui.backends.algebra.to_steps import compile_file

    session = bound(SessionSpec(arguments.collections or "list"), arguments)
    _refuse_overwriting(arguments, session, arguments.file)
    running = _open(session)
    steps = compile_file(arguments.file, running.settled(running.query))
    running.session = replace(running.session, steps=steps)
    running.warns_of_data = False
    _write_result(running, arguments)


def completion(arguments: Namespace) -> None:
    from vcptui.cli.completion import completion_script

    _print(completion_script(arguments.shell))
