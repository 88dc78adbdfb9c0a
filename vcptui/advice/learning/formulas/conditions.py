"""Finding the simplest condition that holds for some rows and not for others."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from vcptui.advice.learning.formulas.arithmetic import two_operand_expressions
from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.calls import are_dates
from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.provenance import (
    Column,
    common_start,
    identities,
    identity,
    is_missing,
    is_plain,
    members,
    words_of,
)
from vcptui.language.conditions import TESTS, Condition
from vcptui.language.paths import STAR, show_path
from vcptui.language.values import ABSENT, Value, to_json

_MOST_VALUES = 4
_MOST_COLUMNS = 30
_MOST_TO_COMBINE = 60
_FEWEST_ROWS_FOR_TWO_TESTS = 4
_LISTING = 1.85
"""From this cost, a test singles out one row. Two such tests would pick rows by listing them."""


class Criterion(NamedTuple):
    """A condition, the same as a formula, and the rows where it holds, as the bits of a number."""

    condition: Condition
    formula: str
    rows: int
    cost: float
    reads: frozenset[str]


def as_bits(rows: Iterable[int]) -> int:
    """A set of rows as the bits of a number."""
    return sum(1 << row for row in set(rows))


def separating(bank: Bank, kept: Sequence[int], dropped: Sequence[int], is_thorough: bool) -> list[Criterion]:
    """The conditions that hold for all the kept rows and for none of the dropped, cheapest first."""
    yes, no = as_bits(kept), as_bits(dropped)
    tests = [each for subject in _subjects(bank, is_thorough) for each in _tests(bank, subject, kept, dropped)]
    tests += _comparisons(bank)
    tests.sort(key=lambda each: each.cost)
    found = [each for each in tests if each.rows & yes == yes and not each.rows & no]
    if len(kept) + len(dropped) >= _FEWEST_ROWS_FOR_TWO_TESTS:
        general = [each for each in tests if each.cost < _LISTING and each not in found]
        necessary = [each for each in general if each.rows & yes == yes and each.rows & no != no]
        sufficient = [each for each in general if not each.rows & no and each.rows & yes]
        for one, other in combinations(necessary[:_MOST_TO_COMBINE], 2):
            if not one.rows & other.rows & no:
                found.append(_both(one, other, "and"))
        for one, other in combinations(sufficient[:_MOST_TO_COMBINE], 2):
            if (one.rows | other.rows) & yes == yes:
                found.append(_both(one, other, "or"))
    return sorted(found, key=lambda each: each.cost)[:3]


def plausible(bank: Bank) -> list[Criterion]:
    """The conditions that a person might have applied first, when nothing shows which rows were kept."""
    found: dict[int, list[Criterion]] = {}
    tests = list(_comparisons(bank))
    for subject in _subjects(bank, is_thorough=False):
        firsts = dict(zip(identities(subject.values), range(bank.size), strict=True))
        for row in list(firsts.values())[: 3 * _MOST_VALUES]:
            others = [each for each in firsts.values() if each != row]
            tests += _tests(bank, subject, [row], others[:_MOST_VALUES])
    for each in sorted(tests, key=lambda each: each.cost):
        if each.cost < _LISTING and 0 < each.rows.bit_count() < bank.size:
            alike = found.setdefault(each.rows, [])
            if len(alike) < 2 and each not in alike:
                alike.append(each)
    return sorted((each for alike in found.values() for each in alike), key=lambda each: each.cost)[:_MOST_TO_COMBINE]


def _both(one: Criterion, other: Criterion, word: str) -> Criterion:
    parts = (one.condition, other.condition)
    condition, rows = (
        (Condition(all=parts), one.rows & other.rows)
        if word == "and"
        else (Condition(any=parts), one.rows | other.rows)
    )
    cost = one.cost + other.cost + (0.3 if word == "and" else 0.5)
    return Criterion(condition, f"{one.formula} {word} {other.formula}", rows, cost, one.reads | other.reads)


def _subjects(bank: Bank, is_thorough: bool) -> list[Expression]:
    """Earlier fields are a little likelier, which settles ties."""
    subjects = [each for each in bank.operands if each.kind is not dict or any(map(is_missing, each.values))]
    subjects = subjects[:_MOST_COLUMNS]
    if is_thorough:
        numbers = [each for each in bank.plain if each.kind is float][:4]
        summaries = [each for each in bank.derived if each.call and _is_telling(each)]
        subjects += sorted(summaries, key=lambda each: each.cost)[: 2 * _MOST_COLUMNS]
        subjects += two_operand_expressions(bank, numbers)
    return [each.costing(position / 200) for position, each in enumerate(subjects)]


def _is_telling(made: Expression) -> bool:
    """Whether a function's result is something that people filter on."""
    assert made.call
    function = made.call[0]
    is_measure = function.gives == "integer" and function.takes != "number"
    return is_plain(made.values) and bool(function.suits or function.is_aggregate or is_measure)


