"""A filter moves below a sort, a distinct, a grouping or an unnest, so that it reaches the product there."""

from collections.abc import Sequence

from vcptui.ir import build
from vcptui.ir.edit import flat_map, keep_members
from vcptui.ir.optimize.hoist_tests import hoist_tests
from vcptui.ir.optimize.loops import loops_in
from vcptui.ir.terms import Call, Distinct, For, Group, Op, Single, Sort, Term, Var, Where, Window, op_traits
from vcptui.ir.traverse import clauses_of, multiplies, rebuild, substitute, transform

_MOST_ROUNDS = 20


def push_filters(root: Term) -> Term:
    """Each round takes every filter down one level."""
    for _ in range(_MOST_ROUNDS):
        if (pushed := transform(root, _push)) is root:
            break
        root = hoist_tests(pushed)
    return root


def _push(term: Term) -> Term:
    if not (isinstance(term, For) and isinstance(term.body, Where) and _hides_product(term.source)):
        return term
    var, source, test, body = term.var, term.source, term.body.test, term.body.body
    carried = term.body.free - var.free

    def below(rows: Term, test: Term, row: Var) -> Term:
        return keep_members(rows, lambda member: substitute(test, {row.id: member}), test.free - row.free)

    match source:
        case For() | Where():
            return flat_map(source, lambda member: substitute(term.body, {var.id: member}), carried)
        case Sort():
            return build.for_(var, rebuild(source, [below(source.source, test, var), *source.keys]), body)
        case Distinct() if _follows_from(test, var, [substitute(key, {source.var.id: var}) for key in source.keys]):
            return build.for_(var, rebuild(source, [below(source.source, test, var), *source.keys]), body)
        case Group() if _follows_from(test, var, [build.get(var, "key")]) and source.var.id not in carried:
            of_row = substitute(test, {var.id: build.record({"key": source.key})})
            return build.for_(var, rebuild(source, [below(source.source, of_row, source.var), *source.parts[1:]]), body)
        case Op("pad", (rows,)):
            padding = build.where(build.not_(build.exists(rows)), substitute(term.body, {var.id: build.NULL}))
            return build.concat(
                flat_map(rows, lambda member: substitute(term.body, {var.id: member}), carried), padding
            )
    return term


def _hides_product(collection: Term) -> bool:
    """Whether it is made of a product, or is made anew for each outer row out of one and the same list."""
    inner = collection
    while isinstance(inner, Sort | Distinct | Group) or (isinstance(inner, Op) and inner.name == "pad"):
        inner = inner.parts[0]
    clauses, innermost = clauses_of(inner)
    sources = [loop.source for loop in loops_in(clauses)] + ([] if isinstance(innermost, Single) else [innermost])
    if not sources:
        return False
    if multiplies(inner) or sources[0].free != collection.free:
        return True
    return any(_hides_product(source) for source in sources if source is not inner)


def _follows_from(test: Term, var: Var, keys: Sequence[Term]) -> bool:
    """Whether the test says the same of all the rows that have equal keys."""
    readings = (build.or_null, build.is_not_null, build.is_defined, build.assume_present)
    seen, pending = {*keys, *(read(key) for key in keys for read in readings)}, [test]
    while pending:
        term = pending.pop()
        if term in seen or var.id not in term.free:
            continue
        seen.add(term)
        tells_equals_apart = isinstance(term, Op) and (op_traits(term.name).sees_order or term.name == "count")
        if term is var or isinstance(term, Call | Sort | Distinct | Window) or tells_equals_apart:
            return False
        pending += term.parts
    return True
