"""The walk over a formula's syntax tree."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeAlias, assert_never

from msgspec import Struct
from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.edit import flat_map
from vcptui.ir.lower.calls import must_learn
from vcptui.ir.lower.formulas import reading
from vcptui.ir.lower.formulas.operators import Operators
from vcptui.ir.lower.formulas.reading import Operand
from vcptui.ir.lower.registry import RuleContext
from vcptui.ir.lower.surroundings import Surroundings
from vcptui.ir.terms import Const, Term
from vcptui.language.callees import callees
from vcptui.language.conditions import Test, pattern
from vcptui.language.errors import Refusal
from vcptui.language.formulas import syntax
from vcptui.language.formulas.references import is_parameter
from vcptui.language.formulas.scanner import spelled_name
from vcptui.language.formulas.syntax import Clause, Expression, FormulaError, Span
from vcptui.language.functions import Function
from vcptui.language.functions.operators import ITEM, NOW
from vcptui.language.parameters import saved_value
from vcptui.language.paths import STAR, parent_path
from vcptui.language.schema import Atom, Collection, Map, Mixed, Node, Tuple, Unknown, fields_of, flagged, shape_name
from vcptui.language.scope import place


class Lowering(Struct, frozen=True):
    """A place inside a formula, and what can be seen from there."""

    formula: str
    around: Surroundings
    operators: Operators
    variables: Mapping[str, Operand]
    """`_`, `_root` and `_parent`, and those of the comprehensions around."""
    learned: dict[Span, Node]
    """The schemas that were found in the data, by the part of the formula that needed each."""
    route: tuple[Clause, ...] = ()
    """The loops and tests that lead here."""

    @classmethod
    def start(cls, formula: str, value: Term, around: Surroundings, lenient: bool) -> "Lowering":
        """The top of a formula."""
        stored = {syntax.THIS: (value, around.path), syntax.ROOT: (around.root, ())}
        if (parent := parent_path(around.path)) is not None:
            stored[syntax.PARENT] = around.holder, parent
        variables = {name: Operand(term, path, is_stored=True) for name, (term, path) in stored.items()}
        return cls(formula, around, Operators(replace(around.context, semantics="list"), lenient), variables, {})

    @property
    def _context(self) -> RuleContext:
        return self.around.context

    @property
    def _carried(self) -> frozenset[int]:
        """The variables that a loop must not hide."""
        return frozenset().union(*(each.term.free for each in self.variables.values()))

    def _source(self, node: Expression) -> str:
        return self.formula[node.span.start : node.span.end]

    @contextmanager
    def _pointing_at(self, node: syntax.Syntax) -> Iterator[None]:
        try:
            yield
        except FormulaError:
            raise
        except Refusal as refusal:
            raise FormulaError(str(refusal), self.formula, node.span, refusal.missing, refusal.near) from None

    def _after(self, *tests: Expression) -> "Lowering":
        return replace(self, route=(*self.route, *tests))

    def value(self, node: Expression) -> Term:
        """The value of an expression, which is never absent."""
        return self._operand(node).settled(self._context)

    def test(self, node: Expression) -> Term:
        """Whether an expression is true."""
        with self._pointing_at(node):
            return self.operators.truth(self.value(node))

    def _operand(self, node: Expression) -> Operand:
        with self._pointing_at(node):
            found = self._lowered(node)
        return found if isinstance(found, Operand) else Operand(found, (self._source(node),))

    def _lowered(self, node: Expression) -> Operand | Term:
        match node:
            case syntax.Constant():
                return build.const(node.value)
            case syntax.Name():
                return self._named(node)
            case syntax.Attribute():
                with self._pointing_at(node.field):
                    return self._attribute(node)
            case syntax.Subscript():
                return self._subscript(node)
            case syntax.ListDisplay():
                return _list_of([self.value(member) for member in node.members])
            case syntax.ObjectDisplay():
                return self._object(node)
            case syntax.Comprehension(member=member):
                return self._comprehension(node.clauses, lambda inside: build.single(inside.value(member)))
            case syntax.Formatted():
                return self.operators.formatted(self.value(node.value), node.spec)
            case syntax.Interpolation():
                first, *rest = map(self.value, node.parts)
                return self.operators.text([first, *(part for part in rest if part is not build.const(""))])
            case syntax.Arithmetic():
                return self.operators.arithmetic(node.operator, self.value(node.left), self.value(node.right))
            case syntax.Comparison():
                terms = [self.value(operand) for operand in node.operands]
                return build.all_of(*map(self.operators.compared, node.operators, terms, terms[1:]))
            case syntax.Logic():
                return self._logic(node)
            case syntax.Not():
                return build.not_(self.test(node.operand))
            case syntax.Conditional(test=test):
                holds, then = self.test(test), self._after(test).value(node.then)
                return build.if_(holds, then, self._after(syntax.Not(test.span, test)).value(node.otherwise))
            case syntax.FunctionCall():
                return self._call(node)
            case _:
                assert_never(node)

    def _named(self, node: syntax.Name) -> Operand | Term:
        name, this = node.name, self.variables[syntax.THIS]
        if not node.is_quoted:
            if name in self.variables:
                return self.variables[name]
            if name == syntax.PARAMS:
                return build.record({key: build.const(value) for key, value in self._context.params.items()})
            if name == syntax.PARENT:
                raise Refusal(f"no object holds {place(this.path)}. For all the data, write {syntax.ROOT}")
        if not isinstance(this.term.type, Map | Unknown) and name not in fields_of(this.term.type):
            self._refuse_if_meant_otherwise(name, this)
        return self._field(syntax.Name(node.span, syntax.THIS, is_quoted=False), node)

    def _refuse_if_meant_otherwise(self, name: str, this: Operand) -> None:
        lacks = f"{place(this.path)} has no field {spelled_name(name)}"
        holders = {variable: fields_of(each.term.type) for variable, each in reversed([*self.variables.items()])}
        for variable, names in {**holders, syntax.PARAMS: self._context.params}.items():
            if name in names:
                raise Refusal(f"{lacks}. Did you mean {variable}.{spelled_name(name)}?", name)
        if isinstance(this.term.type, Atom):
            raise Refusal(f"{lacks}: it is {shape_name(this.term.type)}. Write _ for the value, and text in quotes")

    def _attribute(self, node: syntax.Attribute) -> Operand | Term:
        if is_parameter(node):
            return build.const(saved_value(self._context.params, node.field.name))
        return self._field(node.subject, node.field)

    def _field(self, holder: Expression, field: syntax.Name) -> Operand:
        subject, name = self._operand(holder), field.name
        if reading.goes_through(subject.term.type, name):
            return Operand(reading.column(subject, name, self._carried, self._context), (*subject.path, STAR, name))
        if not isinstance(subject.term.type, Map):
            return reading.field(subject, name, self._context)
        shape = self._learn(field, lambda inside: reading.presence_of_key(inside._operand(holder).term, name))
        reading.check_key(subject, name, shape, self._context)
        return Operand(self.operators.item(subject.term, build.const(name)), (*subject.path, name), subject.is_stored)

    def _subscript(self, node: syntax.Subscript) -> Operand | Term:
        subject, key = self._operand(node.subject), self.value(node.key)
        shape = subject.term.type
        if isinstance(shape, Tuple) and isinstance(key, Const) and type(key.value) is str:
            return Operand(build.get(subject.term, key.value), (*subject.path, key.value), subject.is_stored)
        if isinstance(shape, Mixed):
            return self._learned_call(node, ITEM, [subject.settled(self._context), key])
        container = subject.members(self._context) if isinstance(shape, Collection) else subject.term
        member = subject.member(self.operators.item(container, key))
        return member if isinstance(shape, Collection | Map) else replace(member, path=(self._source(node),))

    def _object(self, node: syntax.ObjectDisplay) -> Term:
        pairs = list(zip(node.keys, map(self.value, node.values), strict=True))
        named = {key.value: v for key, v in pairs if isinstance(key, syntax.Constant) and type(key.value) is str}
        if len(named) == len(pairs):
            return build.record(named)
        entries = [build.record({"key": self.value(key), "value": value}) for key, value in pairs]
        return build.reshape("from_entries", _list_of(entries))

    def _comprehension(self, clauses: Sequence[Clause], gather: "Gather") -> Term:
        if not clauses:
            return gather(self)
        clause, rest = clauses[0], clauses[1:]
        if not isinstance(clause, syntax.ForClause):
            return build.where(self.test(clause), self._after(clause)._comprehension(rest, gather))
        source = self._operand(clause.source)
        if isinstance(shape := source.term.type, Atom | Mixed):
            hint = "split" if isinstance(shape, Atom) else "to_list"
            problem = f"for goes through a list, and this is {shape_name(shape)}. Use {hint} to make one"
            raise FormulaError(problem, self.formula, clause.source.span)

        def for_each(term: Term) -> Term:
            variables = {**self.variables, clause.variable: source.member(term)}
            return replace(self, variables=variables, route=(*self.route, clause))._comprehension(rest, gather)

        return flat_map(source.members(self._context), for_each, self._carried)

    def _logic(self, node: syntax.Logic) -> Term:
        tests, inside = [], self
        for operand in node.operands:
            tests.append(inside.test(operand))
            inside = inside._after(operand if node.operator == "and" else syntax.Not(operand.span, operand))
        return build.all_of(*tests) if node.operator == "and" else build.any_of(*tests)

    def _call(self, node: syntax.FunctionCall) -> Term:
        declared = callees()[node.name].declared
        if declared is NOW:
            return self.operators.call(NOW, build.const(self._context.now))
        terms = [self.value(argument) for argument in node.arguments]
        if isinstance(declared, Test):
            return self.operators.tested(declared, *terms)
        for position, (argument, term) in enumerate(zip(node.arguments[1:], terms[1:], strict=True)):
            if isinstance(term, Const) and type(term.value) is str and declared.parameter(position).kind == "pattern":
                with self._pointing_at(argument):
                    pattern(term.value)
        if must_learn(declared, terms[0].type):
            return self._learned_call(node, declared, terms)
        return self.operators.call(declared, *terms)

    def _learned_call(self, node: Expression, function: Function, terms: Sequence[Term]) -> Term:
        schema = self._learn(node, lambda inside: build.single(inside.value(node)))
        return self.operators.call(function, *terms, gives=schema)

    def _learn(self, node: Expression, gather: "Gather") -> Node:
        """A schema that only the data can tell: that of what `gather` finds, wherever the formula reaches the node."""

        def found_at(value: Term, around: Surroundings) -> Term:
            top = Lowering.start(self.formula, value, around, lenient=True)
            return replace(top, learned=self.learned)._comprehension(self.route, gather)

        if node.span not in self.learned:
            self.learned[node.span] = Mixed(nullable=True)  # while it is being gathered
            label = f"{node.span.start}: {self._source(node)}"
            found = self._context.learn_part(label, self.around.everywhere(found_at))
            self.learned[node.span] = flagged(found, optional=False)
        return self.learned[node.span]


Gather: TypeAlias = Callable[[Lowering], Term]
"""Makes a collection at a place in a formula."""


def _list_of(members: Sequence[Term]) -> Term:
    constants = [each.value for each in members if isinstance(each, Const)]
    if len(constants) == len(members):
        return build.const(constants) if constants else build.empty()
    return build.single(members[0]) if len(members) == 1 else build.concat(*map(build.single, members))
