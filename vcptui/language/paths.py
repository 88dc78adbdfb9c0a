"""Paths such as `books.*.isbn`: reading and writing them."""

import re
from collections.abc import Container
from enum import Enum
from functools import lru_cache
from typing import Final, TypeAlias

import msgspec

from vcptui.language.errors import Refusal


class Star(Enum):
    """Every member. It is not the text "*", which is a name like any other."""

    STAR = "*"


STAR: Final = Star.STAR
Segment: TypeAlias = str | Star
Path: TypeAlias = tuple[Segment, ...]

_BARE = re.compile(r"[A-Za-z0-9_-]+")
_SEGMENT = re.compile(r'("(?:[^"\\]|\\.)*"|[^."]+)(\.(?=.)|\Z)', re.DOTALL)


@lru_cache(maxsize=4096)
def parse_path(text: str) -> Path:
    """The path that the text spells. Raises a Refusal if it spells none."""
    if text == ".":
        return ()
    segments: list[Segment] = []
    position = 0
    while position < len(text) or not segments:
        found = _SEGMENT.match(text, position)
        try:
            if not found:
                raise ValueError
            word = found[1]
            segments.append(msgspec.json.decode(word) if word[0] == '"' else STAR if word == "*" else word)
        except ValueError:
            raise Refusal(
                f"{text!r} is not a path (see character {position + 1}). "
                'Write names with dots between, as in rows.*."first.name"; the root is a single dot.'
            ) from None
        position = found.end()
    return tuple(segments)


def show_name(segment: Segment) -> str:
    """A segment as it is written in a path: in JSON's quotes, unless it is a plain word."""
    if segment is STAR:
        return "*"
    return segment if _BARE.fullmatch(segment) else msgspec.json.encode(segment).decode()


def show_path(path: Path) -> str:
    """The text that `parse_path` reads as this path."""
    return ".".join(map(show_name, path)) or "."


def common_ancestor(one: Path, other: Path) -> Path:
    """The longest path that both begin with."""
    length = 0
    while length < min(len(one), len(other)) and one[length] == other[length]:
        length += 1
    return one[:length]


def is_within(path: Path, ancestor: Path) -> bool:
    """Whether the path is the ancestor or lies below it."""
    return path[: len(ancestor)] == ancestor


def nearest_member(path: Path) -> Path:
    """The path up to its last `*`, or the root if it has none."""
    while path and path[-1] is not STAR:
        path = path[:-1]
    return path


def parent_path(path: Path) -> Path | None:
    """That of the nearest tuple that holds the values at the path, if one does."""
    named = [depth for depth, segment in enumerate(path) if segment is not STAR]
    return path[: named[-1]] if named else None


def field_name(path: Path) -> str | None:
    """The name of the field that the path ends in; None for a member or the root."""
    last = path[-1] if path else STAR
    return None if last is STAR else last


def unused(name: str, taken: Container[str]) -> str:
    """The name, with a number after it if it is taken."""
    suffix, chosen = 1, name
    while chosen in taken:
        suffix += 1
        chosen = f"{name}{suffix}"
    return chosen


def plain_path(path: Path | str) -> str:
    """A path as people say it: `books.title` for `books.*.title`, and `each of books` for `books.*`."""
    segments = parse_path(path) if isinstance(path, str) else path
    names = ".".join(show_name(segment) for segment in segments if segment is not STAR)
    if segments[-1:] == (STAR,):
        return f"each of {names}" if names else "each row"
    return names or "the data"


def plain_relative(path: str) -> str:
    """A path that starts at a member, as people say it."""
    segments = parse_path(path)
    names = tuple(segment for segment in segments if segment is not STAR)
    said = show_path(names) if names else "the value"
    return f"any of {said}" if STAR in segments else said
