"""Choosing how to read a delimited file. Each candidate is a whole reading of its first lines: a dialect, a preamble
and a header. The one that gives the most regular table wins, and "one column" is a candidate like the others.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, product, takewhile
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from vcptui.formats.cells import OTHER_MARK, first_misfit
from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.header import (
    Note,
    column_names,
    find_header,
    is_comment,
    looks_like_data,
    second_header,
    value_kind,
    width,
)
from vcptui.formats.options import NONE, Escape, ReadOptions, Trim
from vcptui.language.errors import VcpError
from vcptui.language.values import brief

DELIMITERS: Final = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_LIST_SEPARATORS: Final = (";", "|")
"""These often stand between the items of a single cell."""
_OFTEN_UNQUOTED: Final = ("\t", "|", NONE)
"""With any other delimiter, a stray quote is damage, and is reported."""
_SAMPLE_LINES, _MOST_COMMENTS, _ROWS_TO_SCORE, _ROWS_TO_TYPE = 1000, 10_000, 200, 20
_DECLARATION: Final = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)


class TableShape(Struct, frozen=True):
    """Where a file's rows are, and how to split them."""

    dialect: Dialect
    names: tuple[str, ...]
    lines_before: int
    """The header, and whatever stands above it."""
    start: int
    """The size of those lines, as UTF-8."""
    has_guessed_preamble: bool
    alternatives: tuple[Dialect, ...]
    """Other ways of quoting that fit the first lines as well. A later row may show that one of them is right."""


class _Record(Struct, frozen=True):
    cells: list[str]
    start: int
    end: int
    """The lines that it takes."""
    is_broken: bool = False


class _Sample:
    """The first lines of a file, and the options to read them by."""

    def __init__(self, name: str, lines: Iterator[str], options: ReadOptions, usual: str) -> None:
        self.options, self.usual = options, usual
        self.is_header_given = options.header_row is not None or options.skip_lines is not None
        skipped = options.header_row - 1 if options.header_row else options.skip_lines or 0
        self.lines = list(islice(lines, skipped + _SAMPLE_LINES))
        if not "".join(self.lines).strip():
            raise VcpError(f"{name}: the file is empty")
        if "\0" in self.lines[0] or "".join(self.lines[:20]).count("\0") > 20:
            raise VcpError(f"{name}: this is not text. If it is, name its encoding with --encoding")
        declared = _DECLARATION.fullmatch(self.lines[0])
        self.declared = declared[1] if declared else None
        self.start = skipped if options.header_row else max(skipped, 1 if declared else 0)
        while len(self.lines) < _MOST_COMMENTS and all(map(is_comment, self.lines[self.start : -_ROWS_TO_SCORE])):
            if not (more := list(islice(lines, _SAMPLE_LINES))):
                break
            self.lines += more
        self.is_cut = next(lines, None) is not None
        self.comments = sum(1 for _ in takewhile(is_comment, self.lines[self.start :]))
        self.text = "".join(self.lines[self.start :])
        self.keeps_row_spaces = bool(options.seen.columns) and options.seen.trim is None

    def delimiters(self) -> list[str]:
        options = self.options
        means_tabs = options.format is not None and self.usual == "\t" and options.seen.delimiter in (None, "\t")
        if given := options.delimiter or ("\t" if means_tabs else self.declared):
            return [given]
        return [delimiter for delimiter in DELIMITERS if delimiter in self.text] + [NONE]

    def dialects(self, delimiter: str, even_if_unseen: bool = False) -> Iterator[Dialect]:
        """Those that the options allow and that the text gives a reason to try, the plainest first."""
        options, seen, text = self.options, self.options.seen, self.text
        quotes, escapes, trims = ['"'], list[Escape](["none"]), list[Trim](["none"])
        if delimiter in _OFTEN_UNQUOTED and (even_if_unseen or '"' in text or seen.quote == NONE):
            quotes.append(NONE)
        if delimiter != NONE and f"{delimiter}'" in text:
            quotes.append("'")
        if even_if_unseen or "\\" in text or seen.escape == "backslash":
            escapes.append("backslash")
        if delimiter != NONE and f"{delimiter} " in text:
            trims += ["leading", "both"] if f" {delimiter}" in text else ["leading"]
        for trim, escape, quote in product(
            [options.trim] if options.trim else trims,
            [options.escape] if options.escape else escapes,
            [options.quote] if options.quote else quotes,
        ):
            if not _clash(dialect := Dialect(delimiter, quote, escape, trim)):
                yield dialect

    def records(self, dialect: Dialect, start: int) -> Iterator[_Record]:
        """A line with a fault in its quotes is one record, so that it does not spoil those after it."""
        while start < len(self.lines):
            reader, offset = dialect.reader(islice(self.lines, start, None)), start
            try:
                for cells in reader:
                    yield _Record(cells, start, offset + reader.line_num)
                    start = offset + reader.line_num
                return
            except csv.Error:
                if self.is_cut and offset + reader.line_num == len(self.lines) and start > self.start:
                    return
            cells = next(iter(dialect.reader([self.lines[start].rstrip("\r\n")], strict=False)), [])
            yield _Record(cells, start, start + 1, is_broken=True)
            start += 1


