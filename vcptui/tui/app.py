"""The Textual app: it passes input on, and draws the screen's state."""

import asyncio
import os
import signal
from collections.abc import Callable, Coroutine, Sequence
from contextlib import nullcontext

from rich.style import Style
from textual import events
from textual.app import App, ComposeResult
from textual.color import Color
from textual.content import Content
from textual.widget import Widget

from vcptui.language.errors import describe_crash
from vcptui.process import signals_to_handle
from vcptui.tui import drawing
from vcptui.tui.dispatch import receive
from vcptui.tui.hints import hint_bar
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import Box
from vcptui.tui.panes.schema import schema_labels
from vcptui.tui.screen import Screen
from vcptui.tui.terminal.driver import DiffingDriver, HungUp, InputReceived
from vcptui.tui.text import cropped, cut, used_width, width_of
from vcptui.tui.themes import Theme, load_theme
from vcptui.tui.widgets import Lines, SchemaTree

_NARROWEST_DIALOG = 36
_SECONDS_FOR_SIGNALS = 0.02
_SO_FAR = "first rows only"


class VcpApp(App[int]):
    """The `Terminal` that Textual provides. `start` runs once the first frame is drawn."""

    ENABLE_COMMAND_PALETTE = False
    CSS = """
    Screen { layers: panes status dialog; overflow: hidden; }
    Screen > * { position: absolute; layer: panes; }
    SchemaTree { overflow: hidden; scrollbar-size: 0 0; }
    #status { layer: status; }
    #dialog { layer: dialog; padding: 0 1; }
    """

    def __init__(
        self, start: Callable[[Screen], Coroutine[None, None, None]], keymap: Keymap, theme_name: str, theme: Theme
    ) -> None:
        super().__init__(DiffingDriver, ansi_color=True)
        self.theme, self.animation_level = "ansi-dark", "none"  # the one theme that leaves colours as given
        self.theme_name, self.pipes_result = theme_name, False
        self.failure = ""
        """Why it ended, to be said once the screen has closed."""
        self._start, self.ui = start, Screen(self, keymap)
        self._roles: dict[str, Style] = {}
        self._colours = theme
        self._placed: dict[Widget, object] = {}
        self._dialog_width: tuple[object, int] = None, 0
        self._tree = SchemaTree(self._roles, "schema")
        self._texts = {n: Lines(self._roles, n) for n in ("header", "data", "history", "status", "footer", "dialog")}

    def compose(self) -> ComposeResult:
        """Textual's hook: the widgets, which `paint` places."""
        self.ui.layout.width, self.ui.layout.height = self.size
        self._apply_theme(self._colours)
        self.paint()
        yield self._tree
        yield from self._texts.values()

    def on_mount(self) -> None:
        """Textual's hook: the terminal is ready."""
        if not self.is_headless:
            for number in signals_to_handle(signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
                asyncio.get_running_loop().add_signal_handler(number, self.leave, 128 + number)
        self.call_after_refresh(self.run_worker, self._start(self.ui))

    def on_unmount(self) -> None:
        """Textual's hook: the screen is closing."""
        self.ui.close()

    def on_input_received(self, message: InputReceived) -> None:
        """Put what the driver has decoded into the one queue."""
        receive(self.ui, message.event)

    def on_hung_up(self, _: HungUp) -> None:
        """The terminal has gone away."""
        self.leave(128 + signal.SIGHUP)

    def on_resize(self, event: events.Resize) -> None:
        """Lay the panes out for the new size, and send every cell again."""
        self.ui.layout.width, self.ui.layout.height = event.size
        self.ui.refresh()
        self.redraw()
        self.call_after_refresh(self.paint)

    def redraw(self) -> None:
        DiffingDriver.diff.forget()
        self.screen.refresh(layout=True)

    async def run_program(self, words: Sequence[str]) -> int:
        import subprocess

        # Meanwhile Ctrl+C is meant for that program, but it is sent to this one too.
        loop, interrupts = asyncio.get_running_loop(), (signal.SIGINT, signal.SIGQUIT)
        handled = [] if self.is_headless else [each for each in interrupts if signal.getsignal(each) != signal.SIG_IGN]
        for number in handled:
            loop.add_signal_handler(number, lambda: None)
        with nullcontext() if self.is_headless else self.suspend():
            code = subprocess.call(words)
        await asyncio.sleep(_SECONDS_FOR_SIGNALS)
        for number in handled:
            loop.add_signal_handler(number, self.leave, 128 + number)
        self.redraw()
        return code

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
        self._apply_theme(load_theme(name))
        self.theme_name = name

    def _apply_theme(self, theme: Theme) -> None:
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
        bars = {"header": (0, [drawing.header(ui)]), "footer": (height - 1, [hint_bar(ui)])}
        for name, (y, lines) in (bars | {"status": (height - 1 - len(status), status)}).items():
            self._place(texts[name], Box(0, max(y, 0), width, len(lines)))
            texts[name].show(lines)
        self._paint_panes()
        self._paint_dialog(len(status))

    def _paint_panes(self) -> None:
        ui, texts, session = self.ui, self._texts, self.ui.session
        boxes, focus, form = ui.layout.boxes(), ui.layout.focus, ui.query_text.form
        active = focus if session and not ui.dialogs.current else None
        title, foot = "Data", ""
        if form:
            title = f"Query · {form}"
        elif session:
            title, foot = session.data.title, session.data.activity.value or session.data.extent
        with_samples = session is not None and ui.layout.has_room_for_samples
        caption = "values of the first record" if with_samples else ""
        if session and session.workspace.is_loading:
            title, caption = f"{title} · {_SO_FAR}", _SO_FAR
        self._place(self._tree, boxes.get("schema"), "Schema", caption, active == "schema")
        self._place(texts["data"], boxes.get("data"), title, foot, active == "data")
        self._place(texts["history"], boxes.get("history"), "History", "", active == "history")
        if session is None:
            return
        if box := boxes.get("schema"):
            ui.outline.window(box.inner[1])
            label = schema_labels(ui.outline, ui.clipboard.pending, focus == "schema", with_samples)
            self._tree.show(ui.outline, label, *box.inner)
        if box := boxes.get("data"):
            texts["data"].show(ui.query_text.lines(*box.inner) if form else session.data.lines)
        if box := boxes.get("history"):
            texts["history"].show(session.history.lines(*box.inner, focus == "history"))

    def _paint_dialog(self, status_lines: int) -> None:
        dialog, widget, layout = self.ui.dialogs.current, self._texts["dialog"], self.ui.layout
        if dialog is None:
            self._place(widget, None)
            return
        width = layout.width if layout.width < 110 else 100
        room = max(layout.height - 2 - status_lines, 5)
        lines = dialog.lines(max(width - 4, 8), (room if dialog.fills_height else min(room, max(room - 3, 12), 26)) - 2)
        # It never narrows, so that it stays still while the user types.
        before = self._dialog_width[1] if self._dialog_width[0] is dialog else _NARROWEST_DIALOG
        used = max(before, width_of(dialog.title) + 2, width_of(dialog.keys) + 2, *map(used_width, lines))
        self._dialog_width = dialog, used
        box = layout.dialog_box(min(used + 4, width), len(lines) + 2, bottom=1 + room)
        self._place(widget, box, dialog.title, dialog.keys, True)
        widget.show([cropped(line, box.width - 4) for line in lines])


def _colour(name: str) -> Color:
    return Color.parse(name if name.startswith("#") else f"ansi_{name}")
