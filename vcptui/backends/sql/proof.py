"""Proving, from its bytes, that DuckDB reads a file as vcptui does.

vcptui's readers decide what a file means, and they forgive much. DuckDB is given a file only if it lies in a
strict subset on which the two cannot differ.
"""

import codecs
import re
import zlib
from collections.abc import Iterator
from typing import Final, assert_never

import msgspec

from vcptui.backends.input_files import InputFile
from vcptui.formats.base import Delimited
from vcptui.formats.document import schema_of
from vcptui.language.schema import TEXT, Atom, Collection, Map, Node, Tuple, fields_of

_BLOCK: Final = 2**18
_LONGEST_ROW: Final = 2**20
"""With a block added, this is still below DuckDB's own limit."""
_GZIP_NAME_FLAG: Final = 8
_INTEGER: Final = rb"-?(?:0|[1-9][0-9]*+)"
_ONE_VALUE: Final = msgspec.json.Decoder(msgspec.Raw)


class _Unproved(Exception):
    """The file leaves the subset, in the way that the message says."""


def doubt(file: InputFile) -> str | None:
    """Why DuckDB might read the file, which must have a syntax and a part, another way. None if it will not."""
    assert file.syntax and file.part is not None
    schema, blocks = schema_of(file.part), _blocks(file)
    member = schema.member if isinstance(schema, Collection) else schema
    try:
        match file.syntax:
            case Delimited():
                _check_rows(blocks, file.syntax, list(fields_of(member).values()))
            case "lines":
                _check_json(blocks, by_line=not is_bracketed(member))
            case "document":
                _check_json(blocks, by_line=not is_bracketed(schema))
            case _:
                assert_never(file.syntax)
    except (_Unproved, OSError, UnicodeError, zlib.error) as reason:
        return str(reason)
    return None


def is_bracketed(node: Node) -> bool:
    """Whether each value ends in a bracket. DuckDB finds the end of any other only at the end of a line."""
    return isinstance(node, Tuple | Map | Collection) and not node.nullable


def _blocks(file: InputFile) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with open(file.path, "rb") as opened:
        raw = iter(lambda: opened.read(_BLOCK), b"")
        for block in _unzipped(raw) if file.zipped else raw:
            decoder.decode(block)
            yield block
    decoder.decode(b"", final=True)


def _unzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    stream = zlib.decompressobj(wbits=31)
    for number, block in enumerate(blocks):
        if number == 0 and block[3] & ~_GZIP_NAME_FLAG:
            raise _Unproved("its gzip header has extra fields")
        while block and not stream.eof:
            yield stream.decompress(block, _BLOCK)
            block = stream.unconsumed_tail
        if stream.unused_data or block:
            raise _Unproved("more follows its gzip data")
    yield stream.flush()


def _check_json(blocks: Iterator[bytes], by_line: bool) -> None:
    """All else that the reader forgives leaves a note, and then the file has no syntax."""
    tail = line = b""
    for block in blocks:
        if b"\x1e" in block or codecs.BOM_UTF8 in tail + block:
            raise _Unproved("it holds a byte order mark or a record separator")
        tail = (tail + block[-2:])[-2:]
        if by_line:
            *lines, line = (line + block).split(b"\n")
            _check_lines(lines)
    _check_lines([line])


def _check_lines(lines: list[bytes]) -> None:
    try:
        for line in filter(bytes.strip, lines):
            _ONE_VALUE.decode(line)
    except msgspec.DecodeError:
        raise _Unproved("it does not have one value on each line") from None


def _check_rows(blocks: Iterator[bytes], syntax: Delimited, columns: list[Node]) -> None:
    if not syntax.delimiter.isascii() or syntax.delimiter.isalnum() or syntax.delimiter in " .+-\\\0":
        raise _Unproved("its delimiter is unusual")
    pending = b""
    while len(pending) < _BLOCK and (block := next(blocks, None)) is not None:
        pending += block
    if syntax.lines_before:
        pending = pending.removeprefix(codecs.BOM_UTF8)
    end = b"\r\n" if pending.partition(b"\n")[0].endswith(b"\r") else b"\n"
    delimiter = re.escape(syntax.delimiter.encode())
    unquoted = rb'[^"\r\n\0\x1a%b]*+' % delimiter
    heading = rb'(?:"(?:[^"\r\n\0]++|"")*+"|%b)' % unquoted
    headings = rb"(?:(?!%b)%b(?:%b%b)*+%b){%d}" % (end, heading, delimiter, heading, end, syntax.lines_before)
    header = re.match(headings, pending + end)
    if not header or pending.startswith(codecs.BOM_UTF8):
        raise _Unproved("its header is not one plain line")
    text = rb'(?:"(?:[^"\r\n\0]++|""|%b)*+"|%b)' % (end, unquoted)
    row = delimiter.join(_cell(node, text) for node in columns)
    # The reader drops a row of blank cells. Both drop an empty line, unless it could be a row.
    is_blank = rb'[ \t\x0b\x0c\x1c-\x1f"%b]*+%b' % (delimiter, end)
    empty_line = b"|" + end if len(columns) > 1 else b""
    rows = re.compile(rb"(?:(?!%b)%b%b%b)*+" % (is_blank, row, end, empty_line))
    pending = pending[header.end() :]
    for block in blocks:
        pending = _rest(rows, pending)
        if len(pending) > _LONGEST_ROW:
            break
        pending += block
    if (pending := _rest(rows, pending)) and _rest(rows, pending + end):
        raise _Unproved(f"this row is not plain: {pending[:40].decode(errors='replace')!r}")


def _rest(rows: re.Pattern[bytes], text: bytes) -> bytes:
    found = rows.match(text)
    return text[found.end() :] if found else text


def _cell(node: Node, text: bytes) -> bytes:
    kinds = node.kinds if isinstance(node, Atom) else TEXT.kinds
    if "text" in kinds:
        return text
    if "boolean" in kinds:
        spelling = b"true|false|True|False|TRUE|FALSE"
    elif "decimal" in kinds:
        spelling = _INTEGER + rb"(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?"
    else:
        spelling = _INTEGER
    return rb'(?:%b|"(?:%b|)"|)' % (spelling, spelling)
