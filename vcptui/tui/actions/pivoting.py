"""Turning rows into columns and columns into rows: pivot, unpivot and transpose."""

from collections.abc import Sequence

from msgspec.structs import replace

from vcptui.advice.field_roles import RowSample, is_label
from vcptui.advice.joins import fields_at
from vcptui.advice.summaries import Aggregate, Grouping, GroupKey, calls_for
from vcptui.language import steps
from vcptui.language.functions import FUNCTIONS
from vcptui.language.functions.aggregates import COUNT, SUM
from vcptui.language.paths import Path, field_name, parse_path, show_path, unused
from vcptui.language.steps import Step
from vcptui.language.values import brief
from vcptui.tui.actions.common import field_choices
from vcptui.tui.actions.marks import wrong_marks
from vcptui.tui.actions.row_form import RowForm, ticked_keys
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, Picker
from vcptui.tui.editing import SessionEditor
from vcptui.tui.panes.outline import Outline


async def pivot(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which field names the columns, which fills them, which make a row, and what a cell holds."""
    form = await RowForm.open(outline, dialogs, editor)
    guess = _PivotGuess(form, editor.previous(steps.Pivot))
    title = f"Pivot {form.name}:"
    keys = Picker(f"{title} a column for each", form.fields(), chosen=guess.key(), plan=lambda key: [guess.step(key)])
    key = await dialogs.ask(keys)
    values = Picker(
        f"{title} the cells come from", form.fields(), chosen=guess.value(key), plan=lambda v: [guess.step(key, v)]
    )
    value = await dialogs.ask(values)
    by = await form.ask_groups(
        f"{title} a row for each", guess.by(key, value), lambda by: [guess.step(key, value, by)], but=[key]
    )
    step = guess.step(key, value, by)
    cells = Picker(f"{title} each cell holds", _cell_choices(form.sample, step), chosen=step, plan=lambda s: [s])
    await editor.take(await dialogs.ask(cells))


class _PivotGuess:
    """The likely settings of a pivot, given those that the user has chosen so far."""

    def __init__(self, form: RowForm, earlier: steps.Pivot | None) -> None:
        self._form, self._sample, self._earlier = form, form.sample, earlier
        self._value, self._marked_keys = form.pointed_at()
        if not self._sample.is_measure(self._value):  # a long table ends with its values, of whatever kind
            last = min(reversed(form.sample.fields), key=is_label)
            *self._marked_keys, self._value = form.marked if len(form.marked) > 1 else [*form.marked, last]

    def key(self) -> str:
        if self._earlier:
            return self._earlier.key
        form, fields = self._form, [path for path in self._sample.fields if path != self._value]
        categories = self._sample.categories(but=[self._value])
        named = [path for path in categories if not self._sample.is_measure(path)]
        pointed = [form.at_cursor] if form.at_cursor and form.at_cursor in fields else []
        # The last of the first two categories: the first is usually what a row is about.
        return show_path((self._marked_keys or pointed or named[:2] or categories or fields or [self._value])[-1])

    def value(self, key: str) -> str:
        others = [show_path(path) for path in self._sample.measures_first(self._value) if show_path(path) != key]
        return self._earlier.value if self._earlier else next(iter(others), key)

    def by(self, key: str, value: str) -> tuple[str, ...]:
        if self._earlier:
            return tuple(each.path for each in self._earlier.keys if each.path != key)
        used = [parse_path(key), parse_path(value)]
        rest = [path for path in self._sample.fields if path not in used]
        is_long_table = self._sample.groups(rest) < self._sample.size == self._sample.groups([*rest, used[0]])
        marked = [path for path in self._marked_keys if path not in used]
        category = self._sample.categories(but=used)[:1]
        likeliest = self._sample.with_its_labels(category[0]) if category else []
        return tuple(map(show_path, marked or (rest if is_long_table else [p for p in likeliest if p not in used])))

    def step(self, key: str, value: str | None = None, by: tuple[str, ...] | None = None) -> steps.Pivot:
        value = self.value(key) if value is None else value
        paths = [parse_path(each) for each in (self.by(key, value) if by is None else by)]
        keys = Grouping(self._form.outline.schema, self._form.collection, [GroupKey(path) for path in paths]).by
        if self._earlier:
            named = {each.path: given for each, given in zip(self._earlier.keys, self._earlier.by, strict=True)}
            keys = tuple(named.get(show_path(path), each) for path, each in zip(paths, keys, strict=True))
            return replace(self._earlier, by=keys, key=key, value=value)
        step = steps.Pivot(self._form.at, by=keys, key=key, value=value)
        if self._sample.groups([*paths, parse_path(key)]) == self._sample.size:
            return step
        return replace(step, fn=SUM.name if self._sample.is_measure(parse_path(value)) else COUNT.name)


def _cell_choices(sample: RowSample, step: steps.Pivot) -> list[Choice[steps.Pivot]]:
    choices = [Choice("the value", replace(step, fn=None, args=()), "two values for one cell are an error")]
    for call in (Aggregate(COUNT.name), *calls_for(sample.fields[parse_path(step.value)])):
        label = " ".join([call.fn, *map(brief, call.values)])
        choices.append(Choice(label, replace(step, fn=call.fn, args=call.args), FUNCTIONS[call.fn].help))
    return choices if any(choice.value == step for choice in choices) else [Choice("as before", step), *choices]


def _marked_names(form: RowForm) -> list[str]:
    if any(len(path) > 1 for path in form.marked):
        raise wrong_marks("That takes fields of the row itself, and a nested one is marked.")
    return [str(path[0]) for path in form.marked]


def _unpivoting(form: RowForm, keep: Sequence[str], earlier: steps.Unpivot | None = None) -> steps.Unpivot:
    key, value = (earlier.key, earlier.value) if earlier else ("key", "value")
    return steps.Unpivot(form.at, tuple(keep), unused(key, keep), unused(value, keep))


async def unpivot(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which fields stay in every row. Each other one becomes a row; marked ones are proposed for that."""
    form, earlier = await RowForm.open(outline, dialogs, editor), editor.previous(steps.Unpivot)
    fields, marked = field_choices(outline, form.member), _marked_names(form)
    likely = [name for name in fields_at(outline.schema, form.member) if name not in marked]
    if earlier or not marked:
        likely = list(earlier.keep) if earlier else form.sample.identifying_fields()
    checklist = Checklist[str | None](
        f"Unpivot {form.name}: keep these in every row",
        [Choice("(none)", None), *fields],
        ticked=likely,
        chosen=likely[-1] if likely else None,
        about="Each other field becomes a row, with its name as key, and its value.",
        plan=lambda keep: [_unpivoting(form, ticked_keys(keep), earlier)],
    )
    await editor.take(_unpivoting(form, ticked_keys(await dialogs.ask(checklist)), earlier))


async def transpose(outline: Outline, dialogs: Dialogs, editor: SessionEditor) -> None:
    """Ask which field has the names of the new columns, and swap rows and columns."""
    form, earlier = await RowForm.open(outline, dialogs, editor), editor.previous(steps.Unpivot)
    fields, marked = field_choices(outline, form.member), _marked_names(form)
    if len(marked) > 1:
        raise wrong_marks(f"One field names the new columns, and {len(marked)} are marked.")

    def plan(header: str) -> list[Step]:
        long = _unpivoting(form, [header])
        return [long, steps.Pivot(form.at, by=(long.key,), key=show_path((header,)), value=long.value)]

    sample = form.sample
    unique = [field_name(path) for path in sample.fields if len(path) == 1 and sample.groups([path]) == sample.size]
    likely = earlier.keep if earlier else marked or unique
    title = f"Transpose {form.name}: the new columns are named by"
    header = await dialogs.ask(Picker(title, fields, chosen=next(iter(likely), None), plan=plan))
    await editor.take(*plan(header), label=f"transpose {form.name}")


def _transposed(made: Sequence[Step]) -> list[Path]:
    return [made[0].path] if [type(step) for step in made] == [steps.Unpivot, steps.Pivot] else []


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("pivot", "mp", "make a column of each value of a field: long to wide", pivot,
            rank=130, steps=(steps.Pivot,), takes_marks=True,
            synonyms="pivot table, crosstab, long to wide, pivot wider, unstack, cast, rows to columns"),
    Command("unpivot", "mu", "make a row of each column: wide to long", unpivot,
            rank=130, steps=(steps.Unpivot,), takes_marks=True,
            synonyms="melt, wide to long, pivot longer, gather, columns to rows, tidy"),
    Command("transpose", "mt", "swap rows and columns", transpose,
            rank=130, takes_marks=True, recognise=_transposed, synonyms="flip table, rotate, swap axes"),
)
# fmt: on
