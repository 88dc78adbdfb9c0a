"""From an optimised term to Python: comprehensions, in small functions."""

from typing import assert_never

from msgspec.structs import replace

from vcptui.backends.python import calls, folds, keys, loops, records, windows
from vcptui.backends.python.emitter import Emit, Emitter, is_comprehension
from vcptui.backends.python.module import Place
from vcptui.ir import build
from vcptui.ir.terms import (
    AssumePresent,
    Call,
    Cast,
    Concat,
    Const,
    Distinct,
    Fold,
    For,
    Get,
    Group,
    If,
    Index,
    Input,
    Lookup,
    MapValues,
    Op,
    Record,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    variant,
)
from vcptui.ir.traverse import input_route, multiplies
from vcptui.language.conditions import IS_EMPTY, TESTS, Test, pattern
from vcptui.language.errors import Refusal
from vcptui.language.schema import Atom, Collection, has_native_order

_MOST_ON_TOP = 1_000_000


class Generator(Emitter):
    """Spells each kind of term."""

    def entry(self, root: Term) -> str:
        """Write the whole module, and return the name of the function that gives the result."""
        result = self.items(root, Place()) if self.mode == "members" else self._outermost(root, Place())
        return self.module.define([], [f"return {result}"])

    def _outermost(self, term: Term, place: Place) -> str:
        """The value, on its way to be written: collections here need never be whole."""
        if self.mode != "stream" or self.is_invariant(term, place):
            return self.value(term, place)
        match term:
            case Record():
                return records.make_record(self, term, place, self._outermost)
            case If(test, then, other):
                branches = self._outermost(then, place), self._outermost(other, place)
                return f"({branches[0]} if {self.value(test, place)} else {branches[1]})"
            case Single(member):
                return f"[{self._outermost(member, place)}]"
            case Concat(parts) if not place.varying and any(isinstance(part, Input) for part in parts):
                return f"Appended({', '.join(self._outermost(part, place) for part in parts)})"
            case For(var, texts, Single(Op("verbatim", (text,)))) if text is var and not place.varying:
                return f"JsonTexts({self._outermost(texts, place)})"
        if is_comprehension(term) and (not place.varying or multiplies(term)):
            make = self.function("flow", term, place, lambda inner: self.inline_items(term, inner, self._outermost))
            return f"Flow({', '.join([make, *self.arguments(term, place)])})"
        return self.scan(term, place)

    def items(self, term: Term, place: Place) -> str:
        if isinstance(term, Fold) and not (self.mode == "lazy" or self.paced or self.is_remembered(term, place)):
            return folds.fold(self, term, place.deeper(), as_iterator=True)
        return super().items(term, place)

    def route(self, term: Term, place: Place) -> str:
        return records.read_route(self, term, place)

    def inline_value(self, term: Term, place: Place) -> str:
        match term := variant(term):
            case For() | Where() | Concat() | Distinct() | Window():
                return loops.make_collection(self, term, place)
            case Const(value):
                return self.module.constant(value)
            case Var(id):
                return place.names[id]
            case Input() | Get() | AssumePresent():
                if route := input_route(term):
                    self.held.add(route)
                return self.route(term, place)
            case Cast(subject):
                return self.value(subject, place)
            case Record():
                return records.make_record(self, term, place, self.value)
            case If():
                return "({1} if {0} else {2})".format(*(self.value(part, place) for part in term.parts))
            case Single(member):
                return f"[{self.value(member, place)}]"
            case MapValues(var, source, body):
                name, inner = self.module.bind(place, var, source)
                return f"{{key: {self.value(body, inner)} for key, {name} in {self.value(source, place)}.items()}}"
            case Sort():
                return keys.sorted_list(self, term, replace(place, keeps=True))
            case Group() | Index():
                return keys.hash_table(self, term, place)
            case Fold():
                return folds.fold(self, term, place)
            case Lookup():
                return keys.bucket(self, term, place)
            case Call():
                return calls.call(self, term, place)
            case Op():
                return self._op(term, place)
            case _:
                assert_never(term)

    def inline_items(self, term: Term, place: Place, emit: Emit) -> str:
        assert isinstance(term, For | Where | Concat | Distinct | Window | Op)
        match term:
            case For() if fused := windows.mapped_window(self, term, place, emit):
                return fused
            case For():
                return f"({loops.comprehension_text(self, term, place, emit)})"
            case Where(test, body):
                return f"({self.items(body, place)} if {self.value(test, place)} else ())"
            case Concat(parts):
                return f"chain({', '.join(self.items(part, place) for part in parts)})"
            case Distinct():
                return keys.distinct_items(self, term, place)
            case Window():
                return windows.window_items(self, term, place)
            case Op("slice", (Sort() as ordered,), (skip, count)) if self._keeps_only_the_top(
                ordered, skip + count, place
            ):
                return f"iter({keys.sorted_list(self, ordered, place, skip + count)}[{int(skip)}:])"
            case Op("contenders"):
                return keys.contenders(self, term, place)
            case Op():
                return loops.op_items(self, term, place)
            case _:
                assert_never(term)

    def _keeps_only_the_top(self, ordered: Sort, most: int, place: Place) -> bool:
        return self.mode != "lazy" and most <= _MOST_ON_TOP and not self.is_remembered(ordered, place)

    def _op(self, term: Op, place: Place) -> str:
        first = term.args[0]
        match term.name:
            case "and" | "or":
                return "(" + f" {term.name} ".join(self.value(arg, place) for arg in term.args) + ")"
            case "not":
                return f"(not {self.value(first, place)})"
            case "is_not_null" | "is_defined":
                value = self.route(first, place) if input_route(first) else self.value(first, place)
                if term.name == "is_defined":
                    return f"({value} is not A)"
                return f"is_not_null({value})" if first.type.optional else f"({value} is not None)"
            case "or_null":
                return f"or_null({self.value(first, place)})"
            case "eq":
                return self._equality(first, term.args[1], place)
            case "test":
                return self._test(term, place)
            case "exists":
                return f"exists({self.items(first, place)})"
            case "count":
                if self.is_remembered(first, place):
                    return f"size({self.value(first, place)})"
                return loops.count_members(self, first, place)
            case (
                "slice"
                | "enumerate"
                | "pad"
                | "values"
                | "entries"
                | "sorted_runs"
                | "merged_runs"
                | "contenders"
                | "decoded"
            ):
                return loops.make_collection(self, term, place)
            case "from_entries":
                return f"from_entries({self.items(first, replace(place, keeps=True))})"
            case "materialize":
                value = self.value(first, place)
                return (
                    f"shared({self.module.constant((term.detail, self.mode == 'lazy'))}, lambda: {value})"
                    if term.detail
                    else value
                )
            case "unless_failed":
                return f"unless_failed({self.value(first, place)})"
            case "as_struct":
                assert isinstance(first, Record)
                return records.make_struct(self, first, place)
            case "encoded":
                return f"encode({self.value(first, place)})"
            case "canonical":
                return f"canonical({self.value(first, place)})"
            case "verbatim":
                return f"Raw({self.value(first, place)})"
            case "dedupe":
                return f"without_duplicates({self.whole(first, place)})"
            case _:
                assert_never(term.name)

    def _equality(self, one: Term, other: Term, place: Place) -> str:
        if any(isinstance(each, Const) and type(each.value) is str for each in (one, other)):
            one, other = (e.args[0] if isinstance(e, Op) and e.name == "or_null" else e for e in (one, other))
            return f"({self.value(one, place)} == {self.value(other, place)})"
        return f"({keys.hash_key(self, [one], place, other.type)} == {keys.hash_key(self, [other], place, one.type)})"

    def _test(self, term: Op, place: Place) -> str:
        test, (one, other) = TESTS[term.detail], term.args
        if test.operator and has_native_order(one.type, other.type):
            return f"({self.value(one, place)} {test.operator} {self.value(other, place)})"
        if inline := self._on_texts(test, one, other, place):
            return inline
        if test is IS_EMPTY and isinstance(one.type, Collection):
            has_members = build.all_of(build.is_not_null(one), build.exists(build.assume_present(one)))
            return self.value(build.not_(has_members), place)
        holds = self.module.made_once(f"TESTS[{self.module.constant(test.name)}].holds")
        return f"{holds}({self.whole(one, place)}, {self.whole(other, place)})"

    def _on_texts(self, test: Test, value: Term, operand: Term, place: Place) -> str | None:
        is_text = isinstance(value.type, Atom) and value.type.kinds == {"text"} and not value.type.optional
        if not (test.on_texts and is_text and isinstance(operand, Const) and type(operand.value) is str):
            return None
        if value.type.nullable and (value.fallible or value.loops):
            return None
        try:
            constant = self.module.constant(pattern(operand.value) if test.takes_pattern else operand.value)
        except Refusal:  # it is an error only once there is a value to run on
            return None
        text = self.value(value, place)
        holds = test.on_texts.format(value=text, operand=constant)
        return f"({text} is not None and {holds})" if value.type.nullable else f"({holds})"
