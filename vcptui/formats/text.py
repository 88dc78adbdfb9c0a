"""Plain text out, for shell pipelines."""

from itertools import islice

from vcptui.formats.base import ExportOptions, Format, Write, Writer, as_rows
from vcptui.formats.json.writer import write_json
from vcptui.language.schema import Node
from vcptui.language.values import JSON_ENCODER, Value

_MEMBERS_IN_A_BATCH = 256


def _write(value: Value, _schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    members = iter(as_rows(value))
    while batch := list(islice(members, _MEMBERS_IN_A_BATCH)):
        try:
            lines = [member.encode() if type(member) is str else JSON_ENCODER.encode(member) for member in batch]
        except TypeError:  # a member holds a Stream, which may be too big to hold
            for member in batch:
                _write_line(member, write)
        else:
            write(b"\n".join(lines) + b"\n")
    return []


def _write_line(member: Value, write: Write) -> None:
    if type(member) is str:
        write(member.encode())
    else:
        write_json(member, write, None)
    write(b"\n")


TEXT = Format(name="text", endings=(), is_binary=False, reader=None, writer=Writer(write=_write, holds_rows=True))
