"""Opening an input: a file of any format, or a folder of them."""

import os
from collections.abc import Iterable
from contextlib import suppress

from msgspec.structs import replace

from vcptui.formats.compression import split_compression
from vcptui.formats.detect import detect_format
from vcptui.formats.document import Document, Link, Part
from vcptui.formats.memory import USUAL_EXPANSION, shortfall
from vcptui.formats.options import ReadOptions, Reporter, Seen
from vcptui.formats.pinned import PinnedFile
from vcptui.formats.registry import READERS, by_ending, reader_of
from vcptui.formats.source import STANDARD_INPUT, Source
from vcptui.language.errors import VcpError, choices_hint, listing, near_matches

SESSION_SUFFIX = ".vcp.json"


def _unzipped_name(path: str) -> str:
    return split_compression(os.path.basename(os.path.abspath(path)))[0]


def stem(path: str) -> str:
    """The name that an input goes by in a root tuple."""
    if path == STANDARD_INPUT:
        return "stdin"
    name = _unzipped_name(path)
    return as_text(name if os.path.isdir(path) else os.path.splitext(name)[0])


def as_text(file_name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return file_name.encode(errors="replace").decode()


def named_format(path: str) -> str | None:
    """The name of the readable format that the file's ending stands for."""
    named = by_ending(_unzipped_name(path), READERS)
    return named.name if named else None


def open_input(path: str, options: ReadOptions, reporter: Reporter, file: PinnedFile | None = None) -> Document:
    """Open a file, a folder or standard input. Its tables are read as they are needed.

    `file` is the version of the path to read, if the caller has pinned one.
    """
    if file is None and path != STANDARD_INPUT and not os.path.exists(path):
        raise no_such_file(path)
    if os.path.isdir(path):
        return _open_folder(path, options, reporter)
    source = Source(path, options.encoding, reporter, file)
    kind = options.format or detect_format(source, named_format(path))
    document = reader_of(kind).read(source, options)
    if source.path != path or options.encoding or (source.compression and not source.compression.is_read_by_others):
        return replace(document, plain_format=None)
    return replace(document, plain_format=document.plain_format or kind, zipped=source.zipped)


def no_such_file(path: str) -> VcpError:
    """The error for a missing file, with any near matches in its folder."""
    try:
        beside = os.listdir(os.path.dirname(path) or ".")
    except (OSError, ValueError):
        beside = []
    name = os.path.basename(path)
    hint = f" {choices_hint(name, beside)}" if near_matches(name, beside) else ""
    return VcpError(f"{path}: there is no such file.{hint}")


def memory_shortfall(paths: Iterable[str]) -> int | None:
    """About how much memory the files and folders would take once read, if that is more than there is."""
    size = 0
    for path in paths:
        inside = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
        for file in inside if os.path.isdir(path) else [path]:
            with suppress(OSError):
                size += os.path.getsize(file) * _expansion(file)
    return shortfall(size)


def _expansion(path: str) -> int:
    if split_compression(path)[1]:
        return USUAL_EXPANSION
    named = named_format(path)
    return reader_of(named).expansion if named else 1


def _open_folder(path: str, options: ReadOptions, reporter: Reporter) -> Document:
    try:
        names = sorted(n for n in os.listdir(path) if not n.startswith((".", "~$")) and not n.endswith(SESSION_SUFFIX))
    except OSError as error:
        raise VcpError(f"{path}: cannot be read: {error.strerror}") from None
    usable = [name for name in names if _is_usable(os.path.join(path, name))]
    if passed := [name for name in names if name not in usable]:
        reporter.note(path, "passed", f"not read, as their names tell no format: {listing(passed, most=5)}")
    if not usable:
        raise VcpError(f"{path}: the folder is empty of data files")
    stems = [stem(os.path.join(path, name)) for name in usable]
    documents = {}
    for name, short in zip(usable, stems, strict=True):
        key = short if stems.count(short) == 1 else as_text(name)
        own = replace(options, seen=options.seen.files.get(key, Seen()))
        documents[key] = open_input(os.path.join(path, name), own, reporter)

    def seen() -> Seen:
        return Seen(files={key: each for key, document in documents.items() if (each := document.seen()) != Seen()})

    return replace(combined(documents), seen=seen)


def _is_usable(path: str) -> bool:
    if os.path.isdir(path):
        below = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names if name[0] != ".")
        return not os.path.islink(path) and any(map(_is_usable, below))
    return os.path.isfile(path) and named_format(path) is not None and not path.endswith(SESSION_SUFFIX)


def combined(documents: dict[str, Document]) -> Document:
    """A root tuple with a field for each document."""
    parts: dict[str, Part] = {name: document.root for name, document in documents.items()}
    links: list[Link] = [link for document in documents.values() for link in document.links]
    return Document(parts, links=tuple(links))
