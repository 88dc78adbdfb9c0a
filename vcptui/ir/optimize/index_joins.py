"""An equality between a loop's own variable and an outer one becomes a lookup in an index."""

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.optimize.loops import bound_by, holding_variables, is_shadowed, loops_in, runs_of, sides_of
from vcptui.ir.terms import For, Term, Where
from vcptui.ir.traverse import Clause, Loop, clauses_of, comprehension, packed, rebuild, substitute
from vcptui.language.schema import unite


class _Equality(Struct, frozen=True):
    key: Term
    probe: Term
    wild: Term
    """When the test holds whatever the probe: select keeps a null member, as null equals null."""


def index_joins(root: Term) -> Term:
    """Index each run of loops once."""
    return _index_all(root, buckets_too=False)


def index_joins_and_buckets(root: Term) -> Term:
    """Also index what a lookup finds, by the equalities that had to wait for it.

    A computed key may fail on rows that the first key rules out, so it cannot be part of the first index.
    This pays only where the index of a bucket is remembered.
    """
    return _index_all(root, buckets_too=True)


def _index_all(root: Term, buckets_too: bool) -> Term:
    done: dict[Term, Term] = {}

    def visit(term: Term) -> Term:
        if term not in done:
            done[term] = whole(term) if isinstance(term, For | Where) else rebuild(term, [*map(visit, term.parts)])
        return done[term]

    def whole(term: Term) -> Term:
        clauses, innermost = clauses_of(term)
        clauses = [Loop(c.var, visit(c.source)) if isinstance(c, Loop) else visit(c) for c in clauses]
        return _index_loops(clauses, visit(innermost), buckets_too)

    return visit(root)


def _index_loops(clauses: list[Clause], innermost: Term, buckets_too: bool) -> Term:
    for start, clause in enumerate(clauses):
        for length in runs_of(clauses[start:]) if isinstance(clause, Loop) else ():
            run, rest = clauses[start : start + length], clauses[start + length :]
            if indexed := _index_run(run, rest, innermost, buckets_too):
                return comprehension(clauses[:start], indexed)
    return comprehension(clauses, innermost)


def _index_run(run: list[Clause], rest: list[Clause], innermost: Term, buckets_too: bool) -> Term | None:
    loops, own = loops_in(run), bound_by(run)
    if is_shadowed(loops):
        return None
    outside = frozenset().union(*(holding_variables(lp.source) if buckets_too else lp.source.free for lp in loops))
    inside: list[Clause] = []
    equalities: list[_Equality] = []
    after: list[Clause] = []
    for clause in run:
        # A fallible term must not meet the values that an earlier test would have kept from it.
        if isinstance(clause, Loop):
            if clause.source.fallible and (after or equalities):
                return None
            inside.append(clause)
        elif clause.fallible and (after or equalities):
            after.append(clause)
        elif clause.free <= own | outside:
            inside.append(clause)
        elif (found := _equality(clause, own, outside)) and (not equalities or equalities[0].wild is found.wild):
            equalities.append(found)
        else:
            after.append(clause)
    if not equalities:
        return None
    remainder = comprehension([*after, *rest], innermost)
    wild = equalities[0].wild
    keys, probes = [], []
    for equality in equalities:
        schema = unite(equality.key.type, equality.probe.type)
        keys += build.key_parts(equality.key, schema)
        probes += build.key_parts(equality.probe, schema)
    rows, var, readers = packed(inside, remainder.free.union(wild.free, *(key.free for key in keys)))
    index = build.index(var, rows, [substitute(k, readers) for k in keys], var, substitute(wild, readers))
    bucket = Loop(var, build.lookup(index, probes))
    later, innermost = clauses_of(substitute(remainder, readers))
    if buckets_too and after:
        return _index_loops([bucket, *later], innermost, buckets_too)
    return comprehension([bucket], _index_loops(later, innermost, buckets_too))


def _equality(test: Term, own: frozenset[int], outside: frozenset[int]) -> _Equality | None:
    *alternatives, last = build.operands(test, "or")
    wild, sides = build.any_of(*alternatives), sides_of(last, own, outside)
    return _Equality(*sides, wild) if sides and wild.free <= own | outside else None
