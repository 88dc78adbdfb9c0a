"""Functions that pick from a collection, rearrange it or make one."""

from itertools import zip_longest

from vcptui.language.accumulators import Accumulator
from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import filled, members, plain, text, whole
from vcptui.language.schema import UNKNOWN, Collection, Mixed, Node, Unknown, flagged, unite
from vcptui.language.templates import Check, Jq, Sql, Unsupported, sql_let
from vcptui.language.values import IDENTITY, Value, brief, sort_rank


def _nth(value: Value, position: Value) -> Value:
    index = whole(position)
    return value[index] if -len(members(value)) <= index < len(value) else None


FIRST = Function(
    name="first",
    help="The first member",
    synonyms=("head", "front"),
    takes="collection",
    gives="member",
    sees_order=True,
    run=lambda value: _nth(value, 0),
    accumulators=(
        Accumulator(
            name="first",
            fits="anything",
            start=("None", "False"),
            step="if not {b}: {a}, {b} = {value}, True",
            merge="if not {b}: {a}, {b} = {other_a}, {other_b}",
            picks="first",
            skips_nulls=False,
        ),
    ),
    jq=Jq("first"),
    sql=Sql("list_extract(:value, 1)"),
)

LAST = Function(
    name="last",
    help="The last member",
    synonyms=("tail", "final"),
    takes="collection",
    gives="member",
    sees_order=True,
    run=lambda value: _nth(value, -1),
    accumulators=(
        Accumulator(
            name="last",
            fits="anything",
            start=("None", "False"),
            step="{a}, {b} = {value}, True",
            merge="if {other_b}: {a}, {b} = {other_a}, True",
            picks="last",
            skips_nulls=False,
        ),
    ),
    jq=Jq("last"),
    sql=Sql("list_extract(:value, -1)"),
)

NTH = Function(
    name="nth",
    help="Member i, from 0, or from the end if negative",
    synonyms=("index", "element at", "item"),
    takes="collection",
    parameters=(Parameter("i", "number", whole=True, usual=(0, 1, -1)),),
    gives="member",
    sees_order=True,
    run=_nth,
    jq=Jq(".[{i}]"),
    sql=Sql("list_extract(:value, CASE WHEN :i < 0 THEN :i ELSE :i + 1 END)"),
)


def _only(value: Value, label: Value = None) -> Value:
    if len(members(value)) > 1:
        about = "" if label is None else f" for {brief(label, 120)}"
        raise BadValue(f"there is more than one value{about}: {brief(value[:2])}")
    return value[0] if value else None


ONLY = Function(
    name="only",
    help="The one member, or null; more are an error, which shows the label",
    synonyms=("single", "scalar", "sole"),
    takes="collection",
    parameters=(Parameter("label", "anything", "optionally"),),
    gives="member",
    run=_only,
    jq=Jq(r'if length > 1 then error("there is more than one value for \({label} | tojson)") else first end'),
    sql=Sql(
        "list_extract(:value, 1)",
        bad=Check("len(:value) > 1", "there is more than one value", "COALESCE(to_json(:label), to_json(:value))"),
    ),
)

REVERSE = Function(
    name="reverse",
    help="The members, last first",
    synonyms=("flip", "backwards"),
    takes="collection",
    gives="same",
    run=lambda value: members(value)[::-1],
    jq=Jq("reverse"),
    sql=Sql("list_reverse(:value)"),
)


def _shuffle(value: Value, seed: Value = 0) -> list[Value]:
    from random import Random  # it is slow to import

    draw = Random(whole(seed)).random  # the one method whose sequence Python keeps from version to version
    return sorted(members(value), key=lambda _: draw())


SHUFFLE = Function(
    name="shuffle",
    help="The members in a random order, which is the same for the same seed",
    synonyms=("random order", "randomize", "permute", "sample"),
    takes="collection",
    parameters=(Parameter("seed", "number", "optionally", default=0, whole=True, usual=(0, 1, 2)),),
    gives="same",
    sees_order=True,
    run=_shuffle,
    jq=Unsupported("it has no random numbers"),
    sql=Unsupported("its random numbers are other ones"),
)


SORT = Function(
    name="sort",
    help="The plain members in order, nulls first",
    synonyms=("sorted", "order", "ascending"),
    takes="collection",
    members="ordered",
    gives="same",
    run=lambda value: sorted(map(plain, members(value)), key=sort_rank),
    jq=Jq("sort"),
    sql=Sql("list_sort(:value, 'ASC', 'NULLS FIRST')"),
)


def _unique(value: Value) -> list[Value]:
    firsts: dict[object, Value] = {}
    for member in members(value):
        firsts.setdefault(IDENTITY["list"](member), member)
    return list(firsts.values())


UNIQUE = Function(
    name="unique",
    help="The first of each different member",
    synonyms=("distinct", "dedupe", "uniq", "distinct values"),
    takes="collection",
    is_aggregate=True,
    ignores_repeats=True,
    gives="same",
    run=_unique,
    jq=Jq("distinct_by(.)"),
    sql=Sql(
        sql_let("whole", ":value", "list_filter(whole, lambda m, i: list_position(whole, m) = i)"), when="comparable"
    ),
)