def _criterion(bank: Bank, subject: Expression, name: str, operand: Value, cost: float) -> Criterion:
    test, path = TESTS[name], bank.relative(subject)
    bank.budget.spend(3 + bank.size // 3)
    values = [None if value is ABSENT else value for value in subject.values]
    if test.holds:
        holds = [test.holds(value, operand) for value in values]
    else:
        wanted = None if operand is ABSENT else identity(operand)
        holds = [(identity(value) == wanted) != (test.inline == "unequal") for value in values]
    if test.operator or test.inline in ("equal", "unequal"):
        formula = f"{subject.operand} {'==' if test.inline == 'equal' else name} {to_json(operand)}"
    else:
        operands = [subject.formula] if operand is ABSENT else [subject.formula, to_json(operand)]
        formula = f"{name.replace('-', '_')}({', '.join(operands)})"
    is_field = path is not None and STAR not in path
    condition = (
        Condition(path=show_path(path or ()), test=name, value=operand) if is_field else Condition(formula=formula)
    )
    rows = as_bits(row for row, does in enumerate(holds) if does)
    return Criterion(condition, formula, rows, cost + subject.cost, subject.reads)


def _negated(bank: Bank, test: Criterion, more: float = 0.1) -> Criterion:
    formula = f"not ({test.formula})"
    condition = Condition(formula=formula) if test.condition.formula else Condition(negated=test.condition)
    return Criterion(condition, formula, ~test.rows & ((1 << bank.size) - 1), test.cost + more, test.reads)


def _distinct(values: Iterable[Value]) -> list[Value]:
    return list({identity(value): value for value in values if not is_missing(value)}.values())


def _tests(bank: Bank, subject: Expression, kept: Sequence[int], dropped: Sequence[int]) -> Iterator[Criterion]:
    """The tests of one expression that the values of the kept and the dropped rows suggest."""
    ins, outs = (_distinct(subject.values[row] for row in rows) for rows in (kept, dropped))
    if any(map(is_missing, subject.values)):
        test = _criterion(bank, subject, "is-null", ABSENT, 0.7)
        yield from (test, _negated(bank, test, 0))
    if any(value in ("", [], {}) for value in subject.values):
        test = _criterion(bank, subject, "is-empty", ABSENT, 0.75)
        yield from (test, _negated(bank, test, 0))
    if subject.kind is list:
        yield from _memberships(bank, subject, ins, outs)
    if not is_plain(subject.values):
        return
    yield from _equalities(bank, subject, ins, outs)
    if ins and outs and (subject.kind is float or are_dates(subject.values)):
        yield from _thresholds(bank, subject, ins, outs)
    if subject.kind is str:
        yield from _text_tests(bank, subject, ins)
        yield from (_negated(bank, each) for each in _text_tests(bank, subject, outs))


def _equalities(bank: Bank, subject: Expression, ins: Column, outs: Column) -> Iterator[Criterion]:
    column = identities(subject.values)
    is_category = len(set(column)) < len(column)
    for name, values in (("=", ins), ("!=", outs)):
        for value in values if len(values) <= _MOST_VALUES else ():
            if type(value) is bool:
                cost = 0.6
            elif column.count(identity(value)) > 1:
                cost = 1.0 if type(value) is str else 1.25
            elif is_category:
                cost = 1.3 if type(value) is str else 1.7
            else:
                cost = 1.9 if type(value) is str or is_serial(subject) else 2.4
            yield _criterion(bank, subject, name, value, cost if name == "=" else cost + 0.1)


def is_serial(subject: Expression) -> bool:
    """Whether the numbers only count the rows off, so that to test them is to pick rows by their places."""
    values = subject.values
    return all(type(value) is int for value in values) and all(0 < b - a <= 2 for a, b in pairwise(values))


def _thresholds(bank: Bank, subject: Expression, ins: Column, outs: Column) -> Iterator[Criterion]:
    ordered = sorted(_distinct(subject.values))
    cuts = [(True, ordered.index(min(ins))), (True, ordered.index(max(outs)) + 1)]
    cuts += [(False, ordered.index(max(ins)) + 1), (False, ordered.index(min(outs)))]
    for keeps_upper, cut in dict.fromkeys(cuts):
        if 0 < cut < len(ordered):
            low, high = ordered[cut - 1], ordered[cut]
            bound = _roundest(low, high)
            name = (
                (">=" if bound == high or type(bound) is str else ">")
                if keeps_upper
                else ("<=" if bound == low else "<")
            )
            test = _criterion(bank, subject, name, bound, 2.5 if is_serial(subject) else 1.0 if bound == 0 else 1.4)
            yield test._replace(cost=test.cost + 0.6) if test.rows.bit_count() == 1 and bound != 0 else test


def _roundest(low: Value, high: Value) -> Value:
    """The number with the fewest digits from `low` to `high`; or the first of a year, a month or a day after `low`."""
    if type(high) is str:
        return next(
            each
            for each in (f"{high[:4]}-01-01", f"{high[:7]}-01", high[:10], high)
            if low < each <= high or each == high
        )
    if low <= 0 <= high:
        return 0
    if max(abs(low), abs(high)) < 1e15:
        for power in range(15, -7, -1):
            for step in (10.0**power, 10.0**power / 2):
                bound = round(math.floor(float(high) / step + 1e-9) * step, 7)
                if low <= bound <= high:
                    return int(bound) if bound.is_integer() else bound
    return high


def _text_tests(bank: Bank, subject: Expression, texts: Sequence[str]) -> Iterator[Criterion]:
    """What the texts have in common. Of a single text, only whole words are taken, and at a higher cost."""
    if not texts:
        return
    doubt = 0.0 if len(texts) > 1 else 0.7
    shared = [word for word in words_of(texts[0]) if all(word in words_of(text) for text in texts)]
    start, end = common_start(texts), common_start([text[::-1] for text in texts])[::-1]
    if len(texts) > 1 and start:
        yield _criterion(bank, subject, "starts-with", start, 1.4 if len(start) > 1 else 1.9)
    if len(texts) > 1 and len(end) > 1:
        yield _criterion(bank, subject, "ends-with", end, 1.45 if len(end) > 2 else 1.9)
    for word in [each for each in shared if len(each) > 1 and each not in texts][:_MOST_VALUES]:
        yield _criterion(bank, subject, "contains", word, 1.5 + doubt)
    for word in words_of(texts[0].lower())[:12]:
        if len(texts) > 1 and len(word) > 2 and all(word in text.lower() for text in texts):
            yield _criterion(bank, subject, "contains", word, 1.6)
            yield _criterion(bank, subject, "matches", f"(?i){word}", 1.8)


def _memberships(bank: Bank, subject: Expression, ins: Column, outs: Column) -> Iterator[Criterion]:
    path = bank.relative(subject)
    for lists, is_negated in ((ins, False), (outs, True)):
        for value in _distinct(lists[0] if lists and is_plain(lists[0]) else ())[: 3 * _MOST_VALUES]:
            bank.budget.spend(bank.size)
            rows = as_bits(
                row for row, each in enumerate(subject.values) if identity(value) in identities(members(each))
            )
            formula = f"{to_json(value)} in {subject.formula}"
            condition = Condition(formula=formula)
            if path is not None:
                condition = Condition(path=show_path(path if STAR in path else (*path, STAR)), test="=", value=value)
            test = Criterion(
                condition, formula, rows, subject.cost + (0.9 if rows.bit_count() > 1 else 1.6), subject.reads
            )
            yield _negated(bank, test, 0.3) if is_negated else test


def _comparisons(bank: Bank) -> Iterator[Criterion]:
    """One field against another, or against a list. These need no constant."""
    plain = bank.plain[:12]
    for one, other in combinations(plain, 2):
        if one.kind is other.kind and one.kind in (float, str):
            is_ordered = one.kind is float or (are_dates(one.values) and are_dates(other.values))
            for name in ("=", "!=", ">", "<", ">=", "<=") if is_ordered else ("=", "!="):
                yield _compared(bank, one, name, other)
    for container in [each for each in bank.operands if each.kind is list][:12]:
        if not all(is_plain(each) or not each for each in container.values if type(each) is list):
            continue
        known = {id(each): set(identities(members(each))) for each in {id(v): v for v in container.values}.values()}
        for one in plain:
            bank.budget.spend(bank.size)
            pairs = enumerate(zip(one.values, container.values, strict=True))
            if rows := as_bits(row for row, (value, among) in pairs if identity(value) in known[id(among)]):
                formula = f"{one.formula} in {container.formula}"
                test = Criterion(Condition(formula=formula), formula, rows, 0.3 + one.cost + container.cost, one.reads)
                yield from (test, _negated(bank, test, 0))


def _compared(bank: Bank, one: Expression, name: str, other: Expression) -> Criterion:
    bank.budget.spend(bank.size // 2)
    holds = TESTS[name].holds or (lambda a, b: (identity(a) == identity(b)) == (name == "="))
    rows = as_bits(row for row, does in enumerate(map(holds, one.values, other.values)) if does)
    formula = f"{one.formula} {'==' if name == '=' else name} {other.formula}"
    condition, left, right = Condition(formula=formula), bank.relative(one), bank.relative(other)
    if left is not None and right is not None:
        condition = Condition(path=show_path(left), test=name, other=show_path(right))
    is_setting = right is None  # a value that stands outside the rows is there to be compared with
    cost = 1.3 if TESTS[name].inline else 1.45
    if is_setting and name != "!=":
        cost = 0.7 if other.kind is str else 1.0
    if (is_serial(one) or is_serial(other)) and not is_setting and not TESTS[name].inline:
        cost += 1
    return Criterion(condition, formula, rows, cost + one.cost + other.cost, one.reads | other.reads)
