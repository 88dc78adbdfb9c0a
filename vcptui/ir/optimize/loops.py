"""What the rewrites of joins have in common: seeing each comprehension whole, among the loops around it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from vcptui.ir import build
from vcptui.ir.sharing import LoopNest, sharing_of
from vcptui.ir.terms import Binder, For, Lookup, Op, Term, Where
from vcptui.ir.traverse import Clause, Loop, clauses_of, comprehension, rebuild, substitute

Rewrite: TypeAlias = Callable[[list[Clause], Term], Term | None]
"""Gets a comprehension's clauses from one of its loops on, and the collection inside them. None leaves it."""


def rewrite_repeated_loops(root: Term, rewrite: Rewrite) -> Term:
    """Try the rewrite at each loop that goes over the same collection again and again."""
    done: dict[tuple[Term, LoopNest], Term] = {}

    def visit(term: Term, around: LoopNest) -> Term:
        if not term.loops:
            return term
        nest = around.seen_by(term)
        if (term, nest) not in done:
            done[term, nest] = whole(term, nest) if isinstance(term, For | Where) else by_parts(term, nest)
        return done[term, nest]

    def by_parts(term: Term, nest: LoopNest) -> Term:
        inside = nest.entered(term.var, term.source) if isinstance(term, Binder) else nest
        return rebuild(term, [visit(part, inside if position else nest) for position, part in enumerate(term.parts)])

    def whole(term: Term, nest: LoopNest) -> Term:
        clauses, innermost = clauses_of(term)
        visited: list[Clause] = []
        for position, clause in enumerate(clauses):
            if not isinstance(clause, Loop):
                visited.append(visit(clause, nest))
            elif sharing_of(clause.source, nest).repeats and (better := rewrite(clauses[position:], innermost)):
                return comprehension(visited, visit(better, nest))
            else:
                visited.append(Loop(clause.var, visit(clause.source, nest)))
                nest = nest.entered(clause.var, clause.source)
        return comprehension(visited, visit(innermost, nest))

    return visit(root, LoopNest())


def loops_in(clauses: Sequence[Clause]) -> list[Loop]:
    """The clauses that are loops."""
    return [clause for clause in clauses if isinstance(clause, Loop)]


def bound_by(clauses: Sequence[Clause]) -> frozenset[int]:
    """The variables of the loops."""
    return frozenset(loop.var.id for loop in loops_in(clauses))


def term_of(clause: Clause) -> Term:
    """What the clause computes: a loop's source, or a test."""
    return clause.source if isinstance(clause, Loop) else clause


def is_shadowed(clauses: Sequence[Clause]) -> bool:
    """Whether a loop's variable is also another's, so that its id does not say which is meant."""
    used: frozenset[int] = frozenset()
    for clause in clauses:
        used |= term_of(clause).free
        if isinstance(clause, Loop):
            if clause.var.id in used:
                return True
            used |= clause.var.free
    return False


def runs_of(clauses: Sequence[Clause]) -> Iterator[int]:
    """The lengths of the runs that the clauses start with.

    A run is a loop and some of the loops that go down into its members, each with its tests.
    """
    for position, clause in enumerate(clauses):
        if position and isinstance(clause, Loop):
            yield position
            if clause.source.free.isdisjoint(bound_by(clauses[:position])):
                return
    yield len(clauses)


def substituted(clauses: Sequence[Clause], replacements: Mapping[int, Term]) -> list[Clause]:
    """The clauses with variables replaced. They must not be shadowed."""
    return [
        Loop(c.var, substitute(c.source, replacements)) if isinstance(c, Loop) else substitute(c, replacements)
        for c in clauses
    ]


def holding_variables(collection: Term) -> frozenset[int]:
    """The variables that the collection depends on, but for those that only pick a bucket of an index."""
    match collection:
        case Lookup(index):
            return holding_variables(index)
        case Binder(var, source):
            return holding_variables(source).union(*(part.free - var.free for part in collection.parts[1:]))
        case Op("slice" | "enumerate" | "pad", (source,)):
            return holding_variables(source)
    return collection.free


def sides_of(test: Term, own: frozenset[int], outside: frozenset[int]) -> tuple[Term, Term] | None:
    """The key and the probe, if the test is an equality that an index on the loops of `own` could serve."""
    if isinstance(test, Op) and test.name == "eq":
        for key, probe in (test.args, test.args[::-1]):
            if key.free & own and key.free <= own | outside and probe.free.isdisjoint(own):
                return key, probe
    return None


def numbered(loop: Loop) -> tuple[Loop, Term, Term]:
    """The loop with its members numbered, and how to read a member and its position."""
    source = build.reshape("enumerate", loop.source)
    pair = build.variable_over(source)
    return Loop(pair, source), build.get(pair, "member"), build.get(pair, "position")
