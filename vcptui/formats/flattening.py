"""Taking a batch of rows apart into columns, a column at a time. Nested objects give a column for each field."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise, repeat
from operator import attrgetter, is_
from typing import Any, Final

from msgspec import Raw, Struct, json

from vcptui.language.paths import Path
from vcptui.language.schema import merge_orders
from vcptui.language.values import ABSENT, JSON_DECODER, JSON_ENCODER, Value, may_hold_long_decimals

_ROWS_IN_A_BATCH: Final = 500
_GAPS: Final = frozenset({type(None), type(ABSENT)})
_NO_FIELDS: Final[dict[str, Value]] = {}


class SeenColumns:
    """The columns of some rows, and their order. It does not depend on how the rows were split into batches."""

    def __init__(self) -> None:
        self.filled: set[Path] = set()
        """Those with a value other than null or an empty object."""
        self._paths: dict[Path, None] = {}
        self._neighbours: dict[tuple[Path, Path], None] = {}

    def add_row(self, paths: list[Path]) -> None:
        """Take in the columns that a row has, in its order."""
        self._paths |= dict.fromkeys(paths)
        self._neighbours |= dict.fromkeys(pairwise(paths))

    def merge(self, later: "SeenColumns") -> None:
        """Take in those of later rows."""
        self.filled |= later.filled
        self._paths |= later._paths
        self._neighbours |= later._neighbours

    def in_order(self, kept: Iterable[Path] = ()) -> list[Path]:
        """A null or empty object has no column of its own if other rows show its fields, unless it is to be `kept`."""
        paths = merge_orders([*zip(self._paths), *self._neighbours])[0]
        parents = {path[:length] for path in paths for length in range(1, len(path))}.difference(self.filled, kept)
        return [path for path in paths if path not in parents]


class FlatBatch:
    """The rows may be dicts, Structs, or encoded. One that is no object stands in the column `value`."""

    def __init__(self, rows: list[Value]) -> None:
        self.length = len(rows)
        self.columns: dict[Path, list[Value]] = {}
        """With None for null, for absent, and for an object whose fields have columns of their own."""
        self.with_empty_objects: set[Path] = set()
        self._filled: set[Path] = set()
        self._shapes: list[Iterable[Any]] = []
        """Two rows have the same columns if they agree in each of these."""
        kinds = set(map(type, rows))
        if Raw in kinds:
            text = JSON_ENCODER.encode(rows)
            rows = JSON_DECODER.decode(text) if may_hold_long_decimals(text) else json.decode(text)
            kinds = set(map(type, rows))
        if not all(map(_is_object, kinds)):
            kinds = set(map(type, rows := list(map(_as_record, rows))))
        self._rows = rows
        self._add((), rows, kinds)

    def _add(self, path: Path, values: list[Value], kinds: set[type]) -> None:
        objects = set(filter(_is_object, kinds))
        if kinds - objects - _GAPS:
            self._filled.add(path)
        if not objects:
            self.columns[path] = [None if v is ABSENT else v for v in values] if type(ABSENT) in kinds else values
            return
        fields = self._fields_of_structs(values, kinds, objects) or self._fields_of_dicts(path, values, kinds)
        for name, column in fields.items():
            self._add((*path, name), column, set(map(type, column)))

    def _fields_of_structs(self, values: list[Value], kinds: set[type], objects: set[type]) -> dict[str, list[Value]]:
        """None at all unless the values are of one class, or gaps, and none is empty."""
        kind, *others = objects
        if others or not issubclass(kind, Struct) or kinds - objects - _GAPS:
            return {}
        has_gaps, fields, absences = kinds != objects, {}, []
        for name, attribute in zip(kind.__struct_encode_fields__, kind.__struct_fields__, strict=True):
            read = (
                map(getattr, values, repeat(attribute), repeat(ABSENT))
                if has_gaps
                else map(attrgetter(attribute), values)
            )
            fields[name] = column = list(read)
            if type(ABSENT) in map(type, column):
                absences.append(list(map(is_, column, repeat(ABSENT))))
        count = len(values) - (sum(type(value) is not kind for value in values) if has_gaps else 0)
        if not any(each.count(False) == count for each in absences) and len(absences) == len(fields):
            return {}
        self._shapes += absences
        return fields

    def _fields_of_dicts(self, path: Path, values: list[Value], kinds: set[type]) -> dict[str, list[Value]]:
        if kinds != {dict}:
            values = [_as_dict(value) if isinstance(value, Struct) else value for value in values]
        records = values if kinds == {dict} else [value if type(value) is dict else _NO_FIELDS for value in values]
        orders = list(map(tuple, records))
        distinct = dict.fromkeys(orders)
        if len(distinct) > 1:
            self._shapes.append(orders)
        if path and () in distinct:
            self.columns[path] = [None if order or v is ABSENT else v for v, order in zip(values, orders, strict=True)]
            if _NO_FIELDS in self.columns[path]:
                self.with_empty_objects.add(path)
        names = dict.fromkeys(chain.from_iterable(distinct))
        return {name: list(map(dict.get, records, repeat(name))) for name in names}

    def seen(self) -> SeenColumns:
        """What its rows add to the header."""
        seen = SeenColumns()
        seen.filled = self._filled
        one_of_each = dict(zip(zip(*self._shapes, strict=True), self._rows, strict=False)).values()
        for row in one_of_each or self._rows[:1]:
            seen.add_row(list(_paths_in(row, ())))
        return seen

    def column(self, path: Path) -> list[Value]:
        """The cells at a path, which its rows need not have."""
        return self.columns.get(path) or [None] * self.length


def flat_batches(rows: Iterable[Value]) -> Iterator[FlatBatch]:
    """The rows, some at a time."""
    remaining = iter(rows)
    return map(FlatBatch, iter(lambda: list(islice(remaining, _ROWS_IN_A_BATCH)), []))


def _is_object(kind: type) -> bool:
    return kind is dict or issubclass(kind, Struct)


def _as_record(row: Value) -> Value:
    return row if _is_object(type(row)) else {} if row is None else {"value": row}


def _as_dict(record: Struct) -> dict[str, Value]:
    fields = zip(record.__struct_encode_fields__, map(getattr, repeat(record), record.__struct_fields__), strict=True)
    return {name: value for name, value in fields if value is not ABSENT}


def _paths_in(value: Value, path: Path) -> Iterator[Path]:
    fields = _as_dict(value) if isinstance(value, Struct) else value if type(value) is dict else None
    if path and not fields:
        yield path
    for name, field in (fields or _NO_FIELDS).items():
        yield from _paths_in(field, (*path, name))
