"""CSV and TSV files as tables."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import copy, deepcopy
from itertools import repeat
from typing import Final, TypeAlias

import msgspec
from msgspec.structs import replace

from vcptui.formats.cells import NumberKind, Reading, converted
from vcptui.formats.columns import Columns
from vcptui.formats.csv.batches import Batch
from vcptui.formats.csv.cuts import row_start_after
from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.csv.lines import LineReader, text_lines
from vcptui.formats.csv.scanner import BadRow, RowScanner
from vcptui.formats.csv.sniffer import note_quoting, sniff
from vcptui.formats.decoding import PartEncoding
from vcptui.formats.document import ByteRange, ReadMode, ScanResult, SchemaMismatch, StructLayout, Structs, Table
from vcptui.formats.header import note_totals, width
from vcptui.formats.options import NONE, ReadOptions, Seen, located
from vcptui.formats.ranges import RangedTable
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError
from vcptui.language.schema import Tuple
from vcptui.language.structs import record_class
from vcptui.language.values import Value, brief

_ODDITIES: Final = {
    "empty": "empty rows left out",
    "short": "short rows filled up with empty cells",
    "long": "bad lines skipped",
}

_Converted: TypeAlias = tuple[int, list[Sequence[Value]]]
"""The number of rows in a batch, and the columns that are used."""


class _Tally(msgspec.Struct):
    """What a pass found that the user may have to be told. Those of pieces add up to that of their table."""

    start: int
    columns: Columns
    used: list[str]
    oddities: Counter[str]
    last_row: list[str] = []


class CsvTable(RangedTable):
    """The rows of a delimited file, as objects. Its dialect and header are judged by its first lines."""

    SKIPS_ATOMS = True
    HAS_COLUMNS = True
    _encoding: PartEncoding | None = None
    """That of its pieces, once it has been cut."""

    def __init__(self, source: Source, options: ReadOptions, usual_delimiter: str) -> None:
        self.source, self.options = source, options
        self.shape = sniff(source.name, text_lines(source.blocks()), options, usual_delimiter, self._note)
        self.names = self.shape.names
        self._start = self.shape.start
        self.columns = source.evidence.columns(options, self.shape.dialect.delimiter)
        for name in self.names:
            self.columns.observe(name, ())
        super().__init__(source.reporter, source.size)

    def _note(self, topic: str, message: str) -> None:
        self.source.reporter.note(self.source.name, topic, message)

    @property
    def assumptions(self) -> object:
        """A late row can change how earlier ones are read and leave the schema as it is: 1.234 may become 1234."""
        typings = [self.columns.typings[name] for name in self.names]
        return self.member, self.shape.dialect, [(typing.reading, typing.needs_others) for typing in typings]

    def _retype(self) -> None:
        self.member = Tuple({name: self.columns.typings[name].node for name in self.names})

    def can_make_struct(self, node: Tuple) -> bool:
        """Any row can be one, since its fields are filled by position."""
        return True

    def can_keep_order(self, node: Tuple) -> bool:
        """All rows have the header's."""
        return True

    def _lines(self) -> LineReader:
        return LineReader(self.source.blocks(), self._start)

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """Each batch is converted as the cells seen so far suggest. A later cell may prove that wrong."""
        layout = structs.get(())
        names = list(self._used(layout))
        struct = record_class(tuple(layout.attributes[name] for name in names), tuple(names)) if layout else None
        return (_records(length, values, names, struct) for length, values in self._passes(layout, mode))

    def read_columns(self, structs: Structs, mode: ReadMode) -> Iterator[dict[str, Sequence[Value]]]:
        """The same values as `read`."""
        layout = structs[()]
        attributes = [layout.attributes[name] for name in self._used(layout)]
        return (dict(zip(attributes, values, strict=True)) for _, values in self._passes(layout, mode))

    def _used(self, layout: StructLayout | None) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names) if not layout or name not in layout.skipped}

    def _passes(self, layout: StructLayout | None, mode: ReadMode) -> Iterator[_Converted]:
        """A late row may prove the dialect wrong. Then an inferring pass starts again, and gives only the new rows."""
        given = 0
        while True:
            try:
                passed = 0
                for length, values in self._pass(self._used(layout), mode):
                    passed += length
                    if (new := passed - given) > 0:
                        yield new, values if new == length else [column[-new:] for column in values]
                        given = passed
                return
            except BadRow as bad:
                if mode == "trust" or not self._change_dialect(bad):
                    raise self._error(bad) from None
                if mode == "verify":
                    raise SchemaMismatch from None

    def _pass(self, used: dict[str, int], mode: ReadMode) -> Iterator[_Converted]:
        self._retype()
        assumed, typings = self.assumptions, self.columns.typings
        observed = {} if mode == "trust" else used
        if any(typings[name].needs_others for name in observed):  # another column may settle its decimal mark
            observed = self._used(None)
        doubts_quotes = mode != "trust" and any(other.quote == NONE for other in self.shape.alternatives)
        scanner = RowScanner(
            self._lines(), self.shape.dialect, len(self.names), self.options.skip_bad_lines, doubts_quotes
        )
        wanted = observed or used
        familiar = self._expect(scanner, wanted)
        tally = _Tally(self._start, self.columns, list(used), scanner.oddities)
        for batch in scanner.batches():
            values = self._values(batch, used, observed, familiar)
            tally.last_row = batch.last_row()
            batch.release()
            if self.columns.typings is not typings:
                typings, familiar = self.columns.typings, self._expect(scanner, wanted)
                self._retype()
                if mode == "verify" and self.assumptions != assumed:
                    raise SchemaMismatch
            self._note_oddities(tally.oddities)
            yield batch.length, values
        self._finish(tally)

    def _expect(self, scanner: RowScanner, wanted: dict[str, int]) -> dict[str, NumberKind]:
        """Tell the scanner what the wanted columns have held so far, and return their kinds of numbers."""
        familiar = self.columns.familiar_numbers(wanted)
        scanner.want({position: familiar.get(name) for name, position in wanted.items()})
        return familiar

    def _values(
        self, batch: Batch, used: dict[str, int], observed: dict[str, int], familiar: dict[str, NumberKind]
    ) -> list[Sequence[Value]]:
        """The used columns, converted after the observed ones have been added to the evidence."""
        wanted = observed or used
        numbers: dict[tuple[str, Reading], list[Value] | None]
        numbers = {(name, kind.mark): batch.numbers(wanted[name], kind) for name, kind in familiar.items()}
        unfamiliar = wanted.keys() - {name for (name, _), column in numbers.items() if column}
        cells = {name: batch.texts(position) for name, position in wanted.items() if name in unfamiliar}
        numbers |= {(name, "."): self.columns.observe(name, column) for name, column in cells.items() if observed}
        readings = {name: self.columns.typings[name].reading for name in used}
        return [
            numbers.get((name, readings[name])) or converted(cells.get(name) or batch.texts(position), readings[name])
            for name, position in used.items()
        ]

    def _note_oddities(self, oddities: Counter[str]) -> None:
        for topic, number in oddities.items():
            self._note(topic, f"{_ODDITIES[topic]}: {number:,}")

    def _finish(self, tally: _Tally) -> None:
        self._note_oddities(tally.oddities)
        note_totals(tally.last_row, self._note)
        self.columns.explain(self._note, tally.used)

    def _change_dialect(self, bad: BadRow) -> bool:
        """Take up another way of quoting, if one fits both the first lines and this row."""
        fitting = [other for other in self.shape.alternatives if _reads(other, bad.lines, len(self.names))]
        if fitting:
            self.shape = replace(self.shape, dialect=fitting[0], alternatives=tuple(fitting[1:]))
            note_quoting(fitting[0], self.options, self._note)
        return bool(fitting)

    def _error(self, bad: BadRow) -> VcpError:
        text, dialect, count = "".join(bad.lines), self.shape.dialect, len(self.names)
        if bad.cells is None:
            position = max(text.find(dialect.quote), 0)
            problem = (
                f"a quoted cell is not closed where it should be. A quote inside one is written {dialect.quote * 2}; "
                "or see --quote and --escape"
            )
        else:
            delimiter = re.escape(dialect.separator)
            spot = re.match(rf'(?:(?: *"(?:[^"]|"")*+"|[^{delimiter}]*){delimiter}){{{count}}}', text)
            position = spot.end() if spot else 0
            problem = (
                f"this row has {len(bad.cells)} cells, and the header {count}. A cell that holds "
                f"{brief(dialect.delimiter)} needs quotes; or see --delimiter, --header-row and --skip-bad-lines"
            )
        return located(
            self.source.name, text, position, problem, *self.source.place_of(self._text_start() + bad.offset)
        )

    def _text_start(self) -> int:
        """Where its rows start in the text as UTF-8."""
        return self._start

    def _extent(self) -> tuple[int, int] | None:
        source, dialect = self.source, self.shape.dialect
        self._encoding = source.part_encoding() if (dialect.delimiter + dialect.quote).isascii() else None
        if self._encoding is None:
            return None
        start = self._start
        if self._encoding.name != "utf-8":  # a byte for each character
            head = source.file.read(0, start).decode(self._encoding.name, "replace").encode()[:start]
            return len(head.decode()), source.size
        while source.start.startswith(codecs.BOM_UTF8, start - self._start):
            start += len(codecs.BOM_UTF8)
        return start, source.size

    def _cut_after(self, position: int, end: int) -> tuple[int, int] | None:
        cut = row_start_after(position, self.source.file.read, self.shape.dialect)
        return None if cut is None else (cut, cut)

    def _piece(self, part: ByteRange) -> Table:
        return _CsvPiece(self, part)

    def absorb(self, results: Sequence[ScanResult]) -> bool:
        """Merge the evidence and the counts of the pieces, and make the notes that one pass would have."""
        tallies = {result.tally.start: result.tally for result in results if isinstance(result.tally, _Tally)}
        if not tallies or not super().absorb(results):
            return False
        whole = _Tally(self._start, self.columns, [], Counter())
        for _, tally in sorted(tallies.items()):
            self.columns.merge(tally.columns)
            whole.oddities += tally.oddities
            whole.used, whole.last_row = tally.used, tally.last_row or whole.last_row
        self._retype()
        self._finish(whole)
        return True

    def _first_records(self, most: int | None, mode: ReadMode = "verify") -> list[Value]:
        """A late cell can turn a whole column to text, so a wrong guess means reading again."""
        try:
            rows = super()._first_records(most, mode)
        except SchemaMismatch:
            super()._first_records(most, "infer")
            rows = super()._first_records(most, "trust")
        self.columns.explain(self._note, self.names)
        return rows

    @property
    def is_plain(self) -> bool:
        """Whether a standard CSV reader, told the delimiter and the lines to skip, finds the same cells and numbers."""
        return self.shape.dialect.is_standard and self.columns.are_plain

    def seen(self) -> Seen:
        """What was guessed, for the session file."""
        dialect = self.shape.dialect
        return replace(
            self.columns.seen(),
            delimiter=None if dialect.delimiter == NONE else dialect.delimiter,
            quote=None if dialect.quote == '"' else dialect.quote,
            escape=None if dialect.escape == "none" else dialect.escape,
            trim=dialect.trim,
            plain=self.is_plain and not self.shape.has_guessed_preamble,
        )


