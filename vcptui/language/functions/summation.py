"""Adding up numbers as they are written, with no rounding until the end."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Context, Decimal, Inexact, Overflow, localcontext
from operator import mul
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from vcptui.kernels import compiled, decimal_sum
from vcptui.language.accumulators import Accumulator
from vcptui.language.errors import BadValue
from vcptui.language.functions.arithmetic import TO_WHOLE, from_decimal, from_float, is_ordinary, ratio
from vcptui.language.functions.operands import numbers_in
from vcptui.language.values import JSON_ENCODER, LongDecimal, Value

_NEVER_ROUNDS: Final = Context(prec=20_000, traps=[Inexact, Overflow])
_TOO_WIDE: Final = "the numbers are too far apart in size to be added exactly"
_MILLION: Final = 10**6
_FEW: Final = 4
_ZERO: Final = Decimal(0)


def _millionths(addends: list[Value]) -> list[float] | None:
    """Each ordinary number as a count of millionths, if all are such. `arithmetic` says why that is exact."""
    if len(addends) > _FEW and _millionths(addends[:_FEW]) is None:
        return None
    counts = [n for each in addends if (n := each * 1e6 + TO_WHOLE - TO_WHOLE) / 1e6 == each and -1e15 < n < 1e15]
    return counts if len(counts) == len(addends) else None


def _spelled(addends: list[Value]) -> bytes:
    """With commas between. msgspec spells a list of floats many times faster than `repr` does."""
    return JSON_ENCODER.encode(addends)[1:-1]


def _decimals(spelled: bytes) -> Iterator[Decimal]:
    return map(Decimal, spelled.decode().split(","))


def _terms(addends: list[Value]) -> Iterable[Decimal]:
    """The numbers; or their total alone, if a kernel finds that quicker."""
    spelled, add = _spelled(addends), compiled(decimal_sum.scaled_total) if len(addends) > _FEW else None
    scaled = add(spelled + b",") if add else None
    return _decimals(spelled) if scaled is None else [Decimal(f"{scaled}e-{decimal_sum.PLACES}")]


class ExactSum:
    """A total that depends neither on the order of its terms nor on how they were split into batches.

    It can be pickled, and merged with the total of other terms.
    """

    __slots__ = ("_has_decimals", "_has_long", "_millionths", "_rest", "count")

    def __init__(self, values: list[Value] | None = None) -> None:
        self.count = 0
        """How many numbers have been added."""
        self._millionths = 0
        self._rest = _ZERO
        self._has_decimals = self._has_long = False
        if values:
            self.add(values)

    def add(self, values: list[Value]) -> None:
        """Add a batch, skipping nulls. Raises BadValue for anything else that is not a number."""
        addends, kinds = numbers_in(values)
        self.count += len(addends)
        self._has_decimals |= not kinds <= {int}
        self._has_long |= LongDecimal in kinds or (int in kinds and not is_ordinary(max(map(abs, addends))))
        if kinds <= {int}:
            self._millionths += sum(addends) * _MILLION
        elif not self._has_long and (counts := _millionths(addends)):
            self._millionths += sum(map(int, counts))
        else:
            self._add_to_rest(_terms(addends))

    def add_millionths(self, millionths: int) -> None:
        """Add the total of some floats, without counting them."""
        self._millionths += millionths
        self._has_decimals = True

    def _add_to_rest(self, addends: Iterable[Decimal]) -> None:
        with _exactly():
            self._rest = sum(addends, self._rest)

    def merge(self, other: "ExactSum") -> None:
        """Add all that the other holds."""
        self.count += other.count
        self._millionths += other._millionths
        self._has_decimals |= other._has_decimals
        self._has_long |= other._has_long
        if other._rest:
            self._add_to_rest([other._rest])

    def _exact(self) -> Decimal:
        with _exactly():  # trailing zeros would tell how the terms were batched
            return (self._rest + Decimal(self._millionths).scaleb(-6)).normalize()

    def total(self) -> Value:
        """An integer if all terms are; exact if one is too long for a float; otherwise the nearest float."""
        if not self._has_decimals:
            return self._millionths // _MILLION
        if self._rest or self._has_long:
            return from_decimal(self._exact(), ordinary=not self._has_long)
        return from_float(self._millionths / _MILLION)

    def mean(self) -> Value:
        """The total over the count, rounded once; null if there are no terms."""
        if not self.count:
            return None
        if self._rest or self._has_long:
            return ratio(self._exact(), Decimal(self.count), ordinary=not self._has_long)
        return from_float(self._millionths / (_MILLION * self.count))


def total(values: list[Value]) -> Value:
    """The total of one batch. Integers need no accumulator."""
    return sum(values) if set(map(type, values)) <= {int} else ExactSum(values).total()


def _settled(
    millionths: float | int, waiting: list[Value], tally: ExactSum | None, other: ExactSum | None = None
) -> ExactSum:
    tally = tally or ExactSum()
    if type(millionths) is float:
        tally.add_millionths(int(millionths))
    if waiting:
        tally.add(waiting)
        waiting.clear()
    if other:
        tally.merge(other)
    return tally


def _total(millionths: float | int, waiting: list[Value], tally: ExactSum | None) -> Value:
    if type(millionths) is float and not (waiting or tally):
        return millionths / 1e6
    return _settled(millionths, waiting, tally).total()


def _mean(millionths: float | int, waiting: list[Value], tally: ExactSum | None, count: int) -> Value:
    tally = _settled(millionths, waiting, tally)
    tally.count = count
    return tally.mean()


_IS_SHORT: Final = f"type({{value}}) is float and (n := {{value}} * 1e6 + {TO_WHOLE} - {TO_WHOLE}) / 1e6 == {{value}}"
SUMMING: Final = Accumulator(
    name="sum",
    fits="numbers",
    start=("0", "[]", "None"),
    # With the total below 5e14 both before and after, the count that is added is below 1e15.
    step=f"if {_IS_SHORT} and -5e14 < (n := n + {{a}}) < 5e14: {{a}} = n\n"
    "else:\n    {b}.append({value})\n    if len({b}) > 255: {c} = {settled}({a}, {b}, {c}); {a} = 0",
    merge="{b} += {other_b}\n"
    "if {other_c} or len({b}) > 255 or not -5e14 < {a} + {other_a} < 5e14:\n"
    "    {c} = {settled}({a}, {b}, {c}, {other_c}); {a} = 0\n"
    "{a} += {other_a}",
    result="{total}({a}, {b}, {c})",
    mostly_steps_a=True,
    uses={"settled": _settled, "total": _total},
)
"""`{a}` counts floats in millionths, and is an integer until there is one. Other numbers wait for an ExactSum."""
AVERAGING: Final = replace(
    SUMMING,
    name="avg",
    start=(*SUMMING.start, "0"),
    step=SUMMING.step + "\n{d} += 1",
    merge=SUMMING.merge + "\n{d} += {other_d}",
    result="{mean}({a}, {b}, {c}, {d})",
    mostly_steps_a=False,
    uses={"settled": _settled, "mean": _mean},
)


class Variance(Struct, frozen=True):
    """A variance as an exact fraction."""

    dividend: Decimal
    divisor: Decimal
    is_ordinary: bool
    """A float holds each of the numbers."""


class ExactSpread:
    """The sums that a variance needs. Like an ExactSum, it can be pickled and merged."""

    __slots__ = ("_count", "_is_ordinary", "_squares", "_sum")

    def __init__(self, values: list[Value] | None = None) -> None:
        self._count, self._is_ordinary = 0, True
        self._sum = self._squares = _ZERO
        if values:
            self.add(values)

    def add(self, values: list[Value]) -> None:
        """Add a batch, skipping nulls. Raises BadValue for anything else that is not a number."""
        addends, kinds = numbers_in(values)
        ordinary = LongDecimal not in kinds and is_ordinary(max(map(abs, addends), default=0))
        exact: list[Value] = addends
        places = 0
        if ordinary and float in kinds and (counts := _millionths(addends)):
            exact, places = list(map(int, counts)), 6
        elif not kinds <= {int}:
            exact = list(_decimals(_spelled(addends)))
        with _exactly():
            total, squares = Decimal(sum(exact)), Decimal(sum(map(mul, exact, exact)))
            self._take(len(addends), ordinary, total.scaleb(-places), squares.scaleb(-2 * places))

    def merge(self, other: "ExactSpread") -> None:
        """Add all that the other holds."""
        with _exactly():
            self._take(other._count, other._is_ordinary, other._sum, other._squares)

    def _take(self, count: int, ordinary: bool, total: Decimal, squares: Decimal) -> None:
        self._count += count
        self._is_ordinary &= ordinary
        self._sum += total
        self._squares += squares

    def sample_variance(self) -> Variance | None:
        """None for fewer than two numbers."""
        if (count := self._count) < 2:
            return None
        with _exactly():  # trailing zeros would tell how the terms were batched
            spread = (count * self._squares - self._sum * self._sum).normalize()
        return Variance(spread, Decimal(count * (count - 1)), self._is_ordinary)


@contextmanager
def _exactly() -> Iterator[None]:
    try:
        with localcontext(_NEVER_ROUNDS):
            yield
    except ArithmeticError:
        raise BadValue(_TOO_WIDE) from None
