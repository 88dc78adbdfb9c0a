"""Grouping the rows of a list: to keep them by group, or to summarize each group."""

from collections.abc import Sequence
from functools import partial

from vcptui.advice.dates import DateReading
from vcptui.advice.summaries import PERIODS, Grouping, GroupKey, keys_grouped_by, summary_columns
from vcptui.language import steps
from vcptui.language.functions.aggregates import COLLECT
from vcptui.language.paths import Path, parse_path, show_path, unused
from vcptui.language.schema import Tuple
from vcptui.language.steps import Column, Step
from vcptui.tui.actions.common import ask_name, path_choices
from vcptui.tui.actions.date_questions import ask_reading
from vcptui.tui.actions.row_form import ALL_ROWS, RowForm, column_choices, ticked_keys, with_earlier
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, narrowed
from vcptui.tui.dialogs.prompt import Plan
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline


async def group(outline: Outline, dialogs: Dialogs, editor: SessionEditor, *, summarize: bool = False) -> None:
    """Ask for the keys, and then whether each group keeps its rows or what is worked out of them."""
    form = await RowForm.open(outline, dialogs, editor, any_rows=True)
    keys = await _ask_keys(form, editor.replaced_steps)
    grouping = Grouping(outline.schema, form.collection, keys)
    nested = editor.previous(steps.Nest)
    rows = Column(nested.name if nested else unused("rows", grouping.names.values()), COLLECT.name)
    can_nest = bool(keys) and isinstance(form.sample.member, Tuple)

    def plan(columns: list[Column]) -> list[Step]:
        return grouping.nest(rows.name) if can_nest and columns == [rows] else grouping.summarize(columns)

    columns = await _ask_columns(form, grouping, rows if can_nest else None, editor, plan, start_on_rows=not summarize)
    place = f" {form.name}" if form.collection else ""
    by = f" by {', '.join(map(_key_label, keys))}" if keys else ""
    if can_nest and columns == [rows]:
        name = await ask_name(dialogs, "Each group's rows go in the field", rows.name, grouping.nest)
        await editor.take(*grouping.nest(name), label=f"{steps.Nest.label}{place}{by}")
    else:
        names = ", ".join(column.name for column in columns)
        await editor.take(*plan(columns), label=f"{steps.Summarize.label}{place}{by}: {names}")


def _key_label(key: GroupKey) -> str:
    return f"{show_path(key.path)} ({key.period})" if key.period else show_path(key.path)


def _key_choices(form: RowForm, before: Sequence[GroupKey]) -> list[Choice[GroupKey]]:
    """Every field with one value to a row. After a date come the periods that it can be grouped by."""
    choices = []
    for field in path_choices(form.outline, form.member):
        path = parse_path(field.value)
        if not path and isinstance(form.sample.member, Tuple):
            continue
        choices.append(Choice(field.label, GroupKey(path), field.detail))
        if path and (readings := form.sample.dates.get(path)):
            was_by_hour = any(key.path == path and key.period == "hour" for key in before)
            has_hours = was_by_hour or readings[0].has_times(form.sample.columns[path])
            choices += [
                Choice(f"{field.label} ({unit})", GroupKey(path, unit, readings[0]), f"the {unit} that it falls in")
                for unit in PERIODS
                if has_hours or unit != "hour"
            ]
    return choices


async def _ask_keys(form: RowForm, earlier: Sequence[Step]) -> tuple[GroupKey, ...]:
    sample = form.sample
    before = keys_grouped_by(earlier, sample) if earlier else []
    choices = _key_choices(form, before)
    if earlier:
        likely = [key._replace(reading=sample.dates[key.path][0]) if key.period else key for key in before]
    elif form.marked:
        likely = [GroupKey(path) for path in form.marked]
    elif form.at_cursor and form.at_cursor in sample.fields and not sample.is_measure(form.at_cursor):
        likely = [GroupKey(form.at_cursor)]
    else:
        likely = [GroupKey(path) for path in sample.categories()[:1]]
    firsts = {key.path for key in likely}
    choices.sort(key=lambda choice: choice.value.path not in firsts)

    def counted(answer: list[GroupKey | None]) -> list[Step]:
        grouping = Grouping(form.outline.schema, form.collection, ticked_keys(answer))
        return grouping.summarize(summary_columns(sample, [], grouping.names.values()))

    checklist = Checklist[GroupKey | None](
        f"Group {form.name} by",
        [ALL_ROWS, *choices],
        ticked=likely if form.marked or len(likely) > 1 else (),
        chosen=next(iter(likely), None),
        plan=counted,
    )
    keys = ticked_keys(await form.dialogs.ask(checklist))
    dates = dict.fromkeys(key.path for key in keys if key.period)
    readings = {path: await _ask_reading(form, path, before) for path in dates}
    return tuple(key._replace(reading=readings[key.path]) if key.period else key for key in keys)


async def _ask_reading(form: RowForm, path: Path, before: Sequence[GroupKey]) -> DateReading:
    """How to read a field's dates. It asks only if day and month could be swapped."""
    readings, values = form.sample.dates[path], form.sample.columns[path]
    chosen = next((key.reading for key in before if key.path == path and key.period), None)
    return await ask_reading(form.dialogs, show_path(path), readings, values, chosen)


async def _ask_columns(
    form: RowForm,
    grouping: Grouping,
    rows: Column | None,
    editor: SessionEditor,
    plan: Plan[list[Column]],
    start_on_rows: bool,
) -> list[Column]:
    """The columns of the summary. `rows` stands for keeping the rows, where that can be done."""
    summary = editor.previous(steps.Summarize)
    earlier = summary.columns if summary else ()
    keys = {key.path for key in grouping.names if not key.period}
    measure = form.at_cursor if form.sample.is_measure(form.at_cursor) else None
    paths = sorted(form.sample.measures_first(measure), key=keys.__contains__)
    offered = summary_columns(form.sample, paths, grouping.names.values())
    columns = with_earlier(offered, [column for column in earlier if column != rows])
    keep = [Choice("keep the rows", rows, "as a list in each group")] if rows else []

    def choices(typed: str) -> list[Choice[Column]]:
        found = column_choices(columns, typed)
        return [*found, *narrowed(keep, typed)] if typed else [*keep, *found]

    checklist = Checklist(
        "For each group" if grouping.names else f"For all of {form.name}",
        choices,
        ticked=earlier,
        chosen=rows if start_on_rows and not earlier else columns[0],
        plan=plan,
    )
    return await form.dialogs.ask(checklist)


def _grouped(made: Sequence[Step]) -> list[Path]:
    return [made[-1].path] if isinstance(made[-1], steps.Nest | steps.Summarize) else []


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("nest", "b", "keep the rows by group, or count, sum or average each", group,
            offered=("table", "in-list"), rank=44, steps=(steps.Nest,), takes_marks=True, recognise=_grouped,
            synonyms="group by, groupby, partition, collect, array agg, bucket"),
    Command("summarize", "", "count, sum or average the rows of each group, or all of them",
            partial(group, summarize=True), rank=44, steps=(steps.Summarize,), takes_marks=True,
            synonyms="summary, aggregate, agg, count by, value counts, frequency, sum by, average by, mean by, totals, "
                     "subtotal, statistics, per day, per month"),
)
# fmt: on
