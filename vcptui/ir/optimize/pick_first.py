"""A function that picks a member by its position picks the row, and only that one member is made.

Otherwise a shared list whose members take something from the outer row would be made anew for each.
"""

from functools import partial

from vcptui.ir import build
from vcptui.ir.edit import guarded, rearrange, rows_and_view
from vcptui.ir.terms import Call, Distinct, Term, Var
from vcptui.ir.traverse import substitute, transform
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import flagged


def pick_first(root: Term) -> Term:
    """The term with such calls moved inside the making of members."""

    return transform(root, _pick)


def _distinct_rows(members: Distinct, rows: Term, row: Var, member: Term) -> Term:
    return build.distinct(row, rows, [substitute(key, {members.var.id: member}) for key in members.keys])


def _pick(term: Term) -> Term:
    if not (isinstance(term, Call) and FUNCTIONS[term.function].picks_by_position and term.args[0].free):
        return term
    collection, *arguments = term.args
    if isinstance(sets := collection, Distinct):
        collection = rearrange(sets.source, partial(_distinct_rows, sets))
    rows, row, member = rows_and_view(collection)
    if member.fallible or member.free <= row.free:
        return term
    box = build.record({"row": row})  # so that a null row is not taken for none
    boxes = build.for_(row, rows, build.single(box))
    picked = build.call(term.function, [boxes, *arguments], flagged(box.type, nullable=True), term.site, term.lenient)
    return guarded(picked, lambda found: substitute(member, {row.id: build.get(found, "row")}))
