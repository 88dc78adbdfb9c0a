"""Where duplicates will be dropped anyway, a loop first drops the duplicates of the fields it uses.

Without this the paper's nest builds each group once for every member of the group.
"""

from vcptui.ir import build
from vcptui.ir.edit import field_at
from vcptui.ir.terms import Call, Distinct, For, Op, Single, Sort, Term, Var, Window, op_traits, subterms
from vcptui.ir.traverse import Clause, Loop, clauses_of, comprehension, multiplies, route_of, substitute, transform
from vcptui.language.schema import NUMERIC, Atom, Unknown


def dedupe_early(root: Term) -> Term:
    """Drop duplicates before the loops that multiply them, below each `Distinct`."""

    def rewrite(term: Term) -> Term:
        if not (isinstance(term, Distinct) and term.source.loops):
            return term
        clauses, innermost = clauses_of(term.source)
        if not (multiplies(term.source) or _members_multiply(clauses, innermost)):
            return term
        thinned, facts = _thin_loops(clauses, innermost)
        source = comprehension(thinned, innermost)
        if facts is not None and isinstance(innermost, Single):
            keys = [substitute(key, {term.var.id: innermost.member}) for key in term.keys]
            if facts <= {route_of(key) for key in keys}:
                return source  # every field that tells two runs apart is in the key
        return build.distinct(term.var, source, term.keys)

    return transform(root, rewrite)


def _members_multiply(clauses: list[Clause], innermost: Term) -> bool:
    """Whether making one member takes a loop over a whole other collection."""
    bound = frozenset(clause.var.id for clause in clauses if isinstance(clause, Loop))
    inner = [each for each in subterms(innermost) if isinstance(each, For)]
    return any(each.free & bound and each.source.free.isdisjoint(bound) for each in inner)


def _thin_loops(clauses: list[Clause], innermost: Term) -> tuple[list[Clause], set[object] | None]:
    """The clauses with each source deduplicated, and all the fields used (None if a loop was left)."""
    thinned = list(clauses)
    signatures: set[object] | None = set()
    for position, clause in enumerate(clauses):
        if not isinstance(clause, Loop):
            continue
        rest = comprehension(clauses[position + 1 :], innermost)
        facts = _facts(rest, clause.var)
        if all(map(_has_one_spelling, facts)) or not any(map(_sees_order_or_spelling, subterms(rest))):
            thinned[position] = Loop(clause.var, build.distinct(clause.var, clause.source, facts))
            if signatures is not None:
                signatures |= {route_of(part) for fact in facts for part in build.key_parts(fact, fact.type)}
        else:
            signatures = None
    shadowed = len({c.var for c in clauses if isinstance(c, Loop)}) < sum(isinstance(c, Loop) for c in clauses)
    return thinned, None if shadowed else signatures


def _facts(root: Term, var: Var) -> list[Term]:
    """All that `root` learns of the variable: fields, and whether fields are there."""
    facts: dict[Term, None] = {}
    seen, pending = set(), [root]
    while pending:
        term = pending.pop()
        if var.id not in term.free or term in seen:
            continue
        seen.add(term)
        asks = isinstance(term, Op) and term.name in ("is_not_null", "is_defined")
        start, names = route_of(term.parts[0] if asks else term)
        if start is not var:
            pending.extend(reversed(term.parts))
        elif isinstance(term, Op):
            facts[(build.is_not_null if term.name == "is_not_null" else build.is_defined)(field_at(var, names))] = None
        else:
            facts[field_at(var, names)] = None
    return list(facts)


def _has_one_spelling(fact: Term) -> bool:
    return isinstance(fact.type, Unknown) or (isinstance(fact.type, Atom) and not fact.type.kinds >= NUMERIC)


def _sees_order_or_spelling(term: Term) -> bool:
    if isinstance(term, Distinct):
        return list(term.keys) != build.key_parts(term.var, term.var.type)
    return isinstance(term, Call | Sort | Window) or (isinstance(term, Op) and op_traits(term.name).sees_order)
