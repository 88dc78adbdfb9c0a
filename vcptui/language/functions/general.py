"""Functions of a value of any kind."""

from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.templates import Jq, Sql, Unsupported
from vcptui.language.values import Value, to_text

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
