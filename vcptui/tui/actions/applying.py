"""Applying a function: which one, to what, with which arguments."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import Any, TypeVar, assert_never

from msgspec.structs import replace

from vcptui.advice.dates import DateReading
from vcptui.language.conditions import Condition
from vcptui.language.errors import Refusal, VcpError
from vcptui.language.functions import FUNCTIONS, Function, Parameter
from vcptui.language.paths import STAR, Path, field_name, parse_path, plain_path, show_path
from vcptui.language.schema import NUMERIC, Atom, Collection, Mixed, fields_of, node_at
from vcptui.language.steps import Apply, Argument, Step
from vcptui.language.values import ABSENT, Value, brief
from vcptui.tui.actions.bad_values import settle_bad_values
from vcptui.tui.actions.common import as_typed, ask_name, free_name, path_choices, typed_value
from vcptui.tui.actions.conditions import ConditionForm
from vcptui.tui.actions.date_questions import AMBIGUOUS, reading_choices, sample_of
from vcptui.tui.actions.function_menu import (
    FunctionMenu,
    Offer,
    Steps,
    holds,
    member_kinds,
    needs_field,
    takes_a_field_name,
)
from vcptui.tui.actions.marks import deepest_first
from vcptui.tui.actions.operands import field_label, with_typed
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Choices, Picker, narrowed
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline

T = TypeVar("T")
_LEFT_OUT = Argument()
_MOST_FIELDS_TO_JUDGE = 30


class _Option(Enum):
    APPLY = auto()
    NEW_FIELD = auto()
    ONLY_WHERE = auto()
    ARGUMENT = auto()
    ON_ERROR = auto()


async def apply(outline: Outline, dialogs: Dialogs, editor: SessionEditor, *, function: Function | None = None) -> None:
    """Ask for a function of the marked nodes, or the cursor's, and what it needs. Tab leads to its options."""
    paths = deepest_first(outline)
    is_plain = all(isinstance(node_at(outline.schema, path), Atom) for path in paths)
    values, readings = await sample_of(editor, paths) if is_plain else ([], [])
    steps = await _ApplyForm(outline, dialogs, editor, paths, values, readings).ask(function)
    steps = tuple([await settle_bad_values(dialogs, editor, step, step.fn) for step in _in_safe_order(steps)])
    await editor.take(*steps, label=f"apply {steps[0].fn} to {', '.join(map(plain_path, paths))}")


def _in_safe_order(steps: Steps) -> Steps:
    """A field that the steps read is changed last, so that they all see it as it was."""
    first = steps[0]
    read = {name for part in (*first.args, first.where) if part for name in part.fields_read()}
    last = [step for step in steps if step.name is None and field_name(step.path) in read]
    if len(last) > 1:
        names = " and ".join(plain_path(step.path) for step in last)
        raise Refusal(f"{names} are both read and changed, so each step would affect the next. Make new fields.")
    return (*(step for step in steps if step not in last), *last)


