"""The tasks of a join. Unless its index is small enough to broadcast: ask for keys, answer, and look those up.

A hash table for a whole piece is far bigger than the processor's cache, and most of the time would go to waiting for
memory. So where the term allows, a piece is joined a block of rows at a time, each block with a table of its own.
"""

import gc
import pickle
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, compress, count, groupby, islice, repeat
from operator import itemgetter
from typing import Any, NamedTuple, Optional, TypeAlias

import msgspec
from msgspec import Struct

from vcptui.backends.python.emitter import Layouts
from vcptui.backends.python.records import layout_of
from vcptui.backends.python.runtime import WILD
from vcptui.execution.packing import Shape, packed, shape_of, unpacked
from vcptui.execution.spark.batches import Addressed, OnePass, dealt, hash_keys, runs_of
from vcptui.execution.spark.tasks import Batched, Computed, Hashing, SparkTask, Stop
from vcptui.execution.transport import pickled
from vcptui.language.errors import StepError
from vcptui.language.schema import Collection, Node, Tuple, walk
from vcptui.language.values import ABSENT, Stream, Value

HashTable: TypeAlias = dict[Hashable, Value]
BlockNumber: TypeAlias = int | None
"""None stands for the whole piece."""

_KEYS_AT_ONCE = 512
_LONGEST_REPEATED = 256
"""A bucket of up to so many bytes is sent for each block that needs it, and a longer one once for the whole piece."""
_ENCODE = msgspec.msgpack.Encoder().encode
_ARRAY_32 = b"\xdd"
"""In MessagePack, this and a length begin an array."""


class _Untyped(Exception):
    """MessagePack would not give the values back as they were."""


class Buckets(Struct, frozen=True):
    """How the buckets of one index travel. A short one is encoded once, however many blocks ask for it."""

    node: Collection
    used: Layouts

    @property
    def shape(self) -> Shape:
        """For the long ones."""
        return shape_of(self.node, self.used)

    def decoder(self) -> Callable[[bytes], list[Value]] | None:
        """For an array of short buckets. None if buckets of this schema cannot be sent so."""
        try:
            return msgspec.msgpack.Decoder(list[self._annotation(self.node)]).decode  # type: ignore[misc]
        except _Untyped:
            return None

    def _annotation(self, node: Node) -> Any:
        if not any(isinstance(each, Tuple) and layout_of(each, self.used) is not None for _, each in walk(node)):
            return Any
        match node:
            case Collection(member):
                return Optional[list[self._annotation(member)]]  # type: ignore[misc]  # noqa: UP045
            case Tuple(fields) if (layout := layout_of(node, self.used)) is not None:
                read = [(attribute, self._annotation(fields[n]), ABSENT) for n, attribute in layout.items()]
                names = {attribute: name for name, attribute in layout.items()}
                return Optional[msgspec.defstruct("Row", read, rename=names, gc=False, forbid_unknown_fields=True)]  # noqa: UP045
        raise _Untyped

    def split(self, table: HashTable) -> tuple[dict[Hashable, bytes], HashTable]:
        """The short buckets, encoded; and the others."""
        if self.decoder() is None:
            return {}, table
        short, long = {}, {}
        for key, bucket in table.items():
            try:
                data = _ENCODE(bucket)
            except (TypeError, OverflowError, UnicodeEncodeError):  # a long number, or half of a surrogate pair
                data = None
            if data is None or len(data) > _LONGEST_REPEATED or key is WILD:
                long[key] = bucket
            else:
                short[key] = data
        return short, long


def pack_table(shape: Shape, task: SparkTask, tables: Iterable[Value]) -> Iterator[Addressed]:
    """A sink for one piece of an index that is to be broadcast."""
    return ((task.number, pickled((list(table), packed(list(table.values()), shape)))) for table in tables)


class PackedIndex(NamedTuple):
    """The pieces of an index. They turn into one hash table when they are unpickled, so the driver never makes it."""

    pieces: list[bytes]
    shape: Shape

    def __reduce__(self) -> tuple[Any, ...]:
        return _united, tuple(self)


