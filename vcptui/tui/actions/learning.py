"""Showing the wanted output, and getting the steps. The search is imported only when the key is pressed."""

import os
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from vcptui.advice.sampling import some_values
from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.workspace import Workspace
from vcptui.ir.query import Query
from vcptui.language.errors import Cancelled, Refusal, VcpError
from vcptui.language.paths import STAR, Path, nearest_member, plain_path
from vcptui.language.schema import UNKNOWN, Collection, Map, Tuple, node_at
from vcptui.language.values import Stream, Value, forced, glimpse
from vcptui.session.history import Entry
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.example import ExampleAction, ExampleEditor, OfferedReading, Review
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.editing import SessionEditor
from vcptui.tui.loading import Loading
from vcptui.tui.messages import KeyOf, StatusLine, as_sentence
from vcptui.tui.panes.outline import Outline
from vcptui.tui.terminal.protocol import Terminal
from vcptui.tui.text import counted

if TYPE_CHECKING:
    from vcptui.advice.learning.learner import Findings
    from vcptui.advice.learning.rivals import Reading

_NO_ROW = "There is no row here to edit"
_ROWS_TO_OFFER = 20
_ROWS_TO_PREVIEW = 16
_MOST_VALUES = 2000
"""Nobody edits a row with more."""


class _Example(NamedTuple):
    """What is being edited: the first rows of a list, or else one whole value."""

    at: Path
    is_list: bool
    place: int
    """Which of the values at the path."""
    rows: list[Value]


async def learn_by_example(
    outline: Outline,
    dialogs: Dialogs,
    editor: SessionEditor,
    workspace: Workspace,
    loading: Loading,
    terminal: Terminal,
    status: StatusLine,
) -> None:
    """Edit the first row until some steps give it, and add those."""
    from vcptui.advice.learning.example_text import BadExample, as_text, from_text

    at, query = _subject(outline), editor.query
    if isinstance(node := node_at(query.schema, at), Collection) and node.member == UNKNOWN:
        raise Refusal(_NO_ROW)  # before any work, so that a way on can be tried
    example = await editor.compute("Reading the first rows", lambda evaluator: _example(evaluator, query, at))
    what = f"the first row of {plain_path(at)}" if example.is_list else plain_path(at)
    first, *further = (as_text([row]) for row in example.rows)
    dialog = ExampleEditor(f"Show {what} as you want it", first, further)
    while True:
        request, dialog.problem = await dialogs.ask(dialog), ""
        try:
            if request is ExampleAction.OWN_EDITOR:
                dialog.show(await _in_own_editor(terminal, dialog.text))
            rows = from_text(dialog.text)
            await loading.finish()
            lesson, offers = await _search(editor, example, rows)
        except Cancelled:
            dialog.problem = "The search was stopped."
        except VcpError as error:
            dialog.problem = as_sentence(str(error))
            if isinstance(error, BadExample):
                dialog.go(error.line)
        else:
            title = "These steps give your example" if lesson.is_complete else "These steps give part of your example"
            if (chosen := await dialogs.ask(Review(title, offers))) is not None:
                break
    steps, position = lesson.readings[chosen].steps, workspace.position
    await editor.commit(workspace.history.now.spliced(position, position, [Entry((step,)) for step in steps]))
    if workspace.valid_count == len(workspace.checked_entries):  # otherwise the status line tells of the broken ones
        status.say(f"Added {counted(len(steps), 'step')}. ", KeyOf("undo"), " takes it all back.")


def _subject(outline: Outline) -> Path:
    """The list at the cursor or around it; where there is none, the object."""
    path, member = outline.cursor, nearest_member(outline.cursor)
    if isinstance(outline.node, Collection):
        return path
    if member and isinstance(node_at(outline.schema, member[:-1]), Collection):
        return member[:-1]
    return path if isinstance(outline.node, Tuple | Map) and not member else member[:-1] if member else path[:-1]


