"""Building a condition by choosing a field, a test and a value."""

from collections.abc import Callable, Sequence
from contextlib import suppress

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
from vcptui.tui.actions.navigation import ask_data
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, narrowed
from vcptui.tui.text import counted

_ROWS_FOR_COMMON_VALUES = 20_000
_NEGATED = ("contains", "starts-with", "ends-with", "matches", "in", "is-null", "is-empty")
Plan = Callable[[Condition], Sequence[steps.Step]]


async def filter_(ui: Controller) -> None:
    earlier, start = ui.previous(steps.Filter), None
    collection, inside = list_here(ui, "Filter", maps=True)
    if not earlier:
        collection, inside = await _rows_or_members(ui, collection, inside)
    if ui.focus == "data" and not earlier and isinstance(ui.outline.node, Atom):
        _, value = await ask_data(ui, "Working", lambda view: view.current())
        start = Condition(path=show_path(inside or ()), test="=", value=None if value is ABSENT else value)
    at = show_path(collection)
    suggestion = earlier.where if earlier else start or Condition(path=show_path(inside) if inside else None)
    title = f"Keep the members of {place(collection)} where"
    where = await ask_condition(
        ui, title, (*collection, STAR), lambda c: [steps.Filter(at, c)], suggestion, bool(start)
    )
    await ui.take(steps.Filter(at, where))


async def _rows_or_members(ui: Controller, collection: Path, inside: Path | None) -> tuple[Path, Path | None]:
    """On a row's list of tags, people mostly mean the rows that have a tag, and sometimes the tags."""
    row, member = nearest_member(collection), (*collection, STAR)
    if not (
        row and isinstance(node_at(ui.schema, row[:-1]), Collection) and isinstance(node_at(ui.schema, member), Atom)
    ):
        return collection, inside
    name = show_path(collection[len(row) :] or collection)
    choices: list[Choice[tuple[Path, Path]]] = [
        Choice(f"the rows of {place(row[:-1])}", (row[:-1], member[len(row) :]), f"by what their {name} hold"),
        Choice(f"the members of {name}", (collection, ()), "within each row"),
    ]
    chosen: tuple[Path, Path] = await ui.ask(Picker("Filter", choices))
    return chosen


async def ask_condition(
    ui: Controller, title: str, base: Path, plan: Plan, suggestion: Condition, from_value: bool = False
) -> Condition:
    """Enter ends it; Tab goes on to one more part. `from_value` skips to the test, with the rest known."""
    parts = list(suggestion.all or suggestion.any or [suggestion])
    known: tuple[Condition, ...] = ()
    word, lead = "and", title

    def with_known(part: Condition) -> Condition:
        return part if not known else Condition(all=(*known, part)) if word == "and" else Condition(any=(*known, part))

    while True:
        asker = _Asker(ui, lead, base, lambda part: plan(with_known(part)))
        part, more = await asker.part(parts.pop(0) if parts else Condition(), from_value and not known)
        whole = with_known(part)
        if not more:
            return whole
        choices = [Choice("and", "and", "this must hold as well"), Choice("or", "or", "this will do instead")]
        word = await ui.ask(Picker(f"{title} {whole.describe()}", choices, chosen="or" if suggestion.any else "and"))
        known, lead = (whole.all if word == "and" else whole.any) or (whole,), f"… {whole.describe()} {word}"


class _Asker:
    def __init__(self, ui: Controller, title: str, base: Path, plan: Plan) -> None:
        self.ui, self.title, self.base, self.plan = ui, title, base, plan

    async def part(self, suggestion: Condition, from_value: bool) -> tuple[Condition, bool]:
        """One comparison, and whether the user wants another."""
        ui, known = self.ui, suggestion.negated or suggestion
        fields = path_choices(ui, self.base, stars=True)
        path = str(known.path) if from_value else fields[0].value
        if len(fields) > 1 and not from_value:
            path = await ui.ask(Picker(self.title, fields, chosen=known.path))
        node = node_at(ui.schema, self.base + parse_path(path)) or Mixed()
        tests = [(test, False) for test in TESTS.values() if _fits(test, node)]
        tests += [(test, True) for test, _ in tests if test.name in _NEGATED]
        shown = f" {brief(known.value, 24)}" * from_value if known.value is not ABSENT else ""
        choices = [
            Choice(
                "not " * negated + test.name + shown * (test.operand != "none"),
                (test, negated),
                "" if negated else test.help,
            )
            for test, negated in tests
        ]

        def made(test: Test, negated: bool, operand: Condition) -> Condition:
            comparison = replace(operand, path=path, test=test.name)
            return Condition(negated=comparison) if negated else comparison

        def complete(answer: tuple[Test, bool]) -> Condition | None:
            operand = answer[0].operand
            if operand == "none":
                return made(*answer, Condition())
            value = [known.value] if operand == "list" else known.value
            return made(*answer, Condition(value=value)) if from_value else None

        chosen = (TESTS.get(str(known.test)), suggestion.negated is not None)
        title = f"{self.title} {'the value' if path == '.' else path}"
        picker = Picker(
            title, choices, chosen=chosen, more="and, or", plan=lambda a: self.plan(c) if (c := complete(a)) else []
        )
        wants_more = await ui.show(picker)
        if ready := complete(picker.answer):
            return ready, wants_more
        test, negated = picker.answer
        is_same = (known.path, known.test) == (path, test.name)
        operand = Picker(
            f"{title} {'not ' * negated}{test.name}",
            await self._operands(path, node, test),
            text=_spelled(known.value) if is_same and known.value is not ABSENT else "",
            chosen=Condition(other=known.other) if is_same else ...,
            placeholder="values, with commas between" if test.operand == "list" else "type a value, or choose",
            more="and, or",
            plan=lambda operand: self.plan(made(test, negated, operand)),
        )
        wants_more = await ui.show(operand)
        return made(test, negated, operand.answer), wants_more

    async def _operands(self, path: str, node: Node, test: Test) -> Callable[[str], list[Choice[Condition]]]:
        ui, query = self.ui, self.ui.query

        def commonest(evaluator: Evaluator) -> list[tuple[Value, int]]:
            with suppress(OutOfTime, StepError):
                return profile(
                    within(evaluator, 1.0), query, self.base + parse_path(path), _ROWS_FOR_COMMON_VALUES
                ).commonest
            return []

        is_list = test.operand == "list"
        common = await ui.compute("Looking at the values", commonest) if isinstance(node, Atom) else []
        offered = [Choice(brief(v), Condition(value=[v] if is_list else v), counted(n, "time")) for v, n in common]
        like = node.member if isinstance(node, Collection) and is_list else node

        def comparable(other: Node) -> bool:
            if is_list or not (isinstance(node, Atom) and isinstance(other, Atom)):
                return type(other) is (Collection if is_list else type(node))
            return not {*kind_words(node)}.isdisjoint(kind_words(other))

        others = [choice for choice in path_choices(ui, self.base, comparable) if choice.value != path]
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
    words = kind_words(node) if isinstance(node, Atom) else ["text"] * isinstance(node, Mixed)
    fits = {
        "text": "text" in words,
        "ordered": bool({"text", "number"} & {*words}),
        "collection": isinstance(node, Collection),
    }
    return fits.get(test.fits, True)
