"""One query's lazy result, and all that the panes show of it. Only the data pane's worker may touch it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TypeAlias

from vcptui.advice.observed import Observed, observe
from vcptui.backends.python.runtime import Lazy, TooMany
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Collection, Map, Node, Tuple, children, node_at
from vcptui.language.scope import place
from vcptui.language.values import ABSENT, Value, glimpse
from vcptui.tui.panes.columns import columns_of
from vcptui.tui.panes.data_table import DataTable
from vcptui.tui.panes.data_tree import Bookmark, DataTree, Row, known_length
from vcptui.tui.text import counted, label_of

View: TypeAlias = DataTree | DataTable
_MEMBERS_TO_LOOK_IN = 30
_VALUES_TO_LOOK_AT = 300


class Result:
    """A result, the view of it that follows the schema's cursor, and what was found at its nodes."""

    def __init__(self, value: Value, schema: Node, pause: Callable[[], None], bookmark: Bookmark) -> None:
        """The view starts at `bookmark`, as far as the result has such a place."""
        self._value, self._schema, self._pause, self._bookmark = value, schema, pause, bookmark
        self._view: View | None = None
        self._focus: Path = ()
        self._table: Path | None = None
        self._too_many: set[int] = set()
        self.samples: dict[Path, str] = {}
        self.observed: dict[Path, Observed] = {}

    @property
    def bookmark(self) -> Bookmark:
        """Where the view's cursor is."""
        return self._view.bookmark() if self._view else self._bookmark

    def follow(self, focus: Path, table: Path | None, keep_place: bool) -> None:
        """Show the data at a schema node, unless `keep_place` and the view's own cursor is there already."""
        view = self._view
        must_move = focus != self._focus and not (keep_place and view and view.current()[0] == focus)
        if table != self._table or (must_move and table is None):
            self._bookmark, self._view = self.bookmark, None
        elif must_move and isinstance(view, DataTable):
            view.go(focus)
        self._focus, self._table = focus, table

    @property
    def view(self) -> View:
        """The tree or the table, made when it is first needed."""
        if self._view is None:
            self._view = self._new_tree() if self._table is None else self._new_table(self._table)
        return self._view

    def _new_table(self, path: Path) -> DataTable:
        table = DataTable(self._row(path), columns_of(self._schema, path), self._pause, self._bookmark)
        table.go(self._focus)
        return table

    def _new_tree(self) -> DataTree:
        focus = self._focus
        if STAR in focus:
            root = focus[: focus.index(STAR)]
        else:
            root = focus if children(node_at(self._schema, focus) or self._schema) else focus[:-1]
        return DataTree(self._row(root), focus, self._pause, self._bookmark)

    @property
    def title(self) -> str:
        """What the view is of, for the pane's border."""
        root = self.view.root
        if isinstance(self.view, DataTree):
            return f"Data · {place(root.path)}" if root.path else "Data"
        total = known_length(root.value or [])
        which = f"first {place(root.path)}" if STAR in root.path else place(root.path)
        size = "…" if total is None else counted(total, "row")
        return f"Table · {which} · {size}" if root.path else f"Table · {size}"

    def _row(self, path: Path) -> Row:
        node = node_at(self._schema, path) or self._schema
        values = islice(_values(self._value, path, _MEMBERS_TO_LOOK_IN), _VALUES_TO_LOOK_AT)
        first = next((value for value in values if value is not None), None)
        return Row(first, node, path, label_of(path[-1]) if path else "root")

    def details(self, paths: list[Path]) -> Iterator[None]:
        """Find samples for schema nodes, then counts, then gaps. It yields when there is something new to draw."""
        nodes = {path: node_at(self._schema, path) or Node() for path in paths if path not in self.observed}
        for path, node in nodes.items():
            if not isinstance(node, Tuple | Collection | Map):
                # Only ever the first member, so that the samples are those of one record.
                value = next(_values(self._value, path, 1), ABSENT)
                self.samples[path] = "" if value is ABSENT else glimpse(value, 80)
        if nodes:
            yield
        lists = [path for path, node in nodes.items() if isinstance(node, Collection | Map) and STAR not in path]
        for path in lists:
            total = self._count(self._row(path).value)
            self.samples[path] = "" if total is None else f"{total:,}"
        uncounted = [self.view.root.value, *self.view.uncounted]
        counts = [self._count(each) for each in uncounted if isinstance(each, Lazy) and each.total is None]
        if lists or counts:
            yield
        for path, node in nodes.items():
            self.observed[path] = observe(self._value, path, node, self._pause)
        if nodes:
            yield

    def _count(self, container: Value) -> int | None:
        if isinstance(container, Lazy) and id(container) not in self._too_many:
            with suppress(TooMany):
                return container.size()
            self._too_many.add(id(container))
        return None if container is None else known_length(container)


def _values(value: Value, path: Path, members: int) -> Iterator[Value]:
    """The values at a path, in the first so many members of each list."""
    if not path:
        yield value
    elif path[0] is not STAR:
        if isinstance(value, dict) and path[0] in value:
            yield from _values(value[path[0]], path[1:], members)
    elif isinstance(value, dict | list | Lazy):
        for member in islice(value.values() if isinstance(value, dict) else value, members):
            yield from _values(member, path[1:], members)
