"""Going to a node of the schema by name, and finding text in the data."""

from functools import partial

from vcptui.language.errors import Refusal, VcpError
from vcptui.language.paths import Path, show_path
from vcptui.language.schema import Node, kind_name, node_at, typed_path, walk
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Prompt
from vcptui.tui.layout import Layout
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Search
from vcptui.tui.text import label_of

_MOST_MATCHES = 500


def _schema_matches(schema: Node, text: str) -> list[Path]:
    """Nodes whose name holds the text, or else whose path does, in the tree's order."""
    wanted = text.casefold()
    paths = [path for path, _ in walk(schema)]
    named = [path for path in paths if path and wanted in label_of(path[-1]).casefold()] if wanted else paths
    return named or [path for path in paths if wanted in show_path(path).casefold()]


def _node_choices(schema: Node, text: str) -> list[Choice[Path]]:
    try:
        exact = [typed_path(schema, text)]
    except VcpError:
        exact = []
    found = sorted(_schema_matches(schema, text), key=lambda path: path[-1:] != (text,))[:_MOST_MATCHES]
    nodes = {path: node_at(schema, path) for path in exact + found}
    return [Choice(show_path(path), path, kind_name(node)) for path, node in nodes.items() if node]


async def search(layout: Layout, outline: Outline, data: DataPane, dialogs: Dialogs, last: Search) -> None:
    """Ask for text to find in the data, or else for a node to go to."""
    if data.has_cursor:
        last.text = await dialogs.ask(Prompt("Search the data", last.text, "part of a name or a value"))
        await search_again(layout, outline, data, last, direction=1)
        return
    picker = Picker("Go to", partial(_node_choices, outline.schema), placeholder="a name, or a whole path")
    outline.go(await dialogs.ask(picker))
    last.text, layout.focus = picker.editor.text, "schema"


async def search_again(layout: Layout, outline: Outline, data: DataPane, last: Search, *, direction: int) -> None:
    """Go to the next or the previous match, around the end."""
    text = last.text
    if not text:
        raise GuidedRefusal("Nothing has been searched for yet. Press ", KeyOf("search"), ".")
    if data.has_cursor:
        found = await data.read("Searching", lambda view: view.search(text, direction))
        data.update(lambda _: None)  # the search has moved the view's cursor, so it must be drawn again
    elif found := bool(matches := _schema_matches(outline.schema, text)):
        order = {path: position for position, (path, _) in enumerate(walk(outline.schema))}
        outline.go(min(matches, key=lambda path: (direction * (order[path] - order[outline.cursor]) - 1) % len(order)))
    if not found:
        raise Refusal(f"Nothing in the {'data' if layout.focus == 'data' else 'schema'} holds {text}.")


# fmt: off
COMMANDS = in_section(
    Section.MOVE,
    Command("search", "/", "find a node by name or path, or text in the data", search, offered=("data",),
            label="go to", synonyms="find, search, goto, locate, jump to"),
    Command("next-match", "n", "the next match", partial(search_again, direction=1)),
    Command("previous-match", "N", "the match before", partial(search_again, direction=-1)),
)
# fmt: on
