"""Where the code for a term goes: inline, in a function of its own, or in one that remembers its results."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from vcptui.backends.python.module import Module, Place
from vcptui.ir.sharing import MemoKey, does_own_work, is_first_of_bucket, is_plain_map, memo_key
from vcptui.ir.terms import (
    Call,
    Concat,
    Const,
    Distinct,
    For,
    Group,
    Index,
    Lookup,
    Op,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    op_traits,
    subterms,
    use_counts,
)
from vcptui.ir.traverse import input_route
from vcptui.language.paths import Path
from vcptui.language.schema import Atom, Collection, Map

Mode: TypeAlias = Literal["whole", "members", "stream", "lazy"]
"""Collections come out as lists; or so, but the result as any iterable; or the outermost as Flows; or all as Lazy."""
Layouts: TypeAlias = Mapping[Path, Mapping[str, str]]
"""For the input tuples that are Structs, by origin: the attribute that holds each field."""
Emit: TypeAlias = Callable[[Term, Place], str]

_LARGEST_REPEATED = 8
_DEEPEST = 24
"""Python limits the nesting of an expression, so past this a new function starts."""


class Rescan(Struct, frozen=True):
    """A collection that is gone through once for every row of another, which makes the work quadratic."""

    collection: Term
    is_whole: bool
    """It is the same for all the rows, and not only for those of one key or group."""


def is_comprehension(term: Term) -> bool:
    """Whether its members can be made one at a time."""
    return isinstance(term, For | Where | Concat | Distinct | Window) or (
        isinstance(term, Op) and op_traits(term.name).streams
    )


def _is_short(collection: Term) -> bool:
    """Whether the steps bound its length, whatever the data."""
    match collection:
        case Const() | Single() | Op("slice"):
            return True
        case Distinct(_, Op("materialize")):
            return True  # the columns of a pivot
        case For(_, source, body):
            return _is_short(source) and _is_short(body)
        case (
            Where(_, source)
            | Sort(_, source)
            | Distinct(_, source)
            | Op("pad" | "enumerate" | "materialize", (source,))
        ):
            return _is_short(source)
    return False


def _has_plain_keys(lookup: Term) -> bool:
    return isinstance(lookup, Lookup) and not any(key.loops or key.fallible for key in lookup.keys)


class Emitter:
    """Writes expressions into a module, and notes how they use the input. A subclass spells each kind of term."""

    def __init__(self, root: Term, module: Module, mode: Mode, layouts: Layouts, paced: bool) -> None:
        self.module, self.mode, self.layouts, self.paced = module, mode, layouts, paced
        self.fields_read = layouts
        """The layouts, less any fields that no part of the whole plan reads."""
        self.uses = use_counts(root)
        self.scanned: Counter[tuple[str, ...]] = Counter()
        """How often each part of the input is gone through, member by member."""
        self.kept: set[tuple[str, ...]] = set()
        """The parts whose scan fills memory."""
        self.some_held: set[tuple[str, ...]] = set()
        """Those of which some records stay in memory, or all do as their JSON."""
        self.held: set[tuple[str, ...]] = set()
        """The parts that are needed as whole values."""
        self.scan_loops: list[tuple[tuple[str, ...], str, str]] = []
        """For each loop straight over a part of the input: that part, the variable, and the code of the part."""
        self.made_rows: dict[str, dict[str, str]] = {}
        """The fields of each variable that is set by a `dict_assignment`."""
        self.given: dict[Term, str] = {}
        """The indexes whose values come in as inputs, by those inputs' names."""
        self.only_looped_over: frozenset[Index] = frozenset()
        """The indexes whose buckets need not be lists."""
        self.pins_errors = True
        """Whether a function's error must name its step, which takes one more call for each value."""
        self.rescans: list[Rescan] = []
        self._functions: dict[object, str] = {}

    def inline_value(self, term: Term, place: Place) -> str:
        """An expression for the term itself, whose parts go through `value` and `items`."""
        raise NotImplementedError

    def inline_items(self, term: Term, place: Place, emit: Emit) -> str:
        """An iterator over a comprehension, with `emit` spelling its members."""
        raise NotImplementedError

    def route(self, term: Term, place: Place) -> str:
        """A chain of field reads. Going through a part of the input this way does not hold it."""
        raise NotImplementedError

    def value(self, term: Term, place: Place) -> str:
        """An expression for the term's value."""
        if term in place.computed:
            return place.computed[term]
        if term in self.given:
            return f"inputs[{self.module.constant(self.given[term])}]"
        if key := self.table_key(term, place):
            return self._remembered_by_key(term, key, place)
        if self.is_invariant(term, place):
            return self._remembered(term, place)
        if place.depth > _DEEPEST and term.size > _LARGEST_REPEATED:
            name = self.function("value", term, place, lambda inner: self.inline_value(term, inner), keeps=True)
            return self.call(name, term, place)
        return self.inline_value(term, replace(place, depth=place.depth + 1))

    def whole(self, term: Term, place: Place) -> str:
        """The value with nothing lazy in it, as a function needs it."""
        value = self.value(term, place)
        if self.mode != "lazy" or isinstance(term.type, Atom):
            return value
        if place.varying <= term.free:
            return f"forced({value})"
        return f"{self.module.define_remembering(['value'], 'forced(value)')}({value})"  # not a copy for every row

    def member(self, term: Term, place: Place, emit: Emit) -> str:
        """A value that becomes part of each row of a result."""
        is_container = isinstance(term.type, Collection | Map)
        return self.noting_rescan(term, place, emit(term, place)) if is_container else emit(term, place)

    def items(self, term: Term, place: Place) -> str:
        """The members of a collection, to be gone through once."""
        by_key = not is_plain_map(term) and self.table_key(term, place)
        if is_comprehension(term) and not (by_key or self.is_invariant(term, place)):
            if place.depth <= _DEEPEST:
                return self.inline_items(term, replace(place, depth=place.depth + 1), self.value)
            return self.call(self.items_function(term, place, place.keeps), term, place)
        source = self.noting_rescan(term, place, self.scan(term, place))
        return f"paced({source})" if self.paced else source

    def loop(self, var: Var, source: Term, place: Place) -> tuple[str, Place]:
        """The clause `for … in …`, and the place inside it."""
        members = self.items(source, place)
        name, inner = self.module.bind(place, var, source)
        if not place.varying and (route := input_route(source)):
            self.scan_loops.append((route, name, members))
        return f"for {name} in {members}", inner

    def scan(self, term: Term, place: Place) -> str:
        """A collection that is only gone through, so that a part of the input may be a stream."""
        if place.varying or not (route := input_route(term)):
            return self.value(term, place)
        self.scanned[route] += 1
        if place.keeps:
            self.kept.add(route)
        return self.route(term, place)

    def note_some_held(self, rows: Term) -> None:
        """Records that these rows are made from will stay in memory."""
        self.some_held.update(filter(None, map(input_route, subterms(rows))))

    def noting_rescan(self, collection: Term, place: Place, code: str) -> str:
        """The code of a collection that is about to be gone through, made to report it if that is for every row."""
        if collection.free or not place.varying or _is_short(collection):
            return code
        self.rescans.append(Rescan(collection, is_whole=True))
        return code if self.mode == "lazy" else f"rescanned({code})"

    def is_remembered(self, term: Term, place: Place) -> bool:
        """Whether the term is computed once for many uses."""
        return self.is_invariant(term, place) or self.table_key(term, place) is not None

    def is_invariant(self, term: Term, place: Place) -> bool:
        """Whether it is used twice, or stays the same while the innermost loop turns."""
        if not (term.loops or term.fallible):
            return self.uses[term] > 1 and term.size > _LARGEST_REPEATED and not input_route(term)
        if self.mode == "lazy" and not term.free and isinstance(term, Sort | Group):
            return True
        if isinstance(term, Call) and is_first_of_bucket(term) and _has_plain_keys(term.args[0]):
            return False  # to look it up again is quicker than to remember it
        return self.uses[term] > 1 or isinstance(term, Index) or not place.varying <= term.free

    def table_key(self, term: Term, place: Place) -> MemoKey | None:
        """What to remember the term by, if its variables change more often than what it reads of them."""
        if not (term.free and does_own_work(term)):
            return None
        key = memo_key(term, place.nest.seen_by(term))
        return key if key and key.terms != place.keyed else None

    def _remembered(self, term: Term, place: Place) -> str:
        inner = self.inside(term, place, keeps=True)
        identity = "memo", term, inner.nest, inner.keyed
        if identity not in self._functions:
            expression = self.inline_value(term, inner)
            if self.mode == "lazy" and not term.free and isinstance(term, Sort | Group | Index):
                expression = f"shared({self.module.constant(term)}, lambda: {expression})"
            self._functions[identity] = self.module.define_remembering([*inner.names.values()], expression)
        return self.call(self._functions[identity], term, place)

    def _remembered_by_key(self, term: Term, key: MemoKey, place: Place) -> str:
        lifetime = sorted((t for t in key.lifetime if t.free <= place.names.keys()), key=lambda t: sorted(t.free))
        variables = sorted(term.free.union(*(each.free for each in lifetime)))
        inner = self.inside(term, replace(place, keyed=key.terms), keeps=True)
        identity = "table", term, inner.nest, frozenset(lifetime)
        if identity not in self._functions:
            names = {var: inner.names.get(var) or self.module.name("x") for var in variables}
            outer = replace(inner, names=names, keyed=frozenset())
            self._functions[identity] = self.module.define_remembering_by_key(
                names.values(),
                [self.value(part, outer) for part in key.recurring],
                [self.value(part, outer) for part in (*key.steady, *lifetime)],
                self.inline_value(term, inner),
            )
        return f"{self._functions[identity]}({', '.join(place.names[var] for var in variables)})"

    def function(self, role: str, term: Term, place: Place, body: Callable[[Place], str], keeps: bool = False) -> str:
        """The name of a function of the term's variables, which is defined once for each role."""
        inner = self.inside(term, place, keeps)
        identity = role, term, inner.nest, inner.keyed
        if identity not in self._functions:
            self._functions[identity] = self.module.define(inner.names.values(), [f"return {body(inner)}"])
        return self._functions[identity]

    def items_function(self, term: Term, place: Place, keeps: bool = False) -> str:
        """The name of a function that gives an iterator over the comprehension."""
        return self.function("items", term, place, lambda inner: self.inline_items(term, inner, self.value), keeps)

    def inside(self, term: Term, place: Place, keeps: bool) -> Place:
        """The place inside a new function of the term's variables."""
        names = {var: self.module.name("x") for var in sorted(term.free)}
        keyed = place.keyed if term.free else frozenset()
        return Place(names, term.free, keeps=keeps, nest=place.nest.seen_by(term), keyed=keyed)

    def arguments(self, term: Term, place: Place) -> list[str]:
        """What such a function is given."""
        return [place.names[var] for var in sorted(term.free)]

    def call(self, function: str, term: Term, place: Place) -> str:
        """A call of such a function."""
        return f"{function}({', '.join(self.arguments(term, place))})"
