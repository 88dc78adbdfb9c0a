"""From an optimised term to a distributed plan.

An operation on a whole list becomes a term before an exchange and a term after it, so generated Python does all but
the moving. Whatever fits no such rule is left to the driver, which gathers what that needs.
"""

from collections.abc import Collection as Some
from collections.abc import Sequence
from functools import cache, partial

from vcptui.ir import build
from vcptui.ir.distributed.datasets import (
    Appended,
    Balanced,
    Compute,
    Dataset,
    DistributedPlan,
    FromDriver,
    Gather,
    Join,
    Kept,
    Numbered,
    Purpose,
    Read,
    Reused,
    Shuffle,
    Sliced,
    SpreadIndex,
)
from vcptui.ir.distributed.exchanges import Exchanges, KeyedBinder, PieceWork, as_is, with_source
from vcptui.ir.distributed.requests import Unforeseeable, key_fields, keys_of, lookups_in, requests, row_wise_part
from vcptui.ir.edit import flat_map, keep_members
from vcptui.ir.partition import PIECE, Route, merged_states, without_other_inputs
from vcptui.ir.terms import (
    AssumePresent,
    Binder,
    Cast,
    Concat,
    Distinct,
    Fold,
    Folded,
    For,
    Group,
    If,
    Index,
    Input,
    Lookup,
    Op,
    Record,
    Single,
    Site,
    Sort,
    Term,
    Where,
    Window,
    use_counts,
)
from vcptui.ir.traverse import input_route, rebuild, transform
from vcptui.language.accumulators import COUNTING
from vcptui.language.functions.aggregates import SUM
from vcptui.language.schema import INTEGER, Collection, fields_of

MOST_ON_DRIVER = 10_000
"""A limit that reaches no further than this is finished on the driver."""


def distributed(optimised: Term, routes: Some[Route]) -> DistributedPlan:
    """The plan for a term whose value is only gone through once, given the routes of the tables that executors read."""
    planner = _Planner(optimised, routes)
    result = planner.output(optimised)
    return DistributedPlan(result, planner.gathers, planner.bottlenecks, planner.after_moving(optimised))


