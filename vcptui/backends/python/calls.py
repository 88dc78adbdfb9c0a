"""Python that calls the functions of the language."""

from collections.abc import Sequence

from vcptui.backends.python.emitter import Emitter
from vcptui.backends.python.module import Place
from vcptui.backends.python.rounding import RoundedProduct
from vcptui.ir.sharing import is_first_of_bucket
from vcptui.ir.terms import Call, Const, Term
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import Atom


def call(out: Emitter, term: Call, place: Place) -> str:
    """A call whose complaints are pinned on its step, or turned into null."""
    if is_first_of_bucket(term):
        return f"({out.value(term.args[0], place)} or (None,))[0]"
    if not (product := RoundedProduct.of(term, lambda part: out.is_remembered(part, place))):
        return _exact_call(out, term, place)
    names = _parameters(product.factors)
    inside = Place(computed=names)
    body = [*product.estimate(lambda factor: out.value(factor, inside)), f"return {_exact_call(out, term, inside)}"]
    return _applied(out, out.module.define(names.values(), body), list(names), place)


def _exact_call(out: Emitter, term: Call, place: Place) -> str:
    module, (value, *arguments) = out.module, term.args
    declared, operands = f"FUNCTIONS[{module.constant(term.function)}]", term.args
    constants = [each.value for each in arguments if isinstance(each, Const)]
    if len(constants) == len(arguments) and FUNCTIONS[term.function].can_bind(constants):
        run, operands = module.made_once(f"{declared}.bind(*{module.constant(constants)})"), (value,)
    else:
        run = module.made_once(f"{declared}.run")
    names = _parameters(operands)
    has_twins = len(set(operands)) < len(operands)
    if not (out.pins_errors or term.lenient or has_twins or (operands[1:] and _may_repeat(list(names)))):
        return _applied(out, run, operands, place)
    given = ", ".join(out.value(each, Place(computed=names)) for each in operands)
    failed = "return None" if term.lenient else f"raise pinned(cause, {module.constant(term.site)}) from None"
    wrapper = module.define(names.values(), [f"try: return {run}({given})", f"except VcpError as cause: {failed}"])
    return _applied(out, wrapper, list(names), place)


def _parameters(operands: Sequence[Term]) -> dict[Term, str]:
    varying = (each for each in dict.fromkeys(operands) if not isinstance(each, Const))
    return {each: f"a{position}" for position, each in enumerate(varying)}


def _applied(out: Emitter, function: str, operands: Sequence[Term], place: Place) -> str:
    if _may_repeat(operands):
        out.module.lines.append(f"remember_results(globals(), {function!r})")
    return f"{function}({', '.join(out.whole(each, place) for each in operands)})"


def _may_repeat(operands: Sequence[Term]) -> bool:
    """Text and integers often repeat down a column, and two that are equal are the same. 1 and 1.0 are not."""
    node = operands[0].type if len(operands) == 1 else None
    return isinstance(node, Atom) and node.kinds in ({"text"}, {"integer"})
