"""Which values a loop meets more than once, and what the work on them can be remembered by.

Steps edit one term by substitution, so a group's sum can end up inside the loop of a later join. This
analysis follows where each value comes from. Work that reads only values that come round again is done
once for each of them.
"""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache, reduce
from operator import or_
from typing import Final, assert_never

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.edit import field_at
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
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    op_traits,
    variant,
)
from vcptui.ir.traverse import route_of
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import STAR, Segment
from vcptui.language.schema import BOOLEAN, Atom, Unknown

_MOST_VISITS = 5000
"""A term that shares its parts can be vast as a tree. Past this it is taken to have no key."""
_MOST_CACHED = 4096


class Repeats(IntEnum):
    """When the loops around a term meet the very same object there again."""

    NEVER = 0
    IN_A_ROW = 1
    ANY_TIME = 2


class Sharing(Struct, frozen=True, cache_hash=True):
    """How a value repeats, and those of its parts that repeat more than it does."""

    repeats: Repeats = Repeats.NEVER
    parts: "frozenset[tuple[Segment, Sharing]]" = frozenset()
    lifetime: frozenset[Term] = frozenset()
    """Once one of these has changed, the value does not come again."""

    def part(self, segment: Segment) -> "Sharing":
        """That of a field, or of the members."""
        if self.repeats is Repeats.ANY_TIME:
            return self
        own = dict(self.parts).get(segment, UNSHARED)
        if segment is STAR and self.repeats is Repeats.IN_A_ROW:
            return Sharing(Repeats.ANY_TIME, lifetime=self.lifetime)
        return own if own.repeats >= self.repeats else Sharing(self.repeats, own.parts, self.lifetime)

    def scattered(self) -> "Sharing":
        """After a sort or a grouping has parted the repeats from each other."""
        if self.repeats is not Repeats.NEVER:
            return Sharing(Repeats.ANY_TIME)
        return _made_of((segment, part.scattered()) for segment, part in self.parts)

    def __or__(self, other: "Sharing") -> "Sharing":
        if self.repeats or other.repeats:
            return max(self, other, key=lambda each: each.repeats)
        segments = {segment for segment, _ in self.parts | other.parts}
        return _made_of((segment, self.part(segment) | other.part(segment)) for segment in segments)


UNSHARED: Final = Sharing()


def _made_of(parts: Iterable[tuple[Segment, Sharing]]) -> Sharing:
    return Sharing(parts=frozenset((segment, part) for segment, part in parts if part != UNSHARED))


def _list_of(member: Sharing) -> Sharing:
    return _made_of([(STAR, member)])


class LoopNest(Struct, frozen=True, cache_hash=True):
    """The loops around a term, outermost first: each one's variable, and how that repeats."""

    loops: tuple[tuple[int, Sharing], ...] = ()

    def entered(self, var: Var, source: Term) -> "LoopNest":
        """The nest inside one more loop."""
        others = [loop for loop in self.loops if loop[0] != var.id]
        return LoopNest((*others, (var.id, sharing_of(source, self).part(STAR))))

    def seen_by(self, term: Term) -> "LoopNest":
        """Only the loops that the term depends on. It is computed outside the others."""
        return LoopNest(tuple(loop for loop in self.loops if loop[0] in term.free))


class MemoKey(Struct, frozen=True):
    """Terms that settle a value: while they are the very same objects, so is it. All are safe to compute."""

    recurring: tuple[Term, ...]
    """Their values may come again at any time, so they are the key of a table."""
    steady: tuple[Term, ...]
    """Their values come in runs, so the table can be emptied when one changes."""
    lifetime: frozenset[Term]
    """Further terms whose change makes the table useless, where their variables are at hand."""

    @property
    def terms(self) -> frozenset[Term]:
        """All that the value depends on."""
        return frozenset(self.recurring + self.steady)


def does_own_work(term: Term) -> bool:
    """Whether it goes over a collection itself, whatever its parts do."""
    match term:
        case Op("count", (collection,)):
            return not isinstance(collection, Get | AssumePresent | Var | Lookup)
        case Op("exists", (collection,)):
            return collection.loops and not isinstance(collection, Lookup)
        case Op(name):
            return op_traits(name).loops
        case Call() if is_first_of_bucket(term):
            return False
        case Call(_, args):
            return not all(isinstance(arg.type, Atom | Unknown) for arg in args)
    return isinstance(term, Binder | Concat)


