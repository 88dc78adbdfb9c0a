"""`-o FOLDER/`: each piece writes its own part, and the parts appear together or not at all.

Every attempt of a task writes a file of its own into a hidden draft folder. Only those that Spark took for the result
are given the names of parts, so one that was retried or is still running does no harm.
"""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from vcptui.execution.spark.batches import OnePass
from vcptui.formats.atomic import replacing
from vcptui.formats.base import ExportOptions, Write
from vcptui.formats.compression import split_compression
from vcptui.formats.export import compressing, export
from vcptui.formats.json import JSON_LINES
from vcptui.formats.registry import BY_NAME, WRITERS, by_ending
from vcptui.formats.urls import Url, joined
from vcptui.language.errors import VcpError, listing
from vcptui.language.schema import Node
from vcptui.language.values import Stream, Value, encoded

_PART = re.compile(r"part-\d{5,}\..+")
_MARKER = "_SUCCESS"
_MOST_NOTES = 3


class _Part(NamedTuple):
    name: str
    notes: list[str]


class PartWriter:
    """Writes parts into the draft folder."""

    def __init__(self, draft: str, ending: str) -> None:
        self._draft, self._ending = draft, ending
        self.names: dict[str, str] = {}
        """The name that each finished file of the draft is to have."""

    def write(self, value: Value, schema: Node, options: ExportOptions, _: Write) -> list[str]:
        """Like `export`, in place of whatever was written before."""
        if not isinstance(value, list | Stream):
            advice = "Choose a list with --at, or give -o FILE"
            raise VcpError(f"a folder holds the parts of one list, and this result is no list. {advice}")
        write = partial(_write_part, self._draft, self._ending, schema, options)
        parts = list(encoded(value, partial(_unless_empty, write))) or [write([])]
        width = max(5, len(str(len(parts) - 1)))
        self.names = {part.name: f"part-{number:0{width}}{self._ending}" for number, part in enumerate(parts)}
        notes = [f"{self.names[part.name]}: {note}" for part in parts for note in part.notes]
        more = [f"{len(notes) - _MOST_NOTES:,} more such notes on other parts"] if len(notes) > _MOST_NOTES else []
        return notes[:_MOST_NOTES] + more


def _unless_empty(write: "partial[_Part]", rows: Iterable[Value]) -> Iterator[_Part]:
    remaining = iter(rows)
    if first := list(islice(remaining, 1)):
        yield write(OnePass(chain(first, remaining)))


def _write_part(draft: str, ending: str, schema: Node, options: ExportOptions, rows: Value) -> _Part:
    name = os.urandom(8).hex() + ending
    with replacing(joined(draft, name)) as file, compressing(name, file.write) as write:
        return _Part(name, export(rows, schema, options, write))


def part_format(folder: str) -> str:
    """The format that the folder's own name ends in, or else JSON Lines."""
    return (by_ending(split_compression(folder.rstrip("/"))[0], WRITERS) or JSON_LINES).name


def part_ending(folder: str, format: str) -> str:
    """That of the format, and of any compression that the folder's own name ends in."""
    name = folder.rstrip("/")
    return next(iter(BY_NAME[format].endings), ".txt") + name.removeprefix(split_compression(name)[0])


def earlier_parts(folder: str) -> list[str]:
    """The files that writing the folder would replace. Raises VcpError if it holds anything else."""
    if isinstance(folder, Url):
        from vcptui.formats.remote.store import names_in

        if names := [name for name in names_in(folder) if not name.startswith(".")]:
            raise VcpError(
                f"{folder}: it holds {listing(names, most=3)}, and cannot be replaced at once. Choose a new folder"
            )
        return []
    if not os.path.lexists(folder.rstrip("/")):
        return []
    names = sorted(os.listdir(folder))
    if others := [name for name in names if not _PART.fullmatch(name)]:
        raise VcpError(f"{folder}: it holds more than parts: {listing(others, most=3)}. Choose a new or empty folder")
    return [os.path.join(folder, name) for name in names]


@contextmanager
def writing_parts(folder: str, ending: str) -> Iterator[PartWriter]:
    """The parts are in the folder once the block has ended well."""
    hidden = f".vcptui-{os.urandom(6).hex()}.tmp"
    with _at_url(folder, hidden, ending) if isinstance(folder, Url) else _on_disk(folder, hidden, ending) as writer:
        yield writer


@contextmanager
def _on_disk(folder: str, hidden: str, ending: str) -> Iterator[PartWriter]:
    target = os.path.realpath(folder)
    draft = os.path.join(os.path.dirname(target), hidden)
    ready, earlier = os.path.join(draft, "ready"), os.path.join(draft, "earlier")
    try:
        os.mkdir(draft)
        os.mkdir(ready)
        yield (writer := PartWriter(draft, ending))
        for name, part in writer.names.items():
            os.rename(os.path.join(draft, name), os.path.join(ready, part))
        try:
            if earlier_parts(folder):
                shutil.copymode(target, ready)
                os.rename(target, earlier)
            os.rename(ready, target)
        finally:
            if os.path.isdir(earlier) and not os.path.lexists(target):
                os.rename(earlier, target)
    except OSError as error:
        raise VcpError(f"{folder}: cannot be written: {error.strerror}. Nothing was changed") from None
    finally:
        with suppress(OSError):
            os.rename(draft, dropped := f"{draft}-dropped")  # so that a task that still runs can add nothing
            shutil.rmtree(dropped)


@contextmanager
def _at_url(folder: Url, hidden: str, ending: str) -> Iterator[PartWriter]:
    """An object store cannot rename a folder. So the parts are given their names, and then a marker is written."""
    from vcptui.formats.remote.publishing import discard, publish

    writer = PartWriter(draft := folder.child(hidden), ending)
    try:
        yield writer
        earlier_parts(folder)
        publish(folder, {part: draft.child(name) for name, part in writer.names.items()}, _MARKER)
    finally:
        discard(draft)
