"""Finding the arithmetic that gives a column of numbers."""

import operator
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, permutations
from typing import Final

from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.calls import are_dates
from vcptui.advice.learning.formulas.expression import Expression, called, called_on, constant, operated
from vcptui.advice.learning.formulas.windows import partition_keys, windowed
from vcptui.advice.learning.provenance import Column, identities
from vcptui.language.functions import FUNCTIONS
from vcptui.language.values import NUMBER_TYPES, Value, to_json
from vcptui.language.windows import WINDOW_FUNCTIONS

_QUICKLY: Final[dict[str, Callable[[float, float], float]]] = {
    "*": operator.mul, "+": operator.add, "-": operator.sub, "/": operator.truediv,
}  # fmt: skip
"""In binary floats, to sift the candidates. The few that are left are worked out as the engine would."""
_UNITS: Final = (2, 10, 100, 1000, 60, 3600, 24, 12, 1024, 1024**2, 1024**3, 1e6)
"""Factors so usual that one row is evidence enough."""
_MOST_OPERANDS = 14
_MOST_DIGITS = 6
_LARGEST = 1e100


def _is_number(value: Value) -> bool:
    return type(value) in NUMBER_TYPES and abs(value) < _LARGEST


def decimals(target: Column) -> int:
    """The most digits that a number has after its point."""
    spelled = (to_json(value).removesuffix(".0") for value in target if type(value) in NUMBER_TYPES)
    return max((len(each.partition(".")[2]) for each in spelled), default=0)


def with_rounding(exact: Expression | None, target: Column) -> Iterator[Expression]:
    """The expression, as it is or rounded in some way, if that gives the target."""
    if exact is None or exact.kind is not float:
        return
    wanted, digits = identities(target), decimals(target)
    if identities(exact.values) == wanted:
        yield exact
        return
    ways = [called(FUNCTIONS["round"], exact, *([digits] if digits else []), cost=0.5)] if digits < _MOST_DIGITS else []
    if not digits:
        ways += [called(FUNCTIONS["floor"], exact, cost=0.7), called(FUNCTIONS["ceil"], exact, cost=0.8)]
    ways.append(called(FUNCTIONS["abs"], exact, cost=0.9))
    yield from (each for each in ways if each and identities(each.values) == wanted)


class _Sieve:
    """The target as floats, in the rows that have one, and how far rounding may have moved it."""

    def __init__(self, target: Column) -> None:
        self.target = target
        self.rows = [row for row, value in enumerate(target) if _is_number(value)][:6]
        self.goal = [float(target[row]) for row in self.rows]
        self.slack = 10.0 ** -decimals(target)

    def floats(self, expression: Expression) -> list[float] | None:
        values = [expression.values[row] for row in self.rows]
        return list(map(float, values)) if all(map(_is_number, values)) else None

    def passes(self, sign: str, left: Sequence[float], right: Sequence[float]) -> bool:
        for one, other, goal in zip(left, right, self.goal, strict=True):
            if (sign == "/" and not other) or abs(abs(_QUICKLY[sign](one, other)) - abs(goal)) >= self.slack + 1e-9:
                return False
        return True


def arithmetic(bank: Bank, target: Column, is_thorough: bool) -> Iterator[Expression]:
    """Up to two operations on fields and one constant, with rounding. The second operation only if `is_thorough`."""
    sieve = _Sieve(target)
    if not sieve.rows:
        return
    fields = [each for each in bank.plain if each.kind is float][:_MOST_OPERANDS]
    others = (
        _converted(bank)[: 2 * _MOST_OPERANDS] + [each for each in bank.windows if each.kind is float][:80]
        if is_thorough
        else []
    )
    for each in fields + others:
        yield from with_rounding(each, target)
        yield from _with_constant(bank, sieve, each)
    yield from _pairs(bank, sieve, fields, fields + others)
    if is_thorough:
        converted = others[:_MOST_OPERANDS]
        yield from _pairs(bank, sieve, converted, converted)
        yield from _time_spans(bank, target)
        yield from _running_totals(bank, target)
        for inner in two_operand_expressions(bank, fields[:8]) + _shares(fields, bank):
            yield from _with_constant(bank, sieve, inner)
            yield from _pairs(bank, sieve, [inner], fields)
        for one, other in permutations(fields, 2):
            for name in ("greatest", "least"):
                yield from with_rounding(called_on(FUNCTIONS[name], one, other, cost=1.2), target)


def _converted(bank: Bank) -> list[Expression]:
    """The numbers that are made of texts and lists."""
    numeric = {each.formula for each in bank.plain if each.kind is float}
    made = [
        each for each in bank.derived if each.kind is float and not any(f"({name}" in each.formula for name in numeric)
    ]
    return sorted(made, key=lambda each: (not (each.call and each.call[0].suits), each.cost))


def _shares(fields: list[Expression], bank: Bank) -> list[Expression]:
    """Each field over its total, which a percentage is made from."""
    totals = [each for each in bank.windows if each.formula.startswith("sum_")]
    made = (operated(one, "/", total) for one in fields for total in totals if one.formula in total.formula)
    return [each.costing(-1.5) for each in made if each]


