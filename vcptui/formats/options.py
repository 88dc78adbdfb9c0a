"""How a file is to be read, and what reading it found out."""

from collections.abc import Callable
from typing import Annotated, Final, Literal, TypeAlias

from msgspec import Meta, Struct, field
from msgspec.structs import force_setattr

from vcptui.language.errors import VcpError
from vcptui.language.values import brief, printable

ColumnKind: TypeAlias = Literal["text", "number", "boolean"]
DecimalMark: TypeAlias = Literal[".", ","]
Escape: TypeAlias = Literal["none", "backslash"]
Trim: TypeAlias = Literal["none", "leading", "both"]

NONE: Final = "none"
"""For a delimiter or a quote: there is none."""
CHARACTER_NAMES: Final = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}


def character(text: str) -> str:
    """A delimiter or a quote, from how the command line or a session file spells it. Raises ValueError."""
    text = CHARACTER_NAMES.get(text, text)
    if len(text) != 1 and text != NONE:
        raise ValueError("give one character, or tab, space or none")
    return text


class Seen(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """What was guessed of a file when the session was saved. The next file is held against it."""

    format: str | None = None
    """What it was read as, where its ending allows several."""
    delimiter: str | None = None
    quote: str | None = None
    escape: Escape | None = None
    trim: Trim | None = None
    """None in a session from before spaces were judged by the rows. Then only the header tells."""
    decimal: DecimalMark | None = None
    plain: bool = True
    """Whether another program's CSV reader would find the same rows and numbers."""
    columns: dict[str, ColumnKind] = {}
    lists: tuple[str, ...] = ()
    """The places in XML where an element repeats."""
    objects: tuple[str, ...] = ()
    """The places in XML where an element has attributes or elements."""
    files: "dict[str, Seen]" = {}
    """For a folder, by the names of its files."""


class ReadOptions(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """What the user has said about a file. Whatever is not said is guessed."""

    format: str | None = None
    """The name of one in the registry."""
    encoding: str | None = None
    delimiter: str | None = None
    """A character, or NONE for a file of one column."""
    quote: str | None = None
    """A character, or NONE if quotes are part of the text."""
    escape: Escape | None = None
    trim: Trim | None = None
    """Which spaces round a cell are left out."""
    decimal: DecimalMark | None = None
    skip_lines: Annotated[int, Meta(ge=0)] | None = None
    """How many lines stand above the table."""
    header_row: Annotated[int, Meta(ge=0)] | None = None
    """The line that names the columns, from 1; 0 if none does."""
    text: bool = False
    skip_bad_lines: bool = False
    sheet: str | None = None
    seen: Seen = Seen()

    def __post_init__(self) -> None:
        for name in ("delimiter", "quote"):
            if (text := getattr(self, name)) is not None:
                try:
                    force_setattr(self, name, character(text))
                except ValueError as error:
                    raise ValueError(f"{brief(text)} cannot be the {name}: {error}") from None


class Reporter(Struct):
    """Takes the notes and the progress of reading. `progress` may raise to stop it."""

    progress: Callable[[str, float], None] = lambda _name, _fraction: None
    notes: dict[tuple[str, str], str] = field(default_factory=dict)
    warn_now: Callable[[str], None] = lambda _message: None
    """For what the user should know before a long run, and not after it."""
    start_will_do_above: int | None = None
    """If set, a reader that cannot stream a file of more bytes than this may give only its start."""
    gave_a_start: bool = False
    """Whether one did."""

    def note(self, name: str, topic: str, message: str) -> None:
        """A file may be read twice, so a later note on a topic replaces the earlier."""
        self.notes[name, topic] = f"{name}: {message}"


def located(name: str, text: str, position: int, problem: str, line: int = 1, column: int = 1) -> VcpError:
    """An error that shows the spot at `position` in `text`, which begins at `line` and `column`."""
    start = max(text.rfind("\n", 0, position), text.rfind("\r", 0, position)) + 1
    line += text.count("\n", 0, start) + text.count("\r", 0, start) - text.count("\r\n", 0, start)
    column = position - start + (1 if start else column)
    before = printable(text[max(start, position - 40) : position])
    if position - start > 40:
        before = "…" + before
    after = printable(text[position : position + 30].split("\n")[0].split("\r")[0])
    return VcpError(f"{name}, line {line}, column {column}: {problem}\n  {before}{after}\n  {' ' * len(before)}^")
