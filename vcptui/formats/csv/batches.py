"""The rows of one chunk of delimited text, from which columns are taken."""

from collections.abc import Mapping
from typing import Any, AnyStr, Generic, Protocol, TypeAlias

from vcptui.formats.cells import NumberKind
from vcptui.language.values import Value

Wanted: TypeAlias = Mapping[int, NumberKind | None]
"""The positions of the columns that will be taken, each with the numbers that it is expected to hold, if any."""


class Batch(Protocol):
    """Whole rows."""

    length: int

    def numbers(self, position: int, kind: NumberKind) -> list[Value] | None:
        """The cells of a wanted column as numbers, if all are of the expected kind."""

    def texts(self, position: int) -> list[str]:
        """The cells of any column."""

    def last_row(self) -> list[str]:
        """As text."""

    def release(self) -> None:
        """Free the cells while they are still in the cache, and so that the next chunk reuses their memory."""


class CellBatch(Generic[AnyStr]):
    """A `Batch` as one list of cells, in which a row begins every `stride` places. Bytes are quicker to split."""

    def __init__(self, cells: list[AnyStr], stride: int) -> None:
        self.cells: list[AnyStr] = cells
        self.stride, self.length = stride, len(cells) // stride

    def column(self, position: int) -> list[AnyStr]:
        """The cells of one column, as they were split."""
        return self.cells[position :: self.stride]

    def numbers(self, position: int, kind: NumberKind) -> list[Value] | None:
        cells: list[Any] = self.column(position)
        return kind.decode("\n".join(cells).encode() if type(cells[0]) is str else b"\n".join(cells), self.length)

    def texts(self, position: int) -> list[str]:
        return _as_texts(self.column(position))

    def last_row(self) -> list[str]:
        return _as_texts(self.cells[-self.stride :])

    def release(self) -> None:
        self.cells.clear()


def _as_texts(cells: list[Any]) -> list[str]:
    return cells if type(cells[0]) is str else b"\n".join(cells).decode().split("\n")  # bytes have no quotes
