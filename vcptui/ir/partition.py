"""Finding the part of a term that can be run on each piece of a table by itself."""

from collections import Counter
from typing import NamedTuple

from vcptui.ir import build
from vcptui.ir.edit import flat_map, map_members
from vcptui.ir.terms import Binder, For, Group, Op, Record, Term, subterms
from vcptui.ir.traverse import input_route, transform
from vcptui.language.schema import Atom, Tuple, walk

PARTIAL_RESULTS = "\0partial results"
"""The input that stands for the results of the pieces, one after the other."""


class Partition(NamedTuple):
    """A term, cut in two stages."""

    per_piece: Term
    """A collection, made from one piece of the table."""
    merge: Term
    """The whole result, made from PARTIAL_RESULTS."""


def split(root: Term, route: tuple[str, ...]) -> Partition | None:
    """The stages of a term over the table at `route`. None if there is nothing to gain."""
    terms = subterms(root)
    uses = Counter(part for term in terms for part in term.parts)
    readers = [t for t in terms for part in t.parts if not input_route(t) and _overlaps(input_route(part), route)]
    if len(readers) != 1 or not (part := _find(root, route, uses)):
        return None
    if part is not root and any(isinstance(node, Tuple) and node.origin for _, node in walk(part.type)):
        return None  # sending whole records from one process to the other costs more than reading them
    partials = build.read_input(PARTIAL_RESULTS, part.type)
    whole = _merged(partials) if isinstance(part, Group) else partials
    return Partition(part, transform(root, lambda term: whole if term is part else term))


def _overlaps(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    return bool(one) and one[: len(other)] == other[: len(one)]


def _goes_over(term: Term, route: tuple[str, ...]) -> bool:
    """Whether it does something with each record of the table, apart from all the others."""
    return input_route(term) == route or (isinstance(term, For) and _goes_over(term.source, route))


def _find(term: Term, route: tuple[str, ...], uses: Counter[Term]) -> Term | None:
    if term.free or uses[term] > 1:
        return None
    if isinstance(term, Group) and isinstance(term.member.type, Atom) and _goes_over(term.source, route):
        return term if uses[term.source] == 1 else None
    if isinstance(term, For) and _goes_over(term, route):
        return term
    if isinstance(term, Op) and term.name in ("slice", "exists"):
        return None  # these stop early
    below = term.parts[:1] if isinstance(term, Binder) else term.parts if isinstance(term, Record | Op) else ()
    return next(filter(None, (_find(each, route, uses) for each in below)), None)


def _merged(partial_groups: Term) -> Term:
    var = build.variable_over(partial_groups)

    def joined(group: Term) -> Term:
        members = flat_map(build.get(group, "members"), lambda each: each)
        return build.record({"key": build.get(group, "key"), "members": members})

    return map_members(build.group(var, partial_groups, build.get(var, "key"), build.get(var, "members")), joined)
