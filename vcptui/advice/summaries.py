"""The keys and columns that a summary can have, and the steps that grouping comes to."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from vcptui.advice.dates import ISO, DateReading
from vcptui.advice.field_roles import RowSample
from vcptui.advice.joins import fields_at
from vcptui.language import steps
from vcptui.language.functions import FUNCTIONS, Function
from vcptui.language.functions.aggregates import COUNT
from vcptui.language.functions.dates import DATE_PART, FORMAT_DATE, START_OF
from vcptui.language.paths import STAR, Path, field_name, parse_path, show_path, unused
from vcptui.language.schema import NUMERIC, Atom, Node
from vcptui.language.steps import Argument, Column, Step
from vcptui.language.values import Value
from vcptui.language.windows import WINDOW_FUNCTIONS, WindowFunction

_USUAL_CALLS = 5


class Aggregate(NamedTuple):
    """A function with constant arguments."""

    fn: str
    values: tuple[Value, ...] = ()

    @property
    def args(self) -> tuple[Argument, ...]:
        """The arguments, as steps hold them."""
        return tuple(Argument(value=value) for value in self.values)


PERIODS: Mapping[str, Aggregate] = {
    "year": Aggregate(DATE_PART.name, ("year",)),
    "quarter": Aggregate(START_OF.name, ("quarter",)),
    "month": Aggregate(FORMAT_DATE.name, ("%Y-%m",)),
    "week": Aggregate(START_OF.name, ("week",)),
    "day": Aggregate(START_OF.name, ("day",)),
    "hour": Aggregate(START_OF.name, ("hour",)),
}


class GroupKey(NamedTuple):
    """A field of the rows to group by, or the period that its date falls in."""

    path: Path
    period: str | None = None
    reading: DateReading = ISO

    @property
    def calls(self) -> list[Aggregate]:
        """The functions that make the key from the field."""
        if self.period is None:
            return []
        if self.reading.function is None:
            return [PERIODS[self.period]]
        return [Aggregate(self.reading.function.name, (self.reading.argument,)), PERIODS[self.period]]


class Grouping:
    """A list and the keys to group it by."""

    def __init__(self, schema: Node, collection: Path, keys: Sequence[GroupKey]) -> None:
        self._at, self._member = show_path(collection), (*collection, STAR)
        self.names: dict[GroupKey, str] = {}
        """Each key's field in the result: its own name or its period's, and more of its path if that is taken."""
        taken = set(fields_at(schema, self._member))
        for key in keys:
            words = [*map(str, key.path), key.period] if key.period else [*map(str, key.path)] or ["value"]
            is_own_field = len(key.path) == 1 and not key.period
            self.names[key] = (
                words[-1] if is_own_field or words[-1] not in taken else unused("_".join(words[-2:]), taken)
            )
            taken.add(self.names[key])

    def nest(self, name: str) -> list[Step]:
        """The steps that keep each group's rows, in the field `name`."""
        made = [step for key in self.names if len(key.path) != 1 or key.period for step in self._as_field(key)]
        return [*made, steps.Nest(self._at, tuple(self.names.values()), name)]

    def summarize(self, columns: Sequence[Column]) -> list[Step]:
        """The steps that give each group these columns."""
        made = [step for key in self.names if key.period for step in self._as_field(key)]
        return [*made, steps.Summarize(self._at, by=self.by, columns=tuple(columns))]

    @property
    def by(self) -> tuple[str | steps.NamedKey, ...]:
        """The keys as a step holds them, once each period is a field of the row."""
        paths = {name: (name,) if key.period else key.path for key, name in self.names.items()}
        return tuple(
            show_path(path) if field_name(path) == name else steps.NamedKey(show_path(path), name)
            for name, path in paths.items()
        )

    def _as_field(self, key: GroupKey) -> list[Step]:
        name = self.names[key]
        copy = steps.Copy(show_path(self._member + key.path), show_path(self._member), name)
        return [copy, *(steps.Apply(show_path((*self._member, name)), call.fn, call.args) for call in key.calls)]


