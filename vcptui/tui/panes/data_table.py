"""A list or a map of objects as a table. It answers to the same calls as the tree."""

from collections.abc import Callable, Mapping
from itertools import chain, count, takewhile

from vcptui.backends.python.runtime import Lazy
from vcptui.language.paths import Path
from vcptui.language.schema import NUMERIC, Atom, node_at
from vcptui.language.values import ABSENT, Value, glimpse
from vcptui.tui.panes.columns import column_at
from vcptui.tui.panes.data_tree import Bookmark, Row, has_member, known_length, member, whole_length
from vcptui.tui.text import Line, Span, fit, label_of, padded, value_span, width_of

_USUAL_WIDEST = 28
"""A column is wider only if there is room to spare."""
_LONGEST_CELL = 200
_GAP = "  "


class DataTable:
    """A row for each member and a column for each plain field, with a cursor on one cell."""

    def __init__(self, root: Row, columns: list[Path], pause: Callable[[], None], bookmark: Bookmark) -> None:
        self.root, self._columns, self._pause = root, columns, pause
        self._keys = list(root.value) if isinstance(root.value, dict) else None
        self._rows: list[Value] | Lazy = list(root.value.values()) if self._keys else root.value or []
        self._row = bookmark.members.get(root.path, 0)
        if not has_member(self._rows, self._row):
            self._row = 0
        self._column, self._top, self._left = 0, self._row - bookmark.line, bookmark.left
        self._widths: dict[int, int] = {}
        """They only grow, so that columns stay still while the rows scroll."""
        self._starts: dict[int, int] = {}
        """Where each column in view was last drawn."""
        self.tags: Mapping[Path, Span] = {}
        """A symbol and a role for the headings of some columns."""
        self.uncounted: list[Lazy] = []

    def bookmark(self) -> Bookmark:
        """Where the cursor is."""
        return Bookmark({self.root.path: self._row}, self._row - self._top, self._left)

    def go(self, focus: Path) -> None:
        """Go to the column of a schema node."""
        self._column = column_at(self._columns, focus)

    def move(self, lines: int) -> None:
        """Move the cursor down, or up if `lines` is negative."""
        wanted = max(self._row + lines, 0)
        self._row = wanted if has_member(self._rows, wanted) else max(whole_length(self._rows) - 1, 0)

    move_by_sibling = move

    def move_to_edge(self, direction: int) -> None:
        """Go to the last row, or to the first if `direction` is negative."""
        self._row = max(whole_length(self._rows) - 1, 0) if direction > 0 else 0

    def move_to_cell(self, x: int, line: int) -> None:
        """Go to a place in the lines last drawn."""
        self.move(self._top + max(line - 1, 0) - self._row)
        self._column = max((column for column, start in self._starts.items() if start <= x), default=self._column)

    def fold(self, is_open: bool | None, deep: bool = False) -> None:
        """Nothing folds in a table."""

    def _in_row(self, column: int) -> Path:
        return self._columns[column][len(self.root.path) + 1 :]

    def _cell(self, row: int, column: int) -> Value:
        value = member(self._rows, row) if has_member(self._rows, row) else ABSENT
        for name in self._in_row(column):
            value = value.get(name, ABSENT) if isinstance(value, dict) else ABSENT
        return value

    def search(self, text: str, direction: int) -> bool:
        """Go to the next row that holds the text, around the end. Returns whether there is one."""
        rows, wanted = self._rows, text.casefold()
        if direction > 0:
            ahead = takewhile(lambda row: has_member(rows, row), count(self._row + 1))
            positions = chain(ahead, range(self._row + 1))
        else:
            positions = chain(range(self._row - 1, -1, -1), range(whole_length(rows) - 1, self._row - 1, -1))
        for row in positions:
            self._pause()
            if self._keys and wanted in self._keys[row].casefold():
                self._row = row
                return True
            for column in range(len(self._columns)):
                if (cell := self._cell(row, column)) is not ABSENT and wanted in glimpse(cell, 10_000).casefold():
                    self._row, self._column = row, column
                    return True
        return False

    def current(self) -> tuple[Path, Value]:
        """The schema node and the value under the cursor."""
        return self._columns[self._column], self._cell(self._row, self._column)

    @property
    def extent(self) -> str:
        """Which columns are in view, unless all are."""
        if not self._starts or len(self._starts) == len(self._columns):
            return ""
        return f"columns {min(self._starts) + 1}-{max(self._starts) + 1} of {len(self._columns):,}"

    def lines(self, width: int, height: int, focused: bool) -> list[Line]:
        """The lines in view, after scrolling to the cursor."""
        rows = self._rows_in_view(max(height - 1, 1))
        labels = [label_of(self._keys[row]) if self._keys else str(row + 1) for row in rows]
        margin = min(max(map(width_of, labels), default=0), max(width // 3, 1))
        widths = self._columns_in_view(rows, width - margin - 1)
        self._starts, start = {}, margin + 1
        for column, room in widths.items():
            self._starts[column], start = start, start + room + len(_GAP)

        def line(label: str, cells: list[Span]) -> Line:
            spans = [(padded(label if self._keys else label.rjust(margin), margin), "muted")]
            for position, cell in enumerate(cells):
                spans += [(_GAP if position else " ", ""), cell]
            return fit(spans, width)

        lines = [line("", [self._heading(column, room) for column, room in widths.items()])]
        for row, label in zip(rows, labels, strict=True):
            lines.append(line(label, [self._shown(row, column, room, focused) for column, room in widths.items()]))
        return lines if rows else [*lines, fit([(" no rows", "muted")], width)]

    def _rows_in_view(self, height: int) -> list[int]:
        self._top = max(0, min(max(self._top, self._row - height + 1), self._row))
        if not has_member(self._rows, self._top + height - 1):
            self._top = max(0, (known_length(self._rows) or 0) - height)
        return [row for row in range(self._top, self._top + height) if has_member(self._rows, row)]

    def _columns_in_view(self, rows: list[int], room: int) -> dict[int, int]:
        """The width of each. The last may be cut short."""
        usual: dict[int, int] = {}

        def width(column: int) -> int:
            if column not in usual:
                texts = [self._name(column), *(self._span(row, column)[0] for row in rows)]
                self._widths[column] = max(self._widths.get(column, 1), *map(width_of, texts))
                usual[column] = max(min(self._widths[column], _USUAL_WIDEST, room), 1)
            return usual[column]

        def leftmost(last: int) -> int:
            first, used = last, width(last)
            while first and (used := used + len(_GAP) + width(first - 1)) <= room:
                first -= 1
            return first

        self._left = max(min(self._left, self._column, leftmost(len(self._columns) - 1)), leftmost(self._column))
        widths: dict[int, int] = {}
        spare = room
        for column in range(self._left, len(self._columns)):
            if widths and spare < min(width(column), 6):
                return widths
            widths[column] = min(width(column), max(spare, 1))
            spare -= widths[column] + len(_GAP)
        spare += len(_GAP)
        for column in widths:
            more = max(min(self._widths[column] - widths[column], spare), 0)
            widths[column], spare = widths[column] + more, spare - more
        return widths

    def _name(self, column: int) -> str:
        symbol, _ = self.tags.get(self._columns[column], ("", ""))
        return symbol + ".".join(map(label_of, self._in_row(column)))

    def _heading(self, column: int, room: int) -> Span:
        name, path = self._name(column), self._in_row(column)
        if width_of(name) > room and len(path) > 1 and room > 1:  # the end of a dotted name says the most
            name = "…" + name[1 - room :]
        _, role = self.tags.get(self._columns[column], ("", "strong"))
        return _aligned(name, room, self._holds_numbers(column)), "accent" if column == self._column else role

    def _holds_numbers(self, column: int) -> bool:
        node = node_at(self.root.node, self._columns[column][len(self.root.path) :])
        return isinstance(node, Atom) and node.kinds <= NUMERIC

    def _span(self, row: int, column: int) -> Span:
        cell = self._cell(row, column)
        if cell is ABSENT:
            return "", ""
        if isinstance(cell, str):
            return (cell[:_LONGEST_CELL], "") if cell else ('""', "faint")
        return value_span(cell, _LONGEST_CELL)

    def _shown(self, row: int, column: int, room: int, focused: bool) -> Span:
        text, role = self._span(row, column)
        is_number = (role == "literal" and text not in ("true", "false")) or self._holds_numbers(column)
        is_cursor = focused and (row, column) == (self._row, self._column)
        return _aligned(text, room, is_number), "cursor" if is_cursor else role


def _aligned(text: str, room: int, to_right: bool) -> str:
    return padded(" " * (room - width_of(text)) + text if to_right else text, room)
