"""Functions that sum up the members of a collection."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal, localcontext

from msgspec.structs import replace

from vcptui.language.accumulators import COUNTING, Accumulator, Fits, in_batches
from vcptui.language.errors import BadValue
from vcptui.language.functions import arithmetic
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import filled, members, number, numbers_in, plain, repeatable
from vcptui.language.functions.summation import AVERAGING, SUMMING, ExactSpread, ExactSum, total
from vcptui.language.functions.texts import SEPARATOR
from vcptui.language.templates import Check, Fixed, Jq, Sql, Unsupported
from vcptui.language.values import IDENTITY, LARGEST_EXACT_FLOAT, NUMBER_TYPES, Value, brief, sort_rank, to_text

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
    is_aggregate=True,
    gives="arithmetic",
    last_digits_differ="on decimals",
    run=lambda value: total(members(value)),
    accumulators=(
        Accumulator(name="sum", fits="integers", start=("0",), step="{a} += {value}", merge="{a} += {other_a}"),
        SUMMING,
    ),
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


AVG = Function(
    name="avg",
    help="The mean, skipping nulls",
    synonyms=("average", "mean"),
    takes="collection",
    members="numbers",
    is_aggregate=True,
    gives="number",
    may_give_null=True,
    last_digits_differ="on decimals",
    run=lambda value: ExactSum(members(value)).mean(),
    accumulators=(
        Accumulator(
            name="avg",
            fits="integers",
            start=("0", "0"),
            step="{a} += {value}; {b} += 1",
            merge="{a} += {other_a}; {b} += {other_b}",
            result="{divide}({a}, {b}) if {b} else None",
            uses={"divide": arithmetic.divide},
        ),
        AVERAGING,
    ),
    jq=Jq("if length > 0 then total / length else null end"),
    sql=Sql(
        "list_sum(:value) / NULLIF(list_count(:value), 0)",
        beyond=_LIST_OVERFLOWS,
        over_rows=Sql("SUM(:in_order) / NULLIF(COUNT(:member), 0)", beyond=_ROWS_OVERFLOW),
    ),
)


def _extreme(pick: Callable[..., Value], value: Value) -> Value:
    present = filled(value)
    kinds = set(map(type, present))
    if kinds <= NUMBER_TYPES or kinds == {str}:
        return pick(present, default=None)
    return pick(map(plain, present), key=sort_rank)


def _extreme_so_far(name: str, beats: str) -> tuple[Accumulator, ...]:
    def comparing(fits: Fits, key: str) -> Accumulator:
        is_better = f"({{a}} is None or {key}({{value}}) {beats} {key}({{a}}))"
        step = f"if {is_better}: {{a}} = {{value}}"
        merge = f"{{value}} = {{other_a}}\nif {{value}} is not None and {is_better}: {{a}} = {{value}}"
        return Accumulator(name=name, fits=fits, start=("None",), step=step, merge=merge, uses={"rank": sort_rank})

    return comparing("ordered alike", ""), comparing("plain", "{rank}")


MIN = Function(
    name="min",
    help="The least member, skipping nulls",
    synonyms=("minimum", "smallest", "lowest", "earliest"),
    takes="collection",
    members="ordered",
    is_aggregate=True,
    gives="member",
    run=lambda value: _extreme(min, value),
    accumulators=_extreme_so_far("min", "<"),
    jq=Jq("filled | min"),
    sql=Sql("list_min(:value)", over_rows=Sql("MIN(:member)")),
)

MAX = Function(
    name="max",
    help="The greatest member, skipping nulls",
    synonyms=("maximum", "largest", "highest", "latest"),
    takes="collection",
    members="ordered",
    is_aggregate=True,
    gives="member",
    run=lambda value: _extreme(max, value),
    accumulators=_extreme_so_far("max", ">"),
    jq=Jq("filled | max"),
    sql=Sql("list_max(:value)", over_rows=Sql("MAX(:member)")),
)

COUNT_DISTINCT = Function(
    name="count-distinct",
    help="How many different members, skipping nulls",
    synonyms=("nunique", "distinct count", "unique count", "cardinality"),
    takes="collection",
    is_aggregate=True,
    ignores_repeats=True,
    gives="integer",
    run=lambda value: len(set(map(IDENTITY["list"], filled(value)))),
    accumulators=(
        Accumulator(
            name="count-distinct",
            fits="hashable",
            start=("set()",),
            step="{a}.add({value})",
            merge="if {a} or type({other_a}) is not set: {a}.update({other_a})\nelse: {a} = {other_a}",
            result="len({a})",
            grows=True,
            counts_distinct=True,
        ),
    ),
    jq=Jq("filled | unique | length"),
    sql=Sql("list_unique(:value)", over_rows=Sql("COUNT(DISTINCT :member)"), when="comparable"),
)

COUNT_FILLED = Function(
    name="count-filled",
    help="How many members are not null",
    synonyms=("count non-null", "counta", "count values"),
    takes="collection",
    is_aggregate=True,
    gives="integer",
    run=lambda value: len(filled(value)),
    accumulators=(replace(COUNTING, name="count-filled", skips_nulls=True),),
    jq=Jq("filled | length"),
    sql=Sql("list_count(:value)", over_rows=Sql("COUNT(:member)")),
)


def _percent(value: Value) -> Decimal:
    if not 0 <= number(value) <= 100:
        raise BadValue(f"{brief(value)} is not from 0 to 100")
    return arithmetic.as_decimal(value)


def _percentile(value: Value, percent: Value) -> Value:
    share, ordered = _percent(percent), sorted(numbers_in(value)[0])
    if not ordered:
        return None
    with localcontext(arithmetic.EXACT):
        position, fraction = divmod(share * (len(ordered) - 1) / 100, 1)
        low = ordered[int(position)]
        if not fraction:
            return low
        high = ordered[int(position) + 1]
        between = arithmetic.as_decimal(low) * (1 - fraction) + arithmetic.as_decimal(high) * fraction
    return arithmetic.from_decimal(between, ordinary=arithmetic.is_ordinary(low) and arithmetic.is_ordinary(high))


_LIST_IS_LONG = Check(
    f"list_max(list_transform(:value, lambda n: ABS(n))) >= {LARGEST_EXACT_FLOAT}", "a double would round a member"
)
_ROWS_ARE_LONG = Check(f"MAX(ABS(:member)) >= {LARGEST_EXACT_FLOAT}", _LIST_IS_LONG.problem)


def _sql_statistic(name: str) -> Sql:
    over_rows = Sql(f"{name}(:member)", beyond=_ROWS_ARE_LONG)
    return Sql(f"list_aggregate(:value, '{name}')", beyond=_LIST_IS_LONG, over_rows=over_rows)


MEDIAN = Function(
    name="median",
    help="The middle number, skipping nulls",
    synonyms=("middle", "p50", "typical"),
    takes="collection",
    members="numbers",
    is_aggregate=True,
    gives="number",
    may_give_null=True,
    last_digits_differ="on decimals",
    run=lambda value: _percentile(value, 50),
    jq=Jq("percentile(50)"),
    sql=_sql_statistic("median"),
)

PERCENTILE = Function(
    name="percentile",
    help="The number p percent of the way up, interpolated",
    synonyms=("quantile", "quartile", "p95", "p99"),
    takes="collection",
    members="numbers",
    is_aggregate=True,
    parameters=(Parameter("p", "number", usual=(95, 90, 99, 75, 25), check=_percent),),
    gives="number",
    may_give_null=True,
    last_digits_differ="always",
    run=_percentile,
    jq=Jq(
        "percentile({p})",
        {
            "percentile($p)": r"""
        if $p < 0 or $p > 100 then error("\($p) is not from 0 to 100") elif length == 0 then null
        else map(exact) | sort | ($p * (length - 1) / 100) as $at | ($at - ($at | floor)) as $part
          | .[$at | floor] * (1 - $part) + .[$at | ceil] * $part end"""
        },
    ),
    sql=Sql(
        "list_aggregate(:value, 'quantile_cont', :p / 100)",
        beyond=_LIST_IS_LONG,
        fixed=Fixed("p"),
        over_rows=Sql("quantile_cont(:member, :p / 100)", beyond=_ROWS_ARE_LONG),
    ),
)


def _variance(spread: ExactSpread) -> Value:
    found = spread.sample_variance()
    return found and arithmetic.ratio(found.dividend, found.divisor, ordinary=found.is_ordinary)


def _standard_deviation(spread: ExactSpread) -> Value:
    if found := spread.sample_variance():
        root = arithmetic.QUOTIENT.sqrt(arithmetic.EXACT.divide(found.dividend, found.divisor))
        return arithmetic.from_decimal(root, ordinary=found.is_ordinary)
    return None


STDEV = Function(
    name="stdev",
    help="The standard deviation of a sample, skipping nulls",
    synonyms=("stddev", "std", "sd", "spread", "sigma"),
    takes="collection",
    members="numbers",
    is_aggregate=True,
    gives="number",
    may_give_null=True,
    last_digits_differ="always",
    run=lambda value: _standard_deviation(ExactSpread(members(value))),
    accumulators=(in_batches("stdev", ExactSpread, _standard_deviation),),
    jq=Jq("variance | if . then sqrt | exact else . end"),
    sql=_sql_statistic("stddev_samp"),
)

VARIANCE = Function(
    name="variance",
    help="The variance of a sample, skipping nulls",
    synonyms=("var", "var samp"),
    takes="collection",
    members="numbers",
    is_aggregate=True,
    gives="number",
    may_give_null=True,
    last_digits_differ="always",
    run=lambda value: _variance(ExactSpread(members(value))),
    accumulators=(in_batches("variance", ExactSpread, _variance),),
    jq=Jq(
        "variance | if . then exact else . end",
        {
            "variance": """
        if length < 2 then null
        else .[0] as $origin | map(exact - $origin) | (add / length) as $mean
          | (map(. - $mean | . * .) | add) / (length - 1) end"""
        },
    ),
    sql=_sql_statistic("var_samp"),
)


def _mode(value: Value) -> Value:
    counts = Counter(map(sort_rank, map(plain, filled(value))))
    return max(counts, key=counts.__getitem__)[1] if counts else None


MODE = Function(
    name="mode",
    help="The commonest member, the first of equals; skips nulls",
    synonyms=("most frequent", "most common", "commonest"),
    takes="collection",
    members="ordered",
    is_aggregate=True,
    gives="member",
    sees_order=True,
    run=_mode,
    accumulators=(
        Accumulator(
            name="mode",
            fits="hashable",
            start=("{}",),
            step="{a}[{value}] = {a}.get({value}, 0) + 1",
            merge="for {value}, times in {other_a}.items(): {a}[{value}] = {a}.get({value}, 0) + times",
            result="max({a}, key={a}.get, default=None)",
            grows=True,
        ),
    ),
    jq=Jq("filled | groups_by(.) | min_by(-length) | .[0]"),
    sql=Unsupported("its mode breaks ties another way"),
)


def _truths(value: Value) -> list[Value]:
    for member in filled(value):
        if type(member) is not bool:
            raise BadValue(f"{brief(member)} is not true or false")
    return members(value)


ANY = Function(
    name="any",
    help="Whether some member is true",
    synonyms=("some", "bool or", "exists"),
    takes="collection",
    members="booleans",
    is_aggregate=True,
    gives="boolean",
    run=lambda value: any(_truths(value)),
    accumulators=(
        Accumulator(name="any", fits="booleans", start=("False",), step="{a} |= {value}", merge="{a} |= {other_a}"),
    ),
    jq=Jq("any"),
    sql=Sql("COALESCE(list_contains(:value, TRUE), FALSE)", over_rows=Sql("COALESCE(BOOL_OR(:member), FALSE)")),
)

ALL = Function(
    name="all",
    help="Whether every member is true; null counts as false",
    synonyms=("every", "bool and"),
    takes="collection",
    members="booleans",
    is_aggregate=True,
    gives="boolean",
    run=lambda value: all(_truths(value)),
    accumulators=(
        Accumulator(
            name="all",
            fits="booleans",
            start=("True",),
            step="{a} &= bool({value})",
            merge="{a} &= {other_a}",
            skips_nulls=False,
        ),
    ),
    jq=Jq("all"),
    sql=Sql(
        "len(list_filter(:value, lambda m: m)) = len(:value)",
        over_rows=Sql("COALESCE(BOOL_AND(COALESCE(:member, FALSE)), TRUE)"),
    ),
)

COLLECT = Function(
    name="collect",
    help="The values themselves, as a list",
    synonyms=("list", "array agg", "gather", "values"),
    takes="collection",
    is_aggregate=True,
    gives="same",
    run=members,
    jq=Jq("."),
    sql=Sql(":value"),
)

JOIN_TEXT = Function(
    name="join-text",
    help="The members as one text, with sep between; skips nulls",
    synonyms=("implode", "group concat", "string agg", "textjoin"),
    takes="collection",
    members="spelled",
    is_aggregate=True,
    parameters=(SEPARATOR,),
    gives="text",
    sees_order=True,
    run=lambda value, separator: repeatable(separator, len(members(value))).join(map(to_text, filled(value))),
    jq=Jq("join({sep})"),
    sql=Sql("COALESCE(list_aggregate(:value, 'string_agg', :sep), '')", fixed=Fixed("sep", wanted="fixed text")),
)
