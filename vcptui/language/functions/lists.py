"""Functions that pick from a collection, rearrange it or make one."""

from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import members, text, whole
from vcptui.language.templates import Check, Jq, Sql, Unsupported
from vcptui.language.values import Value, brief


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