def keys_grouped_by(made: Sequence[Step], sample: RowSample) -> list[GroupKey]:
    """The keys that the steps of a grouping were made from."""
    last = made[-1]
    member = (*last.path, STAR)
    if isinstance(last, steps.Summarize):
        paths = [parse_path(key.path) for key in last.keys]
    else:
        paths = [(name,) for name in last.by] if isinstance(last, steps.Nest) else []
    copied = {step.changed_path: step.source_path[len(member) :] for step in made if isinstance(step, steps.Copy)}
    found = []
    for path in paths:
        calls = [(step.fn, step.args) for step in made if isinstance(step, steps.Apply) and step.path == member + path]
        source = copied.get(member + path, path)
        periods = (GroupKey(source, unit, reading) for reading in sample.dates.get(source, ()) for unit in PERIODS)
        fitting = (key for key in periods if [(call.fn, call.args) for call in key.calls] == calls)
        found.append(next(fitting, GroupKey(source)))
    return found


def calls_for(node: Atom) -> Iterator[Aggregate]:
    """The functions that make one value of a column like this, with their usual arguments."""
    for function in FUNCTIONS.values():
        if not _suits(function, node):
            continue
        if not function.parameters:
            yield Aggregate(function.name)
        elif function.is_aggregate:
            [parameter] = function.parameters
            usual = parameter.usual if parameter.kind == "number" else parameter.usual[:1]
            yield from (Aggregate(function.name, (value,)) for value in usual)


def _suits(function: Function, node: Atom) -> bool:
    if not (function.is_aggregate or function.picks_by_position):
        return False
    needs = {"numbers": NUMERIC, "booleans": {"boolean"}}.get(function.members)
    return needs is None or node.kinds <= needs


def _column(call: Aggregate, path: Path | None, field: str, taken: Container[str]) -> Column:
    words = [call.fn.replace("-", "_"), *(str(value) for value in call.values if not isinstance(value, str)), field]
    name = unused("_".join(filter(None, words)), taken)
    return Column(name, call.fn, show_path(path) if path else None, call.args)


def _short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Each field's own name, or its whole path if another field has that name too."""
    counts = Counter(map(field_name, paths))
    return {path: "_".join(map(str, path[-1:] if counts[field_name(path)] == 1 else path)) for path in paths}


def _columns(calls: Mapping[Path, list[Aggregate]], taken: Container[str]) -> list[Column]:
    """The first few columns of each field, and then the rest, so that several fields are in sight at once."""
    names = _short_names(list(calls))
    return [
        _column(call, path, names[path], taken)
        for part in (slice(_USUAL_CALLS), slice(_USUAL_CALLS, None))
        for path in calls
        for call in calls[path][part]
    ]


def summary_columns(sample: RowSample, paths: Sequence[Path], taken: Container[str]) -> list[Column]:
    """The count of rows, and then what can be worked out of each field, with names that are not `taken`."""
    calls = {path: list(calls_for(sample.fields[path])) for path in paths}
    return [_column(Aggregate(COUNT.name), None, "", taken), *_columns(calls, taken)]


def window_columns(sample: RowSample, paths: Sequence[Path], taken: Container[str]) -> list[Column]:
    """The fields that a window can add. Those that depend on the order of the rows come first."""

    def own_calls(*takes: str) -> list[Aggregate]:
        return [Aggregate(function.name) for function in WINDOW_FUNCTIONS.values() if function.takes in takes]

    def calls_of(node: Atom) -> list[Aggregate]:
        own = own_calls("number", "anything", "ordered") if node.kinds <= NUMERIC else own_calls("anything", "ordered")
        return [*own, *calls_for(node)]

    counts = [_column(call, None, "", taken) for call in (*own_calls("nothing"), Aggregate(COUNT.name))]
    columns = [*counts, *_columns({path: calls_of(sample.fields[path]) for path in paths}, taken)]
    return list(map(_with_usual_size, columns))


def _with_usual_size(column: Column) -> Column:
    function = WINDOW_FUNCTIONS.get(column.fn)
    if function and function.size and function.needs_size:
        return replace(column, args=(Argument(value=function.size.usual[0]),))
    return column


def function_of(column: Column) -> Function | WindowFunction:
    """The function that a column of a summary or a window is worked out by."""
    return WINDOW_FUNCTIONS.get(column.fn) or FUNCTIONS[column.fn]
