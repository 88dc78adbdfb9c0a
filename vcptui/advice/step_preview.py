"""What steps would do, told before they are taken."""

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TypeAlias, assert_never

from msgspec import Struct
from msgspec.structs import replace

from vcptui.advice.sampling import OutOfTime, within
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.runtime import Lazy, TooMany
from vcptui.ir import build
from vcptui.ir.edit import each_at, values_at
from vcptui.ir.optimize import optimise
from vcptui.ir.query import Query
from vcptui.ir.terms import Call, For, Term, subterms
from vcptui.ir.traverse import multiplies
from vcptui.language.errors import StepError
from vcptui.language.formulas.syntax import shortened
from vcptui.language.paths import STAR, Path, nearest_member, parse_path
from vcptui.language.schema import fields_of, node_at
from vcptui.language.steps import Apply, Compute, Delete, Step
from vcptui.language.steps.base import Effect
from vcptui.language.values import Value, glimpse, to_json

_VALUES_TO_COMPARE = 20
_RESULTS_SHOWN = 3
_ROOM_FOR_OPERANDS = 36
_WEIGHTS: dict[Effect, int] = {"joins": 5, "groups": 4, "repeats rows": 3, "filters": 2, "keeps rows": 1}


class StepWarning(Struct, frozen=True):
    """Something doubtful that the schema shows."""

    text: str


class FirstValue(Struct, frozen=True):
    """One of the first values that the steps make, in short."""

    value: str
    position: int = 0


class ValueChange(Struct, frozen=True):
    """One value, in short, before and after a function."""

    old: str
    new: str


class FormulaResult(Struct, frozen=True):
    """What a formula read of one value, and what it gave, in short."""

    operands: str
    result: str


class RowsKept(Struct, frozen=True):
    """How many rows pass a step that drops some."""

    kept: int
    total: int


class RowsChanged(Struct, frozen=True):
    """How many rows there are before and after a step that groups or repeats them."""

    before: int
    after: int


class Matches(Struct, frozen=True):
    """How many matches a nested join finds, for how many rows."""

    matches: int
    rows: int


Finding: TypeAlias = StepWarning | FirstValue | ValueChange | FormulaResult | RowsKept | RowsChanged | Matches


def _rows(evaluator: Evaluator, query: Query, path: Path) -> int:
    everywhere = each_at(query.finished(), path, lambda _: build.single(build.TRUE))
    return int(evaluator.run(build.count(everywhere), "lazy"))


def step_preview(evaluator: Evaluator, before: Query, planned: Sequence[Step]) -> Iterator[Finding]:
    """Findings about the outcome, the quick ones first. Raises StepError if a step is refused or fails."""
    after = evaluator.follow(before, planned)
    stages = after.lineage()[before.number :]
    yield from (StepWarning(warning) for stage in stages for warning in stage.warnings)
    position = _main_position(planned)
    step, start = planned[position], stages[position].previous or before

    def in_the_end(path: Path) -> Path:
        for later in planned[position + 1 :]:
            path = later.relocated(path)
        return path

    def first(path: Path, most: int = 1) -> Iterator[FirstValue]:
        values: Iterable[Value] = islice(evaluator.run(values_at(after.finished(), in_the_end(path)), "lazy"), most)
        known = fields_of(node_at(before.schema, path)) if path[-1:] == (STAR,) and step.effect != "groups" else {}
        if step.effect in ("filters", "keeps rows"):
            values = map(partial(_read_fields_first, read={*step.fields_read()}), values)
        return (FirstValue(glimpse(_new_fields_first(value, known)), n) for n, value in enumerate(values))

    members = (*step.path, STAR)
    match step.effect:
        case "reshapes" | "copies":
            yield from first(step.changed_path)
        case "keeps rows":
            # What a row gains from its place among the others shows only over several.
            yield from first(members, most=1 if step.changed_path == step.path else _RESULTS_SHOWN)
        case "computes" if isinstance(step, Compute):
            yield from _first_results(evaluator, start, step)
        case "computes":
            yield from _first_change(evaluator, before, after, step)
        case "filters":
            yield from first(members)
            yield RowsKept(_rows(evaluator, after, members), _rows(evaluator, before, members))
        case "joins" if all(isinstance(later, Delete) for later in planned[position + 1 :]):
            matches = (*step.changed_path, STAR)
            yield from first(matches)
            yield Matches(_rows(evaluator, after, matches), _rows(evaluator, start, step.path))
        case "groups":
            yield from first(members, most=2)
            yield RowsChanged(_rows(evaluator, before, members), _rows(evaluator, after, in_the_end(members)))
        case "repeats rows" | "joins":
            rows = nearest_member(step.changed_path)
            yield from first(rows)
            yield RowsChanged(_rows(evaluator, start, rows), _rows(evaluator, after, in_the_end(rows)))
        case _:
            assert_never(step.effect)
    if error := first_bad_value(evaluator, after):
        raise error