def _united(pieces: list[bytes], shape: Shape) -> HashTable:
    table: HashTable = {}
    for keys, buckets in map(pickle.loads, pieces):
        table.update(zip(keys, unpacked(buckets, shape), strict=True))
    return table


class _Answer(NamedTuple):
    """What one piece of an index has for one piece of the other list."""

    short: list[tuple[BlockNumber, bytes, bytes]]
    """The keys and the buckets of each block."""
    dictionary: list[bytes]
    """If it is not empty, those buckets are given as their numbers in this, from 1."""
    long_keys: list[Hashable]
    long_buckets: bytes


def answer(feed: int, buckets: Buckets, task: SparkTask, tables: Iterable[Value]) -> Iterator[Addressed]:
    """A sink for one piece of an index: it sends each asker the buckets that it has of those that were asked for."""
    [(encoded, long)], requests = map(buckets.split, tables), list(task.batches(feed))
    dictionary, short = _dictionary_encoded(encoded, len(requests))
    for asker, blocks in map(pickle.loads, requests):
        found, long_keys = [], long.keys() & {WILD}
        for number, asked in blocks:
            keys = pickle.loads(asked)
            data = list(map(short.get, keys))
            if not all(data):
                long_keys |= long.keys() & keys
                asked, data = pickled(list(compress(keys, data))), list(filter(None, data))
            if data:
                found.append((number, asked, _ENCODE(data) if dictionary else _array_of(data)))
        if found or long_keys:
            long_buckets = packed([long[key] for key in long_keys], buckets.shape)
            yield asker, pickled(_Answer(found, dictionary, [*long_keys], long_buckets))


def _dictionary_encoded(table: dict[Hashable, bytes], askers: int) -> tuple[list[bytes], Mapping[Hashable, Any]]:
    """The distinct buckets, and the table with their numbers, if they are so few that every asker may have them all.

    That is usual where a join only looks up a category.
    """
    numbers = dict(zip(dict.fromkeys(table.values()), count(1)))
    if len(numbers) * askers > len(table):
        return [], table
    return list(numbers), dict(zip(table, map(numbers.get, table.values()), strict=True))


def _array_of(members: list[Any]) -> bytes:
    return b"".join([_ARRAY_32, len(members).to_bytes(4), *members])


def _in_dictionary(buckets: list[Value], numbers: bytes) -> Iterable[Value]:
    return map(buckets.__getitem__, msgspec.msgpack.decode(numbers))


class Answers(Struct, frozen=True):
    """Where a task finds the buckets that it has asked for."""

    name: str
    """That of the input which holds them."""
    feed: int
    buckets: Buckets


class _Tables:
    """The hash tables of one task, by the names of their inputs. Short buckets stay encoded until their turn."""

    def __init__(self, task: SparkTask, joins: Sequence[Answers]) -> None:
        self._common: dict[str, HashTable] = {join.name: {WILD: []} for join in joins}
        self._short: dict[BlockNumber, list[tuple[str, Any, bytes, bytes]]] = defaultdict(list)
        for join in joins:
            decode, shape = join.buckets.decoder(), join.buckets.shape
            known: dict[bytes, Value] = {}
            for short, dictionary, keys, buckets in map(pickle.loads, task.batches(join.feed)):
                if decode and (new := [each for each in dictionary if each not in known]):
                    known.update(zip(new, decode(_array_of(new)), strict=True))
                read = partial(_in_dictionary, [None, *map(known.get, dictionary)]) if dictionary else decode
                self._common[join.name].update(zip(keys, unpacked(buckets, shape), strict=True))
                for number, short_keys, short_buckets in short:
                    self._short[number].append((join.name, read, short_keys, short_buckets))
        self._common = self.of_blocks([None])

    def common_members(self) -> int:
        """How many members every block gets, whether or not it has asked for them."""
        return sum(sum(map(len, table.values())) for table in self._common.values())

    def of_blocks(self, numbers: Iterable[BlockNumber]) -> dict[str, HashTable]:
        """All that these blocks have asked for."""
        tables = {name: table.copy() for name, table in self._common.items()}
        for name, decode, keys, buckets in chain.from_iterable(self._short.get(number, ()) for number in numbers):
            tables[name].update(zip(pickle.loads(keys), decode(buckets), strict=True))
        return tables

    def of_piece(self) -> dict[str, HashTable]:
        """All that the piece has asked for."""
        return self.of_blocks(self._short.keys() - {None})


