"""Commands that show something and change nothing."""

from enum import Enum, auto
from functools import partial
from typing import assert_never

from vcptui.backends.explain import BACKENDS, FORMS, explain
from vcptui.backends.input_files import opened_files
from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.workspace import Workspace
from vcptui.formats.atomic import replacing
from vcptui.formats.export import ExportOptions, export
from vcptui.language.errors import Refusal, VcpError
from vcptui.language.paths import show_path
from vcptui.language.schema import UNKNOWN
from vcptui.language.scope import place
from vcptui.language.values import ABSENT, Value
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.files import ask_target, confirm_overwriting
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.viewer import Viewer
from vcptui.tui.editing import SessionEditor
from vcptui.tui.layout import Layout
from vcptui.tui.loading import Loading
from vcptui.tui.messages import GuidedRefusal, KeyOf, Level, StatusLine
from vcptui.tui.panes.columns import possible_tables
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.history import HistoryPane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.panes.query_text import QueryText
from vcptui.tui.store import SessionStore
from vcptui.tui.terminal.protocol import Terminal
from vcptui.tui.text import counted, paragraph
from vcptui.tui.workers import Tasks

_MOST_SHOWN_BYTES = 2_000_000
_MOST_COPIED_BYTES = 750_000
"""A megabyte in base64, which is the most that tmux passes on."""


class _Yankable(Enum):
    QUERY = auto()
    VALUE = auto()
    PATH = auto()
    RESULT = auto()


class _LimitReached(Exception):
    pass


def _as_text(value: Value, most: int) -> tuple[str, bool]:
    """Text as it is, anything else as indented JSON; and whether that is all of it."""
    if isinstance(value, str):
        return value[:most], len(value) <= most
    written = bytearray()

    def write(block: bytes) -> None:
        written.extend(block)
        if len(written) > most:
            raise _LimitReached

    try:
        export(None if value is ABSENT else value, UNKNOWN, ExportOptions(), write)
    except _LimitReached:
        return written[:most].decode(errors="ignore"), False
    return written.decode().rstrip("\n"), True


async def view_value(data: DataPane, dialogs: Dialogs) -> None:
    """Show the value under the data cursor, at length."""
    path, (text, whole) = await data.read(
        "Reading", lambda view: (view.current()[0], _as_text(view.current()[1], _MOST_SHOWN_BYTES))
    )
    await dialogs.ask(Viewer(place(path) if whole else f"{place(path)} (the first 2 MB)", partial(paragraph, text)))


async def toggle_table(outline: Outline, query_text: QueryText) -> None:
    """Switch the data pane between a tree and a table."""
    tables = possible_tables(outline.schema, outline.cursor)
    if not tables:
        raise Refusal("A table shows a list of objects. Go to one, or to a field in it.")
    outline.as_table |= {tables[-1]: True} if outline.table is None else dict.fromkeys(tables, False)
    query_text.form = None


async def jump_to_schema(data: DataPane, layout: Layout) -> None:
    """Go to the schema node of the value under the data cursor."""
    await data.lead_schema_cursor()
    layout.focus = "schema"


async def notes(workspace: Workspace, history: HistoryPane, dialogs: Dialogs) -> None:
    """Show what was guessed in reading the files, and every entry's warnings."""
    said = list(workspace.reporter.notes.values())
    for position, checked in enumerate(workspace.checked_entries, 1):
        lead = f"{position}. {checked.entry.describe()}"
        said += [f"{lead}: {warning}" for warning in history.warnings(checked)]
    text = "\n\n".join(said) or "There are none."
    await dialogs.ask(Viewer("Notes on the files and the steps", partial(paragraph, text)))


async def next_form(query_text: QueryText, status: StatusLine) -> None:
    """Show the query in its next form; after the last, the data again."""
    order = [None, *FORMS]
    query_text.form = order[(order.index(query_text.form) + 1) % len(order)]
    if query_text.form:
        status.say(
            KeyOf("explain"), " shows the next form, ", KeyOf("yank"), " copies this one, ",
            KeyOf("save-query"), " saves it, Esc closes it.",
        )  # fmt: skip


