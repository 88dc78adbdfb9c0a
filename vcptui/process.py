"""Settings of the whole process. Only the entry points change them: the command line, the screen and the API."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from vcptui.language.values import MAX_DEPTH


def allow_deep_recursion() -> None:
    """Make room for data nested to the limit, and for the terms of long sessions."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 20 * MAX_DEPTH))


def lift_limits() -> None:
    """Raise Python's limits as far as reading files needs: the depth of recursion, and the size of a CSV field."""
    import csv

    allow_deep_recursion()
    csv.field_size_limit(sys.maxsize)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making much that lasts and has no cycles, such as decoded data. No later collection walks it either."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()


def exit_at_once(code: int) -> NoReturn:
    """End the process once its exit handlers have run, without waiting for threads or freeing every object."""
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):  # only libraries leave text here: results and messages are not buffered
            stream.flush()
    os._exit(code)


def signals_to_handle(*numbers: signal.Signals) -> list[signal.Signals]:
    """Those of the signals that the parent has not set to be ignored, as `nohup` does with SIGHUP."""
    return [number for number in numbers if signal.getsignal(number) is not signal.SIG_IGN]


def reserve_standard_streams() -> None:
    """Stand in for closed standard streams, or the next file opened would get their descriptors and their bytes.

    Reading standard input and writing standard output still fail, and what goes to standard error is dropped.
    """
    if sys.stdin is None:
        sys.stdin = sys.__stdin__ = os.fdopen(os.open(os.devnull, os.O_WRONLY), "r")  # type: ignore[misc]
    if sys.stdout is None:
        sys.stdout = sys.__stdout__ = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")  # type: ignore[misc]
    if sys.stderr is None:
        sys.stderr = sys.__stderr__ = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")  # type: ignore[misc]
