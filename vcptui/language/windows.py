"""The functions that only `window` has: each gives a member a value that depends on its place among the others."""

from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from itertools import accumulate, count
from typing import Final, Literal

from msgspec import Struct

from vcptui.language.functions.arithmetic import TO_WHOLE, from_float
from vcptui.language.functions.declaration import Parameter
from vcptui.language.functions.summation import ExactSum
from vcptui.language.values import Value, sort_ranks

LARGEST_SIZE: Final = 1_000_000
_MILLION: Final = 10**6
_BILLION: Final = 10**9


class WindowFunction(Struct, frozen=True, eq=False, kw_only=True):
    """It sees the values of one partition, in order. It is either `running`, or `whole`."""

    name: str
    help: str
    synonyms: tuple[str, ...]
    takes: Literal["nothing", "anything", "number", "ordered"]
    """What `of` must be."""
    gives: Literal["position", "neighbour", "total", "mean", "rank"]
    is_descending: bool = False
    """If it gives a rank: the highest value has the first."""
    size: Parameter | None = None
    """Its one argument, if it has one: how many members it reaches over. Without it the size is 1."""
    running: Callable[[int], Callable[[Value], Value]] | None = None
    """Starts on a partition, given the size. What it returns gives the result for each value in turn, so it streams."""
    on_integers: str | None = None
    """Python for a running result from the `last`, at first 0, and a `value` that is an integer or is not used."""
    whole: Callable[[list[Value], int], list[Value]] | None = None
    """All the results from all the values and the size."""
    jq: str
    """A filter from the array of the values to that of the results. `{size}` stands for the size."""
    sql: str
    """An expression of `:value` and `:size`. Its windows are given the partition and, if they have none, the order."""

    @property
    def needs_size(self) -> bool:
        """Whether the size must be given."""
        return self.size is not None and self.size.occurs == "once"

    @property
    def signature(self) -> str:
        """The name and the parameter, as the manual shows them."""
        return f"{self.name}({self.size.name}{'' if self.needs_size else '?'})" if self.size else self.name


def _row_number(_size: int) -> Callable[[Value], Value]:
    numbers = count(1)
    return lambda _: next(numbers)


def _previous(size: int) -> Callable[[Value], Value]:
    waiting: deque[Value] = deque()

    def step(value: Value) -> Value:
        waiting.append(value)
        return waiting.popleft() if len(waiting) > size else None

    return step


def _millionths(value: Value) -> int | None:
    """The number as a count of them, if it is a short one. `arithmetic` says why that is exact."""
    if type(value) is float:
        scaled = value * 1e6 + TO_WHOLE - TO_WHOLE
        return int(scaled) if scaled / 1e6 == value and -1e15 < scaled < 1e15 else None
    return value * _MILLION if type(value) is int and -_BILLION < value < _BILLION else None


def _running_sum(_size: int) -> Callable[[Value], Value]:
    total: Value = 0
    exact: ExactSum | None = None
    millionths: int | None = None  # the total, once it has decimals, and for as long as those are short

    def step(value: Value) -> Value:
        nonlocal total, millionths, exact
        if value is None:
            return total
        if exact is None and type(total) is int:
            if type(value) is int:
                total += value
                return total
            if (millionths := _millionths(total)) is None or _millionths(value) is None:
                millionths, exact = None, ExactSum([total])
        if millionths is not None and (more := _millionths(value)) is not None:
            millionths += more
            total = from_float(millionths / _MILLION)
            return total
        exact = exact or ExactSum()
        if millionths is not None:  # `total` may be rounded, which must not carry over to the next
            exact.add_millionths(millionths)
            millionths = None
        exact.add([value])
        total = exact.total()
        return total

    return step


def _moving(size: int, *, is_mean: bool) -> Callable[[Value], Value]:
    """While the numbers are short, one that leaves the window can be subtracted exactly."""
    values: deque[Value] = deque()
    counts: deque[int] = deque()
    millionths = nulls = decimals = 0
    of_any_numbers: Callable[[Value], Value] | None = None

    def step(value: Value) -> Value:
        nonlocal millionths, nulls, decimals, of_any_numbers
        if of_any_numbers or (more := 0 if value is None else _millionths(value)) is None:
            of_any_numbers = of_any_numbers or _moving_exactly(ExactSum.mean if is_mean else ExactSum.total, size)
            while values:
                of_any_numbers(values.popleft())
            return of_any_numbers(value)
        values.append(value)
        counts.append(more)
        millionths, nulls, decimals = millionths + more, nulls + (value is None), decimals + (type(value) is float)
        if len(values) > size:
            value, less = values.popleft(), counts.popleft()
            millionths, nulls, decimals = millionths - less, nulls - (value is None), decimals - (type(value) is float)
        if is_mean:
            return millionths / (_MILLION * filled) if (filled := len(values) - nulls) else None
        return millionths / _MILLION if decimals else millionths // _MILLION

    return step


