"""Plain text out, for shell pipelines."""

from collections.abc import Iterable, Iterator
from itertools import islice

from vcptui.formats.base import ExportOptions, Format, Write, Writer, as_rows
from vcptui.formats.json.writer import json_blocks
from vcptui.language.schema import Node
from vcptui.language.values import JSON_ENCODER, Value, encoded

_MEMBERS_IN_A_BATCH = 256


def _write(value: Value, _schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    for block in encoded(as_rows(value), _lines):
        write(block)
    return []


def _lines(rows: Iterable[Value]) -> Iterator[bytes]:
    members = iter(rows)
    while batch := list(islice(members, _MEMBERS_IN_A_BATCH)):
        try:
            lines = [member.encode() if type(member) is str else JSON_ENCODER.encode(member) for member in batch]
        except TypeError:  # a member holds a Stream, which may be too big to hold
            for member in batch:
                yield from [member.encode()] if type(member) is str else json_blocks(member, None)
                yield b"\n"
        else:
            yield b"\n".join(lines) + b"\n"


TEXT = Format(name="text", endings=(), is_binary=False, reader=None, writer=Writer(write=_write, holds_rows=True))
