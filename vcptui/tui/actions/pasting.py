"""Copy, cut and paste, and the join."""

from functools import partial
from typing import Literal, TypeAlias

from msgspec.structs import replace

from vcptui.advice.joins import Shape, join_steps
from vcptui.advice.keys import KeyPair, inner_join_pairs, join_pairs
from vcptui.advice.paste import plan_paste
from vcptui.execution.workspace import Workspace
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, field_name, is_within, nearest_member, parse_path, show_name, show_path
from vcptui.language.schema import Collection, Node, Tuple, disagreement, node_at, shape_name
from vcptui.language.scope import Scope, place
from vcptui.tui.actions.common import ask_name, list_here, path_choices
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, Picker
from vcptui.tui.dialogs.question import confirmation
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Clipboard, Copied

_Way: TypeAlias = KeyPair | steps.Step | None
"""A pair to join on, a step that is ready, or None for "other fields"."""
_Operation: TypeAlias = Literal["join", "subtract", "intersect", "append"]
_MOST_PAIRS = 6
_SHAPES: dict[Shape, str] = {
    "nested": "each row gains a list of its matches",
    "flat left": "a row for each match; rows with none stay",
    "flat inner": "a row for each match; rows with none go",
}


async def pick_up(outline: Outline, clipboard: Clipboard, *, cut: bool) -> None:
    """Put the marked nodes, or the cursor's, on the clipboard."""
    paths = outline.chosen()
    if paths == [()] and not isinstance(outline.node, Collection):
        raise GuidedRefusal("The root is not a field. To make it one, press ", KeyOf("insert-tuple"), ".")
    clipboard.content = Copied(paths, cut)
    outline.marks.clear()


def _copied(clipboard: Clipboard, editor: SessionEditor) -> Copied:
    """What is to be pasted. When a paste in the history is edited, that is its source again."""
    if earlier := editor.previous(steps.PasteStep):
        clipboard.content = Copied([earlier.source_path], cut=isinstance(earlier, steps.Move), pasted=True)
    if clipboard.content is None:
        raise GuidedRefusal("Nothing is copied yet. Go to a field or a list, and press ", KeyOf("copy"), ".")
    return clipboard.content


async def paste(outline: Outline, dialogs: Dialogs, editor: SessionEditor, clipboard: Clipboard) -> None:
    """Paste at the cursor. It asks only if a name is taken, or if two lists' members differ."""
    copied, earlier, scope = _copied(clipboard, editor), editor.previous(steps.Copy), Scope(outline.schema)
    made: list[steps.Copy] = []
    for source in copied.paths:
        planned = plan_paste(outline.schema, source, copied.cut, outline.cursor)
        step = planned.step
        if planned.needs == "widen":
            why = disagreement(scope.node(source), scope.node((*step.path, STAR)))
            text = f"The members of the two lists differ: {why}."
            await dialogs.ask(confirmation("Paste unlike members?", text, {"enter": "paste them as they are", "y": ""}))
        elif not step.takes_members and (planned.needs or earlier or step.new_name in [s.new_name for s in made]):
            step = await _named(dialogs, step, made, earlier)
        made.append(step)
    await editor.take(*made, label=f"{made[0].op} {', '.join(s.source for s in made)} to {made[0].to}")
    clipboard.note_paste()


async def _named(dialogs: Dialogs, step: steps.Copy, made: list[steps.Copy], earlier: steps.Copy | None) -> steps.Copy:
    about = "" if earlier else f"{place(step.path)} already has a field {show_name(step.source_path[-1])}."
    title, suggestion = f"Paste {step.source} under the name", (earlier or step).new_name
    name = await ask_name(dialogs, title, suggestion, lambda name: [*made, replace(step, name=name)], about)
    return replace(step, name=name)