class _ApplyForm:
    """The questions of `apply`. Each answer is given to the steps of all the nodes."""

    def __init__(
        self,
        outline: Outline,
        dialogs: Dialogs,
        editor: SessionEditor,
        paths: Sequence[Path],
        values: Sequence[Value],
        readings: Sequence[DateReading],
    ) -> None:
        self._outline, self._dialogs, self._editor = outline, dialogs, editor
        self._paths, self._values, self._readings = paths, values, readings
        self._node = node_at(outline.schema, paths[0]) or Mixed()
        self._earlier = editor.previous(Apply)
        self._wants_options = False

    async def ask(self, function: Function | None) -> Steps:
        """The steps. The menu starts on the function, if one is given."""
        offer = await self._ask_function(function)
        steps, function, earlier = self._started(offer), offer.function, self._earlier
        if needs_field(function, self._node):
            steps = await self._ask_field(steps)
        suggested = list(earlier.args) if earlier and earlier.fn == function.name else []
        for parameter in () if offer.is_whole else function.parameters[len(steps[0].args) :]:
            steps = await self._ask_argument(steps, parameter, suggested.pop(0) if suggested else None)
        return await self._ask_options(steps) if self._wants_options else steps

    async def _choose(self, title: str, choices: Choices[T], made: Callable[[T], Steps | None], **options: Any) -> T:
        """`made` gives the steps for an answer, or None while they are not whole."""

        def plan(answer: T) -> Steps:
            return _in_safe_order(steps) if (steps := made(answer)) else ()

        answer, more = await self._dialogs.ask_with_more(
            Picker(title, choices, more="more options", plan=plan, **options)
        )
        self._wants_options |= more
        return answer

    def _started(self, offer: Offer) -> Steps:
        """When an entry is edited, its steps keep their options."""
        before = {step.path: step for step in self._editor.replaced_steps if isinstance(step, Apply)}
        return tuple(
            replace(before[step.path], fn=step.fn, args=step.args, of=step.of) if step.path in before else step
            for step in offer.steps
        )

    async def _ask_function(self, function: Function | None) -> Offer:
        menu = FunctionMenu(self._outline.schema, self._paths, self._values, self._readings)

        def made(offer: Offer) -> Steps | None:
            function = offer.function
            to_come = function.parameters[len(offer.steps[0].args) :]
            is_ready = all(parameter.occurs == "optionally" for parameter in to_come)
            return self._started(offer) if is_ready and not needs_field(function, self._node) else None

        start = function or (FUNCTIONS.get(self._earlier.fn) if self._earlier else None)
        chosen = menu.offer_of(start, proposed=not self._earlier) if start else None
        is_listed = any(choice.value == chosen for choice in menu.choices(""))
        if function and chosen and not is_listed:
            return chosen
        title = f"Apply to {', '.join(map(plain_path, self._paths))}"
        hint = "type a name, or what you want: average, regex, month…"
        return await self._choose(title, menu.choices, made, chosen=chosen, placeholder=hint)

    async def _ask_field(self, steps: Steps) -> Steps:
        function, path = FUNCTIONS[steps[0].fn], steps[0].path
        kinds = member_kinds(function)
        fields = path_choices(self._outline, (*path, STAR), lambda below: holds(below, kinds), stars=True)
        if function.members == "anything":
            fields.append(Choice("(the whole member)", "."))
        if not fields:
            raise Refusal(f"The members of {plain_path(path)} hold nothing that {function.name} can take.")

        def of(field: str) -> Steps:
            return tuple(replace(step, of=field) for step in steps)

        chosen = self._earlier and self._earlier.of
        return of(
            await self._choose(
                f"{function.name} of", fields, lambda f: None if function.parameters else of(f), chosen=chosen
            )
        )

    def _result_for(self, step: Apply, constant: Value) -> str:
        """What a last argument makes of the first value, to show beside it."""
        function, arguments = FUNCTIONS[step.fn], [*(each.value for each in step.args), constant]
        example = next((value for value in self._values if value not in (None, "")), None)
        is_known = len(arguments) == len(function.parameters) and not any(each.path for each in step.args)
        if example is not None and is_known and function.takes in ("text", "number"):
            with suppress(VcpError):
                return f"gives {brief(function.run(example, *arguments))}"
        return ""

    def _usual_arguments(self, step: Apply, parameter: Parameter) -> list[Choice[Argument]]:
        if parameter.kind == "field":
            fields = fields_of(self._node.member if isinstance(self._node, Collection) else self._node)
            names = sorted(fields, key=lambda n: parameter.expects == "structure" and isinstance(fields[n], Atom))
            return [Choice(name, Argument(value=name)) for name in names]
        readings = [each for each in self._readings if each.function is FUNCTIONS[step.fn]]
        if len(readings) > 1:
            return [
                Choice(c.label, Argument(value=c.value.argument), c.detail)
                for c in reading_choices(readings, self._values)
            ]
        constants = dict.fromkeys(each.argument for each in readings) | dict.fromkeys(parameter.choices)
        choices = [
            Choice(value if parameter.choices else brief(value), Argument(value=value), self._result_for(step, value))
            for value in [*constants, *(value for value in parameter.usual if value not in list(constants))]
        ]
        if parameter.occurs == "optionally" and parameter.default is None:
            choices.insert(0, Choice("(leave it out)", _LEFT_OUT))
        if parameter.lists:
            choices += [Choice(name, Argument(value=name)) for name in parameter.lists() if name not in parameter.usual]
        if not parameter.choices:
            kinds = {"number": NUMERIC, "text": {"text"}, "pattern": {"text"}}.get(parameter.kind)
            others = path_choices(self._outline, step.base, lambda node: kinds is None or holds(node, kinds))
            own = {"."} if len(self._paths) > 1 else {".", show_path(step.path[len(step.base) :])}
            choices += [
                Choice(field_label(c.label), Argument(path=c.value), c.detail) for c in others if c.value not in own
            ]
        return choices

    async def _dates_first(self, choices: list[Choice[Argument]], base: Path) -> list[Choice[Argument]]:
        """The constants, the fields that hold dates, and then the other fields."""
        paths = [choice.value.path for choice in choices if choice.value.path][:_MOST_FIELDS_TO_JUDGE]
        dates = {path for path in paths if (await sample_of(self._editor, [base + parse_path(path)]))[1]}
        return sorted(choices, key=lambda choice: choice.value.path not in (None, *dates))

    async def _ask_argument(self, steps: Steps, parameter: Parameter, suggestion: Argument | None) -> Steps:
        first = steps[0]
        function, usual = FUNCTIONS[first.fn], self._usual_arguments(first, parameter)
        if function.for_dates and parameter.kind == "text":
            usual = await self._dates_first(usual, first.base)
        fields = [choice.label for choice in path_choices(self._outline, first.base)]

        def choices(text: str) -> list[Choice[Argument]]:
            if not text or parameter.choices:
                return narrowed(usual, text)
            is_json = parameter.kind == "number" or (parameter.kind == "anything" and parameter.expects != "text")
            value = typed_value(text) if is_json else text
            typed = [Choice(brief(value), Argument(value=value), "as typed")]
            if parameter.kind == "anything" and value != text:
                typed.append(Choice(brief(text), Argument(value=text), "as text"))
            cannot_be_text = parameter.kind == "number" or parameter.expects == "structure"
            is_a_name = parameter.kind == "field" or parameter.lists or (is_swappable and "%" not in text)
            if is_a_name or (isinstance(value, str) and cannot_be_text and text not in fields):
                return narrowed(usual, text) + typed
            return with_typed(text, typed, usual, is_word=isinstance(value, str), fields=fields)

        def extended(argument: Argument) -> Steps:
            return steps if argument == _LEFT_OUT else tuple(replace(s, args=(*s.args, argument)) for s in steps)

        is_swappable = len(self._readings) > 1 and function is self._readings[0].function
        is_last = len(first.args) + 1 >= len(function.parameters)
        is_typed = suggestion and suggestion.value is not ABSENT and not parameter.choices
        argument = await self._choose(
            f"{function.signature}: {parameter.name} is",
            choices,
            lambda argument: extended(argument) if is_last else None,
            text=as_typed(suggestion.value) if suggestion and is_typed else "",
            chosen=suggestion,
            about=AMBIGUOUS if is_swappable else function.help,
            placeholder="type to narrow" if parameter.choices else "type a value, or choose",
        )
        return extended(argument)

    async def _ask_options(self, steps: Steps) -> Steps:
        while True:
            match option := await self._dialogs.ask(_options_picker(steps)):
                case _Option.APPLY:
                    return steps
                case _Option.NEW_FIELD:
                    steps = await self._with_names(steps)
                case _Option.ONLY_WHERE:
                    steps = await self._with_condition(steps)
                case _Option.ARGUMENT:
                    steps = await self._ask_argument(steps, FUNCTIONS[steps[0].fn].parameters[-1], None)
                case _Option.ON_ERROR:
                    is_strict = steps[0].on_error == "error"
                    steps = tuple(replace(step, on_error="null" if is_strict else "error") for step in steps)
                case _:
                    assert_never(option)

    async def _with_names(self, steps: Steps) -> Steps:
        first = steps[0]
        ending = f"_{first.fn.replace('-', '_')}"

        def named(text: str) -> Steps:
            if len(steps) == 1:
                return (replace(first, name=text),)
            return tuple(replace(step, name=f"{field_name(step.path)}{text}") for step in steps)

        if len(steps) > 1:
            return named(await ask_name(self._dialogs, "The names of the new fields end in", ending, named))
        suggestion = first.name or free_name(self._outline, first.base, f"{field_name(first.path)}{ending}")
        return named(await ask_name(self._dialogs, "The new field", suggestion, named))

    async def _with_condition(self, steps: Steps) -> Steps:
        first = steps[0]

        def only(where: Condition) -> Steps:
            return _in_safe_order(tuple(replace(step, where=where) for step in steps))

        form = ConditionForm(self._outline, self._dialogs, self._editor, first.base)
        own = Condition(path=show_path(first.path[len(first.base) :]))
        return only(await form.ask("Only where", only, first.where or own))


