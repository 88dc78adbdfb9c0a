"""The widgets. They show what they are given and own no state of the session."""

from collections.abc import Callable, Sequence

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Tree
from textual.widgets.tree import TreeNode

from vcptui.language.paths import Path
from vcptui.language.schema import Node
from vcptui.tui.panes.outline import Outline
from vcptui.tui.text import Line

Styles = dict[str, Style]


class Lines(Widget):
    """Lines of styled text. Only those that changed are drawn again."""

    def __init__(self, styles: Styles, id: str) -> None:
        super().__init__(id=id)
        self._roles = styles
        self.lines: Sequence[Line] = ()

    def show(self, lines: Sequence[Line]) -> None:
        """Show this from now on, and mark what changed for drawing."""
        before, self.lines = self.lines, lines
        for y in range(max(len(before), len(lines))):
            if before[y : y + 1] != lines[y : y + 1]:
                self.refresh(Region(0, y, self.size.width, 1))

    def render_line(self, y: int) -> Strip:
        """One line, in the theme's styles."""
        base = self._roles[""]
        segments = [Segment(text, self._roles[role]) for text, role in (self.lines[y] if y < len(self.lines) else ())]
        return Strip(segments).adjust_cell_length(self.size.width, base)


class SchemaTree(Tree[Line], can_focus=False):
    """A mirror of the outline. Labels are made only for the rows in view."""

    def __init__(self, styles: Styles, id: str) -> None:
        super().__init__("", id=id)
        self.show_guides, self.guide_depth, self.auto_expand = False, 2, False
        self._roles = styles
        self._rows: list[tuple[Path, Node]] = []
        self._mirror: list[TreeNode[Line]] = []
        self._label_width = 0

    def show(self, outline: Outline, label: Callable[[Path, Node, int], Line], width: int, height: int) -> None:
        """Show this from now on, and mark what changed for drawing."""
        if outline.rows is not self._rows or width != self._label_width:
            self._label_width = width
            self._rebuild(outline)
        window = outline.window(height)
        shift = max(0, 2 * len(outline.cursor) - width // 2)  # deep down, the view moves right
        for line, (path, node) in enumerate(window, outline.top):
            shown = label(path, node, max(width + shift - 2 * len(path), 1))
            if shown != self._mirror[line].data:
                self._mirror[line].data = shown
                self._mirror[line].refresh()
        if self.last_line >= 0:  # asking lays the tree out, which scrolling needs
            self.set_reactive(Tree.cursor_line, outline.line)
            self.scroll_to(shift, outline.top, animate=False, immediate=True, force=True)

    def _rebuild(self, outline: Outline) -> None:
        self._rows = outline.rows
        self.clear()
        nodes: dict[Path, TreeNode[Line]] = {(): self.root}
        for path, _ in outline.rows[1:]:
            nodes[path] = nodes[path[:-1]].add(Text(), expand=outline.is_open(path))
        self.root.data = None
        self.root.expand()
        self._mirror = list(nodes.values())

    def get_label_width(self, node: TreeNode[Line]) -> int:
        """The same for every node, so that Textual makes no label only to measure it."""
        return self._label_width

    def render_label(self, node: TreeNode[Line], base_style: Style, style: Style) -> Text:
        """The label that `show` has stored in the node."""
        return Text.assemble(*((text, self._roles[role]) for text, role in node.data or ()))
