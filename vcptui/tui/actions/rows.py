"""Operations on the members of a list: select, sort, limit and the like."""

import re

from vcptui.advice.joins import fields_at
from vcptui.advice.keys import select_pairs
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, show_name, show_path
from vcptui.language.schema import Atom, Unknown
from vcptui.language.scope import Scope, place
from vcptui.tui.actions.common import ask_name, field_choices, free_name, list_here, path_choices
from vcptui.tui.actions.marks import rows_here, two_marked
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, Picker
from vcptui.tui.dialogs.prompt import Prompt
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline

_LIMIT = re.compile(r"(?:(?P<count>[0-9]{1,15})|all)? *(?:(?:after|skip|offset) *(?P<skip>[0-9]{1,15}))?")


async def select(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for two fields, the likeliest pair first, and keep the members in which they are equal."""
    collection, inside, marked = rows_here(outline)
    at, query, earlier = show_path(collection), editor.query, editor.previous(steps.Select)
    fields = field_choices(outline, (*collection, STAR))
    pairs = await editor.compute("Comparing fields", lambda evaluator: select_pairs(evaluator, query, collection))
    likely = [(earlier.a, earlier.b)] if earlier else []
    if ends := two_marked(marked, "Select compares", depth=1):
        inside, likely = ends[0], [(str(ends[0][0]), str(ends[1][0]))]
    likely += [
        (str(a[0]), str(b[0])) for pair in pairs for a, b in ((pair.ours, pair.theirs), (pair.theirs, pair.ours))
    ]

    def partner(a: str) -> str:
        return next((second for first, second in likely if first == a), a)

    first = inside[0] if inside and not earlier else likely[0][0] if likely else None
    title = f"Match fields: keep the members of {place(collection)} where"
    a = await dialogs.ask(
        Picker(f"{title} A = B: choose A", fields, chosen=first, plan=lambda a: [steps.Select(at, a, partner(a))])
    )
    picker = Picker(
        f"{title} {show_name(a)} = B: choose B", fields, chosen=partner(a), plan=lambda b: [steps.Select(at, a, b)]
    )
    await editor.take(steps.Select(at, a, await dialogs.ask(picker)))


async def sort(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a key and a direction, and for more keys after Tab. Each marked field is proposed in turn."""
    collection, inside, marked = rows_here(outline)
    at, earlier = show_path(collection), editor.previous(steps.Sort)
    fields = path_choices(outline, (*collection, STAR), lambda node: isinstance(node, Atom | Unknown))
    if not fields:
        raise Refusal(f"The members of {place(collection)} hold no plain value to sort by.")
    choices = [
        Choice(
            f"{field.label}{', descending' if descending else ''}", steps.SortKey(field.value, descending), field.detail
        )
        for field in fields
        for descending in (False, True)
    ]
    keys: list[steps.SortKey] = []
    proposed = list(earlier.by) if earlier else [steps.SortKey(show_path(path)) for path in marked or [inside or ()]]
    for path in marked:
        steps.Sort(at, (steps.SortKey(show_path(path)),)).check(Scope(outline.schema))
    while True:
        likely = proposed.pop(0) if proposed else None
        title = f"Sort {place(collection)} by {''.join(f'{key.path}, then ' for key in keys)}"
        picker = Picker(title, choices, chosen=likely, more="then by", plan=lambda key: [steps.Sort(at, (*keys, key))])
        key, more = await dialogs.ask_with_more(picker)
        keys.append(key)
        if not (more or (marked and proposed)):
            return await editor.take(steps.Sort(at, tuple(keys)))


async def distinct(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which fields make members the same, and keep the first of each."""
    collection, inside, marked = rows_here(outline)
    member, earlier = (*collection, STAR), editor.previous(steps.Distinct)

    def step(paths: list[str]) -> steps.Step:
        return steps.Distinct(show_path(collection), () if "." in paths else tuple(paths))

    choices = [Choice("(the whole member)", "."), *(c for c in path_choices(outline, member) if c.value != ".")]
    ticked = list(earlier.by if earlier else map(show_path, marked))
    chosen = None if earlier or ticked else show_path(inside or ())
    title = f"Keep the first member of {place(collection)} for each"
    checklist = Checklist(title, choices, ticked=ticked, chosen=chosen, plan=lambda paths: [step(paths)])
    await editor.take(step(await dialogs.ask(checklist)))


async def limit(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask how many members to keep, and after how many."""
    collection, _ = list_here(outline)
    earlier = editor.previous(steps.Limit)

    def step(text: str) -> steps.Step:
        found = _LIMIT.fullmatch(text.strip().lower())
        if not (found and text.strip()):
            raise Refusal("Type how many to keep, as in 10; or 10 after 20; or after 1, to keep all but the first.")
        return steps.Limit(show_path(collection), int(found["count"] or steps.Limit.ALL), int(found["skip"] or 0))

    text = "10"
    if earlier:
        count = "all" if earlier.count == steps.Limit.ALL else earlier.count
        text = f"{count} after {earlier.skip}" if earlier.skip else str(count)
    about = "A number; or, to pass over some first, as in 10 after 20, or after 1."
    title = f"Keep the first members of {place(collection)}"
    await editor.take(step(await dialogs.ask(Prompt(title, text, about=about, plan=lambda typed: [step(typed)]))))


async def number(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a field in which each member gets its position."""
    collection, _ = list_here(outline)
    at, earlier = show_path(collection), editor.previous(steps.Number)
    field_choices(outline, (*collection, STAR))
    suggestion = earlier.name if earlier else free_name(outline, (*collection, STAR), "position")
    title = f"Give each member of {place(collection)} its position, from 0, as"
    await editor.take(
        steps.Number(at, await ask_name(dialogs, title, suggestion, lambda name: [steps.Number(at, name)]))
    )


async def from_entries(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which field is the key and which the value, and make a map of the list."""
    collection, inside, marked = rows_here(outline)
    at, member, earlier = show_path(collection), (*collection, STAR), editor.previous(steps.FromEntries)
    values = path_choices(outline, member)
    keys = path_choices(outline, member, lambda node: isinstance(node, Atom)) or values
    named = {name.lower(): show_path((name,)) for name in fields_at(outline.schema, member)}

    if ends := two_marked(marked, "A map takes its key and value from"):
        inside, named = ends[0], {"value": show_path(ends[1])}

    def value_for(key: str) -> str:
        others = [choice.value for choice in values if choice.value != key]
        return earlier.value if earlier else named.get("value") or (others or [key])[0]

    likely = earlier.key if earlier else show_path(inside) if inside else named.get("key")
    title = f"Turn {place(collection)} into a map: its"
    key = await dialogs.ask(
        Picker(f"{title} keys are", keys, chosen=likely, plan=lambda k: [steps.FromEntries(at, k, value_for(k))])
    )
    picker = Picker(
        f"{title} values are", values, chosen=value_for(key), plan=lambda v: [steps.FromEntries(at, key, v)]
    )
    await editor.take(steps.FromEntries(at, key, await dialogs.ask(picker)))


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("select", "s", "keep the members in which two fields are equal", select,
            offered=("table",), rank=135, steps=(steps.Select,), takes_marks=True,
            synonyms="equal fields, compare fields, compare columns, selection"),
    Command("sort", "S", "put the members in order", sort, offered=("list", "in-list"), rank=42,
            steps=(steps.Sort,), takes_marks=True,
            synonyms="order by, sort by, sort values, arrange, order, ascending, descending"),
    Command("distinct", "D", "drop duplicate members, or all but the first of each key", distinct,
            offered=("list",), rank=110, steps=(steps.Distinct,), takes_marks=True,
            synonyms="dedupe, dedup, deduplicate, unique, unique by, uniq, drop duplicates, duplicates"),
    Command("limit", "F", "keep the first so many members", limit, offered=("list", "in-list"), rank=65,
            steps=(steps.Limit,), synonyms="top, top n, top 10, head, first rows, take, offset, skip, slice, nlargest"),
    Command("number", "#", "give each row its position", number, rank=110, steps=(steps.Number,),
            synonyms="row number, index, enumerate, position, reset index, sequence"),
    Command("from-entries", "mf", "turn a list into a map, with one field as the key", from_entries,
            rank=130, steps=(steps.FromEntries,), takes_marks=True, synonyms="set index, to dict, index by, key by"),
)
# fmt: on
