"""What the operators of formulas need beyond the functions that users see. These are in no menu."""

from decimal import Context, Decimal, localcontext

from vcptui.language.errors import BadValue
from vcptui.language.functions import arithmetic, lists
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import number
from vcptui.language.number_format import formatted
from vcptui.language.templates import Check, Jq, Sql, Unsupported
from vcptui.language.values import NUMBER_TYPES, Value, brief, exact_number, to_text

_EXACT = Context(prec=1000)
_DIVISOR = (Parameter("x", "number"),)
_BY_ZERO = Check(":x = 0", "cannot be divided by zero")
_ONE_TYPE = Unsupported("its operands are of several kinds, and a column has one type")
# With fractions, doubles can be out by a whole divisor, as in 0.3 // 0.1. So both stop at those.
_FRACTIONS = Check(":value <> FLOOR(:value) OR :x <> FLOOR(:x)", "SQL cannot take the exact remainder of a fraction")
_SQL_REMAINDER = "((:value % :x) + CASE WHEN SIGN(:value % :x) * SIGN(:x) < 0 THEN :x ELSE 0 END)"
_JQ_REMAINDER = """{x} as $x | exact as $n
  | if $x == 0 then error("cannot be divided by zero")
    elif $n != ($n | floor) or $x != ($x | floor) then stop("jq cannot take the exact remainder of a fraction")
    else fmod($n; $x) | if . * $x < 0 then . + $x else . + 0 end end"""


def _floor_division(value: Value, divisor: Value) -> tuple[int, Value]:
    """The quotient, rounded down, and the remainder, of the numbers as they are written."""
    number(value)
    if number(divisor) == 0:
        raise BadValue(f"{brief(value)} cannot be divided by zero")
    if type(value) is type(divisor) is int:
        return divmod(value, divisor)
    try:
        with localcontext(_EXACT):
            by = Decimal(to_text(divisor))
            quotient, rest = divmod(Decimal(to_text(value)), by)
            if rest * by < 0:  # Decimal rounds towards zero
                quotient, rest = quotient - 1, rest + by
            return int(quotient), exact_number(str(rest + 0))
    except ArithmeticError:
        raise BadValue(f"the quotient of {brief(value)} and {brief(divisor)} is too large") from None


FLOOR_DIVIDE = Function(
    name="//",
    help="Divided by x, and rounded down",
    synonyms=(),
    takes="number",
    parameters=_DIVISOR,
    gives="integer",
    run=lambda value, divisor: _floor_division(value, divisor)[0],
    jq=Jq(_JQ_REMAINDER + " | ($n - . | exact) / $x + 0"),
    sql=Sql(f"CAST(:value - {_SQL_REMAINDER} AS BIGINT) // CAST(:x AS BIGINT)", bad=_BY_ZERO, beyond=_FRACTIONS),
)

REMAINDER = Function(
    name="%",
    help="What is left after dividing by x; it has the sign of x",
    synonyms=(),
    takes="number",
    parameters=_DIVISOR,
    gives="arithmetic",
    run=lambda value, divisor: _floor_division(value, divisor)[1],
    jq=Jq(_JQ_REMAINDER),
    sql=Sql(_SQL_REMAINDER, bad=_BY_ZERO, beyond=_FRACTIONS),
)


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

_OWN_FORMATS = Unsupported("it has no such formats. Use round, to_text and pad_left")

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
