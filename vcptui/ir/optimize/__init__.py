"""Rewrites that keep a term's value and make it cheaper, in the order that they run.

A rewrite may move work out of a loop, never into one.
"""

from collections.abc import Callable, Iterable

from vcptui.ir.optimize.dedupe_early import dedupe_early
from vcptui.ir.optimize.fold_aggregates import fold_aggregates
from vcptui.ir.optimize.forget_order import forget_order
from vcptui.ir.optimize.hoist_tests import hoist_tests
from vcptui.ir.optimize.index_joins import index_joins, index_joins_and_buckets
from vcptui.ir.optimize.keep_contenders import keep_contenders
from vcptui.ir.optimize.narrow_groups import narrow_groups
from vcptui.ir.optimize.narrow_indexes import narrow_indexes
from vcptui.ir.optimize.open_unions import open_unions
from vcptui.ir.optimize.pick_first import pick_first
from vcptui.ir.optimize.push_filters import push_filters
from vcptui.ir.optimize.reorder_joins import reorder_joins
from vcptui.ir.optimize.split_appended import split_appended
from vcptui.ir.optimize.stop_early import stop_early
from vcptui.ir.optimize.unnest_tests import unnest_tests
from vcptui.ir.terms import Term

_SIMPLIFICATIONS = (forget_order, open_unions, hoist_tests, dedupe_early)
REWRITES = (*_SIMPLIFICATIONS, index_joins)
"""For jq and SQL, whose text people read, and whose own planners do the rest."""
PYTHON_REWRITES = (
    *_SIMPLIFICATIONS,
    pick_first,
    push_filters,
    fold_aggregates,
    reorder_joins,
    unnest_tests,
    stop_early,
    index_joins_and_buckets,
    split_appended,
    keep_contenders,
)
_DROP_ROWS = (fold_aggregates, keep_contenders)
NARROWINGS = (narrow_indexes, narrow_groups)


def optimise(term: Term) -> Term:
    """The term for jq and SQL."""
    return _rewritten(term, REWRITES + NARROWINGS)


def optimise_for_python(term: Term, narrow: bool = True) -> Term:
    """Without `narrow`, indexes and groups hold whole rows, so that later steps can share them."""
    if narrow:
        return _rewritten(term, PYTHON_REWRITES + NARROWINGS)
    return _rewritten(term, [rewrite for rewrite in PYTHON_REWRITES if rewrite not in _DROP_ROWS])


def _rewritten(term: Term, rewrites: Iterable[Callable[[Term], Term]]) -> Term:
    for rewrite in rewrites:
        term = rewrite(term)
    return term
