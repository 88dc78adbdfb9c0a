"""One run of a distributed plan. Each exchange is a Spark job, which starts when its result is first needed."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate, chain
from typing import Any, NamedTuple, assert_never

from msgspec.structs import replace

from vcptui.backends.python.emitter import Mode
from vcptui.backends.python.program import Program
from vcptui.execution.packing import Shape, fields_read, shape_of, unpacked
from vcptui.execution.plan_run import Hooks, layouts_of
from vcptui.execution.schema_check import SchemaCheck
from vcptui.execution.spark import joins, tasks
from vcptui.execution.spark.cluster import Cluster, Feed, Pieces
from vcptui.execution.spark.tables import ClusterTable
from vcptui.execution.spark.tasks import Computed, Hashing, LazyInputs, Report, Shared, Sink, Source, Stop, first_stop
from vcptui.execution.task import Encode
from vcptui.execution.transport import pickled
from vcptui.formats.document import Part, Route, ScanResult, Structs, Table, value_of
from vcptui.ir.distributed.datasets import (
    Appended,
    Balanced,
    Compute,
    Dataset,
    DistributedPlan,
    FromDriver,
    Gather,
    Join,
    Kept,
    Numbered,
    RangeSort,
    Read,
    Reused,
    Shuffle,
    Sliced,
    SpreadIndex,
)
from vcptui.ir.partition import PIECE
from vcptui.ir.terms import Term
from vcptui.language.errors import StepError
from vcptui.language.schema import Collection, Node
from vcptui.language.values import Semantics, Stream, Value

_BYTES_IN_A_FETCH = 64 << 20
_SORTED_PIECES_FOR_ONE = 4
"""A batch is more compact than the text that it was read from, so a sort makes its pieces this much smaller."""
_MOST_INDEX_PIECES_FOR_ONE = 2
"""A piece of a list gets about so many pieces of the index that it is joined with, if it matches them all."""
_LEAST_BLOCK_LENGTH = 2048
_KEYS_IN_A_REQUEST = 32
"""A block is long enough to ask each piece of an index for so many."""
_MAY_BE_UNUSED = (StepError, AttributeError, KeyError, TypeError)
"""A bad value, or a read below a null: a broadcast value is computed before the tests that guard its use."""


class _Answered(NamedTuple):
    feed: Feed
    answers: joins.Answers
    stop: Stop | None


class _Shuffled(NamedTuple):
    rows: Pieces
    size: int
    stop: Stop | None


class StagedRun:
    """`summaries` holds the datasets that earlier runs have made, and takes those of this one."""

    def __init__(
        self,
        cluster: Cluster,
        parts: Mapping[str, Part],
        check: SchemaCheck,
        structs: Mapping[Route, Structs],
        semantics: Semantics,
        hooks: Hooks,
        summaries: dict[Hashable, Pieces],
    ) -> None:
        self._cluster, self._parts, self._check, self._structs = cluster, parts, check, structs
        self._semantics: Semantics = semantics
        self._hooks, self._summaries = hooks, summaries
        self._layouts = layouts_of(structs)
        self._used = self._layouts
        self._gathers: Mapping[str, Gather] = {}
        self._piece_counts: dict[Route, int] = {}
        self._scans: dict[Route, dict[int, ScanResult]] = defaultdict(dict)
        self._pieces = cache(self._pieces_or_failure)
        self._sent = cache(self._broadcast)
        self._index = cache(self._shuffle_index)
        self._answered = cache(self._ask)
        self._shuffled = cache(self._shuffle)

    def value(self, plan: DistributedPlan) -> Value:
        """The plan's value, to be gone through once."""
        self._used = fields_read(plan.after_moving, self._layouts)
        self._gathers = plan.gathers
        return self._on_driver(plan.result, "stream")

    def _program(self, term: Term, mode: Mode, given: Mapping[Term, str] | None = None) -> Program:
        return Program(term, self._semantics, mode, layouts=self._layouts, given=given)

    def _shape(self, node: Node) -> Shape:
        return shape_of(node, self._used)

    def _on_driver(self, term: Term, mode: Mode) -> Value:
        program = self._program(term, mode)

        def given(route: Route, members: Iterable[Value]) -> Value:
            return members if program.takes_stream(route) else list(members)

        def records(route: Route, table: Table) -> Value:
            is_read_here = not isinstance(table, ClusterTable)
            return given(route, self._check.scan(route, self._structs[route])) if is_read_here else None

        def made(name: str) -> Value:
            if name in self._gathers:
                return given((name,), _Gathered(partial(self._gather, self._gathers[name])))
            return value_of(self._parts[name], records, (name,))

        return program.code.run(LazyInputs(made), shared=self._hooks.shared, on_quadratic=self._hooks.on_quadratic)

    def _broadcast(self, term: Term) -> Shared:
        try:
            return self._cluster.share(self._on_driver(term, "whole"))
        except _MAY_BE_UNUSED as error:
            return self._cluster.share(error)

    def _pieces_or_failure(self, dataset: Dataset) -> Pieces:
        """One process meets a bad value only if it needs it, so the error waits until the dataset is gone through."""
        try:
            return self._make(dataset)
        except StepError as error:
            return Pieces(1, partial(tasks.sent, self._cluster.share(error)))

    def _make(self, dataset: Dataset) -> Pieces:
        match dataset:
            case Read(route):
                return self._read(route)
            case FromDriver(term):
                return Pieces(1, partial(tasks.sent, self._sent(term)))
            case Compute():
                return self._compute(dataset)
            case Shuffle():
                return self._shuffled(dataset).rows
            case RangeSort():
                return self._sort(dataset)
            case Numbered(source):
                kept, offsets = self._counted(source)
                return kept._replace(source=partial(tasks.numbered, kept.source, offsets))
            case Sliced(source, skip, count):
                kept, offsets = self._counted(source)
                return kept._replace(source=partial(tasks.sliced, kept.source, offsets, skip, skip + count))
            case Appended(sources):
                parts, sink = [self._pieces(source) for source in sources], self._storing(dataset.member)
                feed = self._cluster.appended([self._cluster.staged(part, sink) for part in parts])
                return self._received(feed, sum(part.length for part in parts), dataset.member)
            case Kept(source):
                rows = self._pieces(source)
                feed, reports = self._cluster.keep(rows, self._storing(dataset.member), "computing")
                self._take(reports)
                return self._received(feed, rows.length, dataset.member)
            case Balanced():
                return self._balanced(dataset)
            case Reused(source, key):
                if key not in self._summaries:
                    self._summaries[key] = self._pieces(source)
                return self._summaries[key]
            case _:
                assert_never(dataset)

    def _read(self, route: Route) -> Pieces:
        table = self._check.tables[route]
        assert isinstance(table, ClusterTable)
        pieces = [pickled(piece) for piece in table.current_pieces()]
        self._piece_counts[route] = len(pieces)
        structs, mode = self._structs[route], self._check.mode(route)
        return Pieces(len(pieces), partial(tasks.read, route, self._cluster.share(pieces), structs, mode))

    def _computed(self, term: Term, mode: Mode, rows: Pieces, given: Mapping[Term, str] | None = None) -> Computed:
        program = self._program(term, mode, given)
        passes = program.passes((PIECE,)) if program.takes_stream((PIECE,)) else None
        return Computed(self._cluster.share(program.code), passes, rows.source)

    def _compute(self, dataset: Compute) -> Pieces:
        rows = self._pieces(dataset.source)
        joined, feeds = self._joined(dataset, rows)
        return Pieces(rows.length, joined if joined.joins else joined.computed, feeds)

    def _joined(self, dataset: Compute, rows: Pieces) -> tuple[joins.Joined, tuple[Feed, ...]]:
        broadcast = {name: self._sent(term) for name, term in dataset.broadcast.items()}
        answered = []
        for join in dataset.joins:
            if isinstance(index := self._index(join.index), Pieces):
                answered.append(self._answered(join))
            else:
                broadcast[join.name] = index
        computed = replace(self._computed(dataset.term, "members", rows, dataset.indexes), broadcast=broadcast)
        stop = first_stop(each.stop for each in answered)
        joined = joins.Joined(computed, [each.answers for each in answered], self._block_length(dataset), stop)
        return joined, (*rows.feeds, *(each.feed for each in answered))

    def _block_length(self, dataset: Compute) -> int | None:
        if not (dataset.is_row_wise and isinstance(dataset.source, Balanced)):
            return None
        return max(_LEAST_BLOCK_LENGTH, _KEYS_IN_A_REQUEST * self._index_pieces(dataset.source))

    def _index_pieces(self, dataset: Balanced) -> int:
        return max(index.length if isinstance(index, Pieces) else 1 for index in map(self._index, dataset.indexes))

    def _shuffle_index(self, index: SpreadIndex) -> Shared | Pieces:
        """The whole index, if it turns out small enough to broadcast. Else pieces, whose one member is their part."""
        try:
            rows, size, _ = self._shuffled(index.rows)
        except StepError as error:
            return self._cluster.share(error)
        parts = rows._replace(source=partial(tasks.whole_result, self._computed(index.table, "whole", rows)))
        if size > self._cluster.limits.broadcast:
            return parts
        return self._cluster.share(self._whole_index(parts, self._shape(Collection(index.table.member.type))))

    def _balanced(self, dataset: Balanced) -> Pieces:
        rows, wanted = self._pieces(dataset.source), self._index_pieces(dataset)
        if rows.length * _MOST_INDEX_PIECES_FOR_ONE >= wanted:
            return rows
        kept, offsets = self._counted(dataset.source)
        sink = partial(tasks.evenly, offsets, wanted, self._shape(dataset.member))
        try:
            return self._received(self._exchange(kept, sink, wanted, "spreading")[0], wanted, dataset.member)
        except StepError:  # these pieces raise it in its turn
            return kept

    def _whole_index(self, tables: Pieces, shape: Shape) -> joins.PackedIndex:
        rdd = self._cluster.staged(tables, partial(joins.pack_table, shape))
        items = self._cluster.fetch(rdd, range(tables.length), "fetching a small index")
        self._take([item for item in items if isinstance(item, Report)])
        return joins.PackedIndex([item for item in items if isinstance(item, bytes)], shape)

    def _ask(self, join: Join) -> _Answered:
        rows, tables = self._pieces(join.requests.source), self._index(join.index)
        assert isinstance(tables, Pieces)
        joined, feeds = self._joined(join.requests, rows)
        sink = partial(joins.ask, Hashing(tables.length, join.index.rows.key_count, self._semantics))
        askers = Pieces(rows.length, joined.requests, feeds)
        asked, reports = self._exchange(askers, sink, tables.length, "sending keys")
        buckets = joins.Buckets(Collection(join.index.table.member.type), self._used)
        both, sink = tables._replace(feeds=(*tables.feeds, asked)), partial(joins.answer, asked.number, buckets)
        feed, _ = self._exchange(both, sink, rows.length, "joining")
        stop = first_stop(report.stop for report in reports)
        return _Answered(feed, joins.Answers(join.name, feed.number, buckets), stop)

    def _shuffle(self, dataset: Shuffle) -> _Shuffled:
        rows = self._pieces(dataset.source)
        if dataset.defers_failure:
            rows = rows._replace(source=partial(tasks.until_bad_value, rows.source))
        if dataset.adds_places:
            rows = rows._replace(source=partial(tasks.with_places, rows.source))
        hashing = Hashing(rows.length if dataset.key_count else 1, dataset.key_count, self._semantics)
        sink = partial(hashing.rows, self._shape(dataset.member), dataset.has_wild_rows)
        feed, reports = self._exchange(rows, sink, hashing.pieces, "shuffling")
        size, stop = sum(report.size for report in reports), first_stop(report.stop for report in reports)
        return _Shuffled(self._received(feed, hashing.pieces, dataset.member), size, stop)

    def _sort(self, dataset: RangeSort) -> Pieces:
        """The rows are kept while their keys are sampled, since they may be costly to make."""
        rows, shape, stop = self._pieces(dataset.source), self._shape(dataset.member), None
        if dataset.undoes and dataset.undoes.defers_failure:
            arrived, _, stop = self._shuffled(dataset.undoes)
            rows = rows._replace(source=partial(tasks.until_bad_row, rows.source, arrived.source))
        placed = rows._replace(source=partial(tasks.with_places, rows.source))
        feed, reports = self._cluster.keep(placed, partial(tasks.store, shape, True), "sampling keys")
        self._take(reports)
        kept = self._received(feed, rows.length, dataset.member)
        order = self._program(dataset.order, "whole").code
        size = sum(report.size for report in reports) * _SORTED_PIECES_FOR_ONE
        count = min(self._cluster.piece_count(size), rows.length * _SORTED_PIECES_FOR_ONE)
        bounds = _bounds(reports, count, lambda samples: order.run({PIECE: samples}))
        sink = partial(tasks.by_range, self._cluster.share(order), self._cluster.share(bounds), shape)
        ranges = self._received(
            self._exchange(kept, sink, len(bounds) + 1, "sorting")[0], len(bounds) + 1, dataset.member
        )
        ordered: Source = self._computed(dataset.order, "members", ranges)
        if stop := first_stop([stop, *(report.stop for report in reports)]):
            ordered = partial(tasks.failing_at, stop, ranges.length, ordered)
        return ranges._replace(source=ordered)

    def _counted(self, dataset: Dataset) -> tuple[Pieces, list[int]]:
        """The members, kept by the executors; and how many come before each piece."""
        rows = self._pieces(dataset)
        feed, reports = self._cluster.keep(rows, self._storing(dataset.member), "counting")
        self._take_scans(reports)
        return self._received(feed, rows.length, dataset.member), [0, *accumulate(each.count for each in reports)]

    def _storing(self, member: Node) -> Sink:
        return partial(tasks.store, self._shape(member), False)

    def _received(self, feed: Feed, length: int, member: Node) -> Pieces:
        return Pieces(length, partial(tasks.received, feed.number, self._shape(member)), (feed,))

    def _exchange(self, pieces: Pieces, sink: Sink, receivers: int, label: str) -> tuple[Feed, list[Report]]:
        feed, reports = self._cluster.shuffle(pieces, sink, receivers, label)
        self._take(reports)
        return feed, reports

    def _take(self, reports: Sequence[Report]) -> None:
        """Raise the failure of the first piece that has one, which is the one that a single process would meet."""
        self._take_scans(reports)
        for report in reports:
            if report.failure:
                raise report.failure

    def _take_scans(self, reports: Sequence[Report]) -> None:
        for (route, number), result in chain.from_iterable(report.scans.items() for report in reports):
            scans = self._scans[route]
            if route in self._piece_counts and number not in scans:
                scans[number] = result
                if len(scans) == self._piece_counts[route]:
                    self._check.record_pieces(route, [scans[each] for each in sorted(scans)])

    def _gather(self, gather: Gather, encode: Encode | None) -> Iterator[Value]:
        rows, shape = self._pieces(gather.dataset), self._shape(gather.dataset.member)
        if encode:
            rows, shape = (
                rows._replace(source=partial(tasks.encoded_parts, rows.source, self._cluster.share(encode))),
                None,
            )
        sink = partial(tasks.store, shape, False)
        if gather.purpose == "first":
            rdd, waves = self._cluster.staged(rows, sink), _growing_waves(rows.length, self._cluster.cores)
        else:
            feed, reports = self._cluster.keep(rows, sink, "computing")
            if gather.purpose == "output":
                self._take(reports)
            self._take_scans(reports)
            rdd, waves = feed.rdd, _waves_by_size(reports)
        for wave in waves:
            yield from self._members(self._cluster.fetch(rdd, wave, "fetching"), shape)

    def _members(self, items: Iterable[bytes | Report], shape: Shape) -> Iterator[Value]:
        for item in items:
            if isinstance(item, Report):
                self._take([item])
            else:
                yield from unpacked(item, shape)