def _example(evaluator: Evaluator, query: Query, at: Path) -> _Example:
    is_list = isinstance(node_at(query.schema, at), Collection)
    for place, value in enumerate(some_values(evaluator, query, at, _ROWS_TO_OFFER, seconds=5)[0]):
        if rows := list(islice(value or (), _ROWS_TO_OFFER)) if is_list else [value]:
            if _size(rows[0], _MOST_VALUES) > _MOST_VALUES:
                raise Refusal("This is too big to edit as text. Move to a list inside it")
            return _Example(
                at, is_list, place, [forced(row) for row in rows if _size(row, _MOST_VALUES) <= _MOST_VALUES]
            )
    raise Refusal(_NO_ROW)


def _size(value: Value, most: int) -> int:
    """How many values it holds, counted no further than just past `most`."""
    size = 1
    for each in value.values() if type(value) is dict else value if isinstance(value, list | Stream) else ():
        if (size := size + _size(each, most - size)) > most:
            break
    return size


async def _in_own_editor(terminal: Terminal, text: str) -> str:
    import tempfile

    command = os.environ.get("VISUAL") or os.environ.get("EDITOR") or "vi"
    with tempfile.TemporaryDirectory(prefix="vcptui-") as folder:
        path = os.path.join(folder, "wanted.json")
        with open(path, "w", encoding="utf-8", errors="replace") as file:
            file.write(text + "\n")
        if code := await terminal.run_program(["sh", "-c", f'{command} "$1"', "sh", path]):
            raise Refusal(f"{command} ended with status {code}, so the example is as it was")
        try:
            with open(path, encoding="utf-8-sig", errors="replace") as file:
                return file.read().rstrip("\n")
        except OSError as error:
            raise Refusal(f"What {command} wrote cannot be read: {error.strerror}") from None


async def _search(
    editor: SessionEditor, example: _Example, rows: list[Value]
) -> "tuple[Findings, list[OfferedReading]]":
    from vcptui.advice.learning.inputs import Data
    from vcptui.advice.learning.learner import learn

    query = editor.query
    wanted = rows if example.is_list or len(rows) > 1 else rows[0]

    def search(evaluator: Evaluator) -> "tuple[Findings, list[OfferedReading]]":
        data = Data(evaluator.inputs, query, evaluator.pause)
        lesson = learn(data, wanted, example.at, example.place, is_start=example.is_list)
        if not lesson.readings:
            raise Refusal(f"No steps give this: {lesson.failure()}")
        if not lesson.readings[0].steps and lesson.is_complete:
            raise Refusal("This is what the data looks like already")
        return lesson, [_offer(evaluator, query, example.at, lesson, reading) for reading in lesson.readings]

    return await editor.compute("Finding the steps", search)


def _offer(evaluator: Evaluator, query: Query, at: Path, lesson: "Findings", reading: "Reading") -> OfferedReading:
    from vcptui.advice.learning.differences import shown

    after = evaluator.follow(query, reading.steps)
    rows = (*at, STAR) if isinstance(node_at(after.schema, at), Collection) else at
    preview = [glimpse(row) for row in some_values(evaluator, after, rows, _ROWS_TO_PREVIEW, seconds=3)[0]]
    warnings = [as_sentence(each) for each in reading.assumptions]
    if not lesson.is_complete:
        warnings.insert(0, as_sentence(f"Left out, as it {lesson.failure()}"))
    offer = OfferedReading([step.in_words() for step in reading.steps], preview, warnings)
    if difference := reading.difference:
        return offer._replace(occasion=difference.where(), outcomes=(shown(difference.first), shown(difference.second)))
    return offer


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("learn", "I", "edit the first row as you want it, and get the steps", learn_by_example,
            label="by example", offered=("table",), rank=49,
            synonyms="learn, example, I want, show the output, flash fill, synthesize, edit row, desired output"),
)
# fmt: on
