"""Whether a session replays in constant memory, and which step prevents it."""

from collections.abc import Iterable

from vcptui.backends.python.program import Program
from vcptui.formats.document import Route
from vcptui.ir.optimize import optimise
from vcptui.ir.query import MAIN, Query
from vcptui.language.paths import show_path
from vcptui.language.schema import Collection, Node, Tuple


def record_lists(node: Node, route: Route) -> Iterable[Route]:
    """The lists in an input that could be read a record at a time."""
    if isinstance(node, Collection):
        yield route
    elif isinstance(node, Tuple):
        for name, field in node.fields.items():
            yield from record_lists(field, (*route, name))


def streaming_report(query: Query) -> list[str]:
    """A line for each list in the inputs."""
    programs: dict[int, Program] = {}

    def streams(stage: Query, route: Route) -> bool:
        if stage.number not in programs:
            programs[stage.number] = Program(optimise(stage.finished()), stage.semantics, "stream")
        return programs[stage.number].streams(route)

    def verdict(route: Route) -> str:
        stage = query
        if streams(stage, route):
            return "streams in constant memory"
        while stage.previous and not streams(stage.previous, route):
            stage = stage.previous
        if stage.step:
            return f"does not stream: step {stage.number} ({stage.step.describe()}) holds it in memory"
        return "does not stream: sets must remember every member, to drop duplicates"

    routes = [route for name, term in query.inputs.items() for route in record_lists(term.type, (name,))]
    names = [show_path(route[route[0] == MAIN :]) if route != (MAIN,) else "the input" for route in routes]
    return [f"{name} {verdict(route)}" for name, route in zip(names, routes, strict=True)]
