"""The operations that need little more than the cursor."""

from collections.abc import Callable, Sequence
from functools import partial

from msgspec.structs import replace

from vcptui.advice.joins import fields_at
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, common_ancestor, field_name, is_within, plain_path, show_name, show_path
from vcptui.language.schema import Collection
from vcptui.language.scope import Scope, place
from vcptui.language.values import Value, brief
from vcptui.tui.actions.common import as_typed, ask_name, field_choices, free_name, object_at, typed_value
from vcptui.tui.actions.marks import deepest_first, take_each, wrong_marks
from vcptui.tui.commands import TREE_PANES, USUAL_RANK, Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, Picker
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline
from vcptui.tui.situations import Situation


async def mark(outline: Outline) -> None:
    """Mark the cursor's node, or take its mark away."""
    if outline.cursor in outline.marks:
        outline.marks.remove(outline.cursor)
    else:
        outline.marks.append(outline.cursor)


async def on_each(outline: Outline, editor: SessionEditor, *, make: Callable[[str], steps.Step]) -> None:
    """A step with no settings, on each marked node or else on the cursor's."""
    await take_each(editor, [make(show_path(path)) for path in deepest_first(outline)])


async def delete(outline: Outline, editor: SessionEditor) -> None:
    """Remove the marked fields, or the cursor's."""
    path = outline.cursor
    if not outline.marks and path[-1:] == (STAR,):
        problem = f"{show_path(path)} is every member, not a field. Delete {place(path[:-1])} itself, "
        raise GuidedRefusal(
            problem, "empty it with ", KeyOf("clear"), ", or drop some members with ", KeyOf("filter"), "."
        )
    await on_each(outline, editor, make=steps.Delete)


async def clear(outline: Outline, editor: SessionEditor) -> None:
    """Empty the marked lists, or the one that the cursor is on or is the members of."""
    if outline.cursor[-1:] == (STAR,) and not isinstance(outline.node, Collection):
        outline.go(outline.cursor[:-1])
    await on_each(outline, editor, make=steps.Clear)


async def pluck(outline: Outline, editor: SessionEditor) -> None:
    """Put the cursor's value in the place of its row."""
    if len(outline.marks) > 1:
        problem = f"Only one value can take the place of its row, and {len(outline.marks)} are marked. "
        raise GuidedRefusal(problem, "To keep just the marked fields, press ", KeyOf("keep"), ".")
    [path] = outline.chosen()
    if field_name(path) is None:
        raise Refusal(f"{place(path)} is all there is at its level.")
    await editor.take(steps.Pluck(show_path(path)))