class _Planner:
    def __init__(self, root: Term, routes: Some[Route]) -> None:
        self.gathers: dict[str, Gather] = {}
        self.bottlenecks = 0
        self._routes = routes
        self._indexes_of_records: set[Term] = set()
        self._indexes_on_driver: set[Term] = set()
        self._uses = use_counts(root)
        self._above_tables = {route[:length] for route in routes for length in range(1, len(route))}
        self._exchanges = Exchanges(self._dataset)
        self._on_driver = cache(self._find_on_driver)
        self._on_pieces = cache(self._find_on_pieces)
        self._spread_index = cache(self._find_spread_index)

    def output(self, term: Term) -> Term:
        """The driver's term for a value that is only written out."""
        match term := self._opened(term):
            case Record(like=None):
                return rebuild(term, [self.output(value) for value in term.values])
            case If(test, then, otherwise):
                return rebuild(term, [self._on_driver(test), self.output(then), self.output(otherwise)])
            case Single(member):
                return build.single(self.output(member))
        work = self._on_pieces(term, True)
        return self._gathered(work, "output", term) if work else self._on_driver(term)

    def after_moving(self, root: Term) -> Term:
        """See `DistributedPlan`. The keys and the tests of an index are computed before its members are shuffled."""

        def change(term: Term) -> Term:
            if not isinstance(term, Index) or term not in self._indexes_of_records - self._indexes_on_driver:
                return term
            member = build.variable_over(members := build.read_input(PIECE, term.type))
            return build.index(member, members, [build.NULL for _ in term.keys], member, build.FALSE)

        return transform(root, change)

    def _opened(self, term: Term) -> Term:
        """A tuple of an input that holds tables, made anew of its fields, so that each table is met by its route."""
        if input_route(term) not in self._above_tables:
            return term
        return build.record({name: build.get(term, name) for name in fields_of(term.type)})

    def _gathered(self, work: PieceWork, purpose: Purpose, like: Term | None = None) -> Term:
        dataset = self._dataset(work)
        self.gathers[name := f"\0gather {len(self.gathers) + 1}"] = Gather(dataset, purpose)
        return build.read_input(name, (like or work.term).type)

    def _find_on_driver(self, term: Term) -> Term:
        """The term for a value that is needed in one place."""
        term = self._opened(term)
        if isinstance(term, Index):
            self._indexes_on_driver.add(term)
        if not term.free and (merged := self._merged(term)):
            return merged
        if not term.free and (work := self._on_pieces(term, True)):
            is_bounded = _is_columns_of_pivot(term)
            self.bottlenecks += not is_bounded
            return self._gathered(work, "merge" if is_bounded else "whole", term)
        if input_route(term):
            return term
        return rebuild(term, [self._on_driver(part) for part in term.parts])

    def _merged(self, term: Term) -> Term | None:
        """The term, if a few members from each piece are enough to finish it."""
        match term:
            case Fold(key=None) if any(f.accumulator.counts_distinct for f in term.folded) and self._over(term, False):
                return self._on_driver(_with_distinct_counted_apart(term))
            case Fold(key=None) if work := self._over(term, any(map(_sees_order, term.folded))):
                self.bottlenecks += any(each.accumulator.grows for each in term.folded)
                states = work.then(lambda rows: build.fold(term.var, rows, None, term.folded, "partial"))
                return merged_states(term, self._gathered(states, "merge"))
            case Op("count", (collection,)) if work := self._on_pieces(_without_members(collection), False):
                counts = self._gathered(work.then(lambda rows: build.single(build.count(rows))), "merge")
                return build.call(SUM.name, [counts], INTEGER, Site(0, ""), lenient=False)
            case Op("exists", (collection,)) if work := self._on_pieces(collection, False):
                return build.exists(self._gathered(work.then(_witness), "first"))
            case Op("slice", (source,), (skip, count)) if skip + count <= MOST_ON_DRIVER:
                first = partial(build.reshape, "slice", detail=(0, skip + count))
                if isinstance(source, Sort) and not self._looks_up(source) and (work := self._over(source, True)):
                    best = self._gathered(work.then(lambda rows: first(with_source(source, rows))), "merge")
                    return rebuild(term, [rebuild(source, [best, *map(self._on_driver, source.keys)])])
                if work := self._on_pieces(source, True):
                    return rebuild(term, [self._gathered(work.then(first), "first")])
        return None

    def _find_on_pieces(self, term: Term, in_order: bool) -> PieceWork | None:
        """How executors make a collection that has no free variables. None if it is for the driver.

        Unless it is needed `in_order`, no exchange is spent on that.
        """
        if isinstance(term, For) and term.fallible and self._uses[term] > 1 and (work := self._work(term, True)):
            return as_is(Kept(self._dataset(work), member=build.member_type(term)))
        return self._work(term, in_order)

    def _work(self, term: Term, in_order: bool) -> PieceWork | None:
        if not isinstance(term.type, Collection):
            return None
        if (route := input_route(term)) in self._routes:
            return as_is(Read(route, member=term.type.member))
        match term:
            case For() if work := self._over(term, in_order or term.body.fallible):  # the first bad value is reported
                return work.then(partial(with_source, term))
            case Where(test, body) if work := self._on_pieces(body, in_order):
                return work.then(partial(build.where, test))
            case If(test, then, otherwise) if not (term.type.nullable or term.type.optional):
                return self._appended([build.where(test, then), build.where(build.not_(test), otherwise)], in_order)
            case Concat(collections):
                return self._appended(collections, in_order)
            case AssumePresent(subject) | Cast(subject) if work := self._on_pieces(subject, in_order):
                return work.then(lambda rows: build.cast(rows, term.type))
            case Lookup(index, keys) if self._spread_index(index):
                asked = self._from_driver(build.single(build.record(key_fields(keys))))
                return asked.then(lambda rows: flat_map(rows, lambda row: build.lookup(index, keys_of(row, len(keys)))))
            case Sort() if not in_order:
                return self._on_pieces(term.source, False)
            case Sort() if work := self._over(term, True):
                return self._exchanges.sort(term, work)
            case Distinct() | Group() | Fold() | Window():
                return self._by_key(term, in_order)
            case Op():
                return self._reshaped(term, in_order)
        return None

    def _by_key(self, term: KeyedBinder, in_order: bool) -> PieceWork | None:
        if not (work := self._over(term, True)):
            return None
        if not term.keys and (isinstance(term, Group | Window) or (isinstance(term, Fold) and term.keeps_values)):
            self.bottlenecks += 1
        return self._exchanges.by_key(term, work, in_order)

    def _reshaped(self, term: Op, in_order: bool) -> PieceWork | None:
        source, member = term.args[0], build.member_type(term)
        match term.name:
            case "materialize" if work := self._on_pieces(source, True):
                return as_is(Reused(self._dataset(work), term.detail, member=member)) if term.detail else work
            case "enumerate" if work := self._on_pieces(source, True):
                return as_is(Numbered(self._dataset(work), member=member))
            case "slice" if sum(term.detail) > MOST_ON_DRIVER and (work := self._on_pieces(source, True)):
                first = work.then(lambda rows: build.reshape("slice", rows, (0, sum(term.detail))))
                return as_is(Sliced(self._dataset(first), *term.detail, member=member))
            case "contenders" if work := self._on_pieces(source, True):
                return work.then(lambda rows: rebuild(term, [rows]))
            case "pad":
                filler = build.where(build.not_(build.exists(source)), build.single(build.NULL))
                return self._appended([source, filler], in_order)
        return None

    def _appended(self, collections: Sequence[Term], in_order: bool) -> PieceWork | None:
        works = {each: self._on_pieces(each, in_order) for each in collections}
        if not any(works.values()):
            return None
        datasets = {each: self._dataset(work or self._from_driver(each)) for each, work in works.items()}
        member = build.member_type(build.concat(*collections))
        return as_is(Appended(tuple(datasets[each] for each in collections), member=member))

    def _from_driver(self, collection: Term) -> PieceWork:
        return as_is(FromDriver(self._on_driver(collection), member=build.member_type(collection)))

    def _over(self, binder: Binder, in_order: bool) -> PieceWork | None:
        """The binder's source on the executors. A small one is sent there if it is to be joined with a big one."""
        work = self._on_pieces(binder.source, in_order)
        return work or (self._from_driver(binder.source) if self._looks_up(binder) else None)

    def _looks_up(self, binder: Binder) -> bool:
        pending, seen = list(binder.parts[1:]), set()
        while pending:
            if (term := pending.pop()).free and term not in seen:
                if isinstance(term, Lookup) and not term.index.free and self._spread_index(term.index):
                    return True
                seen.add(term)
                pending += term.parts
        return False

    def _find_spread_index(self, index: Index) -> SpreadIndex | None:
        if not (work := self._over(index, True)):
            return None
        spread = self._exchanges.index(index, work)
        match spread.rows.source:
            case Compute(Read(), broadcast=broadcast) if not broadcast:
                self._indexes_of_records.add(index)
        return spread

    def _dataset(self, work: PieceWork) -> Dataset:
        if isinstance(work.term, Input):
            return work.source
        term, outside = without_other_inputs(work.term)
        indexes: dict[Term, str] = {value: name for name, value in outside.items() if isinstance(value, Index)}
        spread = {index: found for index in indexes if (found := self._spread_index(index))}
        keys = _requests_in(term, spread)
        rows = row_wise_part(work.term)
        if rows is not work.term and lookups_in(rows, spread):  # such joins are quicker in a stage of their own
            return self._dataset(self._after(rows, work))
        joined = {indexes[lookup.index] for lookup in keys}
        broadcast = {name: self._on_driver(value) for name, value in outside.items() if name not in joined}
        joins: dict[Lookup, Join] = {}
        source = work.source
        if keys and not isinstance(source, Shuffle):  # whose rows must stay with the others of their key
            source = Balanced(source, tuple(spread[lookup.index] for lookup in keys), member=source.member)

        def compute(part: Term) -> Compute:
            needed = tuple(joins[lookup] for lookup in lookups_in(part, spread) if lookup in joins)
            return Compute(source, part, broadcast, indexes, needed, rows is work.term, member=build.member_type(part))

        for lookup, asked in keys.items():
            joins[lookup] = Join(indexes[lookup.index], spread[lookup.index], compute(asked))
        return compute(term)

    def _after(self, part: Term, work: PieceWork) -> PieceWork:
        """The same work, on a dataset of its `part`."""
        made = as_is(self._dataset(PieceWork(work.source, part)))
        return made.then(lambda piece: transform(work.term, lambda term: piece if term is part else term))


