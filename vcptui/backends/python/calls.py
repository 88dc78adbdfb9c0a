"""Python that calls the functions of the language."""

from vcptui.backends.python.emitter import Emitter
from vcptui.backends.python.module import Place
from vcptui.ir.terms import Call, Const, Term
from vcptui.language.schema import Atom


def call(out: Emitter, term: Call, place: Place) -> str:
    """A call whose complaints are pinned on its step, or turned into null."""
    module = out.module
    varying = [arg for arg in dict.fromkeys(term.args) if not isinstance(arg, Const)]
    names = {arg: f"a{position}" for position, arg in enumerate(varying)}
    run = module.made_once(f"FUNCTIONS[{module.constant(term.function)}].run")
    arguments = ", ".join(names.get(arg) or out.value(arg, Place()) for arg in term.args)
    failed = "return None" if term.lenient else f"raise pinned(cause, {module.constant(term.site)}) from None"
    body = [f"try: result = {run}({arguments})", f"except VcpError as cause: {failed}"]
    values = [out.whole(arg, place) for arg in varying]
    if kind := len(varying) == 1 and _repeating_kind(varying[0]):
        is_small = "(type(a0) is not str or len(a0) < 100)" if kind == "text" else "True"
        body += [f"if len(known) < KNOWN_RESULTS and {is_small} and type(result) in SHAREABLE: known[a0] = result"]
        missing = module.define(["known", "a0"], [*body, "return result"])
        return f"{module.made_once(f'remembering({missing})')}[{values[0]}]"
    return f"{module.define(names.values(), [*body, 'return result'])}({', '.join(values)})"


def _repeating_kind(operand: Term) -> str | None:
    """Text and integers often repeat down a column, and two that are equal are the same. 1 and 1.0 are not."""
    node = operand.type
    kinds = node.kinds if isinstance(node, Atom) else frozenset()
    return next((kind for kind in ("text", "integer") if kinds == {kind}), None)
