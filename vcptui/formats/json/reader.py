"""Opening a JSON file: one value, one long array, or one document after another."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

import msgspec

from vcptui.formats.document import Part, Whole
from vcptui.formats.json.lenient import Fault, LenientParser, Oddities
from vcptui.formats.json.start import closed_start
from vcptui.formats.json.table import JsonTable, plain_decode
from vcptui.formats.json.typed import Unfit
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import BLOCK, Source
from vcptui.formats.urls import Url
from vcptui.language.errors import VcpError
from vcptui.language.infer import MOST_TUPLE_KEYS, TooDeep
from vcptui.language.values import Value

_HEAD_SIZE = 512 * 1024
_START_SIZE = 128 * 1024
_BLOCKS_IN_A_BIG_VALUE = 8
_SEARCH_SIZE = 1024
_MEMBERS = msgspec.json.Decoder(dict[str, msgspec.Raw])


def read_json(source: Source, options: ReadOptions, lines: bool) -> Part:
    """The file as a table if it is long and a list, else as a value. `lines` is what its name suggests."""
    head = _head(source)
    if not head.strip():
        raise VcpError(f"{source.name}: the file is empty")
    is_all = len(head) < min(BLOCK, _HEAD_SIZE)
    if lines and not options.format and re.match(rb"\s*\[\s*\{", head) and not _has_second_document(source, head):
        source.reporter.note(source.name, "content", "read as one JSON array, by its content. See --input-format")
        lines = False
    elif not lines and (_has_second_document(source, head) or (options.skip_bad_lines and _starts_badly(head))):
        source.reporter.note(source.name, "format", "it holds one JSON document after another: read as a list")
        lines = True
    if lines or (head.lstrip().startswith(b"[") and not is_all):
        return JsonTable(source, source.blocks, lines, options.skip_bad_lines, _text_span(source), source.expected)
    try:
        return _start(source, head) or _outermost(source, head if is_all else source.whole())
    except TooDeep as error:
        raise VcpError(f"{source.name}: {error}") from None


def _start(source: Source, head: bytes) -> Whole | None:
    """The first members of a big object, if they will do for now."""
    limit = source.reporter.start_will_do_above
    if limit is None or source.size <= limit or not (text := closed_start(head[:_START_SIZE])):
        return None
    try:
        start = Whole.of(plain_decode(text))
    except Unfit:
        return None
    source.reporter.gave_a_start = True
    return start


def _head(source: Source) -> bytes:
    head, blocks = bytearray(), source.blocks()
    while len(head) < _HEAD_SIZE and (block := next(blocks, b"")):
        head += block
    return bytes(head)


def _has_second_document(source: Source, head: bytes) -> bool:
    try:
        msgspec.json.decode(head, type=msgspec.Raw)
    except (msgspec.DecodeError, RecursionError) as error:
        if "truncated" in str(error) or isinstance(error, RecursionError):
            return False
        reader = LenientParser(head.decode(), Oddities(source.name, source.reporter))
        try:
            _, end = reader.value(reader.skip_space(0))
        except Fault:
            return False
        following = reader.skip_space(end)
        return reader.text[following : following + 1] not in ("", "/")  # the head may end inside a comment
    return False


def _starts_badly(head: bytes) -> bool:
    """A log may begin with a line that is not JSON, and go on with whole records."""
    return any(line.startswith(b"{") and line.rstrip().endswith(b"}") for line in head.splitlines()[1:20])


def _text_span(source: Source) -> tuple[int, int] | None:
    """Where the text stands in the file, unless that is known to be stored another way."""
    if source.zipped or source.encoding:
        return None
    start = len(codecs.BOM_UTF8) if source.start.startswith(codecs.BOM_UTF8) else 0
    return (start, source.size) if source.start[start : start + 1].isascii() else None


def _outermost(source: Source, text: bytes) -> Part:
    span = None if isinstance(source.name, Url) else _text_span(source)  # workers would download it again
    return _object_or_value(source, text, span[0] if span else None)


def _part(source: Source, text: bytes, start: int | None) -> Part:
    """`start` is where the text stands in the file, if workers can read it there."""
    if _is_big(text) and text.startswith(b"["):
        span = None if start is None else (start, start + len(text))
        return JsonTable(source, lambda: _blocks_of(source, text), lines=False, span=span)
    return _object_or_value(source, text, start)


def _is_big(text: bytes) -> bool:
    return len(text) > _BLOCKS_IN_A_BIG_VALUE * BLOCK


def _position(member: bytes, text: bytes) -> int:
    """Where the text has these bytes. Searching for their start is much quicker than for all of them."""
    found = text.find(member[:_SEARCH_SIZE])
    return found if text.startswith(member, found) else text.index(member, found)


def _object_or_value(source: Source, text: bytes, start: int | None) -> Part:
    def part(member: bytes) -> Part:
        return _part(source, member, start + _position(member, text) if start is not None and _is_big(member) else None)

    if _is_big(text) and (members := _members(text)):
        return {name: part(bytes(raw)) for name, raw in members.items()}
    return Whole.of(whole_value(source, text))


def _members(text: bytes) -> dict[str, msgspec.Raw]:
    """The members of a big object with few keys, so that the arrays among them can be tables."""
    try:
        members = _MEMBERS.decode(text)
    except (msgspec.DecodeError, RecursionError):
        return {}
    if len(members) > MOST_TUPLE_KEYS:
        return {}
    colons = sum(1 + name.count(":") + bytes(raw).count(b":") for name, raw in members.items())
    return members if colons == text.count(b":") else {}


def _blocks_of(source: Source, text: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(text):
        end = start + BLOCK
        while end < len(text) and text[end] & 0xC0 == 0x80:  # the middle of a character
            end += 1
        source.reporter.progress(source.name, min(end / len(text), 1.0))
        yield text[start:end]
        start = end


def whole_value(source: Source, text: bytes) -> Value:
    """The value of a whole text: by the fast decoder if it is plain JSON, else by the lenient reader."""
    with suppress(Unfit):
        return plain_decode(text)
    reader = LenientParser(text.decode(), Oddities(source.name, source.reporter))
    try:
        values = list(reader.documents())
    except Fault as fault:
        raise reader.error(fault, source) from None
    if not values:
        raise VcpError(f"{source.name}: the file is empty")
    if len(values) > 1:
        source.reporter.note(source.name, "format", "it holds one JSON document after another: read as a list")
    return values if len(values) > 1 else values[0]
