"""From an optimised term to Python: comprehensions, in small functions."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, TypeAlias

from msgspec.structs import replace

from vcptui.backends.python import runtime
from vcptui.backends.python.module import Module, Place
from vcptui.ir import build
from vcptui.ir.terms import (
    AssumePresent,
    Call,
    Cast,
    Concat,
    Const,
    Distinct,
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
    subterms,
)
from vcptui.ir.traverse import Loop, clauses_of, input_route, multiplies
from vcptui.language.conditions import TESTS
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import Path
from vcptui.language.schema import NUMBER, NUMERIC, Atom, Collection, Node, Tuple, Unknown

Mode: TypeAlias = Literal["whole", "stream", "lazy"]
"""Collections come out as lists; or the outermost ones as Flows; or every one as a Lazy."""
Layouts: TypeAlias = Mapping[Path, Mapping[str, str]]
"""For the input tuples that are Structs, by origin: the attribute that holds each field."""

_LARGEST_REPEATED = 8
_MOST_INLINED = 12
_DEEPEST = 24
"""Python limits the nesting of an expression, so past this a new function starts."""
_STREAMING_OPS = frozenset({"slice", "enumerate", "pad", "values", "entries"})


def is_comprehension(term: Term) -> bool:
    """Whether its members can be made one at a time."""
    return isinstance(term, For | Where | Concat | Distinct) or (isinstance(term, Op) and term.name in _STREAMING_OPS)


def is_plain(*nodes: Node) -> bool:
    """Whether Python's own equality is right among these: all atoms, and no true beside a 1."""
    kinds = {kind for node in nodes if isinstance(node, Atom) for kind in node.kinds}
    return all(isinstance(n, Atom | Unknown) for n in nodes) and not ("boolean" in kinds and kinds & NUMERIC)


def is_orderly(*nodes: Node) -> bool:
    """Whether Python's own order is right among these: all numbers or all text."""
    atoms = [node.kinds for node in nodes if isinstance(node, Atom) and not node.nullable]
    return len(atoms) == len(nodes) and (all(k <= NUMERIC for k in atoms) or all(k == {"text"} for k in atoms))


