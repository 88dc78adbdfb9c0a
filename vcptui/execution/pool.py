"""The pool: this process runs a stage on the first piece, and a worker process on each of the others."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from vcptui.execution.schema_check import Abandon
from vcptui.execution.task import Task
from vcptui.execution.work_stealing import StageRun
from vcptui.formats.document import ScanResult, Table

LEAST_BYTES = 2_000_000
"""A smaller piece saves less time than its process costs."""
LEAST_STOLEN = 1_000_000
"""The same for work that is taken over by a core that would otherwise be idle."""
_COST_OF_SPAWNING = 5
"""How many times as much a new interpreter costs as a fork."""
_CPU_QUOTAS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))


def usable_cores(cgroup: str = "/sys/fs/cgroup") -> int:
    """The cores that this process may run on, within a container's quota of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in _CPU_QUOTAS:
        with suppress(OSError, ValueError):  # there is no such file, or it says "max"
            quota, period = map(int, " ".join(_text_of(f"{cgroup}/{name}") for name in names).split())
            cores = min(cores, -(-quota // period)) if quota > 0 else cores
    return cores


def _text_of(path: str) -> str:
    with open(path, encoding="ascii") as file:  # importing pathlib would add a twentieth to the start-up
        return file.read()


def may_fork() -> bool:
    """Whether a fork is safe: the child would inherit the locks of other threads, and macOS's libraries forbid it."""
    if sys.platform != "linux" or not hasattr(os, "fork"):
        return False
    try:
        return len(os.listdir("/proc/self/task")) == 1  # Python does not know of a library's threads, such as DuckDB's
    except OSError:
        return "threading" not in sys.modules or sys.modules["threading"].active_count() == 1


def _cost_of_a_process() -> int:
    return 1 if may_fork() else _COST_OF_SPAWNING


class Pool:
    """Runs tasks side by side. No worker outlives `close`.

    Whatever goes wrong in a piece abandons the run. Unless a record did not fit the schema, `has_failed` is then
    set, and the caller runs it all in one process, which meets the same error first and can tell its line.
    """

    def __init__(self, jobs: int | None, pause: Callable[[], None] | None = None) -> None:
        """`jobs` is the most processes to use; None means one for each usable core."""
        self.has_failed = False
        self._jobs = jobs
        self._pause = pause
        self._workers = ExitStack()

    def piece_count(self, table: Table) -> int:
        """Into how many pieces the table is worth cutting."""
        if self.has_failed or table.is_small or not table.CAN_BE_CUT:
            return 1
        return self.process_count(table.unpacked_size)

    def process_count(self, size: int) -> int:
        """Between how many processes so many bytes are worth sharing."""
        most = size // (LEAST_BYTES * _cost_of_a_process())
        return 1 if most < 2 else min(most, self._jobs or usable_cores())

    def close(self) -> None:
        """Stop the workers, and drop their files."""
        self._workers.close()

    def fail(self) -> Abandon:
        """The exception that gives the run over to one process."""
        self.has_failed = True
        return Abandon()

    def run(
        self, table: Table, tasks: Sequence[Task], report: Callable[[list[ScanResult]], None]
    ) -> Iterator[Iterable[Any]]:
        """Start the tasks, which are on the table's pieces, and give their results in order, in batches.

        After the last, `report` gets what each piece found. The pieces are used up.
        """
        run = StageRun(table, LEAST_STOLEN * _cost_of_a_process(), may_fork, self._pause, self.fail)
        self._workers.callback(run.close)
        run.start(tasks)
        return run.results(report)
