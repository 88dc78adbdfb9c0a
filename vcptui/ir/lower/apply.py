"""`apply`: a function from the table, at a path."""

from vcptui.ir import build
from vcptui.ir.edit import add_field, each_at, edit, edit_non_null, guarded, members, read, values_at
from vcptui.ir.lower.conditions import holds
from vcptui.ir.lower.registry import RuleContext, rule
from vcptui.ir.terms import Term
from vcptui.language.functions import FUNCTIONS, Function
from vcptui.language.paths import STAR, field_name, parse_path
from vcptui.language.schema import INTEGER, NUMBER, TEXT, Atom, Collection, Map, Mixed, Node, Unknown, flagged, node_at
from vcptui.language.steps import Apply

_SEE_ORDER_OR_SPELLING = frozenset(
    {"first", "last", "nth", "join-text", "fill-down", "descendants", "to-text", "concat"}
)
_KEEP_INTEGERS = frozenset({"sum", "add", "subtract", "multiply", "abs"})
_TAKE_NULL_ARGUMENTS = frozenset({"concat", "merge"})


@rule(Apply)
def apply(step: Apply, term: Term, context: RuleContext) -> Term:
    if step.fn in _SEE_ORDER_OR_SPELLING:
        term = context.deduplicate_along(term, step.path)
    function, node = FUNCTIONS[step.fn], node_at(term.type, step.path)
    applied = _Application(step, context, Mixed(nullable=True)).to(term)
    if function.gives != "learned" or (step.fn == "to-list" and not isinstance(node, Mixed)):
        return applied
    results = values_at(applied, step.path if step.name is None else (*step.base, step.name))
    learned = context.learn(results, None if step.of else node)
    return _Application(step, context, flagged(learned, optional=False)).to(term)


class _Application:
    def __init__(self, step: Apply, context: RuleContext, learned: Node) -> None:
        self.step = step
        self.context = context
        self.learned = learned
        self.function = FUNCTIONS[step.fn]

    def to(self, term: Term) -> Term:
        step, own = self.step, field_name(self.step.path)
        if own is None:
            return edit(term, step.path, lambda value: self._written(value, value, value))

        def in_tuple(parent: Term) -> Term:
            value = build.get(parent, own)
            if step.name is None:
                return edit(
                    parent, (own,), lambda _: self._written(value, parent, value), fills=self.function.takes_null
                )
            return add_field(parent, step.name, self._written(value, parent, build.NOTHING))

        return edit_non_null(term, step.base, in_tuple)

    def _written(self, value: Term, base: Term, unwritten: Term) -> Term:
        arguments = [
            self.context.as_sets(read(base, parse_path(each.path)) if each.path else build.const(each.value))
            for each in self.step.args
        ]
        result = self._result(value, arguments)
        return build.if_(holds(self.step.where, base), result, unwritten) if self.step.where else result

    def _result(self, value: Term, arguments: list[Term]) -> Term:
        """The functions that take null are plain terms, which later steps can see into."""
        shape = value.type
        match self.step.fn:
            case "set":
                return arguments[0]
            case "default":
                return build.if_(build.is_not_null(value), self._subject(build.assume_present(value)), arguments[0])
            case "count" if isinstance(shape, Collection | Map | Unknown):
                if self.step.of is None and isinstance(shape, Collection):
                    return build.count(self.context.deduplicated(members(value)))
                return build.count(members(guarded(value, self._subject)))
            case "to-list" if not isinstance(shape, Mixed):
                whole = guarded(value, self._subject)
                if isinstance(whole.type, Collection):
                    return members(whole)
                return build.where(build.is_not_null(whole), build.single(build.assume_present(whole)))
        if self.function.takes_null:
            return self._call(self._subject(build.or_null(value)), arguments)
        return guarded(value, lambda whole: self._call(self._subject(whole), arguments))

    def _subject(self, value: Term) -> Term:
        context = self.context
        if self.step.of is not None:
            whole = context.deduplicated(value) if isinstance(value.type, Collection) else value
            path = (STAR, *parse_path(self.step.of))
            for depth in range(1, len(path)):
                if path[depth] is STAR:
                    whole = edit_non_null(whole, path[:depth], context.as_sets)
            return each_at(whole, path, lambda each: build.single(context.as_sets(build.or_null(each))))
        whole = context.as_sets(value)
        return members(whole) if isinstance(value.type, Map) and self.function.takes == "collection" else whole

    def _call(self, subject: Term, arguments: list[Term]) -> Term:
        known: Term = build.TRUE
        if self.step.fn not in _TAKE_NULL_ARGUMENTS:
            known = build.all_of(*map(build.is_not_null, arguments))
            arguments = [build.assume_present(argument) for argument in arguments]
        lenient = self.step.on_error == "null"
        schema = _result_type(self.function, [subject, *arguments], self.learned)
        schema = flagged(schema, nullable=schema.nullable or lenient or self.function.may_give_null)
        called = build.call(self.step.fn, [subject, *arguments], schema, self.context.site, lenient)
        return build.if_(known, called, build.NULL)


def _result_type(function: Function, operands: list[Term], learned: Node) -> Node:
    subject = operands[0]
    member = build.member_type(subject) if isinstance(subject.type, Collection) else Mixed(nullable=True)
    match function.gives:
        case "number":
            inputs = [member] if function.takes == "collection" else [each.type for each in operands]
            whole = all(isinstance(node, Atom) and node.kinds == INTEGER.kinds for node in inputs)
            return INTEGER if whole and function.name in _KEEP_INTEGERS else NUMBER
        case "member":
            return flagged(member, nullable=True)
        case "same":
            return Collection(member)
    return {"integer": INTEGER, "text": TEXT, "texts": Collection(TEXT)}.get(function.gives, learned)
