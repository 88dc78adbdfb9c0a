"""VCP to algebra: each step becomes an expression, led down to its place by map and tuple formation."""

from vcptui.backends.algebra.expressions import (
    EMPTY,
    FIRST,
    IDENTITY,
    SECOND,
    Constant,
    Expression,
    Flatten,
    Form,
    MapEach,
    PairWith,
    Project,
    Selection,
    Sing,
    Union,
    expand_difference,
    expand_nest,
    matching,
    pair,
    project,
    show,
    then,
)
from vcptui.ir.query import Query
from vcptui.language import steps
from vcptui.language.errors import Refusal, StepError
from vcptui.language.paths import STAR, Path, nearest_member, parse_path, show_path
from vcptui.language.schema import (
    UNKNOWN,
    Collection,
    Map,
    Node,
    Tuple,
    Unknown,
    child,
    disagreement,
    fields_of,
    node_at,
    walk,
)
from vcptui.language.values import printable


def algebra_text(query: Query) -> tuple[str, list[str]]:
    """The text, and a warning if the data is such that the algebra may give another result."""
    lines = []
    for stage, expression in zip(query.lineage(), to_algebra(query), strict=True):
        assert stage.step
        shown = f"({show(expression)})" if isinstance(expression, Union) else show(expression)
        lines += [f"# {stage.number}. {printable(stage.step.describe())}", f"∘ {shown}" if stage.number > 1 else shown]
    nodes = (each for term in query.inputs.values() for each in walk(term.type))
    gaps = [show_path(path) for path, node in nodes if node.nullable or node.optional]
    caveat = f"the algebra knows no nulls or absent fields, and the data has them ({', '.join(gaps[:3])})"
    warnings = [f"{caveat}, so the expression may give another result there"] if gaps else []
    head = [f"# under {query.semantics} semantics", *(f"# {printable(warning)}" for warning in warnings)]
    return "\n".join(head + (lines or ["id"])), warnings


def to_algebra(query: Query) -> list[Expression]:
    """An expression for each step."""
    expressions = []
    for stage in query.lineage():
        assert stage.step and stage.previous
        try:
            expressions.append(_translate(stage.step, stage.previous.schema, query.semantics == "set"))
        except Refusal as refusal:
            raise StepError(stage.number, stage.step.describe(), refusal) from None
    return expressions


def _fields(node: Node | None, base: Expression = IDENTITY) -> dict[str, Expression]:
    return {name: then(base, Project(name)) for name in fields_of(node)}


def _below(node: Node, path: Path) -> Node:
    if isinstance(node, Map):
        raise Refusal("it goes through a map, and the algebra has none")
    return child(node, path[0]) or UNKNOWN


def _at(node: Node, path: Path, change: Expression) -> Expression:
    """The change, made to every value at the path."""
    if not path:
        return change
    if isinstance(node, Unknown):
        return IDENTITY
    inner = _at(_below(node, path), path[1:], change)
    return MapEach(inner) if path[0] is STAR else Form(_fields(node) | {path[0]: then(Project(path[0]), inner)})


def _carried(node: Node, path: Path, put: Expression) -> Expression:
    """Like `_at`, on a pair of something carried along and the value. `put` gets such a pair too."""
    if not path:
        return put
    if isinstance(node, Unknown):
        return SECOND
    inner = _carried(_below(node, path), path[1:], put)
    if path[0] is STAR:
        return then(PairWith("2"), MapEach(inner))
    return Form(_fields(node, SECOND) | {path[0]: then(pair(FIRST, then(SECOND, Project(path[0]))), inner)})


def _paste(step: steps.PasteStep, schema: Node, put: Expression) -> Expression:
    depth = len(step.context)
    if isinstance(node_at(schema, step.whole_source), Map) and (step.takes_members or isinstance(step, steps.Join)):
        raise Refusal("it takes the values of a map, and the algebra has none")
    source, context = project(step.whole_source[depth:]), node_at(schema, step.context) or UNKNOWN
    return _at(schema, step.context, then(pair(source, IDENTITY), _carried(context, step.path[depth:], put)))


