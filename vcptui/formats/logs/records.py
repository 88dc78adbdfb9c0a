"""Making records a column at a time, for all the rows that have the same fields."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import TypeVar

from vcptui.formats.document import Structs
from vcptui.language.structs import record_class
from vcptui.language.values import ABSENT, Value

Shape = TypeVar("Shape", bound=Hashable)
Row = TypeVar("Row")


class RecordMaker:
    """Makes dicts, or Structs if the layout asks for those."""

    def __init__(self, structs: Structs) -> None:
        layout = structs.get(())
        self.skipped = layout.skipped if layout else frozenset()
        """The fields that nothing looks into, which are left out."""
        self._used = {n: a for n, a in layout.attributes.items() if n not in self.skipped} if layout else {}
        self._struct = record_class(tuple(self._used.values()), tuple(self._used)) if layout else None

    def __call__(self, columns: Mapping[str, Iterable[Value]], count: int) -> Iterator[Value]:
        """So many records with just these fields, in this order."""
        if self._struct is None:
            return map(dict, map(zip, repeat(tuple(columns)), zip(*columns.values(), strict=True)))
        if not self._used:
            return repeat(self._struct(), count)
        return map(self._struct, *(columns.get(name, repeat(ABSENT, count)) for name in self._used))


def by_shape(shapes: Sequence[Shape], rows: Sequence[Row]) -> Mapping[Shape, Sequence[Row]]:
    """The rows of each shape."""
    if shapes.count(shapes[0]) == len(shapes):
        return {shapes[0]: rows}
    groups = defaultdict(list)
    for shape, row in zip(shapes, rows, strict=True):
        groups[shape].append(row)
    return groups


def interleaved(shapes: Sequence[Shape], made: Mapping[Shape, Iterator[Value]]) -> list[Value]:
    """The records that were made of the rows of each shape, in the order of the rows."""
    return list(made[shapes[0]] if len(made) == 1 else map(next, map(made.__getitem__, shapes)))