def is_first_of_bucket(term: Call) -> bool:
    """Whether it only takes the atom that a lookup gives first, as a window does for its group's total."""
    picks = [each.picks for each in FUNCTIONS[term.function].accumulators]
    return picks == ["first"] and isinstance(term.args[0], Lookup) and isinstance(term.type, Atom)


def is_plain_map(term: Term) -> bool:
    """Whether it makes one member of each member, so that going through it costs no more than its length."""
    return isinstance(term, For) and isinstance(term.body, Single)


@lru_cache(_MOST_CACHED)
def sharing_of(term: Term, nest: LoopNest) -> Sharing:
    """How the value of the term repeats within the loops."""
    if nest.loops and does_own_work(term) and (key := memo_key(term, nest)):
        if not key.recurring:
            return Sharing(Repeats.IN_A_ROW, lifetime=frozenset(key.steady))
        if not is_plain_map(term):
            return Sharing(Repeats.ANY_TIME, lifetime=key.lifetime.union(key.steady))
    match term := variant(term):
        case Input() | Const():
            return Sharing(Repeats.IN_A_ROW) if nest.loops else UNSHARED
        case Var():
            own = dict(nest.loops).get(term.id, UNSHARED)
            is_outer = bool(nest.loops) and nest.loops[-1][0] != term.id
            return Sharing(Repeats.IN_A_ROW, own.parts, frozenset({term})) if is_outer and not own.repeats else own
        case Get(subject, name):
            return sharing_of(subject, nest).part(name)
        case AssumePresent(subject) | Cast(subject) | Where(_, subject):
            return sharing_of(subject, nest)
        case Record(names, values):
            return _made_of((name, sharing_of(value, nest)) for name, value in zip(names, values, strict=True))
        case If(_, then, otherwise):
            return sharing_of(then, nest) | sharing_of(otherwise, nest)
        case Single(member):
            return _list_of(sharing_of(member, nest))
        case Concat(collections):
            return _list_of(reduce(or_, (sharing_of(each, nest).part(STAR) for each in collections)))
        case For(var, source, body):
            return _list_of(sharing_of(body, nest.entered(var, source)).part(STAR))
        case MapValues(var, source, body):
            return _list_of(sharing_of(body, nest.entered(var, source)))
        case Distinct():
            return _list_of(sharing_of(term.source, nest).part(STAR))
        case Window():
            return _list_of(_made_of([("member", sharing_of(term.source, nest).part(STAR))]))
        case Sort():
            return _list_of(sharing_of(term.source, nest).part(STAR).scattered())
        case Group() | Index():
            rows = _list_of(sharing_of(term.member, nest.entered(term.var, term.source)).scattered())
            return _list_of(_made_of([("members", rows)])) if isinstance(term, Group) else rows
        case Lookup(index):
            held = sharing_of(index, nest)
            return Sharing(Repeats.ANY_TIME, lifetime=held.lifetime) if held.repeats else held
        case Op():
            return _sharing_of_op(term, nest)
        case Call() | Fold():
            return UNSHARED
        case _:
            assert_never(term)


def _sharing_of_op(term: Op, nest: LoopNest) -> Sharing:
    match term.name:
        case "or_null" | "materialize" | "unless_failed":
            return sharing_of(term.args[0], nest)
        case "slice" | "pad" | "values":
            return _list_of(sharing_of(term.args[0], nest).part(STAR))
        case "enumerate" | "entries":
            name = "member" if term.name == "enumerate" else "value"
            return _list_of(_made_of([(name, sharing_of(term.args[0], nest).part(STAR))]))
        case "contenders":
            return _list_of(sharing_of(term.args[0], nest).part(STAR).part("member"))
        case "from_entries":
            return _list_of(sharing_of(term.args[0], nest).part(STAR).part("value"))
        case "is_not_null" | "is_defined" | "eq" | "not" | "and" | "or" | "test" | "exists" | "count" | "dedupe":
            return UNSHARED
        case "as_struct" | "sorted_runs" | "merged_runs" | "encoded" | "canonical" | "decoded" | "verbatim":
            return UNSHARED
        case _:
            assert_never(term.name)


