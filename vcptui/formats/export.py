"""Writing a value as JSON, JSON Lines, CSV or Parquet, a batch of members at a time."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Final, Literal, TypeAlias, get_args

import msgspec
from msgspec import Struct

from vcptui.language.schema import Node
from vcptui.language.values import JSON_ENCODER, Stream, Value

OutputFormat: TypeAlias = Literal["json", "jsonl", "csv", "parquet"]
OUTPUT_FORMATS: Final[tuple[str, ...]] = get_args(OutputFormat)
Write: TypeAlias = Callable[[bytes], object]

_BYTES_IN_A_BATCH = 64 * 1024
_INDENT = b"  "


class ExportOptions(Struct, frozen=True):
    format: OutputFormat = "json"
    compact: bool = False
    guard_formulas: bool = True


def format_for(path: str | None) -> OutputFormat:
    by_suffix: dict[str, OutputFormat] = {".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".parquet": "parquet"}
    return by_suffix.get(os.path.splitext(path or "")[1].lower(), "json")


def export(value: Value, schema: Node, options: ExportOptions, write: Write) -> list[str]:
    """Write the value, and return what the user should know about how it was written."""
    if options.format == "json":
        _write_json(value, write, None if options.compact else b"\n")
        write(b"\n")
        return []
    rows = value if isinstance(value, list | Stream) else [value]
    if options.format == "jsonl":
        write_lines(rows, write)
        return []
    if options.format == "csv":
        from vcptui.formats.csv.writer import write_csv

        return write_csv(value, schema, options.guard_formulas, write)
    from vcptui.formats.parquet import write_parquet

    return write_parquet(rows, schema, write)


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
    for batch in _encoded(rows, JSON_ENCODER.encode_lines):
        if isinstance(batch, bytes):
            write(batch)
            continue
        for row in batch:
            _write_json(row, write, None)
            write(b"\n")


def _write_json(value: Value, write: Write, newline: bytes | None) -> None:
    """`newline` ends a line and indents the next; None means compact."""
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
                _write_json(member, write, inner)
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
            _write_json(field, write, inner)
            separator = b","
        write((newline or b"") + b"}")
    else:
        write(laid_out(_WHOLE.encode(value)))


_WHOLE = msgspec.json.Encoder(decimal_format="number", enc_hook=list)
