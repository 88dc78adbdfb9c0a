"""Which files a session runs on, and opening them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from vcptui.formats.atomic import same_file
from vcptui.formats.document import Document, LoneDocument, Part, Table, Whole, schema_of, tables_of
from vcptui.formats.inputs import combined, data_files, is_data_name, open_input, stem
from vcptui.formats.locations import (
    is_at_hand,
    is_file,
    is_folder,
    is_pattern,
    is_pipe,
    pin,
    require_input,
    way_matches,
)
from vcptui.formats.options import Reporter, Seen
from vcptui.formats.pinned import STANDARD_INPUT, PinnedFile
from vcptui.formats.urls import Url, located, permitted, told_apart
from vcptui.ir.query import MAIN
from vcptui.language.drift import needs_keys, reconcile_all
from vcptui.language.errors import VcpError
from vcptui.language.infer import infer
from vcptui.language.schema import Collection, Node, child
from vcptui.session.file import InputSpec, SessionSpec


class BadCall(VcpError):
    """The command line itself is wrong."""


def parse_input(argument: str) -> InputSpec:
    """A path or NAME=PATH. A path that exists, or a pattern that matches, wins, as in `year=2024/x.json`."""
    name, equals, path = argument.partition("=")
    if not (equals and name and path) or os.sep in name or is_at_hand(argument):
        return InputSpec(located(os.path.expanduser(argument) if is_pattern(argument) else argument))
    return InputSpec(located(os.path.expanduser(path)), name)


def allowing(session: SessionSpec, urls: Sequence[str]) -> SessionSpec:
    """The session with leave to request these URLs, and those below them."""
    allowed = tuple(url for url in told_apart(map(located, urls)) if isinstance(url, Url))
    if len(allowed) < len(urls):
        raise BadCall("--allow-url takes a URL or the start of one, such as s3://bucket/logs/")
    return replace(session, inputs=tuple(_permitted(spec, allowed) for spec in session.inputs), allowed_urls=allowed)


def _permitted(spec: InputSpec, allowed: Sequence[Url]) -> InputSpec:
    return spec.with_paths([permitted(path, allowed) if isinstance(path, Url) else path for path in spec.paths])


def stacked(given: Sequence[InputSpec]) -> list[InputSpec]:
    """One list of all the inputs that have no name, and one of all those of each name."""
    paths: dict[str | None, list[str]] = {}
    for spec in given:
        paths.setdefault(spec.name, []).append(spec.path)
    return [InputSpec(first, name, stack=True, more_paths=tuple(more)) for name, (first, *more) in paths.items()]


def with_file_field(specs: Sequence[InputSpec], name: str) -> tuple[InputSpec, ...]:
    """The lists of many files get the field. If there is none, every input becomes such a list."""
    chosen = [spec for spec in specs if spec.is_stacked] or [spec for spec in specs if not spec.attached]
    return tuple(replace(spec, file_field=name) if spec in chosen else spec for spec in specs)


def name_of(spec: InputSpec) -> str:
    """The name that the input goes by in the root, or in an `attach` step."""
    return stem(spec.path) if spec.name is None else spec.name


def bind(saved: Sequence[InputSpec], given: Sequence[InputSpec], options: Mapping[str, Any]) -> tuple[InputSpec, ...]:
    """The saved inputs, replaced by the given ones: by name, or else by position. Saved names stay."""
    was_bare = is_bare([spec for spec in saved if not spec.attached])
    if was_bare and all(spec.stack or spec.attached for spec in saved) and len(given) > len(saved):
        given = _stacked_if_plain(given)
    if not saved or (was_bare and len(given) > len(saved)):
        bound = list(given) + [spec for spec in saved if spec.attached]
    else:
        names = [name_of(spec) for spec in saved]
        places: dict[int, InputSpec] = {}
        unplaced = []
        for spec in sorted(given, key=lambda each: each.name not in names):
            if name_of(spec) in names and names.index(name_of(spec)) not in places:
                places[names.index(name_of(spec))] = spec
            else:
                unplaced.append(spec)
        for position in range(len(saved)):
            if unplaced and position not in places:
                places[position] = unplaced.pop(0)
        bound = [
            replace(_redirected(spec, places.get(i, spec)), name=spec.name if was_bare else names[i])
            for i, spec in enumerate(saved)
        ] + unplaced
    paths = iter(told_apart(path for spec in bound for path in spec.paths))  # files are known by their paths
    bound = [spec.with_paths([next(paths) for _ in spec.paths]) for spec in bound]
    if sum(spec.paths.count(STANDARD_INPUT) for spec in bound) > 1:
        raise BadCall("standard input can be read only once")
    # What was guessed before may be just what the user is putting right.
    changed = [replace(spec, **options) for spec in bound]
    return tuple(new if new == old else replace(new, seen=Seen()) for old, new in zip(bound, changed, strict=True))


def _stacked_if_plain(given: Sequence[InputSpec]) -> Sequence[InputSpec]:
    """Where the session has one list of many files, several paths are most likely a pattern that the shell expanded."""
    return given if any(spec.stack for spec in given) else stacked(given)


def _redirected(saved: InputSpec, given: InputSpec) -> InputSpec:
    return replace(saved, path=given.path, more_paths=given.more_paths, stack=saved.stack or given.stack)


def reads_from(specs: Sequence[InputSpec], path: str) -> bool:
    """Whether the file is an input, or matches one, or is a data file in a folder that is one."""

    def is_read(given: str) -> bool:
        if isinstance(given, Url) or isinstance(path, Url):
            return isinstance(given, Url) and isinstance(path, Url) and _covers(given, path)
        if is_pattern(given):
            return is_at_hand(given) and any(same_file(file, path) for file in data_files(given))
        is_within = os.path.realpath(path).startswith(os.path.join(os.path.realpath(given), ""))
        return same_file("/dev/stdin" if given == STANDARD_INPUT else given, path) or (is_within and is_data_name(path))

    may_exist = isinstance(path, Url) or is_file(path)  # a request is made only if the answer hangs on it
    return may_exist and any(is_read(given) for spec in specs for given in spec.paths) and is_file(path)


def _covers(given: Url, url: Url) -> bool:
    start = [name for name in given.place.removesuffix("/".join(given.segments)).split("/") if name]
    names = [name for name in url.place.split("/") if name]
    if given.scheme != url.scheme or names[: len(start)] != start:
        return False
    way = names[len(start) :]
    return way_matches(way, given.segments) if given.is_pattern else not way or is_data_name(url)


def is_bare(main: Sequence[InputSpec]) -> bool:
    """One unnamed input is the root itself."""
    return len(main) == 1 and main[0].name is None


class Inputs:
    """A session's inputs, opened. Pipes cannot be opened twice, so those that `earlier` has read are reused."""

    def __init__(self, session: SessionSpec, reporter: Reporter, earlier: "Inputs | None" = None) -> None:
        self.specs, self.saved = session.inputs, session.schemas
        self._saved_from_sample = session.sampled
        self._allowed_urls = session.allowed_urls
        self._files: dict[str, PinnedFile] = {}
        if earlier:
            self._files = {path: file for path, file in earlier._files.items() if file.is_pipe}
        main = [spec for spec in self.specs if not spec.attached]
        if not main:
            raise BadCall("there is no input, and the session names none. Give a file, a folder, or -")
        names = [name_of(spec) for spec in self.specs if not (is_bare(main) and spec is main[0])]
        if (clash := next((name for name in names if names.count(name) > 1), None)) is not None:
            raise BadCall(f"two inputs would both be called {clash}. Name them, as in NAME=PATH")
        for url in (path for spec in self.specs for path in spec.paths if isinstance(path, Url)):
            require_input(url)  # so that a refusal comes before any request
        self.documents = [self._open(spec, reporter) for spec in self.specs]
        pairs = list(zip(self.specs, self.documents, strict=True))
        rooted = {name_of(spec): document for spec, document in pairs if not spec.attached}
        self.is_bare = is_bare(main)
        root = next(iter(rooted.values())) if self.is_bare else combined(rooted)
        self.roots: dict[str, Document] = {MAIN: root} | {name_of(s): d for s, d in pairs if s.attached}
        self.follow_saved_shapes()

    def _open(self, spec: InputSpec, reporter: Reporter) -> Document:
        if spec.is_stacked:
            return self._open_stack(spec, reporter)
        path = spec.path
        if path not in self._files and not is_folder(path):
            self._files[path] = pin(path, reporter)
        return open_input(path, spec, reporter, self._files.get(path))

    def _open_stack(self, spec: InputSpec, reporter: Reporter) -> Document:
        from vcptui.formats.stack import open_stack

        pipes = [path for path in spec.paths if is_pipe(path)]
        self._files |= {path: pin(path, reporter) for path in pipes if path not in self._files}
        return open_stack(spec.paths, spec, spec.file_field, reporter, {path: self._files[path] for path in pipes})

    def require_unchanged(self, path: str) -> None:
        """Raise InputChanged if this is the path of an input, and no longer has the version that was opened."""
        if path in self._files:
            self._files[path].require_unchanged()

    def close(self) -> None:
        """Give up the locks on databases. What is known of the inputs stays."""
        for _, table in tables_of(self.parts):
            table.release()

    def attach(self, spec: InputSpec, reporter: Reporter) -> None:
        """Open one more input, for an `attach` step."""
        spec = _permitted(spec, self._allowed_urls)
        self._files.pop(spec.path, None)
        document = self._open(spec, reporter)
        self.specs += (spec,)
        self.documents.append(document)
        self.roots[name_of(spec)] = document

    def detach(self, spec: InputSpec) -> None:
        """Take back the last `attach`."""
        self.specs = self.specs[:-1]
        self.documents.pop()
        del self.roots[name_of(spec)]

    @property
    def parts(self) -> Part:
        """All the data, by the names of the inputs."""
        return {name: document.root for name, document in self.roots.items()}

    def follow_saved_shapes(self) -> list[Table]:
        """Where the saved schema has a tuple, it is one today too, however many keys it has.

        Returns the tables whose schemas had to be guessed afresh for that.
        """
        known = self.saved.keys() & self.roots.keys()
        return [table for name in sorted(known) for table in _follow(self.roots[name].root, self.saved[name])]

    def schemas(self) -> dict[str, Node]:
        """Today's schemas, laid over the saved ones."""
        today = {name: schema_of(document.root) for name, document in self.roots.items()}
        return reconcile_all(self.saved, today, self._saved_from_sample)

    def specs_to_save(self) -> tuple[InputSpec, ...]:
        """With their names fixed, and with what was guessed of each file."""
        return tuple(
            replace(
                spec, seen=document.seen(), name=spec.name if self.is_bare else name_of(spec), stack=spec.is_stacked
            )
            for spec, document in zip(self.specs, self.documents, strict=True)
        )


def _follow(part: Part, saved: Node) -> Iterator[Table]:
    if isinstance(part, LoneDocument):
        part.follow(saved)
    if isinstance(part, dict):
        for name, below in part.items():
            if expected := child(saved, name):
                yield from _follow(below, expected)
    elif needs_keys(saved, schema_of(part)):
        if isinstance(part, Whole):
            part.schema = infer([part.value], saved)
        elif isinstance(saved, Collection):
            part.guess(saved.member)
            yield part
    elif isinstance(part, Table) and isinstance(saved, Collection) and part.hint is None:
        part.hint = saved.member
