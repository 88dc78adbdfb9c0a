"""Operations on the members of a list: select, sort, group and the like."""

from vcptui.advice.joins import fields_at
from vcptui.advice.keys import select_pairs
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, is_within, show_name, show_path, unused
from vcptui.language.schema import Atom, Unknown
from vcptui.language.scope import place
from vcptui.tui.actions.common import ask_name, field_choices, free_name, list_here, path_choices
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, prompt


def _marked_in(ui: Controller, member: Path) -> list[Path]:
    return [path[len(member) :] for path in ui.outline.marks if is_within(path, member) and path != member]


async def select(ui: Controller) -> None:
    collection, inside = list_here(ui, "Select")
    at, query, earlier = show_path(collection), ui.query, ui.previous(steps.Select)
    fields = field_choices(ui, (*collection, STAR))
    pairs = await ui.compute("Comparing fields", lambda evaluator: select_pairs(evaluator, query, collection))
    likely = [(earlier.a, earlier.b)] if earlier else []
    likely += [
        (str(a[0]), str(b[0])) for pair in pairs for a, b in ((pair.ours, pair.theirs), (pair.theirs, pair.ours))
    ]

    def partner(a: str) -> str:
        return next((second for first, second in likely if first == a), a)

    first = inside[0] if inside and not earlier else likely[0][0] if likely else ...
    title = f"Select the members of {place(collection)} where"
    a = await ui.ask(
        Picker(f"{title} A = B: choose A", fields, chosen=first, plan=lambda a: [steps.Select(at, a, partner(a))])
    )
    picker = Picker(
        f"{title} {show_name(a)} = B: choose B", fields, chosen=partner(a), plan=lambda b: [steps.Select(at, a, b)]
    )
    await ui.take(steps.Select(at, a, await ui.ask(picker)))


async def sort(ui: Controller) -> None:
    collection, inside = list_here(ui, "Sort")
    at, earlier = show_path(collection), ui.previous(steps.Sort)
    fields = path_choices(ui, (*collection, STAR), lambda node: isinstance(node, Atom | Unknown))
    if not fields:
        raise Refusal(f"The members of {place(collection)} hold no plain value to sort by.")
    choices = [
        Choice(f"{field.label}{', descending' * descending}", steps.SortKey(field.value, descending), field.detail)
        for field in fields
        for descending in (False, True)
    ]
    keys: list[steps.SortKey] = []
    likely = earlier.by[0] if earlier else steps.SortKey(show_path(inside or ()))
    while True:
        title = f"Sort {place(collection)} by {''.join(f'{key.path}, then ' for key in keys)}"
        picker = Picker(title, choices, chosen=likely, more="then by", plan=lambda key: [steps.Sort(at, (*keys, key))])
        more = await ui.show(picker)
        keys.append(picker.answer)
        if not more:
            return await ui.take(steps.Sort(at, tuple(keys)))


async def distinct(ui: Controller) -> None:
    collection, inside = list_here(ui, "Distinct")
    member, earlier = (*collection, STAR), ui.previous(steps.Distinct)

    def step(paths: list[str]) -> steps.Step:
        return steps.Distinct(show_path(collection), () if "." in paths else tuple(paths))

    choices = [Choice("(the whole member)", "."), *(c for c in path_choices(ui, member) if c.value != ".")]
    likely = list(earlier.by) if earlier else [*map(show_path, _marked_in(ui, member))] or show_path(inside or ())
    title = f"Keep the first member of {place(collection)} for each"
    await ui.take(step(await ui.ask(Picker(title, choices, chosen=likely, several=True, plan=lambda p: [step(p)]))))


async def limit(ui: Controller) -> None:
    collection, _ = list_here(ui, "Limit")
    earlier = ui.previous(steps.Limit)

    def step(text: str) -> steps.Step:
        numbers = text.replace("after", " ").split()
        if not (1 <= len(numbers) <= 2 and all(n.isascii() and n.isdigit() and len(n) < 16 for n in numbers)):
            raise Refusal("Type how many to keep, as in 10; or, to pass over some first, 10 after 20.")
        return steps.Limit(show_path(collection), *map(int, numbers))

    text = f"{earlier.count}{f' after {earlier.skip}' * bool(earlier.skip)}" if earlier else "10"
    about = "A number; or, to pass over some first, as in 10 after 20."
    title = f"Keep the first members of {place(collection)}"
    await ui.take(step(await ui.ask(prompt(title, text, about=about, plan=lambda typed: [step(typed)]))))


async def number(ui: Controller) -> None:
    collection, _ = list_here(ui, "Numbering")
    at, earlier = show_path(collection), ui.previous(steps.Number)
    field_choices(ui, (*collection, STAR))
    suggestion = earlier.name if earlier else free_name(ui, (*collection, STAR), "position")
    title = f"Give each member of {place(collection)} its position, from 0, as"
    await ui.take(steps.Number(at, await ask_name(ui, title, suggestion, lambda name: [steps.Number(at, name)])))


async def nest(ui: Controller) -> None:
    collection, inside = list_here(ui, "Grouping")
    at, member, earlier = show_path(collection), (*collection, STAR), ui.previous(steps.Nest)
    marked = [path[0] for path in _marked_in(ui, member) if len(path) == 1]

    def step(by: list[str], name: str = "") -> steps.Nest:
        return steps.Nest(at, tuple(by), name or (earlier.name if earlier else unused("rows", by)))

    likely = list(earlier.by) if earlier else marked or (inside[0] if inside else ...)
    title = f"Group {place(collection)} by"
    by = await ui.ask(Picker(title, field_choices(ui, member), chosen=likely, several=True, plan=lambda b: [step(b)]))
    await ui.take(
        step(by, await ask_name(ui, "Each group's members go in the field", step(by).name, lambda n: [step(by, n)]))
    )


async def from_entries(ui: Controller) -> None:
    collection, inside = list_here(ui, "Making a map")
    at, member, earlier = show_path(collection), (*collection, STAR), ui.previous(steps.FromEntries)
    values = path_choices(ui, member)
    keys = path_choices(ui, member, lambda node: isinstance(node, Atom)) or values
    named = {name.lower(): show_path((name,)) for name in fields_at(ui.schema, member)}

    def value_for(key: str) -> str:
        others = [choice.value for choice in values if choice.value != key]
        return earlier.value if earlier else named.get("value") or (others or [key])[0]

    likely = earlier.key if earlier else show_path(inside) if inside else named.get("key")
    title = f"Turn {place(collection)} into a map: its"
    key = await ui.ask(
        Picker(f"{title} keys are", keys, chosen=likely, plan=lambda k: [steps.FromEntries(at, k, value_for(k))])
    )
    picker = Picker(
        f"{title} values are", values, chosen=value_for(key), plan=lambda v: [steps.FromEntries(at, key, v)]
    )
    await ui.take(steps.FromEntries(at, key, await ui.ask(picker)))
