"""Which tuples of the input the term only ever takes fields from.

Those can be decoded into Structs, which are several times cheaper than dicts.
"""

from collections.abc import Callable, Iterable, Iterator

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.terms import (
    Binder,
    Call,
    Cast,
    Concat,
    Distinct,
    Fold,
    Get,
    Group,
    If,
    Index,
    Input,
    Lookup,
    Op,
    Record,
    Term,
    Window,
    op_traits,
    subterms,
)
from vcptui.language.accumulators import COUNTING
from vcptui.language.paths import Path
from vcptui.language.schema import Node, Tuple, child, children, fields_of, is_sparse, walk


class TupleUses(Struct, frozen=True):
    """The origins of the input's tuples that need not be dicts."""

    taken_apart: frozenset[Path]
    """The term only reads their fields."""
    ordered: frozenset[Path]
    """It also relies on the order of those, as it edits the tuples or has them in its value."""


def tuple_uses(written: Term, optimised: Term, gives_structs: bool = False) -> TupleUses:
    """`written` is the term before its rewrites. If it `gives_structs`, its value may hold Structs."""
    terms = subterms(optimised)
    ordered = origins(optimised.type)
    whole = set() if gives_structs else set(ordered)
    for term in terms:
        for value in _used_whole(term):
            whole |= origins(value.type)
        for before, after in _flows(term):
            _lose_mismatches(before, after, whole)
    whole.update(_edited(terms))  # these follow each record's own order
    ordered.update(_edited(subterms(written)))
    tuples = [node for t in terms if isinstance(t, Input) for _, node in walk(t.type) if isinstance(node, Tuple)]
    fit = frozenset(node.origin for node in tuples if node.origin and not is_sparse(node)) - whole
    return TupleUses(fit - ordered, fit & ordered)


def _edited(terms: Iterable[Term]) -> Iterator[Path]:
    for term in terms:
        match term:
            case Record(_, _, Term(type=Tuple(origin=tuple(origin))), slots) if build.has_order(slots):
                yield origin


def never_looked_into(stages: Iterable[Term], optimised: Term) -> Callable[[Path, str], bool]:
    """A test of whether a field of an input tuple is only ever passed along, and then dropped.

    `stages` are the terms after each step. Nothing about such a field can change the result or a step's
    check, so it need not be decoded at all.
    """
    touched: set[tuple[Path | None, str]] = set()
    whole = origins(optimised.type)
    for term in subterms(*stages, optimised):
        for value in _used_whole(term):
            whole |= origins(value.type)
        for before, after in _flows(term):
            _lose_mismatches(before, after, whole)
        for part in (term.like,) if isinstance(term, Record) else term.parts:
            touched.update(_field_read(part))
    touched.update(field for term in subterms(optimised) for field in _field_read(term))
    return lambda origin, name: origin not in whole and (origin, name) not in touched


def _field_read(term: Term | None) -> list[tuple[Path | None, str]]:
    if isinstance(term, Get) and isinstance(term.subject.type, Tuple):
        return [(term.subject.type.origin, term.name)]
    return []


def origins(node: Node) -> set[Path]:
    """Those of the input's tuples that values of this schema hold."""
    return {each.origin for _, each in walk(node) if isinstance(each, Tuple) and each.origin}


def _used_whole(term: Term) -> list[Term]:
    match term:
        case Call(_, args):
            return list(args)
        case Op(name, args) if op_traits(name).reads_whole_values:
            return list(args)
        case Op("from_entries", (entries,)):
            return [build.get(build.variable_over(entries), "key")]
        case Op("contenders", (entries,)):
            entry = build.variable_over(entries)
            return [build.get(entry, name) for name in fields_of(entry.type) if name != "member"]
        case Fold():
            return [*term.keys, *(each.values for each in term.folded if each.accumulator is not COUNTING)]
        case Distinct() | Group() | Index() | Lookup() | Window():
            return list(term.keys)
    return []


def _flows(term: Term) -> list[tuple[Node, Node]]:
    """Pairs of schemas where values known by the first go on under the second."""
    match term:
        case If(_, then, otherwise):
            return [(then.type, term.type), (otherwise.type, term.type)]
        case Concat() | Cast():
            return [(part.type, term.type) for part in term.parts]
        case Binder(var, source):
            return [(build.member_type(source), var.type)]
    return []


def _lose_mismatches(before: Node, after: Node, whole: set[Path]) -> None:
    if before is after or not (isinstance(before, Tuple) or children(before)):
        return
    if type(before) is not type(after) or getattr(before, "origin", None) != getattr(after, "origin", None):
        whole |= origins(before) | origins(after)
        return
    for segment, below in children(before):
        _lose_mismatches(below, child(after, segment) or Node(), whole)