def _main_position(planned: Sequence[Step]) -> int:
    """Where the step is that a command's steps are about. The others only serve it."""
    return max(range(len(planned)), key=lambda position: (_WEIGHTS.get(planned[position].effect, 0), position))


def _new_fields_first(row: Value, known: Container[str]) -> Value:
    """A preview is cut at the end of its line, which is where a row's new fields are."""
    return dict(sorted(row.items(), key=lambda field: field[0] in known)) if isinstance(row, dict) else row


def _read_fields_first(value: Value, read: Container[str]) -> Value:
    """So that a preview shows the field that the user has chosen, however far along the row it is."""
    if not isinstance(value, dict):
        return value
    return {name: _read_fields_first(field, read) for name, field in value.items() if name in read} | {
        name: field for name, field in value.items() if name not in read
    }


def _first_change(evaluator: Evaluator, before: Query, after: Query, step: Step) -> list[ValueChange]:
    """A value before and after the function: one that it changes, if that comes soon."""

    def glimpses(query: Query, path: Path, of: str | None = None) -> Iterable[str]:
        def boxed(value: Term) -> Term:
            shown = values_at(value, (STAR, *parse_path(of))) if of else value
            return build.single(build.record({"value": shown}))

        boxes = each_at(query.term, path, boxed)
        return (glimpse(box["value"]) if box else "(absent)" for box in evaluator.run(boxes, "lazy"))

    of = step.of if isinstance(step, Apply) else None
    # Two lists of rows look alike for longer than a line is, so their rows are compared.
    rows = (STAR,) if all(fields_of(node_at(query.schema, (*step.path, STAR))) for query in (before, after)) else ()
    rows = rows if step.changed_path == step.path and not of else ()
    pairs = zip(glimpses(before, step.path + rows, of), glimpses(after, step.changed_path + rows), strict=False)
    firsts = list(islice(pairs, _VALUES_TO_COMPARE))
    changed = [(old, new) for old, new in firsts if old != new and new != "(absent)"]
    return [ValueChange(old, new) for old, new in (changed or firsts)[:1]]


def _first_results(evaluator: Evaluator, before: Query, step: Compute) -> Iterator[FormulaResult]:
    """Each beside the fields that the formula reads, or else the value itself."""
    from vcptui.language.formulas.references import fields_in  # only formulas pay for the parser

    after = evaluator.follow(before, [replace(step, name=None)])
    names = [name for name in fields_in(step.formula) if name in fields_of(node_at(before.schema, step.path))]
    firsts = (islice(evaluator.run(values_at(q.term, step.path), "lazy"), _RESULTS_SHOWN) for q in (before, after))
    for old, new in zip(*firsts, strict=False):
        read = [f"{name} {glimpse(old.get(name))}" for name in names] if isinstance(old, dict) else []
        yield FormulaResult(shortened(", ".join(read) or glimpse(old), _ROOM_FOR_OPERANDS), glimpse(new))


def first_bad_value(evaluator: Evaluator, query: Query) -> StepError | None:
    """The error, if the query's last step applies a function to a value that it cannot take."""
    if not (query.step and query.step.may_fail):
        return None
    values = values_at(query.term, query.step.changed_path)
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
    if not any(stage.step and stage.step.effect in ("copies", "joins") for stage in query.lineage()):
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
