"""JSON and JSON Lines out, a batch of members at a time."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import msgspec

from vcptui.formats.base import Write
from vcptui.language.values import JSON_ENCODER, Stream, Value, encodable

_BYTES_IN_A_BATCH = 64 * 1024
_INDENT = b"  "


def _encoded(members: Iterable[Value], encode: Callable[[list[Value]], bytes]) -> Iterator[bytes | list[Value]]:
    """Batches of about one size in bytes. One that holds a Stream comes back as it is."""
    remaining, length = iter(members), 1
    while batch := list(islice(remaining, length)):
        try:
            text = encode(batch)
        except TypeError:
            yield batch
        else:
            length = max(1, min(4 * length, length * _BYTES_IN_A_BATCH // len(text)))
            yield text


def write_lines(rows: Iterable[Value], write: Write) -> None:
    """Write each row as JSON on a line of its own."""
    for batch in _encoded(rows, JSON_ENCODER.encode_lines):
        if isinstance(batch, bytes):
            write(batch)
            continue
        for row in batch:
            write_json(row, write, None)
            write(b"\n")


def write_json(value: Value, write: Write, newline: bytes | None) -> None:
    """Write one value. `newline` ends a line and indents the next; None means compact."""
    inner = newline and newline + _INDENT

    def laid_out(text: bytes) -> bytes:
        return msgspec.json.format(text, indent=len(_INDENT)).replace(b"\n", newline) if newline else text

    if isinstance(value, list | Stream):
        separator = b"["
        for batch in _encoded(value, JSON_ENCODER.encode):
            if isinstance(batch, bytes):
                write(separator + laid_out(batch)[1 : -1 - len(newline or b"")])
                separator = b","
                continue
            for member in batch:
                write(separator + (inner or b""))
                write_json(member, write, inner)
                separator = b","
        write(b"[]" if separator == b"[" else (newline or b"") + b"]")
    elif (
        isinstance(value, dict)
        and any(isinstance(field, dict | list | Stream) for field in value.values())
        and len(value) < 1000
    ):
        separator = b"{"
        for name, field in value.items():
            write(separator + (inner or b"") + JSON_ENCODER.encode(name) + (b": " if newline else b":"))
            write_json(field, write, inner)
            separator = b","
        write((newline or b"") + b"}")
    else:
        write(laid_out(_WHOLE.encode(value)))


_WHOLE = msgspec.json.Encoder(
    decimal_format="number", enc_hook=lambda v: list(v) if isinstance(v, Stream) else encodable(v)
)
