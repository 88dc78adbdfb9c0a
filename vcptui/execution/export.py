"""Running a replay and writing its result, so that nothing leaves before it is known to be right."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import NamedTuple

from vcptui.execution.gate import Gate
from vcptui.execution.pool import Pool
from vcptui.execution.replay import Replay
from vcptui.execution.schema_check import Confirmed, WrongGuess
from vcptui.formats.base import ExportOptions, Write
from vcptui.formats.export import export
from vcptui.formats.registry import writer_of
from vcptui.ir.query import Query
from vcptui.language.paths import Path
from vcptui.language.schema import Node, typed_path
from vcptui.language.values import Value


class Exported(NamedTuple):
    """A replay that has been written."""

    query: Query
    warnings: list[str]
    """About the files, the steps and the output, in that order."""


def export_replay(
    replay: Replay,
    destination: Write,
    options: ExportOptions,
    at: str | Path = (),
    upto: int | None = None,
    progress: Callable[[str], None] = lambda _: None,
    *,
    whole_schema: bool = False,
    data_warnings: bool = True,
    jobs: int | None = None,
    write_value: Callable[[Value, Node, ExportOptions, Write], list[str]] = export,
) -> Exported:
    """Write the result of the first `upto` steps, or its node `at`.

    `whole_schema` checks even the fields that no step uses, as a schema that is to be saved needs. `jobs` is the
    most processes to use; by default there is one for each usable core. `write_value` is called once in each attempt.
    """
    check = replay.check
    input_size = sum(table.size for table in check.tables.values())
    gate = Gate(destination, partial(check.confirm, every_field=True), progress, input_size)
    pool = Pool(jobs, replay.pause)

    def run() -> Exported:
        with closing(pool):
            return run_on_pool()

    def run_on_pool() -> Exported:
        query = replay.compile(upto, pool, skips_fields=not whole_schema)
        part = query.part(typed_path(query.schema, at) if isinstance(at, str) else at)
        evaluator = replay.evaluator(pool, pushdown=None if whole_schema else query)
        with evaluator.output(part, writer_of(options.format).takes_structs) as result:
            output_notes = write_value(result, part.type, options, gate.write)
        check.confirm()
        input_notes = dict(replay.reporter.notes)  # the probes make partial passes, whose counts are too low
        step_warnings = evaluator.warnings(query) if data_warnings else []
        replay.reporter.notes.update(input_notes)
        return Exported(query, [*input_notes.values(), *step_warnings, *output_notes])

    with closing(gate):
        with closing(replay.opened):  # a slow reader of the output must not keep a database locked
            outcome = check.attempt(run)
        if isinstance(outcome, WrongGuess):
            check.infer_whole()
            gate.restart()
            outcome = check.attempt(run)
        if isinstance(outcome, WrongGuess):  # the schema is now true, so a piece has failed
            pool.has_failed = True
            gate.restart()
            outcome = Confirmed(check.require(run))
        gate.open()
    return outcome.value
