"""Set semantics. Duplicates are dropped only where they could be seen, which gives the same result.

Equality under sets ignores duplicates, so most steps can pass them on. That leaves copy-then-select
open to the index rewrite. Steps that count or look at order, and the final result, call in here.
"""

from vcptui.ir import build
from vcptui.ir.edit import edit_non_null, guarded, map_members, rearrange, with_fields
from vcptui.ir.terms import Term
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Collection, Map, Mixed, Node, children, is_sparse


def deduplicated(collection: Term) -> Term:
    """The collection without duplicate members, which stay open to later steps."""
    return rearrange(collection, lambda rows, var, view: build.distinct(var, rows, [view]))


def deduplicate_along(term: Term, path: Path) -> Term:
    """Deduplicate each collection that the path goes through.

    Equal members may differ in order or spelling ([1, 2] and [2, 1]; 1 and 1.0). Before a step that
    can tell them apart, all but the first must be gone.
    """
    for length, segment in enumerate(path):
        if segment is STAR:
            term = edit_non_null(
                term, path[:length], lambda c: deduplicated(c) if isinstance(c.type, Collection) else c
            )
    return term


def as_sets(root: Term) -> Term:
    """The value without duplicates at any depth."""
    done: dict[Term, Term] = {}

    def visit(term: Term) -> Term:
        if term not in done:
            plain = build.is_empty(term) or not _may_hold_duplicates(term.type)
            done[term] = term if plain else guarded(term, whole)
        return done[term]

    def whole(term: Term) -> Term:
        if isinstance(term.type, Mixed) or is_sparse(term.type):
            return build.reshape("dedupe", term)
        if isinstance(term.type, Map):
            return map_members(term, visit)
        if isinstance(term.type, Collection):
            inner = map_members(term, visit)
            var = build.variable_over(inner)
            return build.distinct(var, inner, [var])
        return with_fields(term, lambda fields: [(name, visit(value), slot) for name, value, slot in fields])

    return visit(root)


def _may_hold_duplicates(node: Node) -> bool:
    return isinstance(node, Collection | Mixed) or any(_may_hold_duplicates(n) for _, n in children(node))
