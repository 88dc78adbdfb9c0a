"""What a format declares. Declarations are imported at every start, so they import their readers only when called."""

from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum, auto
from functools import cached_property
from typing import Literal, TypeAlias

from msgspec import Struct

from vcptui.formats.document import Document
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import Node
from vcptui.language.values import Stream, Value

Write: TypeAlias = Callable[[bytes], object]

_HEAD_BYTES = 4096
_HEAD_LINES = 100
_BYTES_FOR_LINES = 256 * 1024


class Confidence(IntEnum):
    """How sure a format is that a file is its own. The surest wins, and the registry's order settles a tie."""

    NONE = auto()
    LAST_RESORT = auto()
    """It can make something of any text."""
    PLAUSIBLE = auto()
    """The content suggests it."""
    NAMED = auto()
    """The file has its ending."""
    CLEAR = auto()
    """The content says more than another format's ending does."""
    CERTAIN = auto()


class Sample:
    """The start of a file, to recognise it by. `named` is the format that its ending stands for."""

    def __init__(self, source: Source, options: ReadOptions, named: str | None) -> None:
        self.source, self.options, self.named = source, options, named
        self.near_miss = ""
        """What a format that nearly fitted has to tell the user."""

    def note_format(self, name: str) -> None:
        """Tell the user that the file is read in another format than its name suggests."""
        message = f"read as {name.upper()}, by its content. See --input-format"
        self.source.reporter.note(self.source.name, "content", message)

    @cached_property
    def text(self) -> str:
        """The first few thousand characters. Only a text format may ask: other bytes are an error."""
        return next(self.source.blocks(), b"")[:_HEAD_BYTES].decode(errors="ignore")

    @cached_property
    def lines(self) -> list[str]:
        """The first hundred lines, or fewer if they are very long."""
        head = b""
        for block in self.source.blocks():
            head += block
            if head.count(b"\n") >= _HEAD_LINES or len(head) > _BYTES_FOR_LINES:
                head = head[: head.rfind(b"\n") + 1] or head
                break
        return [line.decode() for line in head.removesuffix(b"\x1a").splitlines()[:_HEAD_LINES]]


Recognise: TypeAlias = Callable[[Sample, bool], Confidence]
"""Takes the start of a file, and whether the file has one of the format's endings."""


def by_signature(*signatures: bytes) -> Recognise:
    """Recognise the files that begin with one of these, whatever their names."""

    def recognise(sample: Sample, _is_named: bool) -> Confidence:
        return Confidence.CERTAIN if sample.source.start.startswith(signatures) else Confidence.NONE

    return recognise


class Reader(Struct, frozen=True, kw_only=True):
    """How a format is read."""

    recognise: Recognise
    read: Callable[[Source, ReadOptions], Document]
    """The tables that it makes say whether they can be cut into pieces: see `Table.CAN_BE_CUT`."""
    expansion: int = 1
    """About how many times bigger the data is than the file, for a format that compresses it."""
    unpacks_in_parts: bool = False
    """Whether a piece of such a file, if it is on a disk, is read without unpacking the rest."""


class ExportOptions(Struct, frozen=True):
    """How a value is to be written."""

    format: str = "json"
    compact: bool = False
    guard_formulas: bool = True


class Writer(Struct, frozen=True, kw_only=True):
    """How a format is written."""

    write: Callable[[Value, Node, ExportOptions, Write], list[str]]
    """Takes the value and its schema, and returns what the user should know about how it was written."""
    holds_rows: bool
    """Whether a file is one list of rows, rather than any value."""
    takes_structs: bool = False
    """Whether it leaves members to msgspec's JSON encoder, so that they may be Structs, or encoded already."""
    variants: Mapping[str, Mapping[str, object]] = {}
    """Other ways to write it that the screen offers: by label, the fields of ExportOptions to change."""


class Delimited(Struct, frozen=True):
    """Rows of cells, with numbers spelled as in JSON."""

    delimiter: str
    lines_before: int
    """The header, and whatever stands above it."""


PlainSyntax: TypeAlias = Literal["document", "lines"] | Delimited
"""One JSON value, one after another, or rows."""


class Format(Struct, frozen=True, kw_only=True):
    """All that the rest of the program knows of a format. One that is only read, or only written, says None."""

    name: str
    """As `--input-format`, `--format` and session files spell it."""
    endings: tuple[str, ...]
    """In lower case, with the dot, and the usual one first."""
    is_binary: bool
    reader: Reader | None
    writer: Writer | None
    plain_syntax: PlainSyntax | None = None
    """How a file with no reading options is written, if translated queries can read it without vcptui."""


def as_rows(value: Value) -> Iterable[Value]:
    """The members of a list; any other value is a single row."""
    return value if isinstance(value, list | Stream) else [value]
