"""A stage's work on one piece, with all that another process needs to do it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from msgspec import Struct

from vcptui.backends.python.module import Code
from vcptui.execution.schema_check import Scan
from vcptui.formats.document import ReadMode, ScanResult, Structs, Table
from vcptui.ir.partition import PIECE
from vcptui.language.values import Value

Encode: TypeAlias = Callable[[Iterable[Value]], Iterator[Any]]


class Task(Struct, frozen=True):
    """It can be pickled by `transport.pickled`."""

    code: Code
    broadcast: Mapping[str, Value]
    piece: Table
    structs: Structs
    mode: ReadMode
    is_plain: bool
    """Its members hold no Struct."""
    encode: Encode | None = None
    """What turns its members into a part of the output, if they are only to be written."""

    def run(self, report: Callable[[ScanResult], None], pause: Callable[[], None] | None = None) -> Iterable[Any]:
        """The members, or their encoded parts. `report` is told of each pass over the piece that reaches its end."""
        records = Scan(self.piece, self.structs, self.mode, report)
        members = self.code.run({**self.broadcast, PIECE: records}, pause=pause)
        return self.encode(members) if self.encode else members