@lru_cache(_MOST_CACHED)
def memo_key(term: Term, nest: LoopNest) -> MemoKey | None:
    """What to remember the term by, or None if it reads something that is new on every turn of the loops."""
    finder = _KeyFinder(nest)
    if not finder.visit_parts(term, _Position()):
        return None
    found = finder.found.items()
    return MemoKey(
        tuple(part for part, sharing in found if sharing.repeats is Repeats.ANY_TIME),
        tuple(part for part, sharing in found if sharing.repeats is Repeats.IN_A_ROW),
        frozenset().union(*(sharing.lifetime for _, sharing in found if sharing.repeats is Repeats.ANY_TIME)),
    )


class _Position(Struct, frozen=True):
    """Where a part stands inside the term whose key is sought."""

    bound: frozenset[int] = frozenset()
    guards: Term = build.TRUE
    """What holds there, as far as that can be told from outside."""
    is_certain: bool = True
    """The part is computed whenever the guards hold."""

    def assuming(self, *tests: Term) -> "_Position":
        outer = [test for test in tests if test.free.isdisjoint(self.bound)]
        return _Position(self.bound, build.all_of(self.guards, *outer), self.is_certain and len(outer) == len(tests))


class _KeyFinder:
    def __init__(self, nest: LoopNest) -> None:
        self.found: dict[Term, Sharing] = {}
        self._nest = nest
        self._covered: set[tuple[Term, _Position]] = set()
        self._visits = 0

    def _visit(self, term: Term, at: _Position) -> bool:
        """Add what the term reads to the key, and say whether that could be done."""
        if term.free <= at.bound or (term, at) in self._covered:
            return True
        self._visits += 1
        if self._visits > _MOST_VISITS:
            return False
        is_outer = term.free.isdisjoint(at.bound)
        if not (self._visit_outer(term, at) if is_outer else self.visit_parts(term, at)):
            return False
        self._covered.add((term, at))
        return True

    def _visit_outer(self, term: Term, at: _Position) -> bool:
        start, names = route_of(term)
        if isinstance(start, Var):
            read = field_at(start, names)  # without its assumptions, so that it needs no guard
            self.found[read] = sharing_of(read, self._nest)
            return self.found[read].repeats is not Repeats.NEVER
        if not (isinstance(term, Lookup) or term.type == BOOLEAN):
            return self.visit_parts(term, at)
        # Few things come of these, whatever they read: a bucket of an index, or true or false.
        sharing = sharing_of(term, self._nest) if isinstance(term, Lookup) else Sharing(Repeats.ANY_TIME)
        guarded = build.if_(at.guards, term, build.NULL)
        self.found[guarded] = sharing
        return sharing.repeats is not Repeats.NEVER and (at.is_certain or not guarded.fallible)

    def visit_parts(self, term: Term, at: _Position) -> bool:
        match term:
            case Binder(var, source):
                inside = _Position(at.bound | var.free, at.guards, is_certain=False)
                return self._visit(source, at) and all(self._visit(part, inside) for part in term.parts[1:])
            case If(test, then, otherwise):
                failed = at.assuming(*map(build.not_, build.operands(test, "or")))
                held = at.assuming(*build.operands(test, "and"))
                return self._visit(test, at) and self._visit(then, held) and self._visit(otherwise, failed)
            case Where(test, body):
                return self._visit(test, at) and self._visit(body, at.assuming(*build.operands(test, "and")))
            case Op("and" | "or" as name, operands):
                for operand in operands:
                    if not self._visit(operand, at):
                        return False
                    at = at.assuming(operand if name == "and" else build.not_(operand))
                return True
            case Lookup(index, keys):  # an empty index is not asked
                probing = _Position(at.bound, at.guards, is_certain=False)
                return self._visit(index, at) and all(self._visit(key, probing) for key in keys)
        return all(self._visit(part, at) for part in term.parts)
