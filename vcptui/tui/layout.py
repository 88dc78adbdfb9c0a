"""Where the panes are."""

from typing import Literal, NamedTuple, TypeAlias

Pane: TypeAlias = Literal["schema", "data", "history"]
PANES: tuple[Pane, ...] = ("schema", "data", "history")
_NARROW = 64


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def inner(self) -> tuple[int, int]:
        """The width and height inside the border."""
        return max(self.width - 2, 1), max(self.height - 2, 1)

    def holds(self, x: int, y: int) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


class Layout:
    def __init__(self) -> None:
        self.width, self.height = 80, 24
        self.schema_share, self.history_share = 0.475, 0.33
        self.zoomed = False
        self.status_lines = 2

    def boxes(self, focus: Pane) -> dict[Pane, Box]:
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

    def inner(self, pane: Pane, focus: Pane) -> tuple[int, int]:
        return (self.boxes(focus).get(pane) or self.boxes(pane)[pane]).inner
