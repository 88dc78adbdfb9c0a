"""Applying a function: which one, to what, with which arguments."""

from collections.abc import Set
from contextlib import suppress

from msgspec.structs import replace

from vcptui.advice.sampling import OutOfTime, some_values, within
from vcptui.advice.step_preview import first_bad_value
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.conditions import Condition
from vcptui.language.errors import BadValue, Refusal, StepError
from vcptui.language.functions import FUNCTIONS, Function, Parameter
from vcptui.language.paths import STAR, field_name, nearest_member, show_path
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Node, Tuple, fields_of, node_at, walk
from vcptui.language.scope import place
from vcptui.language.steps import Apply, Argument
from vcptui.language.steps.extended import takes
from vcptui.language.values import ABSENT, NUMBER_TYPES, Value, brief
from vcptui.tui.actions.common import as_typed, ask_name, free_name, path_choices, typed_value
from vcptui.tui.actions.filtering import ask_condition
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, Question, narrowed

_OF_PLAIN_VALUES = frozenset({"sum", "avg", "min", "max", "join-text"})
_USUAL: dict[str, list[object]] = {
    "sep": [",", ", ", " ", ";", "\n"],
    "i": [0, 1, -1],
    "digits": [0, 1, 2],
    "start": [0],
    "new": [""],
}
_OPTIONS = "more options"


def _holds(node: Node, kinds: Set[str]) -> bool:
    return isinstance(node, Atom) and not node.kinds.isdisjoint(kinds)


def _fits(function: Function, node: Node) -> bool:
    if isinstance(node, Atom) and function.takes in ("text", "number"):
        return _holds(node, NUMERIC if function.takes == "number" else {"text"})
    if isinstance(node, Collection | Map) and function.name in ("sum", "avg"):
        return any(_holds(below, NUMERIC) for _, below in walk(node))
    if isinstance(node, Collection) and function.name in ("fill-down", "descendants"):
        return isinstance(node.member, Tuple)
    return takes(function, node) and not (isinstance(node, Atom) and function.name in ("prune-nulls", "merge"))


def _needs_field(function: Function, node: Node) -> bool:
    return (
        function.name in _OF_PLAIN_VALUES
        and isinstance(node, Collection | Map)
        and isinstance(node.member, Tuple | Collection)
    )


async def apply(ui: Controller) -> None:
    path, node, earlier = ui.outline.cursor, ui.outline.node, ui.previous(Apply)
    start = replace(earlier, at=show_path(path)) if earlier else Apply(show_path(path), "")

    def started(function: Function) -> Apply:
        return replace(start, fn=function.name, args=(), of=None)

    def plan(function: Function) -> list[Apply]:
        if function.name in of_column:
            return [of_column[function.name]] * (len(of_column[function.name].args) == len(function.parameters))
        needs_more = any(p.occurs != "optionally" for p in function.parameters) or _needs_field(function, node)
        return [] if needs_more else [started(function)]

    of_column = _of_the_column(ui)
    choices = [Choice(f.name, f, f.help) for f in FUNCTIONS.values() if _fits(f, node)]
    choices += [Choice(name, FUNCTIONS[name], f"Over all of {place(step.path)}") for name, step in of_column.items()]
    likely = FUNCTIONS.get(earlier.fn if earlier else await _likely(ui, node))
    picker = Picker(f"Apply to {place(path)}", choices, chosen=likely, more=_OPTIONS, plan=plan)
    more, function = await ui.show(picker), picker.answer
    step = of_column.get(function.name) or started(function)
    if _needs_field(function, node):
        kinds = NUMERIC if function.name in ("sum", "avg") else {"text", "boolean", *NUMERIC}
        fields = path_choices(ui, (*path, STAR), lambda below: _holds(below, kinds), stars=True)
        if not fields:
            raise Refusal(f"The members of {place(path)} hold nothing that {function.name} can take.")
        ready = not function.parameters
        of = Picker(
            f"{function.name} of", fields, chosen=start.of, more=_OPTIONS, plan=lambda f: [replace(step, of=f)] * ready
        )
        more |= await ui.show(of)
        step = replace(step, of=of.answer)
    suggested = list(earlier.args) if earlier and earlier.fn == function.name else []
    for parameter in function.parameters[len(step.args) :]:
        step, asked = await _ask_argument(ui, step, parameter, suggested.pop(0) if suggested else None)
        more |= asked
    await _take(ui, await _ask_options(ui, step) if more else step)


def _of_the_column(ui: Controller) -> dict[str, Apply]:
    """The functions of a list, for when the cursor is on the field that they are wanted of."""
    path, node = ui.outline.cursor, ui.outline.node
    member = nearest_member(path)
    if not (member and isinstance(node, Atom) and isinstance(node_at(ui.schema, member[:-1]), Collection)):
        return {}
    at, inside = show_path(member[:-1]), path[len(member) :]
    names = ["sum", "avg"] * _holds(node, NUMERIC) + ["min", "max", "join-text"]
    found = {name: Apply(at, name, of=show_path(inside) if inside else None) for name in names}
    return found | ({"fill-down": Apply(at, "fill-down", (Argument(value=inside[0]),))} if len(inside) == 1 else {})


