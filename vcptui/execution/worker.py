"""A worker process: it runs one task, and writes the results to a file that its parent holds open.

The file starts with the offset of its last frame, which is the outcome. That stays zero if the worker dies.
"""

import os
import pickle
import signal
import sys
from itertools import islice
from typing import BinaryIO, Literal, NoReturn, TypeAlias

from vcptui.execution.schema_check import Abandon
from vcptui.execution.task import Task
from vcptui.execution.transport import write_frame
from vcptui.formats.document import ScanResult
from vcptui.process import collector_paused, lift_limits

Outcome: TypeAlias = list[ScanResult] | Literal["mismatch"]
"""What its passes found; or that a record did not fit the schema."""

HEADER_SIZE = 8
_SECONDS_AS_AN_ORPHAN = 0.5
"""A parent that is killed cannot stop its workers, so each looks for it this often."""
_BYTES_IN_A_FRAME = 128 * 1024


def work(task: Task, output: BinaryIO, parent: int) -> NoReturn:
    """Do the task and exit. An error is not told: one process runs it all again, and meets it in its right place."""
    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # showing progress is for the parent
        signal.signal(signal.SIGALRM, lambda *_: None if os.getppid() == parent else os._exit(1))
        signal.setitimer(signal.ITIMER_REAL, _SECONDS_AS_AN_ORPHAN, _SECONDS_AS_AN_ORPHAN)
        output.write(bytes(HEADER_SIZE))
        outcome = _write_results(task, output)
        end = output.tell()
        write_frame(output, outcome)
        output.flush()
        os.pwrite(output.fileno(), end.to_bytes(HEADER_SIZE), 0)
    finally:
        os._exit(0)


def _write_results(task: Task, output: BinaryIO) -> Outcome:
    passes: list[ScanResult] = []
    try:
        results, length = iter(task.run(passes.append)), 1
        for part in results if task.encode else ():
            write_frame(output, part)
        while batch := list(islice(results, length)):
            size = write_frame(output, batch, task.is_plain)
            length = max(1, min(4 * length, length * _BYTES_IN_A_FRAME // size))
    except Abandon:
        return "mismatch"
    return passes


def main() -> NoReturn:
    """The start of a worker that is not forked: its task is on standard input, and its file is standard output."""
    lift_limits()
    with collector_paused():
        work(pickle.load(sys.stdin.buffer), os.fdopen(1, "wb"), parent=int(sys.argv[1]))
