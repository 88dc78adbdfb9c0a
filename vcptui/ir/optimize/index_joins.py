"""An equality between a loop's own variable and an outer one becomes a lookup in an index."""

from collections.abc import Iterator

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.terms import For, Op, Term, Where
from vcptui.ir.traverse import Clause, Loop, clauses_of, comprehension, packed, rebuild, substitute
from vcptui.language.schema import unite


class _Equality(Struct, frozen=True):
    key: Term
    probe: Term
    wild: Term
    """When the test holds whatever the probe: select keeps a null member, as null equals null."""


def index_joins(root: Term) -> Term:
    done: dict[Term, Term] = {}

    def visit(term: Term) -> Term:
        if term not in done:
            done[term] = whole(term) if isinstance(term, For | Where) else rebuild(term, [*map(visit, term.parts)])
        return done[term]

    def whole(term: Term) -> Term:
        clauses, innermost = clauses_of(term)
        clauses = [Loop(c.var, visit(c.source)) if isinstance(c, Loop) else visit(c) for c in clauses]
        return _index_loops(clauses, visit(innermost))

    return visit(root)


def _index_loops(clauses: list[Clause], innermost: Term) -> Term:
    starts = [position for position, clause in enumerate(clauses) if isinstance(clause, Loop)]
    bounds = [*starts, len(clauses)]
    for first, start in enumerate(starts):
        # A run is a loop and the loops that go down into its members, each with its tests.
        for last in range(first, len(starts)):
            run = clauses[start : bounds[last + 1]]
            if last > first and not _goes_down(run):
                break
            rest = clauses[bounds[last + 1] :]
            if indexed := _index_run(run, rest, innermost):
                return comprehension(clauses[:start], indexed)
    return comprehension(clauses, innermost)


def _goes_down(run: list[Clause]) -> bool:
    *earlier, last = [clause for clause in run if isinstance(clause, Loop)]
    return any(loop.var.id in last.source.free for loop in earlier)


def _index_run(run: list[Clause], rest: list[Clause], innermost: Term) -> Term | None:
    loops = [clause for clause in run if isinstance(clause, Loop)]
    own = frozenset(loop.var.id for loop in loops)
    outside = frozenset().union(*(loop.source.free for loop in loops)) - own
    if len(own) < len(loops) or own & loops[0].source.free:
        return None  # a variable is bound twice, so its id does not say which is meant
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
        elif found := next(_equalities(clause, own, outside), None):
            if equalities and equalities[0].wild is not found.wild:
                after.append(clause)
            else:
                equalities.append(found)
        else:
            after.append(clause)
    if not equalities:
        return None
    remainder = _index_loops([*after, *rest], innermost)
    wild = equalities[0].wild
    keys, probes = [], []
    for equality in equalities:
        schema = unite(equality.key.type, equality.probe.type)
        keys += build.key_parts(equality.key, schema)
        probes += build.key_parts(equality.probe, schema)
    rows, var, readers = packed(inside, remainder.free.union(wild.free, *(key.free for key in keys)))
    index = build.index(var, rows, [substitute(k, readers) for k in keys], var, substitute(wild, readers))
    return build.for_(var, build.lookup(index, probes), substitute(remainder, readers))


def _equalities(test: Term, own: frozenset[int], outside: frozenset[int]) -> Iterator[_Equality]:
    *alternatives, last = build.operands(test, "or")
    wild = build.any_of(*alternatives)
    if isinstance(last, Op) and last.name == "eq" and wild.free <= own | outside:
        for key, probe in (last.args, last.args[::-1]):
            if key.free & own and key.free <= own | outside and probe.free.isdisjoint(own):
                yield _Equality(key, probe, wild)
