"""The nested relational calculus that a session compiles to.

Terms are immutable, know their schema, and are interned: equal terms are the same object, so a copy
costs nothing and `is` compares them. Make them with the functions in `build`, which simplify.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import count
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, assert_never, cast
from weakref import WeakValueDictionary

from msgspec import Struct

from vcptui.language.accumulators import COLLECTING, Accumulator
from vcptui.language.schema import Node
from vcptui.language.values import Value


class Term(Struct, frozen=True, eq=False, kw_only=True, weakref=True):
    """An expression, with its schema and what follows from its parts."""

    type: Node
    parts: "tuple[Term, ...]" = ()
    free: frozenset[int] = frozenset()
    """The ids of the variables that it uses and does not bind."""
    fallible: bool = False
    """It may raise on a bad value, so it must not run on more values than the steps gave it."""
    loops: bool = False
    size: int = 1
    """The number of nodes as a tree, up to a cap."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of size {self.size}>"  # the default is exponential


class Input(Term, frozen=True):
    """The whole of one input."""

    name: str


class Var(Term, frozen=True):
    """The variable of a binder."""

    id: int


class Const(Term, frozen=True):
    """A fixed value."""

    value: Value


class Get(Term, frozen=True):
    """A field. It is absent if `subject` lacks it, or is null or absent itself."""

    subject: Term
    name: str


class AssumePresent(Term, frozen=True):
    """`subject`, where an enclosing test has shown that it is not absent (or not null either)."""

    subject: Term
    may_be_null: bool


class Cast(Term, frozen=True):
    """`subject` under another schema that is also true of it."""

    subject: Term


class Record(Term, frozen=True):
    """A tuple. Absent fields are left out.

    If it is an edit of the tuple `like`, each field stands where the field named by its slot stands
    in `like`; those without a slot go last. `refilled` says that a step may have filled in a field that
    `like` lacks, which then goes last too.
    """

    names: tuple[str, ...]
    values: tuple[Term, ...]
    like: Term | None
    slots: tuple[str | None, ...]
    refilled: bool


class If(Term, frozen=True):
    """Only the branch that is taken is computed."""

    test: Term
    then: Term
    otherwise: Term


class Single(Term, frozen=True):
    """The collection of one member."""

    member: Term


class Where(Term, frozen=True):
    """The collection `body` if the test holds, else the empty one."""

    test: Term
    body: Term


class Concat(Term, frozen=True):
    """The members of each collection in turn."""

    collections: tuple[Term, ...]


class Binder(Term, frozen=True):
    """A term that runs `var` over the members of `source`. Its other parts see `var`."""

    var: Var
    source: Term


class For(Binder, frozen=True):
    """The collections `body`, one after the other."""

    body: Term


class MapValues(Binder, frozen=True):
    """The map `source` with each value replaced by `body`."""

    body: Term


class Sort(Binder, frozen=True):
    """A stable sort."""

    keys: tuple[Term, ...]
    descending: tuple[bool, ...]


class Distinct(Binder, frozen=True):
    """The first member of each key."""

    keys: tuple[Term, ...]


class Group(Binder, frozen=True):
    """A tuple {key, members} for each distinct `key`, in the order first met."""

    key: Term
    member: Term
    keys: tuple[Term, ...]
    """`key`, taken apart for comparing."""


class Index(Binder, frozen=True):
    """`member` filed under `keys`, for `Lookup`. Where `wild` holds, it is filed under every key."""

    keys: tuple[Term, ...]
    member: Term
    wild: Term


class Folded(Struct, frozen=True):
    """One aggregate of a Fold."""

    values: Term
    """The collection that one row adds."""
    accumulator: Accumulator
    result: Node


class Fold(Binder, frozen=True):
    """A tuple {key, "0", "1", …} of results for each distinct `key`, in the order first met; with no key, one tuple.

    Only generated Python has it. A "partial" fold gives a collection of {key, state}, and a "merge" goes over those.
    """

    key: Term | None
    keys: tuple[Term, ...]
    """`key`, taken apart for comparing."""
    values: tuple[Term, ...]
    """Those of `folded`, as parts. A merge has none."""
    folded: tuple[Folded, ...]
    phase: Literal["whole", "partial", "merge"]

    @property
    def keeps_values(self) -> bool:
        """Whether its memory grows with its rows, and not only with its keys."""
        return any(each.accumulator is COLLECTING for each in self.folded)


class Lookup(Term, frozen=True):
    """The collection that an index has under the keys."""

    index: Index
    keys: tuple[Term, ...]


class Schema(Struct, frozen=True, eq=False):
    """A node as the detail of an operation, which must be hashable."""

    node: Node


class Quota(NamedTuple):
    """Which rows of each key are needed: the first so many, and so many with the lowest and the highest ranks."""

    firsts: int = 0
    lowest: int = 0
    highest: int = 0


Reshaping: TypeAlias = Literal[
    "slice",  # detail: (skip, count)
    "enumerate",  # a collection of {position, member}
    "pad",  # [null] in place of []
    "values",  # of a map
    "entries",
    "from_entries",  # of a collection of {key, value}
    "dedupe",  # a value of any shape, as a set at every depth
    "materialize",  # the value itself, made once and whole. detail: what identifies it across runs, or None
    "unless_failed",  # a result of a Fold; raises the error that its values met, if any
    "as_struct",  # a Record as a Struct, for the JSON encoder or for "sorted_runs". No term may read it
    "sorted_runs",  # blocks of Structs {"0", "1", …, member}. detail: whether each key is descending
    "merged_runs",  # the members of such blocks, in order. detail: the same
    "contenders",  # of tuples {"0", "1", …, rank, member}: those members, or more, that a Quota asks for, in order
    "encoded",  # its JSON in bytes, which compare as text does
    "canonical",  # such bytes, with one spelling for each number
    "decoded",  # a collection of such bytes, as values again. detail: their Schema
    "verbatim",  # such bytes, as what the JSON encoder copies
]
"""The operations that make a value out of one other."""
OpName: TypeAlias = Literal[
    "is_not_null",  # neither null nor absent
    "is_defined",  # not absent
    "or_null",  # null in place of absent
    "eq",
    "not",
    "and",
    "or",
    "test",  # detail: the name of a test in language.conditions
    "exists",  # the collection has a member
    "count",
    Reshaping,
]


