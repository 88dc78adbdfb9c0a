"""Many files as one list.

One file is open at a time. All share one `Evidence`, so a column has the same kind in each. A later file may change
how an earlier one should have been read; then what was read is stale, and the pass is made again.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from functools import partial
from itertools import groupby
from typing import Final, NamedTuple, TypeVar

from msgspec.structs import replace

from vcptui.formats.document import (
    Document,
    Expected,
    ReadMode,
    ScanResult,
    SchemaMismatch,
    Structs,
    Table,
    schema_of,
    tables_of,
    value_of,
)
from vcptui.formats.evidence import Evidence
from vcptui.formats.inputs import as_text, data_files, is_unpacked_whole, named_format, open_source, unpacked_size
from vcptui.formats.json.table import JsonTable
from vcptui.formats.json.typed import can_be_struct, can_check_order
from vcptui.formats.locations import SESSION_SUFFIX, pin, require_input, stored_size
from vcptui.formats.logs import LINES
from vcptui.formats.options import ReadOptions, Reporter, Seen
from vcptui.formats.pinned import PinnedFile
from vcptui.formats.shared_layout import SharedLayout
from vcptui.formats.source import BLOCK, Source
from vcptui.formats.stack_notes import FileNotes
from vcptui.language.drift import needs_keys
from vcptui.language.errors import VcpError
from vcptui.language.infer import ROW, TooDeep, extend, infer
from vcptui.language.schema import TEXT, UNKNOWN, Collection, Node, Tuple, fields_of
from vcptui.language.values import Value, brief

T = TypeVar("T")

_SHORT_FILE: Final = 2_000_000
"""The pool never cuts such a file, so it is read the same way by any number of processes."""
_BARE_VALUE: Final = "value"
"""The field that holds a member that is no object, so that the file's path can stand beside it."""


def open_stack(
    paths: Sequence[str],
    options: ReadOptions,
    file_field: str | None,
    reporter: Reporter,
    pipes: Mapping[str, PinnedFile] | None = None,
) -> Document:
    """One list of the records of the files, patterns and folders. `pipes` has those paths that were read already."""
    table = StackedTable(stacked_files(paths), options, file_field, reporter, pipes or {})
    return Document(table, table.seen)


def stacked_files(paths: Sequence[str]) -> list[str]:
    """The files that the paths, patterns and folders stand for, in order. There is at least one."""
    for path in paths:
        require_input(path)
    files = [file for path in paths for file in data_files(path) if not file.endswith(SESSION_SUFFIX)]
    if not files:
        raise VcpError(f"{paths[0]}: there is no data file to read")
    return files


class _Share(NamedTuple):
    """A file, or one of the pieces that it is cut into. Whoever reads it finds the cuts, and all find the same."""

    position: int
    path: str
    weight: float
    number: int = 0
    out_of: int = 1


class _Tally(NamedTuple):
    """What a pass over a piece found."""

    first: tuple[int, int]
    """Where the piece begins: the position of a file, and the number of a share of it."""
    notes: dict[tuple[str, str], str]
    dialects: dict[str, Seen]
    evidence: Evidence
    parts: list[tuple[_Share, ScanResult]]
    """For the files that it has only a part of."""


