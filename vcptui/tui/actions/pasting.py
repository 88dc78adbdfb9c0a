"""Copy, cut and paste, and the join."""

from typing import TypeAlias

from msgspec.structs import replace

from vcptui.advice.joins import Shape, join_steps
from vcptui.advice.keys import KeyPair, inner_join_pairs, join_pairs
from vcptui.advice.paste import plan_paste
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, field_name, is_within, nearest_member, parse_path, show_name, show_path
from vcptui.language.schema import Collection, Tuple, disagreement, node_at, shape_name
from vcptui.language.scope import Scope, place
from vcptui.tui.actions.common import ask_name, list_here, path_choices
from vcptui.tui.controller import Clipboard, Controller
from vcptui.tui.dialogs.picker import Choice, Picker, Question

_Way: TypeAlias = KeyPair | steps.Step | None
"""A pair to join on, a step that is ready, or None for "other fields"."""
_MOST_PAIRS = 6
_SHAPES: dict[Shape, str] = {
    "nested": "each row gains a list of its matches",
    "flat left": "a row for each match; rows with none stay",
    "flat inner": "a row for each match; rows with none go",
}


async def pick_up(ui: Controller, cut: bool) -> None:
    paths = ui.outline.chosen()
    if paths == [()] and not isinstance(ui.outline.node, Collection):
        raise Refusal(f"The root is not a field. To make it one, press {ui.keymap.key_of('insert-tuple')}.")
    ui.clipboard = Clipboard(paths, cut)
    ui.outline.marks.clear()


def _clipboard(ui: Controller) -> Clipboard:
    if ui.clipboard is None:
        raise Refusal(f"Nothing is copied yet. Go to a field or a list, and press {ui.keymap.key_of('copy')}.")
    return ui.clipboard


def _pasted(ui: Controller) -> None:
    ui.clipboard = ui.clipboard._replace(fresh=False) if ui.clipboard and not ui.clipboard.cut else None


async def paste(ui: Controller) -> None:
    clipboard, earlier = _clipboard(ui), ui.previous(steps.Copy)
    made: list[steps.Copy] = []
    for source in clipboard.paths:
        planned = plan_paste(ui.schema, source, clipboard.cut, ui.outline.cursor)
        step = planned.step
        if planned.needs == "widen":
            why = disagreement(Scope(ui.schema).node(source), Scope(ui.schema).node((*step.path, STAR)))
            text = f"The members of the two lists differ: {why}."
            await ui.ask(Question("Paste unlike members?", text, {"enter": "paste them as they are", "y": ""}))
        elif not step.takes_members and (planned.needs or earlier or step.new_name in [s.new_name for s in made]):
            step = await _named(ui, step, made, earlier.new_name if earlier else step.new_name)
        made.append(step)
    await ui.take(*made, label=f"{made[0].op} {', '.join(s.source for s in made)} to {made[0].to}" * (len(made) > 1))
    _pasted(ui)


async def _named(ui: Controller, step: steps.Copy, made: list[steps.Copy], suggestion: str) -> steps.Copy:
    about = "" if ui.edited else f"{place(step.path)} already has a field {show_name(step.source_path[-1])}."
    title = f"Paste {step.source} under the name"
    return replace(step, name=await ask_name(ui, title, suggestion, lambda n: [*made, replace(step, name=n)], about))


