"""Functions of a value of any kind."""

from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import plain
from vcptui.language.templates import Check, Jq, Sql, Unsupported
from vcptui.language.values import Value, brief, to_json, to_text

_BLANKS: tuple[Value, ...] = ("", 0, None, [])
_ONE_TYPE = Unsupported("every value of a column has the same type and the same fields")

TO_TEXT = Function(
    name="to-text",
    help="As text; anything but text is spelled as JSON",
    synonyms=("string", "stringify", "tostring", "tojson", "cast"),
    takes="anything",
    gives="text",
    sees_order=True,
    spells=True,
    run=to_text,
    jq=Jq("spelled"),
    sql=Sql(":value"),
)

TO_JSON = Function(
    name="to-json",
    help="As JSON, in which text too has quotes",
    synonyms=("tojson", "dumps", "serialize", "json encode"),
    takes="anything",
    gives="text",
    sees_order=True,
    spells=True,
    run=to_json,
    jq=Jq("[.] | spelled[1:-1]"),
    sql=Unsupported("it spells JSON another way"),
)

_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "off", "0"), False),
}
_SQL_WORD = "lower(trim(:value, :spaces))"


def _to_boolean(value: Value) -> bool:
    if type(value) is str and (word := value.strip().lower()) in _TRUTHS:
        return _TRUTHS[word]
    if value in (0, 1):
        return bool(value)
    raise BadValue(f"{brief(value)} is not true or false, yes or no, on or off, 1 or 0")


TO_BOOLEAN = Function(
    name="to-boolean",
    help="True or false, from yes, no, t, f, on, off, 1 or 0, in any case",
    synonyms=("bool", "cast", "toboolean", "yes no"),
    takes="anything",
    gives="boolean",
    spells=True,
    run=_to_boolean,
    jq=Jq(
        "as_boolean",
        {
            "as_boolean": rf"""
        {to_json(_TRUTHS)}
          [tostring | trimmed | ascii_downcase] as $truth
        | if $truth == null then error("\(tojson) is not true or false") else $truth end"""
        },
    ),
    sql=Sql(
        f"{_SQL_WORD} IN {tuple(word for word in _TRUTHS if _TRUTHS[word])}",
        bad=Check(f"{_SQL_WORD} NOT IN {tuple(_TRUTHS)}", "not true or false"),
    ),
)

_TYPE_NAMES = {str: "text", bool: "boolean", list: "list", dict: "object"}

TYPE = Function(
    name="type",
    help='"text", "number", "boolean", "list" or "object"',
    synonyms=("typeof", "kind", "is number", "is string"),
    takes="anything",
    gives="text",
    run=lambda value: _TYPE_NAMES.get(type(value), "number"),
    jq=Jq('type | {string: "text", array: "list"}[.] // .'),
    sql=_ONE_TYPE,
)

CONCAT = Function(
    name="concat",
    help="As text, with each x after it; skips null arguments",
    synonyms=("concatenate", "append", "suffix", "combine"),
    takes="anything",
    parameters=(Parameter("x", "anything", "repeatedly", usual=_BLANKS, expects="text"),),
    gives="text",
    takes_null_arguments=True,
    sees_order=True,
    spells=True,
    run=lambda *parts: "".join([to_text(part) for part in parts if part is not None]),
    jq=Jq('[., ({x})] | map(select(. != null) | spelled) | join("")'),
    sql=Sql("concat(:value, :x)"),
)


def _to_list(value: Value) -> list[Value]:
    if value is None:
        return []
    return value if type(value) is list else [value]


TO_LIST = Function(
    name="to-list",
    help="In a list, unless it is one; [] for null",
    synonyms=("wrap", "as array", "one or many"),
    takes="anything",
    gives="learned",
    takes_null=True,
    inline="wrap",
    suits="object",
    run=_to_list,
    jq=Jq('if . == null then [] elif type == "array" then . else [.] end'),
    sql=Unsupported("the value is of mixed shapes, and a column has one type"),
)

DEFAULT = Function(
    name="default",
    help="x where the value is null or absent",
    synonyms=("coalesce", "fill null", "ifnull", "fillna", "fallback"),
    takes="anything",
    parameters=(Parameter("x", "anything", usual=_BLANKS),),
    gives="either",
    takes_null=True,
    inline="coalesce",
    suits="other",
    run=lambda value, x: x if value is None else value,
    jq=(),
    sql=(),
)

NULL_IF = Function(
    name="null-if",
    help='Null where it equals the plain value x, such as "" or "n/a"',
    synonyms=("nullif", "blank to null", "missing values", "na values"),
    takes="anything",
    parameters=(Parameter("x", "anything", usual=("", 0, "NA", "N/A")),),
    gives="declared",
    schema=lambda operands, _: operands[0],
    may_give_null=True,
    run=lambda value, x: None if value == plain(x) and (type(value) is bool) == (type(x) is bool) else value,
    jq=Jq("if . == ([{x}] | plain_members[0]) then null else . end"),
    sql=Sql("NULLIF(:value, :x)", when="alike"),
)

SET = Function(
    name="set",
    help="x, whatever the value was",
    synonyms=("assign", "overwrite", "update", "redact"),
    takes="anything",
    parameters=(Parameter("x", "anything", usual=_BLANKS),),
    gives="either",
    takes_null=True,
    inline="argument",
    run=lambda _, x: x,
    jq=(),
    sql=(),
)


def _prune_nulls(value: Value) -> Value:
    if type(value) is dict:
        return {name: _prune_nulls(field) for name, field in value.items() if field is not None}
    if type(value) is list:
        return [_prune_nulls(member) for member in value if member is not None]
    return value


PRUNE_NULLS = Function(
    name="prune-nulls",
    help="Without null fields and members, at any depth",
    synonyms=("drop nulls", "compact", "remove empty", "dropna"),
    takes="anything",
    gives="learned",
    for_structures=True,
    run=_prune_nulls,
    jq=Jq(
        "prune_nulls",
        {
            "prune_nulls": """
        if type == "array" then map(select(. != null) | prune_nulls)
        elif type == "object" then with_entries(select(.value != null) | .value |= prune_nulls) else . end"""
        },
    ),
    sql=_ONE_TYPE,
)


def _merge(value: Value, other: Value) -> Value:
    if type(value) is type(other) is dict:
        return value | {k: _merge(value[k], field) if k in value else field for k, field in other.items()}
    return value + other if type(value) is type(other) is list else other


MERGE = Function(
    name="merge",
    help="Deeply merged with x: lists append, otherwise x wins",
    synonyms=("overlay", "patch", "extend"),
    takes="anything",
    parameters=(Parameter("x", "anything", expects="structure"),),
    gives="learned",
    takes_null_arguments=True,
    for_structures=True,
    run=_merge,
    jq=Jq(
        "merged({x})",
        {
            "merged($x)": """
        if type == "object" and ($x | type) == "object"
        then reduce ($x | keys_unsorted[]) as $k (.; .[$k] = (.[$k] | merged($x[$k])))
        elif type == "array" and ($x | type) == "array" then . + $x else $x end"""
        },
    ),
    sql=_ONE_TYPE,
)
