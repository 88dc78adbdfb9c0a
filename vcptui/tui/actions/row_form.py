"""What the dialogs for summaries, pivots and windows share: the list that is meant, and choices among its fields."""

from collections.abc import Callable, Iterable, Sequence
from typing import Self, TypeVar

from msgspec import Struct

from vcptui.advice.field_roles import RowSample
from vcptui.advice.keys import plain_fields
from vcptui.advice.summaries import function_of
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, parse_path, plain_path, show_path
from vcptui.language.scope import Scope
from vcptui.language.steps import Column, Step
from vcptui.tui.actions.common import path_choices
from vcptui.tui.actions.marks import rows_here, wrong_marks
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, narrowed
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline

T = TypeVar("T")
ALL_ROWS = Choice("(all rows)", None, "no groups: the whole list is one")


class RowForm(Struct, frozen=True):
    """The list that a command is about, and the fields of its rows that the user points at."""

    outline: Outline
    dialogs: Dialogs
    collection: Path
    at_cursor: Path | None
    marked: list[Path]
    sample: RowSample

    @classmethod
    async def open(cls, outline: Outline, dialogs: Dialogs, editor: SessionEditor, any_rows: bool = False) -> Self:
        """Find the list, and look at its first rows. Unless `any_rows`, they must be objects with plain values."""
        collection, at_cursor, marked = rows_here(outline)
        if not any_rows:
            _require_plain_fields(outline, collection, marked)
        query = editor.query
        sample = await editor.compute("Looking at the rows", lambda evaluator: RowSample(evaluator, query, collection))
        return cls(outline, dialogs, collection, at_cursor, marked, sample)

    @property
    def at(self) -> str:
        """The list, as steps name it."""
        return show_path(self.collection)

    @property
    def member(self) -> Path:
        """The rows."""
        return (*self.collection, STAR)

    @property
    def name(self) -> str:
        """The list, as people say it."""
        return plain_path(self.collection)

    def pointed_at(self) -> tuple[Path, list[Path]]:
        """The field to compute on, and those to group by. Of the marked ones, the last measure is the former."""
        preferred = next(filter(self.sample.is_measure, [*reversed(self.marked), self.at_cursor]), None)
        value = next((path for path in self.sample.measures_first(preferred) if path not in self.marked), None)
        value = preferred or value or self.marked[-1]
        return value, [path for path in self.marked if path != value]

    def fields(self, paths: Iterable[Path] | None = None) -> list[Choice[str]]:
        """Choices of these plain fields, or else of them all."""
        choices = {choice.value: choice for choice in path_choices(self.outline, self.member)}
        texts = map(show_path, self.sample.fields if paths is None else paths)
        return [choices[text] for text in texts if text in choices]

    async def ask_groups(
        self, title: str, likely: Sequence[str], plan: Callable[[tuple[str, ...]], Sequence[Step]], but: Sequence[str]
    ) -> tuple[str, ...]:
        """The fields to group by, if any. The likely ones are listed first; those in `but` are not offered."""
        likely = [path for path in likely if path not in but]
        fields = self.fields(dict.fromkeys([*map(parse_path, likely), *self.sample.categories(), *self.sample.fields]))
        checklist = Checklist[str | None](
            title,
            [ALL_ROWS, *(choice for choice in fields if choice.value not in but)],
            ticked=likely if len(likely) > 1 else (),
            chosen=next(iter(likely), None),
            plan=lambda answer: plan(ticked_keys(answer)),
        )
        return ticked_keys(await self.dialogs.ask(checklist))


def _require_plain_fields(outline: Outline, collection: Path, marked: Sequence[Path]) -> None:
    fields = plain_fields(Scope(outline.schema).tuple((*collection, STAR)))
    if not fields:
        problem = f"The rows of {plain_path(collection)} have no plain values to work on. "
        raise GuidedRefusal(problem, "To go to another list, press ", KeyOf("search"), ".")
    if not all(path in fields for path in marked):
        raise wrong_marks("That takes fields with plain values, and an object or a list is marked.")


def ticked_keys(answer: Sequence[T | None]) -> tuple[T, ...]:
    """The keys that a checklist with the choice of none answers with."""
    if None in answer and len(answer) > 1:
        raise Refusal("The first choice stands for no field, so it cannot be ticked with others.")
    return tuple(key for key in answer if key is not None)


def column_choices(columns: Iterable[Column], typed: str) -> list[Choice[Column]]:
    """The columns that fit what is typed. A function is found by its synonyms too: mean_price finds avg_price."""
    wanted = typed.casefold().replace("-", "_")

    def is_synonym(column: Column) -> bool:
        rest = column.name.removeprefix(column.fn.replace("-", "_"))
        names = (word.replace(" ", "_") + rest for word in function_of(column).synonyms)
        return any(name.casefold().startswith(wanted) for name in names)

    choices = [Choice(column.name, column, function_of(column).help) for column in columns]
    if not typed:
        return choices
    by_start = [choice for choice in choices if choice.label.casefold().startswith(wanted)]
    by_synonym = [choice for choice in choices if is_synonym(choice.value)]
    return list(dict.fromkeys([*by_start, *by_synonym, *narrowed(choices, typed)]))


def with_earlier(columns: Sequence[Column], earlier: Sequence[Column]) -> list[Column]:
    """The columns on offer, with those of the entry being edited in the place of their likes, or else first."""
    own = {(column.fn, column.of, repr(column.args)): column for column in earlier}
    offered = [own.pop((column.fn, column.of, repr(column.args)), column) for column in columns]
    return [*own.values(), *offered]
