"""Conditions as terms."""

from typing import assert_never

from vcptui.ir import build
from vcptui.ir.edit import each_at, members, read, some_member
from vcptui.ir.lower.surroundings import Surroundings
from vcptui.ir.terms import Const, Term
from vcptui.language.conditions import TESTS, Condition, Test
from vcptui.language.paths import parse_path
from vcptui.language.values import ABSENT

_MOST_ALTERNATIVES = 8
"""A longer list for `in` is looked up in an index."""


def holds(condition: Condition, base: Term, around: Surroundings) -> Term:
    """Whether the condition holds of `base`, a value at the path of `around`."""
    if condition.formula is not None:
        from vcptui.ir.lower.formulas import formula_holds  # which needs `tested`

        return formula_holds(condition.formula, base, around)
    if condition.all is not None:
        return build.all_of(*(holds(part, base, around) for part in condition.all))
    if condition.any is not None:
        return build.any_of(*(holds(part, base, around) for part in condition.any))
    if condition.negated is not None:
        return build.not_(holds(condition.negated, base, around))
    assert condition.path is not None
    test = TESTS[str(condition.test)]
    if condition.other is not None:
        operand = read(base, parse_path(condition.other))
    else:
        operand = build.NULL if condition.value is ABSENT else build.const(condition.value)

    def witness(value: Term) -> Term:
        return build.where(tested(test, build.or_null(value), operand), build.single(build.TRUE))

    return build.exists(each_at(base, parse_path(condition.path), witness, operand.free))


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
