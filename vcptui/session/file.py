"""The session file: JSON that a person can read, diff and write by hand."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Final

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from vcptui.formats.atomic import is_stream, replacing
from vcptui.formats.json.reader import whole_value
from vcptui.formats.locations import is_pattern, no_such_file
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.formats.registry import reader_of
from vcptui.formats.source import STANDARD_INPUT, Source
from vcptui.formats.urls import Url, located
from vcptui.ir.query import MAIN
from vcptui.language.errors import VcpError
from vcptui.language.schema import Node
from vcptui.language.steps import Step
from vcptui.language.steps.codec import explain_invalid, step_to_plain, steps_from_plain
from vcptui.language.values import JSON_ENCODER, Semantics, Value, brief
from vcptui.session.schema_codec import schema_from_plain, schema_to_plain

VERSION: Final = 1
_NOT_A_SESSION = 'this is not a session: it lacks "vcptui": 1. The session comes first, then the inputs'


class InputSpec(ReadOptions, frozen=True, kw_only=False):
    """An input of a session, with its reading options."""

    path: str
    """Relative to the working folder in memory, and to the session's own folder in its file. It may be a `Url`."""
    name: str | None = None
    attached: bool = False
    """It is no part of the root at the start; an `attach` step brings it in."""
    stack: bool = False
    """Its files are one list, even if there is only one. Those of a pattern always are."""
    more_paths: tuple[str, ...] = ()
    """The rest of such a list."""
    file_field: str | None = None
    """The field that is added to each record of such a list, with the path of its file."""

    @property
    def paths(self) -> tuple[str, ...]:
        """All its paths, as they were given."""
        return self.path, *self.more_paths

    @property
    def is_stacked(self) -> bool:
        """Whether it is read as one list of many files."""
        return self.stack or bool(self.more_paths) or self.file_field is not None or is_pattern(self.path)

    def moved(self, move: Callable[[str], str]) -> "InputSpec":
        """The input with each local path but that of standard input changed."""
        return self.with_paths([p if p == STANDARD_INPUT or isinstance(p, Url) else move(p) for p in self.paths])

    def with_paths(self, paths: Sequence[str]) -> "InputSpec":
        """The input with these in place of its paths."""
        first, *more = paths
        return replace(self, path=first, more_paths=tuple(more))


class StepGroup(Struct, frozen=True, forbid_unknown_fields=True):
    """Steps that one command made, and that are one entry in the history. Numbers count from 1."""

    first: int
    last: int
    label: str


class SessionSpec(Struct, frozen=True):
    """All that a session file holds, and what it may request."""

    collections: Semantics = "list"
    inputs: tuple[InputSpec, ...] = ()
    steps: tuple[Step, ...] = ()
    schemas: dict[str, Node] = {}
    """Of the root, under MAIN, and of each attached input, as they were when it was saved."""
    learned: dict[int, Node] = {}
    groups: tuple[StepGroup, ...] = ()
    sampled: bool = False
    """The schemas were inferred from the first records only."""
    params: dict[str, Value] = {}
    """What formulas read as `_params`."""
    allowed_urls: tuple[Url, ...] = ()
    """What the command line allows it to request. No file holds them."""


class _Stored(Struct, forbid_unknown_fields=True):
    vcptui: int
    collections: Semantics = "list"
    inputs: tuple[InputSpec, ...] = ()
    params: dict[str, Any] = {}
    steps: list[Any] = []
    groups: tuple[StepGroup, ...] = ()
    schema: Any = None
    attached_schemas: dict[str, Any] = {}
    learned: dict[str, Any] = {}
    sampled: bool = False


def load_session(path: str) -> SessionSpec:
    """Read a session file. Raises VcpError if it is not one that this version can run."""
    if not os.path.exists(path):
        raise no_such_file(path)
    if os.path.isdir(path):
        raise VcpError(f"{path}: this is a folder, not a session")
    source = Source(path, None, Reporter())
    text = source.whole()
    if b"vcptui" not in text:  # most likely an input, whose syntax errors as JSON would only puzzle
        raise VcpError(f"{path}: {_NOT_A_SESSION}")
    plain = whole_value(source, text)
    if (path, "repeated") in source.reporter.notes:  # which would lose a step or a setting
        raise VcpError(source.reporter.notes[path, "repeated"].replace(", and its last value wins", ""))
    try:
        return session_from_plain(plain, os.path.dirname(os.path.realpath(path) if os.path.islink(path) else path))
    except VcpError as error:
        raise VcpError(f"{path}: {error}") from None


