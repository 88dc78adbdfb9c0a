"""Rewrites that keep a term's value and make it cheaper, in the order that they run."""

from vcptui.ir.optimize.dedupe_early import dedupe_early
from vcptui.ir.optimize.forget_order import forget_order
from vcptui.ir.optimize.hoist_tests import hoist_tests
from vcptui.ir.optimize.index_joins import index_joins
from vcptui.ir.optimize.narrow_groups import narrow_groups
from vcptui.ir.optimize.narrow_indexes import narrow_indexes
from vcptui.ir.optimize.open_unions import open_unions
from vcptui.ir.terms import Term

REWRITES = (forget_order, open_unions, hoist_tests, dedupe_early, index_joins)
NARROWINGS = (narrow_indexes, narrow_groups)


def optimise(term: Term, narrow: bool = True) -> Term:
    """Without `narrow`, indexes and groups hold whole rows, so that later steps can share them."""
    for rewrite in REWRITES + (NARROWINGS if narrow else ()):
        term = rewrite(term)
    return term
