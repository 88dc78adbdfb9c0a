"""One query's lazy result, and all that the panes show of it. Only the data pane's worker may touch it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TypeAlias

from vcptui.backends.python.runtime import Lazy, TooMany
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Collection, Map, Node, Tuple, children, node_at
from vcptui.language.scope import place
from vcptui.language.values import Value, glimpse
from vcptui.tui.panes.data_table import DataTable, table_columns
from vcptui.tui.panes.data_tree import DataTree, Row, known_length
from vcptui.tui.text import label_of

View: TypeAlias = DataTree | DataTable
_MEMBERS_TO_LOOK_IN = 30
_VALUES_TO_LOOK_AT = 300


class Result:
    """A result, the view of it that follows the schema's cursor, and samples of its nodes."""

    def __init__(self, value: Value, schema: Node, pause: Callable[[], None]) -> None:
        self._value, self._schema, self._pause = value, schema, pause
        self._view: View | None = None
        self._wanted: tuple[Path, bool] = (), False
        self._too_many: set[int] = set()
        self.samples: dict[Path, str] = {}

    def follow(self, focus: Path, as_table: bool, keep_place: bool) -> None:
        """Show the data at a schema node, unless `keep_place` and the view's own cursor is there already."""
        view = self._view
        is_there = keep_place and view and view.current()[0] == focus
        if as_table != self._wanted[1] or (focus != self._wanted[0] and not is_there):
            self._view = None
        self._wanted = focus, as_table

    @property
    def view(self) -> View:
        """The tree or the table, made when it is first needed."""
        if self._view is None:
            focus, as_table = self._wanted
            lists = [
                focus[:n]
                for n in range(len(focus) + 1)
                if isinstance(node_at(self._schema, focus[:n]), Collection | Map)
            ]
            roots = map(self._row, lists[::-1] if as_table else [])
            if table := next(filter(table_columns, roots), None):
                self._view = DataTable(table, focus, self._pause)
            else:
                is_leaf = not children(node_at(self._schema, focus) or self._schema)
                self._view = DataTree(
                    self._row(lists[0] if lists else focus[:-1] if is_leaf else focus), focus, self._pause
                )
        return self._view

    @property
    def title(self) -> str:
        """What the view is of, for the pane's border."""
        root = self.view.root
        if isinstance(self.view, DataTree):
            return f"Data · {place(root.path)}" if root.path else "Data"
        total = known_length(root.value)
        which = f"first {place(root.path)}" if STAR in root.path else place(root.path)
        return f"Table · {which} · {'…' if total is None else f'{total:,}'}"

    def _row(self, path: Path) -> Row:
        node = node_at(self._schema, path) or self._schema
        return Row(self._first(path), node, path, label_of(path[-1]) if path else "root")

    def _values(self, value: Value, path: Path) -> Iterator[Value]:
        if not path:
            yield value
        elif path[0] is not STAR:
            yield from self._values(value.get(path[0]) if isinstance(value, dict) else None, path[1:])
        elif isinstance(value, dict | list | Lazy):
            for member in islice(value.values() if isinstance(value, dict) else value, _MEMBERS_TO_LOOK_IN):
                yield from self._values(member, path[1:])

    def _first(self, path: Path) -> Value:
        values = islice(self._values(self._value, path), _VALUES_TO_LOOK_AT)
        return next((value for value in values if value is not None), None)

    def details(self, paths: list[Path]) -> Iterator[None]:
        """Find samples for schema nodes, and then counts. It yields when there is something new to draw."""
        nodes = {path: node_at(self._schema, path) for path in paths if path not in self.samples}
        lists = [path for path, node in nodes.items() if isinstance(node, Collection | Map)]
        for path, node in nodes.items():
            if not isinstance(node, Tuple | Collection | Map):
                self.samples[path] = "" if (value := self._first(path)) is None else glimpse(value, 80)
        yield
        for path in lists:
            total = self._count(self._first(path)) if STAR not in path else None
            self.samples[path] = "" if total is None else f"{total:,}"
        for container in list(self.view.uncounted):
            self._count(container)
        yield

    def _count(self, container: Value) -> int | None:
        if isinstance(container, Lazy) and id(container) not in self._too_many:
            with suppress(TooMany):
                return container.size()
            self._too_many.add(id(container))
        return None if container is None else known_length(container)
