"""Opening an input: a file of any format, or a folder or an archive of them."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Final, TypeAlias

from msgspec.structs import replace

from vcptui.formats.archive import Allowance, archive_tree, is_archive
from vcptui.formats.base import Sample
from vcptui.formats.compression import split_compression
from vcptui.formats.detect import binary_format, text_format
from vcptui.formats.document import Document, Link, Part, tables_of
from vcptui.formats.excel import EXCEL
from vcptui.formats.locations import SESSION_SUFFIX as SESSION_SUFFIX
from vcptui.formats.locations import (
    Opener,
    Tree,
    as_it_is_now,
    files_below,
    folder_tree,
    is_folder,
    is_pattern,
    matching_files,
    pin,
    stored_size,
)
from vcptui.formats.logs import LINES
from vcptui.formats.memory import USUAL_EXPANSION, shortfall
from vcptui.formats.options import ReadOptions, Reporter, Seen
from vcptui.formats.pinned import PinnedFile
from vcptui.formats.registry import ARCHIVE_ENDING, READERS, by_ending, reader_of
from vcptui.formats.source import STANDARD_INPUT, Source
from vcptui.formats.urls import WILDCARD, Url, named_part
from vcptui.language.errors import VcpError, listing
from vcptui.language.paths import unused

_FIRST_ENDINGS: Final = (
    *(".json", ".geojson", ".jsonc", ".har", ".jsonl", ".ndjson", ".csv", ".tsv", ".tab"),
    *(".sqlite", ".sqlite3", ".db", ".xlsx", ".xlsm", ".yaml", ".yml", ".parquet"),
)
"""What version 0.1 read in a folder, plain or gzipped. Sessions saved then must not be upset by any other file."""
_ROTATION: Final = r"(?i)(?<=\.log)[.-][0-9_-]+$"

_OpenFile: TypeAlias = Callable[[PinnedFile, ReadOptions], Document]


def _unzipped_name(path: str) -> str:
    return os.path.basename(split_compression(path)[0])


def stem(path: str) -> str:
    """The name that an input goes by in a root tuple. That of a pattern is its last plain word."""
    if path == STANDARD_INPUT:
        return "stdin"
    named = named_part(path)
    if named.endswith("/") if isinstance(path, Url) else is_folder(path):  # a name must not cost a request
        return as_text(os.path.basename(os.path.abspath(named)))
    if not is_pattern(path):
        return _file_stem(path)
    words = (WILDCARD.split(segment)[0].strip("-_. ") for segment in [_file_stem(path), *named.split(os.sep)[-2::-1]])
    return as_text(next((word for word in words if any(map(str.isalpha, word))), "files"))


def _file_stem(path: str) -> str:
    return as_text(os.path.splitext(_unzipped_name(path))[0])


def as_text(file_name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return file_name.encode(errors="replace").decode()


def named_format(path: str) -> str | None:
    """The name of the readable format that the file's ending stands for. A rotated log is still a log."""
    named = by_ending(re.sub(_ROTATION, "", _unzipped_name(path)), READERS)
    return named.name if named else None


def is_data_name(path: str) -> bool:
    """Whether a file of this name is read as part of its folder."""
    is_named = named_format(path) is not None or _unzipped_name(path).lower().endswith(ARCHIVE_ENDING)
    return is_named and not path.endswith(SESSION_SUFFIX)


def open_input(path: str, options: ReadOptions, reporter: Reporter, file: PinnedFile | None = None) -> Document:
    """Open a file, a folder or standard input. Its tables are read as they are needed.

    `file` is the version of the path to read, if the caller has pinned one.
    """

    def open_file(file: PinnedFile, options: ReadOptions) -> Document:
        return open_source(Source(file.name, options.encoding, reporter, file), options)

    if file is None and is_folder(path):
        return _open_folder(path, folder_tree(path, reporter), options, reporter, open_file)
    return open_file(file or pin(path, reporter), options)


def open_source(source: Source, options: ReadOptions, allowance: Allowance | None = None, depth: int = 0) -> Document:
    """Read a file in the format that is given, or else found. It may lie within `depth` archives."""
    sample = Sample(source, options, named_format(source.name))
    if sample.named != EXCEL.name and is_archive(source):
        return _open_archive(source, options, allowance or Allowance(source), depth)
    kind = options.format or binary_format(sample)
    if kind is None and sample.named == LINES.name:
        from vcptui.formats.detect_log import read_log

        kind, document = read_log(sample)
    else:
        kind = kind or text_format(sample)
        document = reader_of(kind).read(source, options)
    is_elsewhere = source.file.is_pipe or isinstance(source.name, Url)
    if is_elsewhere or options.encoding or (source.compression and not source.compression.is_read_by_others):
        return replace(document, plain_format=None)
    return replace(document, plain_format=document.plain_format or kind, zipped=source.zipped)