async def _likely(ui: Controller, node: Node) -> str:
    if not isinstance(node, Atom):
        return "count" if isinstance(node, Collection | Map) else "to-list"
    query, path = ui.query, ui.outline.cursor
    values, _ = await ui.compute("Looking at the values", lambda evaluator: some_values(evaluator, query, path, 20))
    sample: Value = next((value for value in values if value not in (None, "")), None)
    if type(sample) in NUMBER_TYPES:
        return "epoch-to-date" if 9e8 < sample < 4e9 else "round"
    if not isinstance(sample, str):
        return "default"
    return "parse-json" if sample[0] in "{[" else "to-number" if type(typed_value(sample)) in NUMBER_TYPES else "lower"


async def _ask_argument(
    ui: Controller, step: Apply, parameter: Parameter, suggestion: Argument | None
) -> tuple[Apply, bool]:
    function = FUNCTIONS[step.fn]
    usual = _USUAL.get(parameter.name, ["", 0, None, []] if parameter.kind == "anything" and step.fn != "merge" else [])
    offered = [Choice(brief(value), Argument(value=value)) for value in usual]
    if parameter.kind == "field":
        holder = ui.outline.node.member if isinstance(ui.outline.node, Collection) else ui.outline.node
        fields = fields_of(holder)
        nested_first = sorted(fields, key=lambda name: step.fn == "descendants" and isinstance(fields[name], Atom))
        offered = [Choice(name, Argument(value=name)) for name in nested_first]
    else:
        kinds = {"number": NUMERIC, "text": {"text"}, "pattern": {"text"}}.get(parameter.kind)
        others = path_choices(ui, step.base, lambda node: kinds is None or _holds(node, kinds))
        own = show_path(step.path[len(step.base) :])
        offered += [
            Choice(f"the field {c.label}", Argument(path=c.value), c.detail)
            for c in others
            if c.value not in (own, ".")
        ]

    def choices(text: str) -> list[Choice[Argument]]:
        if not text:
            return offered
        is_json = parameter.kind == "number" or (parameter.kind == "anything" and step.fn != "concat")
        value = typed_value(text) if is_json else text
        typed = [Choice(brief(value), Argument(value=value), "as typed")]
        typed += [Choice(brief(text), Argument(value=text), "as text")] * (
            parameter.kind == "anything" and value != text
        )
        matching = narrowed(offered, text)
        wants_field = parameter.kind == "field" or (
            isinstance(value, str) and (parameter.kind == "number" or step.fn == "merge")
        )
        return matching + typed if wants_field else typed + matching

    def extended(argument: Argument) -> Apply:
        return replace(step, args=(*step.args, argument))

    is_last = len(step.args) + 1 >= len(function.parameters)
    picker = Picker(
        f"{function.signature}: {parameter.name} is",
        choices,
        text=as_typed(suggestion.value) if suggestion and suggestion.value is not ABSENT else "",
        chosen=suggestion,
        about=function.help,
        placeholder="type a value, or choose",
        more=_OPTIONS,
        plan=lambda argument: [extended(argument)] * is_last,
    )
    more = await ui.show(picker)
    return extended(picker.answer), more


async def _ask_options(ui: Controller, step: Apply) -> Apply:
    function, own = FUNCTIONS[step.fn], field_name(step.path)
    while True:
        choices = [Choice("apply it", "", step.describe())]
        choices += [Choice("as a new field…", "name", "keep the old value beside it")] * (own is not None)
        choices.append(Choice("only where…", "where", "leave the other values as they are"))
        choices += [Choice("one more argument…", "argument")] * any(
            p.occurs == "repeatedly" for p in function.parameters
        )
        choices.append(
            Choice(f"bad values: {'stop' if step.on_error == 'error' else 'null'}", "on_error", "Enter changes this")
        )
        match await ui.ask(_options_picker(step, choices)):
            case "name":
                suggestion = step.name or free_name(ui, step.base, f"{own}_{step.fn.replace('-', '_')}")
                step = await _with_name(ui, step, suggestion)
            case "where":
                step = await _with_condition(ui, step)
            case "argument":
                step, _ = await _ask_argument(ui, step, function.parameters[-1], None)
            case "on_error":
                step = replace(step, on_error="null" if step.on_error == "error" else "error")
            case _:
                return step


def _options_picker(step: Apply, choices: list[Choice[str]]) -> Picker[str]:
    return Picker(f"Apply {step.fn}", choices, plan=lambda _: [step])


async def _with_name(ui: Controller, step: Apply, suggestion: str) -> Apply:
    return replace(step, name=await ask_name(ui, "The new field", suggestion, lambda name: [replace(step, name=name)]))


async def _with_condition(ui: Controller, step: Apply) -> Apply:
    where = await ask_condition(
        ui, "Only where", step.base, lambda c: [replace(step, where=c)], step.where or Condition()
    )
    return replace(step, where=where)


async def _take(ui: Controller, step: Apply) -> None:
    """Look briefly for a bad value first. One that lies further on is reported once it is found."""
    query = ui.query

    def bad_value(evaluator: Evaluator) -> StepError | None:
        try:
            after = evaluator.follow(query, [step])
        except StepError as error:
            return error if isinstance(error.cause, BadValue) else None
        with suppress(OutOfTime):
            return first_bad_value(within(evaluator, 0.05), after)
        return None

    if (error := await ui.compute("Trying it", bad_value)) and error.number > query.number:
        answers = {"enter": "make such values null", "y": "", "escape": "do not apply it"}
        if await ui.ask(Question(f"{step.fn} cannot take every value", f"{error.cause}.", answers)) == "escape":
            return
        step = replace(step, on_error="null")
    await ui.take(step)