class _Block(NamedTuple):
    number: BlockNumber
    start: int
    """The position of its first row in the piece."""
    rows: Iterable[Value]
    tables: Mapping[str, HashTable]


class Joined(Struct, frozen=True):
    """A source that runs generated code which looks up keys in spread indexes."""

    computed: Computed
    joins: Sequence[Answers]
    block_length: int | None
    """None unless the code treats each row by itself."""
    stop: Stop | None
    """The first row whose keys could not be computed."""

    def __call__(self, task: SparkTask) -> Iterable[Value]:
        """The members that the code makes, anew for each pass."""

        def batches() -> Iterator[Iterable[Value]]:
            return (self.computed.on(b.rows, b.tables) for b in self._blocks(task, _Tables(task, self.joins)))

        return Batched(batches)

    def _blocks(self, task: SparkTask, tables: _Tables) -> Iterator[_Block]:
        """The code must be done with each before the next is taken."""
        rows, length = self._rows(task, tables), self.block_length
        # Work on a bucket is remembered within a block, so that on long ones would be done again in each.
        if length is None or tables.common_members() > length:
            yield _Block(None, 0, rows, tables.of_piece())
            return
        remaining = iter(rows)
        for number in count():
            taken = count(1)
            block = islice(compress(remaining, taken), length)
            yield _Block(number, number * length, OnePass(block), tables.of_blocks([number]))
            if next(taken) <= length:
                return
            gc.collect(0)  # generated functions and their globals are a cycle, which holds the tables

    def _rows(self, task: SparkTask, tables: _Tables) -> Stream:
        def batches() -> Iterator[Iterable[Value]]:
            if self.stop is None or task.number < self.stop.piece:
                yield self.computed.source(task)
                return
            if task.number == self.stop.piece and self.block_length:
                yield islice(rows := iter(self.computed.source(task)), self.stop.position)
                list(self.computed.on(list(islice(rows, 1)), tables.of_piece()))  # it may have another bad value first
            raise self.stop.failure

        return Batched(batches)

    def requests(self, task: SparkTask) -> Iterator[tuple[BlockNumber, list[Value]]]:
        """A source of what the code makes of each block, in runs. It ends at a bad value, which it reports."""

        def runs(block: _Block, rows: Iterable[Value]) -> Iterator[tuple[BlockNumber, list[Value]]]:
            return zip(repeat(block.number), runs_of(self.computed.on(rows, block.tables), repeat(_KEYS_AT_ONCE)))

        tables, position = _Tables(task, self.joins), 0
        try:
            for block in self._blocks(task, tables):
                position = block.start
                try:
                    yield from runs(block, block.rows)
                except StepError:
                    for row in islice(self._rows(task, tables), position, None) if self.block_length else ():
                        yield from runs(block, [row])  # until it fails again, which tells the row
                        position += 1
                    raise
        except StepError as error:
            task.report.stop = Stop(task.number, position, error)


def ask(hashing: Hashing, task: SparkTask, requests: Iterable[tuple[BlockNumber, list[Value]]]) -> Iterator[Addressed]:
    """A sink that asks the piece of each key for its bucket, once in each block."""
    asked = defaultdict(list)
    for number, runs in groupby(requests, itemgetter(0)):
        keys = list(set(chain.from_iterable(hash_keys(run, hashing.key_count, hashing.semantics) for _, run in runs)))
        for receiver, hand in enumerate(dealt(keys, keys, hashing.pieces)):
            if hand:
                asked[receiver].append((number, pickled(hand)))
    return ((receiver, pickled((task.number, blocks))) for receiver, blocks in asked.items())
