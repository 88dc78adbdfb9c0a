"""A loop over a union becomes a loop over each part, so that a later select reaches a product inside."""

from vcptui.ir import build
from vcptui.ir.edit import flat_map
from vcptui.ir.terms import Concat, For, Term, Where
from vcptui.ir.traverse import substitute, transform

_MOST_PARTS = 8
"""Each part gets its own copy of the loop's body."""


def open_unions(root: Term) -> Term:
    """Distribute a loop over a union of a few parts, if one of them nests loops."""

    def distribute(term: Term) -> Term:
        match term:
            case For(var, Concat(parts), body) if len(parts) <= _MOST_PARTS and any(map(_nests_loops, parts)):
                carried = body.free - var.free
                return build.concat(*(flat_map(p, lambda m: substitute(body, {var.id: m}), carried) for p in parts))
        return term

    return transform(root, distribute)


def _nests_loops(collection: Term) -> bool:
    if isinstance(collection, Where):
        return _nests_loops(collection.body)
    return isinstance(collection, For) and (collection.body.loops or bool(collection.free))
