"""The inputs as another program must read them."""

from collections.abc import Sequence

from msgspec import Struct

from vcptui.formats.base import Delimited, PlainSyntax
from vcptui.formats.compression import split_compression
from vcptui.formats.document import Document, Part, Route, tables_of
from vcptui.formats.inputs import named_format
from vcptui.formats.json.table import JsonTable
from vcptui.formats.options import NONE, Reporter
from vcptui.formats.registry import BY_NAME
from vcptui.formats.urls import Url
from vcptui.ir.query import MAIN
from vcptui.session.binding import Inputs, is_bare, name_of
from vcptui.session.file import InputSpec

_HARMLESS_NOTES = frozenset(
    {"content", "delimiter", "names", "header", "title", "totals", "second header", "kept spaces"}
)


class InputFile(Struct, frozen=True):
    """One input, and what is known of how it is written."""

    route: Route
    """Where it stands: MAIN or the name of an attached input, and then its field if there are several."""
    path: str
    syntax: PlainSyntax | None
    """None if only vcptui reads it this way: another format, a folder, a pipe, or a file with something to forgive."""
    zipped: bool = False
    part: Part | None = None
    """Its content, if all of that has been checked against the schema and may be read again."""


def _route(spec: InputSpec, specs: Sequence[InputSpec]) -> Route:
    if spec.attached:
        return (name_of(spec),)
    return (MAIN,) if is_bare([each for each in specs if not each.attached]) else (MAIN, name_of(spec))


def named_files(specs: Sequence[InputSpec]) -> list[InputFile]:
    """Judged by their names and by what the session saved, for when the files are not at hand."""
    specs = specs or [InputSpec("input.json")]
    return [InputFile(_route(s, specs), s.path, _saved_syntax(s), bool(split_compression(s.path)[1])) for s in specs]


def _saved_syntax(spec: InputSpec) -> PlainSyntax | None:
    _, compression = split_compression(spec.path)
    if spec.is_stacked or isinstance(spec.path, Url) or (compression and not compression.is_read_by_others):
        return None
    if spec.encoding or spec.skip_bad_lines or spec.decimal or spec.seen.decimal == ",":
        return None
    dialect = (spec.quote or '"', spec.escape or NONE, spec.trim or NONE)
    if dialect != ('"', NONE, NONE) or spec.delimiter == NONE or spec.skip_lines or not spec.seen.plain:
        return None
    usual = _usual_syntax(spec.format or named_format(spec.path))
    if not isinstance(usual, Delimited):
        return usual
    lines_before = usual.lines_before if spec.header_row is None else spec.header_row
    return Delimited(spec.delimiter or spec.seen.delimiter or usual.delimiter, lines_before)


def _usual_syntax(format_name: str | None) -> PlainSyntax | None:
    return BY_NAME[format_name].plain_syntax if format_name in BY_NAME else None


def opened_files(inputs: Inputs, reporter: Reporter, checked: bool = True) -> list[InputFile]:
    """Judged by what reading them has shown. Unless `checked`, the schema of a big one is still a guess."""
    files = []
    for spec, document in zip(inputs.specs, inputs.documents, strict=True):
        topics = {topic for name, topic in reporter.notes if name == spec.path and not topic.startswith("column ")}
        syntax = _syntax(document)
        if topics - _HARMLESS_NOTES - ({"format"} if syntax == "lines" else set()):
            syntax = None
        is_known = checked or all(table.is_small for _, table in tables_of(document.root))
        part = document.root if is_known else None
        files.append(InputFile(_route(spec, inputs.specs), spec.path, syntax, document.zipped, part))
    return files


def _syntax(document: Document) -> PlainSyntax | None:
    from vcptui.formats.csv.reader import CsvTable  # most commands never need it

    root = document.root
    if document.plain_format is None:
        return None
    if isinstance(root, CsvTable):
        return Delimited(root.shape.dialect.delimiter, root.shape.lines_before) if root.is_plain else None
    if _usual_syntax(document.plain_format) in ("document", "lines"):
        return "lines" if isinstance(root, JsonTable) and root.lines else "document"
    return None
