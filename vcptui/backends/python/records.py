"""Python that reads fields and makes tuples."""

from collections.abc import Mapping
from functools import cache

from vcptui.backends.python.emitter import Emit, Emitter, Layouts
from vcptui.backends.python.module import Place
from vcptui.backends.python.unpacking import dict_display
from vcptui.ir import build
from vcptui.ir.terms import AssumePresent, Get, If, Input, Record, Term
from vcptui.ir.traverse import input_route
from vcptui.language.schema import Tuple, is_sparse
from vcptui.language.structs import attributes_for


def layout_of(node: Tuple, layouts: Layouts) -> Mapping[str, str] | None:
    """The attribute that holds each field, if tuples of this schema are Structs."""
    return layouts.get(node.origin or ())


def read_route(out: Emitter, term: Term, place: Place) -> str:
    """A chain of field reads."""
    if isinstance(term, Input):
        return f"inputs[{out.module.constant(term.name)}]"
    if not isinstance(term, Get | AssumePresent):
        return out.value(term, place)
    inner = place.deeper()
    subject = read_route(out, term.subject, inner) if input_route(term) else out.value(term.subject, inner)
    if isinstance(term, AssumePresent):
        return subject
    shape = term.subject.type
    assert isinstance(shape, Tuple)
    may_be_missing = shape.nullable or shape.optional
    if (layout := layout_of(shape, out.layouts)) is not None:
        if term.name not in layout:
            return "A"
        return f"getattr({subject}, {layout[term.name]!r}, A)" if may_be_missing else f"{subject}.{layout[term.name]}"
    name = out.module.constant(term.name)
    if may_be_missing:
        return f"({subject} or NO_FIELDS).get({name}, A)"
    return f"{subject}.get({name}, A)" if term.type.optional else f"{subject}[{name}]"


def make_record(out: Emitter, term: Record, place: Place, emit: Emit) -> str:
    """A dict of the fields that are not absent, with `emit` spelling their values."""
    place, constant = place.deeper(), out.module.constant
    fields, copied = _sort_out(term)
    built = dict_display(field_codes(out, fields, place, emit))
    if optional := [constant(name) for name, value in fields.items() if value.type.optional]:
        tidy = out.module.define("r", [*(f"if r[{name}] is A: del r[{name}]" for name in optional), "return r"])
        built = f"{tidy}({built})"
    if copied:
        positions = constant({name: position for position, name in enumerate(term.names)})
        sources = [f"({out.value(source, place)}, {constant(names)})" for source, names in copied.items()]
        built = f"with_copied_fields({built}, {positions}, {', '.join(sources)})"
    if term.like is None:
        return built
    slots = constant(dict(zip(term.names, term.slots, strict=True)))
    return f"{out.module.made_once(f'in_order_of({slots})')}({out.value(term.like, place)}, {built})"


def field_codes(out: Emitter, fields: Mapping[str, Term], place: Place, emit: Emit) -> dict[str, str]:
    """The code of each value, by that of its name."""
    return {out.module.constant(name): out.member(value, place, emit) for name, value in fields.items()}


def is_plain_dict(term: Record) -> bool:
    """Whether it always has all its fields, in their order."""
    return term.like is None and not any(value.type.optional for value in term.values)


def make_struct(out: Emitter, term: Record, place: Place) -> str:
    """A Struct of the fields. The encoder leaves out those that are absent."""
    constant = out.module.constant
    attributes = tuple(attributes_for(term.names).values())
    kind = out.module.made_once(f"record_class({constant(attributes)}, {constant(term.names)})")
    return f"{kind}({', '.join(out.member(value, place.deeper(), out.value) for value in term.values)})"


def _sort_out(term: Record) -> tuple[dict[str, Term], dict[Term, dict[str, list[str]]]]:
    """The fields to compute one by one; and for each sparse tuple, the names that its fields are copied to."""
    fields = dict(zip(term.names, term.values, strict=True))
    if not is_sparse(term.type):
        return fields, {}
    is_wide = cache(lambda subject: is_sparse(subject.type))
    copied: dict[Term, dict[str, list[str]]] = {}
    for name, value in zip(term.names, term.values, strict=True):
        guard, read = (
            value.parts[:2] if isinstance(value, If) and value.otherwise is build.NOTHING else (build.TRUE, value)
        )
        if isinstance(read, Get) and is_wide(read.subject):
            source = build.if_(guard, read.subject, build.NULL)
            copied.setdefault(source, {}).setdefault(read.name, []).append(name)
            del fields[name]
    return fields, copied
