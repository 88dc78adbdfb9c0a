"""A term whose value only goes to the JSON encoder, which takes cheaper forms than dicts."""

from collections import Counter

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
)
from vcptui.ir.traverse import input_route, multiplies, rebuild, substitute
from vcptui.language.accumulators import JOINING_JSON
from vcptui.language.schema import Mixed, Tuple, has_one_spelling, is_sparse, walk
from vcptui.language.structs import can_name_fields


def for_json_encoder(optimised: Term) -> Term:
    """The term with its rows made as Structs, and encoded before they are sorted, compared or grouped.

    An encoded row is one object to hold, to send and to free, and each piece of a table encodes its own.
    """
    return _Rewriter(optimised).written(optimised)


class _Rewriter:
    def __init__(self, root: Term) -> None:
        self._uses = Counter(part for term in subterms(root) for part in term.parts)

    def written(self, term: Term) -> Term:
        """The term, where its value is only written out."""
        if self._uses[term] > 1:
            return term  # a second form of it would be computed apart
        match term:
            case Record(like=None):
                record = build.record(dict(zip(term.names, map(self.written, term.values), strict=True)))
                return build.as_struct(record) if _can_be_struct(term) else record
            case Sort() | Distinct():
                return self._encoded_first(term, term.var) or term
            case For(var, Sort() | Distinct() as arranged, Single(member)) if rows := self._encoded_first(
                arranged, substitute(member, {var.id: arranged.var})
            ):
                return rows
            case For(var, Group() as groups, Single(Record() as row)) if rows := self._folded(var, groups, row):
                return rows
            case For() | Where() | If():
                return rebuild(term, [term.parts[0], *map(self.written, term.parts[1:])])
            case Single() | Concat():
                return rebuild(term, [self.written(part) for part in term.parts])
        return term

    def _encoded_first(self, arranged: Sort | Distinct, member: Term) -> Term | None:
        """`member` for each row of `arranged`, in terms of whose own variable it is."""
        if self._uses[arranged] > 1 or not _can_be_made_first(arranged, member):
            return None
        row = build.reshape("encoded", self.written(member))
        if isinstance(arranged, Sort):
            rows = sorted_in_runs(arranged, row)
        elif _spells_the_keys(arranged, member):
            unsorted = map_members(arranged.source, lambda each: substitute(row, {arranged.var.id: each}))
            var = build.variable_over(unsorted)
            rows = build.distinct(var, unsorted, [var])
        else:
            return None
        return map_members(rows, lambda each: build.reshape("verbatim", each))

    def _folded(self, var: Var, groups: Group, row: Record) -> Term | None:
        """`row` for each group, if all that it does with the members is to hold them."""
        key, members = build.get(var, "key"), build.get(var, "members")
        uses_var = {each for each in subterms(row) if var in each.parts}
        is_only_held = members in row.values and self._uses[members] == 1 and uses_var <= {key, members}
        if self._uses[groups] > 1 or not (is_only_held and _can_be_made_first(groups, groups.member)):
            return None
        values = build.single(build.reshape("encoded", self.written(groups.member)))
        bare_key, wrapped = unwrapped_key(groups.key)
        folded = build.fold(groups.var, groups.source, bare_key, [Folded(values, JOINING_JSON, Mixed())])

        def as_group(each: Term) -> Term:
            return build.record({"key": wrapped(build.get(each, "key")), "members": build.get(each, "0")})

        return self.written(map_members(folded, lambda each: substitute(row, {var.id: as_group(each)})))


def _can_be_struct(record: Record) -> bool:
    """The writer goes into a dict to write a long list in parts, but takes a Struct at once."""
    is_row = bool(record.free) and not any(isinstance(each, For) and multiplies(each) for each in subterms(record))
    return is_row and can_name_fields(record.names) and not is_sparse(record.type)


def _can_be_made_first(arranged: Sort | Distinct | Group, member: Term) -> bool:
    """Whether all the members together are no bigger than their input, and no error could show the changed order."""
    source = arranged.source
    if isinstance(source, For) and isinstance(source.body, Where) and source.body.body is build.single(source.var):
        source = source.source
    is_of_its_row = not (member.loops or any(isinstance(each, Input) for each in subterms(member)))
    may_fail = any(each.fallible for each in (member, *arranged.keys))
    return bool(input_route(source)) and not arranged.free and is_of_its_row and not may_fail


def _spells_the_keys(term: Distinct, member: Term) -> bool:
    """Whether two members have the same JSON exactly if their rows have the same keys."""
    parts = {part for part in build.key_parts(member, member.type) if part.free}
    has_fixed_order = not any(isinstance(node, Tuple) and node.shuffled for _, node in walk(member.type))
    return parts == set(term.keys) and has_fixed_order and all(has_one_spelling(key.type) for key in term.keys)