async def rename(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for the new name of each marked field, or of the cursor's."""
    earlier = {step.path: step.name for step in editor.replaced_steps if isinstance(step, steps.Rename)}
    olds = {path: Scope(outline.schema).field(path) for path in deepest_first(outline)}
    made: list[steps.Step] = []

    def renaming(path: Path, name: str) -> list[steps.Step]:
        return made if name == olds[path] else [*made, steps.Rename(show_path(path), name)]

    for path, old in olds.items():
        name = await ask_name(dialogs, f"Rename {show_path(path)}", earlier.get(path, old), partial(renaming, path))
        made = renaming(path, name)
    if made:
        await take_each(editor, made)


async def constant(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a name and a value, and add that field to each marked object, or to the one at the cursor."""
    records = list(dict.fromkeys(object_at(outline, path) for path in deepest_first(outline)))
    if len(records) < len(outline.marks):
        raise wrong_marks("This adds a field to objects, and fields of one object are marked.")
    for record in records:
        Scope(outline.schema).tuple(record)

    def plan(name: str, value: Value = None) -> list[steps.Step]:
        return [steps.Constant(show_path(record), name, value) for record in records]

    earlier = editor.previous(steps.Constant)
    suggestion = earlier.name if earlier else free_name(outline, records[0], "new")
    name = await ask_name(dialogs, f"New field in {', '.join(map(place, records))}", suggestion, plan)

    def choices(text: str) -> list[Choice[list[steps.Step]]]:
        values = [typed_value(text), text] if text else ["", None, [], {}, True, False, 0]
        kinds = {str: "text", list: "an empty list", dict: "an empty object", bool: "true/false", type(None): "null"}
        offered = {brief(value): value for value in values if not (isinstance(value, list | dict) and value)}
        return [Choice(shown, plan(name, v), kinds.get(type(v), "number")) for shown, v in offered.items()]

    text = as_typed(earlier.value) if earlier else ""
    picker = Picker(f"The value of {show_name(name)}", choices, text=text, placeholder="type a value", plan=list)
    await take_each(editor, await dialogs.ask(picker))


async def keep(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Keep the marked fields, and the objects and lists on the way to them."""
    marks, earlier = outline.chosen() if outline.marks else [], editor.previous(steps.Keep)
    if marks and earlier:
        marks = await _kept_again(outline, dialogs, editor.replaced_steps)
    elif not marks:
        record = object_at(outline, outline.cursor)
        picker = Checklist(
            f"Keep only these fields of {place(record)}, in the order ticked",
            field_choices(outline, record),
            ticked=earlier.names if earlier else (),
            chosen=None if earlier else field_name(outline.cursor),
            plan=lambda names: [steps.Keep(show_path(record), tuple(names))],
        )
        marks = [(*record, name) for name in await dialogs.ask(picker)]
    scope = Scope(outline.schema)
    kept: dict[Path, list[str]] = {}
    for path in marks:
        scope.field(path)
        start = min(len(_shared_holder(path, other)) for other in marks)
        for length in range(start, len(path)):
            if (name := path[length]) is not STAR and name not in kept.setdefault(path[:length], []):
                kept[path[:length]].append(name)
    made = [steps.Keep(show_path(record), tuple(names)) for record, names in kept.items()]
    names = ", ".join(show_name(path[-1]) for path in marks)
    await editor.take(*made[::-1], label=made[0].labelled(names, made[0].place_in_words("in")))


async def _kept_again(outline: Outline, dialogs: Dialogs, earlier: Sequence[steps.Step]) -> list[Path]:
    """The fields to keep, chosen among those of the several objects that an entry kept fields of."""
    keeps = {step.path: step.names for step in reversed(earlier) if isinstance(step, steps.Keep)}
    fields = [(*record, name) for record in keeps for name in fields_at(outline.schema, record)]
    leaves = [path for path in fields if not any(is_within(record, path) for record in keeps)]
    ticked = [path for record, names in keeps.items() for name in names if (path := (*record, name)) in leaves]
    choices = [Choice(plain_path(path), path) for path in leaves]
    return await dialogs.ask(Checklist("Keep only these fields, in the order ticked", choices, ticked=ticked))


def _shared_holder(one: Path, other: Path) -> Path:
    return common_ancestor(one[:-1], other[:-1])


def _without_settings(
    kind: type[steps.AtStep],
    keys: str,
    help: str,
    offered: tuple[Situation, ...] = (),
    rank: int = USUAL_RANK,
    synonyms: str = "",
) -> Command:
    """The command of a step that needs only a node. It has the step's own name."""
    name, action = str(kind.__struct_config__.tag), partial(on_each, make=kind)
    command = Command(name, keys, help, action, offered, synonyms=synonyms, rank=rank, steps=(kind,))
    return replace(command, has_settings=False, takes_marks=True)


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("keep", "O", "choose the fields that stay, and their order", keep,
            offered=("marked",), rank=20, steps=(steps.Keep,), takes_marks=True,
            synonyms="select columns, choose columns, project, pick, reorder, reorder columns, usecols"),
    Command("rename", "r", "give a field another name", rename, offered=("field",), rank=50, steps=(steps.Rename,),
            takes_marks=True, synonyms="alias, as, rename column, header, relabel"),
    Command("delete", "dd delete", "remove a field, or the marked ones", delete,
            offered=("field", "marked"), panes=TREE_PANES, rank=50, steps=(steps.Delete,), has_settings=False,
            takes_marks=True, synonyms="drop, drop column, remove, remove column, del, hide column, omit"),
    _without_settings(steps.Eliminate, "e", "unwrap an object with one field, or flatten a list in a list",
                      offered=("wrapper",), rank=50, synonyms="flatten, unbox, merge lists, chain"),
    Command("pluck", "o", "the value takes the place of its row, or of the root", pluck,
            offered=("field",), rank=80, steps=(steps.Pluck,), has_settings=False, takes_marks=True,
            synonyms="only this, get, pull out, drill down, dive, make root"),
    Command("clear", "c", "make a list empty", clear, rank=120, steps=(steps.Clear,), has_settings=False,
            takes_marks=True, synonyms="empty, truncate"),
    _without_settings(steps.InsertSet, "is", "wrap the value in a list (set)", rank=120,
                      synonyms="array, singleton, to array"),
    Command("constant", "ic", "add a field with a fixed value", constant,
            rank=120, steps=(steps.Constant,), takes_marks=True,
            synonyms="literal, fixed value"),
    _without_settings(steps.Entries, "me", "turn an object or a map into a list of keys and values",
                      offered=("map",), rank=45, synonyms="to entries, items, keys, key value pairs"),
    _without_settings(steps.AsMap, "mm", "treat an object's keys as data, to change every value at once", rank=140,
                      synonyms="dictionary, dict, hash"),
    _without_settings(steps.AsTuple, "mo", "treat a map as an object with these fields",
                      offered=("map",), rank=140, synonyms="record, fixed keys"),
    Command("mark", "space", "mark a node, for a command on several", mark,
            offered=("field",), panes=TREE_PANES, rank=900, takes_marks=True, synonyms="tick, multiple, several"),
)
# fmt: on
