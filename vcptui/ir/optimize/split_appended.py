"""Work on tables that were appended to each other moves into each table.

Each is then decoded no further than that work needs, and can be cut into pieces. The union's own schema has no layout.
"""

from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.edit import flat_map, map_members
from vcptui.ir.terms import Concat, Fold, For, Get, Term, subterms
from vcptui.ir.traverse import is_made_from_input, rebuild, substitute, transform
from vcptui.language.accumulators import COUNTING

MOST_PARTS = 8
"""Each gets its own copy of the work."""


def split_appended(root: Term) -> Term:
    """The term with its loops over such unions distributed, and its folds given only the fields that they read."""

    def split(term: Term) -> Term:
        if not (isinstance(term, For | Fold) and isinstance(union := term.source, Concat) and not term.free):
            return term
        if len(union.collections) > MOST_PARTS or not all(map(is_made_from_input, union.collections)):
            return term
        if isinstance(term, Fold):
            return _narrowed(term, union)
        if term.body.loops:  # a copy of it would make its indexes again
            return term
        return build.concat(
            *(flat_map(part, lambda row: substitute(term.body, {term.var.id: row})) for part in union.collections)
        )

    return transform(root, split)


def _narrowed(term: Fold, union: Concat) -> Term:
    only_counted = COUNTING, build.single(term.var)
    read = [term.key or build.NULL, *(f.values for f in term.folded if (f.accumulator, f.values) != only_counted)]
    uses = [each for each in subterms(*read) if term.var in each.parts]
    names = [each.name for each in uses if isinstance(each, Get)]
    if term.var in read or len(names) < len(uses):
        return term

    def fields_read(row: Term) -> Term:
        return build.record({name: build.get(row, name) for name in names})

    rows = build.concat(*(map_members(part, fields_read) for part in union.collections))
    var = build.variable_over(rows)
    return rebuild(replace(term, var=var), [rows, *(substitute(part, {term.var.id: var}) for part in term.parts[1:])])
