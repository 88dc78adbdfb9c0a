"""An edited tuple need not follow its original's order of fields if all originals have one order."""

from vcptui.ir import build
from vcptui.ir.terms import Record, Term
from vcptui.ir.traverse import transform
from vcptui.language.schema import Tuple


def forget_order(root: Term) -> Term:
    """Give a fixed order of fields to each tuple whose schema is not shuffled."""

    def forget(term: Term) -> Term:
        if isinstance(term, Record) and term.like and isinstance(term.type, Tuple) and not term.type.shuffled:
            return build.record(dict(zip(term.names, term.values, strict=True)))
        return term

    return transform(root, forget)
