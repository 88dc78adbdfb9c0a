"""Where the rows of a group are only counted, summed and the like, each aggregate keeps an accumulator instead.

The aggregates of one whole list are folded together too, so that they take one pass over it.
"""

from collections.abc import Callable

from msgspec import Struct
from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.terms import (
    AssumePresent,
    Binder,
    Call,
    Const,
    Distinct,
    Folded,
    For,
    Group,
    Op,
    Record,
    Single,
    Sort,
    Term,
    Var,
    subterms,
)
from vcptui.ir.traverse import is_filter, rebuild, substitute, transform
from vcptui.language.accumulators import COLLECTING, COUNTING, Accumulator
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import Atom, Collection

_MOST_PASSES = 4
"""An aggregate may need the result of another, and then needs a pass of its own."""


def fold_aggregates(root: Term) -> Term:
    """The term with groups and lists folded, where that can be done."""
    root = transform(root, _fold_groups)
    for _ in range(_MOST_PASSES):
        if (folded := _fold_whole_lists(root)) is root:
            break
        root = folded
    return root


class _Aggregate(Struct, frozen=True):
    """A term that is a function of `values` of each `row` in `rows`."""

    term: Call | Op
    rows: Term
    row: Var
    values: Term

    @property
    def accumulator(self) -> Accumulator:
        if isinstance(self.term, Op):
            return COUNTING
        declared = FUNCTIONS[self.term.function].accumulators if len(self.term.args) == 1 else ()
        return next((each for each in declared if each.suits(build.member_type(self.values))), COLLECTING)

    def folded(self, row: Term) -> Folded:
        values = substitute(self.values, {self.row.id: row})
        result = self.term.args[0].type if self.accumulator is COLLECTING else self.term.type
        return Folded(values, self.accumulator, result)

    def replacement(self, result: Term, folded: Folded) -> Term:
        if folded.values.fallible:
            result = build.reshape("unless_failed", result)
        return rebuild(self.term, [result, *self.term.args[1:]]) if self.accumulator is COLLECTING else result

    def has_constant_arguments(self) -> bool:
        return not any(argument.free for argument in self.term.args[1:])


def _aggregate(term: Term) -> _Aggregate | None:
    is_call = isinstance(term, Call) and FUNCTIONS[term.function].takes == "collection"
    if not (isinstance(term, Call | Op) and (is_call or (isinstance(term, Op) and term.name == "count"))):
        return None
    if isinstance(collection := term.args[0], For):
        return _Aggregate(term, collection.source, collection.var, collection.body)
    row = build.variable_over(collection)
    return _Aggregate(term, collection, row, build.single(row)) if isinstance(collection.type, Collection) else None


def _results(aggregates: list[_Aggregate], row: Term) -> tuple[list[Folded], Callable[[Term], dict[Term, Term]]]:
    """What to fold, each thing once; and, given the tuple of the results, what stands for each aggregate."""
    wanted = [each.folded(row) for each in aggregates]
    places: dict[tuple[Term, Accumulator], int] = {}
    folds: list[Folded] = []
    for each in wanted:
        if places.setdefault((each.values, each.accumulator), len(folds)) == len(folds):
            folds.append(each)

    def replacements(results: Term) -> dict[Term, Term]:
        return {
            aggregate.term: aggregate.replacement(build.get(results, str(places[each.values, each.accumulator])), each)
            for aggregate, each in zip(aggregates, wanted, strict=True)
        }

    return folds, replacements


