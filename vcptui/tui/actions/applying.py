"""Applying a function: which one, to what, with which arguments."""

from collections.abc import Set
from enum import Enum, auto
from typing import assert_never

from msgspec.structs import replace

from vcptui.advice.sampling import some_values
from vcptui.language.conditions import Condition
from vcptui.language.errors import Refusal
from vcptui.language.functions import FUNCTIONS, Function, Parameter
from vcptui.language.functions.declaration import Sample
from vcptui.language.paths import STAR, field_name, nearest_member, show_path
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Node, Tuple, fields_of, node_at, walk
from vcptui.language.scope import place
from vcptui.language.steps import Apply, Argument
from vcptui.language.steps.extended import takes
from vcptui.language.values import ABSENT, NUMBER_TYPES, Value, brief
from vcptui.tui.actions.bad_values import settle_bad_values
from vcptui.tui.actions.common import as_typed, ask_name, free_name, path_choices, typed_value
from vcptui.tui.actions.filtering import ConditionForm
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Answer, Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker, narrowed
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline

_OPTIONS = "more options"
_PLAIN = frozenset({"text", "boolean", *NUMERIC})


class _Option(Enum):
    APPLY = auto()
    NEW_FIELD = auto()
    ONLY_WHERE = auto()
    ARGUMENT = auto()
    ON_ERROR = auto()


def _holds(node: Node, kinds: Set[str]) -> bool:
    return isinstance(node, Atom) and not node.kinds.isdisjoint(kinds)


def _fits(function: Function, node: Node) -> bool:
    if isinstance(node, Atom) and function.takes in ("text", "number"):
        return _holds(node, NUMERIC if function.takes == "number" else {"text"})
    if isinstance(node, Collection | Map) and function.members == "numbers":
        return any(_holds(below, NUMERIC) for _, below in walk(node))
    if isinstance(node, Collection) and function.members == "tuples":
        return isinstance(node.member, Tuple)
    return takes(function, node) and not (isinstance(node, Atom) and function.for_structures)


def _needs_field(function: Function, node: Node) -> bool:
    return function.is_aggregate and isinstance(node, Collection | Map) and isinstance(node.member, Tuple | Collection)


