"""The tests of conditions and formulas, as terms."""

from typing import assert_never

from vcptui.ir import build
from vcptui.ir.edit import members, some_member
from vcptui.ir.terms import Const, Term
from vcptui.language.conditions import Test

_MOST_ALTERNATIVES = 8
"""A longer list for `in` is looked up in an index."""


def tested(test: Test, value: Term, operand: Term) -> Term:
    """Whether the test holds of the value, which must not be absent."""
    match test.inline:
        case "equal":
            return build.eq(value, operand)
        case "unequal":
            return build.not_(build.eq(value, operand))
        case "null":
            return build.not_(build.is_not_null(value))
        case "member":
            return _is_in(value, operand)
        case "subset":
            return build.not_(some_member(members(value), lambda m: build.not_(_is_in(m, operand)), operand.free))
        case None:
            return build.test(test.name, value, operand)
        case _:
            assert_never(test.inline)


def _is_in(value: Term, collection: Term) -> Term:
    if isinstance(collection, Const) and len(collection.value or ()) <= _MOST_ALTERNATIVES:
        return build.any_of(*(build.eq(value, build.const(each)) for each in collection.value or ()))
    return some_member(members(collection), lambda member: build.eq(member, value), value.free)
