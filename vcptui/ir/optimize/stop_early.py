"""To find out whether a collection has a member, nothing is sorted, grouped or made."""

from vcptui.ir import build
from vcptui.ir.sharing import is_plain_map
from vcptui.ir.terms import Concat, Distinct, Group, Op, Sort, Term, Where
from vcptui.ir.traverse import transform


def stop_early(root: Term) -> Term:
    """The term with each `exists` asked of the least that answers it."""
    return transform(root, lambda t: _exists(t.args[0]) if isinstance(t, Op) and t.name == "exists" else t)


def _exists(collection: Term) -> Term:
    if isinstance(collection, Sort | Distinct | Group) or is_plain_map(collection):
        return _exists(collection.parts[0])
    if isinstance(collection, Where):
        return build.all_of(collection.test, _exists(collection.body))
    if isinstance(collection, Concat) and collection.free:  # a closed one is asked once, and may be vast as a tree
        return build.any_of(*map(_exists, collection.collections))
    return build.exists(collection)
