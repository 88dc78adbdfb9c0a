"""Looks at the data that must end soon, however big it is."""

import time
from contextlib import suppress
from itertools import islice

from vcptui.backends.python.evaluator import Evaluator
from vcptui.ir.edit import values_at
from vcptui.ir.query import Query
from vcptui.language.errors import StepError
from vcptui.language.paths import Path
from vcptui.language.values import Value


class OutOfTime(Exception):
    """An evaluator made by `within` has run for as long as it may."""


def within(evaluator: Evaluator, seconds: float) -> Evaluator:
    """An evaluator like this one that raises OutOfTime once the time is up."""
    deadline = time.monotonic() + seconds

    def pause() -> None:
        if evaluator.pause:
            evaluator.pause()
        if time.monotonic() > deadline:
            raise OutOfTime

    return Evaluator(evaluator.inputs, evaluator.semantics, pause)


def some_values(
    evaluator: Evaluator, query: Query, path: Path, most: int, seconds: float = 1.0
) -> tuple[list[Value], bool]:
    """The first values at a path, and whether those are all. Collections inside them are lazy."""
    found: list[Value] = []
    hurried = within(evaluator, seconds)
    with suppress(OutOfTime, StepError):
        found.extend(islice(hurried.run(values_at(query.term, path), "lazy"), most + 1))
        return found[:most], len(found) <= most
    return found, False


def value_below(value: Value, path: Path) -> Value:
    """The value at a path without `*`; null if it is absent."""
    for name in path:
        value = value.get(name) if type(value) is dict else None
    return value