SLICE = Function(
    name="slice",
    help="count members from start (from 0; negative: from the end)",
    synonyms=("sublist", "take", "drop", "head", "tail"),
    takes="collection",
    parameters=(Parameter("start", "number", whole=True, usual=(0, 1)), Parameter("count", "number", whole=True)),
    gives="same",
    sees_order=True,
    run=lambda value, start, count: members(value)[whole(start) :][: max(whole(count), 0)],
    jq=Jq(".[{start}:] | .[:[{count}, 0] | max]"),
    sql=Sql(
        "list_slice(list_slice(:value, CASE WHEN :start < 0 THEN GREATEST(len(:value) + :start, 0) ELSE :start END "
        "+ 1, len(:value)), 1, GREATEST(:count, 0))"
    ),
)


def _index_of(value: Value, wanted: Value) -> int | None:
    identities = list(map(IDENTITY["list"], members(value)))
    identity = IDENTITY["list"](plain(wanted))
    return identities.index(identity) if identity in identities else None


INDEX_OF = Function(
    name="index-of",
    help="Where the plain value x first stands, from 0; null if nowhere",
    synonyms=("position", "find", "match", "search"),
    takes="collection",
    parameters=(Parameter("x", "anything"),),
    gives="integer",
    may_give_null=True,
    sees_order=True,
    run=_index_of,
    jq=Jq("([{x}] | plain_members[0]) as $x | map(. == $x) | index(true)"),
    sql=Sql("list_position(:value, :x) - 1", when="member alike"),
)


def _member_of(node: Node) -> Node:
    return (
        node.member if isinstance(node, Collection) else UNKNOWN if isinstance(node, Unknown) else Mixed(nullable=True)
    )


ZIP = Function(
    name="zip",
    help="Pairs of a member and the one of the list x at its position",
    synonyms=("pair up", "side by side", "combine lists"),
    takes="collection",
    parameters=(Parameter("x", "anything", expects="structure"),),
    gives="declared",
    schema=lambda operands, _: Collection(
        Collection(flagged(unite(_member_of(operands[0]), _member_of(operands[1])), nullable=True))
    ),
    sees_order=True,
    run=lambda value, other: list(map(list, zip_longest(members(value), members(other)))),
    jq=Jq('[., ({x} | expect("array"))] | transpose'),
    sql=Unsupported("the two lists may be of different types"),
)

JOIN_LISTS = Function(
    name="join-lists",
    help="A list of lists as one list",
    synonyms=("flatten list", "concatenate lists", "chain"),
    takes="collection",
    members="lists",
    gives="declared",
    schema=lambda operands, _: Collection(_member_of(_member_of(operands[0]))),
    run=lambda value: [member for inner in filled(value) for member in members(inner)],
    jq=Jq('[filled[] | expect("array")[]]'),
    sql=Sql("flatten(:value)"),
)


def _fill_down(value: Value, name: Value) -> list[Value]:
    rows, above = [], None
    for member in members(value):
        if member is not None:
            if type(member) is not dict:
                raise BadValue(f"{brief(member)} is not an object")
            if member.get(text(name)) not in (None, ""):
                above = member[name]
            elif above is not None:
                member = {**member, name: above}
        rows.append(member)
    return rows


FILL_DOWN = Function(
    name="fill-down",
    help='Fill a null, absent or "" field from the row above',
    synonyms=("forward fill", "ffill", "carry forward"),
    takes="collection",
    members="tuples",
    parameters=(Parameter("name", "field"),),
    gives="learned",
    sees_order=True,
    run=_fill_down,
    jq=Jq(
        "fill_down({name})",
        {
            "fill_down($name)": """
        [foreach .[] as $row (null;
          if $row[$name] | . == null or . == "" then . else $row[$name] end;
          if $row == null or . == null then $row else $row + {($name): .} end)]"""
        },
    ),
    sql=Unsupported("a list function cannot carry a value from one member to the next"),
)


def _descendants(value: Value, name: Value) -> list[Value]:
    found, pending = [], [value]
    while pending:
        node = pending.pop()
        if type(node) is list:
            pending.extend(reversed(node))
        elif type(node) is dict:
            found.append({key: field for key, field in node.items() if key != name})
            pending.append(node.get(text(name)))
        elif node is not None:
            raise BadValue(f"{brief(node)} is not an object or a list")
    return found


DESCENDANTS = Function(
    name="descendants",
    help="The tree under a field as a flat list, parents first",
    synonyms=("recurse", "walk", "flatten tree", "children"),
    takes="tree",
    members="tuples",
    parameters=(Parameter("name", "field", expects="structure"),),
    gives="learned",
    sees_order=True,
    run=_descendants,
    jq=Jq(
        "descendants({name})",
        {
            "descendants($name)": """
        if type == "array" then map(descendants($name)[])
        elif type == "null" then []
        else [expect("object") | del(.[$name])] + (.[$name] | descendants($name)) end"""
        },
    ),
    sql=Unsupported("its types cannot be recursive"),
)