def _clash(dialect: Dialect) -> bool:
    marks = [dialect.separator, dialect.quote, "\r", "\n", *(["\\"] if dialect.escape == "backslash" else [])]
    return len(set(marks)) < len(marks) or dialect.quote == " "


class _Candidate:
    """One whole reading of the sample."""

    def __init__(self, sample: _Sample, dialect: Dialect) -> None:
        self.sample, self.dialect, options = sample, dialect, sample.options
        self.records = list(islice(sample.records(dialect, sample.start), sample.comments + _ROWS_TO_SCORE))
        self.rows = rows = [record.cells for record in self.records]
        if options.header_row is not None:
            self.position = 0
        elif options.skip_lines is not None:
            self.position = next((position for position, row in enumerate(rows) if width(row)), 0)
        else:
            may_be_lists = dialect.delimiter in _LIST_SEPARATORS or dialect.trim != "none"
            self.position = find_header(rows, may_be_lists, options.seen.columns)
        self.has_header = options.header_row != 0
        self.header = rows[self.position] if rows else []
        self.body = [record for record in self.records[self.position + self.has_header :] if width(record.cells)]
        self.count = len(self.header)
        if not self.has_header and self.body:
            self.count = Counter(len(record.cells) for record in self.body).most_common(1)[0][0]

    @cached_property
    def familiar_names(self) -> int:
        """How many of its names the saved session knows."""
        return sum(name.strip() in self.sample.options.seen.columns for name in self.header if self.has_header)

    @cached_property
    def is_table(self) -> bool:
        """Whether it has several columns, or one of numbers, whose commas are then no delimiters."""
        if self.count < 2:
            return self.dialect.delimiter == NONE and self._is_column_of_numbers()
        lone = sum(len(record.cells) == 1 for record in self.body)
        return lone * 2 <= len(self.body) or self.dialect.delimiter == self.sample.usual

    def _is_column_of_numbers(self) -> bool:
        name = "".join(self.header)
        is_name = self.has_header and not (value_kind(name) or is_comment(name) or any(m in name for m in DELIMITERS))
        if not (is_name and self.body):
            return False
        lines = "".join(record.cells[0] + "\n" for record in self.body)
        return self.position == 0 and any(first_misfit(lines, mark) is None for mark in OTHER_MARK)

    @cached_property
    def faults(self) -> float:
        """About how many rows it gets wrong."""
        in_header = self.records[self.position].is_broken if self.records else 0
        return in_header + sum(map(self._fault, self.body))

    def _fault(self, record: _Record) -> float:
        cells, dialect = record.cells, self.dialect
        if record.is_broken or width(cells) > self.count or len(cells) == 1 < self.count:
            return 1
        if record.end - record.start > 1 and not self._has_quoted_name:
            lines = self.sample.lines[record.start : record.end]
            if dialect.quote == "'" or (
                dialect.delimiter in _OFTEN_UNQUOTED and dialect.swallows_rows(lines, self.count)
            ):
                return len(lines)
        return 0.5 if len(cells) < min(self.count, width(self.header)) else 0

    @cached_property
    def _has_quoted_name(self) -> bool:
        line = self.sample.lines[self.records[self.position].start]
        return self.has_header and any(
            _is_wrapped(cell, self.dialect.quote) for cell in line.split(self.dialect.separator)
        )

    @property
    def keeps_quoted_names(self) -> bool:
        """Whether its names are still in quotes of a kind that it does not take for quotes."""
        if not (self.has_header and self.header):
            return False
        if self.dialect.quote == '"':
            return all(_is_wrapped(name, "'") for name in self.header)
        return any(_is_wrapped(name, '"') for name in self.header)

    @cached_property
    def has_spaced_rows(self) -> bool:
        """Whether a space follows every delimiter in the rows. Round a number it would not matter."""
        cells = [cell for record in self.body for cell in record.cells[1:] if cell]
        is_spaced = all(cell.startswith(" ") for cell in cells)
        return is_spaced and any(cell.strip() and value_kind(cell) != "number" for cell in cells)

    @cached_property
    def leftovers(self) -> int:
        """How many kinds of markup it leaves in the cells."""
        is_header_spaced = len(self.header) > 1 and all(name.startswith(" ") for name in self.header[1:])
        if self.sample.keeps_row_spaces:
            return is_header_spaced
        rows = [record.cells for record in self.body]
        spaced_quotes = any(cell.startswith(' "') and cell.endswith('"') for row in rows for cell in row[1:])
        is_padded = self.dialect.trim != "both" and all(
            any(cell.endswith(" ") for row in part for cell in row[:-1]) for part in ([self.header], rows)
        )
        is_spaced = is_header_spaced or self.has_spaced_rows or spaced_quotes
        return self.keeps_quoted_names + (is_spaced and self.dialect.trim == "none") + is_padded

    def merit_of_dialect(self) -> tuple[float, ...]:
        """For comparing the candidates that share a delimiter."""
        seen, dialect = self.sample.options.seen, self.dialect
        is_as_saved = (dialect.quote, dialect.escape) == (seen.quote or '"', seen.escape or "none")
        unquotes_header = not (dialect.quote == NONE and self.keeps_quoted_names)
        return self.familiar_names, unquotes_header, self.is_table, -self.faults, -self.leftovers, is_as_saved

    def merit(self) -> tuple[float, ...]:
        """For comparing the best candidates of different delimiters. Earlier parts weigh more."""
        delimiter, usual = self.dialect.delimiter, self.sample.usual
        if not self.is_table:
            return (self.familiar_names if delimiter == NONE else 0), False, delimiter == NONE
        cells = [cell for record in self.body[:_ROWS_TO_TYPE] for cell in record.cells]
        has_stray_quotes = any(cell.endswith('"') and cell.count('"') % 2 for cell in cells)
        regularity = round(1 - self.faults / (len(self.body) + 1) - has_stray_quotes / 4, 1)
        is_punctuation = delimiter == "," and self.dialect.trim != "none"
        typed = sum(len(cell.strip()) for cell in cells if value_kind(cell))
        # Both fit every row of "a;b, in €" over "x;y,z", and there the comma is the accident.
        prior = 2 if delimiter == ";" and usual == "," else 1 if delimiter == usual else 0
        is_tab = delimiter == "\t"
        return self.familiar_names, True, regularity, is_tab, not is_punctuation, typed, prior == 2, self.count, prior