class _Gathered(Stream):
    def __init__(self, gather: Callable[[Encode | None], Iterator[Value]]) -> None:
        self._gather = gather

    def __iter__(self) -> Iterator[Value]:
        return self._gather(None)

    def encoded(self, encode: Callable[[Iterable[Value]], Iterator[Any]]) -> Iterator[Any]:
        """Each piece is encoded by its executor."""
        return self._gather(encode)


def _bounds(reports: Sequence[Report], count: int, in_order: Callable[[list[Value]], list[Value]]) -> list[Value]:
    """At most `count` - 1 of the samples, which cut the rows into ranges of about one size."""
    weights = {id(row): report.size / len(report.samples) for report in reports for row in report.samples}
    bounds: list[Value] = []
    total, passed = sum(weights.values()), 0.0
    for row in in_order([row for report in reports for row in report.samples])[:-1]:
        passed += weights[id(row)]
        if len(bounds) < min(count - 1, math.floor(passed * count / total)):
            bounds.append(row)
    return bounds


def _growing_waves(count: int, cores: int) -> Iterator[Sequence[int]]:
    """The first piece alone is often enough."""
    start, length = 0, 1
    while start < count:
        yield range(start, min(start + length, count))
        start, length = start + length, min(4 * length, 4 * cores)


def _waves_by_size(reports: Sequence[Report]) -> Iterator[Sequence[int]]:
    wave: list[int] = []
    size = 0
    for number, report in enumerate(reports):
        if report.count or report.failure:
            wave.append(number)
            size += report.size
        if wave and (size > _BYTES_IN_A_FETCH or number == len(reports) - 1):
            yield wave
            wave, size = [], 0
