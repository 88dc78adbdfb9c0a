"""Where only the first or last few rows of each key are used, the others are dropped as they are read.

That is how people ask for the latest event of each user, or the three best sales of each shop, in any of several ways.
The sort, the group or the window then runs as it was written, on the rows that are left.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from vcptui.ir import build
from vcptui.ir.edit import keep_members, map_members
from vcptui.ir.optimize.fold_aggregates import down_to_group
from vcptui.ir.terms import (
    Binder,
    Call,
    Const,
    Distinct,
    Fold,
    For,
    Group,
    Op,
    Quota,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    use_counts,
)
from vcptui.ir.traverse import is_filter, is_made_from_input, rebuild, substitute, transform
from vcptui.language.accumulators import Accumulator
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import Atom
from vcptui.language.windows import WINDOW_FUNCTIONS

_MOST_KEPT = 1000
"""Of each key. A row takes its place among them by moving the others."""


class _Ends(NamedTuple):
    """How many members of a list are used, at each of its ends."""

    front: int = 0
    back: int = 0


class _Order(NamedTuple):
    """What decides first between the rows of one key."""

    rank: Term
    is_descending: bool

    def quota(self, ends: _Ends, firsts: int = 0) -> Quota:
        lowest, highest = ends[::-1] if self.is_descending else ends
        return Quota(firsts, lowest, highest)


def keep_contenders(root: Term) -> Term:
    """The term with the rows of such sorts, groups and windows thinned out."""
    shared = {term for term, uses in use_counts(root).items() if uses > 1}

    def thin(term: Term) -> Term:
        if term.free or not isinstance(term, Binder) or term.source in shared:
            return term
        match term:
            case Distinct():
                return _with_sort_thinned(term, term.keys, _Ends(front=1)) or term
            case Fold() if all(isinstance(each, Single) and not each.fallible for each in term.values):
                ends = _all_ends(_picked_by(each.accumulator) for each in term.folded)
                return (ends and _with_sort_thinned(term, term.keys, ends)) or term
            case For(var, Window() as window, Where(test)) if not test.fallible and (most := _last_place(var, test)):
                thinned = _thinned_window(window, most)
                return rebuild(term, [thinned, term.body]) if thinned else term
            case For() if not is_filter(term) and isinstance((chain := down_to_group(term))[-1], Group):
                return (shared.isdisjoint(chain[1:]) and _with_groups_thinned(chain)) or term
        return term

    return transform(root, thin)


def _contenders(var: Var, rows: Term, keys: Sequence[Term], rank: Term, quota: Quota) -> Term | None:
    """The rows that may be needed, if they are read from a table. The keys and the rank are in terms of `var`."""
    can_rank = rank is build.NULL or (isinstance(rank.type, Atom) and not rank.type.optional)
    if not (is_made_from_input(rows) and can_rank and max(quota) <= _MOST_KEPT):
        return None
    fields = {str(position): key for position, key in enumerate(keys or [build.NULL])}
    entry = build.record(fields | {"rank": rank, "member": var})
    return build.reshape("contenders", map_members(rows, lambda row: substitute(entry, {var.id: row})), quota)


def _order_within(ordered: Sort, row: Term, keys: Sequence[Term]) -> _Order | None:
    """In terms of `row`. None if rows with the same keys tie."""
    ranks = (substitute(key, {ordered.var.id: row}) for key in ordered.keys)
    return next((_Order(*each) for each in zip(ranks, ordered.descending, strict=True) if each[0] not in keys), None)


def _with_sort_thinned(user: Binder, keys: Sequence[Term], ends: _Ends) -> Term | None:
    """`user` takes only the `ends` of each key's rows from a sort. The first always counts, as it places its key."""
    ordered = user.source
    if not isinstance(ordered, Sort) or any(part.fallible for part in user.parts[1:]):
        return None
    if not (order := _order_within(ordered, user.var, keys)):
        return None
    may_fail = [substitute(key, {ordered.var.id: user.var}) for key in ordered.keys if key.fallible]
    if may_fail not in ([], [order.rank]):  # the rank alone is still worked out for every row, in the same order
        return None
    quota = order.quota(ends._replace(front=max(1, ends.front)))
    rows = _contenders(user.var, ordered.source, keys, order.rank, quota)
    return rows and rebuild(user, [rebuild(ordered, [rows, *ordered.parts[1:]]), *user.parts[1:]])


