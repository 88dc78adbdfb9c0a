"""A worker process: it runs one task, and writes the results to a file that its parent holds open.

The file starts with three numbers: the offset of its last frame, which is the outcome and stays zero if the worker
dies; how many bytes of the piece it has read; and where the parent would have the piece end, if sooner.
"""

import os
import pickle
import signal
import sys
from collections.abc import Iterable, Iterator, Sized
from itertools import islice
from typing import Any, BinaryIO, NamedTuple, NoReturn

from vcptui.execution.schema_check import Abandon
from vcptui.execution.task import Task
from vcptui.execution.transport import write_frame
from vcptui.formats.document import ScanResult
from vcptui.process import collector_paused, lift_limits

_NUMBER_SIZE = 8
HEADER_SIZE = 3 * _NUMBER_SIZE
OUTCOME_AT, BYTES_READ, SOONER_END = range(3)
ALIVE = 3
"""The descriptor that a spawned worker holds open while it works."""
_SECONDS_AS_AN_ORPHAN = 0.5
"""A parent that is killed cannot stop its workers, so each looks for it this often."""
_BYTES_IN_A_FRAME = 128 * 1024


class Outcome(NamedTuple):
    """How the work on a piece has ended."""

    passes: list[ScanResult] | None
    """What they found. None if a record did not fit the schema."""
    end: int | None
    """That of the piece's range of bytes."""
    partials: int = 0
    """How many partial results it has held, such as the groups of a summary. Another piece may well repeat them."""

    @classmethod
    def of(cls, task: Task, results: Iterable[Any], passes: list[ScanResult]) -> "Outcome":
        """That of a task that has given all these results."""
        return cls(passes, task.end, len(results) if isinstance(results, Sized) else 0)


def read_number(output: BinaryIO, place: int) -> int:
    """One of those that the file starts with."""
    return int.from_bytes(os.pread(output.fileno(), _NUMBER_SIZE, place * _NUMBER_SIZE))


def write_number(output: BinaryIO, place: int, number: int) -> None:
    """Set one of those that the file starts with."""
    os.pwrite(output.fileno(), number.to_bytes(_NUMBER_SIZE), place * _NUMBER_SIZE)


def work(task: Task, output: BinaryIO, alive: int, parent: int) -> NoReturn:
    """Do the task and exit. An error is not told: one process runs it all again, and meets it in its right place.

    The parent goes on once the descriptor `alive` is closed.
    """

    def progress(_name: str, fraction: float) -> None:
        write_number(output, BYTES_READ, int(fraction * task.size))
        if task.piece.byte_range and (end := read_number(output, SOONER_END)):
            task.piece.byte_range.shorten(end)

    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # showing progress is for the parent
        signal.signal(signal.SIGALRM, lambda *_: None if os.getppid() == parent else os._exit(1))
        signal.setitimer(signal.ITIMER_REAL, _SECONDS_AS_AN_ORPHAN, _SECONDS_AS_AN_ORPHAN)
        output.seek(HEADER_SIZE)
        task.piece.reporter.progress = progress
        passes: list[ScanResult] = []
        try:
            results = task.run(passes.append)  # held to the end, since freeing a big table takes long
            write_results(task, iter(results), output)
            outcome = Outcome.of(task, results, passes)
        except Abandon:
            outcome = Outcome(None, task.end)
        position = output.tell()
        write_frame(output, outcome)
        output.flush()
        write_number(output, OUTCOME_AT, position)
        os.close(alive)  # exiting would close it only after giving back all the memory
    finally:
        os._exit(0)


def write_results(task: Task, results: Iterator[Any], output: BinaryIO) -> None:
    """Append the task's results as frames."""
    for part in results if task.encode else ():
        write_frame(output, part)
    length = 1
    while batch := list(islice(results, length)):
        size = write_frame(output, task.to_frame(batch), task.is_plain)
        length = max(1, min(4 * length, length * _BYTES_IN_A_FRAME // size))


def main() -> NoReturn:
    """The start of a worker that is not forked: its task is on standard input, and its file is standard output."""
    lift_limits()
    with collector_paused():
        work(pickle.load(sys.stdin.buffer), os.fdopen(1, "wb"), ALIVE, parent=int(sys.argv[1]))
