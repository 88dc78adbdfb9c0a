"""From the words of a command line to a typed command.

A command is a Struct. Each field is an argument, annotated with how it is spelled, or else a Struct of further
arguments. The parser, the help and the shell completion are all made from that.
"""

import argparse
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar, NoReturn, TypeVar, get_args, get_type_hints

from msgspec import Struct

from vcptui.cli.messages import print_error, print_text
from vcptui.formats.urls import without_secrets

S = TypeVar("S", bound=Struct)


class ArgumentSpec(Struct, frozen=True, eq=False):
    """How a field is given on the command line. With no flags it is positional; a bool is a switch."""

    flags: tuple[str, ...] = ()
    metavar: str | None = None
    help: str | None = None
    choices: Collection[str] | Callable[[], Collection[str]] | None = None
    """A function, where listing them takes an import that other commands should not pay for."""
    convert: Callable[[str], object] = str
    nargs: str | None = None
    repeats: bool = False
    """It may be given several times, and its field gets all the values."""
    is_path: bool = False
    is_required: bool = False
    """For a flag that must be given."""
    suggest: Callable[[], Collection[str]] | None = None
    """Values for the shell to offer, where others are accepted too."""


def flag(*flags: str, **details: Any) -> ArgumentSpec:
    """An optional argument. The details are the fields of Argument."""
    return ArgumentSpec(flags, **details)


class ArgumentGroup(Struct, frozen=True, kw_only=True):
    """Arguments that have a heading of their own in the help."""

    title: ClassVar[str]


class Subcommand(Struct, frozen=True, kw_only=True):
    """A command with its arguments."""

    name: ClassVar[str]
    summary: ClassVar[str]

    def run(self) -> None:
        """Do it. Raises VcpError if that cannot be done."""
        raise NotImplementedError


class Parser(argparse.ArgumentParser):
    """argparse would pass over a failure to write, and leave Python to complain of it at exit."""

    def print_help(self, file: object = None) -> None:
        """Print the help on standard output."""
        print_text(self.format_help().rstrip("\n"))

    def error(self, message: str) -> NoReturn:
        """Print the usage and the message, and exit as for a bad call."""
        print_error(f"{self.format_usage()}{self.prog}: error: {without_secrets(message)}")
        raise SystemExit(2)


def new_parser(prog: str, description: str, usage: str, epilog: str | None = None) -> Parser:
    """A parser with no arguments yet."""
    # A fixed width spares every run the import that measures the terminal.
    layout = partial(argparse.RawDescriptionHelpFormatter, width=80)
    return Parser(prog, usage, description, epilog, formatter_class=layout, allow_abbrev=False)


def synopsis(options: type[Struct]) -> str:
    """What must be given, for the usage line. argparse would lay out every flag there, at each start."""
    shapes = {None: "{}", "*": "[{}...]", "+": "{}..."}
    arguments = [get_args(hint)[1] for hint in _fields(options).values() if not isinstance(hint, type)]
    positional = [shapes[each.nargs].format(each.metavar) for each in arguments if not each.flags]
    required = [f"{each.flags[0]} {each.metavar}" for each in arguments if each.is_required]
    return " ".join([*positional, *required, "[options]"])


def add_arguments(parser: argparse.ArgumentParser, options: type[Struct]) -> list[tuple[ArgumentSpec, argparse.Action]]:
    """Add the Struct's arguments. Returns each with what argparse made of it."""

    def add(options: type[Struct], prefix: str) -> Iterator[tuple[ArgumentSpec, argparse.Action]]:
        section = parser.add_argument_group(options.title) if issubclass(options, ArgumentGroup) else parser
        for name, hint in _fields(options).items():
            if isinstance(hint, type):
                yield from add(hint, f"{prefix}{name}.")
                continue
            kind, argument = get_args(hint)
            details: dict[str, Any] = {"dest": prefix + name, "default": argparse.SUPPRESS, "help": argument.help}
            if argument.is_required:
                details["required"] = True
            if kind is bool:
                details["action"] = "store_true"
            else:
                choices = argument.choices() if callable(argument.choices) else argument.choices
                details |= {"type": argument.convert, "choices": choices}
                details |= {"metavar": argument.metavar, "nargs": argument.nargs}
                details["action"] = "append" if argument.repeats else "store"
            yield argument, section.add_argument(*argument.flags, **details)

    return list(add(options, ""))


def parse(parser: argparse.ArgumentParser, options: type[S], words: Sequence[str]) -> S:
    """The Struct that the words spell. What they leave out has its field's default."""
    return _filled(options, vars(parser.parse_intermixed_args(words)), "")


def _filled(options: type[S], given: Mapping[str, object], prefix: str) -> S:
    values: dict[str, object] = {}
    for name, hint in _fields(options).items():
        if isinstance(hint, type):
            values[name] = _filled(hint, given, f"{prefix}{name}.")
        elif prefix + name in given:
            values[name] = given[prefix + name]
    return options(**values)


@cache
def _fields(options: type[Struct]) -> dict[str, Any]:
    hints = get_type_hints(options, include_extras=True)
    return {name: hints[name] for name in options.__struct_fields__}
