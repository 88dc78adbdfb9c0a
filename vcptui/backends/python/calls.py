"""Python that calls the functions of the language."""

from vcptui.backends.python.emitter import Emitter
from vcptui.backends.python.module import Place
from vcptui.ir.terms import Call, Const, Term
from vcptui.language.schema import Atom


def call(out: Emitter, term: Call, place: Place) -> str:
    """A call whose complaints are pinned on its step, or turned into null."""
    module = out.module
    varying = [arg for arg in dict.fromkeys(term.args) if not isinstance(arg, Const)]
    run = module.made_once(f"FUNCTIONS[{module.constant(term.function)}].run")
    may_repeat = len(varying) == 1 and _may_repeat(varying[0])
    if not (out.pins_errors or term.lenient or may_repeat or len(set(term.args)) < len(term.args)):
        return f"{run}({', '.join(out.whole(arg, place) for arg in term.args)})"
    names = {arg: f"a{position}" for position, arg in enumerate(varying)}
    arguments = ", ".join(names.get(arg) or out.value(arg, Place()) for arg in term.args)
    failed = "return None" if term.lenient else f"raise pinned(cause, {module.constant(term.site)}) from None"
    wrapper = module.define(names.values(), [f"try: return {run}({arguments})", f"except VcpError as cause: {failed}"])
    if may_repeat:
        module.lines.append(f"remember_results(globals(), {wrapper!r})")
    return f"{wrapper}({', '.join(out.whole(arg, place) for arg in varying)})"


def _may_repeat(operand: Term) -> bool:
    """Text and integers often repeat down a column, and two that are equal are the same. 1 and 1.0 are not."""
    return isinstance(operand.type, Atom) and operand.type.kinds in ({"text"}, {"integer"})
