"""Constructors of terms. Each works out the schema, and simplifies where that is free."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Literal, assert_never

from vcptui.ir.terms import (
    AssumePresent,
    Call,
    Cast,
    Concat,
    Const,
    Distinct,
    Fold,
    Folded,
    For,
    Get,
    Group,
    If,
    Index,
    Input,
    Lookup,
    MapValues,
    Op,
    OpName,
    Record,
    Reshaping,
    Schema,
    Single,
    Site,
    Sort,
    Term,
    Var,
    Where,
    Window,
    fresh,
    intern,
)
from vcptui.language.conditions import TESTS
from vcptui.language.infer import infer
from vcptui.language.schema import (
    BOOLEAN,
    INTEGER,
    NUMBER,
    TEXT,
    UNKNOWN,
    Atom,
    Collection,
    Map,
    Mixed,
    Node,
    Tuple,
    Unknown,
    as_map,
    fields_of,
    flagged,
    is_sparse,
    unite,
)
from vcptui.language.values import ABSENT, Value, to_json
from vcptui.language.windows import WINDOW_FUNCTIONS


def const(value: Value) -> Const:
    """A constant, or absent."""
    if value is ABSENT:
        return intern(Const, Unknown(optional=True), value, key="absent")
    return intern(Const, infer([value]), value, key=to_json(value))


TRUE, FALSE, NULL, NOTHING = const(True), const(False), const(None), const(ABSENT)


def empty(member: Node = UNKNOWN) -> Const:
    """The empty collection."""
    return intern(Const, Collection(member), [], key=id(member))


def is_empty(term: Term) -> bool:
    """Whether it is the empty collection, whatever the data."""
    return isinstance(term, Const) and term.value == []


def read_input(name: str, schema: Node) -> Input:
    """The input of this name."""
    return intern(Input, schema, name, key=(name, id(schema)))


def member_type(collection: Term) -> Node:
    """The schema of the members of a collection, or of the values of a map."""
    return collection.type.member if isinstance(collection.type, Collection | Map) else UNKNOWN


def variable_over(collection: Term) -> Var:
    """A new variable for the members."""
    return fresh(member_type(collection))


def is_guard(term: Term) -> bool:
    """Whether it is an If whose other branch is only ever null or absent."""
    return isinstance(term, If) and isinstance(term.otherwise.type, Unknown)


def get(subject: Term, name: str) -> Term:
    """A field; absent where the subject lacks it, or is null or absent itself."""
    shape = subject.type
    if not isinstance(shape, Tuple) or name not in shape.fields:
        return NOTHING
    if isinstance(subject, Record):
        return subject.values[subject.names.index(name)]
    if isinstance(subject, If):
        return if_(subject.test, get(subject.then, name), get(subject.otherwise, name))
    if isinstance(subject, Op) and subject.name == "or_null":
        return get(subject.args[0], name)
    field = shape.fields[name]
    return intern(Get, flagged(field, optional=field.optional or shape.nullable or shape.optional), subject, name)


def assume_present(term: Term, may_be_null: bool = False) -> Term:
    """The term under a guard of `is_not_null(term)`, or of `is_defined(term)` if it may be null."""
    narrowed = flagged(term.type, optional=False, nullable=may_be_null and term.type.nullable)
    if narrowed is term.type:
        return term
    if isinstance(term, If) and is_guard(term):
        then = assume_present(term.then, may_be_null)
        return if_(term.test, then, NULL) if may_be_null and term.otherwise.type.nullable else then
    if isinstance(term, Op) and term.name == "or_null":
        return assume_present(term.args[0])
    return intern(AssumePresent, narrowed, term.subject if isinstance(term, AssumePresent) else term, may_be_null)


def cast(term: Term, schema: Node) -> Term:
    """The term under another schema that is also true of it."""
    return intern(Cast, schema, term, key=(term, id(schema)))


def has_order(slots: Sequence[str | None]) -> bool:
    """Whether enough of an edited tuple's own fields are left for their order to show."""
    return len(set(slots) - {None}) > 1


