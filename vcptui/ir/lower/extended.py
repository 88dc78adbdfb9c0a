"""The steps beyond the algebra, except `apply`."""

from vcptui.ir import build
from vcptui.ir.edit import (
    add_field,
    edit_non_null,
    flat_map,
    keep_members,
    map_members,
    members,
    read,
    rearrange,
    rows_and_view,
    values_at,
)
from vcptui.ir.lower.conditions import holds
from vcptui.ir.lower.registry import RuleContext, rule
from vcptui.ir.lower.surroundings import Surroundings, edit_holders
from vcptui.ir.probes import Probe, Witnesses, keeps_nothing
from vcptui.ir.sets import as_sets
from vcptui.ir.terms import Site, Term, Var
from vcptui.ir.traverse import substitute
from vcptui.language import steps
from vcptui.language.errors import Refusal, choices_hint
from vcptui.language.infer import ROW
from vcptui.language.paths import STAR, parse_path
from vcptui.language.schema import TEXT, Map, Tuple, as_map, flagged, node_at
from vcptui.language.values import Semantics, brief


@rule(steps.Filter, keeps_nothing)
def filter_(step: steps.Filter, term: Term, context: RuleContext) -> Term:
    """A test in the loop over the members. A map goes by way of its entries."""

    def in_holder(around: Surroundings) -> Term:
        def passes(member: Term) -> Term:
            return holds(step.where, member, around)

        def filtered(whole: Term) -> Term:
            if not isinstance(whole.type, Map):
                return keep_members(whole, passes, around.carried)
            kept = keep_members(build.reshape("entries", whole), lambda entry: passes(build.get(entry, "value")))
            return build.reshape("from_entries", kept)

        return edit_non_null(around.holder, around.below[:-1], filtered, around.carried)

    return edit_holders(term, (*step.path, STAR), context, in_holder)


@rule(steps.Distinct)
def distinct(step: steps.Distinct, term: Term, context: RuleContext) -> Term:
    """With no keys given, the whole member is the key."""

    def first_of_each(rows: Term, var: Var, view: Term) -> Term:
        return build.distinct(var, rows, [read(view, parse_path(key)) for key in step.by or ["."]])

    return edit_non_null(context.deduplicate_along(term, step.path), step.path, lambda c: rearrange(c, first_of_each))


@rule(steps.Sort)
def sort(step: steps.Sort, term: Term, _: RuleContext) -> Term:
    """The rows are sorted, and the members are made of them afterwards."""

    def in_order(rows: Term, var: Var, view: Term) -> Term:
        keys = [read(view, parse_path(key.path)) for key in step.by]
        return build.sort(var, rows, keys, [key.descending for key in step.by])

    return edit_non_null(term, step.path, lambda collection: rearrange(collection, in_order))


@rule(steps.Limit)
def limit(step: steps.Limit, term: Term, context: RuleContext) -> Term:
    """A slice of the rows. Under sets, duplicates go first, so that they are not counted."""

    def limited(collection: Term) -> Term:
        span = (step.skip, step.count)
        return rearrange(context.deduplicated(collection), lambda rows, *_: build.reshape("slice", rows, span))

    return edit_non_null(context.deduplicate_along(term, step.path), step.path, limited)


@rule(steps.Number)
def number(step: steps.Number, term: Term, context: RuleContext) -> Term:
    """The rows are enumerated. Under sets, duplicates go first, so that they are not counted."""

    def numbered(collection: Term) -> Term:
        rows, var, view = rows_and_view(context.deduplicated(collection))

        def with_position(pair: Term) -> Term:
            member = substitute(view, {var.id: build.get(pair, "member")})
            return add_field(member, step.name, build.get(pair, "position"))

        return map_members(build.reshape("enumerate", rows), with_position)

    return edit_non_null(context.deduplicate_along(term, step.path), step.path, numbered)


@rule(steps.Entries)
def entries(step: steps.Entries, term: Term, _: RuleContext) -> Term:
    """One built-in operation, for tuples and maps alike."""
    return edit_non_null(term, step.path, lambda whole: build.reshape("entries", whole))


def _repeated_keys(step: steps.FromEntries, before: Term, _: Term, semantics: Semantics) -> Probe:
    def repeated(group: Term) -> Term:
        many = build.test(">", build.count(build.get(group, "members")), build.const(1))
        return build.where(many, build.single(build.get(group, "key")))

    def in_one(collection: Term) -> Term:
        rows, var, view = rows_and_view(as_sets(members(collection)) if semantics == "set" else members(collection))
        key = build.call("to-text", [read(view, parse_path(step.key))], TEXT, Site(0, ""), lenient=False)
        return flat_map(build.group(var, rows, key, build.TRUE), repeated)

    keys = flat_map(values_at(before, step.path), in_one)
    return Witnesses(keys, lambda key: f"the key {brief(key)} is repeated, and its last value wins")


@rule(steps.FromEntries, _repeated_keys)
def from_entries(step: steps.FromEntries, term: Term, context: RuleContext) -> Term:
    """Each member becomes a tuple {key, value}, and those become a map."""

    def entry(member: Term) -> Term:
        key = context.as_sets(read(member, parse_path(step.key)))
        return build.record({"key": key, "value": read(member, parse_path(step.value))})

    def as_object(collection: Term) -> Term:
        return build.reshape("from_entries", map_members(context.deduplicated(collection), entry))

    return edit_non_null(context.deduplicate_along(term, step.path), step.path, as_object)


@rule(steps.AsMap)
def to_map(step: steps.AsMap, term: Term, _: RuleContext) -> Term:
    """A cast: only the schema changes."""
    return edit_non_null(term, step.path, lambda t: build.cast(t, as_map(t.type)) if isinstance(t.type, Tuple) else t)


@rule(steps.AsTuple)
def to_tuple(step: steps.AsTuple, term: Term, context: RuleContext) -> Term:
    """A cast to the fields that are learned from the data."""
    if not isinstance(node_at(term.type, step.path), Map):
        return term
    learned = flagged(context.learn(values_at(term, step.path), ROW), nullable=False)
    return edit_non_null(term, step.path, lambda whole: build.cast(whole, learned))


@rule(steps.Attach)
def attach(step: steps.Attach, term: Term, context: RuleContext) -> Term:
    """A field whose value is the term of the other input."""
    if not step.input or step.input not in context.inputs:
        known = choices_hint(step.input, filter(None, context.inputs))
        raise Refusal(f"the session has no attached input {step.input}. {known}")
    return add_field(term, step.name, context.inputs[step.input])
