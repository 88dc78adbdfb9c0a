"""How much memory there is to use."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from msgspec import Struct

from vcptui.language.errors import VcpError

USUAL_EXPANSION = 6
"""About how many times bigger compressed data is once unpacked."""

_SECONDS_BETWEEN_LOOKS = 0.5
_GROWTH_IN_MEMORY = 8
_NO_LIMIT = 1 << 62
"""cgroup v1 spells it as a number above this."""
_RESERVE = 0.1
"""The share of the memory that is left to the rest of the machine."""


class _Controller(Struct, frozen=True):
    """The names of the memory controller's files in one version of cgroups."""

    limit: str
    usage: str
    file_cache: tuple[str, str]
    """The lines of memory.stat that count what the kernel can take back."""


_V1 = _Controller("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file"))
_V2 = _Controller("memory.max", "memory.current", ("inactive_file", "active_file"))


def available_memory(root: str = "/") -> int | None:
    """Bytes that can still be had, within every cgroup that holds this process. None where that cannot be told.

    `root` is the folder that has proc and sys in it.
    """
    try:
        free = int(_text(os.path.join(root, "proc/meminfo")).split("MemAvailable:")[1].split(maxsplit=1)[0]) * 1024
    except (OSError, ValueError, IndexError):
        return None
    for folder, controller in _limited_cgroups(root):
        with suppress(OSError, ValueError):  # the limit has been lifted since
            free = min(free, _room(folder, controller))
    return free


def _text(path: str) -> str:
    with open(path, "rb", buffering=0) as file:
        return os.fsdecode(file.read())


def _room(folder: str, controller: _Controller) -> int:
    room = int(_text(os.path.join(folder, controller.limit)))
    with suppress(OSError):
        room -= int(_text(os.path.join(folder, controller.usage)))
        counters = dict(map(str.split, _text(os.path.join(folder, "memory.stat")).splitlines()))
        room += sum(int(counters.get(name, 0)) for name in controller.file_cache)
    return max(room, 0)


@cache
def _limited_cgroups(root: str) -> list[tuple[str, _Controller]]:
    limited = []
    with suppress(OSError, ValueError):
        for folder, controller in _cgroups(root):
            with suppress(OSError, ValueError):  # no such controller here, or the limit is "max"
                if int(_text(os.path.join(folder, controller.limit))) < _NO_LIMIT:
                    limited.append((folder, controller))
    return limited


def _cgroups(root: str) -> Iterator[tuple[str, _Controller]]:
    """The folders of this process's cgroups and of those above them: any of them may set the limit."""
    memberships = {}
    for line in _text(os.path.join(root, "proc/self/cgroup")).splitlines():
        _, names, path = line.split(":", 2)
        if not names or "memory" in names.split(","):
            memberships[_V1 if names else _V2] = path
    for line in _text(os.path.join(root, "proc/self/mountinfo")).splitlines():
        mount, _, filesystem = line.partition(" - ")
        is_v1 = filesystem.startswith("cgroup ") and "memory" in filesystem.split()[-1].split(",")
        controller = _V1 if is_v1 else _V2
        if controller in memberships and (is_v1 or filesystem.startswith("cgroup2 ")):
            # A container may have only its own part of the hierarchy mounted.
            mounted_part, mount_point = mount.split()[3:5]
            below = os.path.relpath(memberships[controller], mounted_part).split("/")
            for depth in range(1 if below[0] in (".", "..") else len(below) + 1):
                yield os.path.join(root, mount_point.lstrip("/"), *below[:depth]), controller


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


def shortfall(size: int) -> int | None:
    """About how much memory so many bytes of data would take once read, if that is more than there is."""
    need, free = size * _GROWTH_IN_MEMORY, available_memory()
    return need if free is not None and need > free * (1 - _RESERVE) else None
