"""The commands. To add one, write its class and put it in COMMANDS; to add a flag, give its class a field."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated, Final, Literal, TypeAlias, assert_never, get_args

from msgspec.structs import replace

from vcptui.cli.completion import CHOOSERS, completion_script
from vcptui.cli.learn import LearnCommand
from vcptui.cli.messages import PROGRESS, print_text, warn
from vcptui.cli.options import (
    AllowedUrls,
    AnyInputs,
    Approximate,
    Assignments,
    Collections,
    Output,
    ReadingFlags,
    SessionFile,
    SomeInputs,
    positive_number,
    whole_number,
    with_params,
)
from vcptui.cli.output import refuse_overwriting, write_result
from vcptui.cli.parsing import ArgumentSpec, Parser, Subcommand, add_arguments, flag, new_parser, parse, synopsis
from vcptui.cli.screen import DemoCommand, ScreenCommand
from vcptui.execution.export import export_replay
from vcptui.execution.replay import Replay
from vcptui.extras import require_extra
from vcptui.formats.export import ExportOptions, Write
from vcptui.formats.memory import MemoryWatch
from vcptui.formats.options import Reporter
from vcptui.formats.source import STANDARD_INPUT, is_piped_in
from vcptui.ir.query import MAIN, Query
from vcptui.language.errors import VcpError, near_matches
from vcptui.language.paths import show_name
from vcptui.language.schema import Node, gap_words, kind_name, walk
from vcptui.session.binding import BadCall, allowing, parse_input
from vcptui.session.file import SessionSpec, load_session

Engine: TypeAlias = Literal["builtin", "duckdb", "spark"]


def _or_piped(session: SessionSpec) -> SessionSpec:
    return replace(session, inputs=(parse_input(STANDARD_INPUT),)) if not session.inputs and is_piped_in() else session


def _open(session: SessionSpec) -> Replay:
    watch = MemoryWatch()

    def progress(name: str, fraction: float) -> None:
        watch()
        PROGRESS.reading(name, fraction)

    return Replay(_or_piped(session), Reporter(progress, warn_now=lambda message: warn([message])))


class ReplayCommand(Subcommand, frozen=True, kw_only=True):
    """`vcptui replay`."""

    name = "replay"
    summary = "run a saved session, with no screen"

    session: SessionFile
    inputs: AnyInputs = ()
    output: Output
    at: Annotated[str, flag("--at", metavar="PATH", help="write only this node of the result")] = "."
    upto: Annotated[
        int | None, flag("--upto", convert=whole_number, metavar="N", help="run only the first N steps")
    ] = None
    engine: Annotated[
        Engine, flag("--engine", choices=get_args(Engine), help="what runs the steps (default: builtin)")
    ] = "builtin"
    jobs: Annotated[
        int | None,
        flag("--jobs", convert=positive_number, metavar="N", help="the most processes (default: one for each core)"),
    ] = None
    master: Annotated[
        str | None, flag("--master", metavar="URL", help="for spark, the cluster to run on (default: this machine)")
    ] = None
    memory_limit: Annotated[
        str | None, flag("--memory-limit", metavar="SIZE", help="for duckdb, such as 500MB; the rest spills to disk")
    ] = None
    params: Assignments = ()
    allowed_urls: AllowedUrls = ()
    approximate: Approximate = False
    reading: ReadingFlags

    def run(self) -> None:
        saved = allowing(load_session(self.session), self.allowed_urls)
        session = self.reading.bind(with_params(saved, self.params), self.inputs)
        if self.memory_limit and self.engine != "duckdb":
            raise BadCall("--memory-limit is for --engine duckdb")
        if self.jobs and self.engine != "builtin":
            raise BadCall("--jobs is for the built-in engine")
        if self.master and self.engine != "spark":
            raise BadCall("--master is for --engine spark")
        refuse_overwriting(self.output, session, self.session, is_session=True)
        match self.engine:
            case "builtin":
                write_result(self.output, replay := _open(session), partial(self._export, replay))
            case "duckdb":
                write_result(self.output, replay := _open(session), partial(self._export_with_duckdb, replay))
            case "spark":
                from vcptui.cli.spark import replay_on_spark

                replay_on_spark(_or_piped(session), self.master, self.output, self.at, self.upto)
            case _:
                assert_never(self.engine)

    def _export(self, replay: Replay, write: Write, options: ExportOptions) -> tuple[Query, list[str]]:
        saves = bool(self.output.save)
        return export_replay(
            replay, write, options, self.at, self.upto, PROGRESS.show, whole_schema=saves, jobs=self.jobs
        )

    def _export_with_duckdb(self, replay: Replay, write: Write, options: ExportOptions) -> tuple[Query, list[str]]:
        require_extra("duckdb", "--engine duckdb", "duckdb", "sqlglot")
        from vcptui.execution.duckdb_executor import export_with_duckdb

        return export_with_duckdb(
            replay, write, options, self.at, self.upto, self.approximate, self.memory_limit, PROGRESS.show
        )


class SchemaCommand(Subcommand, frozen=True, kw_only=True):
    """`vcptui schema`."""

    name = "schema"
    summary = "print the schema of the inputs"

    inputs: SomeInputs
    reading: ReadingFlags

    def run(self) -> None:
        from vcptui.execution.opening_schemas import opening_schema

        replay = _open(self.reading.bind(SessionSpec(), self.inputs))
        schema = replay.checked_query().schema
        print_text(schema_text(opening_schema(replay.opened.roots[MAIN], schema)))
        warn(replay.reporter.notes.values())


def schema_text(root: Node) -> str:
    """A line for each node: its name, indented by its depth, and its kind."""
    rows = [("  " * len(path) + (show_name(path[-1]) if path else "."), node) for path, node in walk(root)]
    column = min(max(len(label) for label, _ in rows), 40)
    return "\n".join(f"{label:{column}}  {', '.join([kind_name(n), *gap_words(n)])}" for label, n in rows)


def _forms() -> Sequence[str]:
    from vcptui.backends.explain import FORMS

    return FORMS


class ExplainCommand(Subcommand, frozen=True, kw_only=True):
    """`vcptui explain`."""

    name = "explain"
    summary = "print a session as steps, plan, algebra, jq or SQL"

    session: SessionFile
    inputs: AnyInputs = ()
    form: Annotated[str, flag("--as", choices=_forms, help="what to print (default: steps)")] = "steps"
    engine: Annotated[
        str, flag("--engine", choices=("builtin", "spark"), help="whose plan to print (default: builtin)")
    ] = "builtin"
    params: Assignments = ()
    allowed_urls: AllowedUrls = ()
    approximate: Approximate = False
    reading: ReadingFlags

    def run(self) -> None:
        from vcptui.backends.explain import explain, steps_text
        from vcptui.backends.input_files import named_files, opened_files
        from vcptui.formats.locations import is_at_hand

        saved = allowing(load_session(self.session), self.allowed_urls)
        session = self.reading.bind(with_params(saved, self.params), self.inputs)
        if self.engine == "spark":
            self._explain_stages(_or_piped(session))
            return
        if self.form == "steps" and not self.inputs:
            print_text(steps_text(session.steps))
            return
        at_hand = session.inputs and all(is_at_hand(path) for spec in session.inputs for path in spec.paths)
        if self.inputs or at_hand or not session.schemas:
            replay = _open(session)
            query, files = replay.checked_query(), opened_files(replay.opened, replay.reporter)
            warn(replay.reporter.notes.values())
        else:
            query, files = _from_saved_schema(session), named_files(session.inputs)
        text, warnings = explain(query, self.form, files, self.approximate)
        print_text(text)
        warn([*(stage.cited(w) for stage in query.lineage() for w in stage.warnings), *warnings])

    def _explain_stages(self, session: SessionSpec) -> None:
        """The inputs may be far more than one machine can read, so the saved schema is used where it will do."""
        from vcptui.execution.spark.plan_report import stages_report

        if self.form != "plan":
            raise BadCall("--engine spark goes with --as plan")
        query = None
        with suppress(VcpError):
            query = _from_saved_schema(session) if session.schemas else None
        print_text(stages_report(query or _open(session).checked_query(), session.inputs))


def _from_saved_schema(session: SessionSpec) -> Query:
    def learn(_: object, saved: Node | None) -> Node:
        if saved is None or query.number + 1 not in session.learned:
            raise VcpError("its schema depends on the data. Give the inputs")
        return saved

    query = Query.start(session.schemas, session.collections, session.params)
    for step in session.steps:
        query = query.then(step, learn, session.learned.get(query.number + 1))
    return query


class AlgebraCommand(Subcommand, frozen=True, kw_only=True):
    """`vcptui algebra`."""

    name = "algebra"
    summary = "compile an expression of monad algebra to a session, and run it"

    file: Annotated[str, ArgumentSpec(metavar="FILE", help="the expression", is_path=True)]
    inputs: SomeInputs
    collections: Collections = None
    output: Output
    reading: ReadingFlags

    def run(self) -> None:
        from vcptui.backends.algebra.to_steps import compile_file

        session = self.reading.bind(SessionSpec(self.collections or "list"), self.inputs)
        refuse_overwriting(self.output, session, self.file, is_session=False)
        opened = _open(session)
        replay = opened.with_steps(compile_file(self.file, opened.checked_query()))
        write_result(self.output, replay, partial(export_replay, replay, progress=PROGRESS.show, data_warnings=False))


class CompletionCommand(Subcommand, frozen=True, kw_only=True):
    """`vcptui completion`."""

    name = "completion"
    summary = "print a shell completion script"

    shell: Annotated[str, ArgumentSpec(metavar="SHELL", choices=tuple(CHOOSERS), help=" or ".join(CHOOSERS))]

    def run(self) -> None:
        print_text(completion_script(self.shell, ScreenCommand, COMMANDS))


COMMANDS: Final[tuple[type[Subcommand], ...]] = (
    DemoCommand,
    ReplayCommand,
    LearnCommand,
    SchemaCommand,
    ExplainCommand,
    AlgebraCommand,
    CompletionCommand,
)


def parser_for(command: type[Subcommand]) -> Parser:
    """The parser of one command. That of the screen lists the others in its help."""
    if command is ScreenCommand:
        usage = f"vcptui {synopsis(command)}\n       vcptui COMMAND ..."
        listed = "\n".join(f"  {each.name:12}{each.summary}" for each in COMMANDS)
        parser = new_parser("vcptui", command.summary, usage, f"commands:\n{listed}")
    else:
        parser = new_parser(f"vcptui {command.name}", command.summary, f"%(prog)s {synopsis(command)}")
    add_arguments(parser, command)
    return parser


def parse_command(words: Sequence[str]) -> Subcommand:
    """The command that the first word names, or else the screen. Only its own parser is built."""
    for command in COMMANDS:
        if words and words[0] == command.name:
            return parse(parser_for(command), command, words[1:])
    if words and words[0].isalpha() and not os.path.lexists(words[0]):
        _refuse_a_slip(words[0])
    return parse(parser_for(ScreenCommand), ScreenCommand, words)


def _refuse_a_slip(word: str) -> None:
    """A misspelt command would otherwise be reported as a missing input."""
    if near := near_matches(word, [*(command.name for command in COMMANDS), "--help"]):
        raise VcpError(f"{word}: there is no such file or command. Did you mean {near[0]}?")
