"""A stage's work on one piece, with all that another process needs to do it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

from msgspec import Struct

from vcptui.backends.python.module import Code
from vcptui.execution.packing import Shape, narrowed, packed, unpacked
from vcptui.execution.schema_check import Scan
from vcptui.formats.document import ReadMode, ScanResult, Structs, Table
from vcptui.ir.partition import PIECE
from vcptui.language.values import Stream, Value

Encode: TypeAlias = Callable[[Iterable[Value]], Iterator[Any]]


class NarrowScan(Stream):
    """The records of a scan, cut down to a shape because they will be held."""

    def __init__(self, scan: Scan, shape: Shape) -> None:
        self._scan, self._shape = scan, shape

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(narrowed(self._scan.batches(), self._shape))

    def fields(self, attributes: Sequence[str]) -> Iterator[tuple[Value, ...]]:
        """See `Scan.fields`."""
        return self._scan.fields(attributes)


class Task(Struct, frozen=True):
    """It can be pickled by `transport.pickled`."""

    code: Code
    broadcast: Mapping[str, Value]
    piece: Table
    structs: Structs
    mode: ReadMode
    record_shape: Shape
    """What to cut the records down to, if anything."""
    member_shape: Shape
    is_plain: bool
    """Its members hold no Struct."""
    encode: Encode | None = None
    """What turns its members into a part of the output, if they are only to be written."""

    @property
    def size(self) -> int:
        """That of the piece in bytes, as it now stands."""
        return (self.piece.byte_range or self.piece).size

    @property
    def end(self) -> int | None:
        """Where the piece now ends, if it is a range of bytes."""
        return self.piece.byte_range.end if self.piece.byte_range else None

    def run(self, report: Callable[[ScanResult], None], pause: Callable[[], None] | None = None) -> Iterable[Any]:
        """The members, or their encoded parts. `report` is told of each pass over the piece that reaches its end."""
        scan = Scan(self.piece, self.structs, self.mode, report)
        records = NarrowScan(scan, self.record_shape) if self.record_shape else scan
        members = self.code.run({**self.broadcast, PIECE: records}, pause=pause)
        return self.encode(members) if self.encode else members

    def to_frame(self, members: list[Value]) -> Any:
        """A batch of members as it is best sent."""
        return packed(members, self.member_shape) if self.member_shape else members

    def from_frame(self, frame: Any) -> list[Value]:
        """The reverse of `to_frame`."""
        members: list[Value] = unpacked(frame, self.member_shape) if self.member_shape else frame
        return members
