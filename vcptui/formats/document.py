"""An opened input: values that are whole in memory, and tables that are read a batch at a time."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, Literal, TypeAlias, TypeVar

from msgspec import Struct

from vcptui.formats.options import Reporter, Seen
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
    is_ordered: bool = False
    """A record fits only with its fields in the schema's order, so the Struct can stand for it in the output."""


Structs: TypeAlias = Mapping[Path, StructLayout]
"""The tuples to decode as Structs, by their path in a record."""
Route: TypeAlias = tuple[str, ...]
"""Where a table stands: the name of an input, then fields."""
ReadMode: TypeAlias = Literal["infer", "verify", "trust"]
"""What a pass does about the schema: widen it to fit, stop at a record that does not fit, or take it as known."""
Batch = TypeVar("Batch")


class SchemaMismatch(Exception):
    """A later record does not fit the schema that the first ones suggested."""


class ScanResult(Struct, frozen=True):
    """What one pass over a table, or over a piece of one, found."""

    fits: bool
    """Whether it reached the end with every record fitting the schema."""
    skipped_fields: bool
    """If so, `fits` says nothing of those fields."""
    notes: tuple[str, ...]
    """What the table's reporter holds. A piece has a reporter of its own."""
    tally: object = None
    """What a piece has counted, for `Table.absorb`. It can be pickled."""


class Expected(Struct, frozen=True):
    """The schema that the records of a file are to be held against, as it is one of many. They share the decoders."""

    member: Node
    decoders: dict[Any, Any] = {}


class ByteRange:
    """A part of a file. Its end may be moved back while it is being read, so that another process can take over."""

    def __init__(self, start: int, end: int) -> None:
        self.start, self.end = start, end
        self._reached = start

    @property
    def size(self) -> int:
        """In bytes."""
        return self.end - self.start

    def blocks(self, size: int) -> Iterator[tuple[int, int]]:
        """Where each block starts and ends."""
        position = self.start
        while position < self.end:
            start, position = position, min(position + size, self.end)
            self._reached = max(self._reached, position)
            yield start, position

    def shorten(self, end: int) -> None:
        """Move the end back, unless bytes beyond that have been read."""
        if self._reached <= end < self.end:
            self.end = end


