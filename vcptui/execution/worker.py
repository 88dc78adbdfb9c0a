"""A worker process: it runs one task, and writes the results to a file that its parent holds open.

The file starts with the offset of its last frame, which is the outcome. That stays zero if the worker dies.
Next stands how far the worker has read.
"""

import os
import pickle
import signal
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO, Literal, NoReturn, TypeAlias

from vcptui.execution.schema_check import Abandon
from vcptui.execution.task import Task
from vcptui.execution.transport import write_frame
from vcptui.formats.document import ScanResult
from vcptui.process import collector_paused, lift_limits

Outcome: TypeAlias = list[ScanResult] | Literal["mismatch"]
"""What its passes found; or that a record did not fit the schema."""

_NUMBER_SIZE = 8
HEADER_SIZE = 2 * _NUMBER_SIZE
ALIVE = 3
"""The descriptor that a spawned worker holds open while it works."""
_PARTS_OF_A_WHOLE = 1_000_000
_SECONDS_AS_AN_ORPHAN = 0.5
"""A parent that is killed cannot stop its workers, so each looks for it this often."""
_BYTES_IN_A_FRAME = 128 * 1024


def read_header(output: BinaryIO) -> tuple[int, float]:
    """The offset of the outcome, and the fraction of the piece that has been read."""
    header = os.pread(output.fileno(), HEADER_SIZE, 0)
    return int.from_bytes(header[:_NUMBER_SIZE]), int.from_bytes(header[_NUMBER_SIZE:]) / _PARTS_OF_A_WHOLE


def work(task: Task, output: BinaryIO, alive: int, parent: int) -> NoReturn:
    """Do the task and exit. An error is not told: one process runs it all again, and meets it in its right place.

    The parent goes on once the descriptor `alive` is closed.
    """

    def progress(_name: str, fraction: float) -> None:
        os.pwrite(output.fileno(), int(fraction * _PARTS_OF_A_WHOLE).to_bytes(_NUMBER_SIZE), _NUMBER_SIZE)

    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # showing progress is for the parent
        signal.signal(signal.SIGALRM, lambda *_: None if os.getppid() == parent else os._exit(1))
        signal.setitimer(signal.ITIMER_REAL, _SECONDS_AS_AN_ORPHAN, _SECONDS_AS_AN_ORPHAN)
        output.seek(HEADER_SIZE)
        task.piece.reporter.progress = progress
        passes: list[ScanResult] = []
        outcome: Outcome = passes
        try:
            results = task.run(passes.append)  # held to the end, since freeing a big table takes long
            _write_results(task, iter(results), output)
        except Abandon:
            outcome = "mismatch"
        end = output.tell()
        write_frame(output, outcome)
        output.flush()
        os.pwrite(output.fileno(), end.to_bytes(_NUMBER_SIZE), 0)
        os.close(alive)  # exiting would close it only after giving back all the memory
    finally:
        os._exit(0)


def _write_results(task: Task, results: Iterator[Any], output: BinaryIO) -> None:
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
