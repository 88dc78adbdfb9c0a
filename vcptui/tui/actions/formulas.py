"""Typing a formula: for a new field, for a new value, or as a condition."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

from msgspec.structs import replace

from vcptui.advice.joins import fields_at
from vcptui.language.conditions import Condition
from vcptui.language.errors import StepError
from vcptui.language.paths import STAR, Path, field_name, is_within, plain_path, show_path
from vcptui.language.schema import Atom, Collection, Map, Node, Tuple, node_at
from vcptui.language.steps import Compute, Filter, Step
from vcptui.tui.actions.bad_values import settle_bad_values
from vcptui.tui.actions.common import free_name
from vcptui.tui.actions.parameters import ask_parameter
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker, narrowed
from vcptui.tui.dialogs.prompt import Plan
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import Dismissed
from vcptui.tui.panes.outline import Outline
from vcptui.tui.text import label_of

_Use: TypeAlias = Compute | Filter
_DESTINATION = "Use the result as"


async def formula(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a formula, and then where its result goes."""
    earlier = editor.previous(Compute)
    on_error = earlier.on_error if earlier else "error"

    def plan(text: str, base: Path) -> list[Step]:
        return [Compute(show_path(base), text, on_error=on_error)]

    bases = _levels(outline.schema, earlier.path if earlier else _innermost(outline))
    text, base = await _ask(outline, dialogs, editor, "Formula for {}", bases, earlier.formula if earlier else "", plan)
    step = await _ask_destination(outline, dialogs, editor, Compute(show_path(base), text, on_error=on_error))
    if isinstance(step, Compute):
        step = await settle_bad_values(dialogs, editor, step, "The formula")
    await editor.take(step)


async def ask_condition(
    outline: Outline, dialogs: Dialogs, editor: SessionEditor, base: Path, text: str, plan: Plan[Condition]
) -> Condition:
    """A formula that tests the values at `base`. The typing starts from `text`."""
    title = "A formula that is true or false, for {}"
    text, _ = await _ask(outline, dialogs, editor, title, [base], text, lambda t, _: plan(Condition(formula=t)))
    return Condition(formula=text)


async def _ask(
    outline: Outline,
    dialogs: Dialogs,
    editor: SessionEditor,
    title: str,
    bases: Sequence[Path],
    text: str,
    plan: Callable[[str, Path], Sequence[Step]],
) -> tuple[str, Path]:
    """A formula, and which of the bases it is for. A parameter that it names is made on the way, if it is new."""
    # Only formulas pay for the parser.
    from vcptui.advice.formula_help import Vocabulary
    from vcptui.tui.dialogs.formula import FormulaDialog, TypedFormula

    typed = TypedFormula(text, bases[0])
    while True:
        dialog = FormulaDialog(
            lambda base: title.format(plain_path(base)),
            [Vocabulary(outline.schema, base, editor.query.params) for base in bases],
            typed,
            samples=outline.samples,
            plan=lambda typed: plan(*typed),
            favourite=outline.cursor,
        )
        typed = await dialogs.ask(dialog)
        if not (names := dialog.new_parameters(typed)):
            return typed
        with suppress(Dismissed):  # back to the formula, where the name may be a slip
            for name in names:
                await ask_parameter(dialogs, editor, name)


def _innermost(outline: Outline) -> Path:
    """The values that a formula on the cursor is most likely for: a list's members, an object, or a field's holder."""
    path, node = outline.cursor, outline.node
    if isinstance(node, Collection | Map):
        return (*path, STAR)
    return path if isinstance(node, Tuple) or field_name(path) is None else path[:-1]


def _levels(schema: Node, innermost: Path) -> list[Path]:
    """That path, then each object around it, then the root."""
    outer = (innermost[:length] for length in reversed(range(len(innermost))))
    return [innermost, *(path for path in outer if not path or isinstance(node_at(schema, path), Tuple))]


async def _ask_destination(outline: Outline, dialogs: Dialogs, editor: SessionEditor, step: Compute) -> _Use:
    """A field, new or old; the whole value; or, for a test, a filter."""
    base, earlier = step.path, editor.previous(Compute)
    in_place: Choice[_Use] = Choice("the whole value", step, f"in place of {plain_path(base)}")
    filters: list[Choice[_Use]] = []
    if base[-1:] == (STAR,) and await _gives_truth(editor, step):
        kept = Filter(show_path(base[:-1]), Condition(formula=step.formula))
        filters.append(Choice("a filter", kept, "keeps the rows where it is true"))
    chosen = replace(step, name=earlier.name) if earlier else None
    if not isinstance(node_at(outline.schema, base), Tuple):
        picker = Picker(_DESTINATION, [*filters, in_place], chosen=chosen, plan=lambda use: [use])
        return await dialogs.ask(picker) if filters else step
    fields = fields_at(outline.schema, base)

    def named(name: str) -> Choice[_Use]:
        return Choice(label_of(name), replace(step, name=name), "its new value" if name in fields else "a new field")

    first = earlier.name if earlier and earlier.name is not None else free_name(outline, base, "result")
    own = [name for name in fields if name != first and is_within(outline.cursor, (*base, name))]
    others = [name for name in fields if name not in (first, *own)]
    offered = [named(first), *filters, *map(named, own), in_place, *map(named, others)]

    def choices(typed: str) -> list[Choice[_Use]]:
        return [named(typed), *(c for c in narrowed(offered, typed) if c != named(typed))] if typed else offered

    hint = "type a name, or choose"
    return await dialogs.ask(Picker(_DESTINATION, choices, chosen=chosen, placeholder=hint, plan=lambda use: [use]))


async def _gives_truth(editor: SessionEditor, step: Compute) -> bool:
    query = editor.query
    with suppress(StepError):
        node = node_at((await editor.compute("Checking", lambda e: e.follow(query, [step]))).schema, step.path)
        return isinstance(node, Atom) and node.kinds == {"boolean"}
    return False


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("formula", "=", "work out a new field, or a new value for this one", formula,
            offered=("atom", "table"), rank=48, steps=(Compute,),
            synonyms="compute, calculate, expression, new column, add column, add field, derive, mutate, assign, put, "
                     "case when, if else, template, lookup, vlookup"),
)
# fmt: on
