"""Where inputs are: the one place that lists the files of folders and patterns, and opens them."""

import os
import re
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import partial
from typing import Final, TypeAlias

from vcptui.formats.options import Reporter
from vcptui.formats.pinned import STANDARD_INPUT, PinnedFile
from vcptui.language.errors import VcpError, choices_hint, near_matches

SESSION_SUFFIX: Final = ".vcp.json"
WILDCARD: Final = re.compile(r"[*?\[]")

Opener: TypeAlias = Callable[[], PinnedFile]
Tree: TypeAlias = dict[str, "Tree | Opener | None"]
"""What a folder or an archive holds, by name. None stands for what is neither a file nor a folder of its own."""


def pin(path: str, reporter: Reporter) -> PinnedFile:
    """Open the present version of a file, or standard input."""
    if path != STANDARD_INPUT and not os.path.exists(path):
        raise no_such_file(path)
    return PinnedFile(path, reporter.progress)


def is_folder(path: str) -> bool:
    """Whether there is a folder at the path."""
    return path != STANDARD_INPUT and os.path.isdir(path)


def is_pipe(path: str) -> bool:
    """Whether it can be read only once."""
    return path == STANDARD_INPUT or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)))


def stored_size(path: str) -> int:
    """In bytes; 0 if that is not known."""
    try:
        return os.path.getsize(path)
    except OSError:
        return 0


def require_input(path: str) -> None:
    """Raise VcpError unless the path names something to read."""
    if is_pattern(path):
        matching_files(path)
    elif path != STANDARD_INPUT and not os.path.exists(path):
        raise no_such_file(path)


def is_at_hand(path: str) -> bool:
    """Whether the path names a file or a folder, or is a pattern that matches a file."""
    return any(_matches(*_split(path))) if is_pattern(path) else os.path.exists(path)


def no_such_file(path: str) -> VcpError:
    """The error for a missing file, with any near matches in its folder."""
    try:
        beside = os.listdir(os.path.dirname(path) or ".")
    except (OSError, ValueError):
        beside = []
    name = os.path.basename(path)
    hint = f" {choices_hint(name, beside)}" if near_matches(name, beside) else ""
    return VcpError(f"{path}: there is no such file.{hint}")


def is_left_out(name: str) -> bool:
    """Whether a file is no data, whatever its ending: it is hidden, or an office program's lock, or a session."""
    return name.startswith((".", "~$")) or name.endswith(SESSION_SUFFIX)


def folder_tree(path: str, reporter: Reporter) -> Tree:
    """All that is in the folder. Links to folders are not followed."""
    tree: Tree = {}
    for entry in _entries(path):
        if is_left_out(entry.name):
            continue
        if entry.is_dir(follow_symlinks=False) and os.access(entry.path, os.R_OK | os.X_OK):
            tree[entry.name] = folder_tree(entry.path, reporter)
        else:
            tree[entry.name] = partial(pin, entry.path, reporter) if os.path.isfile(entry.path) else None
    return tree


def _entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder or os.curdir) as entries:
            return list(entries)
    except OSError as error:
        raise VcpError(f"{folder}: cannot be read: {error.strerror}") from None


def is_pattern(path: str) -> bool:
    """Whether it has a wildcard, outside the names of folders that exist, and names no existing path."""
    return bool(WILDCARD.search(path)) and not os.path.lexists(path) and bool(_split(path)[1])


def _split(pattern: str) -> tuple[str, list[str]]:
    """The folder that the pattern starts from, and its segments from the first with a wildcard."""
    start, segments = "", pattern.split(os.sep)
    while segments and (not WILDCARD.search(segments[0]) or (len(segments) > 1 and os.path.isdir(start + segments[0]))):
        start += segments.pop(0) + os.sep
    return start, segments


def matching_files(pattern: str) -> list[str]:
    """The files that match, in the order of their paths' code points. Raises VcpError if there is none."""
    if files := sorted(set(_matches(*_split(pattern)))):
        return files
    raise VcpError(f"{pattern}: no file matches this pattern")


def _matches(folder: str, segments: list[str]) -> Iterator[str]:
    """Unlike `glob`, it does not pass over a folder that it may not read, nor find a file twice through a link."""
    if not os.path.isdir(folder or os.curdir):
        return
    first, *rest = segments
    if first == "**":
        yield from _matches(folder, rest or ["*"])
        for entry in _entries(folder):
            if entry.is_dir(follow_symlinks=False) and not is_left_out(entry.name):
                yield from _matches(folder + entry.name + os.sep, segments)
        return
    names = [first]
    if WILDCARD.search(first):
        names = [entry.name for entry in _entries(folder) if fnmatchcase(entry.name, first)]
        names = [name for name in names if not is_left_out(name.removeprefix(".") if first[0] == "." else name)]
    for name in names:
        if rest:
            yield from _matches(folder + name + os.sep, rest)
        elif os.path.isfile(folder + name):
            yield folder + name
