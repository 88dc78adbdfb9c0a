"""Exporting the result of a workspace: from its data in memory, or by a replay on the pool if that is quicker."""

import os
from collections.abc import Callable, Iterator
from itertools import chain

from vcptui.backends.python.program import Program
from vcptui.execution.export import export_replay
from vcptui.execution.pool import Pool
from vcptui.execution.replay import Replay
from vcptui.execution.workspace import Workspace
from vcptui.formats.document import Route, tables_of
from vcptui.formats.export import ExportOptions, Write, export
from vcptui.formats.urls import Url
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.partition import partitioned
from vcptui.ir.terms import Call, Term, subterms
from vcptui.ir.traverse import input_route
from vcptui.language.errors import VcpError
from vcptui.language.paths import Path
from vcptui.language.values import Semantics, Stream, Value

_PROCESSES_TO_BEAT_MEMORY = 8
"""A replay decodes the files again, and so takes several times the processor time."""
_PROCESSES_TO_BEAT_MEMORY_WITH_CALLS = 4
"""Decoding is less of the work where functions are called."""
_MEMBERS_BETWEEN_REPORTS = 1000

Progress = Callable[[str, float], None]


def export_workspace(
    workspace: Workspace, at: Path, options: ExportOptions, write: Write, pause: Callable[[], None], progress: Progress
) -> list[str]:
    """Write the node of the result in view, and return the warnings that the screen has not given yet.

    Of a sample, it reads the files whole.
    """
    query = workspace.query
    if workspace.is_partial:
        return export_replay(workspace.replay(pause, progress), write, options, at, query.number).warnings
    part = query.part(at)
    optimised = optimise_for_python(part)
    if replay := _quicker_replay(workspace, optimised, pause, progress):
        warnings = export_replay(replay, write, options, at, query.number, data_warnings=False).warnings
        return [warning for warning in warnings if warning not in replay.reporter.notes.values()]
    return export(_from_memory(workspace, optimised, pause, progress), part.type, options, write)


def _quicker_replay(
    workspace: Workspace, optimised: Term, pause: Callable[[], None], progress: Progress
) -> Replay | None:
    """A replay of the very data that is in memory, if enough processes would share nearly all of its work."""
    inputs, tables = workspace.inputs, dict(tables_of(workspace.inputs.parts))
    paths = [spec.path for spec in inputs.specs]
    # A folder or a pattern may have other files by now, and a database other rows in its log.
    are_plain_files = all(
        os.path.isfile(s.path) and not (s.is_stacked or isinstance(s.path, Url)) for s in inputs.specs
    )
    if not (tables and are_plain_files and all(table.CAN_BE_CUT for table in tables.values())):
        return None
    route, table = max(tables.items(), key=lambda item: item[1].size)
    has_calls = any(isinstance(term, Call) for term in subterms(optimised))
    least = _PROCESSES_TO_BEAT_MEMORY_WITH_CALLS if has_calls else _PROCESSES_TO_BEAT_MEMORY
    is_whole_file = any(document.root is table for document in inputs.documents)
    if not is_whole_file or Pool(None).process_count(table.size) < least:
        return None
    is_most_of_the_data = (sum(map(os.path.getsize, paths)) - table.size) * least < table.size
    if not (is_most_of_the_data and _pieces_do_the_work(optimised, route, workspace.query.semantics)):
        return None
    try:
        replay = workspace.replay(pause, progress)
        for path in paths:  # only now, so that a change just before the opening shows too
            inputs.require_unchanged(path)
    except VcpError:
        return None
    return replay if route in replay.tables and len(replay.tables[route].pieces(least)) == least else None


def _pieces_do_the_work(optimised: Term, route: Route, semantics: Semantics) -> bool:
    """Whether one stage reads the table, and the rest need not hold what that gives."""
    plan = partitioned(optimised, [route], is_output=True)
    if len(plan.stages) != 1:
        return False
    [stage] = plan.stages
    is_read_elsewhere = route in map(input_route, subterms(plan.result, *stage.broadcast.values()))
    return not is_read_elsewhere and Program(plan.result, semantics, "stream").streams((stage.name,))


class _Metered(Stream):
    """A list that reports how far each pass over it has come."""

    def __init__(self, members: list[Value], progress: Progress) -> None:
        self._members, self._progress = members, progress

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self._stretches())

    def _stretches(self) -> Iterator[list[Value]]:
        for start in range(0, len(self._members), _MEMBERS_BETWEEN_REPORTS):
            self._progress("", start / len(self._members))
            yield self._members[start : start + _MEMBERS_BETWEEN_REPORTS]
        self._progress("", 1.0)


def _from_memory(workspace: Workspace, optimised: Term, pause: Callable[[], None], progress: Progress) -> Value:
    program = Program(optimised, workspace.query.semantics, "stream", paced=True)
    read = {input_route(term) for term in subterms(optimised)}

    def report(name: str, fraction: float) -> None:
        pause()  # paced code leaves that to a stream
        progress(name, fraction)

    def metered(value: Value, route: Route) -> Value:
        if route not in read:
            return value
        if isinstance(value, dict) and program.takes_stream(route):
            return {name: metered(field, (*route, name)) for name, field in value.items()}
        return _Metered(value, report) if isinstance(value, list) and program.takes_stream(route) else value

    result = program.code.run({name: metered(value, (name,)) for name, value in workspace.data.items()}, pause=pause)
    return _Metered(result, report) if isinstance(result, list) else result
