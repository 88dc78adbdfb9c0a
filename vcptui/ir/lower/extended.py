"""The steps beyond the algebra, except `apply`."""

from vcptui.ir import build
from vcptui.ir.edit import add_field, edit_there, keep_members, map_members, read, rearrange, rows_and_view, values_at
from vcptui.ir.lower.conditions import holds
from vcptui.ir.lower.registry import Setting, rule
from vcptui.ir.terms import Term, Var
from vcptui.ir.traverse import substitute
from vcptui.language import steps
from vcptui.language.errors import Refusal, choices_hint
from vcptui.language.infer import ROW
from vcptui.language.paths import parse_path
from vcptui.language.schema import Map, Tuple, as_map, flagged, node_at


@rule(steps.Filter)
def filter_(step: steps.Filter, term: Term, _: Setting) -> Term:
    def filtered(whole: Term) -> Term:
        if not isinstance(whole.type, Map):
            return keep_members(whole, lambda member: holds(step.where, member))
        kept = keep_members(build.reshape("entries", whole), lambda entry: holds(step.where, build.get(entry, "value")))
        return build.reshape("from_entries", kept)

    return edit_there(term, step.path, filtered)


@rule(steps.Distinct)
def distinct(step: steps.Distinct, term: Term, setting: Setting) -> Term:
    def first_of_each(rows: Term, var: Var, view: Term) -> Term:
        return build.distinct(var, rows, [read(view, parse_path(key)) for key in step.by or ["."]])

    return edit_there(setting.seal_along(term, step.path), step.path, lambda c: rearrange(c, first_of_each))


@rule(steps.Sort)
def sort(step: steps.Sort, term: Term, _: Setting) -> Term:
    def in_order(rows: Term, var: Var, view: Term) -> Term:
        keys = [read(view, parse_path(key.path)) for key in step.by]
        return build.sort(var, rows, keys, [key.descending for key in step.by])

    return edit_there(term, step.path, lambda collection: rearrange(collection, in_order))


@rule(steps.Limit)
def limit(step: steps.Limit, term: Term, setting: Setting) -> Term:
    def limited(collection: Term) -> Term:
        span = (step.skip, step.count)
        return rearrange(setting.sealed(collection), lambda rows, *_: build.reshape("slice", rows, span))

    return edit_there(setting.seal_along(term, step.path), step.path, limited)


@rule(steps.Number)
def number(step: steps.Number, term: Term, setting: Setting) -> Term:
    def numbered(collection: Term) -> Term:
        rows, var, view = rows_and_view(setting.sealed(collection))

        def with_position(pair: Term) -> Term:
            member = substitute(view, {var.id: build.get(pair, "member")})
            return add_field(member, step.name, build.get(pair, "position"))

        return map_members(build.reshape("enumerate", rows), with_position)

    return edit_there(setting.seal_along(term, step.path), step.path, numbered)


@rule(steps.Entries)
def entries(step: steps.Entries, term: Term, _: Setting) -> Term:
    return edit_there(term, step.path, lambda whole: build.reshape("entries", whole))


@rule(steps.FromEntries)
def from_entries(step: steps.FromEntries, term: Term, setting: Setting) -> Term:
    def entry(member: Term) -> Term:
        key = setting.as_sets(read(member, parse_path(step.key)))
        return build.record({"key": key, "value": read(member, parse_path(step.value))})

    def as_object(collection: Term) -> Term:
        return build.reshape("from_entries", map_members(setting.sealed(collection), entry))

    return edit_there(setting.seal_along(term, step.path), step.path, as_object)


@rule(steps.AsMap)
def to_map(step: steps.AsMap, term: Term, _: Setting) -> Term:
    return edit_there(term, step.path, lambda t: build.cast(t, as_map(t.type)) if isinstance(t.type, Tuple) else t)


@rule(steps.AsTuple)
def to_tuple(step: steps.AsTuple, term: Term, setting: Setting) -> Term:
    if not isinstance(node_at(term.type, step.path), Map):
        return term
    learned = flagged(setting.learn(values_at(term, step.path), ROW), nullable=False)
    return edit_there(term, step.path, lambda whole: build.cast(whole, learned))


@rule(steps.Attach)
def attach(step: steps.Attach, term: Term, setting: Setting) -> Term:
    if not step.input or step.input not in setting.inputs:
        known = choices_hint(step.input, filter(None, setting.inputs))
        raise Refusal(f"the session has no attached input {step.input}. {known}")
    return add_field(term, step.name, setting.inputs[step.input])
