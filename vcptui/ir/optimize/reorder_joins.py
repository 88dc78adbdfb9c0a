"""Lists that were multiplied in an unlucky order are gone through in one where each is joined to those before it.

The members are numbered, and the rows that come out are sorted back into the order of the steps.
"""

from vcptui.ir import build
from vcptui.ir.optimize.loops import (
    bound_by,
    is_shadowed,
    loops_in,
    numbered,
    rewrite_repeated_loops,
    substituted,
    term_of,
)
from vcptui.ir.terms import AssumePresent, Op, Term, subterms
from vcptui.ir.traverse import Clause, Loop, packed, substitute


def reorder_joins(root: Term) -> Term:
    """The term with fewer products, where another order of its loops has fewer."""
    return rewrite_repeated_loops(root, _reorder)


def _reorder(clauses: list[Clause], innermost: Term) -> Term | None:
    loops = loops_in(clauses)
    if len(loops) < 2 or is_shadowed(clauses):
        return None
    better = _greedy_order(clauses)
    if _products(better) >= _products(clauses):
        return None
    replacements: dict[int, Term] = {}
    numbered_loops: dict[Loop, Loop] = {}
    positions = []
    for loop in loops:
        source = substitute(loop.source, replacements)
        numbered_loops[loop], replacements[loop.var.id], position = numbered(Loop(loop.var, source))
        positions.append(position)
    run = [numbered_loops[c] if isinstance(c, Loop) else substituted([c], replacements)[0] for c in better]
    if any(term_of(clause).fallible for clause in clauses):  # with an empty list, nothing was ever computed
        own = bound_by(clauses)
        sources = [loop.source for loop in loops if loop.source.free.isdisjoint(own) and _needs_no_guard(loop.source)]
        run = [*map(build.exists, sources), *run]
    rows, row, readers = packed(run, bound_by(run))
    in_order = build.sort(row, rows, [substitute(each, readers) for each in positions], [False] * len(positions))
    return build.for_(row, in_order, substitute(substitute(innermost, replacements), readers))


def _needs_no_guard(source: Term) -> bool:
    return not source.fallible and not any(isinstance(each, AssumePresent) for each in subterms(source))


def _greedy_order(clauses: list[Clause]) -> list[Clause]:
    own, placed, waiting = bound_by(clauses), [], list(clauses)
    while waiting:
        options = [_with_its_tests(loop, waiting, own) for loop in loops_in(waiting) if _is_ready(loop, waiting, own)]
        chosen = next((option for option in options if not _is_product(option, own)), options[0])
        placed += chosen
        waiting = [clause for clause in waiting if clause not in chosen]
    return placed


def _is_ready(clause: Clause, waiting: list[Clause], own: frozenset[int]) -> bool:
    """Whether its variables are bound, and it need not wait for an earlier test that guards it."""
    term, earlier = term_of(clause), waiting[: waiting.index(clause)]
    if term.free & bound_by(waiting):
        return False
    tests = [each for each in earlier if not isinstance(each, Loop)]
    return not (tests if term.fallible and term.free & own else [t for t in tests if t.free <= term.free])


def _with_its_tests(loop: Loop, waiting: list[Clause], own: frozenset[int]) -> list[Clause]:
    chosen: list[Clause] = [loop]
    rest = [clause for clause in waiting if clause != loop]
    for clause in list(rest):
        if not isinstance(clause, Loop) and _is_ready(clause, rest, own):
            chosen.append(clause)
            rest.remove(clause)
    return chosen


def _is_product(step: list[Clause], own: frozenset[int]) -> bool:
    """Whether a loop, given with its tests, is neither inside an earlier one's member nor joined by an equality."""
    loop, *tests = step
    assert isinstance(loop, Loop)
    known = loop.var.free | loop.source.free
    return loop.source.free.isdisjoint(own) and not any(
        loop.var.id in test.free and not test.free <= known and _is_equality(test) for test in map(term_of, tests)
    )


def _is_equality(test: Term) -> bool:
    return isinstance(test, Op) and (
        test.name in ("eq", "exists") or (test.name == "or" and _is_equality(test.args[-1]))
    )


def _products(clauses: list[Clause]) -> int:
    starts = [position for position, clause in enumerate(clauses) if isinstance(clause, Loop)]
    steps = [clauses[start:end] for start, end in zip(starts, [*starts[1:], len(clauses)], strict=True)]
    return sum(_is_product(step, bound_by(clauses)) for step in steps)