def record(
    fields: Mapping[str, Term], like: Term | None = None, slots: Sequence[str | None] = (), refilled: bool = False
) -> Record:
    """A tuple. See `Record` for an edit of another, `like`."""
    shuffled = (refilled or (like is not None and getattr(like.type, "shuffled", False))) and has_order(slots)
    schema = Tuple({name: value.type for name, value in fields.items()}, shuffled)
    return intern(Record, schema, tuple(fields), tuple(fields.values()), like, tuple(slots) if like else (), refilled)


def if_(test: Term, then: Term, otherwise: Term) -> Term:
    """A choice between two values."""
    if test is TRUE or then is otherwise:
        return then
    if test is FALSE:
        return otherwise
    if otherwise is FALSE and then.type == BOOLEAN:
        return all_of(test, then)
    if otherwise is TRUE and then.type == BOOLEAN:
        return any_of(not_(test), then)
    return intern(If, unite(then.type, otherwise.type), test, then, otherwise)


def op(name: OpName, schema: Node, *args: Term, detail: object = None) -> Op:
    """An operation, as it is given."""
    return intern(Op, schema, name, args, detail)


def is_not_null(term: Term) -> Term:
    """Whether the value is neither null nor absent."""
    if isinstance(term.type, Unknown):
        return FALSE
    if not term.type.nullable:
        return is_defined(term)
    if isinstance(term, If):
        return if_(term.test, is_not_null(term.then), is_not_null(term.otherwise))
    if isinstance(term, AssumePresent):
        return is_not_null(term.subject)
    if isinstance(term, Op) and term.name == "or_null":
        return is_not_null(term.args[0])
    return op("is_not_null", BOOLEAN, term)


def is_defined(term: Term) -> Term:
    """Whether the value is not absent."""
    if not term.type.optional:
        return TRUE
    if isinstance(term.type, Unknown) and not term.type.nullable:
        return FALSE
    if isinstance(term, If):
        return if_(term.test, is_defined(term.then), is_defined(term.otherwise))
    return op("is_defined", BOOLEAN, term)


def or_null(term: Term) -> Term:
    """The value, with null in place of absent."""
    if not term.type.optional:
        return term
    if isinstance(term.type, Unknown):
        return NULL
    if isinstance(term, If):
        return if_(term.test, or_null(term.then), or_null(term.otherwise))
    return op("or_null", flagged(term.type, optional=False, nullable=True), term)


def gap(term: Term) -> Term:
    """The term where `is_not_null(term)` fails: null, or absent."""
    return if_(is_defined(term), NULL, NOTHING) if term.type.nullable else NOTHING


def not_(test: Term) -> Term:
    """The opposite of a test."""
    if isinstance(test, Const):
        return const(not test.value)
    return test.args[0] if isinstance(test, Op) and test.name == "not" else op("not", BOOLEAN, test)


def operands(test: Term, name: OpName) -> tuple[Term, ...]:
    """The operands of an "and" or an "or"; any other test is its own only operand."""
    return test.args if isinstance(test, Op) and test.name == name else (test,)


def _connect(name: OpName, tests: Iterable[Term], neutral: Term, decisive: Term) -> Term:
    flat = dict.fromkeys(each for test in tests for each in operands(test, name) if each is not neutral)
    if decisive in flat:
        return decisive
    return op(name, BOOLEAN, *flat) if len(flat) > 1 else next(iter(flat), neutral)


def all_of(*tests: Term) -> Term:
    """Whether all the tests hold. They are tried in order, so one may guard the next."""
    return _connect("and", tests, TRUE, FALSE)


def any_of(*tests: Term) -> Term:
    """Whether some test holds. They are tried in order."""
    return _connect("or", tests, FALSE, TRUE)


def eq(one: Term, other: Term) -> Term:
    """Deep equality of two values that are not absent."""
    if one is other:
        return TRUE
    if isinstance(one, If) and isinstance(other, If) and one.test is other.test:
        return if_(one.test, eq(one.then, other.then), eq(one.otherwise, other.otherwise))
    for value, constant in ((one, other), (other, one)):
        if constant is NULL:
            return not_(is_not_null(value))
        if is_empty(constant) and isinstance(value.type, Collection):
            return all_of(is_not_null(value), not_(exists(assume_present(value))))
    if isinstance(one, Record) and isinstance(other, Record) and set(one.names) == set(other.names):
        pairs = [(value, get(other, name)) for name, value in zip(one.names, one.values, strict=True)]
        if not any(left.type.optional or right.type.optional for left, right in pairs):
            return all_of(*(eq(left, right) for left, right in pairs))
    return op("eq", BOOLEAN, one, other)


