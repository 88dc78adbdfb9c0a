"""What the values at a node are like."""

from collections import Counter
from itertools import islice

from msgspec import Struct

from vcptui.backends.python.evaluator import Evaluator
from vcptui.ir import build
from vcptui.ir.edit import each_at, members
from vcptui.ir.query import Query
from vcptui.ir.terms import Term
from vcptui.language.paths import Path
from vcptui.language.schema import Collection, Map, Tuple
from vcptui.language.values import IDENTITY, Value, forced, sort_rank

MOST_PROFILED = 1_000_000
_MOST_LISTED = 30


class Profile(Struct):
    """Figures about the values at one node."""

    places: int
    """How many times the node could have a value."""
    complete: bool
    absent: int
    null: int
    counted: list[tuple[Value, int]]
    """Each distinct value but null, with how often it occurs. The commonest come first."""
    extremes: tuple[Value, Value] | None
    of_sizes: bool
    """The figures are about the number of members, since the node is a collection."""

    @property
    def commonest(self) -> list[tuple[Value, int]]:
        """As many of `counted` as are worth listing."""
        return self.counted[:_MOST_LISTED]


def profile(evaluator: Evaluator, query: Query, path: Path, most: int = MOST_PROFILED) -> Profile:
    """The figures of the first `most` values at a path."""
    of_sizes = has_order = False

    def boxed(value: Term) -> Term:
        nonlocal of_sizes, has_order
        of_sizes, has_order = isinstance(value.type, Collection | Map), not isinstance(value.type, Tuple)
        if of_sizes:
            value = build.if_(build.is_not_null(value), build.count(members(value)), build.gap(value))
        return build.single(build.record({"value": value}))

    boxes = list(islice(evaluator.run(each_at(query.finished(), path, boxed), "stream"), most + 1))
    values = [box["value"] for box in boxes[:most] if box]
    filled = [forced(value) for value in values if value is not None]
    identities = list(map(IDENTITY[query.semantics], filled))
    counts, examples = Counter(identities), dict(zip(reversed(identities), reversed(filled), strict=True))
    atoms = [value for value in examples.values() if has_order and not isinstance(value, dict | list)]
    return Profile(
        places=min(len(boxes), most),
        complete=len(boxes) <= most,
        absent=min(len(boxes), most) - len(values),
        null=len(values) - len(filled),
        counted=[(examples[identity], count) for identity, count in counts.most_common()],
        extremes=(min(atoms, key=sort_rank), max(atoms, key=sort_rank)) if atoms else None,
        of_sizes=of_sizes,
    )
