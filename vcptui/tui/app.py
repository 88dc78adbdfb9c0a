"""The Textual app: it passes keys and clicks to the controller, and draws the controller's state."""

import asyncio
import os
import signal
from collections.abc import Callable, Coroutine

from rich.style import Style
from textual import events
from textual.app import App, ComposeResult
from textual.color import Color
from textual.content import Content
from textual.widget import Widget

from vcptui.language.errors import describe_crash
from vcptui.tui import drawing
from vcptui.tui.controller import Controller
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import PANES, Box
from vcptui.tui.terminal.driver import HANG_UP, DiffingDriver
from vcptui.tui.text import cut
from vcptui.tui.themes import Theme, load_theme
from vcptui.tui.widgets import Lines, SchemaTree


class VcpApp(App[int]):
    ENABLE_COMMAND_PALETTE = False
    CSS = """
    Screen { layers: panes status dialog; overflow: hidden; }
    Screen > * { position: absolute; layer: panes; }
    SchemaTree { overflow: hidden; scrollbar-size: 0 0; }
    #status { layer: status; }
    #dialog { layer: dialog; padding: 0 1; }
    """

    def __init__(
        self, start: Callable[[Controller], Coroutine[None, None, None]], keymap: Keymap, theme: Theme
    ) -> None:
        super().__init__(DiffingDriver, ansi_color=True)
        self.theme, self.animation_level = "ansi-dark", "none"  # the one theme that leaves colours as given
        self.failure = ""
        self._start, self.ui = start, Controller(self, keymap)
        self._roles: dict[str, Style] = {}
        self._colours = theme
        self._placed: dict[Widget, object] = {}
        self._tree = SchemaTree(self._roles, "schema")
        self._texts = {n: Lines(self._roles, n) for n in ("header", "data", "history", "status", "footer", "dialog")}

    def compose(self) -> ComposeResult:
        self.ui.layout.width, self.ui.layout.height = self.size
        self._dress(self._colours)
        self.paint()
        yield self._tree
        yield from self._texts.values()

    def on_mount(self) -> None:
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGQUIT) if not self.is_headless else ():
            asyncio.get_running_loop().add_signal_handler(number, self.leave, 128 + number)
        self.call_after_refresh(self.run_worker, self._start(self.ui))

    def on_unmount(self) -> None:
        self.ui.close()

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.InputEvent):
            await super().on_event(event)
        elif isinstance(event, events.Key) and event.key == HANG_UP:
            self.leave(128 + signal.SIGHUP)
        elif isinstance(event, events.Key):
            self.ui.feed(event.character if event.is_printable and event.character else event.key)

    def on_resize(self, event: events.Resize) -> None:
        self.ui.layout.width, self.ui.layout.height = event.size
        self.ui.paint()
        self.redraw()
        self.call_after_refresh(self.paint)

    def redraw(self) -> None:
        DiffingDriver.diff.forget()
        self.screen.refresh(layout=True)

    def leave(self, code: int) -> None:
        self.exit(code)

    def _handle_exception(self, error: Exception) -> None:
        # Textual has no public hook here, and would print every variable, with the user's data in them.
        if os.environ.get("VCPTUI_DEBUG"):
            super()._handle_exception(error)
        else:
            self.failure = describe_crash(getattr(error, "error", error))
            self.exit(1)

    def use_theme(self, name: str) -> None:
        self._dress(load_theme(name))

    def _dress(self, theme: Theme) -> None:
        self._colours = theme
        base = Style.parse(f"{theme.foreground} on {theme.background}")
        self._roles.update({role: base + Style.parse(style) for role, style in theme.styles().items()})
        self._placed.clear()
        for widget in (self.screen, self._tree, *self._texts.values()):
            widget.styles.background, widget.styles.color = (_colour(theme.background), _colour(theme.foreground))
        for widget in (self._tree, *self._texts.values()):
            widget.refresh()

    def _place(self, widget: Widget, box: Box | None, title: str = "", foot: str = "", active: bool = False) -> None:
        """Setting a style costs a new layout, so it is done only on a change."""
        before = self._placed.get(widget)
        self._placed[widget] = box, title, foot, active
        if before == self._placed[widget]:
            return
        widget.display = box is not None
        if box:
            styles = widget.styles
            styles.offset, styles.width, styles.height = (box.x, box.y), box.width, box.height
            if title:
                colour = _colour(self._colours.accent if active else self._colours.muted)
                styles.border = ("heavy" if active else "round", colour)
                styles.border_title_style = "bold" if active else "none"
                widget.border_title = Content(cut(title, max(box.width - 6, 1)))
                widget.border_subtitle = Content(cut(foot, max(box.width - 6, 1))) if foot else None

    def paint(self) -> None:
        ui, texts = self.ui, self._texts
        width, height = ui.layout.width, ui.layout.height
        status = drawing.status(ui)
        bars = {"header": (0, [drawing.header(ui)]), "footer": (height - 1, [drawing.footer(ui)])}
        for name, (y, lines) in (bars | {"status": (height - 1 - len(status), status)}).items():
            self._place(texts[name], Box(0, max(y, 0), width, len(lines)))
            texts[name].show(lines)
        self._paint_panes()
        self._paint_dialog(len(status))

    def _paint_panes(self) -> None:
        ui, texts = self.ui, self._texts
        boxes = ui.layout.boxes(ui.focus)
        active = {pane: ui.is_open and ui.focus == pane and not ui.dialog for pane in PANES}
        form = ui.query_text.form
        title, state = (ui.preview.title, ui.preview.state) if ui.is_open else ("Data", "")
        self._place(self._tree, boxes.get("schema"), "Schema", "", active["schema"])
        self._place(texts["data"], boxes.get("data"), f"Query · {form}" if form else title, state, active["data"])
        self._place(texts["history"], boxes.get("history"), "History", "", active["history"])
        if not ui.is_open:
            return
        if box := boxes.get("schema"):
            self._tree.show(ui.outline, lambda *row: drawing.schema_label(ui, *row), *box.inner)
        if box := boxes.get("data"):
            texts["data"].show(ui.query_text.lines(*box.inner) if form else ui.preview.lines)
        if box := boxes.get("history"):
            ui.history_top, lines = drawing.history_lines(ui, ui.history_top, *box.inner)
            texts["history"].show(lines)

    def _paint_dialog(self, status_lines: int) -> None:
        dialog, widget, layout = self.ui.dialog, self._texts["dialog"], self.ui.layout
        if dialog is None:
            self._place(widget, None)
            return
        width = layout.width if layout.width < 110 else 100
        room = max(layout.height - 2 - status_lines, 5)
        lines = dialog.lines(max(width - 4, 8), (room if dialog.is_wide else min(room, max(room - 3, 12), 26)) - 2)
        height = min(len(lines) + 2, layout.height)
        # Low on the screen, it leaves the top of the schema in sight.
        self._place(
            widget,
            Box((layout.width - width) // 2, max(1 + room - height, 0), width, height),
            dialog.title,
            dialog.keys,
            True,
        )
        widget.show(lines)


def _colour(name: str) -> Color:
    return Color.parse(name if name.startswith("#") else f"ansi_{name}")
