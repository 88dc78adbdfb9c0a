"""The paper's operations."""

from collections.abc import Callable

from vcptui.ir import build
from vcptui.ir.edit import (
    add_field,
    drop_fields,
    edit,
    edit_non_null,
    field_at,
    flat_map,
    if_defined,
    keep_members,
    members,
    read,
    with_fields,
)
from vcptui.ir.lower.registry import RuleContext, rule
from vcptui.ir.probes import keeps_nothing
from vcptui.ir.terms import Concat, Term
from vcptui.ir.traverse import Loop, clauses_of
from vcptui.language import steps
from vcptui.language.schema import Collection, Tuple, node_at


def paste(step: steps.PasteStep, term: Term, put: Callable[[Term, Term], Term], fills: bool = False) -> Term:
    """Replace each destination by `put(destination, source)`, with the source read in its context."""
    depth = len(step.context)

    def in_context(holder: Term) -> Term:
        source = field_at(holder, step.whole_source[depth:])
        return edit(holder, step.path[depth:], lambda target: put(target, source), source.free, fills)

    return edit(term, step.context, in_context, fills=fills and step.context == step.path)


@rule(steps.Constant)
def constant(step: steps.Constant, term: Term, _: RuleContext) -> Term:
    """One more field, which is a constant term."""
    return edit(term, step.path, lambda target: add_field(target, step.name, build.const(step.value)))


@rule(steps.InsertTuple)
def insert_tuple(step: steps.InsertTuple, term: Term, _: RuleContext) -> Term:
    """Each value becomes a record of one field. Null is wrapped too."""
    return edit(term, step.path, lambda value: if_defined(value, lambda v: build.record({step.name: v})))


@rule(steps.InsertSet)
def insert_set(step: steps.InsertSet, term: Term, _: RuleContext) -> Term:
    """Each value becomes a singleton. Null is wrapped too."""
    return edit(term, step.path, lambda value: if_defined(value, build.single))


@rule(steps.Rename)
def rename(step: steps.Rename, term: Term, _: RuleContext) -> Term:
    """The field keeps its value and its slot in the parent."""

    def renamed(parent: Term) -> Term:
        old = step.path[-1]
        return with_fields(parent, lambda fields: [(step.name if n == old else n, v, s) for n, v, s in fields])

    return edit_non_null(term, step.path[:-1], renamed)


@rule(steps.Eliminate)
def eliminate(step: steps.Eliminate, term: Term, _: RuleContext) -> Term:
    """A flat map of the outer collection, or a read of the tuple's only field."""
    node = node_at(term.type, step.path)
    if isinstance(node, Collection):
        return edit_non_null(term, step.path[:-1], lambda parent: flat_map(parent, members))
    if isinstance(node, Tuple):
        return edit_non_null(term, step.path, lambda whole: read(whole, tuple(node.fields)))
    return term


@rule(steps.Delete)
def delete(step: steps.Delete, term: Term, _: RuleContext) -> Term:
    """The parent is made again without the field."""
    return edit_non_null(term, step.path[:-1], lambda parent: drop_fields(parent, [str(step.path[-1])]))


@rule(steps.Copy)
def copy(step: steps.Copy, term: Term, context: RuleContext) -> Term:
    """The source's term is shared: as a new field, or as the last part of a concatenation."""
    if not step.takes_members:
        return paste(step, term, lambda target, source: add_field(target, step.new_name, source))

    def operand(collection: Term) -> Term:
        # Under sets, a union of unions would otherwise double with every step.
        whole = members(collection)
        clauses, innermost = clauses_of(whole)
        sources = [innermost, *(clause.source for clause in clauses if isinstance(clause, Loop))]
        return context.deduplicated(whole) if any(isinstance(each, Concat) for each in sources) else whole

    return paste(step, term, lambda target, source: build.concat(operand(target), operand(source)), fills=True)


@rule(steps.Select, keeps_nothing)
def select(step: steps.Select, term: Term, _: RuleContext) -> Term:
    """A test of equality, which the optimiser may turn into an index."""

    def equal(member: Term) -> Term:
        return build.eq(read(member, (step.a,)), read(member, (step.b,)))

    return edit_non_null(term, step.path, lambda collection: keep_members(collection, equal))
