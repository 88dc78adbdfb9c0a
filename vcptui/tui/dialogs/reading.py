"""A list of ways to read a file, with the first rows that each gives."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from msgspec import UNSET

from vcptui.advice.readings import ReadingPreview
from vcptui.language.values import Value
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Note
from vcptui.tui.messages import Level
from vcptui.tui.text import Line, Span, counted, cut, fit, padded, paragraph, safe, value_span, width_of

T = TypeVar("T")
_PREVIEW_LINES = 6
_NARROWEST_COLUMN = 14


class ReadingPicker(Picker[T]):
    """`previews` goes by the labels of the choices. One that cannot be read cannot be accepted."""

    def __init__(
        self, title: str, choices: Sequence[Choice[T]], previews: Mapping[str, ReadingPreview], chosen: object = UNSET
    ) -> None:
        self._previews = previews
        described = [Choice(each.label, each.value, _summary(previews.get(each.label))) for each in choices]
        super().__init__(title, described, chosen=chosen)

    @property
    def _preview(self) -> ReadingPreview:
        label = self.choices[self.index].label if self.choices else ""
        return self._previews.get(label, ReadingPreview())

    @property
    def has_answer(self) -> bool:
        return super().has_answer and not self._preview.error

    def _foot(self, width: int, notes: Sequence[Note] | None = None) -> list[Line]:
        preview = self._preview
        lines = paragraph(preview.error, width, Level.ERROR) if preview.error else _table(preview.rows, width)
        return (lines + [()] * _PREVIEW_LINES)[:_PREVIEW_LINES]


def _names(rows: Sequence[Value]) -> list[str]:
    return list(rows[0]) if rows and isinstance(rows[0], dict) else []


def _summary(preview: ReadingPreview | None) -> str:
    if preview is None:
        return ""
    if preview.error:
        return "cannot be read"
    return counted(len(_names(preview.rows)), "column") if preview.rows else "no rows"


def _table(rows: Sequence[Value], width: int) -> list[Line]:
    names = _names(rows)
    room = max(_NARROWEST_COLUMN, width // max(len(names), 1) - 2)
    grid: list[list[Span]] = [[(cut(safe(name), room), "muted") for name in names]]
    grid += [[value_span(row.get(name), room) for name in names] for row in rows if isinstance(row, dict)]
    widths = [max(width_of(text) for text, _ in column) + 2 for column in zip(*grid, strict=True)]
    return [
        fit([(padded(text, size), role) for (text, role), size in zip(cells, widths, strict=True)], width)
        for cells in grid
    ]
