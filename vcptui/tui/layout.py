"""Where the panes are, and which has the focus."""

from typing import Literal, NamedTuple, TypeAlias

Pane: TypeAlias = Literal["schema", "data", "history"]
PANES: tuple[Pane, ...] = ("schema", "data", "history")
_NARROW = 64


class Box(NamedTuple):
    """A rectangle of cells."""

    x: int
    y: int
    width: int
    height: int

    @property
    def inner(self) -> tuple[int, int]:
        """The width and height inside the border."""
        return max(self.width - 2, 1), max(self.height - 2, 1)

    def contains(self, x: int, y: int) -> bool:
        """Whether the cell is in the box, border included."""
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


class Layout:
    """The terminal's size, and how the panes share it."""

    def __init__(self) -> None:
        self.width, self.height = 80, 24
        self.schema_share, self.history_share = 0.475, 0.33
        self.focus: Pane = "schema"
        self.zoomed = False
        self.status_lines = 2

    def boxes(self) -> dict[Pane, Box]:
        """The panes that are in sight."""
        return self._boxes(self.focus)

    def inner(self, pane: Pane) -> tuple[int, int]:
        """The room inside a pane. For one that is out of sight, the room that it would have with the focus."""
        return (self.boxes().get(pane) or self._boxes(pane)[pane]).inner

    def _boxes(self, focus: Pane) -> dict[Pane, Box]:
        width, height = self.width, max(self.height - 2 - self.status_lines, 3)
        if self.zoomed or height < 9:
            return {focus: Box(0, 1, width, height)}
        if width < _NARROW:
            schema = Box(0, 1, width, max(3, min(round(height * self.schema_share), height - 6)))
            rest = Box(0, 1 + schema.height, width, height - schema.height)
        else:
            schema = Box(0, 1, round(width * self.schema_share), height)
            rest = Box(schema.width, 1, width - schema.width, height)
        lower = max(3, min(round(rest.height * self.history_share), rest.height - 3))
        data = rest._replace(height=rest.height - lower)
        return {"schema": schema, "data": data, "history": rest._replace(y=rest.y + data.height, height=lower)}
