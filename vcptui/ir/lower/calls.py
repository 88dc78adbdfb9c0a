"""Calling a function on terms, by the language's rules for null, absent and sets."""

from collections.abc import Callable, Sequence
from typing import assert_never

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.edit import guarded, members
from vcptui.ir.lower.registry import RuleContext
from vcptui.ir.terms import Const, Term
from vcptui.language.errors import BadValue, Refusal
from vcptui.language.functions import Function
from vcptui.language.schema import BOOLEAN, INTEGER, NUMBER, TEXT, Atom, Collection, Map, Mixed, Node, Unknown, flagged
from vcptui.language.values import ABSENT

Column = Callable[[Term], Term]
"""Makes the collection that a function is to see, from a value that is not null."""


def must_learn(function: Function, node: Node | None) -> bool:
    """Whether the schema of the function's results, for values of this schema, shows only by running it."""
    return function.gives == "learned" and (function.inline is None or isinstance(node, Mixed))


def _without_equal_structures(collection: Term) -> Term:
    """A function does not know the meaning of collections, so it can be left only the plain values to compare."""
    member = build.variable_over(collection)
    return collection if isinstance(member.type, Atom) else build.distinct(member, collection, [member])


class Caller(Struct, frozen=True):
    """Makes the terms for calls of one function in one step."""

    function: Function
    context: RuleContext
    lenient: bool = False
    """A bad value gives null."""
    learned: Node = Mixed(nullable=True)
    """The schema of the results, where `must_learn` holds."""

    def call(self, value: Term, arguments: Sequence[Term], column: Column | None = None) -> Term:
        """The function of a value and arguments, any of which may be null or absent."""
        self._check_constants(arguments)
        arguments = [self.context.as_sets(each) for each in arguments]
        subject = column or self._subject
        if (inlined := self._inlined(value, arguments, column)) is not None:
            return inlined
        if self.function.takes_null:
            return self._call(subject(build.or_null(value)), arguments)
        return guarded(value, lambda whole: self._call(subject(whole), arguments))

    def _check_constants(self, arguments: Sequence[Term]) -> None:
        function = self.function
        constants = {
            n: each.value for n, each in enumerate(arguments) if isinstance(each, Const) and each.value is not None
        }
        try:
            for position, value in constants.items():
                function.parameter(position).check_constant(value)
            if function.check_constants and len(constants) == len(arguments):
                function.check_constants(*constants.values())
        except BadValue as error:
            raise Refusal(f"in {function.signature}, {error}") from None

    def _subject(self, value: Term) -> Term:
        whole = self.context.as_sets(value)
        return members(whole) if isinstance(value.type, Map) and self.function.takes == "collection" else whole

    def _inlined(self, value: Term, arguments: Sequence[Term], column: Column | None) -> Term | None:
        subject = column or self._subject
        match self.function.inline:
            case None:
                return None
            case "argument":
                return arguments[0]
            case "coalesce":
                return build.if_(build.is_not_null(value), subject(build.assume_present(value)), arguments[0])
            case "count":
                if column is None and isinstance(value.type, Collection):
                    return build.count(self.context.deduplicated(members(value)))
                if isinstance(value.type, Collection | Map | Unknown):
                    return build.count(members(guarded(value, subject)))
                return None
            case "wrap":
                if isinstance(value.type, Mixed):
                    return None
                whole = guarded(value, subject)
                if isinstance(whole.type, Collection):
                    return members(whole)
                return build.where(build.is_not_null(whole), build.single(build.assume_present(whole)))
            case _:
                assert_never(self.function.inline)

    def _call(self, subject: Term, arguments: Sequence[Term]) -> Term:
        function = self.function
        if function.ignores_repeats and isinstance(subject.type, Collection):
            subject = _without_equal_structures(subject)
        known: Term = build.TRUE
        if not function.takes_null_arguments:
            known = build.all_of(*map(build.is_not_null, arguments))
            arguments = [build.assume_present(argument) for argument in arguments]
        schema = self._result_type(subject, arguments)
        schema = flagged(schema, nullable=schema.nullable or self.lenient or function.may_give_null)
        called = build.call(function.name, [subject, *arguments], schema, self.context.site, self.lenient)
        return build.if_(known, called, build.NULL)

    def _result_type(self, subject: Term, arguments: Sequence[Term]) -> Node:
        member = build.member_type(subject) if isinstance(subject.type, Collection) else Mixed(nullable=True)
        match self.function.gives:
            case "integer":
                return INTEGER
            case "number":
                return NUMBER
            case "arithmetic":
                first = member if self.function.takes == "collection" else subject.type
                operands = [first, *(each.type for each in arguments)]
                return INTEGER if all(isinstance(n, Atom) and n.kinds == INTEGER.kinds for n in operands) else NUMBER
            case "boolean":
                return BOOLEAN
            case "declared":
                assert self.function.schema
                constants = [each.value if isinstance(each, Const) else ABSENT for each in arguments]
                return self.function.schema([subject.type, *(each.type for each in arguments)], constants)
            case "text":
                return TEXT
            case "texts":
                return Collection(TEXT)
            case "member":
                return flagged(member, nullable=True)
            case "same":
                return Collection(member)
            case "either" | "learned":
                return self.learned
            case _:
                assert_never(self.function.gives)