class Table:
    """A collection of records in a file. A format gives it `read`, and may give it `pieces`.

    `member`, the schema of a record, starts as a guess from the first batches. The table does not know
    whether the guess holds for the rest: each `scan` says what it found, and the caller keeps count.
    """

    FIRST_BATCHES = 1
    CAN_BE_CUT = False
    """Whether `pieces` may give any."""
    SKIPS_ATOMS = False
    """Whether leaving an unused number or text undecoded saves time."""
    HAS_COLUMNS = False
    """Whether it has `read_columns`."""
    checks_order_slowly = False
    """Whether dicts are quicker to read than Structs whose layout `is_ordered`."""
    tally: object = None
    """What the last whole pass over a piece counted."""
    byte_range: ByteRange | None = None
    """Where it stands in its file, if it is a piece that can be shortened."""

    def __init__(self, reporter: Reporter, size: int, member: Node | None = None) -> None:
        self.reporter = reporter
        self.size = size
        """In bytes, as stored."""
        self._start_over(member or UNKNOWN, None)
        if member is None:
            self.guess(None)

    def _start_over(self, member: Node, hint: Node | None) -> None:
        self.member, self.hint = member, hint
        self.is_small = False
        """Whether all the records of the file are in memory. Then the schema is no guess."""
        self._in_memory: list[Value] | None = None

    def guess(self, hint: Node | None) -> None:
        """Start afresh. `hint` settles which objects are tuples and which are maps."""
        self._start_over(UNKNOWN, hint)
        batches = self.read({}, "infer")
        first = list(chain.from_iterable(islice(batches, self.FIRST_BATCHES)))
        self.is_small = next(batches, None) is None
        self._in_memory = first if self.is_small else None

    @property
    def unpacked_size(self) -> int:
        """About how many bytes its pieces would have to decode."""
        return self.size

    @property
    def assumptions(self) -> object:
        """All that a later record may prove wrong. Work that was done while this had another value does not stand."""
        return self.member

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """Every batch, from the file. To "verify" is to raise SchemaMismatch at one that does not fit."""
        raise NotImplementedError

    def read_columns(self, structs: Structs, mode: ReadMode) -> Iterator[dict[str, Sequence[Value]]]:
        """Each batch as a column for each attribute of its Structs, which saves making those."""
        raise NotImplementedError

    def can_make_struct(self, node: Tuple) -> bool:
        """Whether `read` can decode this tuple as a Struct."""
        return False

    def can_keep_order(self, node: Tuple) -> bool:
        """Whether that Struct can have a layout that `is_ordered`."""
        return False

    def pieces(self, count: int) -> "list[Table]":
        """At most `count` tables that hold this one's records in order, or none if it cannot be cut.

        A cut may be a guess. It was right if the pieces on both sides of it read without error.
        """
        return []

    def last_part(self, position: int, end: int) -> "tuple[int, Table] | None":
        """Cut a piece's `byte_range` soon after `position`. Returns its new end, and a piece from there to `end`."""
        return None

    def absorb(self, results: Sequence[ScanResult]) -> bool:
        """Take in what passes over all the pieces found. Returns whether they count as a pass over the table.

        Notes count records and lines from the start of the file, so if there are any, a whole pass must follow.
        """
        return not any(result.notes for result in results)

    def release(self) -> None:
        """Give up any lock on the file. A later pass may then see a newer version."""

    def admit(self, rows: list[Value], mode: ReadMode, hint: Node | None = None) -> None:
        """Widen the schema to cover the rows. Unless inferring, raise SchemaMismatch if it had to change."""
        hint = hint or self.hint
        wider = extend(self.member, infer(rows, hint or self.member, depth=1, rows=True), hint)
        if wider != self.member:
            self.member = wider
            if mode != "infer":
                raise SchemaMismatch

    def batches(self, structs: Structs, mode: ReadMode = "trust") -> Iterator[list[Value]]:
        """Like `read`, but records that are in memory are not read again."""
        return self.read(structs, mode) if self._in_memory is None else iter([self._in_memory])

    def scan(self, structs: Structs, mode: ReadMode) -> Generator[list[Value], None, ScanResult]:
        """The batches up to the first that does not fit the schema, and then what the pass found."""
        return self.scanned(self.batches(structs, mode), structs)

    def scanned(self, batches: Iterator[Batch], structs: Structs) -> Generator[Batch, None, ScanResult]:
        """`scan`, for batches of any form that are being read from this table."""
        try:
            yield from batches
        except SchemaMismatch:
            fits = False
        else:
            fits = True
        skipped_fields = any(layout.skipped for layout in structs.values())
        return ScanResult(fits, skipped_fields, tuple(self.reporter.notes.values()), self.tally)

    def infer_schema(self) -> None:
        """Pass over all the records, so that `member` covers them."""
        for _ in self.batches({}, "infer"):
            pass

    def load(self, most: int | None = None) -> list[Value]:
        """Read all the records, or the first so many, into memory. From then on the table is just those."""
        self._in_memory = rows = self._first_records(most)
        self.is_small = most is None or len(rows) < most
        return rows

    def _first_records(self, most: int | None, mode: ReadMode = "infer") -> list[Value]:
        return list(islice(chain.from_iterable(self.batches({}, mode)), most))


class RecordStream(Stream):
    """The records of a table whose schema is known to cover them."""

    def __init__(self, table: Table, structs: Structs) -> None:
        self.table, self.structs = table, structs

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self.table.batches(self.structs))


class Whole(Struct):
    """A value that is all in memory."""

    value: Value
    schema: Node

    @classmethod
    def of(cls, value: Value) -> "Whole":
        """The value with its inferred schema."""
        return cls(value, infer([value]))


class LoneDocument(Whole):
    """The only document of a file that would be a list if it had several."""

    def follow(self, saved: Node) -> None:
        """Become a list of one, if a session was saved on a list of such documents."""
        if _list_depth(saved) > _list_depth(self.schema) and self.value != []:
            self.value, self.schema = [self.value], Collection(self.schema)


def _list_depth(node: Node) -> int:
    return 1 + _list_depth(node.member) if isinstance(node, Collection) else 0


Part: TypeAlias = Whole | Table | dict[str, "Part"]


class Link(Struct, frozen=True):
    """A foreign key."""

    table: str
    column: str
    to_table: str
    to_column: str


class Document(Struct):
    """One opened file or folder."""

    root: Part
    seen: Callable[[], Seen] = Seen
    """What to save about how it was read. Ask once it has been read to the end."""
    links: tuple[Link, ...] = ()
    plain_format: str | None = None
    """Its format, if it is a regular file that another program could read the same way."""
    zipped: bool = False


def schema_of(part: Part) -> Node:
    """The schema as far as it is known: that of a table may be a guess."""
    if isinstance(part, dict):
        return Tuple({name: schema_of(below) for name, below in part.items()})
    return Collection(part.member) if isinstance(part, Table) else part.schema


def tables_of(part: Part, route: Route = ()) -> Iterator[tuple[Route, Table]]:
    """Each table in the part, with its route."""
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
