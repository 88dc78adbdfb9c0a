"""What steps would do, told before they are taken."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from msgspec.structs import replace

from vcptui.advice.effects import outcome
from vcptui.advice.sampling import OutOfTime, within
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.runtime import Lazy, TooMany
from vcptui.ir import build
from vcptui.ir.edit import each_at, values_at
from vcptui.ir.optimize import optimise
from vcptui.ir.query import Query
from vcptui.ir.terms import Call, For, subterms
from vcptui.ir.traverse import multiplies
from vcptui.language import steps
from vcptui.language.errors import StepError
from vcptui.language.paths import STAR, Path, nearest_member
from vcptui.language.values import Value, glimpse, to_json

_VALUES_TO_COMPARE = 20
_THINNING = (steps.Filter, steps.Select, steps.Distinct, steps.Limit, steps.Subtract, steps.Intersect)


def _rows(evaluator: Evaluator, query: Query, path: Path) -> int:
    everywhere = each_at(query.finished(), path, lambda _: build.single(build.TRUE))
    return int(evaluator.run(build.count(everywhere), "lazy"))


def step_preview(evaluator: Evaluator, before: Query, planned: Sequence[steps.Step]) -> Iterator[str]:
    """Lines about the outcome, the quick ones first. Raises StepError if a step is refused or fails."""
    after = evaluator.follow(before, planned)
    yield from (f"! {warning}" for stage in after.lineage()[before.number :] for warning in stage.warnings)
    step = next((each for each in planned if isinstance(each, steps.Join)), planned[-1])
    shown, is_nested = outcome(step), False
    if isinstance(step, (*_THINNING, steps.Sort, steps.Nest, steps.Number)):
        shown = (*step.path, STAR)
    elif is_nested := isinstance(step, steps.Join) and not any(isinstance(each, steps.Unnest) for each in planned):
        shown = (*shown, STAR)
    elif isinstance(step, steps.Join | steps.Unnest):
        shown = nearest_member(step.path)
    if isinstance(step, steps.Apply):
        yield from _first_change(evaluator, before, after, step)
    else:
        firsts = islice(evaluator.run(values_at(after.finished(), shown), "lazy"), 1)
        yield from (f"first {glimpse(value)}" for value in firsts)
    if is_nested:
        yield f"{_rows(evaluator, after, shown):,} matches for {_rows(evaluator, before, step.path):,} rows"
    elif isinstance(step, (*_THINNING, steps.Nest, steps.Join, steps.Unnest)):
        now, was = _rows(evaluator, after, shown), _rows(evaluator, before, shown)
        yield (f"keeps {now:,} of {was:,} rows" if isinstance(step, _THINNING) else f"{was:,} rows become {now:,}")
    elif error := first_bad_value(evaluator, after):
        raise error


def _first_change(evaluator: Evaluator, before: Query, after: Query, step: steps.Apply) -> list[str]:
    """A value before and after the function: one that it changes, if that comes soon."""

    def glimpses(query: Query, path: Path) -> Iterable[str]:
        boxes = each_at(query.term, path, lambda value: build.single(build.record({"value": value})))
        return (glimpse(box["value"]) if box else "(absent)" for box in evaluator.run(boxes, "lazy"))

    pairs = zip(glimpses(before, step.path), glimpses(after, outcome(step)), strict=False)
    firsts = list(islice(pairs, _VALUES_TO_COMPARE))
    changed = [(old, new) for old, new in firsts if old != new and new != "(absent)"]
    return [line for old, new in (changed or firsts)[:1] for line in (f"from  {old}", f"to    {new}")]


def first_bad_value(evaluator: Evaluator, query: Query) -> StepError | None:
    """The error, if the query's last step applies a function to a value that it cannot take."""
    if not isinstance(query.step, steps.Apply) or query.step.on_error == "null":
        return None
    values = values_at(query.term, outcome(query.step))
    try:
        for _ in evaluator.run(values, "stream") if any(isinstance(t, Call) for t in subterms(values)) else ():
            pass
    except StepError as error:
        return error
    return None


def export_size(evaluator: Evaluator, query: Query, path: Path) -> float | None:
    """About how many bytes of JSON the node is; infinity for a product that is too big to count.

    None if no step could have made it much bigger than the input.
    """
    if not any(isinstance(stage.step, steps.Copy | steps.Join) for stage in query.lineage()):
        return None
    part = query.part(path)
    # Dropping duplicates is what makes a set slow to count, so the size with them is the second best.
    for term in dict.fromkeys([part, replace(query, semantics="bag").part(path)]):
        with suppress(OutOfTime, TooMany):
            return _size(within(evaluator, 0.7).run(term, "lazy"))
    loops = [term for term in subterms(optimise(part)) if isinstance(term, For)]
    return float("inf") if any(multiplies(loop) or (loop.free and not loop.source.free) for loop in loops) else None


def _size(value: Value) -> float:
    if isinstance(value, list | Lazy):
        firsts = list(islice(value, 8))
        length = len(value) if isinstance(value, list) else value.size()
        return 2 + length * (1 + sum(map(_size, firsts)) / max(len(firsts), 1))
    if isinstance(value, dict):
        pairs = list(islice(value.items(), 200))
        return 2 + sum(len(name) + 4 + _size(field) for name, field in pairs) * len(value) / max(len(pairs), 1)
    return len(to_json(value))
