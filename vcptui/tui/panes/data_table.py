"""A collection of tuples as a table. It answers to the same calls as the tree."""

from collections.abc import Callable
from itertools import chain, count, takewhile

from vcptui.backends.python.runtime import Lazy
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Collection, Tuple
from vcptui.language.values import ABSENT, Value, glimpse
from vcptui.tui.panes.data_tree import Row, has_member, member, whole_length
from vcptui.tui.text import Line, Span, fit, label_of, padded, value_span, width_of

_WIDEST_COLUMN = 28


def table_columns(row: Row) -> list[str]:
    """The columns of the row's value as a table; none if it is not a list of objects."""
    match row.node:
        case Collection(Tuple(fields)) if isinstance(row.value, list | Lazy):
            return list(fields)
    return []


class DataTable:
    """A row for each member and a column for each field, with a cursor on one cell."""

    def __init__(self, root: Row, focus: Path, pause: Callable[[], None]) -> None:
        self.root, self.focus, self._pause = root, focus, pause
        self._names = table_columns(root)
        wanted = focus[len(root.path) + 1 :][:1]
        self._column = self._names.index(str(wanted[0])) if wanted and wanted[0] in self._names else 0
        self._row = self._top = self._left = 0
        self.uncounted: list[Lazy] = []

    def move(self, lines: int) -> None:
        """Move the cursor down, or up if `lines` is negative."""
        wanted = max(self._row + lines, 0)
        self._row = wanted if has_member(self.root.value, wanted) else max(whole_length(self.root.value) - 1, 0)

    move_by_sibling = move

    def move_to_edge(self, direction: int) -> None:
        """Go to the last row, or to the first if `direction` is negative."""
        self._row = max(whole_length(self.root.value) - 1, 0) if direction > 0 else 0

    def move_to_line(self, line: int) -> None:
        """Go to a line of those last drawn."""
        self.move(self._top + max(line - 1, 0) - self._row)

    def fold(self, is_open: bool | None, deep: bool = False) -> None:
        """Nothing folds in a table: left and right go by columns."""
        if is_open is not None:
            stride = (len(self._names) if deep else 1) * (1 if is_open else -1)
            self._column = max(0, min(self._column + stride, len(self._names) - 1))

    def _cell(self, row: int, column: int) -> Value:
        record = member(self.root.value, row) if has_member(self.root.value, row) else None
        return (record or {}).get(self._names[column], ABSENT)

    def search(self, text: str, direction: int) -> bool:
        """Go to the next cell that holds the text, around the end. Returns whether there is one."""
        rows = self.root.value
        if direction > 0:
            ahead = takewhile(lambda row: has_member(rows, row), count(self._row + 1))
            positions = chain(ahead, range(self._row + 1))
        else:
            positions = chain(range(self._row - 1, -1, -1), range(whole_length(rows) - 1, self._row - 1, -1))
        for position in positions:
            self._pause()
            for column in range(len(self._names)):
                if (cell := self._cell(position, column)) is not ABSENT and text.casefold() in glimpse(
                    cell, 10_000
                ).casefold():
                    self._row, self._column = position, column
                    return True
        return False

    def current(self) -> tuple[Path, Value]:
        """The schema node and the value under the cursor."""
        return (*self.root.path, STAR, self._names[self._column]), self._cell(self._row, self._column)

    def _span(self, row: int, column: int) -> Span:
        cell = self._cell(row, column)
        return ("", "") if cell is ABSENT else (cell, "") if isinstance(cell, str) else value_span(cell, _WIDEST_COLUMN)

    def _gap(self, column: int) -> str:
        return "  " if column > self._left else ""

    def lines(self, width: int, height: int, focused: bool) -> list[Line]:
        """The lines in view, after scrolling to the cursor."""
        self._top = max(0, min(max(self._top, self._row - height + 2), self._row))
        rows = [row for row in range(self._top, self._top + height - 1) if has_member(self.root.value, row)]
        margin = len(str(rows[-1] + 1 if rows else 1)) + 1

        def width_for(column: int) -> int:
            texts = [label_of(self._names[column]), *(self._span(row, column)[0] for row in rows)]
            return min(max(map(width_of, texts)), _WIDEST_COLUMN, max(width - margin - 2, 1))

        self._left = max(min(self._left, self._column), self._column - width // 3)
        while margin + sum(width_for(c) + 2 for c in range(self._left, self._column + 1)) - 2 > width:
            if self._left == self._column:
                break
            self._left += 1
        widths = {c: width_for(c) for c in range(self._left, min(len(self._names), self._left + width // 3 + 1))}
        header = [
            (self._gap(c) + padded(label_of(self._names[c]), w), "accent" if c == self._column else "strong")
            for c, w in widths.items()
        ]
        lines = [fit([(" " * margin, ""), *header], width)]
        for row in rows:
            spans = [(f"{row + 1:>{margin - 1}} ", "muted")]
            for column, room in widths.items():
                text, role = self._span(row, column)
                is_cursor = focused and (row, column) == (self._row, self._column)
                cell = padded(text.rjust(room) if role == "literal" else text, room)
                spans += [(self._gap(column), ""), (cell, "cursor" if is_cursor else role)]
            lines.append(fit(spans, width))
        return lines
