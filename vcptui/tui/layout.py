"""Where the panes are, and which has the focus."""

from typing import Literal, NamedTuple, TypeAlias

Pane: TypeAlias = Literal["schema", "data", "history"]
PANES: tuple[Pane, ...] = ("schema", "data", "history")
_NARROW = 64
"""Below this width the panes are stacked."""
_WIDE = 110
"""From this width the schema is given room for samples."""
_NARROWEST_PANE = 16
_SAMPLE_WIDTH = 14
_SCHEMA_SHARE = 0.4
"""The most that the schema takes unasked."""
_TABLE_HEIGHT = 15
"""Twelve rows, their headings and the border. The history leaves the data this much."""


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
    """The terminal's size, and how the panes share it. The data gets what the others do not need."""

    def __init__(self) -> None:
        self.width, self.height = 80, 24
        self.schema_needs = (24, 1)
        """The width and the height of the schema's open rows."""
        self.history_needs = 0
        """Its lines. With none, it is out of sight until it has the focus."""
        self.schema_extra = self.history_extra = 0
        """The cells that the user has added to the pane, or taken from it."""
        self.focus: Pane = "schema"
        self.zoomed = False
        self.status_lines = 2

    @property
    def has_room_for_samples(self) -> bool:
        """Whether the schema pane is wide enough to show a value beside each field."""
        return self.inner("schema")[0] - self.schema_needs[0] >= _SAMPLE_WIDTH // 2

    def resize(self, schema: int, history: int) -> None:
        """Make the schema wider and the history taller, by cells. What would have no effect is not kept."""
        before, extras = self._boxes("history"), (self.schema_extra, self.history_extra)
        self.schema_extra += schema
        self.history_extra += history
        if self._boxes("history") == before:
            self.schema_extra, self.history_extra = extras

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
            rows = min(self.schema_needs[1] + 2, round(height * _SCHEMA_SHARE)) + self.schema_extra // 4
            schema = Box(0, 1, width, max(3, min(rows, height - 6)))
            rest = Box(0, 1 + schema.height, width, height - schema.height)
        else:
            schema = Box(0, 1, self._schema_width(), height)
            rest = Box(schema.width, 1, width - schema.width, height)
        if not (self.history_needs or self.history_extra > 0 or focus == "history"):
            return {"schema": schema, "data": rest}
        most = rest.height // 2 if focus == "history" else min(rest.height - _TABLE_HEIGHT, rest.height // 3)
        lower = max(3, min(self.history_needs + 2, most))
        lower = max(3, min(lower + self.history_extra, rest.height - 3))
        data = rest._replace(height=rest.height - lower)
        return {"schema": schema, "data": data, "history": rest._replace(y=rest.y + data.height, height=lower)}

    def _schema_width(self) -> int:
        wanted = self.schema_needs[0] + 2 + (_SAMPLE_WIDTH if self.width >= _WIDE else 0)
        width = min(wanted, round(self.width * _SCHEMA_SHARE)) + self.schema_extra
        return max(_NARROWEST_PANE, min(width, self.width - _NARROWEST_PANE))

    def dialog_box(self, width: int, height: int, bottom: int) -> Box:
        """The place of a dialog: low on the screen, and beside the schema if it fits there."""
        width, height = min(width, self.width), min(height, self.height)
        data = self.boxes().get("data")
        return Box(min(data.x if data else 0, self.width - width), max(bottom - height, 0), width, height)
