"""`explain --as plan`: the optimised term, what streams or is folded, what is shared out, and what is quadratic."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from vcptui.backends.input_files import InputFile
from vcptui.backends.python.emitter import Rescan
from vcptui.backends.python.program import Program
from vcptui.formats.document import Route, Table, Whole
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.partition import Stage, partitioned
from vcptui.ir.plan import plan_text
from vcptui.ir.query import MAIN, Query
from vcptui.ir.terms import Concat, Distinct, Fold, For, Group, Op, Sort, Term, Where, Window, op_traits, subterms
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


def plan_report(query: Query, files: Sequence[InputFile] = ()) -> str:
    """The plan, and below it comments on each list in the inputs and on quadratic work."""
    verdicts = _Verdicts(query, files)
    routes = [route for name, term in query.inputs.items() for route in record_lists(term.type, (name,))]
    lines = [*(line for route in routes for line in verdicts.about(route)), *verdicts.quadratic()]
    return "\n".join([plan_text(verdicts.optimised), *(f"# {line}" for line in lines)])


def list_name(route: Route) -> str:
    """What to call the list at the route."""
    if route == (MAIN,):
        return "the input"
    return show_path(route[1:] if route[0] == MAIN else route)


class _Verdicts:
    def __init__(self, query: Query, files: Sequence[InputFile]) -> None:
        self._query, self._files = query, files
        self.optimised = optimise_for_python(query.finished())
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

    def about(self, route: Route) -> Iterator[str]:
        yield f"{list_name(route)} {self._memory(route)}"
        file = next((each for each in self._files if route[: len(each.route)] == each.route), None)
        if file and _is_read_whole(file, route):
            yield "  but its file is read whole first"
        stages = self._stages(route) if file is None or _can_be_cut(file, route) else []
        for work in dict.fromkeys(map(_work_of_a_piece, stages)):
            yield f"  if it is big, each piece {work}"
        if stages and any(isinstance(term, Window) and not term.free for term in subterms(self.optimised)):
            yield "  one process works out the window"
        if not stages and self._program(self._query).passes(route):
            yield "  one process does its work"

    def _memory(self, route: Route) -> str:
        program = self._program(self._query)
        if not program.streams(route):
            step = self._cause(lambda program: not program.streams(route))
            reason = f"{step} holds it in memory" if step else "sets must remember every member, to drop duplicates"
            return f"does not stream: {reason}"
        passes = f", in {count} passes" if (count := program.passes(route)) > 1 else ""
        held = dict.fromkeys(what for term in subterms(self.optimised) for what in _held_by(term, route))
        return f"streams{passes}, holding only {' and '.join(held)}" if held else f"streams in constant memory{passes}"

    def _stages(self, route: Route) -> Sequence[Stage]:
        if any(rescan.is_whole for rescan in self._program(self._query).rescans):
            return []
        return partitioned(self.optimised, [route], is_output=True).stages

    def quadratic(self) -> list[str]:
        if not (rescans := self._program(self._query).rescans):
            return []
        step = self._cause(lambda program: program.rescans)
        return list(dict.fromkeys(f"quadratic: from {step} on, {_describe(rescan)}" for rescan in rescans))


def _held_by(term: Term, route: Route) -> Iterator[str]:
    """What the term keeps of the list's records as they stream through it."""
    match term:
        case Fold() if _flows_from(term.source, route):
            if term.key is not None:
                yield "the totals of each group"
            if any(each.accumulator.fits == "hashable" for each in term.folded):  # those keep a hash table
                yield "the distinct values"
        case Distinct() if _flows_from(term.source, route):
            yield "the distinct keys"
        case Window() if term.keys and _flows_from(term.source, route):
            yield "the latest values of each group"
        case Op("slice", (Sort() as ordered,), (skip, count)) if _flows_from(ordered.source, route):
            yield f"the top {skip + count:,}"
        case Op("contenders", (entries,)) if _flows_from(entries, route):
            yield "the leading rows of each group"


def _flows_from(rows: Term, route: Route) -> bool:
    match rows:
        case For() | Where() | Concat() | Distinct() | Window():
            return any(_flows_from(part, route) for part in rows.parts if isinstance(part.type, Collection))
        case Op(name, (source,)) if op_traits(name).streams and name != "contenders":
            return _flows_from(source, route)
    return input_route(rows) == route


def _work_of_a_piece(stage: Stage) -> str:
    match stage.per_piece:
        case Fold():
            return "makes a summary, and these are merged"
        case Op("slice"):
            return "finds its top rows, and these are merged"
        case Op("contenders"):
            return "finds the leading rows of each group, and one process chooses among these"
        case Op("sorted_runs"):
            return "sorts its rows, and one process merges them"
        case Distinct():
            return "drops its duplicates, and the rest are merged"
        case Group():
            return "groups its rows, and the groups are merged"
    return "makes its own rows, which follow in order"


def _part_at(file: InputFile, route: Route) -> Table | Whole | None:
    """What holds the list, if the file has been opened."""
    part = file.part
    for name in route[len(file.route) :]:
        part = part.get(name) if isinstance(part, dict) else part
    return None if isinstance(part, dict) else part


def _is_read_whole(file: InputFile, route: Route) -> bool:
    if file.syntax == "document":  # a short array is whole too, but a long one would stream
        return route != file.route
    return isinstance(_part_at(file, route), Whole)


def _can_be_cut(file: InputFile, route: Route) -> bool:
    if file.zipped:
        return False
    part = _part_at(file, route)
    return part is None or file.syntax == "document" or (isinstance(part, Table) and part.CAN_BE_CUT)


def _describe(rescan: Rescan) -> str:
    if not rescan.is_whole:
        return "the rows that share a key or a list are compared pair by pair"
    route = input_route(rescan.collection)
    return f"all of {list_name(route) if route else 'a list'} is gone through for every row of another list"
