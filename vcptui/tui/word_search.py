"""Finding a command or a function by the words that people have for it."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Generic, TypeVar

from msgspec import Struct

T = TypeVar("T")


class Searchable(Struct, Generic[T], frozen=True):
    """Something to find, and its words. Those in `names` count for the most, and those in `help` for the least."""

    found: T
    names: Sequence[str]
    synonyms: Sequence[str]
    help: str
    is_minor: bool = False
    """It comes after the others that fit about as well: its exact name after their exact synonym."""


def _plain(text: str) -> str:
    """`drop_duplicates()`, `Drop-Duplicates` and `dropduplicates` are all one word."""
    return re.sub(r"[\s_().-]", "", text.casefold())


def _covers(words: list[str], text: str) -> bool:
    """Whether each word starts a word of the text, or is the plural of one."""
    there = re.findall(r"[^\W_]+", text.casefold())
    return all(any(each.startswith(word) or f"{each}s" == word for each in there) for word in words)


def search(among: Sequence[Searchable[T]], typed: str) -> list[T]:
    """Those that fit what was typed, the best first, and equals in their own order. Failing all, near spellings."""
    wanted, words = _plain(typed), re.findall(r"[^\W_]+", typed.casefold())
    if not wanted:
        return [each.found for each in among]

    def rank(each: Searchable[T]) -> tuple[int, bool, int] | None:
        names, synonyms = [*map(_plain, each.names)], [*map(_plain, each.synonyms)]
        own_words = " ".join([*each.names, *each.synonyms])
        tests = (
            wanted in names,
            wanted in synonyms,
            any(name.startswith(wanted) for name in names),
            any(synonym.startswith(wanted) for synonym in synonyms),
            bool(words) and _covers(words, own_words),
            bool(words) and _covers(words, f"{own_words} {each.help}"),
            any(word in names or word in synonyms for word in words if len(word) > 2),
        )
        if not any(tests):
            return None
        closeness, by_synonym = divmod(tests.index(True), 2)
        return closeness, each.is_minor, by_synonym

    ranked = [(place, each.found) for each in among if (place := rank(each)) is not None]
    if ranked:
        return [found for _, found in sorted(ranked, key=lambda pair: pair[0])]
    owners = {_plain(word): each for each in reversed(among) for word in (*each.names, *each.synonyms)}
    near = [owners[word] for word in get_close_matches(wanted, owners, cutoff=0.75)]
    return [each.found for position, each in enumerate(near) if each not in near[:position]]
