"""The shortcuts."""

from collections.abc import Iterator

from vcptui.ir import build
from vcptui.ir.edit import (
    Field,
    add_field,
    drop_fields,
    each_at,
    edit,
    edit_non_null,
    field_at,
    flat_map,
    guarded,
    if_defined,
    keep_members,
    map_members,
    members,
    read,
    rows_and_view,
    some_member,
    with_fields,
)
from vcptui.ir.lower.paper import copy, delete, paste
from vcptui.ir.lower.registry import RuleContext, rule
from vcptui.ir.probes import NothingLeft, Probe, Witnesses, keeps_nothing, places_at
from vcptui.ir.terms import Term
from vcptui.language import steps
from vcptui.language.paths import STAR, Path, field_name, nearest_member, parse_path, show_path
from vcptui.language.schema import Tuple


def _dropped_values(step: steps.Move, before: Term, *_: object) -> Probe | None:
    depth = len(step.context)
    way = step.path[depth:]

    def lost(context: Term) -> Term:
        source = field_at(context, step.whole_source[depth:])
        if not step.takes_members:
            taken, lands = build.is_defined(source), _some_non_null(context, way)
        elif field_name(way) is None:
            taken, lands = build.exists(members(source)), build.exists(places_at(context, way))
        else:
            taken, lands = build.exists(members(source)), _some_non_null(context, way[:-1])
        return build.where(build.all_of(build.not_(lands), taken), build.single(build.TRUE))

    witnesses = each_at(before, step.context, lost)
    message = f"some values of {step.source} were dropped: they had no {show_path(step.path)} to go into"
    return None if build.is_empty(witnesses) else Witnesses(witnesses, lambda _: message)


def _some_non_null(term: Term, path: Path) -> Term:
    return build.exists(each_at(term, path, lambda v: build.where(build.is_not_null(v), build.single(build.TRUE))))


@rule(steps.Move, _dropped_values)
def move(step: steps.Move, term: Term, context: RuleContext) -> Term:
    """A copy, and then a delete or a clear of the source."""
    copied, source = copy(step, term, context), show_path(step.whole_source)
    if step.takes_members:
        return clear(steps.Clear(source), copied, context)
    return delete(steps.Delete(source), copied, context)


@rule(steps.Clear)
def clear(step: steps.Clear, term: Term, _: RuleContext) -> Term:
    """An empty collection that keeps the schema of its members."""
    return edit_non_null(term, step.path, lambda collection: build.empty(build.member_type(collection)))


@rule(steps.Keep)
def keep(step: steps.Keep, term: Term, _: RuleContext) -> Term:
    """A new record, so its order of fields is the step's and not each original's."""
    return edit_non_null(term, step.path, lambda whole: build.record({n: build.get(whole, n) for n in step.names}))


@rule(steps.Pluck)
def pluck(step: steps.Pluck, term: Term, _: RuleContext) -> Term:
    """A read of the value takes the place of the member that holds it."""
    holder = nearest_member(step.path)
    return edit(term, holder, lambda member: read(member, step.path[len(holder) :]))


@rule(steps.Spread)
def spread(step: steps.Spread, term: Term, _: RuleContext) -> Term:
    """The inner fields all take the slot of their tuple."""

    def spread_out(fields: list[Field]) -> Iterator[Field]:
        for name, value, slot in fields:
            if name != step.path[-1]:
                yield name, value, slot
            elif isinstance(value.type, Tuple):
                yield from ((step.prefix + inner, build.get(value, inner), slot) for inner in value.type.fields)

    return edit_non_null(term, step.path[:-1], lambda parent: with_fields(parent, spread_out))


@rule(steps.Unnest)
def unnest(step: steps.Unnest, term: Term, _: RuleContext) -> Term:
    """A loop over the items within the loop over the members. To keep a member with none, they are padded with null."""
    holder = nearest_member(step.path)
    inside = step.path[len(holder) :]

    def repeat(member: Term) -> Term:
        def with_item(item: Term) -> Term:
            return edit(member, inside, lambda old: if_defined(old, lambda _: item))

        items = members(field_at(member, inside))
        return map_members(build.reshape("pad", items) if step.empty == "keep" else items, with_item, member.free)

    return edit_non_null(term, holder[:-1], lambda collection: flat_map(collection, repeat))


@rule(steps.Nest)
def nest(step: steps.Nest, term: Term, _: RuleContext) -> Term:
    """A grouping of the rows, whose members stay open to later steps."""

    def grouped(collection: Term) -> Term:
        rows, var, view = rows_and_view(collection)
        groups = build.group(var, rows, build.record({name: read(view, (name,)) for name in step.by}), var)
        rest = build.single(drop_fields(view, step.by))

        def group_tuple(group: Term) -> Term:
            keys = {name: field_at(group, ("key", name)) for name in step.by}
            return build.record(keys | {step.name: build.for_(var, build.get(group, "members"), rest)})

        return map_members(groups, group_tuple)

    return edit_non_null(term, step.path, grouped)


def _nothing_matches(step: steps.Join, before: Term, after: Term, _: object) -> Probe:
    matches = places_at(after, (*step.path, step.name, STAR))
    return NothingLeft(places_at(before, step.path), matches, f"nothing in {step.source} matches")


@rule(steps.Join, _nothing_matches)
def join(step: steps.Join, term: Term, _: RuleContext) -> Term:
    """A copy of the source that is filtered by equalities, which the optimiser turns into an index."""

    def put(target: Term, source: Term) -> Term:
        def with_matches(whole: Term) -> Term:
            def matches(member: Term) -> Term:
                pairs = [(read(member, parse_path(b)), read(whole, parse_path(a))) for a, b in step.on]
                return build.all_of(
                    *(build.is_not_null(theirs) for theirs, _ in pairs),
                    *(build.eq(build.assume_present(theirs), ours) for theirs, ours in pairs),
                )

            return add_field(whole, step.name, keep_members(members(source), matches, whole.free))

        return guarded(target, with_matches)

    return paste(step, term, put)


def _by_membership(step: steps.PasteStep, term: Term, wanted: bool) -> Term:
    def put(target: Term, source: Term) -> Term:
        def test(member: Term) -> Term:
            found = some_member(members(source), lambda other: build.eq(other, member), member.free)
            return found if wanted else build.not_(found)

        return guarded(target, lambda collection: keep_members(collection, test, source.free))

    return paste(step, term, put)


@rule(steps.Subtract, keeps_nothing)
def subtract(step: steps.Subtract, term: Term, _: RuleContext) -> Term:
    """A filter on there being no equal member in the source."""
    return _by_membership(step, term, wanted=False)


@rule(steps.Intersect, keeps_nothing)
def intersect(step: steps.Intersect, term: Term, _: RuleContext) -> Term:
    """A filter on there being an equal member in the source."""
    return _by_membership(step, term, wanted=True)
