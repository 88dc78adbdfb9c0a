"""The dialog that asks what to export, and to which file."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from vcptui.advice.export_preview import first_lines, parts_to_offer, row_count
from vcptui.backends.python.evaluator import Evaluator
from vcptui.formats.compression import COMPRESSIONS, split_compression
from vcptui.formats.export import ExportOptions, format_for, is_only_read, output_endings, variants_for
from vcptui.ir.query import Query
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, show_path
from vcptui.tui.dialogs.base import Outcome
from vcptui.tui.dialogs.files import checked_target, complete
from vcptui.tui.dialogs.picker import Choice, ListDialog
from vcptui.tui.dialogs.prompt import Note
from vcptui.tui.messages import Level
from vcptui.tui.text import Line, counted, fit, paragraph

_PARTS_IN_SIGHT = 3


class Export(NamedTuple):
    """A part of the result, and how to write it."""

    file: str
    at: Path
    options: ExportOptions


class ExportDialog(ListDialog[Path, Export]):
    """A file name, whose ending sets the format; the parts of the result; and the start of the file."""

    preview_lines = 6
    list_keys = "↑↓ what · Shift+Tab format"

    def __init__(self, query: Query, cursor: Path, file: str, *, caution: str, is_sample: bool) -> None:
        """`caution` is what the user must know before anything is written."""
        self._query, self._cursor, self._caution, self._is_sample = query, cursor, caution, is_sample
        self._variant = self.index = 0
        super().__init__("Export to", self._parts, text=file, complete=complete, plan=_checked)

    def _parts(self, file: str) -> list[Choice[Path]]:
        _, options = _variant(file, self._variant)
        return [Choice(_part_name(at), at) for at in parts_to_offer(self._query, self._cursor, options)]

    @property
    def answer(self) -> Export:
        file = self.editor.text
        return Export(file, self.choices[self.index].value, _variant(file, self._variant)[1])

    @property
    def state(self) -> object:
        return super().state, self._variant

    def press(self, key: str) -> Outcome | None:
        before = format_for(self.editor.text)
        outcome = super().press(key)
        if format_for(self.editor.text) != before:
            self._variant = 0
        return outcome

    def _edit(self, key: str) -> None:
        if key == "shift+tab":
            self.editor.text = _with_next_ending(self.editor.text)
            self.editor.caret = len(self.editor.text)
        elif key == "ctrl+o":
            self._variant += 1
            self._list()
        else:
            super()._edit(key)

    def _list(self, chosen: object = None) -> None:
        """A part that the user chose stays chosen while the name is typed."""
        super()._list(self.answer.at if self.index else chosen)

    def preview(self, evaluator: Evaluator, answer: Export) -> Iterator[Note]:
        lines = first_lines(evaluator, self._query, answer.at, answer.options, self.preview_lines - 1)
        yield from (Note(line, Level.QUIET) for line in lines)
        if (rows := row_count(evaluator, self._query, answer.at)) is not None:
            yield Note(counted(rows, "row") + (" in the sample; all rows are exported" if self._is_sample else ""))

    def _head(self, width: int) -> list[Line]:
        file = self.editor.text
        endings = [
            (f"{e} ", "strong" if format_for(f"a{e}") == format_for(file) else "muted") for e in output_endings()
        ]
        name, *others = (_variant(file, self._variant + n)[0] for n in range(len(variants_for(file))))
        return [
            *(paragraph(f"! {self._caution}", width, Level.WARNING) if self._caution else []),
            *super()._head(width),
            fit([*endings, (f"+ {' '.join(each.ending for each in COMPRESSIONS)}", "muted")], width),
            fit([(f"As {name}", ""), (f" · Ctrl+O: {', then '.join(others)}" if others else "", "muted")], width),
        ]

    def lines(self, width: int, height: int) -> list[Line]:
        around = len(self._head(width)) + self.preview_lines + 1
        return super().lines(width, min(height, around + _PARTS_IN_SIGHT))


def _checked(answer: Export) -> tuple[()]:
    if is_only_read(checked_target(answer.file, may_be_url=True)):
        raise Refusal(f"That kind of file can only be read. End the name in one of {', '.join(output_endings())}.")
    return ()


def _part_name(at: Path) -> str:
    if not at:
        return "the whole result"
    return f"all of {show_path(at)}" if STAR in at else show_path(at)


def _variant(file: str, number: int) -> tuple[str, ExportOptions]:
    variants = list(variants_for(file).items())
    return variants[number % len(variants)]


def _with_next_ending(file: str) -> str:
    name, compression = split_compression(file)
    endings = output_endings()
    formats = [format_for(f"a{ending}") for ending in endings]
    following = endings[(formats.index(format_for(file)) + 1) % len(endings)]
    return os.path.splitext(name)[0] + following + (compression.ending if compression else "")
