"""`apply`: a function, at a path."""

from functools import partial

from vcptui.ir import build
from vcptui.ir.edit import add_field, each_at, edit, edit_non_null, read, values_at
from vcptui.ir.lower.calls import Caller, must_learn
from vcptui.ir.lower.conditions import holds
from vcptui.ir.lower.registry import RuleContext, rule
from vcptui.ir.lower.surroundings import Surroundings, edit_holders
from vcptui.ir.terms import Term
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import STAR, Path, field_name, parse_path
from vcptui.language.schema import Collection, Mixed, Node, flagged, node_at
from vcptui.language.steps import Apply


@rule(Apply)
def apply(step: Apply, term: Term, context: RuleContext) -> Term:
    """Where the schema of the results must be learned, the step is lowered twice: first to run it."""
    function = FUNCTIONS[step.fn]
    if function.sees_order:
        term = context.deduplicate_along(term, step.path)
    node = node_at(term.type, step.path)
    applied = _Application(step, context, Mixed(nullable=True)).to(term)
    if not must_learn(function, node):
        return applied
    results = values_at(applied, step.path if step.name is None else (*step.base, step.name))
    learned = context.learn(results, None if step.of else node)
    return _Application(step, context, flagged(learned, optional=False)).to(term)


class _Application:
    def __init__(self, step: Apply, context: RuleContext, learned: Node) -> None:
        self.step = step
        self.context = context
        self.function = FUNCTIONS[step.fn]
        self.caller = Caller(self.function, context, lenient=step.on_error == "null", learned=learned)

    def to(self, term: Term) -> Term:
        return edit_holders(term, self.step.base, self.context, self._in_holder)

    def _in_holder(self, around: Surroundings) -> Term:
        step, own = self.step, field_name(self.step.path)
        if own is None:
            return edit(around.holder, around.below, lambda v: self._written(v, v, v, around), around.carried)

        def in_tuple(parent: Term) -> Term:
            value = build.get(parent, own)
            if step.name is None:
                written = self._written(value, parent, value, around)
                return edit(parent, (own,), lambda _: written, fills=self.function.takes_null)
            return add_field(parent, step.name, self._written(value, parent, build.NOTHING, around))

        return edit_non_null(around.holder, around.below, in_tuple, around.carried)

    def _written(self, value: Term, base: Term, unwritten: Term, around: Surroundings) -> Term:
        step = self.step
        arguments = [read(base, parse_path(each.path)) if each.path else build.const(each.value) for each in step.args]
        column = None if step.of is None else partial(self._column, (STAR, *parse_path(step.of)))
        result = self.caller.call(value, arguments, column)
        return build.if_(holds(step.where, base, around), result, unwritten) if step.where else result

    def _column(self, path: Path, value: Term) -> Term:
        """The values at the path in a collection. Their duplicates stay, even under sets."""
        context = self.context
        whole = context.deduplicated(value) if isinstance(value.type, Collection) else value
        for depth in range(1, len(path)):
            if path[depth] is STAR:
                whole = edit_non_null(whole, path[:depth], context.as_sets)
        return each_at(whole, path, lambda each: build.single(context.as_sets(build.or_null(each))))