def _moving_exactly(result_of: Callable[[ExactSum], Value], size: int) -> Callable[[Value], Value]:
    """A queue of two stacks. Nothing is subtracted, so a number that has left the window has no say in the result."""
    newer: list[Value] = []
    newer_total = ExactSum()
    older_totals: list[ExactSum] = []  # for each older value, the newest first: its total with those before it here

    def with_older(total: ExactSum) -> ExactSum:
        if older_totals:
            total.merge(older_totals[-1])
        return total

    def step(value: Value) -> Value:
        nonlocal newer_total
        newer.append(value)
        newer_total.add([value])
        if len(newer) + len(older_totals) > size:
            if not older_totals:
                while newer:
                    older_totals.append(with_older(ExactSum([newer.pop()])))
                newer_total = ExactSum()
            older_totals.pop()
        total = ExactSum()
        total.merge(newer_total)
        return result_of(with_older(total))

    return step


def _rank(name: str, descending: bool, help: str, *synonyms: str) -> WindowFunction:
    def ranks(values: list[Value], _size: int) -> list[Value]:
        keys = sort_ranks([value for value in values if value is not None])
        counts = Counter(keys)
        ordered = sorted(counts, reverse=descending)
        lowest = dict(zip(ordered, accumulate(map(counts.__getitem__, ordered), initial=1), strict=False))
        following = map(lowest.__getitem__, keys)
        return [None if value is None else next(following) for value in values]

    groups = "to_entries | map(select(.value != null)) | group_by(.value)" + (" | reverse" if descending else "")
    order = "DESC" if descending else "ASC"
    return WindowFunction(
        name=name,
        help=help,
        synonyms=synonyms,
        takes="ordered",
        gives="rank",
        is_descending=descending,
        whole=ranks,
        jq=f"[(to_entries[] | select(.value == null)), foreach ({groups})[] as $ties (1; . + ($ties | length); "
        ". as $next | $ties[] | .value = $next - ($ties | length))] | sort_by(.key) | map(.value)",
        sql=f"CASE WHEN :value IS NOT NULL THEN RANK() OVER (ORDER BY :value {order} NULLS LAST) END",
    )


_DISTANCE = Parameter("n", "number", "optionally", default=1, whole=True)
_SPAN = Parameter("n", "number", whole=True, usual=(3,))
_JQ_SPANS = (
    ". as $values | range(length) as $n | $values[([$n + 1 - {size}, 0] | max):$n + 1] "
    '| filled | map(expect("number")) | {count: length, total: (reduce .[] as $m (0; . + ($m | exact) | exact))}'
)
_SQL_SPAN = "OVER (ROWS BETWEEN (:size - 1) PRECEDING AND CURRENT ROW)"

_DECLARED = (
    WindowFunction(
        name="row-number",
        help="The member's place, from 1",
        synonyms=("counter", "sequence", "cumcount", "index in group"),
        takes="nothing",
        gives="position",
        running=_row_number,
        on_integers="last + 1",
        jq="[range(1; length + 1)]",
        sql="ROW_NUMBER() OVER ()",
    ),
    WindowFunction(
        name="running-sum",
        help="The total so far, from 0, skipping nulls",
        synonyms=("cumulative sum", "cumsum", "running total", "balance"),
        takes="number",
        gives="total",
        running=_running_sum,
        on_integers="last + (value or 0)",
        jq='[foreach .[] as $n (0; . + (if $n == null then 0 else $n | expect("number") | exact end) | exact)]',
        sql="COALESCE(SUM(:value) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW), 0)",
    ),
    WindowFunction(
        name="previous",
        help="The value of the member before, or n before; null at the start",
        synonyms=("lag", "shift", "row above"),
        takes="anything",
        gives="neighbour",
        size=_DISTANCE,
        running=_previous,
        jq="length as $all | [range([{size}, $all] | min) | null] + . | .[:$all]",
        sql="LAG(:value, :size) OVER ()",
    ),
    WindowFunction(
        name="next",
        help="The value of the member after, or n after; null at the end",
        synonyms=("lead", "row below"),
        takes="anything",
        gives="neighbour",
        size=_DISTANCE,
        whole=lambda values, size: values[size:] + [None] * min(size, len(values)),
        jq=".[{size}:] + [range([{size}, length] | min) | null]",
        sql="LEAD(:value, :size) OVER ()",
    ),
    _rank("rank", False, "From 1 for the least; ties share the lowest; null for null", "standing"),
    _rank("rank-descending", True, "From 1 for the greatest; ties share the lowest; null for null", "leaderboard"),
    WindowFunction(
        name="moving-avg",
        help="The mean of the last n members, this one included; skips nulls",
        synonyms=("moving average", "moving mean", "rolling mean", "rolling average", "smooth"),
        takes="number",
        gives="mean",
        size=_SPAN,
        running=partial(_moving, is_mean=True),
        jq=f"[{_JQ_SPANS} | if .count > 0 then .total / .count else null end]",
        sql=f"SUM(:value) {_SQL_SPAN} / NULLIF(COUNT(:value) {_SQL_SPAN}, 0)",
    ),
    WindowFunction(
        name="moving-sum",
        help="The total of the last n members, this one included; skips nulls",
        synonyms=("moving total", "rolling sum", "trailing sum"),
        takes="number",
        gives="total",
        size=_SPAN,
        running=partial(_moving, is_mean=False),
        jq=f"[{_JQ_SPANS} | .total]",
        sql=f"COALESCE(SUM(:value) {_SQL_SPAN}, 0)",
    ),
)
WINDOW_FUNCTIONS: Final = {function.name: function for function in _DECLARED}
