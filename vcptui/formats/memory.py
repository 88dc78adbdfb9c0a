"""How much memory there is to use."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress

from vcptui.language.errors import VcpError

_SECONDS_BETWEEN_LOOKS = 0.5
_GROWTH_IN_MEMORY, _GROWTH_UNPACKED = 8, 6
_RESERVE = 0.1
"""The share of the memory that is left to the rest of the machine."""


def available_memory() -> int | None:
    """Bytes that can still be had, within a container's limit too. None where that cannot be told."""
    try:
        with open("/proc/meminfo") as file:
            free = next(int(line.split()[1]) * 1024 for line in file if line.startswith("MemAvailable"))
    except (OSError, StopIteration):
        return None
    try:
        with open("/sys/fs/cgroup/memory.max") as limit, open("/proc/self/statm") as own:
            return min(free, int(limit.read()) - int(own.read().split()[1]) * os.sysconf("SC_PAGE_SIZE"))
    except (OSError, ValueError):
        return free


class MemoryWatch:
    """Call it often: it stops a computation before that takes the machine's memory."""

    def __init__(self) -> None:
        self._floor = (available_memory() or 0) * _RESERVE
        self._next_look = 0.0

    def __call__(self) -> None:
        if (now := time.monotonic()) > self._next_look:
            self._next_look = now + _SECONDS_BETWEEN_LOOKS
            if self._floor and (available_memory() or 0) < self._floor:
                raise VcpError(
                    "stopped before the memory ran out. Select or filter earlier, work on a --sample, "
                    "or replay with --engine duckdb"
                )


def memory_shortfall(paths: Iterable[str]) -> int | None:
    """About how much memory the files would take once read, if that is more than there is."""
    need = 0
    for path in paths:
        inside = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
        for file in inside if os.path.isdir(path) else [path]:
            with suppress(OSError):
                is_packed = file.endswith((".gz", ".parquet", ".xlsx"))
                need += os.path.getsize(file) * _GROWTH_IN_MEMORY * (_GROWTH_UNPACKED if is_packed else 1)
    free = available_memory()
    return need if free is not None and need > free * (1 - _RESERVE) else None