class StackedTable(Table):
    """The members of each file in turn, or its value where that is no list."""

    FIRST_BATCHES = 16
    CAN_BE_CUT = True
    SKIPS_ATOMS = True

    def __init__(
        self,
        files: Sequence[str],
        options: ReadOptions,
        file_field: str | None,
        reporter: Reporter,
        pinned: Mapping[str, PinnedFile],
    ) -> None:
        self._shares = [_Share(position, file, 1 + unpacked_size(file)) for position, file in enumerate(files)]
        self._options = ReadOptions(**{name: getattr(options, name) for name in ReadOptions.__struct_fields__})
        self._file_field = file_field
        self._versions = dict(pinned)
        """Of the files that have been opened, so that every pass reads the same."""
        self._evidence = Evidence()
        self._revision = self._evidence.settle()
        """That of the evidence when the schema was begun."""
        self._record: Node = UNKNOWN
        """The schema of a record before its file's path is added."""
        self._has_bare_values = False
        self._notes = FileNotes()
        self._dialects: dict[str, Seen] = {}
        self._parts: list[tuple[_Share, ScanResult]] = []
        super().__init__(reporter, sum(map(stored_size, files)))

    @property
    def unpacked_size(self) -> int:
        """Compressed files hold more than their size."""
        return int(sum(share.weight for share in self._shares))

    @property
    def assumptions(self) -> object:
        """A column may come to be read another way, and keep its schema."""
        return self.member, self._revision

    def _is_stale(self) -> bool:
        return self._evidence.settle() != self._revision

    def _settled(self, read: Callable[[], T]) -> T:
        """Read again if that changed the evidence. After one pass it is complete, so a second is the last."""
        result = read()
        while self._is_stale():
            self._in_memory = None
            result = read()
        return result

    def guess(self, hint: Node | None) -> None:
        """The first files may have to be read twice."""
        self._record = UNKNOWN
        self._settled(partial(super().guess, hint))

    def infer_schema(self) -> None:
        """All the files may have to be read twice."""
        self._settled(super().infer_schema)

    def _first_records(self, most: int | None, mode: ReadMode = "infer") -> list[Value]:
        return self._settled(partial(super()._first_records, most, "infer"))

    def can_make_struct(self, node: Tuple) -> bool:
        """Records that their file cannot decode as Structs are made so by way of JSON."""
        return can_be_struct(node, self.member)

    def can_keep_order(self, node: Tuple) -> bool:
        """Only where JSON could, lest every file take the way round."""
        return can_check_order(node)

    def pieces(self, count: int, may_cut_files: bool = True) -> list[Table]:
        """Runs of whole files, of about one size. A file that is bigger than that is cut, if its format allows."""
        size = self.unpacked_size / count
        numbered, done = [], 0.0
        for share in (
            part for whole in self._shares for part in (self._cut(whole, size) if may_cut_files else [whole])
        ):
            numbered.append((min(count - 1, int((done + share.weight / 2) / size)), share))
            done += share.weight
        runs = [[share for _, share in run] for _, run in groupby(numbered, key=lambda pair: pair[0])]
        return [self._piece(run) for run in runs] if len(runs) > 1 else []

    def _cut(self, share: _Share, size: float) -> list[_Share]:
        parts = math.ceil(share.weight / size)
        if parts == 1 or share.out_of > 1 or is_unpacked_whole(share.path):
            return [share]
        with suppress(VcpError):  # which is for the pass over the file to raise, in its turn
            if (file := self._version(share.path)) and not Source(file.name, None, Reporter(), file).zipped:
                return [
                    share._replace(weight=share.weight / parts, number=number, out_of=parts) for number in range(parts)
                ]
        return [share]

    def _piece(self, shares: list[_Share]) -> Table:
        piece = copy(self)
        piece._shares, piece._dialects, piece._evidence = shares, {}, deepcopy(self._evidence)
        piece._notes = FileNotes()
        piece._versions = {s.path: self._versions[s.path] for s in shares if s.path in self._versions}
        piece.size = sum(stored_size(s.path) // s.out_of for s in shares)
        return piece

    @property
    def has_whole_files(self) -> bool:
        """Whether no file of this piece is cut. Only then does an error in it name the right line."""
        return all(share.out_of == 1 for share in self._shares)

    def widen(self, pieces: Sequence["StackedTable"]) -> bool:
        """Take over the schemas that all the pieces have inferred, after `absorb`.

        Returns False if some read a column in another way than all the files call for. They must then infer again.
        """
        if self._is_stale() or any(p._is_stale() or not self._evidence.agrees_with(p._evidence) for p in pieces):
            self._begin_schema()
            return False
        for piece in pieces:
            self._has_bare_values |= piece._has_bare_values
            self._cover(piece._record)
        return True

    def _begin_schema(self) -> None:
        self.member = self._record = UNKNOWN
        self._revision = self._evidence.settle()

    def _cover(self, record: Node) -> bool:
        """Widen the schema, and say whether that changed it."""
        if (wider := extend(self._record, record, self._hint())) == self._record:
            return False
        self.member = self._record = wider
        if self._file_field is not None and isinstance(wider, Tuple):
            self.member = replace(wider, fields=wider.fields | {self._file_field: TEXT})
        return True

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"reporter": None, "_in_memory": None, "is_small": False, "tally": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state, reporter=Reporter())

    def absorb(self, results: Sequence[ScanResult]) -> bool:
        """Take over the notes on whole files, and have each file that was cut add up its own pieces."""
        tallies = {result.tally.first: result.tally for result in results if isinstance(result.tally, _Tally)}
        cut_files: dict[str, list[ScanResult]] = {}
        for _, tally in sorted(tallies.items()):
            self._notes.notes.update(tally.notes)
            self._dialects |= tally.dialects
            self._evidence.merge(tally.evidence)
            for share, result in tally.parts:
                cut_files.setdefault(share.path, []).append(result)
                if share.number == share.out_of - 1 and not self._absorb_parts(share, cut_files.pop(share.path)):
                    return False
        self._notes.tell(self.reporter)
        return bool(tallies) and not cut_files and not self._is_stale()

    def _absorb_parts(self, share: _Share, results: list[ScanResult]) -> bool:
        root = open_source(self._source(share, self._notes.reporter(self.reporter, 0, 0)), self._options).root
        return isinstance(root, Table) and root.absorb(results)

    def _version(self, path: str) -> PinnedFile:
        if path not in self._versions:
            file = pin(path, self.reporter)
            self._versions[path] = file if file.is_pipe else copy(file)
            return file
        return copy(self._versions[path])

    def _source(self, share: _Share, reporter: Reporter) -> Source:
        file = self._version(share.path)
        return Source(file.name, self._options.encoding, reporter, file, self._evidence)

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """The batches of each file in turn."""
        if mode == "infer" and self._is_stale():
            self._begin_schema()
        self._parts = []
        try:
            yield from self._read_files(SharedLayout(self._record, structs, self._file_field), mode)
        finally:
            self._notes.tell(self.reporter)
        first = self._shares[0].position, self._shares[0].number
        self.tally = _Tally(first, self._notes.notes, self._dialects, self._evidence, self._parts)

    def _read_files(self, layout: SharedLayout, mode: ReadMode) -> Iterator[list[Value]]:
        done, total = 0.0, sum(share.weight for share in self._shares)
        expected = (
            None if mode == "infer" or self._has_bare_values or self._record is UNKNOWN else Expected(self._record)
        )
        for share in self._shares:
            source = self._source(share, self._notes.reporter(self.reporter, done / total, share.weight / total))
            # Guessing is most of the work on a short file. But it finds the gaps to cut at, and what a .log holds.
            if share.out_of == 1 and share.weight < _SHORT_FILE and named_format(source.name) != LINES.name:
                source.expected = expected
            try:
                for rows in self._read_file(source, share, layout, mode):
                    is_stale = self._is_stale()  # asked in any mode, so that the evidence knows how these were read
                    if is_stale and mode == "verify":
                        raise SchemaMismatch
                    yield layout.with_path(rows, as_text(share.path))
            except TooDeep as error:
                raise VcpError(f"{source.name}: {error}") from None
            done += share.weight

    def _read_file(self, source: Source, share: _Share, layout: SharedLayout, mode: ReadMode) -> Iterator[list[Value]]:
        if len(source.start) < BLOCK and not source.start.strip():
            source.reporter.note(source.name, "empty", "the file is empty, and adds nothing")
            return
        users = self._evidence.users
        document = open_source(source, self._options)
        root, schema = document.root, schema_of(document.root)
        is_assumed = source.expected is not None and isinstance(root, Table) and root.member is source.expected.member
        if users == self._evidence.users and not is_assumed:  # its values have kinds of their own
            self._evidence.declare(schema.member if isinstance(schema, Collection) else schema)
        if isinstance(root, Table):
            yield from self._read_share(root, share, source, layout, mode)
        elif share.number == 0:
            value = value_of(root, lambda _, table: table.load())
            if rows := value if isinstance(value, list) else [value]:
                yield layout.from_dicts(self._admitted(rows, None, source, mode))
        for _, table in tables_of(root):
            table.release()
        seen = document.seen()
        self._dialects[repr(replace(seen, columns={}, decimal=None, plain=True, lists=(), objects=()))] = seen

    def _read_share(
        self, table: Table, share: _Share, source: Source, layout: SharedLayout, mode: ReadMode
    ) -> Iterator[list[Value]]:
        self._prepare(table)
        pieces = table.pieces(share.out_of) if share.out_of > 1 and not table.is_small else []
        if not pieces:
            if share.number == 0:
                yield from self._read_table(table, source, layout, mode, "infer")
            return
        if share.number < len(pieces):
            piece = pieces[share.number]
            piece.reporter.progress = source.reporter.progress
            # A piece has evidence of its own, so only it can tell whether what was assumed holds.
            yield from self._read_table(piece, source, layout, mode, "verify" if mode == "verify" else "infer")
            result = ScanResult(True, False, tuple(piece.reporter.notes.values()), piece.tally)
            self._parts.append((share._replace(out_of=len(pieces)), result))

    def _prepare(self, table: Table) -> None:
        hint = self._hint()
        if hint and needs_keys(hint, table.member):
            table.guess(hint)
        table.hint = hint
        self.checks_order_slowly |= table.checks_order_slowly
        if isinstance(table, JsonTable) and not (table.is_small or self._has_bare_values or self._record is UNKNOWN):
            table.member = self._record  # so that its quick decoder checks the schema of all the files

    def _hint(self) -> Node | None:
        return self.hint if self._file_field is None or isinstance(self.hint, Tuple) else ROW

    def _read_table(
        self, table: Table, source: Source, layout: SharedLayout, mode: ReadMode, own_mode: ReadMode
    ) -> Iterator[list[Value]]:
        """A file is opened afresh in each pass, so only JSON, which needs nothing but the schema, can be trusted."""
        if mode != "infer" and table.member == self._record and not table.is_small and layout.suits(table):
            needs_a_look = mode == "trust" and not isinstance(table, JsonTable)
            yield from table.read(layout.structs_for(table.SKIPS_ATOMS), "infer" if needs_a_look else mode)
            return
        for rows in table.batches({}, own_mode):
            yield layout.from_dicts(self._admitted(rows, table.member, source, mode))

    def _admitted(self, rows: list[Value], schema: Node | None, source: Source, mode: ReadMode) -> list[Value]:
        """The rows, once the schema covers them. `schema` is theirs, if it is known."""
        if self._file_field is not None and set(map(type, rows)) - {dict}:
            rows = [row if type(row) is dict else {_BARE_VALUE: row} for row in rows]
            schema, self._has_bare_values = None, True
            message = f"members that are not objects are put under {_BARE_VALUE}, beside the path of their file"
            source.reporter.note(source.name, "file field", message)
        elif self._has_bare_values:
            schema = None
        if not rows and self._record is not UNKNOWN:
            return rows
        schema = schema or infer(rows, self._hint() or self._record, depth=1, rows=True)
        if self._file_field in fields_of(schema):
            raise VcpError(f"{source.name}: it has a field {brief(self._file_field)}. Give --file-field another name")
        if self._cover(schema) and mode != "infer":
            raise SchemaMismatch
        return rows

    def seen(self) -> Seen:
        """What was guessed, for the session file. How the files are written is kept only if all agree."""
        if len(self._dialects) == 1:
            return next(iter(self._dialects.values()))
        every = self._dialects.values()
        return Seen(
            trim=next((seen.trim for seen in every if seen.trim), None),
            columns={name: kind for seen in every for name, kind in seen.columns.items()},
            lists=tuple(sorted({place for seen in every for place in seen.lists})),
            objects=tuple(sorted({place for seen in every for place in seen.objects})),
        )
