"""Moving about, folding, searching and arranging the panes."""

from collections.abc import Callable
from operator import methodcaller
from typing import TypeVar

from vcptui.language.errors import Refusal, VcpError
from vcptui.language.paths import Path, show_path
from vcptui.language.schema import Collection, Tuple, kind_name, node_at, typed_path, walk
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, prompt
from vcptui.tui.layout import PANES
from vcptui.tui.panes.result import View
from vcptui.tui.text import label_of

R = TypeVar("R")
FAR = 10**9
_MOST_MATCHES = 500


def _in_data(ui: Controller, move: Callable[[View], object]) -> None:
    ui.preview.want(ui.wish(), move)


async def ask_data(ui: Controller, doing: str, question: Callable[[View], R]) -> R:
    return await ui.wait_for(doing, ui.preview.ask(ui.wish(), question))


async def move(ui: Controller, lines: int = 0, pages: float = 0) -> None:
    lines += int(pages * ui.layout.inner(ui.focus, ui.focus)[1])
    if ui.focus == "schema":
        ui.outline.move(lines)
    elif ui.focus == "history":
        ui.stand_at(ui.workspace.history.now.position + lines)
    elif ui.query_text.form:
        ui.query_text.move(lines)
    else:
        _in_data(ui, lambda view: view.move_to_edge(lines) if abs(lines) == FAR else view.move(lines))


async def move_by_sibling(ui: Controller, direction: int) -> None:
    if ui.focus == "schema":
        ui.outline.move_by_sibling(direction)
    elif ui.focus == "data" and not ui.query_text.form:
        _in_data(ui, lambda view: view.move_by_sibling(direction))
    else:
        await move(ui, direction)


async def fold(ui: Controller, is_open: bool | None, deep: bool = False) -> None:
    if ui.focus == "schema":
        ui.outline.fold(is_open, deep)
    elif ui.query_text.form:
        ui.query_text.move(0, 0 if is_open is None else 8 if is_open else -8)
    else:
        _in_data(ui, lambda view: view.fold(is_open, deep))


async def next_pane(ui: Controller, direction: int) -> None:
    ui.focus = PANES[(PANES.index(ui.focus) + direction) % len(PANES)]


async def click(ui: Controller, x: int, y: int) -> None:
    for pane, box in ui.layout.boxes(ui.focus).items():
        if box.holds(x, y):
            ui.focus, line = pane, max(y - box.y - 1, 0)
            if pane == "history":
                ui.stand_at(ui.history_top + line)
            elif pane == "data":
                _in_data(ui, methodcaller("move_to_line", line))
            elif ui.outline.top + line == ui.outline.line:
                ui.outline.fold(None)
            else:
                ui.outline.move(ui.outline.top + line - ui.outline.line)


async def zoom(ui: Controller) -> None:
    ui.layout.zoomed = not ui.layout.zoomed


async def resize(ui: Controller, schema: float = 0, history: float = 0) -> None:
    ui.layout.schema_share = max(0.2, min(ui.layout.schema_share + schema, 0.8))
    ui.layout.history_share = max(0.1, min(ui.layout.history_share + history, 0.85))


async def redraw(ui: Controller) -> None:
    ui.terminal.redraw()


async def toggle_table(ui: Controller) -> None:
    path = ui.outline.cursor
    holders = (node_at(ui.schema, path[:length]) for length in range(len(path) + 1))
    if not ui.as_table and not any(isinstance(n, Collection) and isinstance(n.member, Tuple) for n in holders):
        raise Refusal("A table shows a list of objects. Go to one, or to a field in it.")
    ui.as_table, ui.query_text.form = not ui.as_table, None


async def follow_data_cursor(ui: Controller) -> None:
    """Put the schema cursor on the node of the value under the data cursor."""
    path, _ = await ask_data(ui, "Working", lambda view: view.current())
    ui.go(path, keep_place=True)


async def jump_to_schema(ui: Controller) -> None:
    await follow_data_cursor(ui)
    ui.focus = "schema"


async def mark(ui: Controller) -> None:
    marks, path = ui.outline.marks, ui.outline.cursor
    marks.remove(path) if path in marks else marks.append(path)


async def escape(ui: Controller) -> None:
    """Put away one thing, the most pressing first."""
    if ui.preview.stop():
        return
    if ui.outline.marks:
        ui.outline.marks.clear()
    elif ui.clipboard and ui.clipboard.fresh:
        ui.clipboard = None
    elif ui.query_text.form:
        ui.query_text.form = None
    elif ui.layout.zoomed:
        ui.layout.zoomed = False
    else:
        ui.coaching = False


def _schema_matches(ui: Controller, text: str) -> list[Path]:
    """Nodes whose name holds the text, or else whose path does, in the tree's order."""
    wanted = text.casefold()
    paths = [path for path, _ in walk(ui.schema)]
    named = [path for path in paths if path and wanted in label_of(path[-1]).casefold()]
    named = named if wanted else paths
    return named or [path for path in paths if wanted in show_path(path).casefold()]


async def search(ui: Controller) -> None:
    if ui.focus == "data" and not ui.query_text.form:
        ui.searched = await ui.ask(prompt("Search the data", ui.searched, "part of a name or a value"))
        await search_again(ui, 1)
        return

    def choices(text: str) -> list[Choice[Path]]:
        try:
            exact = [typed_path(ui.schema, text)]
        except VcpError:
            exact = []
        found = sorted(_schema_matches(ui, text), key=lambda path: path[-1:] != (text,))[:_MOST_MATCHES]
        nodes = {path: node_at(ui.schema, path) for path in exact + found}
        return [Choice(show_path(path), path, kind_name(node)) for path, node in nodes.items() if node]

    picker = Picker("Go to", choices, placeholder="a name, or a whole path")
    ui.go(await ui.ask(picker))
    ui.searched, ui.focus = picker.editor.text, "schema"


async def search_again(ui: Controller, direction: int) -> None:
    text = ui.searched
    if not text:
        raise Refusal(f"Nothing has been searched for yet. Press {ui.keymap.key_of('search')}.")
    if ui.focus == "data" and not ui.query_text.form:
        found = await ask_data(ui, "Searching", lambda view: view.search(text, direction))
        _in_data(ui, lambda _: None)
    elif found := bool(matches := _schema_matches(ui, text)):
        order = {path: position for position, (path, _) in enumerate(walk(ui.schema))}
        ui.go(min(matches, key=lambda p: (direction * (order[p] - order[ui.outline.cursor]) - 1) % len(order)))
    if not found:
        raise Refusal(f"Nothing in the {'data' if ui.focus == 'data' else 'schema'} holds {text}.")
