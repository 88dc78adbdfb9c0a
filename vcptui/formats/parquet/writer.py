"""Parquet out. The rows go to DuckDB as JSON Lines, and each place gets the type that holds its values."""

import math
import os
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from operator import is_

from vcptui.formats.base import Write, as_rows
from vcptui.formats.duckdb_support import connect_duckdb, exact_file, explaining_failures, sql_text
from vcptui.formats.json.writer import write_lines
from vcptui.formats.named_lists import distinct_names, exact_double, quoted
from vcptui.formats.source import BLOCK
from vcptui.formats.temporary import open_temporary, temporary_folder
from vcptui.language.errors import VcpError, listing
from vcptui.language.paths import STAR, Path, show_path
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Node, Tuple, walk
from vcptui.language.values import LARGEST_EXACT_FLOAT, Value, brief, forced, to_json

_INTEGER_TYPES = (("BIGINT", -(2**63), 2**63), ("UBIGINT", 0, 2**64), ("DECIMAL(38, 0)", 1 - 10**38, 10**38))
_ROWS_IN_A_BATCH = 200
_USUAL_LONGEST_LINE = 16 << 20


class _Place:
    """One node of the rows. It prepares the values there, a batch at a time, and afterwards knows their type."""

    change: str | None = None
    """What to warn of."""

    def __init__(self, path: Path, kind: str = "") -> None:
        self.path, self._kind = path, kind
        self.below: list[_Place] = []

    def prepare(self, values: list[Value]) -> list[Value]:
        """What DuckDB is to be given for values that are not null. It is the same list if nothing has to change."""
        return values

    def prepare_with_nulls(self, values: list[Value]) -> list[Value]:
        filled = [value for value in values if value is not None]
        if not filled or (prepared := self.prepare(filled)) is filled:
            return values
        remaining = iter(prepared)
        return [None if value is None else next(remaining) for value in values]

    def type(self, json: str) -> str:
        """DuckDB's type, with `json` for that of JSON text."""
        return self._kind

    def with_all_below(self) -> Iterator["_Place"]:
        yield self
        for place in self.below:
            yield from place.with_all_below()


class _Integers(_Place):
    _least = _most = 0

    def prepare(self, values: list[Value]) -> list[Value]:
        self._least, self._most = min(self._least, *values), max(self._most, *values)
        if self.type("") == "VARCHAR":
            self.change = "integers of over 38 digits made these text"
        return values

    def type(self, json: str) -> str:
        fitting = (name for name, least, limit in _INTEGER_TYPES if least <= self._least and self._most < limit)
        return next(fitting, "VARCHAR")


class _Doubles(_Place):
    def prepare(self, values: list[Value]) -> list[Value]:
        return values if set(map(type, values)) == {float} else list(map(self._double, values))

    def _double(self, value: Value) -> Value:
        if isinstance(value, float) or (isinstance(value, int) and abs(value) <= LARGEST_EXACT_FLOAT):
            return value
        if math.isinf(nearest := float(Decimal(value))):
            raise VcpError(f"{brief(value)} in {show_path(self.path)} is too big for Parquet. Make it text first")
        if exact_double(value) is None:
            self.change = "some numbers have more digits than Parquet's doubles hold, and were rounded"
        return nearest


class _Json(_Place):
    def prepare(self, values: list[Value]) -> list[Value]:
        self.change = "values that have no one type were written as JSON text"
        return [to_json(forced(value)) for value in values]  # DuckDB would round the numbers of what it parsed

    def type(self, json: str) -> str:
        return json


class _List(_Place):
    def __init__(self, path: Path, node: Collection | Map) -> None:
        super().__init__(path)
        self.below = [_place((*path, STAR), node.member)]

    def prepare(self, values: list[Value]) -> list[Value]:
        lists = values if set(map(type, values)) == {list} else list(map(list, values))
        members = list(chain.from_iterable(lists))
        if (prepared := self.below[0].prepare_with_nulls(members)) is members:
            return lists
        remaining = iter(prepared)
        return [list(islice(remaining, len(each))) for each in lists]

    def type(self, json: str) -> str:
        return self.below[0].type(json) + "[]"


