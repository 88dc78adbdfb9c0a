"""A group holds one field of each row, not the row, when that is all that is taken from it."""

from vcptui.ir import build
from vcptui.ir.terms import Binder, For, Get, Group, Single, Term, subterms
from vcptui.ir.traverse import substitute, transform


def narrow_groups(root: Term) -> Term:
    """Keep in each group only the field that is read from its members."""

    def narrow(term: Term) -> Term:
        if not (isinstance(term, For) and isinstance(group := term.source, Group)):
            return term
        rows = build.get(term.var, "members")
        inside = subterms(term.body)
        if any(isinstance(each, Binder) and each.var is term.var for each in inside):
            return term  # a pasted copy of this very grouping, whose members are another group's
        if any(term.var in each.parts and not isinstance(each, Get) for each in inside):
            return term
        match [each for each in inside if rows in each.parts]:
            case [For(var, source, Single(member)) as only] if (
                source is rows and member.free <= var.free and not member.fallible and not member.loops
            ):
                groups = build.group(group.var, group.source, group.key, substitute(member, {var.id: group.member}))
                narrowed = build.variable_over(groups)
                body = transform(term.body, lambda t: build.get(narrowed, "members") if t is only else t)
                return build.for_(narrowed, groups, substitute(body, {term.var.id: narrowed}))
        return term

    return transform(root, narrow)
