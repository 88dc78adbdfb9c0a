"""Where inputs are: the one place that lists the files of folders and patterns, and opens them.

A path may be a `Url`. What then takes a request is left to `remote`, which is imported no sooner.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Final, TypeAlias

from vcptui.formats.options import Reporter
from vcptui.formats.pinned import STANDARD_INPUT, PinnedFile
from vcptui.formats.urls import WILDCARD, Url, looks_like_url, without_secrets
from vcptui.language.errors import VcpError, choices_hint, near_matches

SESSION_SUFFIX: Final = ".vcp.json"

Opener: TypeAlias = Callable[[], PinnedFile]
Tree: TypeAlias = dict[str, "Tree | Opener | None"]
"""What a folder or an archive holds, by name. None stands for what is neither a file nor a folder of its own."""


def pin(path: str, reporter: Reporter) -> PinnedFile:
    """Open the present version of a file, or standard input."""
    if isinstance(path, Url):
        from vcptui.formats.remote.reader import pin_url

        return pin_url(path, reporter.progress)
    if path != STANDARD_INPUT and not os.path.exists(path):
        raise no_such_file(path)
    return PinnedFile(path, reporter.progress)


def is_folder(path: str) -> bool:
    """Whether there is a folder at the path."""
    if isinstance(path, Url):
        from vcptui.formats.remote import store

        return store.is_folder(path)
    return path != STANDARD_INPUT and os.path.isdir(path)


def is_file(path: str) -> bool:
    """Whether there is a regular file at the path."""
    if isinstance(path, Url):
        from vcptui.formats.remote import store

        return store.is_file(path)
    return os.path.isfile(path)


def is_pipe(path: str) -> bool:
    """Whether it can be read only once."""
    return path == STANDARD_INPUT or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)))


def stored_size(path: str) -> int:
    """In bytes; 0 if that is not known."""
    try:
        if isinstance(path, Url):
            from vcptui.formats.remote.store import look_up

            return (path.listed or look_up(path)).size or 0
        return os.path.getsize(path)
    except (OSError, VcpError):
        return 0


def require_input(path: str) -> None:
    """Raise VcpError unless the path names something to read. A URL need only be one that may be requested."""
    if isinstance(path, Url):
        from vcptui.formats.remote.connection import require_usable

        require_usable(path)
    elif is_pattern(path):
        matching_files(path)
    elif path != STANDARD_INPUT and not os.path.exists(path):
        raise no_such_file(path)


def is_at_hand(path: str) -> bool:
    """Whether the path names a file or a folder, or is a pattern that matches a file. A URL is, if it is allowed."""
    if isinstance(path, Url):
        return path.is_allowed
    return any(_matches(*_split(path))) if is_pattern(path) else os.path.exists(path)


def no_such_file(path: str) -> VcpError:
    """The error for a missing file, with any near matches in its folder."""
    if looks_like_url(path):
        return no_url_here(path)
    try:
        beside = os.listdir(os.path.dirname(path) or ".")
    except (OSError, ValueError):
        beside = []
    name = os.path.basename(path)
    hint = f" {choices_hint(name, beside)}" if near_matches(name, beside) else ""
    return VcpError(f"{without_secrets(path)}: there is no such file.{hint}")


def no_url_here(path: str) -> VcpError:
    """The error for a URL in place of a file that must be local, such as a session."""
    return VcpError(f"{without_secrets(path)}: this must be a local file. Only inputs and results can be at URLs")


def is_left_out(name: str) -> bool:
    """Whether a file is no data, whatever its ending: it is hidden, or an office program's lock, or a session."""
    return name.startswith((".", "~$")) or name.endswith(SESSION_SUFFIX)


def folder_tree(path: str, reporter: Reporter) -> Tree:
    """All that is in the folder. Links to folders are not followed."""
    if isinstance(path, Url):
        return _remote_tree(path, reporter)
    tree: Tree = {}
    for entry in _entries(path):
        if is_left_out(entry.name):
            continue
        if entry.is_dir(follow_symlinks=False) and os.access(entry.path, os.R_OK | os.X_OK):
            tree[entry.name] = folder_tree(entry.path, reporter)
        else:
            tree[entry.name] = partial(pin, entry.path, reporter) if os.path.isfile(entry.path) else None
    return tree


def _remote_tree(folder: Url, reporter: Reporter) -> Tree:
    tree: Tree = {}
    for url in files_below(folder):
        *folders, name = url.below.split("/")
        holder = tree
        for each in folders:
            below = holder.get(each)
            if not isinstance(below, dict):  # an object may have the name of a folder, and mark it
                below = holder[each] = {}
            holder = below
        holder.setdefault(name, partial(pin, url, reporter))
    return tree


def files_below(folder: Url) -> list[Url]:
    """The files in a folder at a URL and below it, but for those that are left out."""
    from vcptui.formats.remote.store import entries

    return [url for way, url in entries(folder, recursive=True).items() if not any(map(is_left_out, way.split("/")))]


def as_it_is_now(path: str) -> str:
    """The path. Whoever opens a URL from here on, in any process, gets the version that it has now."""
    if isinstance(path, Url):
        from vcptui.formats.remote.store import looked_up

        return looked_up(path)
    return path


def _entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder or os.curdir) as entries:
            return list(entries)
    except OSError as error:
        raise VcpError(f"{folder}: cannot be read: {error.strerror}") from None


def is_pattern(path: str) -> bool:
    """Whether it has a wildcard, outside the names of folders that exist, and names no existing path."""
    if isinstance(path, Url):
        return path.is_pattern
    return bool(WILDCARD.search(path)) and not os.path.lexists(path) and bool(_split(path)[1])


def _split(pattern: str) -> tuple[str, list[str]]:
    """The folder that the pattern starts from, and its segments from the first with a wildcard."""
    start, segments = "", pattern.split(os.sep)
    while segments and (not WILDCARD.search(segments[0]) or (len(segments) > 1 and os.path.isdir(start + segments[0]))):
        start += segments.pop(0) + os.sep
    return start, segments


def matching_files(pattern: str) -> list[str]:
    """The files that match, in the order of their paths' code points. Raises VcpError if there is none."""
    if files := sorted(set(_remote_matches(pattern) if isinstance(pattern, Url) else _matches(*_split(pattern)))):
        return files
    raise VcpError(f"{without_secrets(pattern)}: no file matches this pattern")


def _remote_matches(pattern: Url) -> Iterator[str]:
    from vcptui.formats.remote.store import candidates

    return (url for url in candidates(pattern, pattern.segments) if way_matches(url.below.split("/"), pattern.segments))


def way_matches(names: Sequence[str], segments: Sequence[str]) -> bool:
    """Whether the names on the way to a file at a URL match the segments of a pattern."""
    if not (names and segments):
        return not (names or segments)
    first, *rest = segments
    if first == "**":
        return way_matches(names, rest or ["*"]) or (not is_left_out(names[0]) and way_matches(names[1:], segments))
    return (names[0] == first or _name_matches(names[0], first)) and way_matches(names[1:], rest)


def _name_matches(name: str, segment: str) -> bool:
    return fnmatchcase(name, segment) and not is_left_out(name.removeprefix(".") if segment[0] == "." else name)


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
        names = [entry.name for entry in _entries(folder) if _name_matches(entry.name, first)]
    for name in names:
        if rest:
            yield from _matches(folder + name + os.sep, rest)
        elif os.path.isfile(folder + name):
            yield folder + name
