"""Functions of numbers."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from vcptui.language.errors import BadValue
from vcptui.language.functions import arithmetic
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import number, whole
from vcptui.language.schema import INTEGER, Collection
from vcptui.language.templates import Check, Fixed, Jq, Sql
from vcptui.language.values import NUMBER_TYPES, Value, brief, exact_number

_WHOLE = re.compile(r"[+-]?[0-9]{1,4000}")
_FRACTIONAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,6})?")
_X = (Parameter("x", "number"),)
_BY_ZERO = Check(":x = 0", "cannot be divided by zero")
_NOT_POSITIVE = Check(":value <= 0", "not positive")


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


ADD = Function(
    name="add",
    help="Plus x",
    synonyms=("plus", "+", "increase"),
    takes="number",
    parameters=_X,
    gives="arithmetic",
    last_digits_differ="on decimals",
    run=arithmetic.add,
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
    last_digits_differ="on decimals",
    run=arithmetic.subtract,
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
    last_digits_differ="on decimals",
    run=arithmetic.multiply,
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
    last_digits_differ="on decimals",
    run=arithmetic.divide,
    jq=Jq("{x} as $x | exact | . / $x | exact"),  # jq will not compile a division by a constant zero
    sql=Sql(":value / :x", bad=_BY_ZERO),
)


# In binary, 0.3 holds 0.1 only twice. That is more than a difference in the last digits.
_ONLY_WHOLE = "cannot divide fractions with a remainder exactly"
_FRACTIONS = Check(":value <> FLOOR(:value) OR :x <> FLOOR(:x)", f"SQL {_ONLY_WHOLE}")
_REMAINDER = "CASE WHEN SIGN(:value % :x) = -SIGN(:x) THEN :value % :x + :x ELSE :value % :x END"

MODULO = Function(
    name="modulo",
    help="The remainder after dividing by x, with the sign of x",
    synonyms=("%", "mod", "remainder"),
    takes="number",
    parameters=_X,
    gives="arithmetic",
    run=arithmetic.modulo,
    jq=Jq(
        "floored_rest({x})",
        {
            "floored_rest($x)": f"""
        if $x == 0 then error("\\(.) cannot be divided by zero")
        elif exact != floor or $x != ($x | floor) then stop("jq {_ONLY_WHOLE}")
        else fmod(.; $x) | if . * $x < 0 then . + $x else . + 0 end end"""
        },
    ),
    sql=Sql(_REMAINDER, bad=_BY_ZERO, beyond=_FRACTIONS),
)

FLOOR_DIVIDE = Function(
    name="floor-divide",
    help="Divided by x, and rounded down",
    synonyms=("//", "integer division", "div", "bucket", "bin"),
    takes="number",
    parameters=_X,
    gives="integer",
    run=arithmetic.floor_divide,
    jq=Jq("{x} as $x | (. - floored_rest($x) | exact) / $x + 0"),
    sql=Sql(
        f"(CAST(:value AS BIGINT) - CAST({_REMAINDER} AS BIGINT)) // CAST(:x AS BIGINT)",
        bad=_BY_ZERO,
        beyond=_FRACTIONS,
    ),
)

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
    run=arithmetic.rounded,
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

FLOOR = Function(
    name="floor",
    help="Rounded down to a whole number",
    synonyms=("round down", "integer part", "truncate"),
    takes="number",
    gives="integer",
    run=lambda value: math.floor(value) if type(value) is float else arithmetic.quantized(value, 0, ROUND_FLOOR),
    jq=Jq("exact | floor"),
    sql=(Sql(":value", when="integers"), Sql("CAST(FLOOR(:value) AS BIGINT)")),
)

CEIL = Function(
    name="ceil",
    help="Rounded up to a whole number",
    synonyms=("ceiling", "round up"),
    takes="number",
    gives="integer",
    run=lambda value: math.ceil(value) if type(value) is float else arithmetic.quantized(value, 0, ROUND_CEILING),
    jq=Jq("exact | ceil + 0"),
    sql=(Sql(":value", when="integers"), Sql("CAST(CEIL(:value) AS BIGINT)")),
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


LEAST = Function(
    name="least",
    help="The smallest of it and each x",
    synonyms=("cap", "at most", "clamp", "clip", "minimum of"),
    takes="number",
    parameters=(Parameter("x", "number", "repeatedly"),),
    gives="arithmetic",
    run=lambda *operands: min(map(number, operands)),
    jq=Jq("[., ({x})] | min"),
    sql=Sql("LEAST(:value, :x)"),
)

GREATEST = Function(
    name="greatest",
    help="The largest of it and each x",
    synonyms=("at least", "clamp", "clip", "maximum of"),
    takes="number",
    parameters=(Parameter("x", "number", "repeatedly", usual=(0,)),),
    gives="arithmetic",
    run=lambda *operands: max(map(number, operands)),
    jq=Jq("[., ({x})] | max"),
    sql=Sql("GREATEST(:value, :x)"),
)

POWER = Function(
    name="power",
    help="To the power of x",
    synonyms=("pow", "**", "^", "exponent", "square"),
    takes="number",
    parameters=(Parameter("x", "number", usual=(2, 3)),),
    gives="number",
    last_digits_differ="always",
    run=arithmetic.power,
    jq=Jq(
        "raised({x})",
        {
            "raised($x)": r"""
        if (. == 0 and $x < 0) or (. < 0 and $x != ($x | floor))
        then error("\(.) cannot be raised to the power \($x)") else pow(exact; $x) | exact end"""
        },
    ),
    sql=Sql(
        "POWER(:value, :x)",
        bad=Check("(:value = 0 AND :x < 0) OR (:value < 0 AND :x <> FLOOR(:x))", "cannot be raised to that power"),
    ),
)


def _square_root(value: Value) -> Value:
    if number(value) < 0:
        raise BadValue(f"{brief(value)} is negative, so it has no square root")
    root = arithmetic.QUOTIENT.sqrt(arithmetic.as_decimal(value))
    return arithmetic.from_decimal(root, ordinary=arithmetic.is_ordinary(value))


SQRT = Function(
    name="sqrt",
    help="The square root",
    synonyms=("square root", "root"),
    takes="number",
    gives="number",
    last_digits_differ="on decimals",
    run=_square_root,
    jq=Jq(r'if . < 0 then error("\(.) is negative") else exact | sqrt end'),
    sql=Sql("SQRT(:value)", bad=Check(":value < 0", "a negative number has no square root")),
)


def _positive(value: Value) -> Value:
    if number(value) <= 0:
        raise BadValue(f"{brief(value)} is not positive, so it has no logarithm")
    return value


def _natural_log(value: Value) -> float:
    if isinstance(_positive(value), Decimal):
        return float(arithmetic.QUOTIENT.ln(value))
    return math.log(value)


LN = Function(
    name="ln",
    help="The natural logarithm",
    synonyms=("log", "logarithm"),
    takes="number",
    gives="number",
    last_digits_differ="always",
    run=_natural_log,
    jq=Jq("positive | log", {"positive": r'if . > 0 then . else error("\(.) is not positive") end'}),
    sql=Sql("LN(:value)", bad=_NOT_POSITIVE),
)

LOG10 = Function(
    name="log10",
    help="The logarithm to base 10",
    synonyms=("logarithm", "order of magnitude"),
    takes="number",
    gives="number",
    last_digits_differ="always",
    run=lambda value: float(value.log10()) if isinstance(_positive(value), Decimal) else math.log10(value),
    jq=Jq("positive | log10"),
    sql=Sql("LOG10(:value)", bad=_NOT_POSITIVE),
)


def _exponential(value: Value) -> Value:
    if number(value) > 709:
        raise BadValue(f"the result for {brief(value)} is too large")
    return arithmetic.from_float(math.exp(max(value, -1000)))


EXP = Function(
    name="exp",
    help="e to the power of it",
    synonyms=("exponential", "antilog"),
    takes="number",
    gives="number",
    last_digits_differ="always",
    run=_exponential,
    jq=Jq(r'if . > 709 then error("the result for \(.) is too large") else exp | exact end'),
    sql=Sql("EXP(:value)", bad=Check(":value > 709", "the result is too large")),
)


_LONGEST_RANGE = 100_000
_FROM, _TO = "CASE WHEN :stop IS NULL THEN 0 ELSE :value END", "COALESCE(:stop, :value)"


def _range(value: Value, stop: Value = None) -> list[int]:
    numbers = range(whole(value)) if stop is None else range(whole(value), whole(stop))
    if len(numbers) > _LONGEST_RANGE:
        raise BadValue(f"a range has at most {_LONGEST_RANGE:,} members, not {len(numbers):,}")
    return list(numbers)


RANGE = Function(
    name="range",
    help="The whole numbers from 0 up to it; or from it up to stop",
    synonyms=("sequence", "series", "seq", "repeat"),
    takes="number",
    parameters=(Parameter("stop", "number", "optionally", whole=True),),
    gives="declared",
    schema=lambda *_: Collection(INTEGER),
    run=_range,
    jq=Jq(
        "counted({stop})",
        {
            "counted($stop)": f"""
        (if $stop then [whole, $stop] else [0, whole] end) as [$from, $to]
        | if $to - $from > {_LONGEST_RANGE} then error("the range is too long") else [range($from; $to)] end"""
        },
    ),
    sql=Sql(
        f"range({_FROM}, {_TO})",
        when="integers",
        bad=Check(f"{_TO} - {_FROM} > {_LONGEST_RANGE}", "the range is too long"),
    ),
)