def session_from_plain(plain: Value, folder: str) -> SessionSpec:
    """The session that the JSON value describes. Its paths are relative to `folder`."""
    if not isinstance(plain, dict) or "vcptui" not in plain:
        raise VcpError(_NOT_A_SESSION)
    if type(plain["vcptui"]) is not int or plain["vcptui"] != VERSION:
        raise VcpError(f"it is of version {brief(plain['vcptui'])}; this vcptui reads sessions of version {VERSION}")
    try:
        stored = msgspec.convert(plain, _Stored)
    except msgspec.ValidationError as error:
        raise VcpError(explain_invalid(error, _Stored.__struct_fields__)) from None
    if not all(number.isascii() and number.isdigit() and len(number) < 9 for number in stored.learned):
        raise VcpError('the keys of "learned" must be step numbers')
    if any(spec.attached and not spec.name for spec in stored.inputs):
        raise VcpError('an attached input needs a "name"')
    for spec in stored.inputs:
        if spec.format is not None:
            reader_of(spec.format)  # an unknown one is refused now, even if the input is never opened
    schemas = stored.attached_schemas | ({} if stored.schema is None else {MAIN: stored.schema})
    return SessionSpec(
        stored.collections,
        tuple(_found_from(folder, spec.moved(partial(located, is_allowed=False))) for spec in stored.inputs),
        steps_from_plain(stored.steps),
        {name: schema_from_plain(schema) for name, schema in schemas.items()},
        {int(number): schema_from_plain(schema) for number, schema in stored.learned.items()},
        stored.groups,
        stored.sampled,
        stored.params,
    )


def _found_from(folder: str, spec: InputSpec) -> InputSpec:
    if spec.file_field is None or not folder:
        return spec.moved(partial(os.path.join, folder))
    # These paths become data, so they should not show a detour through the session's folder.
    shortest = os.path.normpath if os.path.isabs(folder) else os.path.relpath
    return spec.moved(
        lambda path: path if os.path.isabs(path) else shortest(os.path.join(os.path.realpath(folder), path))
    )


def session_to_plain(session: SessionSpec, folder: str | None) -> dict[str, Value]:
    """Paths are made relative to `folder`, or absolute if it is None."""

    def stored_path(path: str) -> str:
        head, tail = os.path.split(path.rstrip(os.sep) or path)
        path = os.path.normpath(os.path.join(os.path.realpath(head), tail))
        path = path if folder is None else os.path.relpath(path, os.path.realpath(folder))
        return os.path.join(os.curdir, path) if path == STANDARD_INPUT else path

    def stored(spec: InputSpec) -> Value:
        fields = msgspec.to_builtins(spec.with_paths([str(path) for path in spec.moved(stored_path).paths]))
        return {name: value for name, value in fields.items() if value not in ({}, ())}

    schemas = {name: schema_to_plain(node) for name, node in session.schemas.items()}
    optional = {
        "groups": msgspec.to_builtins(list(session.groups)),
        "sampled": session.sampled,
        "schema": schemas.pop(MAIN, None),
        "attached_schemas": schemas,
        "learned": {str(number): schema_to_plain(node) for number, node in session.learned.items()},
    }
    return {
        "vcptui": VERSION,
        "collections": session.collections,
        "inputs": [stored(spec) for spec in session.inputs],
        **({"params": session.params} if session.params else {}),
        "steps": [step_to_plain(step) for step in session.steps],
    } | {name: value for name, value in optional.items() if value}


def as_saved(session: SessionSpec) -> SessionSpec:
    """The session as it would come back from its file, which keeps no marks of drift, but with its paths as given."""
    return replace(session_from_plain(session_to_plain(session, None), ""), inputs=session.inputs)


def save_session(session: SessionSpec, path: str) -> None:
    """Write a session file, with a line for each input and each step."""

    def line(value: Value) -> bytes:
        return msgspec.json.format(JSON_ENCODER.encode(value), indent=0)

    def field(name: str, value: Value) -> bytes:
        if isinstance(value, list) and value:
            return b'  "%s": [\n    %s\n  ]' % (name.encode(), b",\n    ".join(map(line, value)))
        return b'  "%s": %s' % (name.encode(), line(value))

    has_no_folder = is_stream(path) and not os.path.isfile(path)
    plain = session_to_plain(session, os.curdir if has_no_folder else os.path.dirname(os.path.realpath(path)))
    try:
        text = b"{\n" + b",\n".join(field(name, value) for name, value in plain.items()) + b"\n}\n"
    except UnicodeEncodeError:
        raise VcpError(f"{path}: the name of an input is not valid text. Rename that file") from None
    with replacing(path) as file:
        file.write(text)
