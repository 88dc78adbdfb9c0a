"""Python that gives each member the result of a window function."""

from collections.abc import Callable

from msgspec.structs import replace

from vcptui.backends.python.emitter import Emit, Emitter
from vcptui.backends.python.keys import indented, own_key, row_loop
from vcptui.backends.python.module import Place
from vcptui.ir import build
from vcptui.ir.terms import For, Single, Window
from vcptui.language.schema import Atom
from vcptui.language.windows import WINDOW_FUNCTIONS


def window_items(out: Emitter, term: Window, place: Place) -> str:
    """An iterator over the members, each beside its result."""
    if WINDOW_FUNCTIONS[term.function].running:
        return _running_window(out, term, place, lambda inner: _pair(out, term, inner))
    source = out.items(term.source, replace(place, keeps=True))
    name, inner = out.module.bind(place, term.var, term.source)
    readers = f"lambda {name}: {own_key(out, term.keys, inner)}, lambda {name}: {out.value(term.value, inner)}"
    return f"whole_window({source}, {readers}, lambda values: {_declared(out, term)}.whole(values, {term.reach}))"


def mapped_window(out: Emitter, term: For, place: Place, emit: Emit) -> str | None:
    """A plain map over a running window as one loop, which makes no pair for each member. None for any other term."""
    match term:
        case For(var, Window() as window, Single(row)) if WINDOW_FUNCTIONS[window.function].running:
            is_plain = not (row.loops or row.fallible) and row.free <= var.free
        case _:
            return None
    if not is_plain or out.is_remembered(window, place):
        return None

    def made(inner: Place) -> str:
        _, inside = out.module.bind(inner, var, window)
        parts = {build.get(var, "member"): out.value(window.var, inner), build.get(var, "result"): "result"}
        return emit(row, replace(inside, names={var.id: _pair(out, window, inner)}, computed=parts))

    return _running_window(out, window, place, made)


def _declared(out: Emitter, term: Window) -> str:
    return f"WINDOW_FUNCTIONS[{out.module.constant(term.function)}]"


def _pair(out: Emitter, term: Window, place: Place) -> str:
    return f"{{'member': {out.value(term.var, place)}, 'result': result}}"


def _running_window(out: Emitter, term: Window, place: Place, made: Callable[[Place], str]) -> str:
    """Each result follows from the members before it, so only one state for each key is held."""
    outer = out.inside(term, place, place.keeps)
    heads, lines, inner = row_loop(out, term, outer)
    lines += [f"key, value = {own_key(out, term.keys, inner)}, {out.value(term.value, inner)}"]
    function, node = WINDOW_FUNCTIONS[term.function], term.value.type
    are_integers = function.takes == "nothing" or (isinstance(node, Atom) and node.kinds == {"integer"})
    if function.on_integers and are_integers:
        start = "int"
        lines += ["last = states[key]", f"result = states[key] = {function.on_integers}"]
    elif function.gives == "neighbour" and term.reach == 1:
        start = "type(None)"
        lines += ["result = states[key]", "states[key] = value"]
    else:
        start = f"lambda: {_declared(out, term)}.running({term.reach})"
        lines += ["try: result = states[key](value)"]
        lines += [f"except VcpError as cause: raise pinned(cause, {out.module.constant(term.site)}) from None"]
    body = [f"states = defaultdict({start})", *indented(heads, [*lines, f"yield {made(inner)}"])]
    return out.call(out.module.define(outer.names.values(), body), term, place)
