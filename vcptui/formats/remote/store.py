"""Looking up, listing, moving and removing what is at a URL."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any, Final

from vcptui.formats.remote.connection import Missing, connected
from vcptui.formats.urls import WILDCARD, Listed, Url
from vcptui.language.errors import VcpError

_VERSION_FIELDS: Final = ("ETag", "etag", "generation", "mtime", "modify", "Last-Modified", "created")
"""What the file systems call that which changes when a file is replaced."""


def _listed(details: Mapping[str, Any]) -> Listed:
    def comparable(value: object) -> object:
        """A listing and a look-up may spell one value in two ways."""
        return value.timestamp() if isinstance(value, datetime) else value.strip('"') if type(value) is str else value

    version = {name: comparable(details[name]) for name in _VERSION_FIELDS if details.get(name)}
    return Listed(details["name"], details["type"] == "directory", details.get("size"), version)


def look_up(url: Url) -> Listed:
    """What is at the URL now. Raises Missing if there is nothing."""
    with connected(url) as (system, path):
        return _listed({**system.info(path), "name": path})


def looked_up(url: Url) -> Url:
    """The URL with what is there now, so that its size and its version need no more requests."""
    found = copy(url)
    found.listed = look_up(url)
    return found


def is_folder(url: Url) -> bool:
    """Whether it is a folder, or a prefix of keys."""
    if url.is_web or url.is_pattern:
        return False
    return (url.listed or look_up(url)).is_folder


def is_file(url: Url) -> bool:
    """Whether there is a file at the URL."""
    try:
        return not look_up(url).is_folder
    except Missing:
        return False


def entries(folder: Url, recursive: bool = False) -> dict[str, Url]:
    """What is in the folder, by name; or else all the files below it, by their ways from it."""
    try:
        with connected(folder) as (system, path):
            found = system.find(path, detail=True).values() if recursive else system.ls(path, detail=True)
    except Missing:
        return {}
    start = path.strip("/") + "/" if path.strip("/") else ""
    children = {}
    for details in found:
        name = details["name"].lstrip("/")
        is_marker = name.endswith("/") and details["type"] != "directory"  # an empty object that stands for a folder
        if name.startswith(start) and (way := name.removeprefix(start).rstrip("/")) and not is_marker:
            children[way] = folder.child(way, _listed(details))
    return children


def names_in(folder: Url) -> list[str]:
    """The names of the files and folders in it. A folder that is not there has none."""
    return sorted(entries(folder))


def candidates(folder: Url, segments: Sequence[str]) -> Iterator[Url]:
    """Files among which are all that match a pattern's segments. Folders that cannot hold one are not listed."""
    first, *rest = segments
    if rest and not WILDCARD.search(first):
        yield from candidates(folder.child(first), rest)
        return
    for name, entry in entries(folder, recursive=first == "**").items():
        if first != "**" and not (name == first or fnmatchcase(name, first)):
            continue
        if not is_folder(entry):
            yield entry
        elif rest:
            yield from candidates(entry, rest)


def move(origin: Url, target: Url) -> None:
    """Give a file another name in the same file system. In an object store, that copies it."""
    with connected(target, "cannot be written") as (system, path), connected(origin) as (_, old_path):
        system.mv(old_path, path)


def remove(url: Url) -> None:
    """Remove a file, or a folder with all that it holds, if that can be done."""
    with suppress(VcpError), connected(url) as (system, path):
        system.rm(path, recursive=True)
