"""What an executor does with one piece: a source makes its members, and a sink turns those into batches.

Bad data never fails a Spark task, which would be retried in vain and bring a Java trace. It goes into the report
that follows the task's batches.
"""

import gc
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import chain, count, islice
from operator import itemgetter
from typing import Any, NamedTuple, Protocol, TypeAlias
from zipimport import zipimporter

from msgspec import Struct

from vcptui.backends.python.module import Code
from vcptui.execution.packing import Shape, packed, unpacked
from vcptui.execution.schema_check import Abandon, Scan
from vcptui.execution.spark.batches import Addressed, OnePass, dealt, hash_keys, in_batches
from vcptui.execution.task import Encode
from vcptui.formats.document import ReadMode, Route, ScanResult, Structs
from vcptui.formats.stack import StackedTable
from vcptui.ir.distributed import datasets
from vcptui.ir.distributed.datasets import MEMBER, PLACE
from vcptui.ir.partition import PIECE
from vcptui.language.errors import StepError, VcpError
from vcptui.language.values import Semantics, Stream, Value
from vcptui.process import lift_limits

REPORT = -1
"""Stands for the sender in the key of a report, so that reports are sorted before batches."""
_BYTES_IN_A_BATCH = 1 << 20
_LEAST_BYTES_DEALT = 64 << 10
"""Rows are dealt faster while all that they hold fits in the processor's cache."""
_LEAST_BYTES_FOR_A_PIECE = 8 << 10
_POSITION_BITS = 40
_SAMPLES = 32


class Shared(Protocol):
    """One of Spark's broadcast variables."""

    @property
    def value(self) -> Any:
        """It is fetched once by each process."""


class Stop(NamedTuple):
    """The place in a dataset where a bad value was met. The members before it are sound."""

    piece: int
    position: int
    failure: StepError


def first_stop(stops: Iterable[Stop | None]) -> Stop | None:
    """The one that a single process would meet."""
    return min(filter(None, stops), key=itemgetter(0, 1), default=None)


class Report(Struct):
    """How a task went."""

    failure: Exception | None = None
    stop: Stop | None = None
    """A failure that is for a later stage to raise, if that gets so far."""
    scans: dict[tuple[Route, int], ScanResult] = {}
    """Of the pieces of tables that it read to the end."""
    count: int = 0
    """Of the members that it stored."""
    size: int = 0
    samples: list[Value] = []


class SparkTask:
    """One attempt at one piece. `arrived` has what earlier stages sent to it, by the number of the feed."""

    def __init__(self, number: int, arrived: Mapping[int, list[bytes | Report]]) -> None:
        self.number, self._arrived = number, arrived
        self.report = Report()

    def batches(self, feed: int) -> Iterator[bytes]:
        """Those of a feed, in order, up to any failure of the task that made them."""
        for item in self._arrived.get(feed, ()):
            if isinstance(item, bytes):
                yield item
                continue
            self.report.scans.update(item.scans)
            if item.failure:
                raise item.failure


Source: TypeAlias = Callable[[SparkTask], Iterable[Value]]
Sink: TypeAlias = Callable[[SparkTask, Iterable[Value]], Iterable[Addressed]]
Item: TypeAlias = tuple[tuple[int, int, int], bytes | Report]
"""An element of an RDD. Its key has the piece that it is for, the sender, and a serial number."""


class SparkJob(Struct, frozen=True):
    """The function that Spark runs on each partition."""

    source: Source
    sink: Sink
    feeds: tuple[int, ...]
    """If there are several, they are the senders of the items."""
    receivers: int
    """How many pieces a failure must reach."""
    folder: str

    def __call__(self, number: int, items: Iterable[Item]) -> Iterator[Item]:
        """The batches, and then the report."""
        arrived: dict[int, list[bytes | Report]] = {feed: [] for feed in self.feeds}
        for (_, sender, _), item in items:
            arrived[sender if len(self.feeds) > 1 else self.feeds[0]].append(item)
        task = SparkTask(number, arrived)
        with as_on_driver(self.folder):
            try:
                for serial, (receiver, batch) in enumerate(self.sink(task, self.source(task))):
                    task.report.size += len(batch)
                    yield (receiver, number, serial), batch
            except (Abandon, VcpError) as error:
                task.report.failure = sendable(error)
        for receiver in range(self.receivers if task.report.failure else 1):
            yield (receiver, REPORT, number), task.report


def sendable(error: Exception) -> Exception:
    """The error in a form that can be pickled."""
    return error if isinstance(error, Abandon | StepError) else VcpError(str(error))


@cache
def _freeze_once() -> None:
    """PySpark collects after every task, and need not walk the modules each time."""
    gc.freeze()


