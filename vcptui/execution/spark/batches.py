"""Members as bytes, a batch at a time, and the piece that each key belongs to."""

import pickle
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import Any, TypeAlias, assert_never
from zlib import crc32

from msgspec import Struct

from vcptui.execution.transport import pickled, record_class
from vcptui.language.paths import Path
from vcptui.language.schema import Collection, Node, Tuple
from vcptui.language.values import ABSENT, IDENTITY, NUMBER_TYPES, Semantics, Value

Addressed: TypeAlias = tuple[int, bytes]
"""The number of the piece that a batch is for, and the batch."""

_GAPS = frozenset({type(None), type(ABSENT)})
_OWN_IDENTITY = frozenset({str, *NUMBER_TYPES, *_GAPS})
_FIRST_LENGTH, _GROWTH, _LONGEST = 16, 16, 200_000


class _Structs(Struct, frozen=True):
    attributes: "dict[str, Shape]"


class _Dicts(Struct, frozen=True):
    fields: "dict[str, Shape]"


class _Lists(Struct, frozen=True):
    member: "Shape"


Shape: TypeAlias = _Structs | _Dicts | _Lists | None
"""Where in a value the decoded records are. They pickle slowly, so they go as columns, and only those that are read."""


def shape_of(node: Node, used: Mapping[Path, Mapping[str, str]]) -> Shape:
    """`used` has, by origin, the attribute of each field that is read of the tuples that are Structs."""
    match node:
        case Tuple(fields, origin=tuple(origin)) if origin in used:
            return _Structs({attribute: shape_of(fields[name], used) for name, attribute in used[origin].items()})
        case Tuple(fields):
            shapes = {name: shape_of(field, used) for name, field in fields.items()}
            return _Dicts(shapes) if any(shapes.values()) else None
        case Collection(member) if inner := shape_of(member, used):
            return _Lists(inner)
    return None


def packed(values: list[Value], shape: Shape) -> bytes:
    """The values, with their exact types."""
    return pickled(_columns(values, shape))


def unpacked(batch: bytes, shape: Shape) -> list[Value]:
    """The reverse of `packed`."""
    return _values(pickle.loads(batch), shape)


def _columns(values: list[Value], shape: Shape) -> Any:
    if shape is None:
        return values
    gaps = None
    if not _GAPS.isdisjoint(map(type, values)):
        gaps = [value if type(value) in _GAPS else False for value in values]
        values = [value for value in values if type(value) not in _GAPS]
    detail: Any
    match shape:
        case _Structs(attributes):
            detail = len(values)
            columns = [_columns(list(map(attrgetter(name), values)), each) for name, each in attributes.items()]
        case _Dicts(fields):
            orders = list(map(tuple, values))
            detail = None if orders.count(tuple(fields)) == len(orders) else orders
            columns = [_columns(_field(values, name), each) for name, each in fields.items()]
        case _Lists(member):
            lists = dict(zip(map(id, values), values, strict=True))  # rows share the buckets of a join
            turns = None
            if len(lists) < len(values):
                turns = list(map(dict(zip(lists, range(len(lists)), strict=True)).get, map(id, values)))
            detail = list(map(len, lists.values())), turns
            columns = [_columns(list(chain.from_iterable(lists.values())), member)]
        case _:
            assert_never(shape)
    return gaps, detail, columns


def _values(data: Any, shape: Shape) -> list[Value]:
    if shape is None:
        return list(data)
    gaps, detail, columns = data
    values: Iterable[Value]
    match shape:
        case _Structs(attributes):
            kind = record_class(tuple(attributes))
            values = map(kind, *map(_values, columns, attributes.values())) if attributes else repeat(kind(), detail)
        case _Dicts(fields):
            rows = zip(*map(_values, columns, fields.values()), strict=True)
            values = map(dict, map(zip, repeat(tuple(fields)), rows))
            if detail is not None:
                values = ({name: row[name] for name in order} for row, order in zip(values, detail, strict=True))
        case _Lists(member):
            (lengths, turns), members = detail, iter(_values(columns[0], member))
            values = lists = list(map(list, map(islice, repeat(members), lengths)))
            if turns is not None:
                values = map(lists.__getitem__, turns)
        case _:
            assert_never(shape)
    remaining = iter(values)
    return list(remaining) if gaps is None else [next(remaining) if gap is False else gap for gap in gaps]


def _field(rows: Sequence[dict[str, Value]], name: str) -> list[Value]:
    return list(map(dict.get, rows, repeat(name), repeat(ABSENT)))


def in_batches(
    members: Iterable[Value], encode: Callable[[list[Value]], list[Addressed]], wanted_bytes: int
) -> Iterator[Addressed]:
    """What `encode` makes of runs of the members, each about so big. Those before an error come before the error."""
    remaining, length = iter(members), _FIRST_LENGTH
    while True:
        batch: list[Value] = []
        try:
            batch.extend(islice(remaining, length))
        except Exception:
            yield from encode(batch) if batch else ()
            raise
        if not batch:
            return
        yield from (parts := encode(batch))
        size = sum(len(part) for _, part in parts)
        length = max(1, min(_GROWTH * length, _LONGEST, length * wanted_bytes // max(size, 1)))


def hash_keys(rows: Sequence[dict[str, Value]], count: int, semantics: Semantics) -> list[Hashable]:
    """The keys of the rows of an exchange, just as the hash tables of generated code have them."""
    columns = [_field(rows, str(number)) for number in range(count)]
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