async def paste_as(ui: Controller, only: str = "") -> None:
    """Join, subtract or intersect. `only` narrows it to one of those."""
    clipboard, schema, query = _clipboard(ui), ui.schema, ui.query
    source, their_key = clipboard.paths[0], None
    if not isinstance(node_at(schema, source), Collection) and (member := nearest_member(source)):
        source, their_key = member[:-1], source[len(member) :]  # a copied field is the key to join on
    if not isinstance(node := node_at(schema, source) or schema, Collection):
        raise Refusal(f"A join needs a list to be copied, and {place(source)} is {shape_name(node)}.")
    is_object = isinstance(ui.outline.node, Tuple) and ui.outline.cursor[-1:] != (STAR,)
    collection, our_key = (None, None) if is_object else list_here(ui, "Paste as")
    target = ui.outline.cursor if collection is None else (*collection, STAR)
    steps.Join(show_path(source), show_path(target), (), "").check_context()
    choices: list[Choice[_Way]] = []
    matched = target  # the rows that the proposed pairs are of
    if only in ("", "join") and isinstance(node_at(schema, target), Tuple):
        links = ui.workspace.links
        pairs = await ui.compute("Looking for keys", lambda e: join_pairs(e, query, target, source, links))
        likely = [pair for pair in pairs if pair.rate or pair.declared]
        if not likely and collection is not None:
            matched, likely = await ui.compute("Looking for keys", lambda e: inner_join_pairs(e, query, target, source))
        pairs = likely or pairs
        pairs.sort(key=lambda pair: (pair.theirs != their_key, pair.ours != our_key or not pair.rate))
        choices += [Choice(f"join on {_equation(pair)}", pair, _match_rate(pair)) for pair in pairs[:_MOST_PAIRS]]
        choices.append(Choice("join on other fields…", None))
    if collection is not None:
        ends = show_path((*source, STAR)), show_path(collection)
        others = [
            Choice[_Way]("subtract", steps.Subtract(*ends), "keep members that are not in it"),
            Choice[_Way]("intersect", steps.Intersect(*ends), "keep members that are in it too"),
            Choice[_Way]("append", steps.Copy(*ends, widen=True), "add its members at the end"),
        ]
        choices += [choice for choice in others if only in ("", choice.label)]
    if not choices:
        raise Refusal(
            f"{place(target)} is {shape_name(node_at(schema, target) or schema)}, so that cannot be done here."
        )

    def plan(answer: list[_Way]) -> list[steps.Step]:
        pairs = [each for each in answer if isinstance(each, KeyPair)]
        if len(answer) > 1 and len(pairs) < len(answer):
            raise Refusal("Only pairs of fields can be ticked together.")
        return (
            join_steps(schema, source, matched, pairs, "nested")
            if pairs
            else [s for s in answer if isinstance(s, steps.Step)]
        )

    best = choices[0].value
    about = _why_convert(best) if isinstance(best, KeyPair) and best.convert else ""
    if matched != target:
        about = f"No field of the rows matches, so this joins inside {place(matched[:-1])}. {about}".strip()
    title = f"Paste {place(source)} on {place(target if collection is None else collection)} as"
    answer = await ui.ask(Picker(title, choices, several=True, plan=plan, about=about))
    if isinstance(answer[0], steps.Step):
        await ui.take(answer[0])
    elif answer[0]:
        await _join(ui, source, matched, answer)
    else:
        await _join(ui, source, target, await _other_pairs(ui, source, target))
    _pasted(ui)


def _equation(pair: KeyPair) -> str:
    return f"{show_path(pair.ours)} = {show_path(pair.theirs)}"


def _match_rate(pair: KeyPair) -> str:
    percent = min(max(round(100 * pair.rate), pair.rate > 0), 100 - (pair.rate < 1))
    notes = [", as numbers"] * bool(pair.convert) + [", a foreign key"] * pair.declared
    return f"{'~' * (not pair.exact)}{percent}% of rows match{''.join(notes)}"


def _why_convert(pair: KeyPair) -> str:
    text, numbers = (pair.ours, pair.theirs) if pair.convert == "ours" else (pair.theirs, pair.ours)
    sides = ("here", "in the copied list")[:: 1 if pair.convert == "ours" else -1]
    return (
        f"{show_path(text)} is text {sides[0]} and {show_path(numbers)} is numbers {sides[1]}, so nothing matches "
        "as it is. This join converts the text to numbers to compare them."
    )


async def _other_pairs(ui: Controller, source: Path, target: Path) -> list[KeyPair]:
    pairs: list[KeyPair] = []
    while True:
        ours = parse_path(await ui.ask(Picker(f"Join where this field of {place(target)}", path_choices(ui, target))))

        def plan(theirs: str, ours: Path = ours) -> list[steps.Step]:
            return join_steps(ui.schema, source, target, [*pairs, KeyPair(ours, parse_path(theirs))], "nested")

        title = f"Join where {show_path(ours)} equals this field of {place(source)}"
        picker = Picker(title, path_choices(ui, (*source, STAR)), chosen=show_path(ours), more="and", plan=plan)
        more = await ui.show(picker)
        pairs.append(KeyPair(ours, parse_path(picker.answer)))
        if not more:
            return pairs


async def _join(ui: Controller, source: Path, target: Path, pairs: list[KeyPair]) -> None:
    schema = ui.schema
    cuts = _clipboard(ui)[:2] == ([source], True) and field_name(source) is not None and not is_within(target, source)

    def plan(shape: Shape) -> list[steps.Step]:
        return join_steps(schema, source, target, pairs, shape) + [steps.Delete(show_path(source))] * cuts

    on = " and ".join(map(_equation, pairs))
    shape: Shape = "nested"
    if target[-1:] == (STAR,):
        choices = [Choice(name, name, text) for name, text in _SHAPES.items()]
        shape = await ui.ask(Picker(f"Join {place(source)} on {on}", choices, plan=plan))
    made = plan(shape)
    await ui.take(*made, label=f"join {show_path(source)} to {show_path(target)} on {on}, {shape}" * (len(made) > 1))
    joined = next(step for step in made if isinstance(step, steps.Join))
    ui.go(path if node_at(ui.schema, path := (*target, joined.name)) and shape == "nested" else target)