async def update_query_text(query_text: QueryText, workspace: Workspace, tasks: Tasks) -> None:
    """Runs after every command, so that the text follows the steps."""
    query, form = workspace.query, query_text.form
    if form and query_text.made_for != (query, form):
        query_text.show(query, form, "", [])
        files = opened_files(workspace.inputs, workspace.reporter, checked=False)
        try:
            query_text.show(query, form, *await tasks.run("Translating", lambda: explain(query, form, files)))
        except VcpError as error:
            query_text.show(query, form, "", [str(error)])


async def save_query(
    query_text: QueryText, workspace: Workspace, store: SessionStore, dialogs: Dialogs, status: StatusLine
) -> None:
    """Write the query's text, as it is shown, to a file."""
    form, text = query_text.form, query_text.text
    if not (form and text):
        raise GuidedRefusal("Show the query first: press ", KeyOf("explain"), " until it is in the form you want.")
    suggestion = f"{store.stem}.{form}" if form in BACKENDS else f"{store.stem}.txt"
    path = await ask_target(dialogs, f"Save the query, as {form}, in", suggestion)
    await confirm_overwriting(dialogs, path, workspace.inputs.specs)
    with replacing(path) as file:
        file.write(text.encode() + b"\n")
    status.say(f"Saved {path}.", level=Level.SUCCESS)


async def yank(
    outline: Outline,
    layout: Layout,
    query_text: QueryText,
    data: DataPane,
    dialogs: Dialogs,
    editor: SessionEditor,
    workspace: Workspace,
    terminal: Terminal,
    status: StatusLine,
    loading: Loading,
) -> None:
    """Ask what to send to the terminal's clipboard."""
    path = show_path(outline.cursor)
    which = "the one under the data cursor" if layout.focus == "data" else "the first at this node"
    choices = [
        Choice("value", _Yankable.VALUE, which),
        Choice("path", _Yankable.PATH, path),
        Choice("result", _Yankable.RESULT, "all of it, as JSON"),
    ]
    if query_text.form and query_text.text:
        choices.insert(0, Choice(f"the query as {query_text.form}", _Yankable.QUERY))

    def result(evaluator: Evaluator) -> tuple[str, bool]:
        return _as_text(evaluator.run(editor.query.finished(), "lazy"), _MOST_COPIED_BYTES)

    match what := await dialogs.ask(Picker("Copy to your own clipboard", choices)):
        case _Yankable.QUERY:
            text, whole = query_text.text, True
        case _Yankable.VALUE:
            text, whole = await data.read("Reading", lambda view: _as_text(view.current()[1], _MOST_COPIED_BYTES))
        case _Yankable.PATH:
            text, whole = path, True
        case _Yankable.RESULT:
            await loading.finish()
            text, whole = await editor.compute("Working", result)
        case _:
            assert_never(what)
    if not whole or len(text.encode(errors="replace")) > _MOST_COPIED_BYTES:
        raise GuidedRefusal("That is too much for a terminal's clipboard. Export it with ", KeyOf("export"), ".")
    terminal.copy_to_clipboard(text)
    sample = " It is of the sample only." if workspace.is_partial and what is _Yankable.RESULT else ""
    sent = f"Sent {counted(len(text), 'character')} to your clipboard.{sample} (tmux needs set-clipboard on.)"
    status.say(sent, level=Level.SUCCESS)


# fmt: off
COMMANDS = in_section(
    Section.DATA,
    Command("view", "v", "show the whole of this value", view_value, offered=("data",), panes=("data",),
            label="view value", synonyms="inspect, cell, full text"),
    Command("table", "t", "switch a list of objects between a table and a tree", toggle_table,
            offered=("data", "table"), acts_on_cursor=True, synonyms="grid, spreadsheet, columns, tree"),
    Command("jump", ".", "go to this value's node in the schema", jump_to_schema,
            offered=("data",), panes=("data",), label="go to field"),
    Command("explain", "X", "show the query as steps, plan, algebra, jq or SQL", next_form,
            offered=("query",), label="show query", synonyms="sql, jq, plan, algebra, translate"),
    Command("yank", "Y", "copy a value, a path, the result or the query to your own clipboard", yank,
            offered=("data", "query"), acts_on_cursor=True, label="to clipboard", synonyms="clipboard, copy out"),
    Command("save-query", "Q", "save the query in the form shown", save_query, offered=("query",)),
    Command("notes", "!", "what was guessed about the files, and the steps' warnings", notes,
            synonyms="warnings, messages, log"),
)
# fmt: on