def _picked_by(accumulator: Accumulator) -> _Ends | None:
    return accumulator.picks and _Ends(front=int(accumulator.picks == "first"), back=int(accumulator.picks == "last"))


def _all_ends(uses: Iterable[_Ends | None]) -> _Ends | None:
    """None if there is no use, or one that is not of the ends."""
    every = list(uses)
    known = [each for each in every if each]
    return _Ends(*map(max, zip(*known, strict=True))) if known and known == every else None


def _last_place(var: Var, test: Term) -> int | None:
    """The highest result of a window that passes the test, if there is one."""
    match test:
        case Op("and", tests):
            return next(filter(None, (_last_place(var, each) for each in tests)), None)
        case Op(name, (result, Const(int(most))), detail) if name == "eq" or (name == "test" and detail in ("<", "<=")):
            return most if result is build.get(var, "result") and most > 0 else None
    return None


def _thinned_window(window: Window, most: int) -> Term | None:
    """A row that is not among the first so many of its key stays outside them, since all those are kept."""
    function = WINDOW_FUNCTIONS[window.function]
    if function.gives == "position":
        return _with_sort_thinned(window, window.keys, _Ends(front=most))
    if function.gives != "rank" or any(part.fallible for part in window.parts[1:]):
        return None
    var, value = window.var, window.value
    ranked = keep_members(window.source, lambda row: build.is_not_null(substitute(value, {var.id: row})))
    rows = _contenders(var, ranked, window.keys, value, _Order(value, function.is_descending).quota(_Ends(front=most)))
    return rows and rebuild(window, [rows, *window.parts[1:]])


def _with_groups_thinned(chain: list[Term]) -> Term | None:
    """`chain` leads from a loop down to its groups."""
    *links, group = chain
    assert isinstance(group, Group)
    uses = [use for link in links if isinstance(link, Binder) for use in _uses_of_members(link, group)]
    ends, orders = _all_ends(ends for ends, _ in uses), {order for _, order in uses}
    thinned = _thinned_group(group, ends, orders.pop()) if ends and len(orders) == 1 else None
    for link in reversed(links):
        thinned = thinned and rebuild(link, [thinned, *link.parts[1:]])
    return thinned


def _thinned_group(group: Group, ends: _Ends, order: _Order | None) -> Term | None:
    """`order` is that which the members are put in, if any."""
    if group.member.fallible or (order and order.rank.fallible):
        return None
    if order:
        rows = _contenders(group.var, group.source, group.keys, order.rank, order.quota(ends, firsts=1))
    elif isinstance(group.source, Sort) or ends.back:
        return _with_sort_thinned(group, group.keys, ends)
    else:
        rows = _contenders(group.var, group.source, group.keys, build.NULL, Quota(firsts=max(1, ends.front)))
    return rows and rebuild(group, [rows, *group.parts[1:]])


def _uses_of_members(link: Binder, group: Group) -> Iterator[tuple[_Ends | None, _Order | None]]:
    """For each: the ends that it takes, or None if it is of another kind, and the order that it first puts them in."""
    members = build.get(link.var, "members")
    pending = [link.parts[1].parts[0]] if is_filter(link) else list(link.parts[1:])
    seen = {build.get(link.var, "key")}
    while pending:
        term = pending.pop()
        if term in seen or link.var.id not in term.free:
            continue
        seen.add(term)
        ends, rows, others = _ends_taken(term)
        if ends and rows is members:
            yield ends, None
        elif ends and isinstance(rows, Sort) and rows.source is members and _is_by_the_row_alone(rows):
            order = _order_within(rows, group.member, group.keys)
            yield order and ends, order
        elif term is link.var or (isinstance(term, Binder) and term.var is link.var):
            yield None, None
        else:
            others = term.parts
        pending += others


def _is_by_the_row_alone(ordered: Sort) -> bool:
    return all(key.free <= ordered.var.free and not key.fallible for key in ordered.keys)


def _ends_taken(term: Term) -> tuple[_Ends | None, Term, Sequence[Term]]:
    """What the term takes of a list, that list, and what it makes of each member."""
    match term:
        case Op("slice", (rows,), (skip, count)):
            ends: _Ends | None = _Ends(front=skip + count)
        case Call(function, (rows,)):
            ends = _all_ends(map(_picked_by, FUNCTIONS[function].accumulators))
        case _:
            return None, term, ()
    if isinstance(rows, For) and isinstance(rows.body, Single) and not rows.body.fallible:
        return ends, rows.source, [rows.body]
    return ends, rows, ()
