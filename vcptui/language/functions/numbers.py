"""Functions of numbers. Where a float would lose digits that the data has, they use Decimal."""

import math
import operator
import re
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from typing import Any

from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import number, whole
from vcptui.language.templates import Check, Fixed, Jq, Sql
from vcptui.language.values import LARGEST_EXACT_FLOAT, NUMBER_TYPES, Value, brief, exact_number

_EXACT = Context(prec=1000)
_QUOTIENT = Context(prec=50)
_LARGEST_INTEGER = 10**4000  # Python will not print much more
_WHOLE = re.compile(r"[+-]?[0-9]{1,4000}")
_FRACTIONAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,6})?")
_X = (Parameter("x", "number"),)


def to_number(value: Value) -> Value:
    """The number that the text spells in ASCII digits; a number stays."""
    if type(value) in NUMBER_TYPES:
        return value
    if type(value) is str:
        spelling = value.strip()
        if _WHOLE.fullmatch(spelling):
            return int(spelling)
        if _FRACTIONAL.fullmatch(spelling):
            return exact_number(spelling)
    raise BadValue(f"{brief(value)} is not a number")


TO_NUMBER = Function(
    name="to-number",
    help="The number that it spells; a number stays",
    synonyms=("parse number", "cast", "int", "float", "tonumber"),
    takes="text",
    also_takes="number",
    gives="number",
    suits="numeral",
    run=to_number,
    jq=(
        Jq(".", when="number"),
        Jq(
            "as_number",
            {
                "as_number": r"""
        if type == "number" then . else expect("string") | trimmed
          | if test("\\A[+-]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][+-]?[0-9]{1,6})?\\z") then ltrimstr("+") | exact_number
            else error("\(tojson) is not a number") end end"""
            },
        ),
    ),
    sql=(
        Sql(":value", when="number"),
        Sql(
            "CAST(trim(:value, :spaces) AS DOUBLE)",
            bad=Check(f"NOT regexp_full_match(trim(:value, :spaces), '{_FRACTIONAL.pattern}')", "not a number"),
            beyond=Check(
                "regexp_matches(:value, '[0-9.]{16}|[eE][+-]?[0-9]{3}')", "a double may not hold this number exactly"
            ),
        ),
    ),
)


def _decimal(value: Value) -> Decimal:
    return Decimal(repr(value)) if type(value) is float else Decimal(value)


def _fits_float(value: Value) -> bool:
    return not isinstance(value, Decimal) and abs(value) < LARGEST_EXACT_FLOAT


def _arithmetic(operation: Callable[[Any, Any], Any], context: Context) -> Callable[[Value, Value], Value]:
    def calculate(one: Value, other: Value) -> Value:
        if _fits_float(number(one)) & _fits_float(number(other)):
            result = operation(one, other)
            if type(result) is int or math.isfinite(result):
                return result
        elif type(one) is type(other) is int and operation is not operator.truediv:
            result = operation(one, other)
            if abs(result) < _LARGEST_INTEGER:
                return result
        try:
            with localcontext(context):
                return exact_number(str(operation(_decimal(one), _decimal(other))))
        except ArithmeticError:
            raise BadValue(f"the result for {brief(one)} is too large") from None

    return calculate


add = _arithmetic(operator.add, _EXACT)
subtract = _arithmetic(operator.sub, _EXACT)
multiply = _arithmetic(operator.mul, _EXACT)
_quotient = _arithmetic(operator.truediv, _QUOTIENT)


def divide(one: Value, other: Value) -> Value:
    """The quotient: a float, or 50 digits if an operand is too long for one."""
    if number(other) == 0:
        raise BadValue(f"{brief(one)} cannot be divided by zero")
    return _quotient(one, other)


ADD = Function(
    name="add",
    help="Plus x",
    synonyms=("plus", "+", "increase"),
    takes="number",
    parameters=_X,
    gives="arithmetic",
    run=add,
    jq=Jq("exact | . + {x} | exact"),
    sql=Sql(":value + :x"),
)

SUBTRACT = Function(
    name="subtract",
    help="Minus x",
    synonyms=("minus", "-", "difference"),
    takes="number",
    parameters=_X,
    gives="arithmetic",
    run=subtract,
    jq=Jq("exact | . - {x} | exact"),
    sql=Sql(":value - :x"),
)

MULTIPLY = Function(
    name="multiply",
    help="Times x",
    synonyms=("times", "*", "product", "scale"),
    takes="number",
    parameters=_X,
    gives="arithmetic",
    run=multiply,
    jq=Jq("exact | . * {x} | exact"),
    sql=Sql(":value * :x"),
)

