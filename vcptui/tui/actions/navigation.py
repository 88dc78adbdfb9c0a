"""Moving the cursor of the pane that has the focus, and folding."""

from functools import partial
from operator import methodcaller

from vcptui.execution.workspace import Workspace
from vcptui.tui.commands import TREE_PANES, Command, CommandRunner, Section, in_section
from vcptui.tui.editing import SessionEditor
from vcptui.tui.layout import Layout
from vcptui.tui.panes.columns import column_at, columns_of
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.history import HistoryPane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.panes.query_text import QueryText
from vcptui.tui.terminal.events import Click

_FAR = 10**9
_COLUMNS_A_SCROLL = 8
_DIRECTIONS = {True: 1, False: -1, None: 0}


async def move(
    layout: Layout,
    outline: Outline,
    data: DataPane,
    query_text: QueryText,
    editor: SessionEditor,
    workspace: Workspace,
    *,
    lines: int = 0,
    pages: float = 0,
) -> None:
    """Move down by lines or pages, or up if they are negative."""
    lines += int(pages * layout.inner(layout.focus)[1])
    if layout.focus == "schema":
        outline.move(lines)
    elif layout.focus == "history":
        editor.stand_at(workspace.history.now.position + lines)
    elif query_text.form:
        query_text.move(lines)
    else:
        data.update(lambda view: view.move_to_edge(lines) if abs(lines) == _FAR else view.move(lines))


async def move_by_sibling(
    layout: Layout, outline: Outline, data: DataPane, runner: CommandRunner, *, direction: int
) -> None:
    """Move past what is inside a node. Where there is no tree, that is one line."""
    if layout.focus == "schema":
        outline.move_by_sibling(direction)
    elif data.has_cursor:
        data.update(lambda view: view.move_by_sibling(direction))
    else:
        await runner.call(partial(move, lines=direction))


async def fold(
    layout: Layout, outline: Outline, data: DataPane, query_text: QueryText, *, is_open: bool | None, deep: bool = False
) -> None:
    """Open, close or (None) toggle a node. A table moves by columns instead, and the query's text scrolls."""
    if layout.focus == "schema":
        outline.fold(is_open, deep)
    elif query_text.form:
        query_text.move(0, _COLUMNS_A_SCROLL * _DIRECTIONS[is_open])
    elif (table := outline.table) is None:
        data.update(lambda view: view.fold(is_open, deep))
    else:
        columns = columns_of(outline.schema, table)
        column = column_at(columns, outline.cursor) + _DIRECTIONS[is_open] * (len(columns) if deep else 1)
        outline.go(columns[max(0, min(column, len(columns) - 1))])


async def click(
    layout: Layout, outline: Outline, data: DataPane, history: HistoryPane, editor: SessionEditor, *, at: Click
) -> None:
    """Go to the pane and the line that were clicked. A click on the schema's cursor folds or unfolds."""
    for pane, box in layout.boxes().items():
        if box.contains(at.x, at.y):
            layout.focus, line = pane, max(at.y - box.y - 1, 0)
            if pane == "history":
                editor.stand_at(history.top + line)
            elif pane == "data":
                await data.read("Working", methodcaller("move_to_cell", at.x - box.x - 1, line))
                data.update(lambda _: None)
            elif outline.top + line == outline.line:
                outline.fold(None)
            else:
                outline.move(outline.top + line - outline.line)


# fmt: off
COMMANDS = in_section(
    Section.MOVE,
    Command("down", "j down", "next line", partial(move, lines=1), while_busy=True),
    Command("up", "k up", "line before", partial(move, lines=-1), while_busy=True),
    Command("top", "g home", "first line", partial(move, lines=-_FAR), label="first line"),
    Command("bottom", "G end", "last line", partial(move, lines=_FAR), label="last line"),
    Command("next-sibling", "J", "next node at this depth", partial(move_by_sibling, direction=1), while_busy=True),
    Command("previous-sibling", "K", "node before at this depth", partial(move_by_sibling, direction=-1),
            while_busy=True),
    Command("half-page-down", "ctrl+d", "half a page down", partial(move, pages=0.5)),
    Command("half-page-up", "ctrl+u", "half a page up", partial(move, pages=-0.5)),
    Command("page-down", "pagedown", "a page down", partial(move, pages=1), while_busy=True),
    Command("page-up", "pageup", "a page up", partial(move, pages=-1), while_busy=True),
    Command("fold", "h left", "close the node, or go to its parent", partial(fold, is_open=False),
            panes=TREE_PANES, while_busy=True),
    Command("unfold", "l right", "open the node, or go into it", partial(fold, is_open=True),
            panes=TREE_PANES, while_busy=True),
    Command("toggle-fold", "enter", "open or close the node", partial(fold, is_open=None), panes=TREE_PANES),
    Command("fold-all", "H", "close it at every depth", partial(fold, is_open=False, deep=True), panes=TREE_PANES),
    Command("unfold-all", "L", "open it at every depth", partial(fold, is_open=True, deep=True), panes=TREE_PANES),
)
# fmt: on
