"""From an optimised term to jq. Absent reads as null in jq, so presence is asked for separately."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, assert_never

from vcptui.backends.base import refused_at
from vcptui.backends.jq.code import Bindings, Binds, JqCode, call, conditional, field, is_bare, key, pipe
from vcptui.backends.jq.functions import filter_for, test_for
from vcptui.backends.jq.numbers import may_be_whole_float
from vcptui.ir import build
from vcptui.ir.plan import laid_out
from vcptui.ir.terms import (
    AssumePresent,
    Binder,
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
    Reshaping,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    subterms,
    use_counts,
    variant,
)
from vcptui.ir.traverse import route_of
from vcptui.language.conditions import TESTS
from vcptui.language.errors import Refusal
from vcptui.language.schema import Atom, Collection, Mixed, Tuple, walk
from vcptui.language.values import ABSENT, Semantics, to_json
from vcptui.language.windows import WINDOW_FUNCTIONS

ROOT = 0
"""Stands for the input among the ids of variables."""
_LARGEST_REPEATED = 40
_LONGEST = 2**31 - 1
"""No array of jq's is longer."""


class Context(NamedTuple):
    """Where in the program a piece of code stands."""

    scope: Bindings
    dot: int | None
    """The variable that `.` holds here, if any."""

    @property
    def blind(self) -> "Context":
        """The same scope, after a pipe has changed `.`."""
        return Context(self.scope, None)


