"""The operators and calls of a formula, on terms that are not absent."""

from collections.abc import Sequence
from typing import Final

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.edit import guarded
from vcptui.ir.lower.calls import Caller
from vcptui.ir.lower.comparisons import tested
from vcptui.ir.lower.formulas.reading import read_as_map, under_key
from vcptui.ir.lower.registry import RuleContext
from vcptui.ir.terms import Const, Term
from vcptui.language import conditions
from vcptui.language.conditions import TESTS, Test, pattern
from vcptui.language.errors import Refusal
from vcptui.language.functions import ARITHMETIC, FUNCTIONS, Function, operators
from vcptui.language.number_format import parse_format
from vcptui.language.schema import (
    BOOLEAN,
    NUMERIC,
    TEXT,
    Atom,
    Collection,
    Map,
    Mixed,
    Node,
    Tuple,
    Unknown,
    flagged,
    kind_name,
    kind_words,
    shape_name,
    unite,
)
from vcptui.language.steps.extended import takes

_WANTED: Final = {"collection": "a list", "tree": "a list or an object", "object": "an object", "number": "a number"}
_ANYTHING: Final = Mixed(nullable=True)


def _is_text(node: Node) -> bool:
    return isinstance(node, Atom) and node.kinds == TEXT.kinds


def _is_number(node: Node) -> bool:
    return isinstance(node, Atom) and node.kinds <= NUMERIC


class Operators(Struct, frozen=True):
    """Each method raises Refusal for operands of a shape that can never work."""

    context: RuleContext
    """One that leaves duplicates alone: those of the data are gone by now."""
    lenient: bool

    def call(self, function: Function, value: Term, *arguments: Term, gives: Node = _ANYTHING) -> Term:
        """A function. `gives` is the schema of its results, where it cannot tell that itself."""
        if function.takes == "collection":
            value = read_as_map(value)
        if not (self.lenient or takes(function, value.type)):
            wanted = _WANTED.get(function.takes, function.takes)
            hint = ". Go through it with [… for x in …]" if isinstance(value.type, Collection) else ""
            raise Refusal(f"{function.name} takes {wanted}, and this is {shape_name(value.type)}{hint}")
        return Caller(function, self.context, self.lenient, gives).call(value, arguments)

    def arithmetic(self, operator: str, left: Term, right: Term) -> Term:
        """One of `+ - * / // %`."""
        if operator == "+" and not (_is_number(left.type) and _is_number(right.type)):
            return self._joined(left, right)
        for node in (left.type, right.type):
            if isinstance(node, Collection | Map | Tuple) and not self.lenient:
                hint = ". Use sum(…), or go through it with [… for x in …]" if isinstance(node, Collection) else ""
                raise Refusal(f"{operator} takes numbers, and one side is {shape_name(node)}{hint}")
        return self.call(ARITHMETIC[operator], left, right)

    def _joined(self, left: Term, right: Term) -> Term:
        one, other = left.type, right.type
        if isinstance(one, Collection) and isinstance(other, Collection):
            return guarded(left, lambda first: guarded(right, lambda second: build.concat(first, second)))
        if _is_text(one) and _is_text(other):
            return guarded(right, lambda second: self.text([left, second]))
        both = flagged(unite(one, other), nullable=False)
        if isinstance(both, Atom):
            return self.call(operators.PLUS, left, right, gives=both)
        if self.lenient or isinstance(one, Mixed | Unknown) or isinstance(other, Mixed | Unknown):
            return self.call(operators.PLUS, left, right, gives=Mixed())
        raise Refusal(f"+ takes two numbers, two texts or two lists, not {kind_name(one)} and {kind_name(other)}")

    def text(self, parts: Sequence[Term]) -> Term:
        """The parts as one text. Null shows as nothing, but the first must not be null."""
        return self.call(FUNCTIONS["concat"], *parts)

    def formatted(self, value: Term, spec: str) -> Term:
        """The value as text, in a format. The commonest formats are written so that jq and SQL can do them."""
        parts = parse_format(spec)
        if parts.is_fixed_point and _is_number(value.type):
            digits = build.const(parts.precision or 0)
            rounded = self.call(FUNCTIONS["round"], value, digits)
            return self.call(operators.FIXED_POINT, rounded, build.const(parts.layout), digits)
        return self.call(operators.FORMAT, value, build.const(spec))

    def item(self, subject: Term, key: Term) -> Term:
        """A member of a list by position, or a value of an object by key."""
        if isinstance(subject.type, Collection):
            if _is_text(key.type) and not self.lenient:
                raise Refusal("a list is read by position, as in xs[0], and this is text")
            return self.call(FUNCTIONS["nth"], subject, key)
        if isinstance(subject.type, Atom):
            hint = ". Use substring(text, start, count)" if _is_text(subject.type) else ""
            raise Refusal(f"[…] reads a list or an object, and this is {shape_name(subject.type)}{hint}")
        name = key if _is_text(key.type) else self.call(FUNCTIONS["to-text"], key)
        return self.call(FUNCTIONS["first"], under_key(subject, name))

    def truth(self, value: Term) -> Term:
        """Whether the value is true. Null counts as false."""
        node = value.type
        if isinstance(node, Unknown):
            return build.FALSE
        if not (isinstance(node, Mixed) or (isinstance(node, Atom) and "boolean" in node.kinds)):
            example = "x > 0" if _is_number(node) else "not is_empty(x)"
            raise Refusal(f"a test must be true, false or null, and this is {shape_name(node)}. Write {example}")
        if not (isinstance(node, Atom) and node.kinds == BOOLEAN.kinds):
            value = self.call(operators.TRUTH, value, gives=BOOLEAN)
        return build.eq(value, build.TRUE) if value.type.nullable else value

    def compared(self, operator: str, left: Term, right: Term) -> Term:
        """One link of a chain of comparisons."""
        if operator == "not in":
            return build.not_(self.compared("in", left, right))
        if operator == "in" and isinstance(right.type, Atom) and "text" in right.type.kinds:
            return self.tested(conditions.CONTAINS, right, left)
        return self.tested(conditions.EQUALS if operator == "==" else TESTS[operator], left, right)

    def tested(self, test: Test, value: Term, operand: Term = build.NULL) -> Term:
        """One of the tests of conditions."""
        lists = [value.type] if test.fits == "collection" else []
        for node in [*lists, operand.type] if test.operand == "list" else lists:
            if not isinstance(node, Collection | Unknown):
                hint = ". Use to_list" if isinstance(node, Mixed | Atom) else ". For a key, write x[key] != null"
                raise Refusal(f"{test.name} takes a list, and this is {shape_name(node)}{hint}")
        if test.takes_pattern and isinstance(operand, Const) and type(operand.value) is str:
            pattern(operand.value)
        self._warn_if_futile(test, value.type, operand.type)
        return tested(test, value, operand)

    def _warn_if_futile(self, test: Test, one: Node, other: Node) -> None:
        if test.fits in ("ordered", "text") and isinstance(one, Collection | Map | Tuple):
            self.context.warn(f"{test.name} is never true of {shape_name(one)}")
        elif isinstance(one, Atom) and isinstance(other, Atom) and not {*kind_words(one)} & {*kind_words(other)}:
            self.context.warn(f"{test.name} compares {kind_name(one)} with {kind_name(other)}")
