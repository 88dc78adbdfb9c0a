"""The operations that need little more than the cursor."""

from collections.abc import Callable

from vcptui.advice.joins import fields_at
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, common_ancestor, field_name, nearest_member, show_name, show_path
from vcptui.language.schema import Collection, Map, node_at
from vcptui.language.scope import Scope, place
from vcptui.language.values import brief
from vcptui.tui.actions.common import as_typed, ask_name, field_choices, free_name, object_here, typed_value
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, prompt


async def on_each(ui: Controller, make: Callable[[str], steps.Step]) -> None:
    """A step with no settings, on each marked node or else on the cursor's."""
    paths = ui.outline.chosen()
    made = [make(show_path(path)) for path in paths]
    await ui.take(*made, label=f"{made[0].op} {', '.join(map(show_path, paths))}" * (len(made) > 1))


async def delete(ui: Controller) -> None:
    path = ui.outline.cursor
    if not ui.outline.marks and path[-1:] == (STAR,):
        raise Refusal(
            f"{show_path(path)} is every member, not a field. Delete {place(path[:-1])} itself, empty it with "
            f"{ui.keymap.key_of('clear')}, or drop some members with {ui.keymap.key_of('filter')}."
        )
    await on_each(ui, steps.Delete)


async def clear(ui: Controller) -> None:
    if ui.outline.cursor[-1:] == (STAR,) and not isinstance(ui.outline.node, Collection):
        ui.go(ui.outline.cursor[:-1])
    await on_each(ui, steps.Clear)


async def pluck(ui: Controller) -> None:
    path = ui.outline.cursor
    if field_name(path) is None:
        raise Refusal(f"{place(path)} is all there is at its level. Go to the field that is to stay.")
    await ui.take(steps.Pluck(show_path(path)))


async def rename(ui: Controller) -> None:
    path, earlier = ui.outline.cursor, ui.previous(steps.Rename)
    old = Scope(ui.schema).field(path)

    def renaming(name: str) -> list[steps.Step]:
        return [steps.Rename(show_path(path), name)] * (name != old)

    name = await ask_name(ui, f"Rename {show_path(path)}", earlier.name if earlier else old, renaming)
    if name != old:
        await ui.take(*renaming(name))


async def insert_tuple(ui: Controller) -> None:
    at, earlier = show_path(ui.outline.cursor), ui.previous(steps.InsertTuple)
    suggestion = earlier.name if earlier else field_name(ui.outline.cursor) or "value"
    title = f"Wrap {place(ui.outline.cursor)} in an object, as the field"
    await ui.take(steps.InsertTuple(at, await ask_name(ui, title, suggestion, lambda n: [steps.InsertTuple(at, n)])))


async def constant(ui: Controller) -> None:
    record, earlier = object_here(ui), ui.previous(steps.Constant)
    Scope(ui.schema).tuple(record)
    at, suggestion = show_path(record), earlier.name if earlier else free_name(ui, record, "new")
    name = await ask_name(ui, f"New field in {place(record)}", suggestion, lambda n: [steps.Constant(at, n, None)])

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
    await ui.take(await ui.ask(picker))


async def keep(ui: Controller) -> None:
    """Keep the marked fields, and the objects and lists on the way to them."""
    marks, earlier = ui.outline.chosen() if ui.outline.marks else [], ui.previous(steps.Keep)
    if not marks:
        record = object_here(ui)
        picker = Picker(
            f"Keep only these fields of {place(record)}, in the order ticked",
            field_choices(ui, record),
            chosen=list(earlier.names) if earlier else ui.outline.cursor[-1] if ui.outline.cursor else ...,
            several=True,
            plan=lambda names: [steps.Keep(show_path(record), tuple(names))],
        )
        marks = [(*record, name) for name in await ui.ask(picker)]
    scope = Scope(ui.schema)
    kept: dict[Path, list[str]] = {}
    for path in marks:
        scope.field(path)
        start = min(len(_shared_holder(path, other)) for other in marks)
        for length in range(start, len(path)):
            if (name := path[length]) is not STAR and name not in kept.setdefault(path[:length], []):
                kept[path[:length]].append(name)
    made = [steps.Keep(show_path(record), tuple(names)) for record, names in kept.items()]
    await ui.take(*made[::-1], label=f"keep {', '.join(map(show_path, marks))}" * (len(made) > 1))


def _shared_holder(one: Path, other: Path) -> Path:
    return common_ancestor(one[:-1], other[:-1])


async def spread(ui: Controller) -> None:
    path, earlier = ui.outline.cursor, ui.previous(steps.Spread)
    scope, at = Scope(ui.schema), show_path(path)
    name = scope.field(path)
    if not isinstance(ui.outline.node, Map):  # the step itself finds a map's keys
        scope.tuple(path)
    clashes = fields_at(ui.schema, path).keys() & (fields_at(ui.schema, path[:-1]).keys() - {name})
    suggestion = earlier.prefix if earlier else f"{name}_" * bool(clashes)
    title = f"Replace {at} by its fields, with this before their names"
    await ui.take(
        steps.Spread(at, await ui.ask(prompt(title, suggestion, "nothing", plan=lambda p: [steps.Spread(at, p)])))
    )


async def unnest(ui: Controller) -> None:
    path, earlier = ui.outline.cursor, ui.previous(steps.Unnest)
    if not isinstance(ui.outline.node, Collection) and isinstance(
        node_at(ui.schema, nearest_member(path)[:-1]), Collection
    ):
        path = nearest_member(path)[:-1] if STAR in nearest_member(path)[:-1] else path
    at = show_path(path)
    steps.Unnest(at).check(Scope(ui.schema))
    choices = [
        Choice("keep", steps.Unnest(at, "keep"), "a row with no items stays, with null there"),
        Choice("drop", steps.Unnest(at, "drop"), "a row with no items goes"),
    ]
    await ui.take(await ui.ask(Picker(f"One row for each item of {at}", choices, chosen=earlier, plan=lambda s: [s])))