def _requests_in(term: Term, indexes: Some[Term]) -> dict[Lookup, Term]:
    """The keys of each lookup, in the order that they can be answered, but for indexes whose keys cannot be told."""
    lookups = lookups_in(term, indexes)
    found = {}
    for number, lookup in enumerate(lookups):
        try:
            found[lookup] = requests(term, lookup, lookups[number:])
        except Unforeseeable:
            return _requests_in(term, [index for index in indexes if index is not lookup.index])
    return found


def _with_distinct_counted_apart(totals: Fold) -> Term:
    """The sets of all the pieces would meet on the driver. A shuffle counts distinct values without that."""
    kept = [each for each in totals.folded if not each.accumulator.counts_distinct]
    others = iter(keys_of(build.fold(totals.var, totals.source, None, kept), len(kept)))

    def counted(each: Folded) -> Term:
        values = keep_members(build.for_(totals.var, totals.source, each.values), build.is_not_null)
        return build.count(build.distinct(value := build.variable_over(values), values, [value]))

    results = [counted(each) if each.accumulator.counts_distinct else next(others) for each in totals.folded]
    return build.record(key_fields(results))


def _without_members(collection: Term) -> Term:
    """A collection of the same length. What is only counted is not computed, so it has no bad values."""
    match collection:
        case For(_, source, Single()):
            return _without_members(source)
        case For(_, first, body) | Where(first, body):
            return rebuild(collection, [first, _without_members(body)])
        case Concat(parts):
            return build.concat(*map(_without_members, parts))
        case Single():
            return build.single(build.TRUE)
    return collection


def _sees_order(folded: Folded) -> bool:
    return folded.accumulator is not COUNTING or folded.values.fallible


def _is_columns_of_pivot(term: Term) -> bool:
    source = term.source if isinstance(term, For) else term
    return isinstance(source, Distinct) and isinstance(source.source, Op) and source.source.name == "materialize"


def _witness(rows: Term) -> Term:
    return build.where(build.exists(rows), build.single(build.TRUE))
