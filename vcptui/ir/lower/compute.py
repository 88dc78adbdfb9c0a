"""`compute`: a formula, at a path."""

from vcptui.ir.edit import add_field, edit, edit_non_null, if_defined
from vcptui.ir.lower.registry import RuleContext, rule
from vcptui.ir.lower.surroundings import Surroundings, edit_holders
from vcptui.ir.terms import Term
from vcptui.language.schema import fields_of
from vcptui.language.steps import Compute


@rule(Compute)
def compute(step: Compute, term: Term, context: RuleContext) -> Term:
    """The formula's term takes the place of each value, or of a field of each tuple."""
    from vcptui.ir.lower.formulas import formula_value  # only formulas pay for this import

    def in_holder(around: Surroundings) -> Term:
        holder, name = around.holder, step.name

        def result(value: Term) -> Term:
            return formula_value(step.formula, value, around, lenient=step.on_error == "null")

        if name is None:
            return edit(holder, around.below, lambda value: if_defined(value, result), around.carried)

        def with_result(whole: Term) -> Term:
            if name in fields_of(whole.type):
                return edit(whole, (name,), lambda _: result(whole), fills=True)
            return add_field(whole, name, result(whole))

        return edit_non_null(holder, around.below, with_result, around.carried)

    return edit_holders(term, step.path, context, in_holder)
