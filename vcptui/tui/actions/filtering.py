"""Keeping the members of a list that meet a condition."""

from msgspec.structs import replace

from vcptui.language import steps
from vcptui.language.conditions import Condition, Test
from vcptui.language.paths import STAR, Path, nearest_member, plain_path, show_path
from vcptui.language.schema import Atom, Collection, node_at
from vcptui.language.scope import place
from vcptui.language.values import ABSENT
from vcptui.tui.actions.common import list_here
from vcptui.tui.actions.conditions import ConditionForm
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.editing import SessionEditor
from vcptui.tui.layout import Layout
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.outline import Outline


async def filter_(
    outline: Outline,
    dialogs: Dialogs,
    editor: SessionEditor,
    data: DataPane,
    layout: Layout,
    *,
    test: Test | None = None,
) -> None:
    """Ask for a condition on a list's members. In the data pane it starts from the value under the cursor."""
    earlier, start = editor.previous(steps.Filter), None
    collection, inside = list_here(outline, maps=True)
    if not earlier:
        collection, inside = await _rows_or_members(outline, dialogs, collection, inside)
    if layout.focus == "data" and not earlier and isinstance(outline.node, Atom):
        _, value = await data.read("Working", lambda view: view.current())
        start = Condition(path=show_path(inside or ()), test="=", value=None if value is ABSENT else value)
    at = show_path(collection)
    suggestion = earlier.where if earlier else start or Condition(path=show_path(inside) if inside else None)
    if test:
        suggestion = replace(suggestion, test=test.name)
    title = f"Filter {plain_path(collection)}: keep those where"
    form = ConditionForm(outline, dialogs, editor, (*collection, STAR))
    where = await form.ask(title, lambda condition: [steps.Filter(at, condition)], suggestion, from_value=bool(start))
    await editor.take(steps.Filter(at, where))


async def _rows_or_members(
    outline: Outline, dialogs: Dialogs, collection: Path, inside: Path | None
) -> tuple[Path, Path | None]:
    """On a row's list of tags, people mostly mean the rows that have a tag, and sometimes the tags."""
    row, member = nearest_member(collection), (*collection, STAR)
    if not (
        row
        and isinstance(node_at(outline.schema, row[:-1]), Collection)
        and isinstance(node_at(outline.schema, member), Atom)
    ):
        return collection, inside
    name = show_path(collection[len(row) :] or collection)
    choices: list[Choice[tuple[Path, Path]]] = [
        Choice(f"the rows of {place(row[:-1])}", (row[:-1], member[len(row) :]), f"by what their {name} hold"),
        Choice(f"the members of {name}", (collection, ()), "within each row"),
    ]
    return await dialogs.ask(Picker("Filter", choices))


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("filter", "f", "keep the members that meet a condition", filter_,
            offered=("list", "map", "in-list", "data"), rank=40, steps=(steps.Filter,),
            synonyms="where, having, query, keep rows, drop rows, delete rows, remove rows, subset, grep, "
                     "dropna, isin, loc, autofilter"),
)
# fmt: on