def _fold_groups(term: Term) -> Term:
    chain = down_to_group(term) if isinstance(term, For) else []
    if not chain or not isinstance(group := chain.pop(), Group):
        return term
    binders = [link for link in chain if isinstance(link, Binder)]
    if is_filter(term):
        return term  # its members are still groups, so it is folded with the loop over it
    found = [_aggregates_over_members(link, group) for link in binders]
    if None in found:
        return term
    folds, replacements = _results([each for some in found for each in some or ()], group.member)
    key, wrapped = unwrapped_key(group.key)
    folded: Term = build.fold(group.var, group.source, key, folds)
    var = build.variable_over(folded)
    results = replacements(var)
    for link in reversed(chain):
        if isinstance(link, Binder):
            known = {**results, build.get(link.var, "key"): wrapped(build.get(var, "key")), link.var: var}
            folded = rebuild(replace(link, var=var), [folded, *(_replaced(p, link.var, known) for p in link.parts[1:])])
        else:
            folded = rebuild(link, [folded])
    return folded


def unwrapped_key(key: Term) -> tuple[Term, Callable[[Term], Term]]:
    """A key of one field as that field, which saves a tuple for each group; and the way back."""
    if isinstance(key, Record) and key.like is None and len(key.names) == 1 and isinstance(key.values[0].type, Atom):
        return key.values[0], lambda value: build.record({key.names[0]: value})
    return key, lambda value: value


def down_to_group(term: Term) -> list[Term]:
    """The loop, and what it goes over, for as long as that only reorders or thins out the same members."""
    chain = [term]
    while True:
        chain.append(source := chain[-1].parts[0])
        is_slice = isinstance(source, Op) and source.name == "slice"
        if not (isinstance(source, Sort | Distinct) or is_slice or is_filter(source)):
            return chain


def _aggregates_over_members(link: Binder, group: Group) -> list[_Aggregate] | None:
    """None if the binder does anything else with the members of its groups."""
    members, key = build.get(link.var, "members"), build.get(link.var, "key")
    pending = [link.parts[1].parts[0]] if is_filter(link) else list(link.parts[1:])
    found, seen = [], {key}
    while pending:
        term = pending.pop()
        if term in seen or link.var.id not in term.free:
            continue
        seen.add(term)
        if (aggregate := _aggregate(term)) and aggregate.rows is members and _is_of_one_row(aggregate, group):
            found.append(aggregate)
        elif term is link.var or (isinstance(term, Binder) and term.var is link.var):
            return None
        else:
            pending += term.parts
    return found


def _is_of_one_row(aggregate: _Aggregate, group: Group) -> bool:
    outer = aggregate.values.free - aggregate.row.free
    return outer <= group.free - group.var.free and aggregate.has_constant_arguments() and _needs_no_guard(aggregate)


def _needs_no_guard(aggregate: _Aggregate) -> bool:
    """Whether it can be computed before the tests around it: it assumes nothing but of its own row."""
    assumed = (each for each in subterms(aggregate.values) if isinstance(each, AssumePresent))
    return all(each.free - aggregate.term.free for each in assumed)


def _replaced(root: Term, var: Var, known: dict[Term, Term]) -> Term:
    done = dict(known)

    def visit(term: Term) -> Term:
        if var.id not in term.free:
            return term
        if term not in done:
            done[term] = rebuild(term, [visit(part) for part in term.parts])
        return done[term]

    return visit(root)


def _fold_whole_lists(root: Term) -> Term:
    closed = [
        each for term in subterms(root) if not term.free and (each := _aggregate(term)) and _is_worth_folding(each)
    ]
    terms = {each.term for each in closed}
    by_list: dict[Term, list[_Aggregate]] = {}
    for each in closed:
        if terms.isdisjoint(subterms(*each.term.parts)):
            by_list.setdefault(each.rows, []).append(each)
    known: dict[Term, Term] = {}
    for rows, aggregates in by_list.items():
        row = build.variable_over(rows)
        folds, replacements = _results(aggregates, row)
        known |= replacements(build.fold(row, rows, None, folds))
    return transform(root, lambda term: known.get(term, term)) if known else root


def _is_worth_folding(aggregate: _Aggregate) -> bool:
    if isinstance(aggregate.rows, Const | Single) or not _needs_no_guard(aggregate):
        return False
    if aggregate.accumulator is COUNTING:
        return not aggregate.values.loops  # else its parts are counted without being gone through
    return aggregate.accumulator is not COLLECTING
