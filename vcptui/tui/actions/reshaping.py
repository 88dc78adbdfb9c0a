"""The operations that need little more than the cursor."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from vcptui.advice.joins import fields_at
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, common_ancestor, field_name, nearest_member, show_name, show_path
from vcptui.language.schema import Collection, Map, node_at
from vcptui.language.scope import Scope, place
from vcptui.language.values import brief
from vcptui.tui.actions.common import as_typed, ask_name, field_choices, free_name, object_here, typed_value
from vcptui.tui.commands import TREE_PANES, USUAL_RANK, Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, Picker
from vcptui.tui.dialogs.prompt import Prompt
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
    paths = outline.chosen()
    made = [make(show_path(path)) for path in paths]
    await editor.take(*made, label=f"{made[0].op} {', '.join(map(show_path, paths))}")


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
    path = outline.cursor
    if field_name(path) is None:
        raise Refusal(f"{place(path)} is all there is at its level. Go to the field that is to stay.")
    await editor.take(steps.Pluck(show_path(path)))


async def rename(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a field's new name."""
    path, earlier = outline.cursor, editor.previous(steps.Rename)
    old = Scope(outline.schema).field(path)

    def renaming(name: str) -> list[steps.Step]:
        return [] if name == old else [steps.Rename(show_path(path), name)]

    name = await ask_name(dialogs, f"Rename {show_path(path)}", earlier.name if earlier else old, renaming)
    if name != old:
        await editor.take(*renaming(name))


