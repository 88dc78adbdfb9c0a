"""Replay by DuckDB. It reads the files and spills to disk; vcptui checks the data first, and writes the result."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

import duckdb

from vcptui.backends.base import Losses
from vcptui.backends.input_files import InputFile, opened_files
from vcptui.backends.long_numbers import unfit_inputs
from vcptui.backends.python.emitter import Mode
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.sql import nodes
from vcptui.backends.sql.proof import doubt
from vcptui.backends.sql.statement import Statement, statement
from vcptui.backends.sql.types import NUMBERS
from vcptui.execution.gate import Gate
from vcptui.execution.replay import Replay
from vcptui.formats.document import RecordStream, Table, schema_of, value_of
from vcptui.formats.duckdb_support import connect_duckdb, duckdb_failure
from vcptui.formats.export import ExportOptions, Write, export
from vcptui.formats.json import JSON, JSON_LINES
from vcptui.formats.temporary import open_temporary, temporary_folder, temporary_path
from vcptui.ir.query import Query
from vcptui.ir.terms import Term
from vcptui.language.errors import Refusal
from vcptui.language.schema import typed_path
from vcptui.language.values import JSON_DECODER, Stream, Value

_ROWS_IN_A_BATCH = 2048


class _Database(Evaluator):
    """Runs terms as SQL."""

    def __init__(
        self,
        replay: Replay,
        query: Query,
        files: Sequence[InputFile],
        connection: duckdb.DuckDBPyConnection,
        losses: Losses,
    ) -> None:
        super().__init__({}, query.semantics)
        self._replay, self._query, self._files = replay, query, files
        self._connection, self._losses = connection, losses

    def passes_on_sample(self, all_clear: Term) -> bool:
        return self._replay.evaluator().passes_on_sample(all_clear)

    def data_warnings(self, query: Query, mode: Mode = "stream") -> list[str]:
        if all(table.is_small for table in self._replay.tables.values()):
            return self._replay.evaluator().data_warnings(query)
        try:
            return super().data_warnings(query)
        except Refusal:
            return ["SQL cannot check whether this step left anything out"]

    def run(self, term: Term, mode: Mode = "whole") -> Value:
        made = statement(self._query, term, self._files, self._losses)
        rows = _Result(self._connection, made)
        return rows if made.has_rows else next(iter(rows))


class _Result(Stream):
    def __init__(self, connection: duckdb.DuckDBPyConnection, made: Statement) -> None:
        self._connection, self._select = connection, made.select.copy()
        columns = {each.alias: each.this for each in self._select.expressions}
        value = nodes.struct(columns) if made.has_columns else columns["value"]
        self._select.set(
            "expressions",
            [nodes.sql("COALESCE(CAST(:json AS VARCHAR), 'null')", json=nodes.function("to_json", value))],
        )

    def __iter__(self) -> Iterator[Value]:
        self._connection.execute(self._select.sql(dialect=nodes.DIALECT))
        while batch := self._connection.fetchmany(_ROWS_IN_A_BATCH):
            yield from JSON_DECODER.decode_lines("\n".join(chain.from_iterable(batch)))


def export_with_duckdb(
    replay: Replay,
    write: Write,
    options: ExportOptions,
    at: str,
    upto: int | None,
    approximate: bool,
    memory_limit: str | None,
    progress: Callable[[str], None],
) -> tuple[Query, list[str]]:
    """Write the result at `at`, after `upto` steps. Returns the query, and what the user should know."""
    query = replay.checked_query(upto)
    part = query.part(typed_path(query.schema, at))
    notes = list(replay.reporter.notes.values())
    inputs, losses = opened_files(replay.opened, replay.reporter, checked=True), Losses(approximate)
    losses.extend(unfit_inputs(part, inputs, NUMBERS))
    with temporary_folder() as folder, connect_duckdb("--engine duckdb") as connection:
        files = [each for file in inputs for each in _readable(file, folder)]
        database, gate = _Database(replay, query, files, connection, losses), Gate(write, lambda: None, progress)
        try:
            settings = {
                "temp_directory": os.path.join(folder, "spill"),
                "enable_progress_bar": True,
                "enable_progress_bar_print": False,
            }
            if memory_limit:
                settings["memory_limit"] = memory_limit
            for name, value in settings.items():
                connection.execute(f"SET {name} = {nodes.literal(value).sql(nodes.DIALECT)}")
            with _reporting(connection, progress):
                notes += export(database.run(part, "stream"), part.type, options, gate.write)
                notes += [*losses.accepted, *database.warnings(query)]
            for file in files:
                replay.opened.require_unchanged(file.path)
            gate.open()
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except duckdb.Error as error:
            raise duckdb_failure(error, "DuckDB", folder) from None
        finally:
            gate.close()
    return query, notes


@contextmanager
def _reporting(connection: duckdb.DuckDBPyConnection, progress: Callable[[str], None]) -> Iterator[None]:
    done = threading.Event()

    def report() -> None:
        while not done.wait(0.25):
            if (percent := connection.query_progress()) >= 0:
                progress(f"DuckDB is working: {percent:.0f}%")

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        done.set()
        reporter.join()


def _readable(file: InputFile, folder: str) -> Iterator[InputFile]:
    """The file, if DuckDB is proved to read it as vcptui does; or else plain copies of what vcptui reads in it."""
    part = file.part
    assert part is not None
    if isinstance(part, dict):
        for name, below in part.items():
            yield from _readable(InputFile((*file.route, name), file.path, None, part=below), folder)
    elif file.syntax and not doubt(file):
        yield file
    else:
        is_table, path = isinstance(part, Table), temporary_path(folder)
        options = ExportOptions(JSON_LINES.name if is_table else JSON.name, compact=True)
        with open_temporary(path) as copy:
            export(value_of(part, lambda _, table: RecordStream(table, {})), schema_of(part), options, copy.write)
        yield InputFile(file.route, path, "lines" if is_table else "document")
