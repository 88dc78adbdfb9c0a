"""The few operations of Spark that a run needs, with progress, and with failures in our own words."""

import os
import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import count, takewhile
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from vcptui.execution.schema_check import Abandon
from vcptui.execution.spark.tasks import REPORT, Item, Report, Shared, Sink, Source, SparkJob, as_on_driver, sendable
from vcptui.execution.transport import pickled
from vcptui.formats.urls import without_secrets
from vcptui.language.errors import VcpError
from vcptui.progress import Estimate

T = TypeVar("T")
R = TypeVar("R")

_SECONDS_BETWEEN_LOOKS = 0.3
_PYTHON_ERROR = re.compile(r"^(?:[a-z_]\w*\.)*[A-Z]\w*(?:Error|Exception)\b.*", re.MULTILINE)
_RECEIVER = itemgetter(0)
"""Spark takes two shuffles to be alike only if they have the very same function."""
_feed_numbers = count()


class Feed(NamedTuple):
    """An RDD of items, whose partitions are the pieces of the stage that reads it."""

    number: int
    rdd: Any


class Pieces(NamedTuple):
    """A dataset that is ready to run: nothing is done until it is given a sink."""

    length: int
    """How many pieces there are."""
    source: Source
    feeds: tuple[Feed, ...] = ()


class Limits(NamedTuple):
    """Sizes in bytes, which Spark's configuration may set."""

    piece: int = 64 << 20
    """Of input for one task. Decoded, it takes several times as much."""
    broadcast: int = 8 << 20
    """An index that is no bigger goes whole to every executor."""


class _Unpickling(NamedTuple):
    """Turns into the value when it is unpickled, so Spark's own pickler never meets a decoded record."""

    data: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.data,)


def new_feed(rdd: Any) -> Feed:
    """The RDD as a feed."""
    return Feed(next(_feed_numbers), rdd)


