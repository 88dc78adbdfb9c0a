"""What it says of one collection that another has a member, or has none.

A later step's collection is mostly an earlier one's with more clauses. So a few runs answer for a long
session, where a run for each step would be quadratic.
"""

from collections.abc import Iterator
from typing import TypeAlias

from vcptui.ir.sharing import is_plain_map
from vcptui.ir.terms import Distinct, Group, Op, Single, Sort, Term, Window
from vcptui.ir.traverse import Clause, Loop, clauses_of

_Demands: TypeAlias = frozenset[Clause]
"""Loops and tests that must all be met for a collection to have a member."""


class KnownEmptiness:
    """The answers so far, for collections without free variables."""

    def __init__(self) -> None:
        self._met: set[_Demands] = set()
        self._unmet: set[_Demands] = set()

    def has_member(self, collection: Term) -> bool | None:
        """None if the answers so far do not tell."""
        levels = list(_levels(collection))
        if any(levels[0] <= met for met in self._met):
            return True
        return False if any(unmet <= level for unmet in self._unmet for level in levels) else None

    def record(self, collection: Term, has_member: bool) -> None:
        """Take in one more answer."""
        levels = list(_levels(collection))
        if has_member:
            self._met.update(levels)
        else:
            self._unmet.add(levels[0])


def _levels(collection: Term) -> Iterator[_Demands]:
    """The collection's own demands, then those of the collection that it is made from, and so on."""
    while True:
        while (
            isinstance(collection, Sort | Distinct | Group | Window)
            or is_plain_map(collection)
            or _is(collection, "enumerate", "materialize")
        ):
            collection = collection.parts[0]
        clauses, innermost = clauses_of(collection)
        yield frozenset(clauses if isinstance(innermost, Single) else [*clauses, innermost])
        loop = next((clause for clause in clauses if isinstance(clause, Loop)), None)
        if not (loop or _is(innermost, "slice")):
            return
        collection = loop.source if loop else innermost.parts[0]


def _is(term: Term, *operations: str) -> bool:
    return isinstance(term, Op) and term.name in operations
