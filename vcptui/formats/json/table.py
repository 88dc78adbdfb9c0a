"""The records of a long JSON array, or of JSON Lines, read a chunk at a time.

A chunk is cut where the bytes look like the gap between two records. If the piece then parses, the cut
was right: a cut anywhere else would leave a bracket or a quote open. If not, the careful reader takes over.
"""

import re
from collections.abc import Callable, Iterator
from copy import copy
from itertools import chain

import msgspec

from vcptui.formats.document import Structs, Table
from vcptui.formats.json.lenient import Fault, Oddities, Reader
from vcptui.formats.json.typed import TypedDecoder, Unfit, can_be_typed, fits_struct
from vcptui.formats.source import BLOCK, Source
from vcptui.language.errors import VcpError
from vcptui.language.infer import TooDeep
from vcptui.language.schema import UNKNOWN, Node, Tuple
from vcptui.language.values import JSON_DECODER, JSON_ENCODER, Value

_RECORD_START = re.compile(r'[\[{]\s*+(?:"(?:[^"\\]|\\.){0,60}")?|"|')
_LINE_END = re.compile(r"[\n\r]")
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


def _gaps(text: bytes, gap: bytes) -> Iterator[tuple[int, int]]:
    """Each place that looks like a gap, from the last, with the number of arrays that seem open there."""
    end, depth = len(text), text.count(b"[") - text.count(b"]")
    while (found := text.rfind(gap, 0, end)) >= 0:
        # The gap's first byte still belongs to the record before it.
        depth -= text.count(b"[", found + 1, end) - text.count(b"]", found + 1, end)
        yield found, depth
        end = found + 1