def test(name: str, value: Term, operand: Term) -> Term:
    """One of the tests of conditions that are not built on equality."""
    assert TESTS[name].holds
    return op("test", BOOLEAN, value, operand, detail=name)


def exists(collection: Term) -> Term:
    """Whether the collection has a member."""
    if isinstance(collection, Single):
        return TRUE
    if isinstance(collection, Where):
        return all_of(collection.test, exists(collection.body))
    return FALSE if is_empty(collection) else op("exists", BOOLEAN, collection)


def count(collection: Term) -> Term:
    """The number of members."""
    match collection:
        case Single():
            return const(1)
        case Where(test, body):
            return if_(test, count(body), const(0))
        case For(_, source, Single()) | Sort(_, source):
            return count(source)
    return op("count", INTEGER, collection)


def single(member: Term) -> Single:
    """The collection of one member."""
    return intern(Single, Collection(member.type), member)


def where(test: Term, body: Term) -> Term:
    """The collection if the test holds, else the empty one."""
    if test is TRUE:
        return body
    if test is FALSE or is_empty(body):
        return empty(member_type(body))
    if isinstance(body, Where):
        test, body = all_of(test, body.test), body.body
    return intern(Where, Collection(member_type(body)), test, body)


def concat(*collections: Term) -> Term:
    """The members of each collection in turn."""
    member = reduce(unite, map(member_type, collections))
    flat = [part for each in collections for part in _parts_of_union(each)]
    return intern(Concat, Collection(member), tuple(flat))


def _parts_of_union(term: Term) -> tuple[Term, ...]:
    # A list appended to itself again and again must stay shared, not double.
    return term.collections if isinstance(term, Concat) and len(term.collections) < 32 else (term,)


def for_(var: Var, source: Term, body: Term) -> Term:
    """The collections `body`, for each member of `source` in turn."""
    if is_empty(source) or is_empty(body) or isinstance(source.type, Unknown):
        return empty(member_type(body))
    if isinstance(body, Single) and body.member is var:
        return source
    return intern(For, Collection(member_type(body)), var, source, body)


def map_values(var: Var, source: Term, body: Term) -> Term:
    """The map with each value replaced by `body`."""
    return source if body is var else intern(MapValues, Map(body.type), var, source, body)


def sort(var: Var, source: Term, keys: Sequence[Term], descending: Sequence[bool]) -> Sort:
    """A stable sort by the keys."""
    return intern(Sort, Collection(member_type(source)), var, source, tuple(keys), tuple(descending))


def key_parts(term: Term, schema: Node) -> list[Term]:
    """Terms that are all equal exactly when `term` is, with tuples taken apart as `schema` has them."""
    if not isinstance(schema, Tuple) or is_sparse(schema):
        return [term]
    state = ([is_defined(term)] if schema.optional else []) + ([is_not_null(term)] if schema.nullable else [])
    return state + [part for name, field in schema.fields.items() for part in key_parts(get(term, name), field)]


def distinct(var: Var, source: Term, keys: Iterable[Term]) -> Term:
    """The first member of each key."""
    if isinstance(source, Single) or is_empty(source):
        return source
    varying = tuple(dict.fromkeys(p for key in keys for p in key_parts(key, key.type) if var.id in p.free))
    varying = tuple(key for key in varying if not _follows_from_its_test(key, var, varying))
    if isinstance(source, Distinct) and source.var is var and source.keys == varying:
        return source
    return intern(Distinct, Collection(member_type(source)), var, source, varying)


def _follows_from_its_test(key: Term, var: Var, keys: Sequence[Term]) -> bool:
    """As a field does that was copied from outside into every member that is not null."""
    return isinstance(key, If) and key.test in keys and var.id not in key.then.free | key.otherwise.free


def group(var: Var, source: Term, key: Term, member: Term) -> Group:
    """A tuple {key, members} for each distinct key, in the order first met."""
    schema = Collection(Tuple({"key": key.type, "members": Collection(member.type)}))
    return intern(Group, schema, var, source, key, member, tuple(key_parts(key, key.type)))


