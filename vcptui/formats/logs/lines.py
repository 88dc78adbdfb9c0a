"""Tables whose records are lines, so that a plain file can be cut after any of them."""

import codecs
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import NamedTuple

from vcptui.formats.document import ByteRange, ReadMode, ScanResult, Structs, Table
from vcptui.formats.evidence import Evidence
from vcptui.formats.options import ReadOptions, located
from vcptui.formats.ranges import RangedTable
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError
from vcptui.language.schema import TEXT
from vcptui.language.values import Value

_LONGEST_LINE = 64_000_000
_CUT_WINDOW = 64 * 1024
_END_OF_DOS_FILE = b"\x1a"


class LineCounts(NamedTuple):
    """What a pass found. Those of pieces add up to that of their table."""

    start: int
    counts: Counter[str]
    """By what the user is to be told of them."""
    evidence: Evidence


class Pass:
    """One pass over the lines: where it stands, and what it has counted."""

    def __init__(self, table: "LineTable") -> None:
        self._table = table
        self.lines_before = 0
        """Before the batch that is being read, in the file or the piece."""
        self.counts: Counter[str] = Counter()

    def reject(self, lines: list[str], position: int, problem: str, column: int = 0) -> None:
        """Raise the error for a bad line of the batch, or count it if such are skipped. A blank line is not bad."""
        if not lines[position].strip():
            return
        if not self._table.skip_bad_lines:
            advice = "To pass over bad lines, give --skip-bad-lines; to keep all as text, --input-format lines"
            raise located(self._table.source.name, lines[position], column, f"{problem}. {advice}", self.line(position))
        self.counts["bad lines skipped"] += 1

    def line(self, position: int) -> int:
        """The number in the whole file of a line of the batch."""
        return self._table.first_line() + self.lines_before + position


class LineTable(RangedTable):
    """A file, or a range of its bytes. A format makes its records from `line_batches`."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        if next(source.blocks(), b"").lstrip(b"\0").count(0, 0, 200) > 3:  # a log that was truncated in use begins so
            raise VcpError(f"{source.name}: this is not text. If it is, name its encoding with --encoding")
        self.source, self.skip_bad_lines = source, options.skip_bad_lines
        self._ends_lines_with_return = b"\r" in source.start and b"\n" not in source.start
        self._mark_size = len(codecs.BOM_UTF8) if source.start.startswith(codecs.BOM_UTF8) else 0
        super().__init__(source.reporter, source.size)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"reporter": None, "_in_memory": None, "is_small": False}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.reporter = self.source.reporter

    def line_batches(self, current: Pass) -> Iterator[list[str]]:
        """The lines of each block, without their ends."""
        unfinished: list[bytes] = []
        for block in self.source.part_blocks(self.byte_range) if self.byte_range else self.source.blocks():
            if self._ends_lines_with_return:
                block = block.replace(b"\r", b"\n")
            if end := block.rfind(b"\n") + 1:
                lines = _split(b"".join([*unfinished, block[:end]]))
                yield lines
                self._note_counts(current.counts)
                current.lines_before += len(lines)
                unfinished.clear()
            unfinished.append(block[end:])
            if sum(map(len, unfinished)) > _LONGEST_LINE:
                place = f"{self.source.name}, line {current.line(0)}"
                raise VcpError(f"{place}: the line is longer than {_LONGEST_LINE:,} bytes, which is the limit")
        if last := b"".join(unfinished).removesuffix(_END_OF_DOS_FILE):
            yield _split(last + b"\n")
        if self.byte_range:
            self.tally = LineCounts(self.byte_range.start, current.counts, self.source.evidence)
        else:
            self.finish(LineCounts(0, current.counts, self.source.evidence))

    def _note_counts(self, counts: Counter[str]) -> None:
        for what, number in counts.items() if self.byte_range is None else ():
            self.reporter.note(self.source.name, what, f"{what}: {number:,}")

    def finish(self, tally: LineCounts) -> None:
        """Make the notes for a pass over the whole file."""
        self._note_counts(tally.counts)

    def absorb(self, results: Sequence[ScanResult]) -> bool:
        """Add up the counts of the pieces, and make the notes that one pass would have."""
        tallies = {result.tally.start: result.tally for result in results if isinstance(result.tally, LineCounts)}
        if not tallies or not super().absorb(results):
            return False
        counts: Counter[str] = Counter()
        for start in sorted(tallies):
            counts += tallies[start].counts
            self.source.evidence.merge(tallies[start].evidence)
        self.finish(LineCounts(0, counts, self.source.evidence))
        return True

    def first_line(self) -> int:
        """The number of its first line in the file. A piece must count the lines before it, so only errors ask."""
        before = ByteRange(0, self.byte_range.start if self.byte_range else 0)
        return 1 + sum(block.count(b"\n") for block in self.source.part_blocks(before))

    def _extent(self) -> tuple[int, int] | None:
        return None if self.source.is_recoded or self._ends_lines_with_return else (self._mark_size, self.source.size)

    def _cut_after(self, position: int, end: int) -> tuple[int, int] | None:
        found = self.source.file.read(position, position + _CUT_WINDOW).find(b"\n")
        return None if found < 0 else (position + found + 1,) * 2

    def _piece(self, part: ByteRange) -> Table:
        piece = deepcopy(self)
        piece.byte_range, piece.size = part, part.size
        return piece


def _split(whole_lines: bytes) -> list[str]:
    text = whole_lines.decode()
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    if "\ufeff" in text:  # files that were joined, each with its byte-order mark
        text = text.replace("\n\ufeff", "\n").removeprefix("\ufeff")
    return text.split("\n")[:-1]


class PlainLinesTable(LineTable):
    """Each line as a text."""

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """Every line is text, so the schema always holds."""
        self.member = TEXT
        return self.line_batches(Pass(self))
