"""Conditions as terms."""

from vcptui.ir import build
from vcptui.ir.edit import each_at, members, read, some_member
from vcptui.ir.terms import Const, Term
from vcptui.language.conditions import Condition
from vcptui.language.paths import parse_path
from vcptui.language.values import ABSENT

_MOST_ALTERNATIVES = 8
"""A longer list for `in` is looked up in an index."""


def holds(condition: Condition, base: Term) -> Term:
    if condition.all is not None:
        return build.all_of(*(holds(part, base) for part in condition.all))
    if condition.any is not None:
        return build.any_of(*(holds(part, base) for part in condition.any))
    if condition.negated is not None:
        return build.not_(holds(condition.negated, base))
    assert condition.path is not None
    if condition.other is not None:
        operand = read(base, parse_path(condition.other))
    else:
        operand = build.NULL if condition.value is ABSENT else build.const(condition.value)

    def witness(value: Term) -> Term:
        return build.where(_test(str(condition.test), build.or_null(value), operand), build.single(build.TRUE))

    return build.exists(each_at(base, parse_path(condition.path), witness, operand.free))


def _test(name: str, value: Term, operand: Term) -> Term:
    match name:
        case "=":
            return build.eq(value, operand)
        case "!=":
            return build.not_(build.eq(value, operand))
        case "is-null":
            return build.not_(build.is_not_null(value))
        case "in":
            return _is_in(value, operand)
        case "subset":
            return build.not_(some_member(members(value), lambda m: build.not_(_is_in(m, operand)), operand.free))
    return build.test(name, value, operand)


def _is_in(value: Term, collection: Term) -> Term:
    if isinstance(collection, Const) and len(collection.value or ()) <= _MOST_ALTERNATIVES:
        return build.any_of(*(build.eq(value, build.const(each)) for each in collection.value or ()))
    return some_member(members(collection), lambda member: build.eq(member, value), value.free)
