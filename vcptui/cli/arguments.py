"""The command line's commands and flags."""

import argparse
from functools import partial
from typing import Any

from vcptui.formats.registry import READERS, WRITERS
from vcptui.language.values import SEMANTICS

COMMANDS = {
    "demo": "the paper's library, with a guided first query",
    "replay": "run a saved session, with no screen",
    "schema": "print the schema of the inputs",
    "explain": "print a session as steps, plan, algebra, jq or SQL",
    "algebra": "compile an expression of monad algebra to a session, and run it",
    "completion": "print a script that makes a shell complete these commands",
}
# A fixed width spares every run the import that measures the terminal.
_LAYOUT = partial(argparse.RawDescriptionHelpFormatter, width=80)
_READING = ("format", "encoding", "delimiter", "decimal", "header_row", "text", "skip_bad_lines", "sheet")


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)


def _positive(text: str) -> int:
    if not _count(text):
        raise argparse.ArgumentTypeError("it must be 1 or more")
    return int(text)


def _character(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t"}.get(text, text)
    if len(text) != 1:
        raise argparse.ArgumentTypeError("give one character, or tab")
    return text


def _add_inputs(parser: argparse.ArgumentParser, nargs: str = "*") -> None:
    parser.add_argument("inputs", nargs=nargs, metavar="INPUT", help="a file, a folder, NAME=PATH, or - for a pipe")
    add = parser.add_argument_group("reading, for when a guess is wrong").add_argument
    add("--input-format", dest="read_format", choices=READERS, metavar="FORMAT", help=", ".join(READERS))
    add("--encoding", dest="read_encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    add("--delimiter", dest="read_delimiter", type=_character, metavar="CHAR", help="what parts CSV cells")
    add("--decimal", dest="read_decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--header-row", dest="read_header_row", type=_count, metavar="N", help="the header's line; 0 for none")
    add("--sheet", dest="read_sheet", metavar="NAME", help="only this sheet of a workbook")
    add("--text", dest="read_text", action="store_const", const=True, help="read every CSV cell as text")
    add("--skip-bad-lines", dest="read_skip_bad_lines", action="store_const", const=True, help="and count them")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, f"read_{name}", None) for name in _READING}
    return {name: value for name, value in given.items() if value is not None}


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help="write here, not to standard output")
    add("--format", choices=WRITERS, help="by default that of FILE's ending, or json")
    add("--compact", action="store_true", help="JSON on one line")
    add("--no-formula-guard", action="store_true", help="in CSV, put no ' before text such as =1+1")
    add("--save", metavar="FILE", help="write the session, bound to these inputs")
    add("--force", action="store_true", help="let -o or --save overwrite an input")


def _add_collections(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--collections", choices=SEMANTICS, help="what a JSON array means (default: list)")


def _add_approximate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--approximate", action="store_true", help="accept what SQL cannot keep, such as absent")


def parser_for(command: str | None) -> argparse.ArgumentParser:
    """The parser of one command; None is the screen. Only the one that is called gets built."""
    own = command and argparse.ArgumentParser(
        f"vcptui {command}", description=COMMANDS[command], formatter_class=_LAYOUT, allow_abbrev=False
    )
    parser = own or argparse.ArgumentParser(
        prog="vcptui",
        usage="vcptui [INPUT...] [options]\n       vcptui COMMAND ...",
        description="Reshape, join and nest JSON, CSV and SQLite data by copy and paste.",
        epilog="commands:\n" + "\n".join(f"  {name:12}{text}" for name, text in COMMANDS.items()),
        formatter_class=_LAYOUT,
        allow_abbrev=False,
    )
    add = parser.add_argument
    if command in (None, "demo"):
        add("--theme", metavar="NAME", help="dark, light, high-contrast, terminal, or one of your own")
    match command:
        case None:
            add("--session", metavar="FILE", help="open a saved session")
            add("--sample", type=_positive, metavar="N", help="work on the first N records of each input")
            add("--version", action="store_true", help="print the version")
            _add_collections(parser)
            _add_inputs(parser)
        case "replay":
            add("session", metavar="SESSION")
            _add_output(parser)
            add("--at", default=".", metavar="PATH", help="write only this node of the result")
            add("--upto", type=_count, metavar="N", help="run only the first N steps")
            add("--engine", choices=["builtin", "duckdb"], default="builtin")
            add("--memory-limit", metavar="SIZE", help="for duckdb, such as 500MB; the rest spills to disk")
            _add_approximate(parser)
            _add_inputs(parser)
        case "schema":
            _add_inputs(parser, "+")
        case "explain":
            add("session", metavar="SESSION")
            add("--as", dest="form", choices=["steps", "plan", "algebra", "jq", "sql"], default="steps")
            _add_approximate(parser)
            _add_inputs(parser)
        case "algebra":
            add("file", metavar="FILE", help="the expression")
            _add_collections(parser)
            _add_output(parser)
            _add_inputs(parser, "+")
        case "completion":
            add("shell", choices=["bash", "zsh"])
    return parser