@contextmanager
def as_on_driver(folder: str) -> Iterator[None]:
    """The settings of the command line, and its working folder where that exists, so that paths stay as typed."""
    lift_limits()
    before, search_path, was_collecting = os.getcwd(), sys.path[:], gc.isenabled()
    if not all(map(os.path.isabs, search_path)):  # an executor finds the files that it was sent in its own folder
        packages = (getattr(module, "__dict__", {}).get("__path__") for module in list(sys.modules.values()))
        for paths in (each for each in (sys.path, *packages) if type(each) is list):
            paths[:] = map(os.path.abspath, paths)
    with suppress(OSError):
        os.chdir(folder)
    _freeze_once()
    gc.disable()  # decoded data holds no cycles
    try:
        yield
    finally:
        os.chdir(before)
        sys.path[:] = search_path
        # Spark 3.5 has each of these read its archive again before every task. They are made anew if they are needed.
        for path in [path for path, finder in sys.path_importer_cache.items() if isinstance(finder, zipimporter)]:
            del sys.path_importer_cache[path]
        if was_collecting:
            gc.enable()


class LazyInputs(dict[str, Value]):
    """Each input is made when generated code first asks for it, so an error in one that is never used is not met."""

    def __init__(self, make: Callable[[str], Value]) -> None:
        super().__init__()
        self._make = make

    def __missing__(self, name: str) -> Value:
        self[name] = value = self._make(name)
        return value


class Batched(Stream):
    """The members of each batch in turn."""

    def __init__(self, batches: Callable[[], Iterable[Iterable[Value]]]) -> None:
        self._batches = batches

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self._batches())


def read(route: Route, pieces: Shared, structs: Structs, mode: ReadMode, task: SparkTask) -> Iterable[Value]:
    """The records of the task's piece of a table."""

    def batches() -> Iterator[list[Value]]:
        piece: StackedTable = pickle.loads(pieces.value[task.number])
        try:
            yield from Scan(
                piece, structs, mode, partial(task.report.scans.__setitem__, (route, task.number))
            ).batches()
        except VcpError:
            if piece.has_whole_files:
                raise
            raise Abandon from None  # the cut may be at fault, and only a pass from the file's start can count lines

    return Batched(batches)


def sent(collection: Shared, _: SparkTask) -> Iterable[Value]:
    """The members that the driver has broadcast."""
    return Batched(lambda: [_value_of(collection)])


def _value_of(shared: Shared) -> Value:
    """What the driver could not compute, it sends as an exception."""
    if isinstance(value := shared.value, Exception):
        raise value
    return value


def received(feed: int, shape: Shape, task: SparkTask) -> Iterable[Value]:
    """The members that an earlier stage has sent or stored."""
    return Batched(lambda: (unpacked(batch, shape) for batch in task.batches(feed)))


class Computed(Struct, frozen=True):
    """A source that runs generated code on the members of another."""

    code: Shared
    passes: int | None
    """How often the code goes through those. None if it needs a list of them."""
    source: Source
    broadcast: Mapping[str, Shared] = {}

    def __call__(self, task: SparkTask) -> Iterable[Value]:
        """The members that the code makes, anew for each pass."""
        return Batched(lambda: [self.on(self.members(task), {})])

    def members(self, task: SparkTask) -> Stream:
        """Those of the source, anew for each pass."""
        return Batched(lambda: [self.source(task)])

    def on(self, members: Iterable[Value], tables: Mapping[str, Value]) -> Value:
        """What the code returns for these members, and these further inputs."""

        def made(name: str) -> Value:
            if name == PIECE:
                can_stream = self.passes == 1 if isinstance(members, OnePass) else self.passes is not None
                return members if can_stream else list(members)
            return tables[name] if name in tables else _value_of(self.broadcast[name])

        return self.code.value.run(LazyInputs(made))


def whole_result(computed: Computed, task: SparkTask) -> Iterable[Value]:
    """The value of the code, as the only member."""
    return [computed.on(computed.members(task), {})]


def numbered(source: Source, offsets: Sequence[int], task: SparkTask) -> Iterable[Value]:
    """Each member beside its position. `offsets` has the number of members before each piece."""
    return ({"position": n, "member": member} for n, member in enumerate(source(task), offsets[task.number]))


def sliced(source: Source, offsets: Sequence[int], start: int, end: int, task: SparkTask) -> Iterable[Value]:
    """The members whose positions lie in the range."""
    before = offsets[task.number]
    return islice(source(task), max(0, start - before), max(0, end - before))


def encoded_parts(source: Source, encode: Shared, task: SparkTask) -> Iterable[Value]:
    """What `encode` makes of the members."""
    function: Encode = encode.value
    return function(source(task))