class _Map(_List):
    def prepare(self, values: list[Value]) -> list[Value]:
        prepared = super().prepare([list(value.values()) for value in values])
        return [dict(zip(keys, members, strict=True)) for keys, members in zip(values, prepared, strict=True)]

    def type(self, json: str) -> str:
        return f"MAP(VARCHAR, {self.below[0].type(json)})"


class _Struct(_Place):
    def __init__(self, path: Path, node: Tuple, names: list[str]) -> None:
        super().__init__(path)
        self.below = [_place((*path, name), field) for name, field in node.fields.items()]
        self._keys, self._names = list(node.fields), names

    def prepare(self, values: list[Value]) -> list[Value]:
        columns = [[value.get(key) for value in values] for key in self._keys]
        prepared = [place.prepare_with_nulls(column) for place, column in zip(self.below, columns, strict=True)]
        if self._names == self._keys and all(map(is_, prepared, columns)):
            return values
        return [dict(zip(self._names, row, strict=True)) for row in zip(*prepared, strict=True)]

    def types(self, json: str) -> dict[str, str]:
        return {name: place.type(json) for name, place in zip(self._names, self.below, strict=True)}

    def type(self, json: str) -> str:
        return f"STRUCT({', '.join(f'{quoted(name)} {kind}' for name, kind in self.types(json).items())})"


def _place(path: Path, node: Node) -> _Place:
    match node:
        case Atom(kinds) if kinds <= NUMERIC:
            return _Doubles(path, "DOUBLE") if "decimal" in kinds else _Integers(path)
        case Atom(kinds) if len(kinds) == 1:
            return _Place(path, "VARCHAR" if "text" in kinds else "BOOLEAN")
        case Collection():
            return _List(path, node)
        case Map():
            return _Map(path, node)
        case Tuple(fields) if fields and _column_names(node, []) == list(fields):
            return _Struct(path, node, list(fields))
    return _Json(path)


def _column_names(node: Tuple, notes: list[str]) -> list[str]:
    return distinct_names(list(node.fields), "columns", notes, lambda name: name.replace("\0", "_") or "column")


def write_parquet(value: Value, schema: Node, write: Write) -> list[str]:
    """Write a list of tuples, and return warnings."""
    member = schema.member if isinstance(schema, Collection) else schema
    if not (isinstance(member, Tuple) and member.fields):
        raise VcpError("Parquet holds a list of objects. Export such a node, as with --at")
    notes: list[str] = []
    row = _Struct((), member, _column_names(member, notes))
    with temporary_folder() as folder:
        lines, target = os.path.join(folder, "rows.jsonl"), os.path.join(folder, "rows.parquet")
        longest = _write_rows(value, row, lines)
        given = ", ".join(f"{sql_text(name)}: {sql_text(kind)}" for name, kind in row.types("VARCHAR").items())
        casts = ", ".join(f"{quoted(name)}::{kind} as {quoted(name)}" for name, kind in row.types("JSON").items())
        options = f"format = 'newline_delimited', columns = {{{given}}}, maximum_object_size = {longest}"
        query = f"select {casts} from read_json({sql_text(exact_file(lines))}, {options}, hive_partitioning = false)"
        with connect_duckdb("Parquet output") as connection, explaining_failures("cannot write Parquet", target, lines):
            connection.execute(f"copy ({query}) to {sql_text(target)} (format parquet, use_tmp_file false)")
        with open(target, "rb") as written:
            while block := written.read(BLOCK):
                write(block)
    return notes + _losses(member, row)


def _write_rows(value: Value, row: _Struct, path: str) -> int:
    """Returns a size that no line is over."""
    longest = _USUAL_LONGEST_LINE
    with open_temporary(path) as file:

        def write(block: bytes) -> None:
            nonlocal longest
            longest = max(longest, file.write(block))

        rows = iter(as_rows(value))
        while batch := [each or {} for each in islice(rows, _ROWS_IN_A_BATCH)]:
            write_lines(row.prepare(batch), write)
    return longest


def _losses(member: Tuple, row: _Struct) -> list[str]:
    places: dict[str, list[str]] = {}
    for place in row.with_all_below():
        if place.change:
            places.setdefault(place.change, []).append(show_path(place.path))
    notes = [f"{change}: {listing(paths, most=5)}" for change, paths in places.items()]
    if any(node.optional for _, node in walk(member)):
        notes.append("Parquet has no absent fields, so they became null")
    if member.nullable:
        notes.append("a row that was null became a row of nulls")
    return notes