async def paste_as(
    outline: Outline,
    dialogs: Dialogs,
    editor: SessionEditor,
    clipboard: Clipboard,
    workspace: Workspace,
    *,
    only: _Operation | None = None,
) -> None:
    """Join, subtract or intersect. `only` narrows it to one of those."""
    copied, schema = _copied(clipboard, editor), outline.schema
    source, their_key = _copied_list(schema, copied.paths[0])
    is_object = isinstance(outline.node, Tuple) and outline.cursor[-1:] != (STAR,)
    collection, our_key = (None, None) if is_object else list_here(outline, "Paste as")
    target = outline.cursor if collection is None else (*collection, STAR)
    steps.Join(show_path(source), show_path(target), (), "").check_context()
    choices: list[Choice[_Way]] = []
    matched = target  # the rows that the proposed pairs are of
    if only in (None, "join") and isinstance(node_at(schema, target), Tuple):
        matched, pairs = await _propose_keys(editor, workspace, source, target, look_inside=collection is not None)
        pairs.sort(key=lambda pair: (pair.theirs != their_key, pair.ours != our_key or not pair.rate))
        choices += [Choice(f"join on {_equation(pair)}", pair, _match_rate(pair)) for pair in pairs[:_MOST_PAIRS]]
        choices.append(Choice("join on other fields…", None))
    if collection is not None:
        choices += _list_operations(source, collection, only)
    if not choices:
        shape = shape_name(node_at(schema, target) or schema)
        raise Refusal(f"{place(target)} is {shape}, so that cannot be done here.")

    def plan(answer: list[_Way]) -> list[steps.Step]:
        pairs = [each for each in answer if isinstance(each, KeyPair)]
        if len(answer) > 1 and len(pairs) < len(answer):
            raise Refusal("Only pairs of fields can be ticked together.")
        if pairs:
            return join_steps(schema, source, matched, pairs, "nested")
        return [each for each in answer if isinstance(each, steps.Step)]

    best = choices[0].value
    about = _why_convert(best) if isinstance(best, KeyPair) and best.convert else ""
    if matched != target:
        about = f"No field of the rows matches, so this joins inside {place(matched[:-1])}. {about}".strip()
    title = f"Paste {place(source)} on {place(target if collection is None else collection)} as"
    answer = await dialogs.ask(Checklist(title, choices, plan=plan, about=about))
    if isinstance(answer[0], steps.Step):
        await editor.take(answer[0])
    elif pairs := [each for each in answer if isinstance(each, KeyPair)]:
        await _join(outline, dialogs, editor, copied, source, matched, pairs)
    else:
        await _join(
            outline, dialogs, editor, copied, source, target, await _other_pairs(outline, dialogs, source, target)
        )
    clipboard.note_paste()


def _copied_list(schema: Node, copied: Path) -> tuple[Path, Path | None]:
    """The list that was copied. If it was one of its members' fields, that is the key to join on."""
    source, key = copied, None
    if not isinstance(node_at(schema, copied), Collection) and (member := nearest_member(copied)):
        source, key = member[:-1], copied[len(member) :]
    if not isinstance(node := node_at(schema, source) or schema, Collection):
        raise Refusal(f"A join needs a list to be copied, and {place(source)} is {shape_name(node)}.")
    return source, key


async def _propose_keys(
    editor: SessionEditor, workspace: Workspace, source: Path, target: Path, look_inside: bool
) -> tuple[Path, list[KeyPair]]:
    """The rows to join to, which may be those of a list inside `target`, and the pairs of keys for them."""
    query, links, matched = editor.query, workspace.links, target
    pairs = await editor.compute("Looking for keys", lambda e: join_pairs(e, query, target, source, links))
    likely = [pair for pair in pairs if pair.rate or pair.declared]
    if not likely and look_inside:
        matched, likely = await editor.compute("Looking for keys", lambda e: inner_join_pairs(e, query, target, source))
    return matched, likely or pairs


def _list_operations(source: Path, collection: Path, only: _Operation | None) -> list[Choice[_Way]]:
    ends = show_path((*source, STAR)), show_path(collection)
    choices: dict[_Operation, Choice[_Way]] = {
        "subtract": Choice("subtract", steps.Subtract(*ends), "keep members that are not in it"),
        "intersect": Choice("intersect", steps.Intersect(*ends), "keep members that are in it too"),
        "append": Choice("append", steps.Copy(*ends, widen=True), "add its members at the end"),
    }
    return [choice for operation, choice in choices.items() if only in (None, operation)]


def _equation(pair: KeyPair) -> str:
    return f"{show_path(pair.ours)} = {show_path(pair.theirs)}"


