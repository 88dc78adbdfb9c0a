"""Moving values between the levels of a row: unnest, spread, lift and wrap."""

from functools import partial
from typing import Literal

from vcptui.advice.joins import fields_at
from vcptui.advice.lifting import (
    gather_steps,
    gathered_fields,
    lift_steps,
    lifted_fields,
    row_above,
    unnest_steps,
    unnested_from_root,
)
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, field_name, nearest_member, plain_path, show_path
from vcptui.language.schema import Collection, Map, Node, node_at
from vcptui.language.scope import Scope, place
from vcptui.tui.actions.common import ask_name, free_name
from vcptui.tui.actions.marks import deepest_first, take_each
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Prompt
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline


def _names(paths: list[Path]) -> str:
    return ", ".join(map(plain_path, paths))


async def unnest(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask what becomes of rows with no items, and repeat each row for the items of its list, or of each marked one."""
    lists = deepest_first(outline) if outline.marks else [_list_meant(outline.schema, outline.cursor)]
    earlier, scope = editor.previous(steps.Unnest), Scope(outline.schema)
    for path in lists:
        scope.collection(path)
        if STAR in path or not path:
            steps.Unnest(show_path(path)).check(scope)
    choices: list[Choice[Literal["keep", "drop"]]] = [
        Choice("keep", "keep", "a row with no items stays, with null there"),
        Choice("drop", "drop", "a row with no items goes"),
    ]
    title = f"One row for each item of {_names(lists)}"
    picker = Picker(title, choices, chosen=earlier and earlier.empty, plan=partial(unnest_steps, lists))
    await editor.take(*unnest_steps(lists, await dialogs.ask(picker)), label=f"{steps.Unnest.label}: {_names(lists)}")


def _list_meant(schema: Node, path: Path) -> Path:
    """The node if it is a list; otherwise the list that it is in, if that is inside a row."""
    holder = nearest_member(path)[:-1]
    is_inside = STAR in holder and isinstance(node_at(schema, holder), Collection)
    return holder if is_inside and not isinstance(node_at(schema, path), Collection) else path


async def spread(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Replace each marked object, or the cursor's, by its fields. It asks for a prefix for each."""
    schema, scope, paths = outline.schema, Scope(outline.schema), deepest_first(outline)
    earlier = {step.path: step.prefix for step in editor.replaced_steps if isinstance(step, steps.Spread)}
    for path in paths:
        scope.field(path)
        if not isinstance(node_at(schema, path), Map):  # the step itself finds a map's keys
            scope.tuple(path)
    made: list[steps.Step] = []

    def spreading(path: Path, prefix: str) -> list[steps.Step]:
        return [*made, steps.Spread(show_path(path), prefix)]

    for path in paths:
        beside = [other for other in paths if other[:-1] == path[:-1] and other != path]
        taken = {name for record in (path[:-1], *beside) for name in fields_at(schema, record)} - {path[-1]}
        suggestion = earlier.get(path, f"{path[-1]}_" if taken & fields_at(schema, path).keys() else "")
        title = f"Replace {show_path(path)} by its fields, with this before their names"
        made = spreading(path, await dialogs.ask(Prompt(title, suggestion, "nothing", plan=partial(spreading, path))))
    await take_each(editor, made)


async def lift(outline: Outline, editor: SessionEditor) -> None:
    """Bring the marked nested fields, or the cursor's, into their row."""
    rows = {}
    for path in deepest_first(outline):
        if (row := row_above(path)) is None:
            problem = f"{place(path)} is not a nested field, so there is nothing to lift it out of. "
            raise GuidedRefusal(problem, "To go to one, press ", KeyOf("search"), ".")
        rows[path] = row
    await editor.take(*lift_steps(outline.schema, rows), label=f"lift {_names(list(rows))}")


async def insert_tuple(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a name, and wrap the value in an object. Marked fields of one object can go into one together."""
    paths, earlier = deepest_first(outline), editor.previous(steps.InsertTuple)

    def each(name: str) -> list[steps.Step]:
        return [steps.InsertTuple(show_path(path), name) for path in paths]

    if len(paths) > 1 and all(field_name(path) is not None and path[:-1] == paths[0][:-1] for path in paths):
        await _wrap_siblings(outline, dialogs, editor, paths)
        return
    suggestion = earlier.name if earlier else (field_name(paths[0]) if len(paths) == 1 else None) or "value"
    title = f"Wrap {', '.join(map(place, paths))} in an object, as the field"
    await take_each(editor, each(await ask_name(dialogs, title, suggestion, each)))


async def _wrap_siblings(outline: Outline, dialogs: Dialogs, editor: SessionEditor, paths: list[Path]) -> None:
    def choices(name: str) -> list[Choice[list[steps.Step]]]:
        apart: list[steps.Step] = [steps.InsertTuple(show_path(path), name) for path in paths]
        return [
            Choice("together", gather_steps(outline.schema, paths, name), f"in one new object, {name}"),
            Choice("each by itself", apart, f"in an object with the one field {name}"),
        ]

    def plan(made: list[steps.Step]) -> list[steps.Step]:
        if not picker.editor.text:
            raise Refusal("Type a name.")
        return made

    earlier = editor.previous(steps.Rename) or editor.previous(steps.Constant) or editor.previous(steps.InsertTuple)
    text = earlier.name if earlier else free_name(outline, paths[0][:-1], "value")
    title = f"Wrap {_names(paths)} in an object, named"
    picker = Picker(title, choices, text=text, chosen=list(editor.replaced_steps), placeholder="a name", plan=plan)
    await editor.take(*await dialogs.ask(picker), label=f"{steps.InsertTuple.label}: {_names(paths)}")


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("unnest", "U", "repeat the row for each item of this list", unnest,
            offered=("inner-list",), rank=100, steps=(steps.Unnest,), takes_marks=True, recognise=unnested_from_root,
            synonyms="explode, expand list, lateral, unwind, unroll, flatmap, one row each"),
    Command("spread", "B", "break an object up: its fields go into its parent", spread,
            offered=("inner-object",), rank=100, steps=(steps.Spread,), takes_marks=True,
            synonyms="normalize, json normalize, expand columns, flatten object, unpack, break up"),
    Command("lift", "^", "bring a nested field up into its row", lift,
            offered=("nested-field",), rank=100, takes_marks=True, has_settings=False, recognise=lifted_fields,
            synonyms="hoist, promote, move up, pull up, raise, nested field to column"),
    Command("insert-tuple", "it", "wrap the value, or the marked fields, in an object (tuple)", insert_tuple,
            rank=120, steps=(steps.InsertTuple,), takes_marks=True, recognise=gathered_fields,
            synonyms="box, struct, enclose, gather fields"),
)
# fmt: on