def _translate(step: steps.Step, schema: Node, sets: bool) -> Expression:
    path = step.path
    node = node_at(schema, path) or UNKNOWN
    siblings = _fields(node_at(schema, path[:-1]))
    match step:
        case steps.Constant(name=name, value=value):
            return _at(schema, path, Form(_fields(node) | {name: Form({}) if value == {} else Constant(value)}))
        case steps.InsertTuple(name=name):
            return _at(schema, path, Form({name: IDENTITY}))
        case steps.InsertSet():
            return _at(schema, path, Sing())
        case steps.Rename(name=name):
            return _at(schema, path[:-1], Form({name if n == path[-1] else n: f for n, f in siblings.items()}))
        case steps.Eliminate() if isinstance(node, Collection):
            return _at(schema, path[:-1], Flatten())
        case steps.Eliminate():
            return _at(schema, path, project(_fields(node)))
        case steps.Delete():
            return _at(schema, path[:-1], Form({name: f for name, f in siblings.items() if name != path[-1]}))
        case steps.Select(a=a, b=b):
            return _at(schema, path, Selection(a, b))
        case steps.Copy():
            return _copy(step, schema, node, sets)
    return _expand(step, schema, node, sets)


def _copy(step: steps.Copy, schema: Node, node: Node, sets: bool) -> Expression:
    if step.widen and disagreement(node_at(schema, step.source_path) or UNKNOWN, child(node, STAR) or UNKNOWN):
        raise Refusal("it unites unlike types, which is beyond the algebra")
    put = Union(SECOND, FIRST) if step.takes_members else Form(_fields(node, SECOND) | {step.new_name: FIRST})
    copied = _paste(step, schema, put)
    if not isinstance(step, steps.Move):
        return copied
    # What the copy added lies outside the source, so only the names on the way to the source matter.
    if isinstance(node, Tuple):
        schema = _with_field(schema, step.path, step.new_name)
    source = show_path(step.whole_source)
    return then(copied, _translate(steps.Clear(source) if step.takes_members else steps.Delete(source), schema, sets))


def _with_field(node: Node, path: Path, name: str) -> Node:
    if isinstance(node, Collection):
        return Collection(_with_field(node.member, path[1:], name))
    assert isinstance(node, Tuple)
    changed = {str(path[0]): _with_field(node.fields[str(path[0])], path[1:], name)} if path else {name: UNKNOWN}
    return Tuple(node.fields | changed)


def _expand(step: steps.Step, schema: Node, node: Node, sets: bool) -> Expression:
    path = step.path
    holder = nearest_member(path)
    match step:
        case steps.Clear():
            return _at(schema, path, EMPTY)
        case steps.Keep(names=names):
            return _at(schema, path, Form({name: Project(name) for name in names}))
        case steps.Pluck():
            return _at(schema, holder, project(path[len(holder) :]))
        case steps.Spread(prefix=prefix):
            fields: dict[str, Expression] = {}
            for name, field in _fields(node_at(schema, path[:-1])).items():
                fields |= (
                    {prefix + n: f for n, f in _fields(node, field).items()} if name == path[-1] else {name: field}
                )
            return _at(schema, path[:-1], Form(fields))
        case steps.Unnest(empty="drop"):
            inside = path[len(holder) :]
            rows = MapEach(_carried(node_at(schema, holder) or UNKNOWN, inside, FIRST))
            return _at(
                schema,
                holder[:-1],
                then(MapEach(then(pair(project(inside), IDENTITY), PairWith("1"), rows)), Flatten()),
            )
        case steps.Unnest():
            raise Refusal("it keeps rows that have no items by giving them null, which the algebra lacks. Drop them")
        case steps.Nest(by=by, name=name) if sets:
            return _at(schema, path, expand_nest(by, name, [n for n in _fields(child(node, STAR)) if n not in by]))
        case steps.Nest():
            raise Refusal("the algebra cannot drop duplicates, so it has nest only under sets")
        case steps.Join(on=on, name=name):
            ours, theirs = (
                Form({str(n): project(parse_path(p[side])) for n, p in enumerate(on, 1)}) for side in (0, 1)
            )
            return _paste(
                step, schema, Form(_fields(node, SECOND) | {name: matching(then(SECOND, ours), FIRST, theirs)})
            )
        case steps.Subtract() | steps.Intersect():
            return _paste(step, schema, expand_difference(SECOND, FIRST, isinstance(step, steps.Intersect)))
    raise Refusal(f"{step.op} is beyond the algebra")
