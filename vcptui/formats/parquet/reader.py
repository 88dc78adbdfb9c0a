"""Parquet in. DuckDB turns the rows into JSON Lines, and is told how to spell the types that it would get wrong."""

import os
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from vcptui.formats.duckdb_support import connect_duckdb, exact_file, explaining_failures, sql_text
from vcptui.formats.parquet.table import ParquetTable
from vcptui.formats.source import Source
from vcptui.language.errors import listing
from vcptui.language.paths import STAR, Path, show_path
from vcptui.language.values import brief, to_json

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MOST_DECIMAL_DIGITS = 38
_CONTROL_CHARACTER = r"[\x00-\x08\x0e-\x1a]"
_ROW_NUMBER = "file_row_number"
"""A column that DuckDB adds. Given a range of it, it skips the other row groups."""
_AS_LINES = "format csv, header false, quote '', escape '', delimiter e'\\x01', use_tmp_file false"


def read_parquet(source: Source) -> ParquetTable:
    """The file's rows."""
    path = source.unzipped_path()
    with _connected(source, path, os.devnull) as connection:
        file = sql_text(exact_file(path))
        rows = f"read_parquet({file}, hive_partitioning = false)"
        relation, speller = connection.sql(f"from {rows}"), _Speller(source, connection, rows)
        columns = [(name, f"#{n + 1}", relation.types[n]) for n, name in enumerate(relation.columns)]
        fields = speller.fields(columns, (), lambda condition: condition)
        stored = connection.execute(f"select name, num_children, precision from parquet_schema({file})").fetchall()
        _note_losses(source, stored)
        groups = f"select distinct row_group_id, row_group_num_rows from parquet_metadata({file}) order by 1"
        ends = list(accumulate(count for _, count in connection.execute(groups).fetchall()))
        hides_row_numbers = _ROW_NUMBER in map(str.lower, relation.columns)
    return ParquetTable(source, partial(_convert, source, path, rows, fields), [] if hides_row_numbers else ends)


def _object(fields: Iterable[str]) -> str:
    return "concat('{', " + ", ',', ".join(fields) + ", '}')"


def _convert(
    source: Source,
    path: str,
    table: str,
    fields: dict[str, str],
    left_out: Container[str],
    rows: range | None,
    lines: str,
) -> None:
    query = f"select {_object(sql for name, sql in fields.items() if name not in left_out)} from {table}"
    if rows is not None:
        query += f" where {_ROW_NUMBER} >= {rows.start} and {_ROW_NUMBER} < {rows.stop}"
    with _connected(source, path, lines) as connection:
        connection.execute(f"copy ({query}) to {sql_text(lines)} ({_AS_LINES})")


@contextmanager
def _connected(source: Source, path: str, target: str) -> Iterator["DuckDBPyConnection"]:
    failure = f"{source.name}: cannot be read as Parquet, and may be damaged or cut off"
    connection = connect_duckdb(f"{source.name}: reading Parquet")
    try:
        with connection, explaining_failures(failure, target, path):
            connection.execute("set TimeZone = 'UTC'")
            yield connection
    finally:  # a change is also the likeliest cause of a failure
        source.file.require_unchanged()


class _Speller:
    """Writes SQL that spells values as JSON text.

    `anywhere` turns a condition on one value at a path into a condition on its whole row.
    """

    def __init__(self, source: Source, connection: "DuckDBPyConnection", rows: str) -> None:
        self._source, self._connection, self._rows = source, connection, rows

    def fields(self, fields: list[tuple[str, str, Any]], path: Path, anywhere: Callable[[str], str]) -> dict[str, str]:
        """The key and the value of each field of an object, from its name, its SQL and its type."""
        return {
            name: f"{sql_text(to_json(name) + ':')}, {self._json(sql, kind, (*path, name), anywhere)}"
            for name, sql, kind in fields
        }

    def _json(self, sql: str, kind: Any, path: Path, anywhere: Callable[[str], str]) -> str:
        return f"case when {sql} is null then 'null' else {self._filled(sql, kind, path, anywhere)} end"

    def _filled(self, sql: str, kind: Any, path: Path, anywhere: Callable[[str], str]) -> str:
        if kind.id in ("list", "map"):
            return self._collection(sql, kind, (*path, STAR), anywhere)
        if kind.id == "struct":
            fields = [(name, f"struct_extract_at({sql}, {n})", each) for n, (name, each) in enumerate(kind.children, 1)]
            return _object(self.fields(fields, path, anywhere).values())
        if str(kind) == "JSON":  # as it is stored, since to_json would round its numbers
            one_line = f"translate({sql}::varchar, e'\\n\\r', '  ')"
            return f"case when json_valid({sql}) then {one_line} else to_json({sql}::varchar)::varchar end"
        return f"to_json({self._atom(sql, kind, path, anywhere)})::varchar"

    def _collection(self, sql: str, kind: Any, path: Path, anywhere: Callable[[str], str]) -> str:
        members, each = f"map_entries({sql})" if kind.id == "map" else sql, f"member{len(path)}"

        def inside(condition: str) -> str:
            return anywhere(f"list_bool_or(list_transform({members}, lambda {each}: {condition}))")

        if kind.id == "map":
            (_, key_kind), (_, value_kind) = kind.children
            key = self._atom(f"{each}['key']", key_kind, path, inside)
            value = self._json(f"{each}['value']", value_kind, path, inside)
            member, (opening, closing) = f"concat(to_json({key}::varchar), ':', {value})", ("{", "}")
        else:
            member, (opening, closing) = self._json(each, kind.children[0][1], path, inside), ("[", "]")
        joined = f"list_aggregate(list_transform({members}, lambda {each}: {member}), 'string_agg', ',')"
        return f"concat('{opening}', {joined}, '{closing}')"

    def _atom(self, sql: str, kind: Any, path: Path, anywhere: Callable[[str], str]) -> str:
        if kind.id == "float":  # by its shortest spelling, or 1.1 would be 1.100000023841858
            return f"{sql}::varchar::double"
        if kind.id != "blob":
            return sql
        is_binary = f"{sql} is not null and coalesce(regexp_matches(try(decode({sql})), '{_CONTROL_CHARACTER}'), true)"
        has_binary = self._connection.execute(
            f"select 1 from {self._rows} where {anywhere(is_binary)} limit 1"
        ).fetchone()
        place, reading = show_path(path), "base64 text" if has_binary else "the UTF-8 text that it holds"
        self._source.reporter.note(self._source.name, f"binary {place}", f"the binary {place} is read as {reading}")
        return f"to_base64({sql})" if has_binary else f"decode({sql})"


def _note_losses(source: Source, stored: list[tuple[Any, ...]]) -> None:
    """`stored` is the file's own schema, parents first: each node's name, number of children and precision."""
    nodes, renamed, rounded = iter(stored), [], []

    def visit() -> str:
        name, children, precision = next(nodes)
        if (precision or 0) > _MOST_DECIMAL_DIGITS:
            rounded.append(name)
        taken = {""}
        for field in [visit() for _ in range(children or 0)]:
            if field.lower() in taken:
                renamed.append(brief(field, 40))
            taken.add(field.lower())
        return str(name)

    visit()
    if renamed:
        message = f"names that are empty, or differ from another only in case, were renamed: {listing(renamed, most=5)}"
        source.reporter.note(source.name, "names", message)
    if rounded:
        message = f"decimals of over {_MOST_DECIMAL_DIGITS} digits are rounded to doubles: {listing(rounded, most=5)}"
        source.reporter.note(source.name, "rounded", message)
