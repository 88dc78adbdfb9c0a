"""The data that is learned from: a sample for the search, and all of it to check an answer on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from itertools import islice

from vcptui.advice.learning.provenance import (
    Column,
    columns,
    identities,
    identity,
    kind_of,
    leaves,
    plain_columns,
    words,
)
from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.export import export_replay
from vcptui.execution.pool import Pool
from vcptui.execution.replay import Replay
from vcptui.execution.schema_check import Confirmed
from vcptui.execution.workspace import Workspace
from vcptui.formats.export import ExportOptions
from vcptui.ir.query import MAIN, Query
from vcptui.language.conditions import Condition
from vcptui.language.infer import infer
from vcptui.language.paths import show_path
from vcptui.language.schema import Node
from vcptui.language.steps import Filter, Limit, Step
from vcptui.language.values import JSON_DECODER, Semantics, Value, forced, to_json

MOST_ROWS = 400
"""A list of up to so many rows can be searched whole."""
FIRST_ROWS = 24
_TELLING_SHARE = 0.6
_ROWS_THAT_POINT = 5
"""The keys of so many first rows are looked up in the other lists."""


class Data:
    """A query on values in memory, which the learned steps are to follow."""

    def __init__(self, inputs: Mapping[str, Value], query: Query, pause: Callable[[], None] | None = None) -> None:
        self._inputs, self._query = inputs, query
        self.pause = pause
        self.schema: Node = query.schema
        self.semantics: Semantics = query.semantics
        self.is_complete = True
        """Whether `at_hand` has every row."""

    @classmethod
    def of_value(cls, value: Value) -> "Data":
        """For a value that no file holds."""
        return cls({MAIN: value}, Query.start({MAIN: infer([value])}, "list"))

    def at_hand(self) -> Value:
        """The value, as far as it is in memory."""
        return self._run(())

    def result(self, steps: Sequence[Step]) -> Value:
        """What the steps give on all the data. Raises VcpError if they fail."""
        return self._run(steps)

    def _run(self, steps: Sequence[Step]) -> Value:
        evaluator = Evaluator(self._inputs, self.semantics, self.pause)
        return evaluator.run(evaluator.follow(self._query, steps).finished())


class FileData(Data):
    """A workspace with no steps, of whose big files only the first rows have been read. The rest is streamed."""

    def __init__(self, workspace: Workspace, pause: Callable[[], None]) -> None:
        super().__init__(workspace.data, workspace.query, pause)
        self._workspace = workspace
        self.is_complete = not workspace.is_loading

    def result(self, steps: Sequence[Step]) -> Value:
        if self.is_complete:
            return super().result(steps)
        replay = self._workspace.replay(self.pause).with_steps(steps)
        try:
            with closing(replay.opened), closing(Pool(None, self.pause)) as pool:
                outcome = replay.check.attempt(lambda: _as_far_as_needed(replay, pool))
        except _StoppedEarly as stopped:
            return stopped.value
        if isinstance(outcome, Confirmed):
            return outcome.value
        blocks: list[bytes] = []
        replay = self._workspace.replay(self.pause).with_steps(steps)
        export_replay(replay, blocks.append, ExportOptions("json", True), data_warnings=False)
        return JSON_DECODER.decode(b"".join(blocks))


class _StoppedEarly(Exception):
    """A result is complete before its inputs are read. The schema check would read them to the end."""

    def __init__(self, value: Value) -> None:
        self.value = value


def _as_far_as_needed(replay: Replay, pool: Pool) -> Value:
    query = replay.compile(None, pool)
    result = replay.evaluator(pool, pushdown=query).run(query.finished(), "stream")
    value = JSON_DECODER.decode(to_json(forced(result)))  # which also decodes the fields that no step looked into
    if replay.check.unread():
        raise _StoppedEarly(value)
    return value


def head(value: Value, most: int) -> tuple[Value, bool]:
    """The value with each long list or map cut to so many members, and whether any was."""
    if type(value) not in (list, dict):
        return value, False
    is_cut = len(value) > (most if type(value) is list else max(most, MOST_ROWS))  # a record may well be wide
    parts = [
        head(each, most) for each in islice(value.values() if type(value) is dict else value, most if is_cut else None)
    ]
    inside = [part for part, _ in parts]
    return dict(zip(value, inside, strict=False)) if type(value) is dict else inside, is_cut or any(
        cut for _, cut in parts
    )


def is_foreign(sample: Value, wanted: Value) -> bool:
    """Whether the wanted texts have so little in common with a sample that they must come from other rows."""
    texts = [leaf for leaf in leaves(wanted) if type(leaf) is str]
    return bool(texts) and not words(texts) & words(sample, with_keys=True)


def relevant_sample(result: Callable[[Sequence[Step]], Value], value: Value, wanted: Value) -> Value:
    """The first rows of each long list, and after them the rows that the wanted values seem to come from.

    Those are found in one pass, by the fields that tell rows apart.
    """
    sample, _ = head(value, FIRST_ROWS)
    tables = {path: rows for path, (rows,) in columns([sample]) if type(rows) is list}
    wholes = {path: rows for path, (rows,) in columns([value]) if path in tables}
    long = [path for path, rows in tables.items() if len(rows) < len(wholes[path])]
    steps: list[Step] = []
    for path in long:
        pointers = [rows[:_ROWS_THAT_POINT] for other, rows in tables.items() if other != path]
        sought = leaves([wanted, pointers], with_keys=True)
        steps.append(_rows_holding(show_path(path), wholes[path][:MOST_ROWS], sought))
    if steps:
        later = dict(columns([result(steps)]))
        for path in long:
            known = set(identities(wholes[path][:FIRST_ROWS]))
            tables[path] += [
                head(row, FIRST_ROWS)[0] for row in later[path][0][:MOST_ROWS] if identity(row) not in known
            ]
    return sample


def _rows_holding(at: str, rows: Column, sought: Iterable[Value]) -> Step:
    """The step that leaves the rows that have a sought value in a field that tells rows apart."""
    values, tests = list(dict.fromkeys(sought)), []
    for path, column in plain_columns(rows).items():
        kind = kind_of(column)
        alike = [each for each in values if kind_of([each]) is kind]
        if alike and len(set(identities(column))) > _TELLING_SHARE * len(rows):
            tests.append(Condition(path=show_path(path), test="in", value=alike))
    return Filter(at, Condition(any=tuple(tests))) if tests else Limit(at, 0)