def with_places(source: Source, task: SparkTask) -> Iterable[Value]:
    """The rows with their places."""
    return ({**row, PLACE: place} for row, place in zip(source(task), count(task.number << _POSITION_BITS)))


def until_bad_value(source: Source, task: SparkTask) -> Iterable[Value]:
    """The members before the first bad value. That is reported as a stop, and is no failure yet."""
    positions = count()
    try:
        yield from map(itemgetter(0), zip(source(task), positions, strict=False))
    except StepError as error:
        task.report.stop = Stop(task.number, next(positions), error)


def until_bad_row(source: Source, placed: Source, task: SparkTask) -> Iterable[Value]:
    """The same for a source that makes a member of each row of `placed`. The stop is at that row's own place."""
    yield from until_bad_value(source, task)
    if stop := task.report.stop:
        [row] = islice(placed(task), stop.position, stop.position + 1)
        piece, position = divmod(row[PLACE], 1 << _POSITION_BITS)
        task.report.stop = Stop(piece, position, stop.failure)


def failing_at(stop: Stop, pieces: int, source: Source, task: SparkTask) -> Iterable[Value]:
    """The rows, which are back in the order of their places, up to the stop. There its failure is raised."""
    end = (stop.piece << _POSITION_BITS) + stop.position
    for row in source(task):
        if row["0"] >= end:
            raise stop.failure
        yield row
    if task.number == pieces - 1:
        raise stop.failure


def store(shape: Shape, takes_samples: bool, task: SparkTask, members: Iterable[Value]) -> Iterator[Addressed]:
    """A sink that leaves the members in their piece. It counts them, and may report the keys of a few."""
    report, stride = task.report, 1

    def encode(batch: list[Value]) -> list[Addressed]:
        nonlocal stride
        if takes_samples:
            chosen = batch[-report.count % stride :: stride]
            report.samples += [{name: row[name] for name in row if name != MEMBER} for row in chosen]
            while len(report.samples) > 2 * _SAMPLES:
                report.samples, stride = report.samples[::2], 2 * stride
        report.count += len(batch)
        return [(task.number, packed(batch, shape))]

    return in_batches(members, encode, _BYTES_IN_A_BATCH)


def _dealing(
    members: Iterable[Value], deal: Callable[[list[Value]], list[list[Value]]], shape: Shape, pieces: int
) -> Iterator[Addressed]:
    def encode(batch: list[Value]) -> list[Addressed]:
        return [(receiver, packed(hand, shape)) for receiver, hand in enumerate(deal(batch)) if hand]

    return in_batches(members, encode, max(_LEAST_BYTES_DEALT, pieces * _LEAST_BYTES_FOR_A_PIECE))


class Hashing(Struct, frozen=True):
    """Which of so many pieces a key belongs to."""

    pieces: int
    key_count: int
    semantics: Semantics

    def rows(self, shape: Shape, has_wild_rows: bool, _: SparkTask, rows: Iterable[Value]) -> Iterator[Addressed]:
        """A sink that sends each row to the piece of its key."""

        def deal(batch: list[Value]) -> list[list[Value]]:
            keys = hash_keys(batch, self.key_count, self.semantics)
            wild = [n for n, row in enumerate(batch) if row[datasets.WILD]] if has_wild_rows else []
            if not wild:
                return dealt(batch, keys, self.pieces)
            return [[batch[n] for n in sorted({*hand, *wild})] for hand in dealt(range(len(batch)), keys, self.pieces)]

        return _dealing(rows, deal, shape, self.pieces)


def evenly(
    offsets: Sequence[int], pieces: int, shape: Shape, task: SparkTask, members: Iterable[Value]
) -> Iterator[Addressed]:
    """A sink that cuts the whole collection into so many pieces of one length. `offsets` ends with its own."""
    receivers = (position * pieces // offsets[-1] for position in count(offsets[task.number]))

    def deal(batch: list[Value]) -> list[list[Value]]:
        hands: list[list[Value]] = [[] for _ in range(pieces)]
        for member, receiver in zip(batch, receivers, strict=False):
            hands[receiver].append(member)
        return hands

    return _dealing(members, deal, shape, pieces)


def by_range(order: Shared, bounds: Shared, shape: Shape, _: SparkTask, rows: Iterable[Value]) -> Iterator[Addressed]:
    """A sink that sorts each batch together with the bounds, and cuts it where those come to stand."""
    code: Code = order.value

    def deal(batch: list[Value]) -> list[list[Value]]:
        hands: list[list[Value]] = [[]]
        for row in code.run({PIECE: batch + bounds.value}) if bounds.value else batch:
            if MEMBER in row:
                hands[-1].append(row)
            else:
                hands.append([])
        return hands

    return _dealing(rows, deal, shape, len(bounds.value) + 1)
