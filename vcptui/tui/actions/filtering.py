"""Building a condition by choosing a field, a test and a value."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace

from vcptui.advice.profile import profile
from vcptui.advice.sampling import OutOfTime, within
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language import steps
from vcptui.language.conditions import TESTS, Condition, Test
from vcptui.language.errors import StepError
from vcptui.language.paths import STAR, Path, nearest_member, parse_path, show_path
from vcptui.language.schema import Atom, Collection, Mixed, Node, kind_words, node_at
from vcptui.language.scope import place
from vcptui.language.values import ABSENT, Value, brief, to_text
from vcptui.tui.actions.common import as_typed, list_here, path_choices, typed_value
from vcptui.tui.actions.formulas import ask_condition
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Answer, Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker, narrowed
from vcptui.tui.dialogs.prompt import Plan
from vcptui.tui.editing import SessionEditor
from vcptui.tui.layout import Layout
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.text import counted

_ROWS_FOR_COMMON_VALUES = 20_000
_FORMULA = Choice("a formula…", "", "type =, for a test such as price * qty > 100")
"""It is offered after the fields, none of whose paths is empty, and after the tests."""


async def filter_(outline: Outline, dialogs: Dialogs, editor: SessionEditor, data: DataPane, layout: Layout) -> None:
    """Ask for a condition on a list's members. In the data pane it starts from the value under the cursor."""
    earlier, start = editor.previous(steps.Filter), None
    collection, inside = list_here(outline, "Filter", maps=True)
    if not earlier:
        collection, inside = await _rows_or_members(outline, dialogs, collection, inside)
    if layout.focus == "data" and not earlier and isinstance(outline.node, Atom):
        _, value = await data.read("Working", lambda view: view.current())
        start = Condition(path=show_path(inside or ()), test="=", value=None if value is ABSENT else value)
    at = show_path(collection)
    suggestion = earlier.where if earlier else start or Condition(path=show_path(inside) if inside else None)
    title = f"Keep the members of {place(collection)} where"
    form = ConditionForm(outline, dialogs, editor, (*collection, STAR))
    where = await form.ask(title, lambda condition: [steps.Filter(at, condition)], suggestion, from_value=bool(start))
    await editor.take(steps.Filter(at, where))


async def _rows_or_members(
    outline: Outline, dialogs: Dialogs, collection: Path, inside: Path | None
) -> tuple[Path, Path | None]:
    """On a row's list of tags, people mostly mean the rows that have a tag, and sometimes the tags."""
    row, member = nearest_member(collection), (*collection, STAR)
    if not (
        row
        and isinstance(node_at(outline.schema, row[:-1]), Collection)
        and isinstance(node_at(outline.schema, member), Atom)
    ):
        return collection, inside
    name = show_path(collection[len(row) :] or collection)
    choices: list[Choice[tuple[Path, Path]]] = [
        Choice(f"the rows of {place(row[:-1])}", (row[:-1], member[len(row) :]), f"by what their {name} hold"),
        Choice(f"the members of {name}", (collection, ()), "within each row"),
    ]
    return await dialogs.ask(Picker("Filter", choices))


class _TestChoice(NamedTuple):
    test: Test
    negated: bool

    @property
    def label(self) -> str:
        return f"not {self.test.name}" if self.negated else self.test.name

    def applied(self, path: str, operand: Condition) -> Condition:
        comparison = replace(operand, path=path, test=self.test.name)
        return Condition(negated=comparison) if self.negated else comparison


def _test_choices(node: Node, value: Value) -> list[Choice[_TestChoice]]:
    """The tests that fit a node, and then their negations. `value`, unless absent, is shown as their operand."""
    tests = [test for test in TESTS.values() if _fits(test, node)]
    offered = [_TestChoice(test, False) for test in tests] + [_TestChoice(t, True) for t in tests if t.negatable]
    operand = "" if value is ABSENT else f" {brief(value, 24)}"
    return [
        Choice(
            each.label + ("" if each.test.operand == "none" else operand), each, "" if each.negated else each.test.help
        )
        for each in offered
    ]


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
        node = node_at(self._outline.schema, self._base + parse_path(path)) or Mixed()

        def without_asking(choice: _TestChoice | None) -> Condition | None:
            if choice is None:
                return None
            if choice.test.operand == "none":
                return choice.applied(path, Condition())
            value = [known.value] if choice.test.operand == "list" else known.value
            return choice.applied(path, Condition(value=value)) if from_value else None

        title = f"{title} {'the value' if path == '.' else path}"
        tests: Picker[_TestChoice | None] = Picker(
            title,
            [
                *_test_choices(node, known.value if from_value else ABSENT),
                Choice(_FORMULA.label, None, _FORMULA.detail),
            ],
            chosen=(TESTS.get(str(known.test)), suggestion.negated is not None),
            more="and, or",
            plan=lambda choice: plan(ready) if (ready := without_asking(choice)) else [],
        )
        chosen, more = await self._dialogs.ask_with_more(tests)
        if chosen is None:
            return await self._formula("", plan)
        if ready := without_asking(chosen):
            return Answer(ready, more)
        is_same = (known.path, known.test) == (path, chosen.test.name)
        operands = Picker(
            f"{title} {chosen.label}",
            await self._operands(path, node, chosen.test),
            text=_spelled(known.value) if is_same and known.value is not ABSENT else "",
            chosen=Condition(other=known.other) if is_same else None,
            placeholder="values, with commas between" if chosen.test.operand == "list" else "type a value, or choose",
            more="and, or",
            plan=lambda operand: plan(chosen.applied(path, operand)),
        )
        operand, more = await self._dialogs.ask_with_more(operands)
        return Answer(chosen.applied(path, operand), more)

    async def _formula(self, text: str, plan: Plan[Condition]) -> Answer[Condition]:
        return Answer(await ask_condition(self._outline, self._dialogs, self._editor, self._base, text, plan), False)

    async def _operands(self, path: str, node: Node, test: Test) -> Callable[[str], list[Choice[Condition]]]:
        query = self._editor.query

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
            Choice(f"the field {choice.label}", Condition(other=choice.value), choice.detail) for choice in others
        ]

        def choices(text: str) -> list[Choice[Condition]]:
            if not text:
                return offered
            value = text if test.operand == "text" else typed_value(text, None if is_list else like)
            if is_list and not isinstance(value, list):
                value = [typed_value(each.strip(), like) for each in text.split(",")]
            typed = Choice(brief(value), Condition(value=value), "as typed")
            return [typed, *(choice for choice in narrowed(offered, text) if choice.label != typed.label)]

        return choices


def _spelled(value: Value) -> str:
    return to_text(value) if isinstance(value, list) else as_typed(value)


def _fits(test: Test, node: Node) -> bool:
    words = kind_words(node) if isinstance(node, Atom) else ["text"] if isinstance(node, Mixed) else []
    fits = {
        "text": "text" in words,
        "ordered": bool({"text", "number"} & {*words}),
        "collection": isinstance(node, Collection),
    }
    return fits.get(test.fits, True)


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("filter", "f", "keep the members that meet a condition", filter_,
            offered=("list", "map", "in-list", "data"), rank=40, steps=(steps.Filter,),
            synonyms="where, having, query, keep rows, drop rows, delete rows, remove rows, subset, grep, "
                     "dropna, isin, loc, autofilter"),
)
# fmt: on
