"""Rewrites of a term whose value only goes to the JSON encoder, which takes cheaper forms than dicts."""

from collections.abc import Callable

from vcptui.ir import build
from vcptui.ir.edit import map_members
from vcptui.ir.optimize.fold_aggregates import unwrapped_key
from vcptui.ir.partition import sorted_in_runs
from vcptui.ir.terms import (
    Concat,
    Distinct,
    Folded,
    For,
    Group,
    If,
    Input,
    Record,
    Single,
    Sort,
    Term,
    Var,
    Where,
    subterms,
    use_counts,
)
from vcptui.ir.traverse import are_input_records, multiplies, rebuild, substitute
from vcptui.language.accumulators import JOINING_JSON
from vcptui.language.schema import Atom, Mixed, Tuple, Unknown, has_one_spelling, is_sparse, walk
from vcptui.language.structs import can_name_fields


def rows_as_structs(root: Term) -> Term:
    """The term with the tuples that it makes for each row as Structs."""
    return _transform_written(root, lambda term: build.reshape("as_struct", term) if _can_be_struct(term) else term)


def encode_rows_first(root: Term, any_error_will_do: bool = False) -> Term:
    """The term with its rows encoded before they are sorted, compared or grouped.

    An encoded row is one object to hold, to send and to free, and each piece of a table encodes its own. Rows that
    could fail would then do so in another order, which is allowed in a sort if `any_error_will_do`.
    """
    uses = use_counts(root)

    def change(term: Term) -> Term:
        match term:
            case For(var, Sort() | Distinct() as arranged, Single(member)) if uses[arranged] == 1:
                member = substitute(member, {var.id: arranged.var})
                return _arranged_as_json(arranged, member, any_error_will_do) or term
            case For(var, Group() as groups, Single(Record() as row)) if uses[groups] == 1:
                return _grouped_as_json(var, groups, row) or term
            case Sort() | Distinct():
                return _arranged_as_json(term, term.var, any_error_will_do) or term
        return term

    return _transform_written(root, change)


def _transform_written(root: Term, change: Callable[[Term], Term]) -> Term:
    """Apply `change` to every term whose value is only written out, parts first."""
    uses = use_counts(root)

    def visit(term: Term) -> Term:
        if uses[term] > 1:
            return term  # a second form of it would be computed apart
        match term:
            case Record(like=None) | Single() | Concat():
                term = rebuild(term, list(map(visit, term.parts)))
            case For() | Where() | If():
                term = rebuild(term, [term.parts[0], *map(visit, term.parts[1:])])
        return change(term)

    return visit(root)


def _can_be_struct(term: Term) -> bool:
    """The writer goes into a dict to write a long list in parts, but takes a Struct at once."""
    if not (isinstance(term, Record) and term.like is None and term.free):
        return False
    has_product = any(isinstance(each, For) and multiplies(each) for each in subterms(term))
    return can_name_fields(term.names) and not is_sparse(term.type) and not has_product


def _encoded(member: Term) -> Term:
    return build.reshape("encoded", rows_as_structs(member))


def _arranged_as_json(arranged: Sort | Distinct, member: Term, any_error_will_do: bool) -> Term | None:
    """`member` for each row of `arranged`, in terms of whose own variable it is."""
    is_any_order_right = (any_error_will_do and isinstance(arranged, Sort)) or not _may_fail(arranged, member)
    if not (is_any_order_right and _can_be_made_first(arranged, member)):
        return None
    if isinstance(arranged, Sort):
        rows = sorted_in_runs(arranged, _encoded(member))
    elif _spells_the_keys(arranged, member):
        every = map_members(arranged.source, lambda row: _encoded(substitute(member, {arranged.var.id: row})))
        var = build.variable_over(every)
        is_canonical = all(has_one_spelling(key.type) for key in arranged.keys)
        rows = build.distinct(var, every, [var if is_canonical else build.reshape("canonical", var)])
    else:
        return None
    return map_members(rows, lambda each: build.reshape("verbatim", each))


def _grouped_as_json(var: Var, groups: Group, row: Record) -> Term | None:
    """`row` for each group, if all that it does with the members is to hold them."""
    key, members = build.get(var, "key"), build.get(var, "members")
    reads = {each for each in subterms(row) if var in each.parts}
    is_only_held = members in row.values and use_counts(row)[members] == 1 and reads <= {key, members}
    if not (is_only_held and _can_be_made_first(groups, groups.member)) or _may_fail(groups, groups.member):
        return None
    bare_key, wrapped = unwrapped_key(groups.key)
    joining = Folded(build.single(_encoded(groups.member)), JOINING_JSON, Mixed())

    def row_of(folded: Term) -> Term:
        group = build.record({"key": wrapped(build.get(folded, "key")), "members": build.get(folded, "0")})
        return substitute(row, {var.id: group})

    return map_members(build.fold(groups.var, groups.source, bare_key, [joining]), row_of)


def _can_be_made_first(arranged: Sort | Distinct | Group, member: Term) -> bool:
    """Whether all the members together are no bigger than their input."""
    is_of_its_row = not (member.loops or any(isinstance(each, Input) for each in subterms(member)))
    return are_input_records(arranged.source) and not arranged.free and is_of_its_row


def _may_fail(arranged: Sort | Distinct | Group, member: Term) -> bool:
    return any(each.fallible for each in (member, *arranged.keys))


def _spells_the_keys(term: Distinct, member: Term) -> bool:
    """Whether two members have the same canonical JSON exactly if their rows have the same keys."""
    parts = {part for part in build.key_parts(member, member.type) if part.free}
    has_fixed_order = not any(isinstance(node, Tuple) and node.shuffled for _, node in walk(member.type))
    return (
        parts == set(term.keys) and has_fixed_order and all(isinstance(key.type, Atom | Unknown) for key in term.keys)
    )
