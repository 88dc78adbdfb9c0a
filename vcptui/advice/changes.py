"""Whether steps made any difference."""

from contextlib import suppress
from itertools import zip_longest

from vcptui.advice.sampling import OutOfTime, within
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.runtime import Lazy, TooMany
from vcptui.ir.edit import values_at
from vcptui.ir.query import Query
from vcptui.language.errors import VcpError
from vcptui.language.paths import Path
from vcptui.language.schema import Node, children, kind_name
from vcptui.language.values import Value

_SECONDS_TO_LOOK = 0.2
_PAST_THE_END = object()


def looks_alike(one: Node, other: Node) -> bool:
    """Whether two schemas have the same nodes, in the same order and of the same kinds."""
    if one is other:
        return True
    ours, theirs = children(one), children(other)
    if kind_name(one) != kind_name(other) or [name for name, _ in ours] != [name for name, _ in theirs]:
        return False
    return all(looks_alike(left, right) for (_, left), (_, right) in zip(ours, theirs, strict=True))


def data_differs(evaluator: Evaluator, before: Query, after: Query, at: Path) -> bool | None:
    """Whether the values at a node differ between two queries. None if a quick look cannot tell."""
    hurried = within(evaluator, _SECONDS_TO_LOOK)

    def same(one: Value, other: Value) -> bool:
        if hurried.pause:
            hurried.pause()
        if one is other:
            return True
        if isinstance(one, list | Lazy) and isinstance(other, list | Lazy):
            return all(same(*pair) for pair in zip_longest(one, other, fillvalue=_PAST_THE_END))
        if isinstance(one, dict) and isinstance(other, dict):
            return list(one) == list(other) and all(map(same, one.values(), other.values()))
        return type(one) is type(other) and bool(one == other)

    with suppress(OutOfTime, TooMany, VcpError):
        return not same(*(hurried.run(values_at(query.finished(), at), "lazy") for query in (before, after)))
    return None
