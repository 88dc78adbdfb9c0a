"""The arguments that several commands share."""

from argparse import ArgumentTypeError
from collections.abc import Sequence
from typing import Annotated, Any, TypeAlias, get_args

from msgspec import Struct
from msgspec.structs import asdict, replace

from vcptui.cli.parsing import ArgumentGroup, ArgumentSpec, flag
from vcptui.formats.locations import no_url_here
from vcptui.formats.options import Escape, ReadOptions, Trim, character
from vcptui.formats.registry import DEFAULT, READERS, WRITERS
from vcptui.formats.urls import Url, located
from vcptui.language.errors import Refusal
from vcptui.language.parameters import read_like, saved_value
from vcptui.language.values import SEMANTICS, Semantics
from vcptui.session.binding import BadCall, bind, parse_input, stacked, with_file_field
from vcptui.session.file import SessionSpec


def whole_number(text: str) -> int:
    """An argument that counts from 0."""
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)


def positive_number(text: str) -> int:
    """An argument that counts from 1."""
    if not whole_number(text):
        raise ArgumentTypeError("it must be 1 or more")
    return int(text)


def _character(text: str) -> str:
    try:
        return character(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def local_path(text: str) -> str:
    """An argument that names a file to write, and cannot be a URL."""
    if isinstance(path := located(text), Url):
        raise ArgumentTypeError(str(no_url_here(path)))
    return path


_INPUT = ArgumentSpec(
    metavar="INPUT", help="a file, a folder, a pattern, a URL, NAME=PATH, or - for standard input", is_path=True
)
AnyInputs: TypeAlias = Annotated[Sequence[str], replace(_INPUT, nargs="*")]
SomeInputs: TypeAlias = Annotated[Sequence[str], replace(_INPUT, nargs="+")]
SessionFile: TypeAlias = Annotated[str, ArgumentSpec(metavar="SESSION", help="a saved session", is_path=True)]
Collections: TypeAlias = Annotated[
    Semantics | None, flag("--collections", choices=SEMANTICS, help="what a JSON array means (default: list)")
]
Approximate: TypeAlias = Annotated[
    bool, flag("--approximate", help="accept what SQL or jq cannot preserve, such as absent fields")
]
Assignments: TypeAlias = Annotated[
    Sequence[str], flag("--param", repeats=True, metavar="NAME=VALUE", help="overrule a parameter of the session")
]
AllowedUrls: TypeAlias = Annotated[
    Sequence[str], flag("--allow-url", repeats=True, metavar="URL", help="let the session read this URL, or below it")
]


def with_params(session: SessionSpec, assignments: Sequence[str]) -> SessionSpec:
    """The session with other values for some parameters, each read as the kind of its saved value."""
    params = dict(session.params)
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        try:
            saved = saved_value(session.params, name)
            if not equals:
                raise Refusal(f"give its value too, as in {name}=VALUE")
            params[name] = read_like(text.encode().decode(), saved)
        except UnicodeError:
            raise BadCall(f"--param {name}: its value is not valid text") from None
        except Refusal as refusal:
            raise BadCall(f"--param {name}: {refusal}") from None
    return replace(session, params=params)


class ReadingFlags(ArgumentGroup, frozen=True, kw_only=True):
    """The reading options, each named as its field of InputSpec."""

    title = "reading options, for when a guess is wrong"

    format: Annotated[
        str | None, flag("--input-format", choices=READERS, metavar="FORMAT", help=", ".join(READERS))
    ] = None
    encoding: Annotated[
        str | None, flag("--encoding", metavar="NAME", help="the text encoding, such as utf-8, cp1252 or shift_jis")
    ] = None
    delimiter: Annotated[
        str | None,
        flag(
            "--delimiter", convert=_character, metavar="CHAR", help="the CSV delimiter: a character, tab, space or none"
        ),
    ] = None
    quote: Annotated[
        str | None, flag("--quote", convert=_character, metavar="CHAR", help="what encloses a CSV cell, or none")
    ] = None
    escape: Annotated[
        str | None, flag("--escape", choices=get_args(Escape), metavar="HOW", help="escapes in CSV: backslash or none")
    ] = None
    trim: Annotated[
        str | None,
        flag(
            "--trim", choices=get_args(Trim), metavar="SIDE", help="spaces to drop round cells: leading, both or none"
        ),
    ] = None
    decimal: Annotated[
        str | None, flag("--decimal", choices=(".", ","), metavar="MARK", help="the decimal separator: . or ,")
    ] = None
    header_row: Annotated[
        int | None, flag("--header-row", convert=whole_number, metavar="N", help="the header's line number; 0 for none")
    ] = None
    skip_lines: Annotated[
        int | None, flag("--skip-lines", convert=whole_number, metavar="N", help="leave out the first N lines of CSV")
    ] = None
    sheet: Annotated[str | None, flag("--sheet", metavar="NAME", help="read only this sheet of a workbook")] = None
    text: Annotated[bool, flag("--text", help="read every cell as text")] = False
    skip_bad_lines: Annotated[bool, flag("--skip-bad-lines", help="skip malformed lines, and count them")] = False
    stack: Annotated[bool, flag("--stack", help="read all the inputs as one list")] = False
    file_field: Annotated[
        str | None, flag("--file-field", metavar="NAME", help="in such a list, add the path of each record's file")
    ] = None

    def given(self) -> dict[str, Any]:
        """Those that the user gave, which override a session's own."""
        options = {name: value for name, value in asdict(self).items() if name in ReadOptions.__struct_fields__}
        return {name: value for name, value in options.items() if value is not None and value is not False}

    def bind(self, session: SessionSpec, inputs: Sequence[str]) -> SessionSpec:
        """The session on these inputs, read with these options."""
        given = [parse_input(each) for each in inputs]
        specs = bind(session.inputs, stacked(given) if self.stack else given, self.given())
        return replace(session, inputs=specs if self.file_field is None else with_file_field(specs, self.file_field))


_FORMAT_HELP = f"{', '.join(WRITERS)}; by default that of FILE's ending, or {DEFAULT.name}"


class Output(Struct, frozen=True, kw_only=True):
    """Where and how a result is written."""

    file: Annotated[
        str | None,
        flag("-o", "--output", convert=located, metavar="FILE", is_path=True, help="write to this file or URL"),
    ] = None
    format: Annotated[str | None, flag("--format", choices=WRITERS, metavar="FORMAT", help=_FORMAT_HELP)] = None
    compact: Annotated[bool, flag("--compact", help="write JSON on one line")] = False
    no_formula_guard: Annotated[bool, flag("--no-formula-guard", help="in CSV, put no ' before text such as =1+1")] = (
        False
    )
    save: Annotated[
        str | None,
        flag(
            "--save", convert=local_path, metavar="FILE", is_path=True, help="write the session, bound to these inputs"
        ),
    ] = None
    force: Annotated[bool, flag("--force", help="let -o or --save overwrite an input")] = False
