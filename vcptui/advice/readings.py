"""The guesses about a delimited file that the user may overrule, and how the file would read with each answer."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from vcptui.formats.document import Table, Whole, tables_of
from vcptui.formats.options import NONE, ReadOptions, Reporter, Seen
from vcptui.language.errors import VcpError
from vcptui.language.values import Value
from vcptui.session.binding import Inputs
from vcptui.session.file import InputSpec, SessionSpec

_ROWS_TO_SHOW: Final = 5


class ReadingOption(Struct, frozen=True):
    """A field of ReadOptions, as the screen offers it."""

    field: str
    label: str
    answers: dict[str, object]
    """The usual values, by their labels."""
    topics: tuple[str, ...] = ()
    """Of the notes that tell of a guess about it."""
    parse: Callable[[str], object] | None = None
    """For an answer that is typed. It raises ValueError."""


def _line_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 9):
        raise ValueError("give the number of a line")
    return int(text)


# fmt: off
OPTIONS: Final = (
    ReadingOption("delimiter", "delimiter",
                  {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none: one column": NONE},
                  ("delimiter",), str),
    ReadingOption("header_row", "header", {"none": 0} | {f"line {line}": line for line in range(1, 6)},
                  ("header", "title", "second"), _line_number),
    ReadingOption("skip_lines", "lines above the table", {str(count): count for count in range(5)}, (), _line_number),
    ReadingOption("quote", "quotes", {"double": '"', "single": "'", "none: they are text": NONE}, ("quote",), str),
    ReadingOption("escape", "escapes", {"none": "none", "backslash": "backslash"}, ("escape",)),
    ReadingOption("trim", "spaces round cells", {"keep": "none", "drop leading": "leading", "drop all": "both"},
                  ("spaces", "kept")),
    ReadingOption("decimal", "decimal mark", {"point": ".", "comma": ","}, ("decimal", "column")),
    ReadingOption("text", "kinds of cells", {"numbers where they fit": False, "all text": True}),
    ReadingOption("encoding", "encoding",
                  {"UTF-8": "utf-8", "Western (cp1252)": "cp1252", "Central European (cp1250)": "cp1250",
                   "Cyrillic (cp1251)": "cp1251", "Turkish (cp1254)": "cp1254", "Baltic (cp1257)": "cp1257"},
                  ("encoding",), str),
    ReadingOption("skip_bad_lines", "bad lines", {"stop at one": False, "skip them": True}, ("long",)),
)
# fmt: on


def is_delimited(seen: Seen) -> bool:
    """Whether this was guessed of a CSV or TSV file, or of a folder that holds one."""
    return seen.trim is not None or any(map(is_delimited, seen.files.values()))


def can_be_overruled(inputs: Inputs, reporter: Reporter) -> bool:
    """Whether a note tells of a guess that one of the options changes."""
    topics = {topic.split()[0] for _, topic in reporter.notes}
    is_noted = any(topics.intersection(option.topics) for option in OPTIONS)
    return is_noted and any(is_delimited(document.seen()) for document in inputs.documents)


def with_answer(spec: InputSpec, option: ReadingOption, answer: object) -> InputSpec:
    """The input with one option changed. What was guessed before may be just what the user is putting right."""
    try:
        return replace(spec, seen=Seen(), **{option.field: answer})
    except ValueError as error:
        raise VcpError(str(error)) from None


def with_options_of(specs: Sequence[InputSpec], earlier: Sequence[InputSpec]) -> tuple[InputSpec, ...]:
    """The inputs, with the options that were chosen for the same files in earlier work and are not given now."""
    by_paths = {spec.moved(os.path.realpath).paths: spec for spec in earlier}

    def completed(spec: InputSpec) -> InputSpec:
        before = by_paths.get(spec.moved(os.path.realpath).paths, spec)
        for option in OPTIONS:
            answer, unset = getattr(before, option.field), getattr(ReadOptions(), option.field)
            if getattr(spec, option.field) is unset and answer is not unset:
                spec = with_answer(spec, option, answer)
        return spec

    return tuple(map(completed, specs))


class ReadingPreview(Struct, frozen=True):
    """The first records of an input, or why it cannot be read."""

    rows: Sequence[Value] = ()
    error: str = ""


def preview_reading(spec: InputSpec, earlier: Inputs) -> ReadingPreview:
    """Read the start of the input, or of its first table. `earlier` has any pipes that were read."""
    session = SessionSpec(inputs=(replace(spec, attached=False, name=None),))
    try:
        with closing(Inputs(session, Reporter(), earlier)) as inputs:
            root = inputs.documents[0].root
            first: Table | None = next((table for _, table in tables_of(root)), None)
            rows = first.load(_ROWS_TO_SHOW) if first else root.value if isinstance(root, Whole) else []
    except VcpError as error:
        return ReadingPreview(error=str(error).splitlines()[0])
    return ReadingPreview(rows[:_ROWS_TO_SHOW] if isinstance(rows, list) else [rows])
