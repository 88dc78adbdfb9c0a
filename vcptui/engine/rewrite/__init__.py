"""Rewrites that keep a term's value and make it cheaper, in the order that they run."""

from vcptui.engine.rewrite.dedupe_early import dedupe_early
from vcptui.engine.rewrite.forget_order import forget_order
from vcptui.engine.rewrite.hoist_tests import hoist_tests
from vcptui.engine.rewrite.index_joins import index_joins
from vcptui.engine.rewrite.narrow_groups import narrow_groups
from vcptui.engine.rewrite.narrow_indexes import narrow_indexes
from vcptui.engine.rewrite.open_unions import open_unions
from vcptui.engine.terms import Term

REWRITES = (forget_order, open_unions, hoist_tests, dedupe_early, index_joins)
NARROWINGS = (narrow_indexes, narrow_groups)


def optimise(term: Term, narrow: bool = True) -> Term:
    """Without `narrow`, indexes and groups hold whole rows, so that later steps can share them."""
    for rewrite in REWRITES + (NARROWINGS if narrow else ()):
        term = rewrite(term)
    return term
