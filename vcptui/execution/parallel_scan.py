"""Using a second core: a forked process runs a term on the second half of a big file."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from itertools import chain
from typing import BinaryIO

from vcptui.formats.document import SchemaMismatch, Table
from vcptui.formats.json.table import JsonTable
from vcptui.formats.json.writer import write_lines
from vcptui.language.errors import StepError, VcpError
from vcptui.language.values import JSON_DECODER, Stream, Value

LEAST_BYTES = 8_000_000
_DONE, _DONE_WITH_NOTES, _FAILED = 0, 3, 1


def may_fork() -> bool:
    has_threads = "threading" in sys.modules and sys.modules["threading"].active_count() > 1
    return hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) > 1 and not has_threads


class Halves(Stream):
    """The members that `run` makes of each half of the table, in order.

    The cut between the halves is a guess, proved by both of them reading well. If one does not, `give_up`
    is called and this raises SchemaMismatch, so that the run starts again in one piece.
    """

    def __init__(
        self, table: JsonTable, halves: tuple[Table, Table], run: Callable[[Table], Value], give_up: Callable[[], None]
    ) -> None:
        self._table, self._halves, self._run, self._give_up = table, halves, run, give_up

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self._pieces())

    def _pieces(self) -> Iterator[Value]:
        from tempfile import TemporaryFile

        first, second = self._halves
        with TemporaryFile() as results:
            child = os.fork() or self._be_the_child(second, results)
            try:
                yield self._guarded(first)
                status, child = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), 0
            finally:
                if child:
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)
            if status not in (_DONE, _DONE_WITH_NOTES):
                yield self._guarded(second)  # to meet the same trouble here, where it can be told
                return
            results.seek(0)
            while lines := results.readlines(1 << 16):
                yield JSON_DECODER.decode_lines(b"".join(lines))
        # Otherwise a pass over the whole follows, whose notes count both halves.
        self._table.proven |= status == _DONE and first.proven and not self._table.has_notes

    def _guarded(self, half: Table) -> Iterator[Value]:
        try:
            yield from self._run(half)
        except StepError:
            raise
        except (VcpError, SchemaMismatch):
            self._give_up()
            raise SchemaMismatch from None

    def _be_the_child(self, half: Table, results: BinaryIO) -> int:
        status = _FAILED
        try:
            self._table.source.reporter.progress = lambda _name, _fraction: None
            write_lines(self._run(half), results.write)
            results.flush()
            status = _DONE if half.proven and not self._table.has_notes else _DONE_WITH_NOTES
        finally:
            os._exit(status)
