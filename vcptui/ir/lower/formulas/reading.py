"""Reading fields and members in a formula, with the checks that a step's paths get."""

from msgspec import Struct
from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.edit import flat_map, guarded, members
from vcptui.ir.lower.registry import RuleContext
from vcptui.ir.terms import Term, fresh
from vcptui.language.errors import Refusal
from vcptui.language.formulas.scanner import spelled_name
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, Collection, Map, Mixed, Node, Tuple, as_map, fields_of, shape_name
from vcptui.language.scope import Scope, place


class Operand(Struct, frozen=True):
    """A value in a formula, which may be absent."""

    term: Term
    path: Path
    """What messages call it."""
    is_stored: bool = False
    """It is part of the data, so under sets its duplicates have yet to go. What a formula makes keeps its own."""

    def settled(self, context: RuleContext) -> Term:
        """The value to compute with."""
        return build.or_null(context.as_sets(self.term) if self.is_stored else self.term)

    def members(self, context: RuleContext) -> Term:
        """Those of a list, or the values of an object; none of null."""
        if isinstance(self.term.type, Collection) and self.is_stored:
            return context.deduplicated(members(self.term))
        return members(read_as_map(self.term))

    def member(self, term: Term) -> "Operand":
        """One of its members."""
        return Operand(term, (*self.path, STAR), self.is_stored)


def read_as_map(term: Term) -> Term:
    """A tuple as a map, so that a formula means the same however its object was inferred."""
    if not isinstance(term.type, Tuple):
        return term
    return guarded(term, lambda whole: build.cast(whole, as_map(Tuple(fields_of(whole.type)))))


def _check_below(operand: Operand, below: Path, context: RuleContext) -> None:
    """Refuse a field that is unknown or has gone, and warn of one that has changed kind."""
    root: Node = operand.term.type
    for segment in reversed(operand.path):
        root = Collection(root) if segment is STAR else Tuple({segment: root})
    scope = Scope(root)
    scope.compared(operand.path + below)
    for warning in scope.warnings:
        context.warn(warning)


def field(subject: Operand, name: str, context: RuleContext) -> Operand:
    """A field of a tuple."""
    if isinstance(subject.term.type, Mixed):
        raise Refusal(
            f"{place(subject.path)} is {shape_name(subject.term.type)}, so it may not have {spelled_name(name)}. "
            'Use to_list to make it regular, or read it as in x["name"]'
        )
    value = build.get(subject.term, name)
    holds_atoms = isinstance(value.type, Collection) and isinstance(value.type.member, Atom)
    _check_below(subject, (name, STAR) if holds_atoms else (name,), context)
    return Operand(value, (*subject.path, name), subject.is_stored)


def presence_of_key(container: Term, name: str) -> Term:
    """A collection of one tuple, which has a field of that name if the map has the key; none for null."""
    marker = build.if_(build.exists(under_key(container, build.const(name))), build.TRUE, build.NOTHING)
    return build.where(build.is_not_null(container), build.single(build.record({name: marker})))


def check_key(subject: Operand, name: str, presence: Node, context: RuleContext) -> None:
    """Hold a key that is named like a field to a field's rules. `presence` is the schema of `presence_of_key`."""
    if isinstance(presence, Tuple) and name not in presence.fields:
        raise Refusal(f'{place(subject.path)} has no key {spelled_name(name)}. To get null for that, write x["key"]')
    _check_below(Operand(fresh(presence), subject.path), (name,), context)


def goes_through(node: Node, name: str) -> bool:
    """Whether `.name` reads a field of each member. Of a map it is a key, unless the values have such a field."""
    return isinstance(node, Collection) or (isinstance(node, Map) and name in fields_of(node.member))


def column(subject: Operand, name: str, carried: frozenset[int], context: RuleContext) -> Term:
    """The field of each member, as one flat collection even through lists of lists. Null gives null."""
    return guarded(subject.term, lambda whole: _column(replace(subject, term=whole), name, carried, context))


def _column(subject: Operand, name: str, carried: frozenset[int], context: RuleContext) -> Term:
    def of_member(term: Term) -> Term:
        member = subject.member(term)
        if isinstance(term.type, Collection):
            return _column(member, name, carried | term.free, context)
        return build.single(field(member, name, context).settled(context))

    return flat_map(subject.members(context), of_member, carried)


def under_key(container: Term, key: Term) -> Term:
    """The collection of the value that an object has under a text. As an equality, it becomes an index."""

    def if_matching(entry: Term) -> Term:
        return build.where(build.eq(build.get(entry, "key"), key), build.single(build.get(entry, "value")))

    entries = guarded(container, lambda whole: build.reshape("entries", whole))
    return flat_map(members(entries), if_matching, key.free)