class JqWriter:
    """Writes one term as `program`."""

    def __init__(self, root: Term, semantics: Semantics, others: Mapping[str, str], ambiguous: frozenset[Term]) -> None:
        """`others` has the variables that hold the attached inputs. `ambiguous` terms must not spell whole decimals."""
        self._semantics, self._others, self._ambiguous = semantics, others, ambiguous
        self._uses = use_counts(root)
        lookups = (term for term in subterms(root) if isinstance(term, Lookup))
        self._gappy = {t.index for t in lookups if any(key.type.optional for key in (*t.keys, *t.index.keys))}
        """The indexes whose keys must tell absent from null."""
        self._names: Counter[str] = Counter({name[1:]: 1 for name in others.values()})
        scope = Bindings(ROOT, self._name("root"), None)
        self.program = scope.around(self.value(root, Context(scope, ROOT))).text

    def _name(self, wanted: str) -> str:
        self._names[wanted] += 1
        return f"${wanted}{self._names[wanted] if self._names[wanted] > 1 else ''}"

    def _variable(self, var: int, place: Context) -> JqCode:
        if place.dot == var:
            return JqCode(".")
        scope = place.scope.binding(frozenset({var}))
        scope.is_named = True
        return JqCode(scope.name)

    def _inside(self, term: Binder, place: Context, make: Callable[[Context], JqCode]) -> JqCode:
        """Code that runs with a member of the binder's source as its input."""
        names = route_of(term.source)[1]
        word = names[-1].lower().removesuffix("s") if names else ""
        scope = Bindings(
            term.var.id,
            self._name(word if word.isascii() and word.isalpha() and key(word) == word else "row"),
            place.scope,
        )
        return scope.around(make(Context(scope, term.var.id)))

    def value(self, term: Term, place: Context) -> JqCode:
        """Code that gives the term's value. What is shared, or the same in every turn of a loop, is defined once."""
        home = place.scope.binding(term.free)
        is_invariant = isinstance(term, Index) or (term.loops and not term.fallible and home is not place.scope)
        if not (is_invariant or (self._uses[term] > 1 and term.size > _LARGEST_REPEATED)):
            return self._value(term, place)
        if term not in home.defined:
            # A variable is worked out at once, which would be wrong for what may fail under a guard.
            if isinstance(term, Index) or not term.fallible:
                code = self._ahead_of_guards(term, Context(home, home.var))
                home.defined[term] = self._name("index" if isinstance(term, Index) else "shared")
                home.prelude.append(f"{code.term} as {home.defined[term]}")
            else:
                code = self._value(term, Context(home, None))
                home.defined[term] = self._name("step")[1:]
                home.prelude.append(laid_out(f"def {home.defined[term]}: ", [code.text], ";"))
        return JqCode(home.defined[term])

    def _ahead_of_guards(self, term: Term, place: Context) -> JqCode:
        """It may meet a null that a guard would have kept from it. Then it is not used, so must not fail."""
        is_guarded = any(isinstance(each, AssumePresent) and each.free <= term.free for each in subterms(term))
        if not is_guarded:
            return self._value(term, place)
        if not term.fallible:
            return JqCode(f"[try {self._value(term, place).term} catch null][0]")
        assert isinstance(term, Index)
        return pipe(f"[{self.value(term.source, place).term}][0] // []", *self._rearranged(term, place))

    def _value(self, term: Term, place: Context) -> JqCode:
        match term := variant(term):
            case Input(name):
                return JqCode(self._others[name]) if name in self._others else self._variable(ROOT, place)
            case Var(id):
                return self._variable(id, place)
            case Const(value):
                text = "null" if value is ABSENT else to_json(value)
                return JqCode(text, Binds.OPERATOR if text.startswith("-") else Binds.TERM)
            case Get(subject, name):
                return field(self.value(subject, place), name)
            case AssumePresent(subject) | Cast(subject):
                return self.value(subject, place)
            case Record():
                return self._edited(term, place) or self._built(dict(zip(term.names, term.values, strict=True)), place)
            case If(test, then, other):
                return conditional(*(self.value(part, place) for part in (test, then, other)))
            case For():
                body = self._inside(term, place, lambda inner: self._stream(term.body, inner))
                return pipe(self.value(term.source, place), call("map", body))
            case Single() | Where():
                return JqCode(laid_out("[", [self._stream(term, place, opened=True).text], "]"))
            case Concat(parts):
                return JqCode(" + ".join(self.value(part, place).term for part in parts), Binds.OPERATOR)
            case MapValues() | Sort() | Distinct() | Group() | Index() | Window():
                return pipe(self.value(term.source, place), *self._rearranged(term, place))
            case Fold():
                raise AssertionError("only the rewrites for Python make a fold")
            case Lookup():
                return self._lookup(term, place)
            case Call():
                return self._call(term, place)
            case Op():
                return self._op(term, place)
            case _:
                assert_never(term)

    def _call(self, term: Call, place: Context) -> JqCode:
        def operand(each: Term, where: Context) -> JqCode:
            code = self.value(each, where)
            return pipe(code, "fractional") if term in self._ambiguous and may_be_whole_float(each) else code

        subject = operand(term.args[0], place)
        arguments = [operand(argument, place.blind).term for argument in term.args[1:]]
        try:
            return pipe(subject, filter_for(term, arguments))
        except Refusal as refusal:
            raise refused_at(term.site, refusal) from None

    def _stream(self, term: Term, place: Context, opened: bool = False) -> JqCode:
        """The members of a collection, one output each. Unless `opened`, a shared one stays shared."""
        if opened or self._uses[term] <= 1 or term.size <= _LARGEST_REPEATED:
            match term:
                case Single(member):
                    return self.value(member, place)
                case Where(test, body):
                    return pipe(call("select", self.value(test, place)), self._stream(body, place))
                case For(_, source, body) if place.scope.binding(term.free) is place.scope or term.fallible:
                    return pipe(self._stream(source, place), self._inside(term, place, lambda p: self._stream(body, p)))
        return JqCode(f"{self.value(term, place).term}[]")

    def _built(self, fields: Mapping[str, Term], place: Context, start: Sequence[str] = ()) -> JqCode:
        """An object of the fields, added to `start`. An absent field is left out."""
        pieces, run = list(start), []
        for position, (name, value) in enumerate(fields.items(), 1):
            code, is_there = self.value(build.assume_present(value, True), place), build.is_defined(value)
            entry = name if is_bare(name) and code.text == f".{name}" else f"{key(name)}: {code.term}"
            if is_there is build.TRUE:
                run.append(entry)
            if run and (is_there is not build.TRUE or position == len(fields)):
                pieces, run = [*pieces, laid_out("{", run, "}")], []
            if not isinstance(is_there, Const):
                pieces.append(f"(if {self.value(is_there, place).text} then {{{entry}}} else {{}} end)")
        line = " + ".join(pieces or ["{}"])
        return JqCode(
            line if len(line) < 100 or len(pieces) < 3 else "\n+ ".join(pieces),
            Binds.OPERATOR if len(pieces) > 1 else Binds.TERM,
        )

    def _edited(self, term: Record, place: Context) -> JqCode | None:
        """The tuple as a change to its original, which is how a person would write it."""
        like, slots = term.like, [slot for slot in term.slots if slot is not None]
        if like is None or not isinstance(like.type, Tuple) or not slots or len(set(slots)) < len(slots):
            return None
        changed: dict[str, Term] = {}
        renamed: dict[str | None, str] = {}
        for name, value, slot in zip(term.names, term.values, term.slots, strict=True):
            old = build.NOTHING if slot is None else build.get(like, slot)
            if slot is not None and value.type.optional and build.is_defined(value) is not build.is_defined(old):
                return None
            if value is not old:
                changed[name] = value
            if slot not in (None, name):
                renamed[slot] = name
        original = self.value(like, place)
        stages = [JqCode(f"{original.term} // {{}}", Binds.PIPE) if like.type.nullable else original]
        if dropped := [field(JqCode("."), name).text for name in like.type.fields if name not in slots]:
            stages.append(JqCode(laid_out("del(", dropped, ")")))
        if renamed:
            stages.append(JqCode(f"rename({to_json(renamed)})"))
        return self._built(changed, place, [pipe(*stages).term]) if changed else pipe(*stages)

    def _comparable(self, term: Term, place: Context) -> JqCode:
        """The value in a form that jq's own equality is right for."""
        has_lists = any(isinstance(node, Collection | Mixed) for _, node in walk(term.type))
        code = self.value(term, place)
        return pipe(code, f"as_{self._semantics}") if has_lists and self._semantics != "list" else code

    def _keys(self, keys: Sequence[Term], place: Context) -> JqCode:
        parts = [self._comparable(key, place) for key in keys]
        parts += [self.value(build.is_defined(key), place) for key in keys if key.type.optional]
        return parts[0] if len(parts) == 1 else JqCode(laid_out("[", [part.at(Binds.LOGIC) for part in parts], "]"))

    def _rearranged(self, term: MapValues | Sort | Distinct | Group | Index | Window, place: Context) -> list[str]:
        per_member = partial(self._inside, term, place)
        match term:
            case MapValues(body=body):
                return [call("map_values", per_member(lambda p: self.value(body, p)))]
            case Distinct(keys=keys):
                is_whole = list(keys) == build.key_parts(term.var, term.var.type)
                return [
                    call("distinct_by", per_member(lambda p: self._keys([term.var] if is_whole else keys, p)))
                    if keys
                    else ".[:1]"
                ]
            case Sort(keys=keys, descending=descending):
                stages = []
                for each, down in zip(keys[::-1], descending[::-1], strict=True):
                    sorting = call("sort_by", per_member(partial(self.value, each)))
                    # Reversed twice, so that ties keep their order.
                    stages += ["reverse", sorting, "reverse"] if down else [sorting]
                return stages
            case Group(key=by, member=member):
                first = pipe(".[0]", per_member(lambda p: self.value(by, p)))
                members = "." if member is term.var else call("map", per_member(lambda p: self.value(member, p)))
                groups = call("groups_by", per_member(lambda p: self._keys(term.keys, p)))
                return [groups, call("map", laid_out("{", [f"key: {first.term}", f"members: {members}"], "}"))]
            case Index():
                return self._indexed(term, place)
            case Window(keys=keys, value=value, function=function, reach=reach):
                within, of = per_member(lambda p: self._keys(keys, p)), per_member(lambda p: self.value(value, p))
                return [call("window", within, of, WINDOW_FUNCTIONS[function].jq.replace("{size}", str(reach)))]
            case _:
                assert_never(term)

    def _indexed(self, term: Index, place: Context) -> list[str]:
        per_member = partial(self._inside, term, place)
        held = per_member(lambda p: self.value(term.member, p))
        filed = per_member(lambda p: self._lookup_key(term, term.keys, p))
        if term.wild is build.FALSE:
            return [call("index_by", filed, held)]
        # Members that match any key go under "*", and positions let a lookup put them back in order.
        filed = JqCode(f'if {per_member(lambda p: self.value(term.wild, p)).term} then "*" else {filed.text} end')
        return ["to_entries", call("index_by", pipe(".value", filed), f"[.key, {pipe('.value', held).term}]")]

    def _lookup_key(self, index: Index, keys: Sequence[Term], place: Context) -> JqCode:
        """Text, as the keys of an object must be. A probe of another kind gives no key, and finds nothing."""
        kinds = [getattr(key.type, "kinds", None) for key in index.keys]
        if index.wild is not build.FALSE or kinds not in ([{"text"}], [{"integer"}]) or _has_gaps(index.keys[0]):
            parts = [self._comparable(key, place).at(Binds.LOGIC) for key in keys]
            states = [self.value(build.is_defined(k), place).at(Binds.LOGIC) for k in keys if index in self._gappy]
            return pipe(parts[0] if len(parts + states) == 1 else laid_out("[", parts + states, "]"), "lookup_key")
        code, is_text = self.value(keys[0], place), kinds == [{"text"}]
        if not isinstance(keys[0].type, Atom) or [keys[0].type.kinds] != kinds or _has_gaps(keys[0]):
            code = pipe(code, "strings" if is_text else "numbers | . + 0")
        return code if is_text else pipe(code, "tostring")

    def _lookup(self, term: Lookup, place: Context) -> JqCode:
        index = self.value(term.index, place).text
        found = f"{index}[{self._lookup_key(term.index, term.keys, place).text}]"
        # `//` would hide the error of a key that cannot be worked out.
        code = f"[{found}][0] | arrays // []" if any(key.fallible for key in term.keys) else f"{found} // []"
        if term.index.wild is build.FALSE:
            return JqCode(code, Binds.PIPE)
        return pipe(f'({code}) + ({index}["*"] // [])', "sort_by(.[0])", "map(.[1])")

    def _op(self, term: Op, place: Context) -> JqCode:
        first = term.args[0]
        match term.name:
            case "and" | "or":
                return JqCode(
                    f" {term.name} ".join(self.value(a, place).at(Binds.COMPARISON) for a in term.args), Binds.LOGIC
                )
            case "not" if isinstance(first, Op) and first.name in ("eq", "is_not_null", "exists"):
                return self._comparison(first, place, negated=True)
            case "not":
                return pipe(self.value(first, place), "not")
            case "eq" | "is_not_null" | "exists":
                return self._comparison(term, place, negated=False)
            case "is_defined" if isinstance(first, Get):
                holder = first.subject
                is_sure = route_of(holder)[0] is holder and not _has_gaps(holder)
                return pipe(
                    self.value(holder, place), f"{'' if is_sure else '. != null and '}has({to_json(first.name)})"
                )
            case "is_defined":
                return self.value(build.is_defined(first.parts[0]), place)
            case "or_null" | "materialize" | "unless_failed":
                return self.value(first, place)
            case "test":
                value, operand = self.value(first, place).term, self.value(term.args[1], place.blind).term
                return JqCode(test_for(TESTS[term.detail], term.args, value, operand), Binds.COMPARISON)
            case "from_entries" if term in self._ambiguous:
                return pipe(self.value(first, place), "map(.key |= fractional)", _reshaping("from_entries", term))
            case "count":
                return pipe(self.value(first, place), "length")
            case _:
                return pipe(self.value(first, place), _reshaping(term.name, term))

    def _comparison(self, term: Op, place: Context, negated: bool) -> JqCode:
        if term.name == "eq":
            one, other = (self._comparable(arg, place).term for arg in term.args)
        else:
            one, other = self.value(term.args[0], place).term, "null" if term.name == "is_not_null" else "[]"
        return JqCode(f"{one} {'==' if (term.name == 'eq') != negated else '!='} {other}", Binds.COMPARISON)


def _has_gaps(term: Term) -> bool:
    return term.type.nullable or term.type.optional


def _reshaping(name: Reshaping, term: Op) -> str:
    match name:
        case "slice":
            skip, most = term.detail
            return f".[{min(skip, _LONGEST) or ''}:{min(skip + most, _LONGEST)}]"
        case "enumerate":
            return "to_entries | map({position: .key, member: .value})"
        case "pad":
            return "if . == [] then [null] else . end"
        case "values":
            return "[.[]]"
        case "entries":
            return "to_entries"
        case "from_entries":
            return "map(.key |= spelled) | from_entries"
        case "dedupe":
            return "dedupe"
        case "materialize" | "unless_failed":
            return "."
        case (
            "as_struct"
            | "sorted_runs"
            | "merged_runs"
            | "contenders"
            | "encoded"
            | "canonical"
            | "decoded"
            | "verbatim"
        ):
            raise AssertionError(f"only generated Python has {name}")
        case _:
            assert_never(name)
