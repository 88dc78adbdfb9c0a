"""Building a condition by choosing a field, a test and a value."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from msgspec.structs import replace

from vcptui.advice.date_conditions import DateField
from vcptui.advice.profile import profile
from vcptui.advice.sampling import OutOfTime, within
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.conditions import TESTS, Condition, Test
from vcptui.language.errors import StepError
from vcptui.language.functions.iso_dates import DATE_LENGTH
from vcptui.language.paths import Path, parse_path
from vcptui.language.schema import Atom, Collection, Mixed, Node, kind_words, node_at
from vcptui.language.steps import Step
from vcptui.language.values import ABSENT, Value, brief
from vcptui.tui.actions.common import as_typed, path_choices, typed_value
from vcptui.tui.actions.date_questions import DateForm, DateTest, ask_reading, sample_of
from vcptui.tui.actions.formulas import ask_condition
from vcptui.tui.actions.operands import ValueList, field_label, with_typed
from vcptui.tui.dialogs.base import Dialog
from vcptui.tui.dialogs.host import Answer, Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker, narrowed
from vcptui.tui.dialogs.prompt import Plan
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline
from vcptui.tui.text import counted

_ROWS_FOR_COMMON_VALUES = 20_000
_FORMULA = Choice("a formula…", "", "type =, for a test such as price * qty > 100")
"""It is offered after the fields, none of whose paths is empty, and after the tests."""


class _TestChoice(NamedTuple):
    test: Test
    negated: bool

    @property
    def label(self) -> str:
        return f"not {self.test.name}" if self.negated else self.test.name

    def applied(self, path: str, operand: Condition) -> Condition:
        comparison = replace(operand, path=path, test=self.test.name)
        return Condition(negated=comparison) if self.negated else comparison


_Way: TypeAlias = _TestChoice | DateTest | None
"""None stands for a formula."""


def _test_choices(node: Node, value: Value, has_dates: bool) -> Callable[[str], list[Choice[_Way]]]:
    """The tests that fit a node, and then their negations. `value`, unless absent, is shown as their operand."""
    tests = [test for test in TESTS.values() if _fits(test, node)]
    offered = [_TestChoice(test, False) for test in tests] + [_TestChoice(t, True) for t in tests if t.negatable]
    operand = "" if value is ABSENT else f" {brief(value, 24)}"
    choices: list[Choice[_Way]] = [Choice(each.value[0], each, each.value[1]) for each in DateTest if has_dates]
    for each in offered:
        label = each.label + ("" if each.test.operand == "none" else operand)
        choices.append(Choice(label, each, "" if each.negated else each.test.help))
    choices.append(Choice(_FORMULA.label, None, _FORMULA.detail))

    def fitting(typed: str) -> list[Choice[_Way]]:
        named = [choice for choice in narrowed(choices, typed) if _name(choice).startswith(typed)]
        synonymous = [
            choice
            for choice in choices
            if isinstance(way := choice.value, _TestChoice)
            and not way.negated
            and any(s.startswith(typed) for s in way.test.synonyms)
        ]
        named.sort(key=lambda choice: _name(choice) != typed)
        return list({choice.label: choice for choice in (*named, *synonymous, *narrowed(choices, typed))}.values())

    return fitting


def _name(choice: Choice[_Way]) -> str:
    return choice.value.label if isinstance(choice.value, _TestChoice) else choice.label


class ConditionForm:
    """Asks for a condition on the values at `base`: a field, a test and an operand, as often as Tab asks for more."""

    def __init__(self, outline: Outline, dialogs: Dialogs, editor: SessionEditor, base: Path) -> None:
        self._outline, self._dialogs, self._editor, self._base = outline, dialogs, editor, base

    async def ask(
        self, title: str, plan: Plan[Condition], suggestion: Condition, from_value: bool = False
    ) -> Condition:
        """The whole condition. `from_value` skips to the test, with the suggestion's field and value."""
        parts = list(suggestion.all or suggestion.any or [suggestion])
        known: tuple[Condition, ...] = ()
        needs_all, lead = True, title

        def with_known(part: Condition) -> Condition:
            if not known:
                return part
            return Condition(all=(*known, part)) if needs_all else Condition(any=(*known, part))

        while True:
            suggested = parts.pop(0) if parts else Condition()
            part, more = await self._comparison(
                lead, lambda c: plan(with_known(c)), suggested, from_value and not known
            )
            whole = with_known(part)
            if not more:
                return whole
            choices = [Choice("and", True, "this must hold as well"), Choice("or", False, "this will do instead")]
            needs_all = await self._dialogs.ask(
                Picker(f"{title} {whole.describe()}", choices, chosen=not suggestion.any)
            )
            known = (whole.all if needs_all else whole.any) or (whole,)
            lead = f"… {whole.describe()} {'and' if needs_all else 'or'}"

    async def _comparison(
        self, title: str, plan: Plan[Condition], suggestion: Condition, from_value: bool
    ) -> Answer[Condition]:
        known = suggestion.negated or suggestion
        fields = path_choices(self._outline, self._base, stars=True)
        path = str(known.path) if from_value else fields[0].value
        if suggestion.formula is not None:
            return await self._formula(suggestion.formula, plan)
        if len(fields) > 1 and not from_value:
            path = await self._dialogs.ask(Picker(title, [*fields, _FORMULA], chosen=known.path))
        if path == _FORMULA.value:
            return await self._formula("", plan)
        node = self._node(path)
        values, readings = (
            await sample_of(self._editor, [self._base + parse_path(path)]) if isinstance(node, Atom) else ([], [])
        )

        def without_asking(way: _Way) -> Condition | None:
            if not isinstance(way, _TestChoice) or way.test.operand == "list":
                return None
            if way.test.operand == "none":
                return way.applied(path, Condition())
            return way.applied(path, Condition(value=known.value)) if from_value else None

        title = f"{title} {'the value' if path == '.' else path}"
        tests = Picker(
            title,
            _test_choices(node, known.value if from_value else ABSENT, bool(readings)),
            chosen=(TESTS.get(str(known.test)), suggestion.negated is not None),
            more="and, or",
            plan=lambda way: plan(ready) if (ready := without_asking(way)) else [],
        )
        way, more = await self._dialogs.ask_with_more(tests)
        if way is None:
            return await self._formula("", plan)
        if isinstance(way, DateTest):
            field = DateField(parse_path(path), await ask_reading(self._dialogs, path, readings, values), values)
            start = (field.reading.as_iso(known.value) if from_value else None) or ""
            return await DateForm(self._dialogs, field, values, plan).ask(title, way, start[:DATE_LENGTH])
        if ready := without_asking(way):
            return Answer(ready, more)
        if from_value:
            known = Condition(value=[known.value])
        elif (known.path, known.test) != (path, way.test.name):
            known = Condition()
        return await self._ask_operand(f"{title} {way.label}", path, way, known, plan)

    async def _ask_operand(
        self, title: str, path: str, way: _TestChoice, known: Condition, plan: Plan[Condition]
    ) -> Answer[Condition]:
        choices, chosen = await self._operands(path, way.test), Condition(value=known.value, other=known.other)

        def planned(operand: Condition) -> Sequence[Step]:
            return plan(way.applied(path, operand))

        dialog: Dialog[Condition]
        if way.test.operand == "list":
            ticked = known.value if isinstance(known.value, list) else []
            dialog = ValueList(title, choices, ticked, chosen=chosen, more="and, or", plan=planned)
        else:
            text, hint = "" if known.value is ABSENT else as_typed(known.value), "type a value, or choose"
            dialog = Picker(title, choices, text=text, chosen=chosen, placeholder=hint, more="and, or", plan=planned)
        operand, more = await self._dialogs.ask_with_more(dialog)
        return Answer(way.applied(path, operand), more)

    def _node(self, path: str) -> Node:
        return node_at(self._outline.schema, self._base + parse_path(path)) or Mixed()

    async def _formula(self, text: str, plan: Plan[Condition]) -> Answer[Condition]:
        return Answer(await ask_condition(self._outline, self._dialogs, self._editor, self._base, text, plan), False)

    async def _operands(self, path: str, test: Test) -> Callable[[str], list[Choice[Condition]]]:
        query, node = self._editor.query, self._node(path)

        def commonest(evaluator: Evaluator) -> list[tuple[Value, int]]:
            with suppress(OutOfTime, StepError):
                return profile(
                    within(evaluator, 1.0), query, self._base + parse_path(path), _ROWS_FOR_COMMON_VALUES
                ).commonest
            return []

        is_list = test.operand == "list"
        common = await self._editor.compute("Looking at the values", commonest) if isinstance(node, Atom) else []
        offered = [Choice(brief(v), Condition(value=[v] if is_list else v), counted(n, "time")) for v, n in common]
        like = node.member if isinstance(node, Collection) and is_list else node

        def comparable(other: Node) -> bool:
            if is_list or not (isinstance(node, Atom) and isinstance(other, Atom)):
                return type(other) is (Collection if is_list else type(node))
            return not {*kind_words(node)}.isdisjoint(kind_words(other))

        others = [choice for choice in path_choices(self._outline, self._base, comparable) if choice.value != path]
        offered += [
            Choice(field_label(choice.label), Condition(other=choice.value), choice.detail) for choice in others
        ]

        fields = [choice.label for choice in path_choices(self._outline, self._base) if choice.value != path]

        def choices(text: str) -> list[Choice[Condition]]:
            if not text:
                return offered
            value = text if test.operand == "text" else typed_value(text, None if is_list else like)
            is_word = isinstance(value, str)
            if is_list and not isinstance(value, list):
                value = [typed_value(each.strip(), like) for each in text.split(",")]
            label = brief(value[0] if is_list and len(value) == 1 else value)
            typed = Choice(label, Condition(value=value), "as typed")
            return with_typed(text, [typed], offered, is_word=is_word, fields=fields)

        return choices


def _fits(test: Test, node: Node) -> bool:
    words = kind_words(node) if isinstance(node, Atom) else ["text"] if isinstance(node, Mixed) else []
    fits = {
        "text": "text" in words,
        "ordered": bool({"text", "number"} & {*words}),
        "collection": isinstance(node, Collection),
    }
    return fits.get(test.fits, True)
