"""One run of a stage on several processes. One that has finished takes over half of what the slowest has left."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from msgspec.structs import replace

from vcptui.execution.schema_check import Abandon
from vcptui.execution.shares import OwnShare, Share, WorkerShare
from vcptui.execution.task import Task
from vcptui.formats.document import ScanResult, Table
from vcptui.language.errors import VcpError

SECONDS_BETWEEN_LOOKS = 0.004
BYTES_FOR_A_PARTIAL = 100
"""So many are read in the time that it takes to make, send and merge one partial result."""

_NewShare = TypeVar("_NewShare", bound=Share)


class StageRun:
    """This process takes the first task, and a worker each of the others.

    `least_stolen` is the fewest bytes that are worth a new share. `fail` gives what to raise for a piece that has met
    an error, or whose process was lost.
    """

    def __init__(
        self,
        table: Table,
        least_stolen: int,
        may_fork: Callable[[], bool],
        pause: Callable[[], None] | None,
        fail: Callable[[], Abandon],
    ) -> None:
        self._table, self._least_stolen, self._may_fork, self._pause = table, least_stolen, may_fork, pause
        self._fail, self._progress = fail, table.reporter.progress
        self._shares: list[Share] = []
        """In the order of the table, less those whose results have been given."""
        self._most_workers = self._size = self._most_partials = 0
        self._name, self._due = "", 0.0

    def start(self, tasks: Sequence[Task]) -> None:
        """Start the workers."""
        self._most_workers, self._size = len(tasks) - 1, max(1, sum(task.size for task in tasks))
        self._shares = [OwnShare(tasks[0])]
        try:
            for task in tasks[1:]:
                self._shares.append(self._started(task))
        except (OSError, VcpError):  # the system has no process or file to spare
            raise self._fail() from None

    def _started(self, task: Task) -> Share:
        share = WorkerShare(task)
        try:
            share.start(self._may_fork())
        except BaseException:
            share.close()
            raise
        return share

    def results(self, report: Callable[[list[ScanResult]], None]) -> Iterator[Iterable[Any]]:
        """Batches of them, in order. The first is all of the first piece's. At the end, `report` gets the passes."""
        passes: list[list[ScanResult]] = []
        first = self._shares[0]
        assert isinstance(first, OwnShare)
        yield self._run_here(first)
        while self._shares:
            share = self._shares[0]
            self._wait_for(share)
            outcome = share.outcome()
            if outcome is None or outcome.end not in share.ends:
                raise self._fail()
            if outcome.passes is None:
                raise Abandon
            passes.append(outcome.passes)
            self._most_partials = max(self._most_partials, outcome.partials)
            self._drop_shares_before(outcome.end)
            yield from share.results()
            self._shares.pop(0).close()
        self._progress(self._name, 1.0)
        if all(passes):
            report([each[-1] for each in passes])

    def _run_here(self, share: OwnShare) -> Iterable[Any]:
        def guarded(results: Iterator[Any]) -> Iterator[Any]:
            with self._failing_on_errors():
                yield from results

        with self._failing_on_errors():
            results = share.run(self._look_round, self._pause)
        return guarded(results) if isinstance(results, Iterator) else results

    @contextmanager
    def _failing_on_errors(self) -> Iterator[None]:
        try:
            yield
        except VcpError:
            raise self._fail() from None

    def _wait_for(self, share: Share) -> None:
        while not share.has_ended():
            if not self._help_the_slowest() and not share.has_ended(SECONDS_BETWEEN_LOOKS):
                self._look_round(self._name)
                if self._pause:
                    self._pause()

    def _help_the_slowest(self) -> bool:
        try:
            if stolen := self._steal(OwnShare):
                stolen.set_aside(self._run_here(stolen))
        except (OSError, VcpError):  # the temporary folder is full, and one process may need none
            raise self._fail() from None
        return stolen is not None

    def _drop_shares_before(self, end: int | None) -> None:
        """If the first was asked too late to stop, it has itself read what was taken from it."""
        while self._shares[1:] and end and (part := self._shares[1].task.piece.byte_range) and part.start < end:
            self._shares.pop(1).close()

    def _look_round(self, name: str) -> None:
        """Show the progress, and find work for a core that has none."""
        self._name = name
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + SECONDS_BETWEEN_LOOKS * self._most_workers
        self._progress(name, 1 - sum(share.bytes_left() for share in self._shares) / self._size)
        if sum(isinstance(share, WorkerShare) and share.has_a_process() for share in self._shares) < self._most_workers:
            with suppress(OSError, VcpError):  # the slowest then keeps its work
                self._steal(self._started)

    def _steal(self, new_share: Callable[[Task], _NewShare]) -> _NewShare | None:
        """A share for the second half of what the slowest has left, if that is worth one."""
        slowest = max(self._shares, key=Share.bytes_left)
        end, half = slowest.task.end, slowest.bytes_left() // 2
        if end is None or half < self._least_worth_a_share() or not (cut := self._table.last_part(end - half, end)):
            return None
        share = new_share(replace(slowest.task, piece=cut[1]))
        self._shares.insert(self._shares.index(slowest) + 1, share)
        slowest.shorten(cut[0])
        return share

    def _least_worth_a_share(self) -> int:
        outcomes = filter(None, (share.outcome() for share in self._shares if share.has_ended()))
        partials = max([self._most_partials, *(outcome.partials for outcome in outcomes)])
        return self._least_stolen + BYTES_FOR_A_PARTIAL * partials

    def close(self) -> None:
        """Stop the workers, and drop their files."""
        while self._shares:
            self._shares.pop().close()
