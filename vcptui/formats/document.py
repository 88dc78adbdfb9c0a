"""An opened input: values that are whole in memory, and tables that are read a batch at a time."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from typing import TypeAlias

from msgspec import Struct

from vcptui.formats.options import Seen
from vcptui.language.infer import extend, infer
from vcptui.language.paths import Path
from vcptui.language.schema import UNKNOWN, Collection, Node, Tuple
from vcptui.language.values import Stream, Value


class StructLayout(Struct, frozen=True):
    """How to decode a tuple as a Struct."""

    attributes: dict[str, str]
    """The attribute that holds each field."""
    skipped: frozenset[str] = frozenset()
    """Fields that nothing looks into. Their syntax is checked, but their schema is not."""


Structs: TypeAlias = Mapping[Path, StructLayout]
"""The tuples to decode as Structs, by their path in a record."""
Route: TypeAlias = tuple[str, ...]


class SchemaMismatch(Exception):
    """A later record does not fit the schema that the first ones suggested."""


class Table:
    """A collection of records in a file.

    Its schema starts as a guess from the first batches. A pass over all the records either proves the
    guess, or raises SchemaMismatch on reaching one that does not fit; `survey` then finds the true schema.
    """

    FIRST_BATCHES = 1

    def __init__(self) -> None:
        self.guess(None)

    def guess(self, hint: Node | None) -> None:
        """Start afresh. `hint` settles which objects are tuples and which are maps."""
        self.member: Node = UNKNOWN
        self.hint, self.proven = hint, False
        batches = self.read({}, widen=True)
        first = list(chain.from_iterable(islice(batches, self.FIRST_BATCHES)))
        self.is_small = self.proven = next(batches, None) is None
        self._all = first if self.is_small else []

    def read(self, structs: Structs, widen: bool) -> Iterator[list[Value]]:
        """Every batch. A record that does not fit widens the schema, and unless `widen` is a SchemaMismatch."""
        raise NotImplementedError

    def can_make_struct(self, node: Tuple) -> bool:
        return False

    def admit(self, rows: list[Value], widen: bool, hint: Node | None = None) -> None:
        """Hold the rows against the schema."""
        hint = hint or self.hint
        wider = extend(self.member, infer(rows, hint or self.member, depth=1, rows=True), hint)
        if wider != self.member:
            self.member = wider
            if not widen:
                raise SchemaMismatch

    def batches(self, structs: Structs) -> Iterator[list[Value]]:
        if self.is_small:
            yield self._all
        else:
            yield from self.read(structs, widen=False)
            self.proven = True

    def first_records(self) -> list[Value]:
        return list(chain.from_iterable(islice(self.batches({}), self.FIRST_BATCHES)))

    def survey(self) -> None:
        if not self.proven:
            for _ in self.read({}, widen=True):
                pass
            self.proven = True

    def load(self, most: int | None = None) -> list[Value]:
        """All the records, or the first so many. The schema covers those."""
        if self.is_small:
            return self._all[:most]
        rows = list(islice(chain.from_iterable(self.read({}, widen=True)), most))
        self.proven = most is None or len(rows) < most
        return rows


class RecordStream(Stream):
    def __init__(self, table: Table, structs: Structs) -> None:
        self.table, self.structs = table, structs

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self.table.batches(self.structs))


class Whole(Struct):
    value: Value
    schema: Node

    @classmethod
    def of(cls, value: Value) -> "Whole":
        return cls(value, infer([value]))


Part: TypeAlias = Whole | Table | dict[str, "Part"]


class Link(Struct, frozen=True):
    """A foreign key."""

    table: str
    column: str
    to_table: str
    to_column: str


class Document(Struct):
    root: Part
    seen: Callable[[], Seen] = Seen
    """What to save about how it was read. Ask once it has been read to the end."""
    links: tuple[Link, ...] = ()
    plain_format: str | None = None
    """Its format, if it is a regular file that another program could read the same way."""
    zipped: bool = False


def schema_of(part: Part) -> Node:
    if isinstance(part, dict):
        return Tuple({name: schema_of(below) for name, below in part.items()})
    return Collection(part.member) if isinstance(part, Table) else part.schema


def tables_of(part: Part, route: Route = ()) -> Iterator[tuple[Route, Table]]:
    if isinstance(part, dict):
        for name, below in part.items():
            yield from tables_of(below, (*route, name))
    elif isinstance(part, Table):
        yield route, part


def value_of(part: Part, records: Callable[[Route, Table], Value], route: Route = ()) -> Value:
    """The part as a value, with `records` saying what stands for each table."""
    if isinstance(part, dict):
        return {name: value_of(below, records, (*route, name)) for name, below in part.items()}
    return records(route, part) if isinstance(part, Table) else part.value
