"""The records of a long JSON array, or of JSON Lines, read a chunk at a time.

A chunk is cut where the bytes look like the gap between two records. If the piece then parses, the cut
was right: a cut anywhere else would leave a bracket or a quote open. If not, the lenient reader takes over.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import partial
from typing import NamedTuple, Self

import msgspec

from vcptui.formats.document import ByteRange, Expected, ReadMode, ScanResult, Structs, Table
from vcptui.formats.json.lenient import Fault, LenientParser, Oddities
from vcptui.formats.json.typed import TypedDecoder, Unfit, can_be_struct, can_be_typed, can_check_order, seems_respelled
from vcptui.formats.ranges import RangedTable
from vcptui.formats.source import BLOCK, Source
from vcptui.language.errors import VcpError
from vcptui.language.infer import TooDeep
from vcptui.language.schema import UNKNOWN, Collection, Map, Node, Tuple, children, fields_of, is_sparse
from vcptui.language.values import JSON_DECODER, JSON_ENCODER, Value

_RECORD_START = re.compile(r'[\[{]\s*+(?:"(?:[^"\\]|\\.){0,60}")?|"|')
_LINE_END = re.compile(r"[\n\r]")
_BETWEEN_DOCUMENTS = re.compile(rb'[\]}"0-9][ \t\r\n]*[\r\n](?=[\[{"0-9-])')
"""Within a document, a comma or a colon would stand between two values."""
_SYNTAX_ONLY = msgspec.json.Decoder(msgspec.Raw)
_BYTES_FOR_A_FIELD = 300
_CUT_WINDOW = 256 * 1024
_SKIP_ADVICE = ". To pass over bad lines, give --skip-bad-lines"


def plain_decode(text: bytes, lines: bool = False) -> Value:
    """The value by the fast decoder, unless the text is not plain JSON or repeats a key."""
    try:
        value = JSON_DECODER.decode_lines(text) if lines else JSON_DECODER.decode(text)
        # A value that was dropped for a repeated key took at least one colon with it.
        if JSON_ENCODER.encode(value).count(b":") == text.count(b":") and b"\\u003" not in text:
            return value
    except (msgspec.DecodeError, RecursionError, ArithmeticError):
        pass
    raise Unfit


class _Gap(NamedTuple):
    """What the text looks like where one record ends and the next begins."""

    ending: bytes
    separator: bytes
    beginning: bytes

    @property
    def text(self) -> bytes:
        return b"".join(self)


class _Tally(NamedTuple):
    """What a pass over a piece forgave."""

    start: int
    oddities: Oddities


def _gaps(text: bytes, gap: bytes) -> Iterator[tuple[int, int]]:
    """Each place that looks like a gap, from the last, with the number of arrays that seem open there."""
    counted, depth = len(text), text.count(b"[") - text.count(b"]")
    found = text.rfind(gap)
    while found >= 0:
        # The gap's first byte still belongs to the record before it.
        depth -= text.count(b"[", found + 1, counted) - text.count(b"]", found + 1, counted)
        yield found, depth
        counted, found = found + 1, text.rfind(gap, 0, found)


def _has_one_to_a_line(chunk: bytes, count: int) -> bool:
    """Whether no two of the `count` documents in the chunk share a line."""
    if any(chunk.count(gap) == count - 1 for gap in (b"}\n{", b"}\r\n{")):  # these cannot occur inside a document
        return True
    try:
        _SYNTAX_ONLY.decode(b"[%s]" % b",".join([line for line in chunk.splitlines() if line.strip()]))
    except (msgspec.DecodeError, RecursionError):
        return False
    return True


def _filled(buffer: bytes, blocks: Iterator[bytes], wanted: int) -> tuple[bytes, bool]:
    """The buffer with blocks added until it has the wanted length, and whether they ran out first."""
    parts, length = [buffer], len(buffer)
    while length < wanted and (block := next(blocks, b"")):
        parts.append(block)
        length += len(block)
    return b"".join(parts), length < wanted


def _as_an_array(source: Source, part: ByteRange, array: tuple[int, int]) -> Iterator[bytes]:
    if part.start > array[0]:
        yield b"["
    yield from source.part_blocks(part)
    if part.end < array[1]:
        yield b"]"


def _sparse_fields(node: Node, is_hinted: bool) -> int:
    """How many fields the sparse tuples have.

    One that may yet turn out to be a map is not counted: that shows by its keys changing from chunk to chunk.
    """
    fields = fields_of(node)
    if is_sparse(node) and (is_hinted or not all(field.optional for field in fields.values())):
        return len(fields)
    return sum(_sparse_fields(below, is_hinted) for _, below in children(node))


class JsonTable(RangedTable):
    """`blocks` gives an array from its opening bracket, or, if `lines`, one document after another.

    `span` is where those same bytes stand in the file, if they do. Only then can it be cut. Given what is `expected`,
    it reads nothing to guess its schema.
    """

    FIRST_BATCHES = 5

    def __init__(
        self,
        source: Source,
        blocks: Callable[[], Iterator[bytes]],
        lines: bool,
        skip_bad_lines: bool = False,
        span: tuple[int, int] | None = None,
        expected: Expected | None = None,
    ) -> None:
        self._span = span
        self._piece_start: int | None = None
        self.source, self.blocks, self.lines, self.skip_bad_lines = source, blocks, lines, skip_bad_lines
        self._gap: _Gap | None = None
        self._counts_brackets = False
        """Set once a cut has failed: records may hold lists whose gaps look like their own."""
        self._decoders: dict[bool, tuple[Node, Structs, TypedDecoder | None]]
        self._decoders = {} if expected is None else expected.decoders
        self._sparse: tuple[Node, int] = UNKNOWN, 0
        self.checks_order_slowly = expected is None and seems_respelled(source.start)
        super().__init__(source.reporter, source.size, expected.member if expected else None)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"reporter": None, "_decoders": {}}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.reporter = self.source.reporter

    def can_make_struct(self, node: Tuple) -> bool:
        """msgspec limits the names of fields, and the depth of types."""
        return can_be_struct(node, self.member)

    def can_keep_order(self, node: Tuple) -> bool:
        """The order shows when the Struct is encoded again."""
        return can_check_order(node)

    def _extent(self) -> tuple[int, int] | None:
        return None if (self.source.name, "encoding") in self.reporter.notes else self._span

    def _cut_after(self, position: int, end: int) -> tuple[int, int] | None:
        """In an array, the records that follow must parse, since a list within a record has the same gaps."""
        window, gap = self.source.file.read(position, min(position + _CUT_WINDOW, end)), self._gap
        if self.lines:
            found_line = _BETWEEN_DOCUMENTS.search(window)
            return (position + found_line.end(),) * 2 if found_line else None
        if gap is None:
            return None
        depths = dict(_gaps(window, gap.text))
        outermost = min(depths.values(), default=0)
        ends = sorted(found + len(gap.ending) for found, depth in depths.items() if depth == outermost)
        if len(ends) < 2:
            return None
        records = window[ends[0] + len(gap.separator) : ends[-1]]
        try:
            _SYNTAX_ONLY.decode(b"[%s]" % records)
        except (msgspec.DecodeError, RecursionError):
            return None
        return position + ends[0], position + ends[0] + len(gap.separator)

    def _piece(self, part: ByteRange) -> Table:
        assert self._span
        piece = self._copy_for_piece(part.start - self._span[0], part.size)
        piece.byte_range, source = part, piece.source
        piece.blocks = (
            partial(source.part_blocks, part) if self.lines else partial(_as_an_array, source, part, self._span)
        )
        return piece

    def _copy_for_piece(self, start: int, size: int) -> Self:
        """A copy with a source and a reporter of its own. The caller gives it its `blocks`."""
        piece = copy(self)
        piece.source = copy(self.source)
        piece.reporter, piece.size = piece.source.reporter, size
        piece._span, piece._piece_start, piece._decoders = None, start, dict(self._decoders)
        return piece

    def absorb(self, results: Sequence[ScanResult]) -> bool:
        """Add up what the pieces forgave, and make the notes that one pass would have."""
        found = dict(result.tally for result in results if isinstance(result.tally, _Tally))
        if not found or not super().absorb(results):
            return False
        whole = Oddities(self.source.name, self.reporter)
        for start, oddities in sorted(found.items()):
            if oddities.kinds["skipped"] and not whole.kinds["skipped"]:
                whole.first_skipped = self.source.place_of(start + oddities.first_skipped_byte)[0]
            whole.add(oddities)
        whole.report()
        return True

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """A batch for each chunk: by msgspec if the chunk is plain JSON, else by the lenient reader."""
        blocks = self.blocks()
        oddities = Oddities(self.source.name, self.reporter if self._piece_start is None else None)
        buffer, offset, wanted, ended = b"", 0, BLOCK, False
        while not ended:
            buffer, ended = _filled(buffer, blocks, wanted)
            try:
                try:
                    rows, used = self._quickly(buffer, offset, ended, structs, mode)
                except Unfit:
                    self._counts_brackets = self._gap is not None
                    reader = LenientParser(buffer.decode(), oddities, comments=not (self.lines and self.skip_bad_lines))
                    rows, used = self._leniently(reader, offset, ended)
                    rows = self._admitted(rows, structs, mode)
            except TooDeep as error:
                raise VcpError(f"{self.source.name}: {error}") from None
            buffer, offset = buffer[used:], offset + used
            wanted = len(buffer) + max(1, self._chunk_size() if used else len(buffer))
            if rows:
                yield rows
        if self._piece_start is not None:
            self.tally = _Tally(self._piece_start, oddities)

    def _chunk_size(self) -> int:
        """Holding a chunk against the schema takes time for every field, so chunks grow with sparse tuples."""
        if self._sparse[0] is not self.member:
            self._sparse = self.member, _sparse_fields(self.member, is_hinted=self.hint is not None)
        return max(BLOCK // 2, self._sparse[1] * _BYTES_FOR_A_FIELD)

    def _quickly(
        self, buffer: bytes, offset: int, ended: bool, structs: Structs, mode: ReadMode
    ) -> tuple[list[Value], int]:
        opening = b"" if self.lines or not offset else b"["
        if ended:
            chunk, used = opening + buffer, len(buffer)
        elif self._gap and (found := self._last_gap(buffer, self._gap.text, offset)) > 0:
            end = found + len(self._gap.ending)
            chunk = b"".join([opening, memoryview(buffer)[:end], b"" if self.lines else b"]"])
            used = end + len(self._gap.separator)
        else:
            raise Unfit
        if self.member is not UNKNOWN and (typed := self._typed(structs)):
            try:
                rows = typed.decode_checked(chunk)
            except Unfit:
                pass
            else:
                are_containers = isinstance(self.member, Tuple | Map | Collection) and not self.member.nullable
                self._check_lines(chunk, len(rows), are_containers)
                return rows, used
        rows = plain_decode(chunk, self.lines)
        self._check_lines(chunk, len(rows), set(map(type, rows)) <= {dict, list})
        return self._admitted(rows, structs, mode), used

    def _check_lines(self, chunk: bytes, count: int, are_containers: bool) -> None:
        """msgspec needs nothing between documents, and so takes the line 2024-11-15 for three numbers."""
        may_share_lines = are_containers and not self.skip_bad_lines
        if self.lines and not may_share_lines and not _has_one_to_a_line(chunk, count):
            raise Unfit

    def _last_gap(self, buffer: bytes, gap: bytes, offset: int) -> int:
        if not self._counts_brackets:
            return buffer.rfind(gap)
        outermost = 0 if self.lines or offset else 1
        return next((found for found, depth in _gaps(buffer, gap) if depth == outermost), buffer.rfind(gap))

    def _typed(self, structs: Structs) -> TypedDecoder | None:
        member, layout, decoder = self._decoders.get(self.lines, (None, None, None))
        if not (member == self.member and layout == structs):
            decoder = TypedDecoder(self.member, structs, self.lines) if can_be_typed(self.member) else None
        self._decoders[self.lines] = self.member, structs, decoder  # so that next time `==` is `is`
        return decoder

    def _admitted(self, rows: list[Value], structs: Structs, mode: ReadMode) -> list[Value]:
        if mode != "trust":
            self.admit(rows, mode)
        if not (structs and (typed := self._typed(structs))):
            return rows
        return typed.decode(JSON_ENCODER.encode_lines(rows) if self.lines else JSON_ENCODER.encode(rows))

    def _leniently(self, reader: LenientParser, offset: int, ended: bool) -> tuple[list[Value], int]:
        """The whole records in the text, and the bytes that they take up to the start of the next."""
        rows: list[Value] = []
        text, used, learning = reader.text, 0, self._gap is None
        position = reader.skip_space(0 if self.lines or offset else reader.skip_space(0) + 1)
        while not (self.lines and position == len(text)):
            try:
                if not self.lines and text.startswith("]", position):
                    self._check_end(reader, position + 1)
                    if ended:
                        used = len(text)
                    break
                value, end = reader.value(position)
                following = self._following(reader, end)
            except Fault as fault:
                line_is_cut = self.skip_bad_lines and not _LINE_END.search(text, position)
                if not ended and (fault.may_be_cut or line_is_cut or text.startswith("/*", fault.position)):
                    break
                if not (self.lines and self.skip_bad_lines):
                    raise reader.error(fault, self.source, offset, _SKIP_ADVICE if self.lines else "") from None
                position = used = self._skip_line(reader, position, offset)
                continue
            if following == len(text) and not ended:
                break  # a number or a comment may go on in the next block
            rows.append(value)
            if len(rows) < 4 and following < len(text) and (self.lines or "," in text[end:following]):
                self._learn_gap(text, end, following)
            position = used = following
            if learning and len(rows) == 3 and self._gap and not ended:
                break  # now the fast way can take over
        reader.finish(used)
        return rows, len(reader.original[:used].encode())

    def _learn_gap(self, text: str, end: int, following: int) -> None:
        start = _RECORD_START.match(text, following)
        self._gap = _Gap(text[end - 1].encode(), text[end:following].encode(), start[0].encode() if start else b"")

    def _following(self, reader: LenientParser, end: int) -> int:
        """Where the record after the one that ends here begins."""
        if self.lines:
            return reader.next_document(end, one_to_a_line=self.skip_bad_lines)
        position = reader.skip_space(end)
        if reader.text.startswith("]", position):
            return position
        if position == len(reader.text):
            raise reader.cut_off()
        if reader.text[position] != ",":
            raise Fault(position, "a comma or a closing bracket was expected here", reader.is_near_end(position))
        return reader.skip_space(position + 1)

    def _check_end(self, reader: LenientParser, end: int) -> None:
        if (position := reader.skip_space(end)) < len(reader.text):
            problem = "more follows the array. If this is one document after another, give --input-format jsonl"
            raise Fault(position, problem, may_be_cut=position == len(reader.text) - 1)

    def _skip_line(self, reader: LenientParser, position: int, offset: int) -> int:
        oddities = reader.oddities
        if not oddities.kinds["skipped"]:
            oddities.first_skipped_byte = offset + len(reader.original[:position].encode())
            if self._piece_start is None:
                oddities.first_skipped = self.source.place_of(oddities.first_skipped_byte)[0]
        oddities.kinds["skipped"] += 1
        found = _LINE_END.search(reader.text, position)
        return reader.skip_space(found.end()) if found else len(reader.text)
