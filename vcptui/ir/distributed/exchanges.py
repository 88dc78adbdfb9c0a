"""The terms on both sides of an exchange, for each operation that must see rows of several pieces together."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias, assert_never

from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.distributed.datasets import MEMBER, PLACE, WILD, Dataset, RangeSort, Shuffle, SpreadIndex
from vcptui.ir.distributed.requests import key_fields, keys_of
from vcptui.ir.edit import flat_map, map_members
from vcptui.ir.partition import PIECE, merged_groups, merged_states
from vcptui.ir.terms import Binder, Distinct, Fold, Group, Index, Sort, Term, Var, Window
from vcptui.ir.traverse import rebuild
from vcptui.language.schema import INTEGER, NUMERIC, Atom, Collection, Node, Tuple
from vcptui.language.windows import WINDOW_FUNCTIONS

KeyedBinder: TypeAlias = Distinct | Group | Fold | Window


class PieceWork(NamedTuple):
    """A collection that is made of each piece of a dataset by a term over PIECE. More can be added to the term."""

    source: Dataset
    term: Term

    def then(self, change: Callable[[Term], Term]) -> "PieceWork":
        """The work with one more operation on what it has made."""
        return PieceWork(self.source, change(self.term))


def as_is(dataset: Dataset) -> PieceWork:
    """No work yet."""
    return PieceWork(dataset, build.read_input(PIECE, Collection(dataset.member)))


def with_source(binder: Binder, source: Term) -> Term:
    """The same operation on another collection."""
    return rebuild(binder, [source, *binder.parts[1:]])


class Exchanges:
    """`finished` makes a dataset of the work that comes before an exchange."""

    def __init__(self, finished: Callable[[PieceWork], Dataset]) -> None:
        self._finished = finished

    def _rows(self, work: PieceWork, var: Var, keys: Sequence[Term], fields: dict[str, Term]) -> Dataset:
        row = build.record(key_fields(keys) | fields)
        return self._finished(work.then(lambda members: build.for_(var, members, build.single(row))))

    def sort(self, term: Sort, work: PieceWork) -> PieceWork:
        """The members in order, across all the pieces."""
        return _range_sorted(self._rows(work, term.var, term.keys, {MEMBER: term.var}), term.descending, None)

    def index(self, term: Index, work: PieceWork) -> SpreadIndex:
        """The index, with its rows shuffled by their keys."""
        has_wild_rows = term.wild is not build.FALSE
        keys = [build.if_(term.wild, build.NULL, key) for key in term.keys]  # a wild row's key may not be computed
        rows = self._rows(work, term.var, keys, {MEMBER: term.member} | ({WILD: term.wild} if has_wild_rows else {}))
        shuffled = Shuffle(rows, len(keys), has_wild_rows=has_wild_rows, member=rows.member)
        row = build.variable_over(arrived := as_is(shuffled).term)
        wild = build.get(row, WILD) if has_wild_rows else build.FALSE
        return SpreadIndex(shuffled, build.index(row, arrived, keys_of(row, len(keys)), build.get(row, MEMBER), wild))

    def by_key(self, term: KeyedBinder, work: PieceWork, in_order: bool) -> PieceWork:
        """Each piece reduces its rows as far as it can. They are shuffled, finished, and put back in order."""
        var, keys, fields = term.var, list(term.keys), {}
        finish: Callable[[Term], Term]
        match term:
            case Distinct():
                work, finish = work.then(partial(with_source, term)), partial(_first_of_each, len(keys))
            case Window():
                fields, finish = {"value": term.value}, partial(_windowed, term)
            case Group():
                work, finish = work.then(partial(with_source, term)), partial(_merged, merged_groups, len(keys))
            case Fold():
                work = work.then(lambda rows: build.fold(term.var, rows, term.key, term.folded, "partial"))
                finish = partial(_merged, partial(merged_states, term), len(keys))
            case _:
                assert_never(term)
        if isinstance(term, Group | Fold):
            var = build.variable_over(work.term)
            keys = _parts_of_key(var)
        rows = self._rows(work, var, keys, {MEMBER: var} | fields)
        in_order = in_order or _may_fail_after_shuffle(term)  # the first bad value is reported
        member, defers_failure = _with_place(rows.member), in_order and _streams(term)
        shuffle = Shuffle(rows, len(keys), adds_places=True, defers_failure=defers_failure, member=member)
        placed = as_is(shuffle).then(finish)
        return _range_sorted(self._finished(placed), [False], shuffle) if in_order else placed.then(_members)


def _may_fail_after_shuffle(term: KeyedBinder) -> bool:
    if not (isinstance(term, Window) and WINDOW_FUNCTIONS[term.function].takes == "number"):
        return False
    return not (isinstance(term.value.type, Atom) and term.value.type.kinds <= NUMERIC)


def _streams(term: KeyedBinder) -> bool:
    if isinstance(term, Window):
        return WINDOW_FUNCTIONS[term.function].running is not None
    return isinstance(term, Distinct)


def _parts_of_key(group: Term) -> list[Term]:
    key = build.get(group, "key")
    return build.key_parts(key, key.type)


def _members(rows: Term) -> Term:
    return map_members(rows, lambda row: build.get(row, MEMBER))


def _with_place(row: Node) -> Node:
    assert isinstance(row, Tuple)
    return replace(row, fields=row.fields | {PLACE: INTEGER})


def _range_sorted(rows: Dataset, descending: Sequence[bool], undoes: Shuffle | None) -> PieceWork:
    member = _with_place(rows.member)
    row = build.variable_over(piece := build.read_input(PIECE, Collection(member)))
    order = build.sort(row, piece, [*keys_of(row, len(descending)), build.get(row, PLACE)], [*descending, False])
    return as_is(RangeSort(rows, order, undoes, member=member)).then(_members)


def _at(place: Term, member: Term) -> Term:
    """A row that is to be sorted back to its place."""
    return build.record(key_fields([place]) | {MEMBER: member})


def _first_rows(key_count: int, rows: Term) -> Term:
    row = build.variable_over(rows)
    return build.distinct(row, rows, keys_of(row, key_count))


def _first_of_each(key_count: int, rows: Term) -> Term:
    return map_members(_first_rows(key_count, rows), lambda row: _at(build.get(row, PLACE), build.get(row, MEMBER)))


def _windowed(term: Window, rows: Term) -> Term:
    def placed(pair: Term) -> Term:
        row = build.get(pair, "member")
        result = build.record({"member": build.get(row, MEMBER), "result": build.get(pair, "result")})
        return _at(build.get(row, PLACE), result)

    row = build.variable_over(rows)
    keys, value = keys_of(row, len(term.keys)), build.get(row, "value")
    pairs = build.window(row, rows, keys, value, term.function, term.reach, term.site)
    return map_members(pairs, placed)


def _merged(merge: Callable[[Term], Term], key_count: int, rows: Term) -> Term:
    """Each group at the place of its first row."""
    row = build.variable_over(rows)
    places = build.index(row, _first_rows(key_count, rows), keys_of(row, key_count), build.get(row, PLACE), build.FALSE)

    def placed(group: Term) -> Term:
        return map_members(build.lookup(places, _parts_of_key(group)), lambda place: _at(place, group))

    return flat_map(merge(_members(rows)), placed)
