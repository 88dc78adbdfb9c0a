"""Conditions as terms."""

from vcptui.ir import build
from vcptui.ir.edit import each_at, read
from vcptui.ir.lower.comparisons import tested
from vcptui.ir.lower.surroundings import Surroundings
from vcptui.ir.terms import Term
from vcptui.language.conditions import TESTS, Condition
from vcptui.language.paths import parse_path
from vcptui.language.values import ABSENT


def holds(condition: Condition, base: Term, around: Surroundings) -> Term:
    """Whether the condition holds of `base`, a value at the path of `around`."""
    if condition.formula is not None:
        from vcptui.ir.lower.formulas import formula_holds  # only formulas pay for this import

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