def _match_rate(pair: KeyPair) -> str:
    percent = round(100 * pair.rate)
    if 0 < pair.rate < 1:
        percent = min(max(percent, 1), 99)  # rounding must not say "none" or "all"
    notes = (", as numbers" if pair.convert else "") + (", a foreign key" if pair.declared else "")
    return f"{'' if pair.exact else '~'}{percent}% of rows match{notes}"


def _why_convert(pair: KeyPair) -> str:
    text, numbers = (pair.ours, pair.theirs) if pair.convert == "ours" else (pair.theirs, pair.ours)
    sides = ("here", "in the copied list")[:: 1 if pair.convert == "ours" else -1]
    return (
        f"{show_path(text)} is text {sides[0]} and {show_path(numbers)} is numbers {sides[1]}, so nothing matches "
        "as it is. This join converts the text to numbers to compare them."
    )


async def _other_pairs(outline: Outline, dialogs: Dialogs, source: Path, target: Path) -> list[KeyPair]:
    pairs: list[KeyPair] = []
    while True:
        ours = parse_path(
            await dialogs.ask(Picker(f"Join where this field of {place(target)}", path_choices(outline, target)))
        )

        def plan(theirs: str, ours: Path = ours) -> list[steps.Step]:
            return join_steps(outline.schema, source, target, [*pairs, KeyPair(ours, parse_path(theirs))], "nested")

        title = f"Join where {show_path(ours)} equals this field of {place(source)}"
        picker = Picker(title, path_choices(outline, (*source, STAR)), chosen=show_path(ours), more="and", plan=plan)
        theirs, more = await dialogs.ask_with_more(picker)
        pairs.append(KeyPair(ours, parse_path(theirs)))
        if not more:
            return pairs


async def _join(
    outline: Outline,
    dialogs: Dialogs,
    editor: SessionEditor,
    copied: Copied,
    source: Path,
    target: Path,
    pairs: list[KeyPair],
) -> None:
    schema = outline.schema
    is_cut = copied.cut and copied.paths == [source] and field_name(source) is not None
    removal = [steps.Delete(show_path(source))] if is_cut and not is_within(target, source) else []

    def plan(shape: Shape) -> list[steps.Step]:
        return join_steps(schema, source, target, pairs, shape) + removal

    on = " and ".join(map(_equation, pairs))
    shape: Shape = "nested"
    if target[-1:] == (STAR,):
        choices = [Choice(name, name, text) for name, text in _SHAPES.items()]
        shape = await dialogs.ask(Picker(f"Join {place(source)} on {on}", choices, plan=plan))
    made = plan(shape)
    await editor.take(*made, label=f"join {show_path(source)} to {show_path(target)} on {on}, {shape}")
    joined = next(step for step in made if isinstance(step, steps.Join))
    outline.go(path if node_at(outline.schema, path := (*target, joined.name)) and shape == "nested" else target)


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("paste", "p", "put the copied field in this object, or the copied members in this list", paste,
            offered=("pasteable",), rank=10, steps=(steps.Copy, steps.Move),
            synonyms="put, append, union, union all, concat, stack, combine lists, insert"),
    Command("paste-as", "P", "paste a list as a join, a subtraction or an intersection", paste_as,
            offered=("joinable",), rank=10, steps=(steps.Subtract, steps.Intersect), label="join",
            synonyms="vlookup, xlookup, lookup, merge, left join, inner join, outer join, index match, relate, "
                     "link, enrich"),
    Command("copy", "y", "copy a field; on a * row, the members", partial(pick_up, cut=False),
            offered=("field", "member"), rank=30, takes_marks=True,
            synonyms="duplicate field, duplicate column, clone"),
    Command("cut", "x", "like copy, but pasting takes it away from here", partial(pick_up, cut=True), rank=30,
            takes_marks=True, synonyms="move, move column, relocate"),
    Command("join", "", "paste the copied list as a join", partial(paste_as, only="join"), steps=(steps.Join,),
            recognise=lambda made: [step.path for step in made if isinstance(step, steps.Join)]),
    Command("subtract", "", "drop the members that the copied list has", partial(paste_as, only="subtract"),
            synonyms="except, minus, difference, anti join, not in, exclude"),
    Command("intersect", "", "keep the members that the copied list has", partial(paste_as, only="intersect"),
            synonyms="semi join, in common, overlap, both"),
)
# fmt: on
