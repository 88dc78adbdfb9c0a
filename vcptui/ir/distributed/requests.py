"""Which keys a term will look up in an index, as a term that can run before the index is at hand."""

from collections.abc import Collection as Some
from collections.abc import Iterable, Sequence
from functools import cache

from vcptui.ir import build
from vcptui.ir.partition import PIECE
from vcptui.ir.terms import Binder, Cast, For, If, Index, Input, Lookup, MapValues, Op, Term, Where, subterms


class Unforeseeable(Exception):
    """The keys depend on what the lookup itself, or a later one, finds."""


def key_fields(keys: Sequence[Term]) -> dict[str, Term]:
    """The keys as the fields of a row of an exchange."""
    return {str(number): key for number, key in enumerate(keys)}


def keys_of(row: Term, count: int) -> list[Term]:
    """The reverse of `key_fields`."""
    return [build.get(row, str(number)) for number in range(count)]


def lookups_in(root: Term, indexes: Some[Term]) -> list[Lookup]:
    """The lookups in these indexes, in the order that they are first reached."""
    found: list[Lookup] = []

    @cache
    def visit(term: Term) -> None:
        if isinstance(term, Index) and not term.free:
            return  # it is made elsewhere
        for part in term.parts:
            visit(part)
        if isinstance(term, Lookup) and term.index in indexes:
            found.append(term)

    visit(root)
    return found


def row_wise_part(root: Term) -> Term:
    """The largest part through which alone the term reads its piece, and which treats each row of that by itself."""

    @cache
    def reads_piece(term: Term) -> bool:
        return term.name == PIECE if isinstance(term, Input) else any(map(reads_piece, term.parts))

    def visit(term: Term) -> Term:
        reading = list(filter(reads_piece, term.parts))
        if len(reading) != 1:
            return next((each for each in subterms(term) if isinstance(each, Input) and reads_piece(each)), term)
        inner = visit(reading[0])
        match term:
            case For(_, rows) | Where(_, rows) | Cast(rows) if rows is inner:
                return term
        return inner

    return visit(root)


def requests(root: Term, wanted: Lookup, unanswered: Some[Lookup]) -> Term:
    """A collection of rows that has every key of the `wanted` lookup, and uses none of the `unanswered` ones."""

    @cache
    def reached(term: Term) -> frozenset[Term]:
        if isinstance(term, Index) and not term.free:
            return frozenset()
        return frozenset([term] if term in unanswered else []).union(*map(reached, term.parts))

    def behind(tests: Iterable[Term], term: Term) -> Term:
        """A test that cannot be computed yet is taken to hold, which at worst asks for too much."""
        inner, known = visit(term), []
        for test in tests:
            if not reached(test):
                known.append(test)
            elif inner.fallible and wanted not in reached(test):
                raise Unforeseeable
        return build.where(build.all_of(*known), inner)

    def inside(binder: Binder) -> Term:
        inner = _union(map(visit, binder.parts[1:]))
        if not reached(binder.source):
            members = build.reshape("values", binder.source) if isinstance(binder, MapValues) else binder.source
            return build.for_(binder.var, members, inner)
        if binder.var.id in inner.free or inner.fallible:
            raise Unforeseeable
        return inner

    @cache
    def visit(term: Term) -> Term:
        if wanted not in reached(term):
            return build.empty()
        if term is wanted:
            return build.single(build.record(key_fields(wanted.keys)))
        match term:
            case Binder(_, source):
                return _union([visit(source), inside(term)])
            case If(test, then, otherwise):
                failed = map(build.not_, build.operands(test, "or"))
                return _union([visit(test), behind(build.operands(test, "and"), then), behind(failed, otherwise)])
            case Where(test, body):
                return _union([visit(test), behind(build.operands(test, "and"), body)])
            case Op("and" | "or" as name, operands):
                passed = operands if name == "and" else [*map(build.not_, operands)]
                return _union(behind(passed[:number], operand) for number, operand in enumerate(operands))
        return _union(map(visit, term.parts))

    return visit(root)


def _union(collections: Iterable[Term]) -> Term:
    parts = [part for part in dict.fromkeys(collections) if not build.is_empty(part)]
    return build.concat(*parts) if len(parts) > 1 else next(iter(parts), build.empty())