def _is_wrapped(cell: str, quote: str) -> bool:
    cell = cell.strip()
    return len(cell) > 1 and cell[0] == cell[-1] == quote


def sniff(name: str, lines: Iterator[str], options: ReadOptions, usual: str, note: Note) -> TableShape:
    """The best reading of a file's first lines. `usual` is the delimiter that its format suggests."""
    sample = _Sample(name, lines, options, usual)
    bests = [
        max(candidates, key=_Candidate.merit_of_dialect)
        for delimiter in sample.delimiters()
        if (candidates := [_Candidate(sample, dialect) for dialect in sample.dialects(delimiter)])
    ]
    if not bests:
        delimiter = brief(sample.delimiters()[0])
        raise VcpError(f"{name}: {delimiter} cannot be the delimiter, or cannot go with this --quote and --escape")
    best = max(bests, key=_Candidate.merit) if len(bests) > 1 else bests[0]
    if not any(map(width, best.rows)):
        raise VcpError(f"{name}: the file is empty from line {sample.start + 1} on")
    _note_delimiter(best, note)
    shape = _shape(best, note)
    _note_header(best, note)
    note_quoting(shape.dialect, options, note)
    _note_spaces(best, note)
    return shape


def _shape(best: _Candidate, note: Note) -> TableShape:
    sample, dialect, options = best.sample, best.dialect, best.sample.options
    lines_before = best.records[best.position].end if best.has_header else sample.start
    if dialect.delimiter == NONE and not options.delimiter and not _has_unquoted(best, sample.usual):
        dialect = replace(dialect, delimiter=sample.usual)  # which other programs can be told

    def note_name(topic: str, message: str) -> None:
        if topic != "header" or not options.header_row:
            note(topic, message)

    header = best.header if best.has_header else []
    widest = width(header)
    if widest < len(header) or not best.has_header:
        widest = max([widest, *(width(record.cells) for record in sample.records(dialect, lines_before))])
    names = column_names(header, max(1, min(len(header), widest) if best.has_header else widest), note_name)
    others = sample.dialects(best.dialect.delimiter, even_if_unseen=True)
    alternatives = [
        replace(other, delimiter=dialect.delimiter)
        for other in others
        if other != best.dialect and other.trim == dialect.trim and other.quote != "'" and _fits_too(best, other)
    ]
    start = len("".join(sample.lines[:lines_before]).encode())
    has_preamble = lines_before > (1 if options.header_row is None else options.header_row)
    return TableShape(dialect, tuple(names), lines_before, start, has_preamble, tuple(alternatives))


