"""The rows of one chunk of delimited text, from which columns are taken."""

from typing import Any, AnyStr, Generic


class CellBatch(Generic[AnyStr]):
    """Whole rows, as one list of cells in which a row begins every `stride` places. Bytes are quicker to split."""

    def __init__(self, cells: list[AnyStr], stride: int) -> None:
        self.cells: list[AnyStr] = cells
        self.stride, self.length = stride, len(cells) // stride

    def column(self, position: int) -> list[AnyStr]:
        """The cells of one column."""
        return self.cells[position :: self.stride]

    def texts(self, position: int) -> list[str]:
        """Those cells as text."""
        return _as_texts(self.column(position))

    def joined(self, position: int) -> bytes:
        """Those cells with commas between them."""
        cells: list[Any] = self.column(position)
        return ",".join(cells).encode() if type(cells[0]) is str else b",".join(cells)

    def last_row(self) -> list[str]:
        """As text."""
        return _as_texts(self.cells[-self.stride :])


def _as_texts(cells: list[Any]) -> list[str]:
    return cells if type(cells[0]) is str else b"\n".join(cells).decode().split("\n")  # bytes have no quotes
