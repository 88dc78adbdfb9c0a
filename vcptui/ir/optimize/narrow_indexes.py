"""An index holds finished members, not rows, when a member does not depend on who looks it up."""

from vcptui.ir import build
from vcptui.ir.terms import For, Lookup, Single, Term
from vcptui.ir.traverse import substitute, transform


def narrow_indexes(root: Term) -> Term:
    """Make the members that lookups give when the index is built."""

    def narrow(term: Term) -> Term:
        match term:
            case For(var, Lookup(index, probes), Single(member)) if (
                member.free <= var.free and not member.fallible and not member.loops
            ):
                finished = substitute(member, {var.id: index.member})
                return build.lookup(build.index(index.var, index.source, index.keys, finished, index.wild), probes)
        return term

    return transform(root, narrow)