DIVIDE = Function(
    name="divide",
    help="Divided by x",
    synonyms=("/", "ratio", "quotient", "per"),
    takes="number",
    parameters=_X,
    gives="number",
    run=divide,
    jq=Jq("{x} as $x | exact | . / $x | exact"),  # jq will not compile a division by a constant zero
    sql=Sql(":value / :x", bad=Check(":x = 0", "cannot be divided by zero")),
)


def _rounded(value: Value, digits: Value = 0) -> Value:
    """Halves go away from zero, by the digits as written: 2.675 gives 2.68."""
    places = whole(digits)
    if type(number(value)) is int and places >= 0:
        return value
    try:
        result = _decimal(value).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _EXACT)
    except ArithmeticError:
        raise BadValue(f"{brief(value)} cannot be rounded to {places} digits") from None
    return int(result) if places <= 0 else exact_number(str(result))


# jq and SQL round by comparing with the double nearest to the half-way point. That goes by the digits as
# written while the point has at most 15 digits. Past 17 digits, nothing is left to round.
_SCALE = "POWER(10, :digits)"
_SCALED = f"ABS(:value) * {_SCALE}"
_KEPT = f"FLOOR({_SCALED}) + CAST(ABS(:value) >= (FLOOR({_SCALED}) + 0.5) / {_SCALE} AS INT)"

ROUND = Function(
    name="round",
    help="Rounded to so many digits (0), halves away from zero",
    synonyms=("decimals", "precision", "nearest"),
    takes="number",
    parameters=(Parameter("digits", "number", "optionally", default=0, whole=True, usual=(0, 1, 2)),),
    gives="number",
    gives_integer=lambda digits=0: digits <= 0,
    suits="number",
    run=_rounded,
    jq=Jq(
        "rounded({digits})",
        {
            "rounded($digits)": r"""
        def up: if $digits < 0 then . / pow(10; -$digits) else . * pow(10; $digits) end;
        def down: if $digits < 0 then . * pow(10; -$digits) else . / pow(10; $digits) end;
        (exact | fabs) as $size | ($size | up | floor) as $kept
        | if ($digits | fabs) > 22 then stop("jq cannot round to \($digits) digits")
          elif $kept < 1e14 then
            (if $size >= ($kept + 0.5 | down) then $kept + 1 else $kept end | down) as $result
            | if . < 0 then 0 - $result else $result end | exact
          elif $kept > 1e16 or ($size | up | round | down) == $size then .
          else stop("jq cannot round \(.) exactly") end"""
        },
    ),
    sql=Sql(
        f"CASE WHEN {_SCALED} < 1e14 THEN SIGN(:value) * ({_KEPT}) / {_SCALE} ELSE :value END",
        beyond=Check(
            f"{_SCALED} BETWEEN 1e14 AND 1e16 AND ROUND({_SCALED}) / {_SCALE} <> ABS(:value)",
            "SQL cannot round so many digits exactly",
        ),
        fixed=Fixed("digits", lambda digits: digits in range(16), "a fixed number from 0 to 15"),
    ),
)

ABS = Function(
    name="abs",
    help="Without its sign",
    synonyms=("absolute value", "magnitude", "positive"),
    takes="number",
    gives="arithmetic",
    run=lambda value: exact_number(str(value.copy_abs())) if isinstance(value, Decimal) else abs(number(value)),
    jq=Jq("fabs"),
    sql=Sql("ABS(:value)"),
)


def _epoch_to_date(value: Value) -> str:
    from datetime import datetime, timedelta

    if not -62135596800 <= number(value) < 253402300800:
        raise BadValue(f"{brief(value)} is not a time in seconds. If it counts milliseconds, divide by 1000")
    return (datetime(1970, 1, 1) + timedelta(seconds=math.floor(value))).isoformat() + "Z"


EPOCH_TO_DATE = Function(
    name="epoch-to-date",
    help="Seconds since 1970 as an ISO 8601 time in UTC",
    synonyms=("unix time", "timestamp", "todate"),
    takes="number",
    gives="text",
    suits="epoch",
    run=_epoch_to_date,
    jq=Jq(
        "as_date",
        {
            "as_date": r"""
        if . < -62135596800 or . >= 253402300800 then error("\(.) is not a time in seconds")
        else floor | todate | ("000" + .)[-20:] end"""
        },
    ),
    sql=Sql(
        "strftime(make_timestamp(CAST(FLOOR(:value) AS BIGINT) * 1000000), '%Y-%m-%dT%H:%M:%SZ')",
        bad=Check(":value < -62135596800 OR :value >= 253402300800", "not a time in seconds"),
    ),
)
