"""Fields that depend on the other rows of a group: windows, the top rows, and shares of a total."""

from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from vcptui.advice.joins import fields_at
from vcptui.advice.rankings import Share, Top, share_made_by, top_made_by
from vcptui.advice.summaries import window_columns
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import Path, field_name, parse_path, show_path
from vcptui.language.schema import NUMERIC
from vcptui.language.steps import Argument, Column, SortKey, Step
from vcptui.language.windows import WINDOW_FUNCTIONS
from vcptui.tui.actions.common import ask_name, free_name, in_each, typed_value
from vcptui.tui.actions.row_form import RowForm, column_choices, with_earlier
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Plan, Prompt
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline

_MOST_DIGITS = 15


def _texts(paths: Sequence[Path]) -> tuple[str, ...]:
    return tuple(map(show_path, paths))


async def window(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which field to add, such as a running sum or a rank, and in which groups. Tab leads to its size and name."""
    form, earlier = await RowForm.open(outline, dialogs, editor), editor.previous(steps.Window)
    value, marked = form.pointed_at()
    value = form.at_cursor if form.at_cursor and form.at_cursor in form.sample.fields else value
    columns = window_columns(form.sample, form.sample.measures_first(value), fields_at(outline.schema, form.member))
    likely, by = next(column for column in columns if column.of), _texts(marked)
    if earlier:
        likely, by = Column(earlier.name, earlier.fn, earlier.of, earlier.args), earlier.by
        columns = with_earlier(columns, [likely])

    def plan(column: Column, by: tuple[str, ...] = by) -> list[Step]:
        return [steps.Window(form.at, column.fn, column.name, column.of, by, column.args)]

    title = f"Give each row of {form.name} the field"
    picker = Picker(title, partial(column_choices, columns), chosen=likely, more="more options", plan=plan)
    column, wants_options = await dialogs.ask_with_more(picker)
    function = WINDOW_FUNCTIONS.get(column.fn)
    if function and function.size and (wants_options or function.needs_size):
        column = await _ask_size(dialogs, column, function.help, plan)
    if wants_options:
        name = await ask_name(dialogs, "The new field", column.name, lambda name: plan(replace(column, name=name)))
        column = replace(column, name=name)
    by = await form.ask_groups(f"Work out {column.name} within each", by, lambda by: plan(column, by), but=())
    await editor.take(*plan(column, by))


async def _ask_size(dialogs: Dialogs, column: Column, about: str, plan: Plan[Column]) -> Column:
    def sized(text: str) -> Column:
        return replace(column, args=(Argument(value=typed_value(text)),))

    text = column.args[0].describe() if column.args else "1"
    prompt = Prompt(f"{column.name}: how many rows is n", text, about=about, plan=lambda text: plan(sized(text)))
    return sized(await dialogs.ask(prompt))


async def top(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask what to rank the rows by, in which groups, and how many of each to keep."""
    form = await RowForm.open(outline, dialogs, editor)
    value, marked = form.pointed_at()
    categories = form.sample.categories(but=[value])
    groups = marked or [path for path in categories if path == form.at_cursor] or categories[:1]
    wanted = top_made_by(editor.replaced_steps) or Top(SortKey(show_path(value), descending=True), _texts(groups))

    def plan(settings: Top) -> list[Step]:
        if settings.most < 1:
            raise Refusal("Type how many rows to keep, as in 3.")
        return settings.steps(outline.schema, form.collection)

    orders = [
        Choice(f"{field.label}, {word}", wanted._replace(order=SortKey(field.value, descending)), field.detail)
        for field in form.fields(form.sample.measures_first(value))
        for word, descending in (("highest", True), ("lowest", False))
    ]
    wanted = await dialogs.ask(Picker(f"Keep the top rows of {form.name} by", orders, chosen=wanted, plan=plan))
    by = await form.ask_groups(
        "Keep the top rows in each", wanted.by, lambda by: plan(wanted._replace(by=by)), but=[wanted.order.path]
    )
    wanted = wanted._replace(by=by)

    def amounts(text: str) -> list[Choice[Top]]:
        most = int(text) if text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS else 0
        return [
            Choice("at most so many", wanted._replace(most=most, with_ties=False), "of equal rows, the earlier stay"),
            Choice("with ties", wanted._replace(most=most, with_ties=True), "rows equal to the last one stay too"),
        ]

    title = f"How many rows{in_each(by)}"
    wanted = await dialogs.ask(Picker(title, amounts, text=str(wanted.most), chosen=wanted, plan=plan))
    end = "highest" if wanted.order.descending else "lowest"
    await editor.take(*plan(wanted), label=f"keep top: {wanted.most} {end} by {wanted.order.path}{in_each(by)}")


async def share(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask for a field, its groups and a name, and give each row its part of the group's total."""
    form, earlier = await RowForm.open(outline, dialogs, editor), share_made_by(editor.replaced_steps)
    value, marked = form.pointed_at()
    numbers = [path for path in form.sample.measures_first(value) if form.sample.fields[path].kinds & NUMERIC]
    if not numbers:
        problem = f"The rows of {form.name} have no numbers to take a share of. "
        raise GuidedRefusal(problem, "To count the rows of each group first, press ", KeyOf("nest"), ".")

    def of_field(of: str) -> Share:
        name = free_name(outline, form.member, f"{field_name(parse_path(of))}_share")
        return earlier._replace(of=of) if earlier else Share(of, name, _texts(marked))

    def plan(settings: Share) -> list[Step]:
        if not settings.name:
            raise Refusal("Type a name.")
        return settings.steps(outline.schema, form.collection)

    fields = [Choice(field.label, of_field(field.value), field.detail) for field in form.fields(numbers)]
    wanted = await dialogs.ask(Picker("Each row's share of the total of", fields, chosen=earlier, plan=plan))
    by = await form.ask_groups(
        f"Of the total {wanted.of} in each", wanted.by, lambda by: plan(wanted._replace(by=by)), but=[wanted.of]
    )
    wanted = wanted._replace(by=by)

    def scales(name: str) -> list[Choice[Share]]:
        return [
            Choice("as a fraction", wanted._replace(name=name, as_percent=False), "from 0 to 1"),
            Choice("as a percentage", wanted._replace(name=name, as_percent=True), "from 0 to 100"),
        ]

    wanted = await dialogs.ask(Picker("The new field", scales, text=wanted.name, chosen=wanted, plan=plan))
    await editor.take(*plan(wanted), label=f"share of the total {wanted.of}{in_each(by)}")


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("top-rows", "M", "keep the rows with the most, or the least, in each group", top,
            offered=("table",), rank=115, label="keep top", takes_marks=True,
            recognise=lambda made: [made[0].path] if top_made_by(made) else [],
            synonyms="top, top n, top 3, top n per group, best, largest, smallest, bottom, latest per group, nlargest, "
                     "greatest n per group, top in each group"),
    Command("share", "%", "give each row its share of the total, or of its group's", share,
            rank=115, label="share of the total", takes_marks=True,
            recognise=lambda made: [made[0].path] if share_made_by(made) else [],
            synonyms="percent, percentage, percent of total, proportion, fraction, ratio to report"),
    Command("window", "mw", "add a running sum, a moving average, a rank, or the previous value", window,
            rank=130, steps=(steps.Window,), takes_marks=True,
            synonyms="running total, running sum, cumulative, cumsum, balance, rank, lag, lead, shift, previous row, "
                     "next row, over, partition by, transform, number within group, rolling, rolling mean, group mean"),
)
# fmt: on
