"""JSON and JSON Lines out, a batch of members at a time."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

import msgspec

from vcptui.formats.base import Write
from vcptui.language.values import JSON_ENCODER, JsonTexts, Stream, Value, encodable, encoded

_BYTES_IN_A_BLOCK = 64 * 1024
_MEMBERS_IN_A_BATCH = 256
"""Members that wait longer leave the cache, and keep the memory of their chunks from being used again."""
_INDENT = b"  "
_MOST_FIELDS_ONE_BY_ONE = 1000


def write_lines(rows: Iterable[Value], write: Write) -> None:
    """Write each row as JSON on a line of its own."""
    for block in encoded(rows, partial(_in_blocks, _lines)):
        write(block)


def write_json(value: Value, write: Write, newline: bytes | None) -> None:
    """Write one value. `newline` ends a line and indents the next; None means compact."""
    for block in json_blocks(value, newline):
        write(block)


def json_blocks(value: Value, newline: bytes | None) -> Iterator[bytes]:
    """The text that `write_json` writes, in parts."""
    if isinstance(value, list | Stream):
        blocks = encoded(value, partial(_in_blocks, partial(_members, newline)))
        if (first := next(blocks, None)) is None:
            yield b"[]"
            return
        yield b"[" + first[1:]
        yield from blocks
        yield (newline or b"") + b"]"
    elif _may_hold_much(value):
        inner, separator = newline and newline + _INDENT, b"{"
        for name, field in value.items():
            yield separator + (inner or b"") + JSON_ENCODER.encode(name) + (b": " if newline else b":")
            yield from json_blocks(field, inner)
            separator = b","
        yield (newline or b"") + b"}"
    else:
        yield _laid_out(_WHOLE.encode(value), newline)


def _may_hold_much(value: Value) -> bool:
    is_small_object = isinstance(value, dict) and len(value) < _MOST_FIELDS_ONE_BY_ONE
    return is_small_object and any(isinstance(field, dict | list | Stream) for field in value.values())


def _laid_out(text: bytes, newline: bytes | None) -> bytes:
    if not newline:
        return text
    text = msgspec.json.format(text, indent=len(_INDENT))
    return text if newline == b"\n" else text.replace(b"\n", newline)


def _in_blocks(encode: Callable[[Iterable[Value]], Iterator[bytes]], members: Iterable[Value]) -> Iterator[bytes]:
    """The same bytes in fewer parts, since each costs some writes."""
    parts, size = [], 0
    for part in encode(members):
        parts.append(part)
        if (size := size + len(part)) >= _BYTES_IN_A_BLOCK:
            yield b"".join(parts)
            parts, size = [], 0
    if parts:
        yield b"".join(parts)


def _members(newline: bytes | None, members: Iterable[Value]) -> Iterator[bytes]:
    """The members of an array, each after a comma."""
    inner = newline and newline + _INDENT
    for batch in _batches(members, JSON_ENCODER.encode, lambda texts: b"[%s]" % b",".join(texts)):
        if isinstance(batch, bytes):
            yield b"," + memoryview(_laid_out(batch, newline))[1 : -1 - len(newline or b"")]
            continue
        for member in batch:
            yield b"," + (inner or b"")
            yield from json_blocks(member, inner)


def _lines(rows: Iterable[Value]) -> Iterator[bytes]:
    for batch in _batches(rows, JSON_ENCODER.encode_lines, lambda texts: b"\n".join([*texts, b""])):
        if isinstance(batch, bytes):
            yield batch
            continue
        for row in batch:
            yield from json_blocks(row, None)
            yield b"\n"


def _batches(
    members: Iterable[Value], encode: Callable[[list[Value]], bytes], join: Callable[[list[bytes]], bytes]
) -> Iterator[bytes | list[Value]]:
    """Encoded batches of about one size in bytes. One that holds a Stream comes back as it is.

    `join` stands in for `encode` if the members are JSON already.
    """
    if isinstance(members, JsonTexts):
        members, encode = members.texts, join
    remaining, length = iter(members), 1
    while batch := list(islice(remaining, length)):
        try:
            text = encode(batch)
        except TypeError:
            yield batch
        else:
            length = max(1, min(4 * length, _MEMBERS_IN_A_BATCH, length * _BYTES_IN_A_BLOCK // len(text)))
            yield text


_WHOLE = msgspec.json.Encoder(
    decimal_format="number", enc_hook=lambda v: list(v) if isinstance(v, Stream) else encodable(v)
)
