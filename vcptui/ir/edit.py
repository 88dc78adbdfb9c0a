"""Reading and changing what a term holds at a path. The rules for null and absent live here."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from vcptui.ir import build
from vcptui.ir.terms import For, If, MapValues, Record, Single, Term, Var, Where
from vcptui.ir.traverse import clauses_of, packed, renamed, substitute
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Map, Tuple, Unknown, fields_of

Change: TypeAlias = Callable[[Term], Term]
Field: TypeAlias = tuple[str, Term, str | None]
"""A name, its value, and the field of the original tuple whose place it takes."""

_NONE: frozenset[int] = frozenset()


def guarded(term: Term, change: Change) -> Term:
    """Change the value where there is one; leave null and absent as they are."""
    if isinstance(term.type, Unknown):
        return term
    if isinstance(term, If) and build.is_guard(term):
        return build.if_(term.test, guarded(term.then, change), term.otherwise)
    return build.if_(build.is_not_null(term), change(build.assume_present(term)), build.gap(term))


def if_defined(term: Term, change: Change) -> Term:
    """Change the value, null too; leave absent as it is."""
    return build.if_(build.is_defined(term), change(build.assume_present(term, may_be_null=True)), build.NOTHING)


def members(term: Term) -> Term:
    """The members of a collection or the values of a map; none if it is null or absent."""
    if isinstance(term.type, Unknown):
        return build.empty()
    whole = build.assume_present(term)
    return build.where(build.is_not_null(term), build.reshape("values", whole) if isinstance(term.type, Map) else whole)


def flat_map(collection: Term, change: Change, carried: frozenset[int] = _NONE) -> Term:
    """Replace each member by a collection. `carried` are the outer variables that `change` brings in."""
    match collection:
        case Single(member):
            return change(member)
        case Where(test, body):
            return build.where(test, flat_map(body, change, carried))
        case For(var, source, body):
            if var.id in carried:
                var, (body,) = renamed(collection)
            return build.for_(var, source, flat_map(body, change, carried))
    var = build.variable_over(collection)
    return build.for_(var, collection, change(var))


def map_members(container: Term, change: Change, carried: frozenset[int] = _NONE) -> Term:
    """Change each member of a collection, or each value of a map."""
    if not isinstance(container.type, Map):
        return flat_map(container, lambda member: build.single(change(member)), carried)
    if isinstance(container, MapValues) and container.var.id not in carried:
        return build.map_values(container.var, container.source, change(container.body))
    var = build.variable_over(container)
    return build.map_values(var, container, change(var))


def keep_members(collection: Term, test: Change, carried: frozenset[int] = _NONE) -> Term:
    """The members of which the test holds."""
    return flat_map(collection, lambda member: build.where(test(member), build.single(member)), carried)


def some_member(collection: Term, test: Change, carried: frozenset[int] = _NONE) -> Term:
    """Whether the test holds of some member."""
    return build.exists(flat_map(collection, lambda m: build.where(test(m), build.single(build.TRUE)), carried))


def rows_and_view(collection: Term) -> tuple[Term, Var, Term]:
    """The collection as rows, a variable over them, and a member in terms of that variable.

    Sorting or grouping the rows, not the members, leaves the members open to later steps.
    """
    var = build.variable_over(collection)
    clauses, innermost = clauses_of(collection)
    if not isinstance(innermost, Single):
        return collection, var, var
    rows, var, readers = packed(clauses, innermost.member.free)
    return rows, var, substitute(innermost.member, readers)


def rearrange(collection: Term, arrange: Callable[[Term, Var, Term], Term]) -> Term:
    """Reorder or thin out a collection. `arrange` gets what `rows_and_view` gives, and returns rows."""
    rows, var, view = rows_and_view(collection)
    return build.for_(var, arrange(rows, var, view), build.single(view))


def with_fields(term: Term, change: Callable[[list[Field]], Iterable[Field]], refilled: bool = False) -> Term:
    """A tuple made by changing the fields of another. Null reads as a tuple with no fields."""
    # A field that is filled in must go after those added before it, so their order is settled first.
    if isinstance(term, Record) and not (refilled and (term.like is None or None in term.slots or term.refilled)):
        refilled = refilled or term.refilled
        like, slots = term.like, term.slots or (None,) * len(term.names)
        fields = list(zip(term.names, term.values, slots, strict=True))
    else:
        like, names = term, fields_of(term.type)
        fields = [(name, build.get(term, name), name) for name in names]
    changed = list(change(fields))
    return build.record({name: value for name, value, _ in changed}, like, [slot for *_, slot in changed], refilled)


def add_field(term: Term, name: str, value: Term) -> Term:
    """The tuple with one more field at its end. Null and absent stay as they are."""
    return guarded(term, lambda whole: with_fields(whole, lambda fields: [*fields, (name, value, None)]))


def drop_fields(term: Term, names: Iterable[str]) -> Term:
    """The tuple without these fields."""
    dropped = set(names)
    return with_fields(term, lambda fields: [field for field in fields if field[0] not in dropped])


def edit(term: Term, path: Path, change: Change, carried: frozenset[int] = _NONE, fills: bool = False) -> Term:
    """Change every value at the path. `change` sees null and absent values too, and if `fills` may replace absent."""
    if not path:
        return change(term)
    first, rest = path[0], path[1:]

    def below(value: Term) -> Term:
        return edit(value, rest, change, carried, fills)

    def through(whole: Term) -> Term:
        if first is STAR:
            return map_members(whole, below, carried)
        refilled = fills and not rest and _may_fall_out_of_place(whole, first)
        return with_fields(
            whole, lambda fields: [(n, below(v) if n == first else v, s) for n, v, s in fields], refilled
        )

    return guarded(term, through)


def _may_fall_out_of_place(whole: Term, name: str) -> bool:
    assert isinstance(whole.type, Tuple)
    is_last = not whole.type.shuffled and list(whole.type.fields)[-1:] == [name]
    return build.get(whole, name).type.optional and not is_last


def edit_non_null(term: Term, path: Path, change: Change, carried: frozenset[int] = _NONE) -> Term:
    """Change every value at the path that is neither null nor absent."""
    return edit(term, path, lambda value: guarded(value, change), carried)


def field_at(term: Term, path: Path) -> Term:
    """The one value at a path without `*`; absent below a null."""
    for segment in path:
        assert segment is not STAR
        term = build.get(term, segment)
    return term


def read(term: Term, path: Path) -> Term:
    """The one value at a path without `*`, as steps read it: absent is null."""
    return build.or_null(field_at(term, path))


def each_at(term: Term, path: Path, gather: Change, carried: frozenset[int] = _NONE) -> Term:
    """The collections that `gather` makes of each value at the path, one after the other."""
    if STAR not in path:
        return gather(field_at(term, path))
    star = path.index(STAR)
    container = members(field_at(term, path[:star]))
    return flat_map(container, lambda member: each_at(member, path[star + 1 :], gather, carried), carried)


def values_at(term: Term, path: Path) -> Term:
    """Every value at the path that is not absent."""
    return each_at(term, path, lambda v: build.where(build.is_defined(v), build.single(build.assume_present(v, True))))
