"""CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat

import msgspec
from msgspec.structs import replace

from vcptui.formats.columns import Columns
from vcptui.formats.document import ReadMode, SchemaMismatch, Structs, Table
from vcptui.formats.header import column_names, filled, find_header, note_totals, width
from vcptui.formats.options import ReadOptions, Seen, located
from vcptui.formats.pinned import InputChanged
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError
from vcptui.language.schema import Tuple
from vcptui.language.values import Value, brief

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_CELLS_IN_A_BATCH = 20_000
_LEAST_ROWS_IN_A_BATCH = 50
_ROWS_TO_GUESS_FROM = 200


class CsvTable(Table):
    """The rows of a delimited file, as objects. Its dialect and header are settled when it is opened."""

    def __init__(self, source: Source, options: ReadOptions, usual_delimiter: str) -> None:
        self.source, self.options = source, options
        head = list(islice(self._lines(), 5 * _ROWS_TO_GUESS_FROM))
        if not "".join(head).strip():
            raise VcpError(f"{source.name}: the file is empty")
        if "\0" in head[0] or "".join(head[:20]).count("\0") > 20:
            raise VcpError(f"{source.name}: this is not text. If it is, name its encoding with --encoding")
        declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', head[0], re.IGNORECASE)
        self.lines_before = 1 if declared else 0
        self.delimiter = options.delimiter or (declared[1] if declared else _guess_delimiter(head, usual_delimiter))
        if self.delimiter in '"\r\n':
            raise VcpError(f"{source.name}: {brief(self.delimiter)} cannot be the delimiter")
        if not options.delimiter and self.delimiter != (options.seen.delimiter or usual_delimiter):
            before = f"; it was {brief(options.seen.delimiter)} before" if options.seen.delimiter else ""
            named = DELIMITERS.get(self.delimiter, brief(self.delimiter))
            self._note("delimiter", f"cells are delimited by {named}{before}. If that is wrong, give --delimiter")
        self._spaced = False
        self.names = self._read_header(head)
        self.columns = Columns(options, self.delimiter)
        for name in self.names:
            self.columns.observe(name, ())
        super().__init__(source.reporter, source.size)

    def _note(self, topic: str, message: str) -> None:
        self.source.reporter.note(self.source.name, topic, message)

    def _lines(self) -> Iterator[str]:
        def pieces() -> Iterator[list[str]]:
            rest = ""
            for block in self.source.blocks():
                lines = io.StringIO(rest + block.decode(), newline="").readlines()
                rest = "" if lines[-1].endswith("\n") else lines.pop()
                yield lines
            yield [rest] if rest.strip("\x1a") else []  # DOS ends a file with Ctrl+Z

        return chain.from_iterable(pieces())

    def _read_header(self, head: list[str]) -> list[str]:
        wanted = self.options.header_row
        if wanted:
            self.lines_before = wanted - 1
            head = list(islice(self._lines(), wanted + _ROWS_TO_GUESS_FROM))
        reader = csv.reader(head[self.lines_before :], delimiter=self.delimiter)
        rows, ends = [], []
        for row in reader:
            rows.append(row)
            ends.append(self.lines_before + reader.line_num)
        if not any(map(filled, rows)):
            raise VcpError(f"{self.source.name}: the file is empty from line {self.lines_before + 1} on")
        position = find_header(rows) if wanted is None else 0
        if any(map(filled, rows[:position])):
            line = ends[position - 1] + 1
            self._note("title", f"line {line} is the header; a title above it was left out. See --header-row")
        header = rows[position]
        if len(header) > 1 and all(cell.startswith(" ") for cell in header[1:]):
            self._spaced = True
            header = next(self._reader(head[ends[position - 1] if position else self.lines_before :], False))
            self._note("spaces", "the space after each delimiter was left out")
        widest = max(map(width, rows[position:]))
        if wanted == 0:
            return column_names([], widest, self._note)
        self.lines_before = ends[position]
        return column_names(header, max(1, min(len(header), widest)), self._note)

    def _reader(self, lines: Iterable[str], strict: bool = True) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self._spaced, strict=strict)

    def can_make_struct(self, node: Tuple) -> bool:
        """Any row can be one, since its fields are filled by position."""
        return True

    def _cells(self) -> Iterator[list[tuple[str, ...]]]:
        """Batches of rows, turned into columns."""
        count = len(self.names)
        reader = self._reader(islice(self._lines(), self.lines_before, None))
        oddities: Counter[str] = Counter()
        while True:
            try:
                rows = list(islice(reader, max(_LEAST_ROWS_IN_A_BATCH, _CELLS_IN_A_BATCH // count)))
            except csv.Error:
                raise self._first_fault() from None
            if not rows:
                return
            if set(map(len, rows)) != {count} or not all(map(any, rows)):
                rows = self._evened(rows, oddities)
            if rows:
                yield list(zip(*rows, strict=True))

    def _evened(self, rows: list[list[str]], oddities: Counter[str]) -> list[list[str]]:
        count, even = len(self.names), []
        for row in rows:
            if not filled(row) and not (count == 1 and row == [""]):
                oddities["empty"] += bool(row) or count == 1
            elif width(row) > count:
                if not self.options.skip_bad_lines:
                    raise self._first_fault()
                oddities["long"] += 1
            else:
                oddities["short"] += len(row) < count
                even.append((row + [""] * count)[:count])
        said = {
            "empty": "empty rows left out",
            "short": "short rows filled up with empty cells",
            "long": "bad lines skipped",
        }
        for topic, number in (+oddities).items():
            self._note(topic, f"{said[topic]}: {number:,}")
        return even

    def _first_fault(self) -> VcpError:
        """Read again, a row at a time, to find the place."""
        pending: list[str] = []
        lines = islice(self._lines(), self.lines_before, None)
        reader = self._reader(pending.append(line) or line for line in lines)  # type: ignore[func-returns-value]
        line, count = self.lines_before + 1, len(self.names)
        try:
            for row in reader:
                if width(row) > count and not self.options.skip_bad_lines:
                    problem = (
                        f"this row has {len(row)} cells, and the header {count}. A cell that holds "
                        f"{brief(self.delimiter)} needs quotes; "
                        "or see --delimiter, --header-row and --skip-bad-lines"
                    )
                    cells = rf'(?: *"(?:[^"]|"")*+"|[^{re.escape(self.delimiter)}]*){re.escape(self.delimiter)}'
                    spot = re.match(f"(?:{cells}){{{count}}}", "".join(pending))
                    return located(self.source.name, "".join(pending), spot.end() if spot else 0, problem, line)
                line += len(pending)
                pending.clear()
        except csv.Error:
            text = "".join(pending[:3])
            problem = 'a quoted cell is not closed where it should be. A quote inside one is written ""'
            return located(self.source.name, text, max(text.find('"'), 0), problem, line)
        return InputChanged(self.source.name)

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """Each batch is converted as the cells seen so far suggest. A later cell may prove that wrong."""
        names = self.names
        struct = msgspec.defstruct("Row", structs[()].attributes.values(), gc=False) if structs else None
        last_row: list[str] = []
        self._decide()
        for cells in self._cells():
            if mode != "trust" and not self.options.text:
                for name, each in zip(names, cells, strict=True):
                    self.columns.observe(name, each)
                before = self.member, self.readings
                self._decide()
                if before != (self.member, self.readings) and mode == "verify":
                    raise SchemaMismatch
            values = list(map(self.columns.converted, names, cells))
            yield list(
                map(struct, *values) if struct else map(dict, map(zip, repeat(names), zip(*values, strict=True)))
            )
            last_row = [each[-1] for each in cells]
        note_totals(last_row, self._note)
        self.columns.explain(self._note)

    def _decide(self) -> None:
        self.readings = [self.columns.typings[name].reading for name in self.names]
        self.member = Tuple({name: self.columns.typings[name].node for name in self.names})

    def _first_records(self, most: int | None, mode: ReadMode = "verify") -> list[Value]:
        """A late cell can turn a whole column to text, so a wrong guess means reading again."""
        try:
            rows = super()._first_records(most, mode)
        except SchemaMismatch:
            super()._first_records(most, "infer")
            rows = super()._first_records(most, "trust")
        self.columns.explain(self._note)
        return rows

    def seen(self) -> Seen:
        """What was guessed, for the session file."""
        return replace(self.columns.seen(), delimiter=self.delimiter)


def _guess_delimiter(head: list[str], usual: str) -> str:
    """The one that gives the most rows of one width, header first. The usual one wins a tie."""

    def merit(delimiter: str) -> tuple[bool, float, bool, int]:
        rows = list(islice(csv.reader(head, delimiter=delimiter), _ROWS_TO_GUESS_FROM))
        header = len(rows[find_header(rows)])
        widths = [len(row) for row in rows if filled(row)] or [0]
        stray_quotes = any(cell.endswith('"') and cell.count('"') % 2 for row in rows for cell in row)
        share = round(widths.count(header) / len(widths) - stray_quotes / 2, 1)
        # Both fit every row of "a;b, in €" over "x;1,5", and there the comma is the accident.
        return header > 1, share, delimiter == "\t" or (delimiter == ";" and usual == ","), header

    return max([usual, *DELIMITERS], key=merit)
