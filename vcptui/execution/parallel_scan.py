"""The parallel scan: this process runs a term on the first piece of a table, and forked workers on the others."""

import os
import signal
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from typing import BinaryIO, NoReturn, TypeAlias

from msgspec import convert, msgpack
from msgspec.structs import asdict

from vcptui.execution.schema_check import Abandon
from vcptui.formats.document import ScanResult, Table
from vcptui.formats.temporary import TemporaryFolderError, temporary_file
from vcptui.language.errors import StepError, VcpError
from vcptui.language.values import Stream, Value, forced

PROCESSES = 2
LEAST_BYTES = 8_000_000
_BYTES_IN_A_BATCH = 64 * 1024
_PACKED, _PICKLED = b"m", b"p"
_PACK, _PACK_DECIMALS_AS_FLOATS = msgpack.Encoder().encode, msgpack.Encoder(decimal_format="number").encode
_LENGTH_SIZE = 8

RunPiece: TypeAlias = Callable[[Table, Callable[[ScanResult], None]], Value]
"""Gives the members that a term makes of a piece, and reports each pass over it."""


def may_fork() -> bool:
    """Whether there is a second core, and no thread whose locks a forked process would inherit."""
    has_threads = "threading" in sys.modules and sys.modules["threading"].active_count() > 1
    return hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) > 1 and not has_threads


def is_worthwhile(tables: Collection[Table]) -> bool:
    """Whether workers could read these tables, and would save more time than they cost."""
    is_big = sum(table.size for table in tables if table.CAN_BE_CUT) >= LEAST_BYTES
    return is_big and all(table.SURVIVES_FORK for table in tables) and may_fork()


@contextmanager
def started(pieces: Sequence[Table], run: RunPiece, report: Callable[[list[ScanResult]], None]) -> Iterator[Stream]:
    """The members that `run` makes of each piece, in order. No worker outlives the block.

    When all have been read, `report` gets the result of each piece.
    """
    with ExitStack() as stack:
        workers = [stack.enter_context(_worker(piece, run)) for piece in pieces[1:]]
        yield _PartialResults(pieces, [None, *workers], run, report)


class _Worker:
    """A forked process, and the file that it writes its batches to. The results of its passes come last."""

    def __init__(self, process_id: int, output: BinaryIO) -> None:
        self._process_id: int | None = process_id
        self._output = output
        self._end = 0
        """Where its batches end."""

    def wait(self) -> list[ScanResult] | None:
        """The results of its passes, or None if it failed. The exit status is lost if SIGCHLD is ignored."""
        if self._process_id:
            with suppress(ChildProcessError):
                os.waitpid(self._process_id, 0)
            self._process_id = None
        self._output.seek(0)
        self._end = int.from_bytes(self._output.read(_LENGTH_SIZE))
        if not self._end:
            return None
        self._output.seek(self._end)
        return convert(_read_batch(self._output), list[ScanResult])

    def batches(self) -> Iterator[list[Value]]:
        position = _LENGTH_SIZE
        while position < self._end:
            self._output.seek(position)
            batch = _read_batch(self._output)
            position = self._output.tell()
            yield batch

    def stop(self) -> None:
        # If SIGCHLD is ignored, a worker that has ended is gone, and its id may be another process's.
        with suppress(ChildProcessError, ProcessLookupError):
            if self._process_id and os.waitpid(self._process_id, os.WNOHANG)[0] == 0:
                os.kill(self._process_id, signal.SIGKILL)
                os.waitpid(self._process_id, 0)


@contextmanager
def _worker(piece: Table, run: RunPiece) -> Iterator[_Worker | None]:
    """A worker for the piece, or None if the system has no process or file to spare."""
    with ExitStack() as stack:
        try:
            output = stack.enter_context(temporary_file())
            worker = _Worker(os.fork() or _work(piece, run, output), output)
            stack.callback(worker.stop)
        except (OSError, TemporaryFolderError):
            worker = None
        yield worker


def _work(piece: Table, run: RunPiece, output: BinaryIO) -> NoReturn:
    """The life of a worker. The file's first bytes say where its batches end, and stay zero if it fails."""
    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # showing progress is for the parent
        results: list[ScanResult] = []
        output.write(bytes(_LENGTH_SIZE))
        members, length = iter(run(piece, results.append)), 1
        while batch := list(islice(members, length)):
            length = max(1, min(4 * length, length * _BYTES_IN_A_BATCH // _write_batch(output, batch)))
        end = output.tell()
        _write_batch(output, [asdict(result) for result in results])
        output.seek(0)
        output.write(end.to_bytes(_LENGTH_SIZE))
        output.flush()
    finally:
        os._exit(0)


def _packed(batch: list[Value]) -> bytes | None:
    """The batch as MessagePack, which is far faster than pickle, unless that would change a value's type."""
    try:
        data = _PACK(batch)
        return data if data == _PACK_DECIMALS_AS_FLOATS(batch) else None  # they differ only if there is a Decimal
    except (TypeError, OverflowError):  # a Stream, or an integer of over 64 bits
        return None


def _write_batch(output: BinaryIO, batch: list[Value]) -> int:
    """Values must keep their exact types, which JSON would not: a big float would come back as a Decimal."""
    kind, data = _PACKED, _packed(batch)
    if data is None:
        import pickle

        kind, data = _PICKLED, pickle.dumps(forced(batch))
    output.writelines([kind, len(data).to_bytes(_LENGTH_SIZE), data])
    return len(data)


def _read_batch(output: BinaryIO) -> Value:
    kind, length = output.read(1), int.from_bytes(output.read(_LENGTH_SIZE))
    if kind == _PACKED:
        return msgpack.decode(output.read(length))
    import pickle

    return pickle.loads(output.read(length))


class _PartialResults(Stream):
    def __init__(
        self,
        pieces: Sequence[Table],
        workers: Sequence[_Worker | None],
        run: RunPiece,
        report: Callable[[list[ScanResult]], None],
    ) -> None:
        self._pieces, self._workers, self._run, self._report = pieces, workers, run, report

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self._runs())

    def _runs(self) -> Iterator[Value]:
        passes: list[list[ScanResult]] = []
        for piece, worker in zip(self._pieces, self._workers, strict=True):
            if worker and (results := worker.wait()) is not None:
                passes.append(results)
                yield from worker.batches()
            else:  # if a worker failed, the same trouble is met here, where it can be told
                passes.append([])
                yield self._run_here(piece, passes[-1].append)
        if all(passes):
            self._report(list(chain.from_iterable(passes)))

    def _run_here(self, piece: Table, report: Callable[[ScanResult], None]) -> Iterator[Value]:
        try:
            yield from self._run(piece, report)
        except StepError:
            raise
        except VcpError:  # a wrong cut, or else an error whose line only a pass from the start can tell
            raise Abandon from None
