"""The processes that a process has started, and those that they have."""

import subprocess
from typing import NamedTuple


class Process(NamedTuple):
    id: int
    parent: int
    kilobytes: int
    command: str


def family_of(ancestor):
    """The process and its descendants."""
    listed = subprocess.run(["ps", "-eww", "-o", "pid=,ppid=,rss=,args="], capture_output=True, text=True, check=True)
    rows = (line.split(maxsplit=3) for line in listed.stdout.splitlines())
    processes = [Process(int(id), int(parent), int(size), command) for id, parent, size, command in rows]
    family = [process for process in processes if process.id == ancestor]
    for member in family:
        family += [process for process in processes if process.parent == member.id]
    return family
