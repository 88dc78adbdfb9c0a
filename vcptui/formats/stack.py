"""Many files as one list.

One file is open at a time. All share one `Evidence`, so a column has the same kind in each. A later file may change
how an earlier one should have been read; then what was read is stale, and the pass is made again.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import groupby
from typing import Final, NamedTuple

import msgspec
from msgspec.structs import astuple, replace

from vcptui.formats.document import Document, ReadMode, SchemaMismatch, Structs, Table, Whole, tables_of, value_of
from vcptui.formats.evidence import Evidence
from vcptui.formats.inputs import as_text, data_files, open_source, unpacked_size
from vcptui.formats.json.table import JsonTable
from vcptui.formats.json.typed import TypedDecoder, can_be_typed, fits_struct
from vcptui.formats.locations import SESSION_SUFFIX, pin, require_input, stored_size
from vcptui.formats.options import ReadOptions, Reporter, Seen
from vcptui.formats.pinned import PinnedFile
from vcptui.formats.source import BLOCK, Source
from vcptui.language.drift import needs_keys
from vcptui.language.errors import VcpError
from vcptui.language.infer import ROW, TooDeep, extend, infer
from vcptui.language.schema import TEXT, UNKNOWN, Collection, Node, Tuple, fields_of, node_at
from vcptui.language.values import JSON_ENCODER, Value, brief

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
    for path in paths:
        require_input(path)
    files = [file for path in paths for file in data_files(path) if not file.endswith(SESSION_SUFFIX)]
    if not files:
        raise VcpError(f"{paths[0]}: there is no data file to read")
    table = StackedTable(files, options, file_field, reporter, pipes or {})
    return Document(table, table.seen)


class _Share(NamedTuple):
    """A file, or one of the pieces that it is cut into. Whoever reads it finds the cuts, and all find the same."""

    path: str
    weight: float
    number: int = 0
    out_of: int = 1


class StackedTable(Table):
    """The members of each file in turn, or its value where that is no list."""

    FIRST_BATCHES = 16
    CAN_BE_CUT = True

    def __init__(
        self,
        files: Sequence[str],
        options: ReadOptions,
        file_field: str | None,
        reporter: Reporter,
        pipes: Mapping[str, PinnedFile],
    ) -> None:
        self._shares = [_Share(file, 1 + unpacked_size(file)) for file in files]
        self._options = ReadOptions(**{name: getattr(options, name) for name in ReadOptions.__struct_fields__})
        self._file_field = file_field
        self._versions = dict(pipes)
        """Of the files that have been opened, so that every pass reads the same."""
        self._evidence = Evidence()
        self._revision = self._evidence.settle()
        """That of the evidence when the schema was begun."""
        self._record: Node = UNKNOWN
        """The schema of a record before its file's path is added."""
        self._has_bare_values = False
        self._dialects: dict[str, Seen] = {}
        super().__init__(reporter, sum(map(stored_size, files)))

    @property
    def assumptions(self) -> object:
        """A column may come to be read another way, and keep its schema."""
        return self.member, self._revision

    def _is_stale(self) -> bool:
        return self._evidence.settle() != self._revision

    def guess(self, hint: Node | None) -> None:
        """The first files may have to be read twice."""
        self._record = UNKNOWN
        super().guess(hint)
        while self._is_stale():
            super().guess(hint)

    def infer_schema(self) -> None:
        """After one pass the evidence is complete, so a second gives the schema."""
        super().infer_schema()
        while self._is_stale():
            super().infer_schema()

    def _first_records(self, most: int | None, mode: ReadMode = "infer") -> list[Value]:
        rows = super()._first_records(most, "infer")
        while self._is_stale():
            rows = super()._first_records(most, "infer")
        return rows

    def can_make_struct(self, node: Tuple) -> bool:
        """Records that their file cannot decode as Structs are made so by way of JSON."""
        return fits_struct(node) and can_be_typed(self.member)

    def pieces(self, count: int) -> list[Table]:
        """Runs of whole files, of about one size. A file that is bigger than that is cut, if its format allows."""
        size = sum(share.weight for share in self._shares) / count
        numbered, done = [], 0.0
        for share in (part for whole in self._shares for part in self._cut(whole, size)):
            numbered.append((min(count - 1, int((done + share.weight / 2) / size)), share))
            done += share.weight
        runs = [[share for _, share in run] for _, run in groupby(numbered, key=lambda pair: pair[0])]
        return [self._piece(run) for run in runs] if len(runs) > 1 else []

    def _cut(self, share: _Share, size: float) -> list[_Share]:
        parts = math.ceil(share.weight / size)
        if parts == 1 or share.out_of > 1:
            return [share]
        with suppress(VcpError):  # which is for the pass over the file to raise, in its turn
            if (file := self._version(share.path)) and not Source(file.name, None, Reporter(), file).zipped:
                return [_Share(share.path, share.weight / parts, number, parts) for number in range(parts)]
        return [share]

    def _piece(self, shares: list[_Share]) -> Table:
        piece = copy(self)
        piece._shares, piece._in_memory, piece._dialects = shares, None, {}
        piece._versions = {s.path: self._versions[s.path] for s in shares if s.path in self._versions}
        piece.reporter, piece.size = Reporter(), sum(stored_size(s.path) // s.out_of for s in shares)
        return piece

    def _version(self, path: str) -> PinnedFile:
        if path not in self._versions:
            file = pin(path, self.reporter)
            self._versions[path] = file if file.is_pipe else copy(file)
            return file
        return copy(self._versions[path])

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """The batches of each file in turn."""
        if mode == "infer" and self._is_stale():
            self.member = self._record = UNKNOWN
            self._revision = self._evidence.settle()
        maker = _RecordMaker(self._record, structs, self._file_field)
        done, total = 0.0, sum(share.weight for share in self._shares)
        for share in self._shares:
            reporter = _reporter_for_part(self.reporter, done / total, share.weight / total)
            file = self._version(share.path)
            source = Source(file.name, self._options.encoding, reporter, file, self._evidence)
            try:
                for rows in self._read_file(source, share, maker, mode):
                    is_stale = self._is_stale()  # asked in any mode, so that the evidence knows how these were read
                    if is_stale and mode == "verify":
                        raise SchemaMismatch
                    yield maker.with_path(rows, as_text(share.path))
            except TooDeep as error:
                raise VcpError(f"{source.name}: {error}") from None
            done += share.weight

    def _read_file(self, source: Source, share: _Share, maker: "_RecordMaker", mode: ReadMode) -> Iterator[list[Value]]:
        if len(source.start) < BLOCK and not source.start.strip():
            source.reporter.note(source.name, "empty", "the file is empty, and adds nothing")
            return
        users = self._evidence.users
        document = open_source(source, self._options)
        root, has_own_kinds = document.root, users == self._evidence.users
        if isinstance(root, Table):
            if has_own_kinds:
                self._evidence.declare(root.member)
            for table in self._own_part(root, share):
                yield from self._read_table(table, source, maker, mode)
                self.reporter.notes.update(table.reporter.notes if table is not root else {})
        elif share.number == 0:
            value = value_of(root, lambda _, table: table.load())
            if has_own_kinds and isinstance(root, Whole):
                self._evidence.declare(root.schema.member if isinstance(root.schema, Collection) else root.schema)
            if rows := value if isinstance(value, list) else [value]:
                yield maker.from_dicts(self._admitted(rows, None, source, mode))
        for _, table in tables_of(root):
            table.release()
        seen = document.seen()
        self._dialects[repr(replace(seen, columns={}, decimal=None, lists=(), objects=()))] = seen

    def _own_part(self, table: Table, share: _Share) -> list[Table]:
        hint = self._hint()
        if hint and needs_keys(hint, table.member):
            table.guess(hint)
        table.hint = hint
        if isinstance(table, JsonTable) and not (table.is_small or self._has_bare_values or self._record is UNKNOWN):
            table.member = self._record  # so that its quick decoder checks the schema of all the files
        pieces = table.pieces(share.out_of) if share.out_of > 1 and not table.is_small else []
        return (pieces or [table])[share.number : share.number + 1]

    def _hint(self) -> Node | None:
        return self.hint or (ROW if self._file_field else None)

    def _read_table(self, table: Table, source: Source, maker: "_RecordMaker", mode: ReadMode) -> Iterator[list[Value]]:
        if mode != "infer" and table.member == self._record and not table.is_small and maker.suits(table):
            yield from table.read(maker.structs, mode)
            return
        for rows in table.batches({}, "infer"):
            yield maker.from_dicts(self._admitted(rows, table.member, source, mode))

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
        if (wider := extend(self._record, schema, self._hint())) != self._record:
            self.member = self._record = wider
            if self._file_field is not None and isinstance(wider, Tuple):
                self.member = replace(wider, fields=wider.fields | {self._file_field: TEXT})
            if mode != "infer":
                raise SchemaMismatch
        return rows

    def seen(self) -> Seen:
        """What was guessed, for the session file. How the files are written is kept only if all agree."""
        if len(self._dialects) == 1:
            return next(iter(self._dialects.values()))
        every = self._dialects.values()
        return Seen(
            columns={name: kind for seen in every for name, kind in seen.columns.items()},
            lists=tuple(sorted({place for seen in every for place in seen.lists})),
            objects=tuple(sorted({place for seen in every for place in seen.objects})),
        )


def _reporter_for_part(whole: Reporter, start: float, length: float) -> Reporter:
    return replace(whole, progress=lambda name, fraction: whole.progress(name, start + length * fraction))


class _RecordMaker:
    """Gives the records of any file the layout that a pass asks for."""

    def __init__(self, record: Node, structs: Structs, file_field: str | None) -> None:
        self._record, self._file_field = record, file_field
        self.structs = structs
        """What to ask of a file, whose records lack the path."""
        self._with_path: type | None = None
        if file_field is not None and (layout := structs.get(())):
            own = {name: attribute for name, attribute in layout.attributes.items() if name != file_field}
            self.structs = {**structs, (): replace(layout, attributes=own, skipped=layout.skipped - {file_field})}
            self._with_path = msgspec.defstruct("Row", layout.attributes.values(), gc=False)

    def suits(self, table: Table) -> bool:
        """Whether the table can make the Structs itself."""
        nodes = (node_at(table.member, path) for path in self.structs)
        return all(isinstance(node, Tuple) and table.can_make_struct(node) for node in nodes)

    @cached_property
    def _decoder(self) -> TypedDecoder:
        return TypedDecoder(self._record, self.structs, lines=False)

    def from_dicts(self, rows: list[Value]) -> list[Value]:
        """Plain records that fit the schema."""
        return self._decoder.decode(JSON_ENCODER.encode(rows)) if self.structs else rows

    def with_path(self, rows: list[Value], path: str) -> list[Value]:
        """The records with the path of their file as their last field, if that is wanted."""
        if self._file_field is None:
            return rows
        if self._with_path:
            return [self._with_path(*astuple(row), path) for row in rows]
        return [{**row, self._file_field: path} for row in rows]
