"""Members in batches, and the piece that each key belongs to."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from enum import Enum
from itertools import islice
from typing import Any, TypeAlias
from zlib import crc32

from vcptui.execution.packing import column
from vcptui.language.values import ABSENT, IDENTITY, NUMBER_TYPES, Semantics, Stream, Value

Addressed: TypeAlias = tuple[int, bytes]
"""The number of the piece that a batch is for, and the batch."""

_OWN_IDENTITY = frozenset({str, *NUMBER_TYPES, type(None), type(ABSENT)})
_FIRST_LENGTH, _GROWTH, _LONGEST = 16, 16, 200_000


class OnePass(Stream):
    """Members that can be gone through only once."""

    def __init__(self, members: Iterator[Value]) -> None:
        self._members = members

    def __iter__(self) -> Iterator[Value]:
        members = self._members
        del self._members  # a second pass must fail, and not find nothing
        return members


def runs_of(members: Iterable[Value], lengths: Iterable[int]) -> Iterator[list[Value]]:
    """The members in lists of these lengths, until they run out. Those before an error come before the error."""
    remaining = iter(members)
    for length in lengths:
        run: list[Value] = []
        try:
            run.extend(islice(remaining, length))
        except Exception:
            yield from [run] if run else ()
            raise
        if not run:
            return
        yield run


def in_batches(
    members: Iterable[Value], encode: Callable[[list[Value]], list[Addressed]], wanted_bytes: int
) -> Iterator[Addressed]:
    """What `encode` makes of runs of the members, each about so big."""
    lengths = [_FIRST_LENGTH]  # each run adds the length of the next
    for run in runs_of(members, lengths):
        yield from (parts := encode(run))
        size = sum(len(part) for _, part in parts)
        lengths.append(max(1, min(_GROWTH * len(run), _LONGEST, len(run) * wanted_bytes // max(size, 1))))


def hash_keys(rows: Sequence[dict[str, Value]], count: int, semantics: Semantics) -> list[Hashable]:
    """The keys of the rows of an exchange, just as the hash tables of generated code have them."""
    columns = [column(rows, str(number)) for number in range(count)]
    columns = [c if _OWN_IDENTITY.issuperset(map(type, c)) else list(map(IDENTITY[semantics], c)) for c in columns]
    if count == 1:
        return columns[0]
    return list(zip(*columns, strict=True)) if count else [()] * len(rows)


def stable_hash(key: Hashable) -> int:
    """The same in every process for equal keys. Python's own is so only for numbers, and for tuples of those."""
    match key:
        case str():
            return crc32(key.encode(errors="surrogatepass"))
        case tuple():
            return hash(tuple(map(stable_hash, key)))
        case frozenset():
            return hash(sum(hash((stable_hash(member),)) for member in key))
        case Enum():
            return stable_hash(key.name)
    return hash(key) if type(key) in NUMBER_TYPES else 0


def _stable_hashes(keys: Sequence[Any]) -> Iterable[int]:
    """`stable_hash` of each, without a call of Python's for each key where all are alike."""
    kinds = set(map(type, keys))
    if kinds <= NUMBER_TYPES:
        return map(hash, keys)
    if kinds == {str} and all(map(str.isascii, keys)):
        return map(crc32, map(str.encode, keys))
    if kinds == {tuple} and len(set(map(len, keys))) == 1 and keys[0]:
        return map(hash, zip(*map(_stable_hashes, zip(*keys, strict=True)), strict=True))
    return map(stable_hash, keys)


def dealt(items: Iterable[Value], keys: Sequence[Hashable], count: int) -> list[list[Value]]:
    """The items for each of so many pieces, by their keys."""
    hands: list[list[Value]] = [[] for _ in range(count)]
    # The hash of a tuple mixes its bits, so that keys with a common factor are spread too.
    for item, mixed in zip(items, map(hash, zip(_stable_hashes(keys))), strict=True):
        hands[mixed % count].append(item)
    return hands
