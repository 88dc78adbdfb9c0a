"""Formulas as terms. A term knows its schema, so names and kinds are checked as the terms are made."""

from msgspec.structs import replace

from vcptui.ir.lower.formulas.expressions import Lowering
from vcptui.ir.lower.surroundings import Surroundings
from vcptui.ir.terms import Term
from vcptui.language.formulas.parser import parse


def formula_value(formula: str, value: Term, around: Surroundings, lenient: bool = False) -> Term:
    """The formula's result for a value that is not absent. If `lenient`, a bad value gives null."""
    return Lowering.start(formula, value, around, lenient).value(parse(formula))


def formula_holds(formula: str, value: Term, around: Surroundings) -> Term:
    """Whether the formula is true of the value."""
    site = replace(around.context.site, advice="To pass over such values, test for them first: b != 0 and a / b > 1")
    around = replace(around, context=replace(around.context, site=site))  # a condition has no on_error
    return Lowering.start(formula, value, around, lenient=False).test(parse(formula))