async def insert_tuple(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a name, and wrap the value in an object with that one field."""
    at, earlier = show_path(outline.cursor), editor.previous(steps.InsertTuple)
    suggestion = earlier.name if earlier else field_name(outline.cursor) or "value"
    title = f"Wrap {place(outline.cursor)} in an object, as the field"
    await editor.take(
        steps.InsertTuple(at, await ask_name(dialogs, title, suggestion, lambda n: [steps.InsertTuple(at, n)]))
    )


async def constant(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a name and a value, and add that field to the object at the cursor."""
    record, earlier = object_here(outline), editor.previous(steps.Constant)
    Scope(outline.schema).tuple(record)
    at, suggestion = show_path(record), earlier.name if earlier else free_name(outline, record, "new")
    name = await ask_name(dialogs, f"New field in {place(record)}", suggestion, lambda n: [steps.Constant(at, n, None)])

    def choices(text: str) -> list[Choice[steps.Step]]:
        values = [typed_value(text), text] if text else ["", None, [], {}, True, False, 0]
        kinds = {str: "text", list: "an empty list", dict: "an empty object", bool: "true/false", type(None): "null"}
        offered = {brief(value): value for value in values if not (isinstance(value, list | dict) and value)}
        return [
            Choice(shown, steps.Constant(at, name, v), kinds.get(type(v), "number")) for shown, v in offered.items()
        ]

    text = as_typed(earlier.value) if earlier else ""
    picker = Picker(
        f"The value of {show_name(name)}", choices, text=text, placeholder="type a value", plan=lambda s: [s]
    )
    await editor.take(await dialogs.ask(picker))


async def keep(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Keep the marked fields, and the objects and lists on the way to them."""
    marks, earlier = outline.chosen() if outline.marks else [], editor.previous(steps.Keep)
    if not marks:
        record = object_here(outline)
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
    await editor.take(*made[::-1], label=f"keep {', '.join(map(show_path, marks))}")


def _shared_holder(one: Path, other: Path) -> Path:
    return common_ancestor(one[:-1], other[:-1])


async def spread(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a prefix, and replace an object by its fields."""
    path, earlier = outline.cursor, editor.previous(steps.Spread)
    scope, at = Scope(outline.schema), show_path(path)
    name = scope.field(path)
    if not isinstance(outline.node, Map):  # the step itself finds a map's keys
        scope.tuple(path)
    clashes = fields_at(outline.schema, path).keys() & (fields_at(outline.schema, path[:-1]).keys() - {name})
    suggestion = earlier.prefix if earlier else f"{name}_" if clashes else ""
    title = f"Replace {at} by its fields, with this before their names"
    await editor.take(
        steps.Spread(at, await dialogs.ask(Prompt(title, suggestion, "nothing", plan=lambda p: [steps.Spread(at, p)])))
    )


async def unnest(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask what becomes of rows with no items, and repeat each row for the items of its list."""
    path, earlier = outline.cursor, editor.previous(steps.Unnest)
    if not isinstance(outline.node, Collection) and isinstance(
        node_at(outline.schema, nearest_member(path)[:-1]), Collection
    ):
        path = nearest_member(path)[:-1] if STAR in nearest_member(path)[:-1] else path
    at = show_path(path)
    steps.Unnest(at).check(Scope(outline.schema))
    choices = [
        Choice("keep", steps.Unnest(at, "keep"), "a row with no items stays, with null there"),
        Choice("drop", steps.Unnest(at, "drop"), "a row with no items goes"),
    ]
    await editor.take(
        await dialogs.ask(Picker(f"One row for each item of {at}", choices, chosen=earlier, plan=lambda s: [s]))
    )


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
    Command("keep", "O", "keep only the marked fields, in the order marked", keep,
            offered=("marked",), rank=20, steps=(steps.Keep,), takes_marks=True,
            synonyms="select columns, choose columns, project, pick, reorder, reorder columns, usecols"),
    Command("rename", "r", "give a field another name", rename, offered=("field",), rank=50, steps=(steps.Rename,),
            synonyms="alias, as, rename column, header, relabel"),
    Command("delete", "dd delete", "remove a field, or the marked ones", delete,
            offered=("field", "marked"), panes=TREE_PANES, rank=50, steps=(steps.Delete,), has_settings=False,
            takes_marks=True, synonyms="drop, drop column, remove, remove column, del, hide column, omit"),
    _without_settings(steps.Eliminate, "e", "unwrap an object with one field, or flatten a list in a list",
                      offered=("wrapper",), rank=50, synonyms="flatten, unbox, merge lists, chain"),
    Command("pluck", "o", "only this: the value takes the place of its row, or of the root", pluck,
            offered=("field",), rank=80, steps=(steps.Pluck,), has_settings=False,
            synonyms="only this, get, pull out, drill down, dive, make root"),
    Command("unnest", "U", "repeat the row for each item of this list", unnest,
            offered=("inner-list",), rank=100, steps=(steps.Unnest,),
            synonyms="explode, expand list, lateral, unwind, unroll, flatmap, one row each"),
    Command("spread", "B", "break an object up: its fields go into its parent", spread,
            offered=("inner-object",), rank=100, steps=(steps.Spread,),
            synonyms="normalize, json normalize, expand columns, flatten object, unpack, break up"),
    Command("clear", "c", "make a list empty", clear, rank=120, steps=(steps.Clear,), has_settings=False,
            takes_marks=True, synonyms="empty, truncate"),
    Command("insert-tuple", "it", "wrap the value in an object (tuple)", insert_tuple,
            rank=120, steps=(steps.InsertTuple,), synonyms="box, struct, enclose"),
    _without_settings(steps.InsertSet, "is", "wrap the value in a list (set)", rank=120,
                      synonyms="array, singleton, to array"),
    Command("constant", "ic", "add a field with a fixed value", constant,
            offered=("object",), rank=120, steps=(steps.Constant,),
            synonyms="new field, literal, fixed value, add column"),
    _without_settings(steps.Entries, "me", "turn an object or a map into a list of keys and values",
                      offered=("object", "map"), rank=120, synonyms="to entries, items, keys, key value pairs"),
    _without_settings(steps.AsMap, "mm", "treat an object's keys as data, to change every value at once", rank=140,
                      synonyms="dictionary, dict, hash"),
    _without_settings(steps.AsTuple, "mo", "treat a map as an object with these fields",
                      offered=("map",), rank=140, synonyms="record, fixed keys"),
    Command("mark", "space", "mark a node, for a command on several", mark,
            offered=("field",), panes=TREE_PANES, rank=900, takes_marks=True, synonyms="tick, multiple, several"),
)
# fmt: on
