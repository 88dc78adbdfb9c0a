"""`explain --as plan`: the optimised term, what streams, what is quadratic, and which step is the cause."""

from collections.abc import Callable, Iterable

from vcptui.backends.python.emitter import Rescan
from vcptui.backends.python.program import Program
from vcptui.formats.document import Route
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.plan import plan_text
from vcptui.ir.query import MAIN, Query
from vcptui.ir.traverse import input_route
from vcptui.language.paths import show_path
from vcptui.language.schema import Collection, Node, Tuple


def record_lists(node: Node, route: Route) -> Iterable[Route]:
    """The lists in an input that could be read a record at a time."""
    if isinstance(node, Collection):
        yield route
    elif isinstance(node, Tuple):
        for name, field in node.fields.items():
            yield from record_lists(field, (*route, name))


def plan_report(query: Query) -> str:
    """The plan, and below it a comment for each list in the inputs and for quadratic work."""
    verdicts = _Verdicts(query)
    routes = [route for name, term in query.inputs.items() for route in record_lists(term.type, (name,))]
    lines = [*map(verdicts.streaming, routes), *verdicts.quadratic()]
    return "\n".join([plan_text(optimise_for_python(query.finished())), *(f"# {line}" for line in lines)])


def list_name(route: Route) -> str:
    """What to call the list at the route."""
    if route == (MAIN,):
        return "the input"
    return show_path(route[1:] if route[0] == MAIN else route)


class _Verdicts:
    def __init__(self, query: Query) -> None:
        self._query = query
        self._programs: dict[int, Program] = {}

    def _program(self, stage: Query) -> Program:
        if stage.number not in self._programs:
            self._programs[stage.number] = Program(optimise_for_python(stage.finished()), stage.semantics, "stream")
        return self._programs[stage.number]

    def _cause(self, is_at_fault: Callable[[Program], object]) -> str | None:
        """The step from which on the fault has stood; None if it did from the start."""
        stage = self._query
        while stage.previous and is_at_fault(self._program(stage.previous)):
            stage = stage.previous
        return f"step {stage.number} ({stage.step.describe()})" if stage.step else None

    def streaming(self, route: Route) -> str:
        if self._program(self._query).streams(route):
            return f"{list_name(route)} streams in constant memory"
        step = self._cause(lambda program: not program.streams(route))
        reason = f"{step} holds it in memory" if step else "sets must remember every member, to drop duplicates"
        return f"{list_name(route)} does not stream: {reason}"

    def quadratic(self) -> list[str]:
        if not (rescans := self._program(self._query).rescans):
            return []
        step = self._cause(lambda program: program.rescans)
        return list(dict.fromkeys(f"quadratic: from {step} on, {_describe(rescan)}" for rescan in rescans))


def _describe(rescan: Rescan) -> str:
    if not rescan.is_whole:
        return "the rows that share a key or a list are compared pair by pair"
    route = input_route(rescan.collection)
    return f"all of {list_name(route) if route else 'a list'} is gone through for every row of another list"
