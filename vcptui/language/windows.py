"""The functions that only `window` has: each gives a member a value that depends on its place among the others."""

from collections.abc import Callable
from itertools import count
from typing import Final, Literal

from msgspec import Struct

from vcptui.language.functions.arithmetic import TO_WHOLE, add
from vcptui.language.functions.summation import ExactSum
from vcptui.language.values import Value, sort_rank


class WindowFunction(Struct, frozen=True, eq=False, kw_only=True):
    """It sees the values of one partition, in order. It is either `running`, or `whole`."""

    name: str
    help: str
    synonyms: tuple[str, ...]
    takes: Literal["nothing", "anything", "number", "ordered"]
    """What `of` must be."""
    gives: Literal["position", "neighbour", "total", "rank"]
    running: Callable[[], Callable[[Value], Value]] | None = None
    """Starts on a partition. What it returns takes each value in turn and gives its result, so it streams."""
    whole: Callable[[list[Value]], list[Value]] | None = None
    """All the results from all the values."""
    jq: str
    """A filter from the array of the values to that of the results."""
    sql: str
    """An expression of `:value`. Its windows are completed with the partition and, if they have none, the order."""


def _row_number() -> Callable[[Value], Value]:
    numbers = count(1)
    return lambda _: next(numbers)


def _previous() -> Callable[[Value], Value]:
    last = None

    def step(value: Value) -> Value:
        nonlocal last
        result, last = last, value
        return result

    return step


def _running_sum() -> Callable[[Value], Value]:
    total: Value = 0
    exact: ExactSum | None = None

    def step(value: Value) -> Value:
        nonlocal total, exact
        if value is None:
            return total
        if exact is None and (type(total) is type(value) is int or (_is_short(total) and _is_short(value))):
            total = add(total, value)
        else:  # the total may now be rounded, which must not carry over to the next
            exact = exact or ExactSum([total])
            exact.add([value])
            total = exact.total()
        return total

    return step


def _is_short(value: Value) -> bool:
    """Whether a float holds the sum of any two such numbers exactly."""
    return type(value) in (int, float) and -1e8 < value < 1e8 and (value * 1e6 + TO_WHOLE - TO_WHOLE) / 1e6 == value


def _rank(name: str, descending: bool, help: str, *synonyms: str) -> WindowFunction:
    def ranks(values: list[Value]) -> list[Value]:
        keys = [sort_rank(value) for value in values]
        lowest: dict[object, int] = {}
        for rank, key in enumerate(sorted((key for key in keys if key != sort_rank(None)), reverse=descending), 1):
            lowest.setdefault(key, rank)
        return list(map(lowest.get, keys))

    groups = "to_entries | map(select(.value != null)) | group_by(.value)" + (" | reverse" if descending else "")
    order = "DESC" if descending else "ASC"
    return WindowFunction(
        name=name,
        help=help,
        synonyms=synonyms,
        takes="ordered",
        gives="rank",
        whole=ranks,
        jq=f"[(to_entries[] | select(.value == null)), foreach ({groups})[] as $ties (1; . + ($ties | length); "
        ". as $next | $ties[] | .value = $next - ($ties | length))] | sort_by(.key) | map(.value)",
        sql=f"CASE WHEN :value IS NOT NULL THEN RANK() OVER (ORDER BY :value {order} NULLS LAST) END",
    )


_DECLARED = (
    WindowFunction(
        name="row-number",
        help="The member's place, from 1",
        synonyms=("counter", "sequence", "cumcount", "index in group"),
        takes="nothing",
        gives="position",
        running=_row_number,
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
        jq='[foreach .[] as $n (0; . + (if $n == null then 0 else $n | expect("number") | exact end) | exact)]',
        sql="COALESCE(SUM(:value) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW), 0)",
    ),
    WindowFunction(
        name="previous",
        help="The value of the member before; null for the first",
        synonyms=("lag", "shift", "row above"),
        takes="anything",
        gives="neighbour",
        running=_previous,
        jq="[null] + .[:-1]",
        sql="LAG(:value) OVER ()",
    ),
    WindowFunction(
        name="next",
        help="The value of the member after; null for the last",
        synonyms=("lead", "row below"),
        takes="anything",
        gives="neighbour",
        whole=lambda values: [*values[1:], None],
        jq=".[1:] + [null]",
        sql="LEAD(:value) OVER ()",
    ),
    _rank("rank", False, "From 1 for the least; ties share the lowest; null for null", "standing"),
    _rank("rank-descending", True, "From 1 for the greatest; ties share the lowest; null for null", "leaderboard"),
)
WINDOW_FUNCTIONS: Final = {function.name: function for function in _DECLARED}