def _options_picker(steps: Steps) -> Picker[_Option]:
    step = steps[0]
    choices = [Choice("apply it", _Option.APPLY, step.in_words())]
    if all(field_name(each.path) is not None for each in steps):
        label = "as a new field…" if len(steps) == 1 else "as new fields…"
        choices.append(Choice(label, _Option.NEW_FIELD, "keep the old value beside it"))
    choices.append(Choice("only where…", _Option.ONLY_WHERE, "leave the other values as they are"))
    if any(parameter.occurs == "repeatedly" for parameter in FUNCTIONS[step.fn].parameters):
        choices.append(Choice("one more argument…", _Option.ARGUMENT))
    on_error = "stop" if step.on_error == "error" else "null"
    choices.append(Choice(f"bad values: {on_error}", _Option.ON_ERROR, "Enter changes this"))
    return Picker(f"Apply {step.fn}", choices, plan=lambda _: steps)


def _fields_named(steps: Sequence[Step]) -> list[Path]:
    """The marked fields, if the entry gave each in turn to a function of their list."""
    named: list[Path] = [
        (*step.path, STAR, str(step.args[0].value))
        for step in steps
        if isinstance(step, Apply) and step.fn in FUNCTIONS and takes_a_field_name(FUNCTIONS[step.fn]) and step.args
    ]
    return named if len(named) == len(steps) > 1 else []


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("apply", "a", "apply a function: count, sum, split, to-number, round…", apply,
            offered=("atom", "list", "mixed"), rank=70, steps=(Apply,), takes_marks=True, recognise=_fields_named,
            synonyms="function, transform, map, convert, map values"),
)
# fmt: on
