"""Replay by DuckDB. It reads the files and spills to disk; vcptui checks the data first, and writes the result."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain

import duckdb

from vcptui.backends.input_files import InputFile, opened_files
from vcptui.backends.python.codegen import Mode
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.sql import nodes
from vcptui.backends.sql.sources import READ_DIRECTLY
from vcptui.backends.sql.statement import Statement, statement
from vcptui.execution.export import Gate
from vcptui.execution.replay import Replay
from vcptui.formats.document import Part, RecordStream, Table, schema_of, value_of
from vcptui.formats.export import ExportOptions, Write, export
from vcptui.formats.parquet import connect_duckdb
from vcptui.ir.query import Query
from vcptui.ir.terms import Term
from vcptui.language.errors import Refusal, VcpError
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, typed_path, walk
from vcptui.language.scope import place
from vcptui.language.values import JSON_DECODER, LARGEST_EXACT_FLOAT, Stream, Value, brief

_ROWS_IN_A_BATCH = 2048


class _Database(Evaluator):
    """Runs terms as SQL."""

    def __init__(
        self,
        replay: Replay,
        query: Query,
        files: Sequence[InputFile],
        connection: duckdb.DuckDBPyConnection,
        approximate: bool,
    ) -> None:
        super().__init__({}, query.semantics)
        self._replay, self._query, self._files = replay, query, files
        self._connection, self._approximate = connection, approximate
        self.losses: list[str] = []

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
        made = statement(self._query, term, self._files, self._approximate)
        self.losses += made.losses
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
    query = replay.checked_query(upto)
    part = query.part(typed_path(query.schema, at))
    notes = list(replay.reporter.notes.values())
    rounded = [loss for root in replay.opened.roots.values() for loss in _rounded(root.root)]
    if rounded and not approximate:
        raise Refusal(f"{rounded[0]}. To accept the difference, give --approximate; or use the built-in engine")
    with tempfile.TemporaryDirectory(prefix="vcptui-") as folder, connect_duckdb("--engine duckdb") as connection:
        files = [each for file in opened_files(replay.opened, replay.reporter) for each in _readable(file, folder)]
        database, gate = _Database(replay, query, files, connection, approximate), Gate(write, lambda: None, progress)
        try:
            settings = {
                "temp_directory": os.path.join(folder, "spill"),
                "enable_progress_bar": True,
                "enable_progress_bar_print": False,
            }
            for name, value in (settings | ({"memory_limit": memory_limit} if memory_limit else {})).items():
                connection.execute(f"SET {name} = {nodes.literal(value).sql(nodes.DIALECT)}")
            with _reporting(connection, progress):
                notes += export(database.run(part, "stream"), part.type, options, gate.write)
                notes += [*rounded, *database.losses, *database.warnings(query)]
            for file in files:
                replay.opened.require_unchanged(file.path)
            gate.open()
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except duckdb.Error as error:
            raise VcpError(f"DuckDB: {str(error).splitlines()[0]}") from None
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
    """The file, if DuckDB reads it as vcptui does; or else plain copies of what is in it."""
    part = file.part
    assert part is not None
    if file.format in READ_DIRECTLY and not isinstance(part, dict):
        yield file
    elif isinstance(part, dict):
        for name, below in part.items():
            yield from _readable(InputFile((*file.route, name), file.path, None, part=below), folder)
    else:
        is_table = isinstance(part, Table)
        handle, path = tempfile.mkstemp(dir=folder)
        with open(handle, "wb") as copy:
            value = value_of(part, lambda _, table: RecordStream(table, {}))
            export(value, schema_of(part), ExportOptions("jsonl" if is_table else "json", compact=True), copy.write)
        yield InputFile(file.route, path, "jsonl" if is_table else "json")


def _rounded(part: Part, route: Path = ()) -> Iterator[str]:
    """The places that have a number which a double would round. It takes a pass over files with decimals."""
    if isinstance(part, dict):
        for name, below in part.items():
            yield from _rounded(below, (*route, name))
        return
    schema = schema_of(part)
    paths = [path for path, node in walk(schema) if isinstance(node, Atom) and "decimal" in node.kinds]
    for batch in part.batches({}) if isinstance(part, Table) and paths else [getattr(part, "value", None)]:
        for path in paths[:]:
            numbers = (value for value in _column([batch], path) if type(value) in (int, Decimal))
            if inexact := next((n for n in numbers if type(n) is Decimal or abs(n) > LARGEST_EXACT_FLOAT), None):
                paths.remove(path)
                yield f"{place(route + path)} holds {brief(inexact)}, which SQL's doubles would round"


def _column(values: list[Value], path: Path) -> list[Value]:
    for segment in path:
        if segment is STAR:
            values = [
                member for value in values if value for member in (value.values() if isinstance(value, dict) else value)
            ]
        else:
            values = [value.get(segment) for value in values if value]
    return values
