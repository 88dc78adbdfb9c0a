"""The schema pane's state: which nodes are open, where the cursor is, and what is marked."""

from collections.abc import Sequence
from itertools import islice, takewhile

from vcptui.advice.effects import cursor_after, nearest_existing
from vcptui.advice.observed import Observed
from vcptui.language.paths import STAR, Path, is_within
from vcptui.language.schema import UNKNOWN, Node, children, fields_of, node_at, walk
from vcptui.language.steps import Step
from vcptui.tui.panes.columns import flat_lists, has_rows, table_at
from vcptui.tui.text import scrolled

_ROWS_OPEN_AT_FIRST = 60


class Outline:
    """The schema as rows that fold."""

    def __init__(self) -> None:
        self.schema: Node = UNKNOWN
        self.cursor: Path = ()
        self.top = 0
        self._jumped = False
        self.marks: list[Path] = []
        self.changed: set[Path] = set()
        self.rows: list[tuple[Path, Node]] = [((), UNKNOWN)]
        self.samples: dict[Path, str] = {}
        """A value or a count for each node that has been in view. The data pane finds them."""
        self.observed: dict[Path, Observed] = {}
        """What the data shows at those nodes, which may be less than the schema allows."""
        self.as_table: dict[Path, bool] = {}
        """The lists for which the user has chosen between a table and a tree."""
        self.height = 18
        """How many rows the pane has room for."""
        self._flat: dict[Path, bool] = {}
        self._open: dict[Path, bool] = {}
        self._line_of: dict[Path, int] = {(): 0}

    @property
    def node(self) -> Node:
        """The node under the cursor."""
        return self.rows[self.line][1]

    @property
    def line(self) -> int:
        """The cursor's place in `rows`."""
        return self._line_of[self.cursor]

    @property
    def table(self) -> Path | None:
        """The list that the data pane shows as a table; None if it shows a tree."""
        return table_at(self.schema, self.cursor, self._flat | self.as_table)

    def is_open(self, path: Path) -> bool:
        """Whether the node's children are shown."""
        return self._open.get(path, False)

    def show(self, schema: Node, steps: Sequence[Step] = ()) -> None:
        """Show another schema. If `steps` made it, the cursor and the folds follow their nodes."""
        before, cursor = self.schema, self.cursor
        known = {path for path, _ in self.rows}
        for step in steps:
            self._open = {step.relocated(path): is_open for path, is_open in self._open.items()}
            self.as_table = {step.relocated(path): is_table for path, is_table in self.as_table.items()}
            known = {step.relocated(path) for path in known}
        self.schema, self.marks, self.changed = schema, [], set()
        if steps:
            cursor = cursor_after(steps, cursor, before, schema)
            self._open.setdefault(cursor, True)
        self._open_what_fits()
        self._flat = dict.fromkeys(flat_lists(schema), True)
        self._lay_out()
        self.go(nearest_existing(cursor, before, schema))
        if steps:
            new = {path for path, _ in self.rows if path not in known and node_at(before, path) is None}
            self.changed = {path for path in new if path[:-1] not in new} or {steps[-1].changed_path}

    def _open_what_fits(self) -> None:
        """Nodes not seen before start open, shallow ones first, while the tree stays short."""
        self._keep_tables_in_sight()
        room = _ROWS_OPEN_AT_FIRST
        level: list[tuple[Path, Node]] = [((), self.schema)]
        while level:
            below: list[tuple[Path, Node]] = []
            for path, node in level:
                inside = [((*path, segment), child) for segment, child in children(node)]
                # A list and its members open together: a closed * row alone would say nothing.
                needs = len(inside) + sum(len(list(children(each))) for at, each in inside if at[-1] is STAR)
                fits = not path or path[-1] is STAR or needs <= max(room, 1) or (len(level) <= 2 and len(path) < 3)
                if inside and self._open.setdefault(path, fits):
                    room -= 0 if path[-1:] == (STAR,) else needs
                    below += inside
            level = below

    def _keep_tables_in_sight(self) -> None:
        """The lists of a root object start closed, if opening them would push one off the pane."""
        fields = fields_of(self.schema)
        lists = [name for name, node in fields.items() if has_rows(node)]
        if len(lists) < 2 or self._open:
            return
        before_last = takewhile(lambda row: row[0] != (lists[-1],), walk(self.schema))
        if sum(1 for _ in islice(before_last, self.height)) == self.height:
            self._open = {(name,): False for name, node in fields.items() if children(node)}

    def _lay_out(self) -> None:
        self.rows = []
        pending: list[tuple[Path, Node]] = [((), self.schema)]
        while pending:
            path, node = pending.pop()
            self.rows.append((path, node))
            if self.is_open(path):
                pending += [((*path, segment), below) for segment, below in children(node)][::-1]
        self._line_of = {path: line for line, (path, _) in enumerate(self.rows)}

    def go(self, path: Path) -> None:
        """Put the cursor on a node, and open those above it."""
        if path not in self._line_of:
            self._open |= {path[:length]: True for length in range(len(path))}
            self._lay_out()
        self.cursor, self._jumped = path, True

    def move(self, lines: int) -> None:
        """Move the cursor down, or up if `lines` is negative."""
        self.cursor = self.rows[max(0, min(self.line + lines, len(self.rows) - 1))][0]

    def move_by_sibling(self, direction: int) -> None:
        """Go to the next or previous row that is no deeper."""
        rows = self.rows[self.line + 1 :] if direction > 0 else self.rows[: self.line][::-1]
        self.cursor = next((path for path, _ in rows if len(path) <= len(self.cursor)), self.cursor)

    def fold(self, is_open: bool | None, deep: bool = False) -> None:
        """Open, close or (None) toggle. With nothing to do, go into the node or up to its parent."""
        has_children = bool(children(self.node))
        if is_open is None:
            is_open = not self.is_open(self.cursor)
        elif not deep and (not has_children or is_open == self.is_open(self.cursor)):
            self.cursor = self.rows[self.line + 1 if has_children else self.line][0] if is_open else self.cursor[:-1]
            return
        self._open |= {path: is_open for path, _ in walk(self.node, self.cursor)} if deep else {self.cursor: is_open}
        self._open.setdefault((*self.cursor, STAR), True)
        self._lay_out()

    def window(self, height: int) -> list[tuple[Path, Node]]:
        """The rows in view, after scrolling to the cursor."""
        if self._jumped:  # bring what is inside the node into view as well
            inside = sum(is_within(path, self.cursor) for path, _ in self.rows[self.line :][: max(height // 2, 1)])
            self.top, self._jumped = scrolled(self.top, self.line + inside - 1, height, len(self.rows)), False
        self.top = scrolled(self.top, self.line, height, len(self.rows))
        return self.rows[self.top : self.top + height]

    def chosen(self) -> list[Path]:
        """The marked nodes in the order marked, but none inside another; or else the cursor's."""
        outermost = [p for p in self.marks if not any(is_within(p, other) for other in self.marks if other != p)]
        return outermost or [self.cursor]