class Generator:
    def __init__(self, root: Term, module: Module, mode: Mode, layouts: Layouts, paced: bool) -> None:
        self.module, self.mode, self.layouts, self.paced = module, mode, layouts, paced
        self.uses = Counter(part for term in subterms(root) for part in term.parts)
        self.functions: dict[tuple[str, Term], str] = {}
        self.scanned: Counter[tuple[str, ...]] = Counter()
        """How often each part of the input is gone through, member by member."""
        self.kept: set[tuple[str, ...]] = set()
        """The parts whose scan fills memory."""
        self.held: set[tuple[str, ...]] = set()
        """The parts that are needed as whole values."""
        self.entry = module.define([], [f"return {self.outermost(root, Place())}"])

    def outermost(self, term: Term, place: Place) -> str:
        """The value, on its way to be written: collections here need never be whole."""
        if self.mode != "stream" or self._is_remembered(term, place):
            return self.value(term, place)
        match term:
            case Record():
                return self._record(term, place, self.outermost)
            case If(test, then, other):
                branches = self.outermost(then, place), self.outermost(other, place)
                return f"({branches[0]} if {self.value(test, place)} else {branches[1]})"
            case Single(member):
                return f"[{self.outermost(member, place)}]"
        if is_comprehension(term) and (not place.varying or multiplies(term)):
            make = self._function("flow", term, lambda inner: self._items(term, inner, self.outermost))
            return f"Flow({', '.join([make, *self._arguments(term, place)])})"
        if (route := input_route(term)) and not place.varying:
            self.scanned[route] += 1
            return self._route(term, place)
        return self.value(term, place)

    def value(self, term: Term, place: Place) -> str:
        if self._is_remembered(term, place):
            return self._remembered(term, place)
        if place.depth > _DEEPEST and term.size > _LARGEST_REPEATED:
            name = self._function("value", term, lambda inner: self._value(term, inner), keeps=True)
            return f"{name}({', '.join(self._arguments(term, place))})"
        return self._value(term, replace(place, depth=place.depth + 1))

    def items(self, term: Term, place: Place) -> str:
        """The members of a collection, to be gone through once."""
        if is_comprehension(term) and not self._is_remembered(term, place):
            if place.depth <= _DEEPEST:
                return self._items(term, replace(place, depth=place.depth + 1), self.value)
            name = self._function("items", term, lambda inner: self._items(term, inner, self.value), place.keeps)
            return f"{name}({', '.join(self._arguments(term, place))})"
        source = self._scan(term, place)
        return f"paced({source})" if self.paced else source

    def _scan(self, term: Term, place: Place) -> str:
        if place.varying or not (route := input_route(term)):
            return self.value(term, place)
        self.scanned[route] += 1
        if place.keeps:
            self.kept.add(route)
        return self._route(term, place)

    def _is_remembered(self, term: Term, place: Place) -> bool:
        if not (term.loops or term.fallible):
            return self.uses[term] > 1 and term.size > _LARGEST_REPEATED and not input_route(term)
        if self.mode == "lazy" and not term.free and isinstance(term, Sort | Group):
            return True
        return self.uses[term] > 1 or isinstance(term, Index) or not place.varying <= term.free

    def _remembered(self, term: Term, place: Place) -> str:
        if ("memo", term) not in self.functions:
            inner = self._inside(term, keeps=True)
            expression = self._value(term, inner)
            if self.mode == "lazy" and not term.free and isinstance(term, Sort | Group | Index):
                expression = f"shared({self.module.constant(term)}, lambda: {expression})"
            self.functions["memo", term] = self.module.define_remembering([*inner.names.values()], expression)
        return f"{self.functions['memo', term]}({', '.join(self._arguments(term, place))})"

    def _function(self, role: str, term: Term, body: Callable[[Place], str], keeps: bool = False) -> str:
        if (role, term) not in self.functions:
            inner = self._inside(term, keeps)
            self.functions[role, term] = self.module.define(inner.names.values(), [f"return {body(inner)}"])
        return self.functions[role, term]

    def _inside(self, term: Term, keeps: bool) -> Place:
        return Place({var: self.module.name("x") for var in sorted(term.free)}, term.free, keeps=keeps)

    def _arguments(self, term: Term, place: Place) -> list[str]:
        return [place.names[var] for var in sorted(term.free)]

    def _value(self, term: Term, place: Place) -> str:
        if is_comprehension(term):
            return self._collection(term, place)
        match term:
            case Const(value):
                return self.module.constant(value)
            case Var(id):
                return place.names[id]
            case Input() | Get() | AssumePresent():
                if route := input_route(term):
                    self.held.add(route)
                return self._route(term, place)
            case Cast(subject):
                return self.value(subject, place)
            case Record():
                return self._record(term, place, self.value)
            case If():
                return "({1} if {0} else {2})".format(*(self.value(part, place) for part in term.parts))
            case Single(member):
                return f"[{self.value(member, place)}]"
            case MapValues(var, source, body):
                name, inner = self.module.bind(place, var)
                loop = f"for key, {name} in {self.value(source, place)}.items()"
                return f"{{key: {self.value(body, inner)} {loop}}}"
            case Sort():
                return self._sort(term, replace(place, keeps=True))
            case Group() | Index():
                return f"{self._hash_table(term)}({', '.join(self._arguments(term, place))})"
            case Lookup():
                return self._lookup(term, place)
            case Call(function, args, site, lenient):
                run = self.module.constant(runtime.checked(FUNCTIONS[function].run, site, lenient))
                return f"{run}({', '.join(self._whole(arg, place) for arg in args)})"
        assert isinstance(term, Op)
        return self._op(term, place)

    def _whole(self, term: Term, place: Place) -> str:
        value = self.value(term, place)
        return f"forced({value})" if self.mode == "lazy" and not isinstance(term.type, Atom) else value

    def _route(self, term: Term, place: Place) -> str:
        """A chain of field reads. Going through a part of the input does not hold it."""
        if isinstance(term, Input):
            return f"inputs[{self.module.constant(term.name)}]"
        if not isinstance(term, Get | AssumePresent):
            return self.value(term, place)
        inner = replace(place, depth=place.depth + 1)
        subject = self._route(term.subject, inner) if input_route(term) else self.value(term.subject, inner)
        if isinstance(term, AssumePresent):
            return subject
        shape = term.subject.type
        assert isinstance(shape, Tuple)
        doubtful = shape.nullable or shape.optional
        if (layout := self.layouts.get(shape.origin or ())) is not None:
            if term.name not in layout:
                return "A"
            return f"getattr({subject}, {layout[term.name]!r}, A)" if doubtful else f"{subject}.{layout[term.name]}"
        name = self.module.constant(term.name)
        if doubtful:
            return f"({subject} or NO_FIELDS).get({name}, A)"
        return f"{subject}.get({name}, A)" if term.type.optional else f"{subject}[{name}]"

    def _record(self, term: Record, place: Place, emit: Callable[[Term, Place], str]) -> str:
        place = replace(place, depth=place.depth + 1)
        fields = {self.module.constant(n): v for n, v in zip(term.names, term.values, strict=True)}
        built = "{" + ", ".join(f"{name}: {emit(value, place)}" for name, value in fields.items()) + "}"
        if optional := [name for name, value in fields.items() if value.type.optional]:
            tidy = self.module.define("r", [*(f"if r[{n}] is A: del r[{n}]" for n in optional), "return r"])
            built = f"{tidy}({built})"
        if term.like is None:
            return built
        slots = self.module.constant(dict(zip(term.names, term.slots, strict=True)))
        return f"in_order_of({self.value(term.like, place)}, {slots}, {built})"

    def _collection(self, term: Term, place: Place) -> str:
        if self.mode == "lazy":
            make = self._function("items", term, lambda inner: self._items(term, inner, self.value))
            count = self._function("count", term, lambda inner: self._count(term, inner, for_show=True))
            return f"Lazy({', '.join([make, count, *self._arguments(term, place)])})"
        place = replace(place, keeps=True)
        if isinstance(term, For):
            return f"[{self._clauses(term, place, self.value)}]"
        if isinstance(term, Where):
            return f"({self.value(term.body, place)} if {self.value(term.test, place)} else NO_MEMBERS)"
        return f"list({self._items(term, place, self.value)})"

    def _items(self, term: Term, place: Place, emit: Callable[[Term, Place], str]) -> str:
        match term:
            case For():
                return f"({self._clauses(term, place, emit)})"
            case Where(test, body):
                return f"({self.items(body, place)} if {self.value(test, place)} else ())"
            case Concat(parts):
                return f"chain({', '.join(self.items(part, place) for part in parts)})"
            case Distinct():
                return self._distinct(term, replace(place, keeps=True))
            case Op("slice", (source,), (skip, count)):
                return f"islice({self.items(source, place)}, {int(skip)}, {int(skip + count)})"
            case Op("enumerate", (source,)):
                return f"({{'position': i, 'member': m}} for i, m in enumerate({self.items(source, place)}))"
            case Op("pad", (source,)):
                return f"pad({self.items(source, place)})"
            case Op("values", (source,)):
                return f"{self.value(source, place)}.values()"
        return f"({{'key': k, 'value': v}} for k, v in {self.value(term.parts[0], place)}.items())"

    def _loops(self, term: Term, place: Place) -> tuple[list[str], Term, Place]:
        """The clauses of a comprehension, its member, and the place of that member."""
        clauses, innermost = clauses_of(term)
        if isinstance(innermost, Single):
            member = innermost.member
        else:
            member = build.variable_over(innermost)
            clauses.append(Loop(member, innermost))
        lines = []
        for clause in clauses:
            if isinstance(clause, Loop):
                source = self.items(clause.source, place)
                name, place = self.module.bind(place, clause.var)
                lines.append(f"for {name} in {source}")
            else:
                lines.append(f"if {self.value(clause, place)}")
        return lines, member, place

    def _clauses(self, term: For, place: Place, emit: Callable[[Term, Place], str]) -> str:
        lines, member, place = self._loops(term, place)
        return " ".join([emit(member, place), *lines])

    def _count(self, term: Term, place: Place, for_show: bool = False) -> str:
        match term:
            case For(var, source, body):
                name, inner = self.module.bind(place, var)
                if isinstance(body, Single):
                    return self._count(source, place, for_show)
                return f"sum({self.value(build.count(body), inner)} for {name} in {self.items(source, place)})"
            case Concat(parts):
                return f"sum([{', '.join(self.value(build.count(part), place) for part in parts)}])"
            case Where() | Sort():
                return self.value(build.count(term), place)
        if is_comprehension(term):
            return f"{'size_within_limit' if for_show else 'size'}({self._items(term, place, self.value)})"
        return f"size({self._scan(term, place)})"

    def _key(self, keys: Sequence[Term], place: Place, *beside: Node) -> str:
        """Something hashable that is equal when the keys are, also among values of the kinds `beside`."""
        parts = [
            self.value(key, place) if is_plain(key.type, *beside) else f"identity({self.value(key, place)})"
            for key in keys
        ]
        return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"

    def _distinct(self, term: Distinct, place: Place) -> str:
        source = self.items(term.source, place)
        if not term.keys:
            return f"islice({source}, 1)"
        if term.keys == (term.var,) and is_plain(term.var.type) and self.mode != "lazy":
            return f"dict.fromkeys({source})"
        name, inner = self.module.bind(place, term.var)
        cheap = [key for key in term.keys if isinstance(key.type, Atom | Unknown) and not key.loops]
        costly = [key for key in term.keys if key not in cheap]
        keys = [f"lambda {name}: {self._key(part, inner)}" for part in [cheap] + [costly] * bool(costly)]
        return f"distinct({source}, {', '.join(keys)})"

    def _sort(self, term: Sort, place: Place) -> str:
        name, inner = self.module.bind(place, term.var)
        keys = []
        for key, descending in zip(term.keys, term.descending, strict=True):
            value = self.value(key, inner)
            keys.append(f"(lambda {name}: {value if is_orderly(key.type) else f'sort_rank({value})'}, {descending})")
        arguments = ", ".join([self.items(term.source, place), *keys])
        return f"sort_paced(paced, {arguments})" if self.paced else f"sort({arguments})"

    def _hash_table(self, term: Group | Index) -> str:
        """A function that files members under their keys. It is the hottest loop, so its source is inlined."""
        outer = self._inside(term, keeps=True)
        source, clauses = term.source, []
        if isinstance(source, For) and self.uses[source] == 1 and source.free == term.free:
            clauses = clauses_of(source)[0]
        if 0 < len(clauses) < _MOST_INLINED:
            loops, row, inner = self._loops(source, outer)
            first = self.value(row, inner)
            name, inner = self.module.bind(replace(inner, names=outer.names), term.var)
            heads, lines = [f"{loop}:" for loop in loops], [f"{name} = {first}"]
        else:
            name, inner = self.module.bind(outer, term.var)
            heads, lines = [f"for {name} in {self.items(source, outer)}:"], []
        member = self.value(term.member, inner)
        if isinstance(term, Group):
            start, result = ["filed, groups = {}, []"], "groups"
            group = f"{{'key': {self.value(term.key, inner)}, 'members': filed[key]}}"
            lines += [f"key = {self._key(term.keys, inner)}"]
            lines += ["members = filed.get(key)", f"if members: members.append({member})"]
            lines += [f"else: filed[key] = [{member}]; groups.append({group})"]
        elif term.wild is build.FALSE:
            start, result = ["filed = defaultdict(list)"], "filed"
            lines += [f"filed[{self._key(term.keys, inner, NUMBER)}].append({member})"]
        else:
            start, result = ["filed = defaultdict(lambda: list(wild))", "wild = filed[WILD] = []"], "filed"
            lines += [
                f"if {self.value(term.wild, inner)}:",
                f"    for bucket in filed.values(): bucket.append({member})",
            ]
            lines += [f"else: filed[{self._key(term.keys, inner, NUMBER)}].append({member})"]
        nested = ["    " * depth + head for depth, head in enumerate(heads)] + [
            "    " * len(heads) + line for line in lines
        ]
        return self.module.define(outer.names.values(), [*start, *nested, f"return {result}"])

    def _lookup(self, term: Lookup, place: Place) -> str:
        index = self.value(term.index, place)
        missing = "NO_MEMBERS" if term.index.wild is build.FALSE else f"{index}[WILD]"
        found = f"{index}.get({self._key(term.keys, place, NUMBER)}, {missing})"
        return f"({found} if {index} else NO_MEMBERS)" if any(key.fallible for key in term.keys) else found

    def _op(self, term: Op, place: Place) -> str:
        first = term.args[0]
        match term.name:
            case "and" | "or":
                return "(" + f" {term.name} ".join(self.value(arg, place) for arg in term.args) + ")"
            case "not":
                return f"(not {self.value(first, place)})"
            case "is_not_null" | "is_defined":
                value = self._route(first, place) if input_route(first) else self.value(first, place)
                if term.name == "is_defined":
                    return f"({value} is not A)"
                return f"is_not_null({value})" if first.type.optional else f"({value} is not None)"
            case "or_null":
                return f"or_null({self.value(first, place)})"
            case "eq":
                one, other = term.args
                if any(isinstance(each, Const) and type(each.value) is str for each in term.args):
                    one, other = (e.args[0] if isinstance(e, Op) and e.name == "or_null" else e for e in term.args)
                    return f"({self.value(one, place)} == {self.value(other, place)})"
                return f"({self._key([one], place, other.type)} == {self._key([other], place, one.type)})"
            case "test":
                return self._test(term, place)
            case "exists":
                return f"exists({self.items(first, place)})"
            case "count":
                if self._is_remembered(first, place):
                    return f"size({self.value(first, place)})"
                return self._count(first, place)
            case "from_entries":
                return f"from_entries({self.items(first, replace(place, keeps=True))})"
        return f"without_duplicates({self._whole(first, place)})"

    def _test(self, term: Op, place: Place) -> str:
        test, (one, other) = TESTS[term.detail], term.args
        if test.fits == "ordered" and is_orderly(one.type, other.type):
            return f"({self.value(one, place)} {test.name} {self.value(other, place)})"
        if test.name == "is-empty" and isinstance(one.type, Collection):
            return self.value(
                build.not_(build.all_of(build.is_not_null(one), build.exists(build.assume_present(one)))), place
            )
        return f"{self.module.constant(test.holds)}({self._whole(one, place)}, {self._whole(other, place)})"