class Cluster:
    """`context` is a SparkContext, and `on_disk` its storage level for what is kept between stages."""

    def __init__(self, context: Any, on_disk: object, limits: Limits, progress: Callable[[str], None]) -> None:
        self._context, self._on_disk, self._progress = context, on_disk, progress
        self.limits = limits
        self._folder = os.getcwd()
        self._waiter = ThreadPoolExecutor(1)
        """Jobs block, so they wait there while this thread shows progress and takes Ctrl+C."""
        self._jobs = count(1)

    def close(self) -> None:
        """Cancel whatever is running."""
        self._waiter.shutdown(wait=False, cancel_futures=True)
        self._context.cancelAllJobs()

    @property
    def cores(self) -> int:
        """How many tasks can run at once."""
        return int(self._context.defaultParallelism)

    def piece_count(self, size: float) -> int:
        """For so many bytes of input. Every core gets a piece, unless that would be a very small one."""
        needed, possible = -(-size // self.limits.piece), size // (self.limits.piece / 16)
        return int(max(1, needed, min(self.cores, possible)))

    def share(self, value: object) -> Shared:
        """Broadcast a value."""
        shared: Shared = self._context.broadcast(_Unpickling(pickled(value)))
        return shared

    def map(self, function: Callable[[T], R], arguments: Sequence[T], label: str) -> list[R]:
        """Call a function in a task for each argument. The first error in the data is raised here."""
        calls = self._context.parallelize([pickled(partial(function, each)) for each in arguments], len(arguments))
        outcomes = list(map(pickle.loads, self._collect(calls, partial(_called, self._folder), None, label)))
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome
        return outcomes

    def staged(self, pieces: Pieces, sink: Sink, receivers: int = 1) -> Any:
        """The RDD of what the sink makes of each piece."""
        match pieces.feeds:
            case ():
                rdd = self._context.parallelize([], pieces.length)
            case (only,):
                rdd = only.rdd
            case feeds:  # PySpark cannot zip partitions of different lengths
                labelled = [feed.rdd.mapPartitionsWithIndex(partial(_labelled, feed.number), True) for feed in feeds]
                rdd = self._context.union(labelled)  # which joins partition to partition, if all were shuffled alike
                if rdd.getNumPartitions() > pieces.length:
                    rdd = _shuffled(rdd, pieces.length)
        numbers = tuple(feed.number for feed in pieces.feeds)
        return rdd.mapPartitionsWithIndex(SparkJob(pieces.source, sink, numbers, receivers, self._folder))

    def appended(self, rdds: Sequence[Any]) -> Feed:
        """The partitions of each in turn."""
        return new_feed(self._context.union(list(rdds)))

    def shuffle(self, pieces: Pieces, sink: Sink, receivers: int, label: str) -> tuple[Feed, list[Report]]:
        """Run a stage now, and have Spark bring each batch to its piece, in the order of the senders."""
        rdd = _shuffled(self.staged(pieces, sink, receivers), receivers)
        return new_feed(rdd), self._collect(rdd, _leading_reports, [0], label)

    def keep(self, pieces: Pieces, sink: Sink, label: str) -> tuple[Feed, list[Report]]:
        """Run a stage now, and have the executors keep its batches."""
        rdd = self.staged(pieces, sink).persist(self._on_disk)
        return new_feed(rdd), self._collect(rdd, _reports, None, label)

    def fetch(self, rdd: Any, numbers: Sequence[int], label: str) -> list[bytes | Report]:
        """What these pieces hold."""
        return self._collect(rdd, _contents, list(numbers), label)

    def _collect(self, rdd: Any, function: Callable[..., Any], partitions: list[int] | None, label: str) -> list[Any]:
        job = self._waiter.submit(self._context.runJob, rdd, function, partitions)
        estimate, name = Estimate(), f"Spark job {next(self._jobs)}, {label}"
        while not wait([job], _SECONDS_BETWEEN_LOOKS).done:
            tracker = self._context.statusTracker()
            stages = [stage for stage in map(tracker.getStageInfo, tracker.getActiveStageIds()) if stage]
            done, total = sum(each.numCompletedTasks for each in stages), sum(each.numTasks for each in stages)
            estimate.update(min(1, done / (total or 1)))
            self._progress(f"{name} {estimate.bar()}".rstrip())
        return list(job.result())


def explained(error: Exception) -> VcpError:
    """A failure of Spark's as one line."""
    text = str(error)
    causes = _PYTHON_ERROR.findall(text) if "Traceback (most recent call last)" in text else []
    first = next((line for line in text.splitlines() if line.strip() and not line.startswith("An error occurred")), "")
    cause = causes[-1] if causes else re.sub(r"^: |(?:[a-z]\w*\.)+[A-Z]\w*(?:Exception|Error): ", "", first)
    if cause.startswith(("ModuleNotFoundError", "ImportError")):
        cause += ". The Python of the executors needs the packages that vcptui depends on"
    return VcpError(f"Spark failed: {without_secrets(cause.strip())[:600] or type(error).__name__}")


def _shuffled(rdd: Any, pieces: int) -> Any:
    return rdd.repartitionAndSortWithinPartitions(pieces, _RECEIVER)


def _called(folder: str, calls: Iterable[bytes]) -> Iterator[bytes]:
    with as_on_driver(folder):
        for call in calls:
            try:
                yield pickled(pickle.loads(call)())
            except (Abandon, VcpError) as error:
                yield pickled(sendable(error))


def _labelled(feed: int, number: int, items: Iterable[Item]) -> Iterator[Item]:
    return (((number, feed, serial), item) for serial, (_, item) in enumerate(items))


def _leading_reports(items: Iterable[Item]) -> Iterator[bytes | Report]:
    return _contents(takewhile(lambda item: item[0][1] == REPORT, items))


def _reports(items: Iterable[Item]) -> Iterator[Report]:
    return (item for _, item in items if isinstance(item, Report))


def _contents(items: Iterable[Item]) -> Iterator[bytes | Report]:
    return map(itemgetter(1), items)
