"""Choosing and arranging the panes, the colours, and Esc."""

from functools import partial

from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.layout import PANES, Layout
from vcptui.tui.messages import Level, StatusLine
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.panes.query_text import QueryText
from vcptui.tui.settings import remember
from vcptui.tui.state import Clipboard, Tour
from vcptui.tui.terminal.protocol import Terminal
from vcptui.tui.themes import theme_files


async def next_pane(layout: Layout, *, direction: int) -> None:
    """Give the focus to the next pane, or to the one before."""
    layout.focus = PANES[(PANES.index(layout.focus) + direction) % len(PANES)]


async def zoom(layout: Layout) -> None:
    """Show only the pane that has the focus, or all of them again."""
    layout.zoomed = not layout.zoomed


async def resize(layout: Layout, *, schema: int = 0, history: int = 0) -> None:
    """Give a pane so many more cells."""
    layout.resize(schema, history)


async def theme(terminal: Terminal, dialogs: Dialogs, status: StatusLine) -> None:
    """Ask for a theme, and remember it."""
    choices = [Choice(name, name) for name in theme_files()]
    name = await dialogs.ask(Picker("Theme", choices, chosen=terminal.theme_name))
    terminal.use_theme(name)
    if not remember(theme=name):
        status.say("The theme cannot be remembered, as the state folder cannot be written.", level=Level.WARNING)


async def redraw(terminal: Terminal) -> None:
    """Draw everything again, for when something else has written to the terminal."""
    terminal.redraw()


async def escape(
    data: DataPane, outline: Outline, clipboard: Clipboard, query_text: QueryText, layout: Layout, tour: Tour
) -> None:
    """Put away one thing, the most pressing first."""
    if data.stop():
        return
    if outline.marks:
        outline.marks.clear()
    elif clipboard.pending:
        clipboard.content = None
    elif query_text.form:
        query_text.form = None
    elif layout.zoomed:
        layout.zoomed = False
    else:
        tour.active = False


# fmt: off
COMMANDS = in_section(
    Section.MOVE,
    Command("next-pane", "tab", "the next pane", partial(next_pane, direction=1),
            offered=("root", "history")),
    Command("previous-pane", "shift+tab", "the pane before", partial(next_pane, direction=-1)),
) + in_section(
    Section.SCREEN,
    Command("zoom", "z", "give this pane the whole screen, or give it back", zoom, offered=("query", "data"),
            synonyms="maximize, full screen"),
    Command("wider", ">", "more room for the schema", partial(resize, schema=4)),
    Command("narrower", "<", "less room for the schema", partial(resize, schema=-4)),
    Command("taller", "+", "more room for the history", partial(resize, history=2)),
    Command("shorter", "-", "less room for the history", partial(resize, history=-2)),
    Command("theme", "T", "choose the colours", theme, synonyms="colours, colors, dark, light"),
    Command("redraw", "ctrl+l", "draw the screen afresh", redraw, synonyms="refresh"),
    Command("escape", "escape", "stop working, clear the marks or the copy, or end the tour", escape, label="cancel"),
)
# fmt: on
