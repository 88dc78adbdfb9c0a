"""Operations on the members of a list: select, sort, limit and the like."""

import re
from collections.abc import Sequence
from typing import cast

from vcptui.advice.joins import fields_at
from vcptui.advice.keys import select_pairs
from vcptui.advice.limits import Kept, Which, kept_by
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, plain_path, show_name, show_path
from vcptui.language.schema import Atom, Unknown
from vcptui.language.scope import Scope, place
from vcptui.tui.actions.common import ask_name, field_choices, free_name, in_each, path_choices
from vcptui.tui.actions.marks import lists_here, rows_here, take_each, two_marked
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, Picker
from vcptui.tui.dialogs.prompt import Prompt
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline

_LIMIT = re.compile(
    r"(?P<which>first|last|random)? *(?P<most>[0-9]{1,15}|all)? *(?:(?:after|skip|offset) *(?P<skip>[0-9]{1,15}))?"
)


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
    title = f"Match fields: keep the members of {plain_path(collection)} where"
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
        title = f"Sort {plain_path(collection)} by {''.join(f'{key.path}, then ' for key in keys)}"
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
    title = f"Keep the first member of {plain_path(collection)} for each"
    checklist = Checklist(title, choices, ticked=ticked, chosen=chosen, plan=lambda paths: [step(paths)])
    await editor.take(step(await dialogs.ask(checklist)))


async def limit(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask how many members to keep, and which. Marked fields are groups, each of which keeps so many."""
    collections, marked = lists_here(outline)
    earlier = kept_by(editor.replaced_steps) or Kept(by=tuple(map(show_path, marked)))

    def kept(text: str) -> Kept:
        found = _LIMIT.fullmatch(text.strip().lower())
        if not (found and (found["most"] or found["skip"])):
            raise Refusal("Type how many to keep, as in 10; or last 10; or 10 after 20; or after 1, to skip the first.")
        most = int(found["most"]) if found["most"] not in (None, "all") else steps.Limit.ALL
        return Kept(cast(Which, found["which"] or "first"), most, int(found["skip"] or 0), earlier.by)

    def plan(text: str) -> list[steps.Step]:
        return [step for collection in collections for step in kept(text).steps(outline.schema, collection)]

    where = f"of {', '.join(map(plain_path, collections))}{in_each(earlier.by)}"
    suggestion = f"{earlier.which} {earlier.amount}".removeprefix("first ")
    about = "A number; or as in last 10, random 10, 10 after 20, or after 1."
    text = await dialogs.ask(Prompt(f"Keep the first members {where}", suggestion, about=about, plan=plan))
    await editor.take(*plan(text), label=f"keep {kept(text).which}: {kept(text).amount} {where}")


def _limited(made: Sequence[steps.Step]) -> list[Path]:
    return [step.path for step in made if isinstance(step, steps.Limit | steps.Filter)] if kept_by(made) else []


async def number(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a field in which each member gets its position. Marked fields are groups, each counted by itself."""
    collections, marked = lists_here(outline)
    earlier, by = editor.previous(steps.Number), tuple(map(show_path, marked))
    for collection in collections:
        field_choices(outline, (*collection, STAR))

    def plan(name: str) -> list[steps.Step]:
        places = map(show_path, collections)
        return [steps.Window(at, "row-number", name, by=by) if by else steps.Number(at, name) for at in places]

    suggestion = earlier.name if earlier else free_name(outline, (*collections[0], STAR), "position")
    title = f"Number the rows of {', '.join(map(plain_path, collections))}{in_each(by)}, from {1 if by else 0}, as"
    await take_each(editor, plan(await ask_name(dialogs, title, suggestion, plan)))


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
    title = f"Turn {plain_path(collection)} into a map: its"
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
    Command("limit", "F", "keep the first so many members; or the last, or a sample", limit,
            offered=("list", "in-list"), rank=65, steps=(steps.Limit,), takes_marks=True, recognise=_limited,
            synonyms="top, top n, top 10, head, first rows, take, offset, skip, slice, nlargest, tail, last rows, "
                     "sample, random rows"),
    Command("number", "#", "give each row its position", number, rank=110, steps=(steps.Number,), takes_marks=True,
            synonyms="row number, index, enumerate, position, reset index, sequence"),
    Command("from-entries", "mf", "turn a list into a map, with one field as the key", from_entries,
            rank=130, steps=(steps.FromEntries,), takes_marks=True, synonyms="set index, to dict, index by, key by"),
)
# fmt: on
