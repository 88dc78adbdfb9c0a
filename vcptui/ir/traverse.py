"""Rebuilding terms from changed parts, substitution, and seeing a nest of loops as a list."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, assert_never

from msgspec import Struct
from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.terms import (
    AnyBinder,
    AssumePresent,
    Binder,
    Call,
    Cast,
    Concat,
    Const,
    Distinct,
    Fold,
    For,
    Get,
    Group,
    If,
    Index,
    Input,
    Lookup,
    MapValues,
    Op,
    Record,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    fresh,
    variant,
)


def rebuild(term: Term, parts: Sequence[Term]) -> Term:
    """The term with `parts` in place of its own."""
    if tuple(parts) == term.parts:
        return term
    first = parts[0]
    match term := variant(term):
        case Input() | Var() | Const():
            return term
        case For() | MapValues() | Sort() | Distinct() | Group() | Index() | Window() | Fold():
            return _rebind(term, term.var, parts)
        case Get():
            return build.get(first, term.name)
        case AssumePresent():
            return build.assume_present(first, term.may_be_null)
        case Cast():
            return build.cast(first, term.type)
        case Record():
            return build.record(
                dict(zip(term.names, parts, strict=False)), term.like and parts[-1], term.slots, term.refilled
            )
        case If():
            return build.if_(*parts)
        case Single():
            return build.single(first)
        case Where():
            return build.where(*parts)
        case Concat():
            return build.concat(*parts)
        case Lookup():
            assert isinstance(first, Index)
            return build.lookup(first, parts[1:])
        case Call():
            return build.call(term.function, parts, term.type, term.site, term.lenient)
        case Op():
            return _rebuild_op(term, parts)
        case _:
            assert_never(term)


def _rebuild_op(term: Op, parts: Sequence[Term]) -> Term:
    match term.name:
        case "is_not_null":
            return build.is_not_null(*parts)
        case "is_defined":
            return build.is_defined(*parts)
        case "or_null":
            return build.or_null(*parts)
        case "eq":
            return build.eq(*parts)
        case "not":
            return build.not_(*parts)
        case "and":
            return build.all_of(*parts)
        case "or":
            return build.any_of(*parts)
        case "test":
            return build.test(term.detail, *parts)
        case "exists":
            return build.exists(*parts)
        case "count":
            return build.count(*parts)
        case (
            "slice"
            | "enumerate"
            | "pad"
            | "values"
            | "entries"
            | "from_entries"
            | "dedupe"
            | "materialize"
            | "unless_failed"
            | "as_struct"
            | "sorted_runs"
            | "merged_runs"
            | "contenders"
            | "encoded"
            | "canonical"
            | "decoded"
            | "verbatim"
        ):
            return build.reshape(term.name, parts[0], term.detail)
        case _:
            assert_never(term.name)


def _rebind(term: AnyBinder, var: Var, parts: Sequence[Term]) -> Term:
    source, *scoped = parts
    match term:
        case For():
            return build.for_(var, source, *scoped)
        case MapValues():
            return build.map_values(var, source, *scoped)
        case Sort():
            return build.sort(var, source, scoped, term.descending)
        case Distinct():
            return build.distinct(var, source, scoped)
        case Group():
            return build.group(var, source, *scoped[:2])
        case Index():
            return build.index(var, source, scoped[:-2], scoped[-2], scoped[-1])
        case Window():
            return build.window(var, source, scoped[:-1], scoped[-1], term.function, term.reach, term.site)
        case Fold():
            values = scoped[len(scoped) - len(term.values) :]
            folded = [replace(each, values=new) for each, new in zip(term.folded, values, strict=False)] or term.folded
            return build.fold(var, source, term.key and scoped[0], folded, term.phase)
        case _:
            assert_never(term)


def substitute(root: Term, replacements: Mapping[int, Term]) -> Term:
    """The term with variables replaced. Only the parts that use them are copied."""
    incoming: frozenset[int] = frozenset().union(*(each.free for each in replacements.values()))
    done: dict[Term, Term] = {}

    def visit(term: Term) -> Term:
        if term.free.isdisjoint(replacements):
            return term
        if term not in done:
            if isinstance(term, Var):
                done[term] = replacements[term.id]
            elif isinstance(term, AnyBinder) and (term.var.id in incoming or term.var.id in replacements):
                var, scoped = renamed(term)
                done[term] = _rebind(term, var, [visit(part) for part in (term.source, *scoped)])
            else:
                done[term] = rebuild(term, [visit(part) for part in term.parts])
        return done[term]

    return visit(root)


def renamed(term: Binder) -> tuple[Var, list[Term]]:
    """A fresh variable for the binder, and its parts (but the source) using that one."""
    var = fresh(term.var.type)
    return var, [substitute(part, {term.var.id: var}) for part in term.parts[1:]]


def transform(root: Term, change: Callable[[Term], Term]) -> Term:
    """Apply `change` to every term once, parts first."""
    done: dict[Term, Term] = {}

    def visit(term: Term) -> Term:
        if term not in done:
            done[term] = change(rebuild(term, [visit(part) for part in term.parts]))
        return done[term]

    return visit(root)


class Loop(Struct, frozen=True):
    """The clause "for var in source"."""

    var: Var
    source: Term


Clause: TypeAlias = Loop | Term
"""A loop, or a test."""


def clauses_of(term: Term) -> tuple[list[Clause], Term]:
    """The loops and tests of a comprehension in order, and the collection inside them all."""
    clauses: list[Clause] = []
    while True:
        if isinstance(term, For):
            clauses.append(Loop(term.var, term.source))
        elif isinstance(term, Where):
            clauses.extend(build.operands(term.test, "and"))
        else:
            return clauses, term
        term = term.body


def comprehension(clauses: Sequence[Clause], innermost: Term) -> Term:
    """The reverse of `clauses_of`."""
    tests: list[Term] = []
    for clause in reversed(clauses):
        if isinstance(clause, Loop):
            innermost = build.for_(clause.var, clause.source, build.where(build.all_of(*reversed(tests)), innermost))
            tests = []
        else:
            tests.append(clause)
    return build.where(build.all_of(*reversed(tests)), innermost)


def packed(clauses: Sequence[Clause], needed: frozenset[int]) -> tuple[Term, Var, dict[int, Term]]:
    """The runs of the clauses as a collection of rows, which carry the needed variables.

    Returns the rows, a variable for one row, and how to read each needed variable from it.
    """
    bound = {clause.var.id: clause.var for clause in clauses if isinstance(clause, Loop)}
    carried = [var for var in bound.values() if var.id in needed or len(bound) == 1]
    if len(carried) == 1:
        return comprehension(clauses, build.single(carried[0])), carried[0], {}
    row = build.record({f"v{position}": var for position, var in enumerate(carried)})
    var = fresh(row.type)
    readers = {each.id: build.get(var, name) for each, name in zip(carried, row.names, strict=True)}
    return comprehension(clauses, build.single(row)), var, readers


def route_of(term: Term) -> tuple[Term, tuple[str, ...]]:
    """The term that a chain of field reads starts from, and the names along the chain."""
    names: list[str] = []
    while isinstance(term, Get | AssumePresent):
        if isinstance(term, Get):
            names.append(term.name)
        term = term.subject
    return term, tuple(reversed(names))


def is_filter(term: Term) -> bool:
    """Whether it keeps some members of a collection as they are."""
    return isinstance(term, For) and isinstance(term.body, Where) and term.body.body is build.single(term.var)


def is_made_from_input(rows: Term) -> bool:
    """Whether the collection is a part of an input, or comes from loops over one."""
    while isinstance(rows, For):
        rows = rows.source
    return bool(input_route(rows))


def are_input_records(rows: Term) -> bool:
    """Whether its members are those of a part of an input, or some of them, as they are."""
    return bool(input_route(rows.parts[0] if is_filter(rows) else rows))


def multiplies(collection: Term) -> bool:
    """Whether it is a product: a loop in it goes over one whole collection again and again."""
    clauses, innermost = clauses_of(collection)
    loops = [clause for clause in clauses if isinstance(clause, Loop)]
    bound = frozenset(loop.var.id for loop in loops)
    sources = [loop.source for loop in loops] + ([] if isinstance(innermost, Single) else [innermost])
    return any(source.free.isdisjoint(bound) for source in sources[1:])


def input_route(term: Term) -> tuple[str, ...]:
    """The input's name and the fields below it, if the term only reads its way down an input."""
    start, names = route_of(term)
    return (start.name, *names) if isinstance(start, Input) else ()
