"""What the operators of formulas need beyond the functions that users see. These are in no menu."""

from vcptui.language.errors import BadValue
from vcptui.language.functions import arithmetic, lists
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.number_format import formatted
from vcptui.language.templates import Check, Jq, Sql, Unsupported
from vcptui.language.values import NUMBER_TYPES, Value, brief, to_text

_ONE_TYPE = Unsupported("its operands are of several kinds, and a column has one type")


def _plus(value: Value, other: Value) -> Value:
    if type(value) in NUMBER_TYPES and type(other) in NUMBER_TYPES:
        return arithmetic.add(value, other)
    if type(value) is type(other) and type(value) in (str, list):
        return value + other
    hint = '. To make text of both, write f"{a}{b}"' if str in (type(value), type(other)) else ""
    raise BadValue(f"{brief(value)} and {brief(other)} cannot be added{hint}")


PLUS = Function(
    name="+",
    help="The sum of two numbers, or two texts or lists joined, where the schema does not tell which",
    synonyms=(),
    takes="anything",
    parameters=(Parameter("x", "anything"),),
    gives="learned",
    run=_plus,
    jq=Jq(
        """{x} as $x | if type != ($x | type) or type == "object" or type == "boolean"
    then error("\\(tojson) and \\($x | tojson) cannot be added")
    elif type == "number" then exact + ($x | exact) | exact else . + $x end"""
    ),
    sql=_ONE_TYPE,
)


def _truth(value: Value) -> bool:
    if type(value) is not bool:
        raise BadValue(f"{brief(value)} is not true, false or null, as a test must be")
    return value


TRUTH = Function(
    name="true-or-false",
    help="The value, which must be true or false",
    synonyms=(),
    takes="anything",
    gives="learned",
    run=_truth,
    jq=Jq('expect("boolean")'),
    sql=_ONE_TYPE,
)


def _item(value: Value, key: Value) -> Value:
    if type(value) is dict:
        return value.get(to_text(key))
    if type(value) is not list:
        raise BadValue(f"{brief(value)} is not a list or an object")
    return lists.NTH.run(value, key)


ITEM = Function(
    name="[]",
    help="A member by position or a value by key, where the schema does not tell which",
    synonyms=(),
    takes="anything",
    parameters=(Parameter("key", "anything"),),
    gives="learned",
    may_give_null=True,
    run=_item,
    jq=Jq('{key} as $key | if type == "object" then .[$key | spelled] else expect("array") | .[$key | whole] end'),
    sql=_ONE_TYPE,
)

_OWN_FORMATS = Unsupported("it has only formats such as .2f, ,.2f and 03d")

FORMAT = Function(
    name="an f-string's format",
    help="As text, in a format such as .2f",
    synonyms=(),
    takes="anything",
    parameters=(Parameter("spec", "text"),),
    gives="text",
    run=formatted,
    jq=_OWN_FORMATS,
    sql=_OWN_FORMATS,
)

FIXED_POINT = Function(
    name="a format with fixed digits",
    help="A number that is rounded already, as text. The layout is nothing, a comma, or 0 and a width",
    synonyms=(),
    takes="number",
    parameters=(Parameter("layout", "text"), Parameter("digits", "number", whole=True)),
    gives="text",
    run=lambda value, layout, digits: formatted(value, f"{layout}.{digits}f"),
    jq=Jq(
        r"""{layout} as $layout | {digits} as $digits
    | def zeros($width): ([range($width - length) | "0"] | join("")) + .;
      def grouped: if length > 3 then (.[:-3] | grouped) + "," + .[-3:] else . end;
      (if . < 0 then "-" else "" end) as $sign | fabs * pow(10; $digits) | round
    | if . >= 1e15 then stop("jq cannot write so many digits exactly") else tostring | zeros($digits + 1) end
    | (length - $digits) as $point
    | (.[:$point] | if $layout == "," then grouped else . end) + (if $digits > 0 then "." + .[$point:] else "" end)
    | $sign + zeros(if $layout | startswith("0") then ($layout[1:] | tonumber) - ($sign | length) else 0 end)"""
    ),
    sql=Sql(
        "printf('%' || :layout || '.' || CAST(:digits AS VARCHAR) || 'f', "
        "CASE WHEN :value = 0 THEN 0 ELSE CAST(:value AS DOUBLE) END)",
        beyond=Check("ABS(:value) * POWER(10, :digits) >= 1e15", "SQL cannot write so many digits exactly"),
    ),
)

NOW = Function(
    name="now",
    help="The time in UTC, the same throughout a run",
    synonyms=("today", "current time", "clock"),
    takes="text",
    gives="text",
    run=lambda start_of_run: start_of_run,
    jq=Unsupported("its clock moves on during a run. Use a parameter"),
    sql=Sql("strftime(make_timestamp(epoch_us(now())), '%Y-%m-%dT%H:%M:%SZ')"),
)
