"""The result as rows of a tree. A row is reached from its neighbour, so only what is in view is made."""

from collections.abc import Callable
from itertools import islice

from msgspec import Struct

from vcptui.backends.python.runtime import MOST_COUNTED, Lazy
from vcptui.language.errors import VcpError
from vcptui.language.paths import STAR, Path, is_within
from vcptui.language.schema import Collection, Map, Node, Tuple, child, children
from vcptui.language.values import ABSENT, JSON_ENCODER, Value, to_text
from vcptui.tui.text import Line, Span, as_cursor, counted, fit, label_of, padded, value_span, width_of

_MEMBERS_AT_FIRST = 4
_WIDEST_LABEL = 16
_MOST_OPENED_BELOW = 3
"""More lists and objects than this start closed, so that they are all in sight."""
MORE = object()
"""The value of the row that stands for the members not shown."""


class Row(Struct, eq=False):
    """A value in the tree. `path` is its schema node, and `address` its position at each depth."""

    value: Value
    node: Node
    path: Path
    label: str
    address: tuple[int, ...] = ()
    parent: "Row | None" = None


class Bookmark(Struct, frozen=True):
    """Where a view's cursor was, so that the next view can start there."""

    members: dict[Path, int] = {}
    """Its position in each list that it was inside."""
    line: int = 0
    left: int = 0
    """A table's first column in view."""


def has_member(collection: list[Value] | Lazy, position: int) -> bool:
    """Whether there is a member at the position. A lazy list is made up to there."""
    return collection.reach(position + 1) if isinstance(collection, Lazy) else position < len(collection)


def member(collection: list[Value] | Lazy, position: int) -> Value:
    """The member at a position that `has_member` has reached."""
    return (collection.known if isinstance(collection, Lazy) else collection)[position]


def known_length(container: Value) -> int | None:
    """The length, if it is known without making more members."""
    return container.total if isinstance(container, Lazy) else len(container)


def whole_length(container: Value) -> int:
    """The length, having made every member."""
    if isinstance(container, Lazy) and ((container.total or 0) > MOST_COUNTED or container.reach(MOST_COUNTED)):
        raise VcpError(f"there are over {MOST_COUNTED:,} members, too many to go to the end. Filter first")
    return known_length(container) or 0


