"""Functions of a collection."""

import math
from functools import reduce

from vcptui.language.errors import BadValue
from vcptui.language.functions import numbers
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import members, text, whole
from vcptui.language.functions.texts import SEPARATOR
from vcptui.language.templates import Check, Fixed, Jq, Sql, Unsupported
from vcptui.language.values import LARGEST_EXACT_FLOAT, Value, brief, sort_rank, to_text


def _filled(value: Value) -> list[Value]:
    return [member for member in value if member is not None] if None in members(value) else members(value)


COUNT = Function(
    name="count",
    help="How many members, nulls too; 0 for null",
    synonyms=("size", "length", "how many", "tally"),
    takes="collection",
    gives="integer",
    takes_null=True,
    inline="count",
    suits="list",
    run=lambda value: 0 if value is None else len(members(value)),
    jq=Jq("length"),
    sql=Sql("COALESCE(len(:value), 0)"),
)


def _total(value: Value) -> Value:
    addends = _filled(value)
    kinds = set(map(type, addends))
    if kinds <= {int}:
        return sum(addends)
    if kinds == {float} and math.isfinite(quick := reduce(float.__add__, addends)):
        return quick  # not sum(), whose rounding differs between versions of Python
    return reduce(numbers.add, addends, 0)


# A total may pass through numbers that a double rounds, and end small again.
_TOO_LARGE = "the total is too large for a double to hold exactly"
_LIST_OVERFLOWS = Check(f"list_sum(list_transform(:value, lambda n: ABS(n))) >= {LARGEST_EXACT_FLOAT}", _TOO_LARGE)
_ROWS_OVERFLOW = Check(f"SUM(ABS(:member)) >= {LARGEST_EXACT_FLOAT}", _TOO_LARGE)

SUM = Function(
    name="sum",
    help="The total, skipping nulls; 0 for no members",
    synonyms=("total", "add up"),
    takes="collection",
    members="numbers",
    gives="arithmetic",
    run=_total,
    jq=Jq("total", {"total": "reduce .[] as $n (0; . + ($n | exact) | exact)"}),
    sql=(
        Sql(
            "CAST(COALESCE(list_sum(:value), 0) AS BIGINT)",
            over_rows=Sql("CAST(COALESCE(SUM(:member), 0) AS BIGINT)"),
            when="integers",
        ),
        Sql(
            "CAST(COALESCE(list_sum(:value), 0) AS DOUBLE)",
            beyond=_LIST_OVERFLOWS,
            over_rows=Sql("CAST(COALESCE(SUM(:in_order), 0) AS DOUBLE)", beyond=_ROWS_OVERFLOW),
        ),
    ),
)


def _average(value: Value) -> Value:
    addends = _filled(value)
    return numbers.divide(_total(addends), len(addends)) if addends else None


AVG = Function(
    name="avg",
    help="The mean, skipping nulls",
    synonyms=("average", "mean"),
    takes="collection",
    members="numbers",
    gives="number",
    may_give_null=True,
    run=_average,
    jq=Jq("if length > 0 then total / length else null end"),
    sql=Sql(
        "list_sum(:value) / NULLIF(list_count(:value), 0)",
        beyond=_LIST_OVERFLOWS,
        over_rows=Sql("SUM(:in_order) / NULLIF(COUNT(:member), 0)", beyond=_ROWS_OVERFLOW),
    ),
)


def _comparable(value: Value) -> list[Value]:
    filled = _filled(value)
    for member in filled:
        if type(member) in (list, dict):
            raise BadValue(f"{brief(member)} is not a plain value, so it has no order")
    return filled


MIN = Function(
    name="min",
    help="The least member, skipping nulls",
    synonyms=("minimum", "smallest", "lowest", "earliest"),
    takes="collection",
    members="ordered",
    gives="member",
    run=lambda value: min(_comparable(value), key=sort_rank, default=None),
    jq=Jq("min"),
    sql=Sql("list_min(:value)", over_rows=Sql("MIN(:member)")),
)

MAX = Function(
    name="max",
    help="The greatest member, skipping nulls",
    synonyms=("maximum", "largest", "highest", "latest"),
    takes="collection",
    members="ordered",
    gives="member",
    run=lambda value: max(_comparable(value), key=sort_rank, default=None),
    jq=Jq("max"),
    sql=Sql("list_max(:value)", over_rows=Sql("MAX(:member)")),
)

JOIN_TEXT = Function(
    name="join-text",
    help="The members as one text, with sep between; skips nulls",
    synonyms=("implode", "group concat", "string agg", "textjoin"),
    takes="collection",
    members="spelled",
    parameters=(SEPARATOR,),
    gives="text",
    sees_order=True,
    run=lambda value, separator: text(separator).join(map(to_text, _filled(value))),
    jq=Jq("join({sep})"),
    sql=Sql(
        "COALESCE(list_aggregate(:value, 'string_agg', :sep), '')", fixed=Fixed("sep", lambda _: True, "fixed text")
    ),
)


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


def _fill_down(value: Value, name: Value) -> list[Value]:
    filled, above = [], None
    for member in members(value):
        if member is not None:
            if type(member) is not dict:
                raise BadValue(f"{brief(member)} is not an object")
            if member.get(text(name)) not in (None, ""):
                above = member[name]
            elif above is not None:
                member = {**member, name: above}
        filled.append(member)
    return filled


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
