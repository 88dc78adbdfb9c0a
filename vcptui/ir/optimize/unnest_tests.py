"""A join on "is in this list" or on "this or that equality" becomes a union of plain joins.

Those can be indexed. A row may then be found twice or out of turn, so the rows are numbered first, and
what is found is put back in order without its duplicates.
"""

from itertools import chain, product
from math import prod

from vcptui.ir import build
from vcptui.ir.optimize.loops import (
    bound_by,
    holding_variables,
    is_shadowed,
    loops_in,
    numbered,
    rewrite_repeated_loops,
    runs_of,
    sides_of,
    substituted,
    term_of,
)
from vcptui.ir.terms import For, If, Op, Single, Term, Where
from vcptui.ir.traverse import Clause, Loop, comprehension, packed, renamed, substitute

_MOST_BRANCHES = 16


def unnest_tests(root: Term) -> Term:
    """The term with such joins taken apart."""
    return rewrite_repeated_loops(root, _unnest)


def _unnest(clauses: list[Clause], innermost: Term) -> Term | None:
    for length in runs_of(clauses):
        run = clauses[:length]
        start = run.index(loops_in(run)[-1]) + 1
        sides = _Sides(run[:start])
        if is_shadowed(run) or any(sides.is_mixed(c) for c in run[:start] if not isinstance(c, Loop)):
            return None
        while start < length and term_of(run[start]).free <= sides.own | sides.outside:
            start += 1
        tests = [term_of(clause) for clause in run[start:]]
        for position, test in enumerate(tests):
            if sides.is_worth_unnesting(test, is_first=position == 0):
                later = tests[position + 1 :]
                beside = tests[:position], [each for each in later if not each.fallible]
                rest = comprehension([*(each for each in later if each.fallible), *clauses[length:]], innermost)
                return _union(run[:start], [sides.arranged(b, *beside) for b in sides.branches(test)], rest)
    return None


def _union(run: list[Clause], branches: list[tuple[list[Clause], list[Clause]]], rest: Term) -> Term:
    rows, row, readers = packed(run, bound_by(run))
    loop, member, position = numbered(Loop(row, rows))
    replacements = {var: substitute(reader, {row.id: member}) for var, reader in readers.items()} or {row.id: member}
    joins = [
        comprehension([*before, loop, *substituted(after, replacements)], build.single(loop.var))
        for before, after in branches
    ]
    found = build.concat(*joins) if len(joins) > 1 else joins[0]
    if any(term_of(clause).fallible for before, _ in branches for clause in before):
        found = build.where(build.exists(rows), found)  # with no rows, the test was never computed
    in_order = build.sort(loop.var, build.distinct(loop.var, found, [position]), [position], [False])
    return build.for_(loop.var, in_order, substitute(rest, replacements))


class _Sides:
    """The two sides of a join: the variables of the rows that are searched, and all the others."""

    def __init__(self, run: list[Clause]) -> None:
        self.own = bound_by(run)
        self.outside = frozenset().union(*(holding_variables(loop.source) for loop in loops_in(run)))

    def is_mixed(self, test: Term) -> bool:
        return bool(test.free & self.own) and not test.free <= self.own | self.outside

    def is_worth_unnesting(self, test: Term, is_first: bool) -> bool:
        *alternatives, last = build.operands(test, "or")
        if sides_of(last, self.own, self.outside) and all(a.free <= self.own | self.outside for a in alternatives):
            return False  # one index serves it as it is
        branches = [self.arranged(branch, [], []) for branch in self.branches(test)] if self.is_mixed(test) else []
        if not is_first and any(term_of(clause).fallible for before, _ in branches for clause in before):
            return False
        verdicts = [self._is_indexable(after) for _, after in branches]
        return True in verdicts and False not in verdicts

    def _is_indexable(self, clauses: list[Clause]) -> bool | None:
        """None if the clauses do not compare the two sides at all."""
        own = self.own | bound_by(clauses)
        mixed = [term_of(clause) for clause in clauses if not term_of(clause).free <= own | self.outside]
        return any(sides_of(test, own, self.outside) for test in mixed) if mixed else None

    def branches(self, test: Term, inner: frozenset[int] = frozenset()) -> list[list[Clause]]:
        """Lists of clauses, one of which has a run exactly when the test holds."""
        if not (isinstance(test, Op) and (self.is_mixed(test) or test.free & inner)):
            return [[test]]
        found: list[list[Clause]] = [[test]]
        if test.name == "or":
            found = []
            failed: list[Term] = []
            for operand in test.args:
                found += [[*failed, *branch] for branch in self.branches(operand, inner)]
                if not (self.is_mixed(operand) or operand.free & inner):
                    failed.append(build.not_(operand))  # it may be the guard of the next
        elif test.name == "and":
            found = self._all_of([self.branches(operand, inner) for operand in test.args]) or found
        elif test.name == "exists":
            found = self._some_member(test.args[0], inner) or found
        elif test.name == "eq" and (by_cases := self._by_cases(*test.args)):
            found = self.branches(by_cases, inner)
        return found if len(found) <= _MOST_BRANCHES else [[test]]

    def _by_cases(self, one: Term, other: Term) -> Term | None:
        """The equality without a choice in it between the two sides, as when a null row has no copied field."""
        for choice, rest in ((one, other), (other, one)):
            if isinstance(choice, If) and self.is_mixed(choice) and not self.is_mixed(choice.test):
                cases = (choice.test, choice.then), (build.not_(choice.test), choice.otherwise)
                return build.any_of(*(build.all_of(test, build.eq(value, rest)) for test, value in cases))
        return None

    def _some_member(self, collection: Term, inner: frozenset[int]) -> list[list[Clause]]:
        match collection:
            case Single():
                return [[]]
            case Where(test, body):
                return self._all_of([self.branches(test, inner), self._some_member(body, inner)])
            case For(_, source):
                var, (body,) = renamed(collection)
                return self._all_of([[[Loop(var, source)]], self._some_member(body, inner | var.free)])
        return [[build.exists(collection)]]

    def _all_of(self, parts: list[list[list[Clause]]]) -> list[list[Clause]]:
        """Every way to take a branch of each part; none if there are too many."""
        if prod(map(len, parts)) > _MOST_BRANCHES:
            return []
        return [list(chain.from_iterable(choice)) for choice in product(*parts)]

    def arranged(
        self, branch: list[Clause], earlier: list[Term], later: list[Term]
    ) -> tuple[list[Clause], list[Clause]]:
        """The clauses that can come before the loop over the rows, and those that must come after it."""
        before: list[Clause] = []
        after: list[Clause] = list(earlier)
        for clause in branch:
            must_wait = term_of(clause).free & (self.own | bound_by(after))
            (after if must_wait else before).append(clause)
        return before, [*after, *later]
