"""Side queries that find out whether a step did less than a person would think."""

from collections.abc import Callable

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.edit import each_at, field_at, flat_map, members, read, rows_and_view, values_at
from vcptui.ir.query import Query
from vcptui.ir.terms import Site, Term
from vcptui.language import steps
from vcptui.language.paths import STAR, Path, field_name, parse_path, show_path
from vcptui.language.schema import TEXT
from vcptui.language.scope import place
from vcptui.language.values import Value, brief


class Probe(Struct, frozen=True):
    witnesses: Term
    """A collection that has a member if the warning is due."""
    message: Callable[[Value], str]
    """The warning, given the first witness."""
    all_clear: Term = build.FALSE
    """If this holds on any part of the data, the rest need not be looked at."""


def probe_of(query: Query) -> Probe | None:
    """The probe for the query's last step."""
    if query.previous is None:
        return None
    step, before, after = query.step, query.previous.term, query.term
    match step:
        case steps.Filter() | steps.Select() | steps.Subtract() | steps.Intersect():
            kept = (*step.path, STAR)
            return _nothing_left(before, kept, after, kept, f"it keeps nothing of {place(step.path)}")
        case steps.Join():
            found = (*step.path, step.name, STAR)
            return _nothing_left(before, step.path, after, found, f"nothing in {step.source} matches")
        case steps.Move():
            return _dropped(step, before)
        case steps.FromEntries():
            return _repeated_keys(step, query.previous)
    return None


def _has_any(term: Term, path: Path) -> Term:
    return build.exists(each_at(term, path, lambda _: build.single(build.TRUE)))


def _nothing_left(before: Term, had: Path, after: Term, has: Path, message: str) -> Probe:
    left = _has_any(after, has)
    due = build.all_of(build.not_(left), _has_any(before, had))
    return Probe(build.where(due, build.single(build.TRUE)), lambda _: message, left)


def _dropped(step: steps.Move, before: Term) -> Probe | None:
    depth = len(step.context)
    way = step.path[depth:]

    def lost(context: Term) -> Term:
        source = field_at(context, step.whole_source[depth:])
        if not step.takes_members:
            taken, lands = build.is_defined(source), _some_non_null(context, way)
        elif field_name(way) is None:
            taken, lands = build.exists(members(source)), _has_any(context, way)
        else:
            taken, lands = build.exists(members(source)), _some_non_null(context, way[:-1])
        return build.where(build.all_of(build.not_(lands), taken), build.single(build.TRUE))

    witnesses = each_at(before, step.context, lost)
    message = f"some values of {step.source} were dropped: they had no {show_path(step.path)} to go into"
    return None if build.is_empty(witnesses) else Probe(witnesses, lambda _: message)


def _some_non_null(term: Term, path: Path) -> Term:
    return build.exists(each_at(term, path, lambda v: build.where(build.is_not_null(v), build.single(build.TRUE))))


def _repeated_keys(step: steps.FromEntries, before: Query) -> Probe:
    def repeated(group: Term) -> Term:
        many = build.test(">", build.count(build.get(group, "members")), build.const(1))
        return build.where(many, build.single(build.get(group, "key")))

    def in_one(collection: Term) -> Term:
        rows, var, view = rows_and_view(before.finished(members(collection)))
        key = build.call("to-text", [read(view, parse_path(step.key))], TEXT, Site(0, ""), lenient=False)
        return flat_map(build.group(var, rows, key, build.TRUE), repeated)

    witnesses = flat_map(values_at(before.term, step.path), in_one)
    return Probe(witnesses, lambda key: f"the key {brief(key)} is repeated, and its last value wins")