def _open_archive(source: Source, options: ReadOptions, allowance: Allowance, depth: int) -> Document:
    def open_file(file: PinnedFile, options: ReadOptions) -> Document:
        member = Source(file.name, options.encoding, source.reporter, file, source.evidence if is_only else None)
        return open_source(member, options, allowance, depth + 1)

    with archive_tree(source, allowance, depth) as tree:
        files = [opener for _, opener in _files(tree)]
        if is_only := len(files) == 1:
            return open_file(files[0](), options)
        return _open_folder(source.name, tree, options, source.reporter, open_file)


def _files(tree: Tree, folder: str = "") -> Iterator[tuple[str, Opener]]:
    for name, entry in tree.items():
        if isinstance(entry, dict):
            yield from _files(entry, os.path.join(folder, name))
        elif entry:
            yield os.path.join(folder, name), entry


def data_files(path: str) -> list[str]:
    """The files of a pattern, the data files in a folder and below it, or else the path itself."""
    if is_pattern(path):
        return matching_files(path)
    if not is_folder(path := as_it_is_now(path)):
        return [path]
    if isinstance(path, Url):
        return sorted(filter(is_data_name, files_below(path)))
    return sorted(file for file, _ in _files(folder_tree(path, Reporter()), path) if is_data_name(file))


def memory_shortfall(paths: Iterable[str]) -> int | None:
    """About how much memory the inputs would take once read, if that is more than there is."""
    return shortfall(sum(unpacked_size(file) for path in paths for file in data_files(path)))


def unpacked_size(path: str) -> int:
    """About how many bytes of data a file holds, as far as its size and its name tell."""
    if split_compression(path)[1] or named_part(path).lower().endswith(ARCHIVE_ENDING):
        return stored_size(path) * USUAL_EXPANSION
    named = named_format(path)
    return stored_size(path) * (reader_of(named).expansion if named else 1)


def is_unpacked_whole(path: str) -> bool:
    """Whether each piece of the file would have to unpack all of it, or to download all of it."""
    named = named_format(path)
    if named and reader_of(named).unpacks_in_parts and not isinstance(path, Url) and not split_compression(path)[1]:
        return False
    return unpacked_size(path) > stored_size(path)


def _open_folder(path: str, tree: Tree, options: ReadOptions, reporter: Reporter, open_file: _OpenFile) -> Document:
    held = {name: [file for file, _ in _files({name: tree[name]}) if is_data_name(file)] for name in sorted(tree)}
    if passed := [name for name, files in held.items() if not files]:
        reporter.note(path, "passed", f"not read, as their names tell no format: {listing(passed, most=5)}")
    stems = {name: as_text(name) if isinstance(tree[name], dict) else _file_stem(name) for name in held if held[name]}
    required = {name for name in stems if any(map(_was_always_read, held[name]))}

    def open_entry(name: str, key: str) -> Document:
        entry, own = tree[name], replace(options, seen=options.seen.files.get(key, Seen()))
        if callable(entry):
            return open_file(entry(), own)
        return _open_folder(os.path.join(path, name), entry or {}, own, reporter, open_file)

    documents, failures = {}, []
    for name, key in _field_names(stems, required).items():
        try:
            document = open_entry(name, key)
            if name not in required:  # a fault must show now, while the file can still be left out
                for _, table in tables_of(document.root):
                    table.infer_schema()
            documents[key] = document
        except VcpError as error:
            if name in required:
                raise
            failures.append(error)
            reporter.note(path, f"skipped {name}", f"{name} was skipped: {str(error).splitlines()[0]}")
    if not documents:
        raise failures[0] if failures else VcpError(f"{path}: the folder is empty of data files")

    def seen() -> Seen:
        return Seen(files={key: each for key, document in documents.items() if (each := document.seen()) != Seen()})

    return replace(combined(documents), seen=seen)


def _was_always_read(path: str) -> bool:
    return path.lower().removesuffix(".gz").endswith(_FIRST_ENDINGS)


def _field_names(stems: dict[str, str], senior: set[str]) -> dict[str, str]:
    """Each entry goes by its stem, or by its whole name if another has that stem. Senior ones heed only each other."""
    everywhere, among_senior = Counter(stems.values()), Counter(stems[name] for name in senior)
    keys = {name: stems[name] if among_senior[stems[name]] == 1 else as_text(name) for name in senior}
    taken = set(keys.values())
    for name in (name for name in stems if name not in senior):
        keys[name] = unused(stems[name] if everywhere[stems[name]] == 1 else as_text(name), taken)
        taken.add(keys[name])
    return {name: keys[name] for name in stems}


def combined(documents: dict[str, Document]) -> Document:
    """A root tuple with a field for each document."""
    parts: dict[str, Part] = {name: document.root for name, document in documents.items()}
    links: list[Link] = [link for document in documents.values() for link in document.links]
    return Document(parts, links=tuple(links))