async def apply(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a function and what it needs. Tab at any point leads to its options."""
    path, node, earlier = outline.cursor, outline.node, editor.previous(Apply)
    start = replace(earlier, at=show_path(path)) if earlier else Apply(show_path(path), "")
    of_column = _of_the_column(outline)

    def started(function: Function) -> Apply:
        return of_column.get(function.name) or replace(start, fn=function.name, args=(), of=None)

    def plan(function: Function) -> list[Apply]:
        step = started(function)
        needs_argument = any(parameter.occurs != "optionally" for parameter in function.parameters[len(step.args) :])
        return [] if needs_argument or _needs_field(function, node) else [step]

    choices = [Choice(f.name, f, f.help) for f in FUNCTIONS.values() if _fits(f, node)]
    choices += [Choice(name, FUNCTIONS[name], f"Over all of {place(step.path)}") for name, step in of_column.items()]
    likely = FUNCTIONS.get(earlier.fn) if earlier else await _likeliest(outline, editor)
    picker = Picker(f"Apply to {place(path)}", choices, chosen=likely, more=_OPTIONS, plan=plan)
    function, wants_options = await dialogs.ask_with_more(picker)
    step = started(function)
    if _needs_field(function, node):
        step, more = await _ask_field(outline, dialogs, step, start.of)
        wants_options |= more
    suggested = list(earlier.args) if earlier and earlier.fn == function.name else []
    for parameter in function.parameters[len(step.args) :]:
        step, more = await _ask_argument(outline, dialogs, step, parameter, suggested.pop(0) if suggested else None)
        wants_options |= more
    if wants_options:
        step = await _ask_options(outline, dialogs, editor, step)
    await editor.take(await settle_bad_values(dialogs, editor, step, step.fn))


def _of_the_column(outline: Outline) -> dict[str, Apply]:
    """The functions of a list, for when the cursor is on the field that they are wanted of."""
    path, node = outline.cursor, outline.node
    member = nearest_member(path)
    if not (member and isinstance(node, Atom) and isinstance(node_at(outline.schema, member[:-1]), Collection)):
        return {}
    at, inside = show_path(member[:-1]), path[len(member) :]
    found = {}
    for name, function in FUNCTIONS.items():
        names_a_field = [parameter.kind for parameter in function.parameters] == ["field"]
        if function.is_aggregate and (function.members != "numbers" or _holds(node, NUMERIC)):
            found[name] = Apply(at, name, of=show_path(inside) if inside else None)
        elif function.takes == "collection" and names_a_field and len(inside) == 1:
            found[name] = Apply(at, name, (Argument(value=inside[0]),))
    return found


async def _likeliest(outline: Outline, editor: SessionEditor) -> Function | None:
    query, path = editor.query, outline.cursor
    sample: Sample = "list" if isinstance(outline.node, Collection | Map) else "object"
    if isinstance(outline.node, Atom):
        values, _ = await editor.compute("Looking at the values", lambda e: some_values(e, query, path, 20))
        sample = _looks_like(next((value for value in values if value not in (None, "")), None))
    return next((function for function in FUNCTIONS.values() if function.suits == sample), None)


def _looks_like(value: Value) -> Sample:
    if type(value) in NUMBER_TYPES:
        return "epoch" if 9e8 < value < 4e9 else "number"
    if not isinstance(value, str):
        return "other"
    return "json" if value[0] in "{[" else "numeral" if type(typed_value(value)) in NUMBER_TYPES else "text"


async def _ask_field(outline: Outline, dialogs: Dialogs, step: Apply, suggestion: str | None) -> Answer[Apply]:
    function = FUNCTIONS[step.fn]
    kinds = NUMERIC if function.members == "numbers" else _PLAIN
    fields = path_choices(outline, (*step.path, STAR), lambda below: _holds(below, kinds), stars=True)
    if not fields:
        raise Refusal(f"The members of {place(step.path)} hold nothing that {step.fn} can take.")

    def plan(field: str) -> list[Apply]:
        return [] if function.parameters else [replace(step, of=field)]

    field, more = await dialogs.ask_with_more(
        Picker(f"{step.fn} of", fields, chosen=suggestion, more=_OPTIONS, plan=plan)
    )
    return Answer(replace(step, of=field), more)


def _usual_arguments(outline: Outline, step: Apply, parameter: Parameter) -> list[Choice[Argument]]:
    if parameter.kind == "field":
        fields = fields_of(outline.node.member if isinstance(outline.node, Collection) else outline.node)
        names = sorted(fields, key=lambda name: parameter.expects == "structure" and isinstance(fields[name], Atom))
        return [Choice(name, Argument(value=name)) for name in names]
    kinds = {"number": NUMERIC, "text": {"text"}, "pattern": {"text"}}.get(parameter.kind)
    others = path_choices(outline, step.base, lambda node: kinds is None or _holds(node, kinds))
    own = show_path(step.path[len(step.base) :])
    return [
        *(Choice(brief(value), Argument(value=value)) for value in parameter.usual),
        *(
            Choice(f"the field {c.label}", Argument(path=c.value), c.detail)
            for c in others
            if c.value not in (own, ".")
        ),
    ]


async def _ask_argument(
    outline: Outline, dialogs: Dialogs, step: Apply, parameter: Parameter, suggestion: Argument | None
) -> Answer[Apply]:
    function, usual = FUNCTIONS[step.fn], _usual_arguments(outline, step, parameter)

    def choices(text: str) -> list[Choice[Argument]]:
        if not text:
            return usual
        is_json = parameter.kind == "number" or (parameter.kind == "anything" and parameter.expects != "text")
        value = typed_value(text) if is_json else text
        typed = [Choice(brief(value), Argument(value=value), "as typed")]
        if parameter.kind == "anything" and value != text:
            typed.append(Choice(brief(text), Argument(value=text), "as text"))
        cannot_be_text = parameter.kind == "number" or parameter.expects == "structure"
        wants_field = parameter.kind == "field" or (isinstance(value, str) and cannot_be_text)
        return narrowed(usual, text) + typed if wants_field else typed + narrowed(usual, text)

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
        plan=lambda argument: [extended(argument)] if is_last else [],
    )
    argument, more = await dialogs.ask_with_more(picker)
    return Answer(extended(argument), more)


async def _ask_options(outline: Outline, dialogs: Dialogs, editor: SessionEditor, step: Apply) -> Apply:
    while True:
        match option := await dialogs.ask(_options_picker(step)):
            case _Option.APPLY:
                return step
            case _Option.NEW_FIELD:
                step = await _with_name(outline, dialogs, step)
            case _Option.ONLY_WHERE:
                step = await _with_condition(ConditionForm(outline, dialogs, editor, step.base), step)
            case _Option.ARGUMENT:
                step, _ = await _ask_argument(outline, dialogs, step, FUNCTIONS[step.fn].parameters[-1], None)
            case _Option.ON_ERROR:
                step = replace(step, on_error="null" if step.on_error == "error" else "error")
            case _:
                assert_never(option)


def _options_picker(step: Apply) -> Picker[_Option]:
    choices = [Choice("apply it", _Option.APPLY, step.describe())]
    if field_name(step.path) is not None:
        choices.append(Choice("as a new field…", _Option.NEW_FIELD, "keep the old value beside it"))
    choices.append(Choice("only where…", _Option.ONLY_WHERE, "leave the other values as they are"))
    if any(parameter.occurs == "repeatedly" for parameter in FUNCTIONS[step.fn].parameters):
        choices.append(Choice("one more argument…", _Option.ARGUMENT))
    on_error = "stop" if step.on_error == "error" else "null"
    choices.append(Choice(f"bad values: {on_error}", _Option.ON_ERROR, "Enter changes this"))
    return Picker(f"Apply {step.fn}", choices, plan=lambda _: [step])


async def _with_name(outline: Outline, dialogs: Dialogs, step: Apply) -> Apply:
    suggestion = step.name or free_name(outline, step.base, f"{field_name(step.path)}_{step.fn.replace('-', '_')}")
    name = await ask_name(dialogs, "The new field", suggestion, lambda name: [replace(step, name=name)])
    return replace(step, name=name)


async def _with_condition(form: ConditionForm, step: Apply) -> Apply:
    where = await form.ask("Only where", lambda condition: [replace(step, where=condition)], step.where or Condition())
    return replace(step, where=where)


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("apply", "a", "apply a function: count, sum, split, to-number, round…", apply,
            offered=("atom", "list", "mixed"), rank=70, steps=(Apply,),
            synonyms="function, transform, map, convert, map values"),
)
# fmt: on