class _CsvPiece(CsvTable):
    """The rows in a range of bytes. It makes no notes of its own: its tally goes to the table."""

    CAN_BE_CUT = False
    byte_range: ByteRange

    def __init__(self, table: CsvTable, part: ByteRange) -> None:
        self.source, self.options, self.shape, self.names = copy(table.source), table.options, table.shape, table.names
        self.columns, self.member, self.hint = deepcopy(table.columns), table.member, None
        self.byte_range, self._start, self.size, self._encoding = part, part.start, part.size, table._encoding
        self.reporter, self.is_small, self._in_memory = self.source.reporter, False, None

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in self.__dict__.items() if name != "reporter"}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.reporter = self.source.reporter

    def _lines(self) -> LineReader:
        return LineReader(self.source.part_blocks(self.byte_range, self._encoding))

    def _text_start(self) -> int:
        if self._encoding is None or self._encoding.name == "utf-8":
            return self._start
        return sum(map(len, self.source.part_blocks(ByteRange(0, self._start), self._encoding)))

    def _note(self, topic: str, message: str) -> None:
        pass

    def _finish(self, tally: _Tally) -> None:
        self.tally = tally


def _records(length: int, values: list[Sequence[Value]], names: list[str], struct: type | None) -> list[Value]:
    if struct is None:
        return list(map(dict, map(zip, repeat(names), zip(*values, strict=True))))
    return list(map(struct, *values)) if values else [struct()] * length


def _reads(dialect: Dialect, lines: list[str], count: int) -> bool:
    """Whether the first row of these lines has the right number of cells in this dialect."""
    try:
        row = next(iter(dialect.reader(lines)), [])
    except csv.Error:
        return False
    return width(row) <= count <= len(row)