def fold(
    var: Var,
    source: Term,
    key: Term | None,
    folded: Sequence[Folded],
    phase: Literal["whole", "partial", "merge"] = "whole",
) -> Fold:
    """The aggregates of each distinct key, or of all the members."""
    results = {"state": Mixed()} if phase == "partial" else {str(n): each.result for n, each in enumerate(folded)}
    row = Tuple({"key": (key or NULL).type, **results})
    schema = row if key is None and phase != "partial" else Collection(row)
    keys = tuple(key_parts(key, key.type)) if key else ()
    values = () if phase == "merge" else tuple(each.values for each in folded)
    identity = (var, source, key, phase, *((each.values, each.accumulator, id(each.result)) for each in folded))
    return intern(Fold, schema, var, source, key, keys, values, tuple(folded), phase, key=identity)


def materialized(term: Term) -> Term:
    """The value, which later steps do not look into. If it is the same throughout, runs can share it."""
    return reshape("materialize", term, None if term.free else object())


def window(var: Var, source: Term, keys: Iterable[Term], value: Term, function: str, reach: int, site: Site) -> Window:
    """Each member beside the result of a window function."""
    result: Node
    match gives := WINDOW_FUNCTIONS[function].gives:
        case "position":
            result = INTEGER
        case "rank":
            result = flagged(INTEGER, nullable=value.type.nullable)
        case "total":
            result = INTEGER if isinstance(value.type, Atom) and value.type.kinds == INTEGER.kinds else NUMBER
        case "mean":
            result = flagged(NUMBER, nullable=value.type.nullable)
        case "neighbour":
            result = flagged(value.type, nullable=True)
        case _:
            assert_never(gives)
    schema = Collection(Tuple({"member": member_type(source), "result": result}))
    parts = tuple(part for key in keys for part in key_parts(key, key.type))
    return intern(Window, schema, var, source, parts, value, function, reach, site)


def index(var: Var, source: Term, keys: Sequence[Term], member: Term, wild: Term) -> Index:
    """A hash table for `lookup`."""
    return intern(Index, Collection(member.type), var, source, tuple(keys), member, wild)


def lookup(of: Index, keys: Sequence[Term]) -> Lookup:
    """The members that the index has under the keys."""
    return intern(Lookup, of.type, of, tuple(keys))


def reshape(name: Reshaping, subject: Term, detail: object = None) -> Term:
    """One of the operations that make a collection or a map out of another."""
    shape = subject.type
    member = as_map(shape).member if isinstance(shape, Tuple) else member_type(subject)
    schema: Node
    match name:
        case "slice" | "values":
            schema = Collection(member)
        case "pad":
            schema = Collection(flagged(member, nullable=True))
        case "enumerate":
            schema = Collection(Tuple({"position": INTEGER, "member": member}))
        case "entries":
            schema = Collection(Tuple({"key": TEXT, "value": member}))
        case "from_entries":
            schema = Map(member.fields["value"] if isinstance(member, Tuple) else UNKNOWN)
        case "dedupe" | "materialize" | "unless_failed" | "as_struct":
            schema = shape
        case "sorted_runs":
            members = Collection(fields_of(member)["member"])
            flags = {"starts_run": BOOLEAN, "has_joined_ties": BOOLEAN}
            schema = Collection(Tuple({**flags, "first": Mixed(), "keys": Mixed(), "members": members}))
        case "merged_runs":
            schema = fields_of(member)["members"]
        case "contenders":
            schema = Collection(fields_of(member)["member"])
        case "encoded" | "canonical":
            schema = TEXT
        case "decoded":
            assert isinstance(detail, Schema)
            schema = Collection(detail.node)
        case "verbatim":
            schema = Mixed()
        case _:
            assert_never(name)
    return op(name, schema, subject, detail=detail)


def call(function: str, args: Sequence[Term], schema: Node, site: Site, lenient: bool) -> Call:
    """A call of one of the functions of the language."""
    fields = (function, tuple(args), site, lenient)
    return intern(Call, schema, *fields, key=(fields, id(schema)))