def _fits_too(best: _Candidate, dialect: Dialect) -> bool:
    text = best.sample.text
    if '"' not in text and "\\" not in text and best.dialect.quote != "'":
        return True
    other = _Candidate(best.sample, dialect)
    return other.header == best.header and other.faults <= best.faults


def _has_unquoted(best: _Candidate, delimiter: str) -> bool:
    if delimiter not in best.sample.text:
        return False
    records = best.sample.records(replace(best.dialect, delimiter=delimiter), best.records[best.position].start)
    return any(len(record.cells) > 1 for record in records)


def _note_delimiter(best: _Candidate, note: Note) -> None:
    sample, delimiter, seen = best.sample, best.dialect.delimiter, best.sample.options.seen
    if sample.options.delimiter:
        return
    if delimiter == NONE:
        _note_one_column(best, note)
        return
    before = seen.delimiter if len(seen.columns) != 1 and best.count > 1 else None
    if delimiter != (before or sample.usual):
        was = f"; it was {brief(before)} before" if before else ""
        named = DELIMITERS.get(delimiter, brief(delimiter))
        note("delimiter", f"cells are delimited by {named}{was}. If that is wrong, give --delimiter")
    elif best.count == 1 and len(sample.delimiters()) == 1:
        _note_one_column(best, note)


def _note_one_column(best: _Candidate, note: Note) -> None:
    if best.is_table or best.familiar_names:
        return
    for delimiter, named in DELIMITERS.items():
        holders = sum(delimiter in record.cells[0] for record in best.body)
        is_common = holders * 2 > len(best.body) or (holders > 1 and holders * 3 > len(best.body))
        is_telling = is_common or delimiter == best.sample.usual or any(delimiter in name for name in best.header)
        if is_telling and _has_unquoted(best, delimiter):
            advice = "If they are delimiters, give --delimiter, and --header-row if there is a title"
            note("delimiter", f"read as one column, though its lines hold {named}. {advice}")
            return


def _note_header(best: _Candidate, note: Note) -> None:
    if best.sample.options.header_row is not None:
        return
    above, line = sum(map(bool, map(width, best.rows[: best.position]))), best.records[best.position].start + 1
    if above:
        left_out = "a title above it was" if above == 1 else f"{above:,} lines above it were"
        note("title", f"line {line} is the header; {left_out} left out. See --header-row")
    if looks_like_data(best.rows, best.position):
        options = f"--header-row 0 --skip-lines {line - 1}" if above else "--header-row 0"
        note("header", f"line {line} looks like data, but is taken for the header. If there is none, give {options}")
    elif not best.familiar_names and (second := second_header(best.rows, best.position)) is not None:
        line = best.records[second].start + 1
        advice = f"If it is the header, give --header-row {line}"
        note("second header", f"line {line} is unlike the rows below it, but is read as data. {advice}")


def note_quoting(dialect: Dialect, options: ReadOptions, note: Note) -> None:
    """Say what was guessed about quotes and escapes, unless it is the standard."""
    if dialect.quote != '"' and not options.quote:
        how = "quotes are read as part of the text" if dialect.quote == NONE else f"cells are quoted by {dialect.quote}"
        note("quote", f"{how}. If that is wrong, give --quote '\"'")
    if dialect.escape != "none" and not options.escape:
        note("escape", "a backslash escapes the character after it. If that is wrong, give --escape none")


def _note_spaces(best: _Candidate, note: Note) -> None:
    if best.sample.options.trim:
        return
    if best.dialect.trim != "none":
        spaces = "the space after each delimiter was" if best.dialect.trim == "leading" else "spaces round cells were"
        note("spaces", f"{spaces} left out. If that is wrong, give --trim none")
    elif best.sample.keeps_row_spaces and best.has_spaced_rows:
        note("kept spaces", "cells begin with a space, which is kept. To leave it out, give --trim leading")
