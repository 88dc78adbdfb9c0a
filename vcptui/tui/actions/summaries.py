"""Summaries, pivots and windows."""

from vcptui.language import steps
from vcptui.language.paths import STAR, show_path
from vcptui.tui.actions.common import field_choices, free_name, list_here, path_choices
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Picker
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline


async def summarize(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for the keys, and count the rows of each."""
    collection, _ = list_here(outline, "A summary")
    by = await dialogs.ask(Checklist("Count the rows for each", path_choices(outline, (*collection, STAR))))
    count = steps.Column(free_name(outline, (*collection, STAR), "count"), "count")
    await editor.take(steps.Summarize(show_path(collection), by=tuple(by), columns=(count,)))


async def pivot(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which field names the columns, and which fills them."""
    collection, _ = list_here(outline, "A pivot")
    fields = path_choices(outline, (*collection, STAR))
    key = await dialogs.ask(Picker("A column for each", fields))
    value = await dialogs.ask(Picker("Holding", fields))
    await editor.take(steps.Pivot(show_path(collection), key=key, value=value))


async def unpivot(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which fields stay, and make a row of each other one."""
    collection, _ = list_here(outline, "Unpivot")
    keep = await dialogs.ask(Checklist("Keep in every row", field_choices(outline, (*collection, STAR))))
    await editor.take(steps.Unpivot(show_path(collection), tuple(keep)))


async def window(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for the keys, and number the rows of each."""
    collection, _ = list_here(outline, "A window")
    by = await dialogs.ask(Checklist("Number the rows of each", path_choices(outline, (*collection, STAR))))
    name = free_name(outline, (*collection, STAR), "row")
    await editor.take(steps.Window(show_path(collection), "row-number", name, by=tuple(by)))


COMMANDS = in_section(
    Section.RESHAPE,
    Command("summarize", "", "count the rows of each group", summarize, rank=140, steps=(steps.Summarize,)),
    Command("pivot", "", "make a column of each value of a field", pivot, rank=140, steps=(steps.Pivot,)),
    Command("unpivot", "", "make a row of each column", unpivot, rank=140, steps=(steps.Unpivot,)),
    Command("window", "", "number the rows within each group", window, rank=140, steps=(steps.Window,)),
)
