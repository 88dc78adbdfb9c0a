"""Making records a column at a time, for all the rows that have the same fields."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import TypeVar

import msgspec

from vcptui.formats.document import Structs
from vcptui.language.values import ABSENT, Value

Shape = TypeVar("Shape", bound=Hashable)
Row = TypeVar("Row")


class RecordMaker:
    """Makes dicts, or Structs if the layout asks for those."""

    def __init__(self, structs: Structs) -> None:
        self._attributes = structs[()].attributes if structs else {}
        self.skipped = structs[()].skipped if structs else frozenset()
        """The fields that nothing looks into."""
        self._struct = msgspec.defstruct("Row", self._attributes.values(), gc=False) if structs else None

    def __call__(self, columns: Mapping[str, Iterable[Value]]) -> Iterator[Value]:
        """Records with just these fields, in this order. The shortest column says how many."""
        if self._struct:
            return map(self._struct, *(columns.get(name, repeat(ABSENT)) for name in self._attributes))
        return map(dict, map(zip, repeat(tuple(columns)), zip(*columns.values(), strict=False)))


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