class OpTraits(Struct, frozen=True):
    """What the optimiser and the code generator need to know of an operation."""

    loops: bool = False
    """Its cost grows with the size of its operand."""
    streams: bool = False
    """It makes a collection whose members can be made one at a time."""
    reads_whole_values: bool = False
    """It looks at every field of its operands, so none may be left undecoded."""
    sees_order: bool = False
    fallible: bool = False


def op_traits(name: OpName) -> OpTraits:
    """The traits of an operation."""
    match name:
        case "is_not_null" | "is_defined" | "or_null" | "not" | "and" | "or" | "exists" | "as_struct" | "verbatim":
            return OpTraits()
        case "eq" | "test" | "encoded" | "canonical":
            return OpTraits(reads_whole_values=True)
        case "count":
            return OpTraits(loops=True)
        case "slice" | "enumerate" | "sorted_runs" | "merged_runs" | "contenders":
            return OpTraits(loops=True, streams=True, sees_order=True)
        case "pad" | "values" | "decoded":
            return OpTraits(loops=True, streams=True)
        case "entries":
            return OpTraits(loops=True, streams=True, reads_whole_values=True)
        case "from_entries":
            return OpTraits(loops=True, sees_order=True)
        case "dedupe" | "materialize":
            return OpTraits(loops=True, reads_whole_values=True)
        case "unless_failed":
            return OpTraits(fallible=True)
        case _:
            assert_never(name)


class Op(Term, frozen=True):
    """One of the built-in operations, on `args`."""

    name: OpName
    args: tuple[Term, ...]
    detail: Any


class Site(Struct, frozen=True):
    """The step that a term came from, for its errors."""

    number: int
    description: str
    advice: str = 'To make such values null, give the step "on_error": "null"'


class Window(Binder, frozen=True):
    """A tuple {member, result} for each member, in order.

    The result is a window function of the `value`s of all the members that have the same keys.
    """

    keys: tuple[Term, ...]
    value: Term
    function: str
    reach: int
    """The size that the function is given."""
    site: Site


class Call(Term, frozen=True):
    """A function from the table. If `lenient`, a bad value gives null."""

    function: str
    args: tuple[Term, ...]
    site: Site
    lenient: bool


AnyBinder: TypeAlias = For | MapValues | Sort | Distinct | Group | Index | Window | Fold
AnyTerm: TypeAlias = (
    Input
    | Var
    | Const
    | Get
    | AssumePresent
    | Cast
    | Record
    | If
    | Single
    | Where
    | Concat
    | AnyBinder
    | Lookup
    | Op
    | Call
)


def variant(term: Term) -> AnyTerm:
    """The term itself, typed so that mypy can tell whether a `match` on it covers every kind."""
    return cast(AnyTerm, term)


T = TypeVar("T", bound=Term)

_NO_TRAITS = OpTraits()
_LARGEST_SIZE = 10**6
_interned: "WeakValueDictionary[Hashable, Any]" = WeakValueDictionary()
_ids = count(1)


def fresh(type: Node) -> Var:
    """A new variable."""
    number = next(_ids)
    return Var(number, type=type, free=frozenset({number}))


def intern(kind: type[T], schema: Node, *fields: Any, key: Hashable = None) -> T:
    """The one term of this kind with these fields. `key` stands in for fields that do not identify it."""
    identity = (kind, fields if key is None else key)
    known: T | None = _interned.get(identity)
    if known is not None:
        return known
    binds = issubclass(kind, Binder)
    parts = () if kind is Const else tuple(_terms_in(fields[binds:]))
    free: frozenset[int] = frozenset().union(*[part.free for part in parts[binds:]])
    if binds:
        free = free - fields[0].free | parts[0].free
    traits = op_traits(fields[0]) if kind is Op else _NO_TRAITS
    term = kind(
        *fields,
        type=schema,
        parts=parts,
        free=free,
        fallible=kind in (Call, Window) or traits.fallible or any(part.fallible for part in parts),
        loops=binds or kind is Concat or traits.loops or any(p.loops for p in parts),
        size=min(_LARGEST_SIZE, 1 + sum([part.size for part in parts])),
    )
    _interned[identity] = term
    return term


def _terms_in(fields: tuple[Any, ...]) -> Iterator[Term]:
    for field in fields:
        if isinstance(field, Term):
            yield field
        elif type(field) is tuple and field and isinstance(field[0], Term):
            yield from field


def subterms(*roots: Term) -> list[Term]:
    """Every distinct term in the roots, themselves first."""
    found = dict.fromkeys(roots)
    pending = list(found)
    while pending:
        for part in pending.pop().parts:
            if part not in found:
                found[part] = None
                pending.append(part)
    return list(found)


def use_counts(root: Term) -> Counter[Term]:
    """How many times each term is a part of another."""
    return Counter(part for term in subterms(root) for part in term.parts)