class DataTree:
    """Values that fold, opened at first along the way to the schema's cursor."""

    def __init__(self, root: Row, focus: Path, pause: Callable[[], None], bookmark: Bookmark) -> None:
        self.root = self.top = self.cursor = root
        self.focus, self._pause = focus, pause
        self._open: dict[tuple[int, ...], bool] = {}
        self._deep: dict[tuple[int, ...], bool] = {}
        self._limits: dict[tuple[int, ...], int] = {}
        self._keys: dict[int, list[str]] = {}
        self._shown: list[Row] = []
        self.uncounted: list[Lazy] = []
        self.extent = ""
        first = root
        while first.path != focus and (below := self._toward_focus(first, bookmark)):
            first = below
        self._reveal(first)
        inside = [node for _, node in children(first.node) if children(node)]
        self._opens_below = len(inside) <= _MOST_OPENED_BELOW

    def bookmark(self) -> Bookmark:
        """Where the cursor is."""
        members, row = {}, self.cursor
        while row.parent:
            members[row.parent.path], row = row.address[-1], row.parent
        return Bookmark(members)

    def _toward_focus(self, row: Row, bookmark: Bookmark) -> Row | None:
        wanted = self.focus[len(row.path)]
        if wanted is STAR:
            return self._child(row, bookmark.members.get(row.path, 0), everything=True) or self._child(row, 0)
        there = isinstance(row.value, dict) and wanted in row.value
        return self._child(row, self._names(row.value).index(wanted)) if there else None

    def _names(self, value: dict[str, Value]) -> list[str]:
        if len(value) < 100:
            return list(value)
        return self._keys.get(id(value)) or self._keys.setdefault(id(value), list(value))

    def _limit(self, row: Row) -> int | None:
        if row is self.root or isinstance(row.node, Tuple):
            return None
        return self._limits.get(row.address, _MEMBERS_AT_FIRST)

    def _child(self, row: Row, position: int, everything: bool = False) -> Row | None:
        value, limit = row.value, None if everything else self._limit(row)
        if not isinstance(value, dict | list | Lazy) or (limit is not None and position > limit):
            return None
        if not (position < len(value) if isinstance(value, dict) else has_member(value, position)):
            return None
        address = (*row.address, position)
        if position == limit:
            return Row(MORE, row.node, row.path, "", address, row)
        name = self._names(value)[position] if isinstance(value, dict) else None
        segment = STAR if name is None or isinstance(row.node, Collection | Map) else name
        node = child(row.node, segment)
        path = (*row.path, segment) if node else row.path
        below = member(row.value, position) if name is None else row.value[name]
        return Row(below, node or row.node, path, str(position + 1) if name is None else label_of(name), address, row)

    def _is_open(self, row: Row) -> bool:
        if row.address in self._open:
            return self._open[row.address]
        for length in range(len(row.address), -1, -1) if self._deep else ():
            if row.address[:length] in self._deep:
                return self._deep[row.address[:length]]
        is_first_below = row.path[:-1] == self.focus and (row.path[-1:] == (STAR,) or STAR not in row.path)
        opens = is_first_below and self._opens_below and isinstance(row.value, dict | list | Lazy)
        return opens or is_within(self.focus, row.path)

    def _after(self, row: Row, everything: bool = False, descend: bool = True) -> Row | None:
        if descend and (everything or self._is_open(row)) and (first := self._child(row, 0, everything)):
            return first
        while row.parent:
            if following := self._child(row.parent, row.address[-1] + 1, everything):
                return following
            row = row.parent
        return None

    def _before(self, row: Row, enter: Callable[[Row], bool] | None = None) -> Row | None:
        if not row.parent or not row.address[-1]:
            return row.parent
        previous = self._child(row.parent, row.address[-1] - 1, enter is not None)
        return previous and self._last_below(previous, enter)

    def _last_below(self, row: Row, enter: Callable[[Row], bool] | None = None) -> Row:
        while isinstance(row.value, dict | list | Lazy) and (enter or self._is_open)(row):
            limit = None if enter else self._limit(row)
            last = limit is not None and self._child(row, limit)
            if not (last := last or (self._child(row, 0) and self._child(row, whole_length(row.value) - 1, True))):
                break
            row = last
        return row

    def move(self, lines: int) -> None:
        """Move the cursor down, or up if `lines` is negative."""
        for _ in range(abs(lines)):
            self.cursor = (self._after if lines > 0 else self._before)(self.cursor) or self.cursor

    def move_to_edge(self, direction: int) -> None:
        """Go to the last row, or to the first if `direction` is negative."""
        self.cursor = self._last_below(self.root) if direction > 0 else self.root

    def move_by_sibling(self, direction: int) -> None:
        """Go to the next or previous row that is no deeper."""
        row = self.cursor
        if direction > 0:
            self.cursor = self._after(row, descend=False) or row
        elif row.parent:
            self.cursor = (row.address[-1] > 0 and self._child(row.parent, row.address[-1] - 1)) or row.parent

    def move_to_cell(self, x: int, line: int) -> None:
        """Go to a place in the lines last drawn."""
        self.cursor = self._shown[min(line, len(self._shown) - 1)] if self._shown else self.cursor

    def fold(self, is_open: bool | None, deep: bool = False) -> None:
        """Open, close or (None) toggle. With nothing to do, go into the row or up to its parent."""
        row = self.cursor
        if row.value is MORE and row.parent and is_open is not False:
            self._limits[row.parent.address] = 10 * row.address[-1]
            self.cursor = self._child(row.parent, row.address[-1]) or row
        elif deep:
            for folds in (self._open, self._deep):
                for address in [each for each in folds if each[: len(row.address)] == row.address]:
                    del folds[address]
            self._deep[row.address] = bool(is_open)
        elif (first := self._child(row, 0)) and is_open != self._is_open(row):
            self._open[row.address] = not self._is_open(row)
        else:
            self.cursor = (first if is_open else row.parent if is_open is False else None) or row

    def search(self, text: str, direction: int) -> bool:
        """Go to the next name or value that holds the text, folded or not, and around the end."""
        wanted, spelled = text.casefold(), JSON_ENCODER.encode(text).decode()[1:-1].casefold()

        def may_hold(row: Row) -> bool:
            try:
                return len(row.address) == 0 or spelled in JSON_ENCODER.encode(row.value).decode().casefold()
            except TypeError:  # something lazy is inside
                return True

        row, start = self.cursor, self.cursor.address
        wraps = 0
        while wraps < 2:
            self._pause()
            found = self._after(row, True, may_hold(row)) if direction > 0 else self._before(row, may_hold)
            wraps += found is None
            row = found or (self.root if direction > 0 else self._last_below(self.root, may_hold))
            is_named = row.parent and isinstance(row.parent.value, dict)
            is_plain = not isinstance(row.value, dict | list | Lazy)
            if (is_named and wanted in row.label.casefold()) or (is_plain and wanted in to_text(row.value).casefold()):
                self._reveal(row)
                return True
            if wraps and row.address == start:
                break
        return False

    def _reveal(self, row: Row) -> None:
        self.cursor = row
        while row.parent:
            self._open[row.parent.address] = True
            self._limits[row.parent.address] = max(self._limit(row.parent) or 0, row.address[-1] + _MEMBERS_AT_FIRST)
            row = row.parent

    def current(self) -> tuple[Path, Value]:
        """The schema node and the value under the cursor."""
        return self.cursor.path, ABSENT if self.cursor.value is MORE else self.cursor.value

    def lines(self, width: int, height: int, focused: bool) -> list[Line]:
        """The lines in view, after scrolling to the cursor."""
        self.top = self.cursor if self.cursor.address <= self.top.address else self.top
        rows = self._from(self.top, height)
        if all(row.address != self.cursor.address for row in rows):
            self.top = self.cursor
            for _ in range(height - 1 if focused else height // 2):
                self.top = self._before(self.top) or self.top
            rows = self._from(self.top, height)
        self._shown, self.uncounted = rows, []
        return [
            as_cursor(self._spans(row, width), width)
            if focused and row.address == self.cursor.address
            else fit(self._spans(row, width), width)
            for row in rows
        ]

    def _from(self, row: Row, height: int) -> list[Row]:
        rows = [row]
        while len(rows) < height and (following := self._after(rows[-1])):
            rows.append(following)
        return rows

    def _spans(self, row: Row, width: int) -> list[Span]:
        # Deep in a tree, the whole view shifts left so that the cursor's row has room.
        indent = "  " * max(0, len(row.address) - max(0, len(self.cursor.address) - width // 5))
        if row.value is MORE and row.parent:
            total = self._length(row.parent.value)
            return [(f"{indent}  … {'' if total is None else f'{total - row.address[-1]:,} '}more", "faint")]
        role = "accent" if row.path == self.focus else "faint"
        if not self._child(row, 0):
            siblings = islice(row.parent.value, 50) if row.parent and isinstance(row.parent.value, dict) else ()
            label = padded(
                row.label,
                max(width_of(row.label), min(max(map(width_of, siblings), default=0), _WIDEST_LABEL, width // 4)),
            )
            return [(f"{indent}  {label}  ", role), value_span(row.value, width)]
        is_open = self._is_open(row)
        spans = [(f"{indent}{'▼' if is_open else '▶'} {row.label}  ", role)]
        if not isinstance(row.node, Tuple) and (not isinstance(row.value, dict) or isinstance(row.node, Map)):
            total = self._length(row.value)
            spans.append(
                ("… " if total is None else f"{counted(total, 'member')} " if is_open else f"{total:,} ", "faint")
            )
        return spans if is_open else [*spans, value_span(row.value, width)]

    def _length(self, container: Value) -> int | None:
        if (total := known_length(container)) is None:
            self.uncounted.append(container)
        return total