def two_operand_expressions(bank: Bank, numbers: Sequence[Expression]) -> list[Expression]:
    """Every product, sum, difference and ratio of two of the numbers."""
    made = []
    for (first, one), (second, other) in permutations(enumerate(numbers), 2):
        for sign in _QUICKLY if first < second else "-/":
            bank.budget.spend(2 * bank.size)
            made.append(operated(one, sign, other))
    return [each for each in made if each]


def _pairs(bank: Bank, sieve: _Sieve, ones: list[Expression], others: list[Expression]) -> Iterator[Expression]:
    rights = [(each, floats) for each in others if (floats := sieve.floats(each))]
    for one in ones:
        if not (left := sieve.floats(one)):
            continue
        bank.budget.spend(2 * len(rights))
        for other, right in rights:
            for sign in _QUICKLY if other is not one else "":
                if sieve.passes(sign, left, right):
                    yield from with_rounding(operated(one, sign, other), sieve.target)
                if sign in "-/" and sieve.passes(sign, right, left):
                    yield from with_rounding(operated(other, sign, one), sieve.target)


def _with_constant(bank: Bank, sieve: _Sieve, subject: Expression) -> Iterator[Expression]:
    """A constant is worked out from one row, so another must bear it out, unless it is a usual one."""
    if not (values := sieve.floats(subject)):
        return
    bank.budget.spend(20)
    candidates = [(sign, unit, 0.4) for unit in _UNITS for sign in "*/"] + [("+", 1, 0.5), ("-", 1, 0.5)]
    if len(set(values)) > 1:
        value, goal = max(zip(values, sieve.goal, strict=True), key=lambda pair: abs(pair[0]))
        for digits in range(5):
            shift = round(goal - value, digits)
            guesses = [("+" if shift > 0 else "-", abs(shift))]
            if value and goal:
                guesses += [("*", round(goal / value, digits)), ("/", round(value / goal, digits))]
            candidates += [(sign, number, _doubt(sign, number, subject)) for sign, number in guesses]
    for sign, number, cost in candidates:
        if number and sieve.passes(sign, values, [number] * len(values)):
            yield from with_rounding(operated(subject, sign, _number(number, bank.size, cost)), sieve.target)
    if len(set(values)) > 2 and subject.path is not None:
        yield from _scales(bank, sieve, subject, values)


def _doubt(sign: str, number: float, subject: Expression) -> float:
    """A constant with many digits is likely to be a value of the data, such as a total; a divisor most of all."""
    digits = len(repr(float(number)).replace(".", "").strip("0"))
    total = sum(float(value) for value in subject.values if _is_number(value))
    if sign == "/" and any(abs(number * scale - total) < total / 100 for scale in (1, 100)):
        return 4.0
    return 0.7 + (0.8 if sign == "/" else 0.3) * (digits - 1)


def _scales(bank: Bank, sieve: _Sieve, subject: Expression, values: list[float]) -> Iterator[Expression]:
    """With three rows to go by: a linear conversion, a remainder, or buckets."""
    (low, at_low), *_, (high, at_high) = sorted(zip(values, sieve.goal, strict=True))
    slope = round((at_high - at_low) / (high - low), 2)
    offset = round(at_low - slope * low, 2)
    if slope and offset and (scaled := operated(subject, "*", _number(slope, bank.size, 0.8))):
        shifted = operated(scaled, "+" if offset > 0 else "-", _number(abs(offset), bank.size, 0.8))
        yield from with_rounding(shifted, sieve.target)
    for size in (2, 5, 10, 60, 100, 1000):
        width = constant(size, bank.size, 0.5)
        if values[0] % size == sieve.goal[0]:
            yield from with_rounding(operated(subject, "%", width), sieve.target)
        if values[0] // size * size == sieve.goal[0] and (bucket := operated(subject, "//", width)):
            yield from with_rounding(operated(bucket, "*", width, cost=0), sieve.target)


def _number(value: float, rows: int, cost: float) -> Expression:
    return constant(int(value) if value == int(value) else value, rows, cost)


def _time_spans(bank: Bank, target: Column) -> Iterator[Expression]:
    parsed = [each for each in bank.derived if each.call and each.call[0].suits in ("epoch", "written date")]
    since = FUNCTIONS["time-since"]
    for later, earlier in permutations(
        [each for each in bank.plain + parsed + bank.windows if are_dates(each.values)][:6], 2
    ):
        for unit in since.parameters[1].usual or since.parameters[1].choices:
            bank.budget.spend(4 * bank.size)
            yield from with_rounding(called_on(since, later, earlier, constant(unit, bank.size)), target)


def _running_totals(bank: Bank, target: Column) -> Iterator[Expression]:
    """The running total of something that is computed. That of a mere field is among the bank's windows."""
    if not bank.windows or not all(map(_is_number, target)) or any(a > b for a, b in pairwise(bank.rows)):
        return
    everything = bank.of_all_rows
    numbers = [each for each in everything.plain if each.kind is float][:6]
    for change in two_operand_expressions(everything, numbers):
        if change.values[bank.rows[0]] == target[0]:
            for key in partition_keys(everything):
                yield from windowed(everything, bank.rows, bank.lists, WINDOW_FUNCTIONS["running-sum"], change, key)