class JsonTable(Table):
    FIRST_BATCHES = 5

    def __init__(
        self, source: Source, blocks: Callable[[], Iterator[bytes]], lines: bool, skip_bad_lines: bool = False
    ) -> None:
        """`blocks` gives an array from its opening bracket, or, if `lines`, one document after another."""
        self.source, self.blocks, self.lines, self.skip_bad_lines = source, blocks, lines, skip_bad_lines
        self._gap: tuple[bytes, bytes, bytes] | None = None
        """How one record ends, what parts it from the next, and how that begins."""
        self._has_failed = False
        """Then records may hold lists whose gaps look like their own, and brackets are worth counting."""
        self._decoder: tuple[Node, Structs, TypedDecoder] | None = None
        super().__init__()

    def can_make_struct(self, node: Tuple) -> bool:
        return fits_struct(node) and can_be_typed(self.member)

    @property
    def has_notes(self) -> bool:
        return any(name == self.source.name and topic != "format" for name, topic in self.source.reporter.notes)

    def halves(self) -> tuple[Table, Table] | None:
        """Two tables that are this one cut near the middle, if it is a plain file and a likely cut shows."""
        source = self.source
        is_plain = not (source.zipped or source.encoding or self.has_notes) and source.start[:1].isascii()
        if not (is_plain and self._gap and self.blocks == source.blocks) or self.skip_bad_lines:
            return None
        with open(source.path, "rb") as file:
            file.seek(middle := source.size // 2)
            window, gap = file.read(4 * BLOCK), b"".join(self._gap)
        depths = dict(_gaps(window, gap))
        outermost = min(depths.values(), default=0)
        cuts = [found + len(self._gap[0]) for found, depth in depths.items() if depth == outermost] or [0]
        end, start, later = cuts[-1], cuts[-1] + len(self._gap[1]), cuts[0]
        opening, closing = ([], []) if self.lines else ([b"["], [b"]"])
        try:
            if later <= start or not plain_decode(b"".join([*opening, window[start:later], *closing]), self.lines):
                return None
        except Unfit:
            return None
        first, second = copy(self), copy(self)
        first.blocks = lambda: chain(source.between(0, middle + end), closing)
        second.blocks = lambda: chain(opening, source.between(middle + start, source.size))
        first.proven = second.proven = False
        return first, second

    def read(self, structs: Structs, widen: bool) -> Iterator[list[Value]]:
        blocks, oddities = self.blocks(), Oddities(self.source.name, self.source.reporter)
        buffer, offset, wanted, ended = b"", 0, BLOCK, False
        while not ended:
            pieces = [buffer]
            while sum(map(len, pieces)) < wanted and not ended:
                pieces.append(next(blocks, b""))
                ended = not pieces[-1]
            buffer = b"".join(pieces)
            try:
                try:
                    rows, used = self._quickly(buffer, offset, ended, structs, widen)
                except Unfit:
                    self._has_failed = self._gap is not None
                    reader = Reader(buffer.decode(), oddities, comments=not (self.lines and self.skip_bad_lines))
                    rows, used = self._carefully(reader, offset, ended)
                    rows = self._admitted(rows, structs, widen)
            except TooDeep as error:
                raise VcpError(f"{self.source.name}: {error}") from None
            buffer, offset = buffer[used:], offset + used
            wanted = len(buffer) + (BLOCK // 2 if used else len(buffer))
            if rows:
                yield rows

    def _quickly(
        self, buffer: bytes, offset: int, ended: bool, structs: Structs, widen: bool
    ) -> tuple[list[Value], int]:
        opening = b"" if self.lines or not offset else b"["
        if ended:
            chunk, used = opening + buffer, len(buffer)
        elif self._gap and (found := self._last_gap(buffer, b"".join(self._gap), offset)) > 0:
            end = found + len(self._gap[0])
            chunk = b"".join([opening, memoryview(buffer)[:end], b"" if self.lines else b"]"])
            used = end + len(self._gap[1])
        else:
            raise Unfit
        if self.member is not UNKNOWN and (typed := self._typed(structs)):
            try:
                return typed.proven(chunk), used
            except Unfit:
                pass
        return self._admitted(plain_decode(chunk, self.lines), structs, widen), used

    def _last_gap(self, buffer: bytes, gap: bytes, offset: int) -> int:
        if not self._has_failed:
            return buffer.rfind(gap)
        outermost = 0 if self.lines or offset else 1
        return next((found for found, depth in _gaps(buffer, gap) if depth == outermost), buffer.rfind(gap))

    def _typed(self, structs: Structs) -> TypedDecoder | None:
        if not (self._decoder and self._decoder[0] == self.member and self._decoder[1] == structs):
            if not can_be_typed(self.member):
                return None
            self._decoder = self.member, structs, TypedDecoder(self.member, structs, self.lines)
        self._decoder = self.member, structs, self._decoder[2]  # so that next time `==` is `is`
        return self._decoder[2]

    def _admitted(self, rows: list[Value], structs: Structs, widen: bool) -> list[Value]:
        self.admit(rows, widen)
        if not (structs and (typed := self._typed(structs))):
            return rows
        return typed.decode(JSON_ENCODER.encode_lines(rows) if self.lines else JSON_ENCODER.encode(rows))

    def _carefully(self, reader: Reader, offset: int, ended: bool) -> tuple[list[Value], int]:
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
                    raise reader.error(fault, self.source, offset, _SKIP_ADVICE * self.lines) from None
                position = used = self._skip_line(reader, position, offset)
                continue
            if following == len(text) and not ended:
                break  # a number or a comment may go on in the next block
            rows.append(value)
            if len(rows) < 4 and (self.lines or "," in text[end:following]):
                start = _RECORD_START.match(text, following)
                self._gap = (text[end - 1].encode(), text[end:following].encode(), start[0].encode() if start else b"")
            position = used = following
            if learning and len(rows) == 3 and self._gap and not ended:
                break  # now the fast way can take over
        reader.finish(used)
        return rows, len(reader.original[:used].encode())

    def _following(self, reader: Reader, end: int) -> int:
        """Where the record after the one that ends here begins."""
        position = reader.skip_space(end)
        if self.lines:
            same_line = position < len(reader.text) and not _LINE_END.search(reader.text, end, position)
            if same_line and (self.skip_bad_lines or reader.text[end - 1] not in ']}"'):
                raise Fault(position, "the line goes on after its value", position > len(reader.text) - 16)
            return position
        if reader.text.startswith("]", position):
            return position
        if position == len(reader.text):
            raise reader.cut_off()
        if reader.text[position] != ",":
            raise Fault(position, "a comma or a closing bracket was expected here", position > len(reader.text) - 16)
        return reader.skip_space(position + 1)

    def _check_end(self, reader: Reader, end: int) -> None:
        if (position := reader.skip_space(end)) < len(reader.text):
            problem = "more follows the array. If this is one document after another, give --input-format jsonl"
            raise Fault(position, problem, may_be_cut=position == len(reader.text) - 1)

    def _skip_line(self, reader: Reader, position: int, offset: int) -> int:
        oddities = reader.oddities
        if not oddities.kinds["skipped"]:
            oddities.first_skipped = self.source.place_of(offset + len(reader.original[:position].encode()))[0]
        oddities.kinds["skipped"] += 1
        found = _LINE_END.search(reader.text, position)
        return reader.skip_space(found.end()) if found else len(reader.text)
