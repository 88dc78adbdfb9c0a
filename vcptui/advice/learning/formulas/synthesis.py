"""From a column of wanted values to the few expressions that best explain it."""

import re
from collections.abc import Iterator
from itertools import chain, permutations

from msgspec.structs import replace

from vcptui.advice.learning.formulas.arithmetic import arithmetic
from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.calls import calls_for
from vcptui.advice.learning.formulas.conditions import separating
from vcptui.advice.learning.formulas.expression import (
    Expression,
    call_text,
    called_on,
    combined,
    constant,
    dotted,
    indexed,
    result_of,
)
from vcptui.advice.learning.formulas.texts import templates, text_edits
from vcptui.advice.learning.provenance import (
    Column,
    field,
    identities,
    identity,
    is_missing,
    is_plain,
    kind_of,
    leaves,
    names_in,
)
from vcptui.language.errors import VcpError
from vcptui.language.functions import FUNCTIONS, Function
from vcptui.language.values import Value, to_text

_MOST_READINGS = 3
_MOST_LISTED = 20
_RIVAL_MARGIN = 0.8
_BITS_PER_COST = 3.0
_FREE_COST = 1.6


def explanations(bank: Bank, target: Column, name: str, is_thorough: bool) -> list[Expression]:
    """Expressions that give the target, likeliest first. `name` is the wanted field's, which is a hint."""
    found = bank.giving(target, bank.fields)
    if min((each.cost for each in found), default=1) >= 0.5 and kind_of(target) is not None:
        guesses = bank.giving(target, filter(None, _computed(bank, target, is_thorough)))
        doubt = 1.0 if bank.size > 1 and len(set(identities(target))) == 1 else 0  # that is more likely a constant
        found += [each.costing(doubt) for each in guesses if each.cost <= affordable(target)]
    unlike = {each.formula or each.path: each for each in found}.values()
    ranked = sorted((each.costing(-hint(name, each.formula)) for each in unlike), key=lambda each: each.cost)
    del ranked[_MOST_READINGS:]
    return [each for each in ranked if each.cost <= ranked[0].cost + _RIVAL_MARGIN]


def affordable(target: Column) -> float:
    """The most that an explanation may cost. A long search finds some formula for any few digits, by chance."""
    distinct = {identity(leaf): leaf for value in target for leaf in leaves(value)}.values()
    bits = sum(1 if type(leaf) is bool else 3.3 * len(to_text(leaf).replace(".", "")) for leaf in distinct)
    return _FREE_COST + (bits + len(target) - 1) / _BITS_PER_COST


def _name_words(text: str) -> set[str]:
    return {word.lower().removesuffix("s") for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", text)}


def hint(name: str, formula: str) -> float:
    """How much a wanted field's name speaks for a formula, by naming its fields, functions or constants."""
    wanted, used = _name_words(name), _name_words(formula)
    for function in filter(None, map(FUNCTIONS.get, list(used))):
        used |= _name_words(" ".join(each for each in function.synonyms if " " not in each))
    exact = 0.1 if formula == name else 0
    return exact + (0.3 * len(wanted & used) / len(wanted) if wanted else 0)


def _computed(bank: Bank, target: Column, is_thorough: bool) -> Iterator[Expression | None]:
    kind = kind_of(target)
    yield from bank.derived
    yield from _defaults(bank, target, bank.fields)
    yield from _lookups(bank, bank.plain)
    if kind is float:
        yield from arithmetic(bank, target, is_thorough)
    elif kind is str:
        yield from text_edits(bank, target, is_thorough)
        yield from templates(bank, target, is_thorough)
    elif kind is bool:
        yield from _truths(bank, target, is_thorough)
    elif kind in (list, dict):
        yield from _combinations(bank, kind)
        yield from _listed(bank, target, is_thorough)
    if is_thorough:
        yield from bank.windows
        yield from bank.twice_derived(target)
        yield from _defaults(bank, target, bank.derived)
        yield from _lookups(bank, [each for each in bank.derived if each.call and each.call[0].suits])
        yield from _lenient_calls(bank, target)
        yield from _branches(bank, target)


def _defaults(bank: Bank, target: Column, subjects: list[Expression]) -> Iterator[Expression | None]:
    """An expression that is right wherever it has a value, and something else for the rest."""
    for subject in subjects:
        pairs = list(zip(subject.values, target, strict=True))
        gaps = [wanted for value, wanted in pairs if is_missing(value)]
        if not subject.formula or not 0 < len(gaps) < len(pairs):
            continue
        if all(is_missing(value) or identity(value) == identity(wanted) for value, wanted in pairs):
            fillers = [] if is_missing(gaps[0]) else [constant(gaps[0], bank.size, 0.5)]
            for filler in [*bank.operands, *(each for each in fillers if not list(leaves(gaps[0]))[1:])]:
                made = called_on(FUNCTIONS["default"], subject, filler, cost=0.6)
                if made and filler.is_constant and subject.path is not None:
                    made = replace(made, call=(FUNCTIONS["default"], subject.path, (gaps[0],)))
                yield made


def _lookups(bank: Bank, keys: list[Expression]) -> Iterator[Expression | None]:
    """One field as the key or the position in another."""
    for container in bank.operands:
        if container.kind not in (list, dict) or container.path is None:
            continue
        for key in keys:
            bank.budget.spend(bank.size)
            if (key.kind is float or container.kind is dict) and (found := indexed(container, key, 0.6)):
                yield found
                for name in names_in(found.values):
                    yield combined(
                        dotted(found.formula, name), [field(each, name) for each in found.values], 0, [found]
                    )


def _combinations(bank: Bank, kind: type) -> Iterator[Expression | None]:
    """Two lists or two objects as one."""
    alike = [each for each in bank.operands if each.kind is kind and each.cost < 0.5 and each.path != bank.at][:8]
    for one, other in permutations(alike, 2):
        bank.budget.spend(10 * bank.size)
        yield called_on(FUNCTIONS["merge"], one, other)
        if kind is list:
            yield called_on(FUNCTIONS["zip"], one, other)


def _listed(bank: Bank, target: Column, is_thorough: bool) -> Iterator[Expression]:
    """A list with a fixed place for each of some plain values of an object."""
    lengths = {len(each) if type(each) is list else 0 for each in target}
    if len(lengths) != 1 or not 0 < max(lengths) <= _MOST_LISTED or (bank.size == 1 and bank.fields[0].kind is list):
        return
    parts = []
    for column in zip(*target, strict=True):
        found = (
            [each for each in explanations(bank, column, "", is_thorough) if each.formula] if is_plain(column) else []
        )
        if not found:
            return
        parts.append(found[0])
    yield combined(f"[{', '.join(each.formula for each in parts)}]", target, 0.5 if bank.size > 1 else 1.5, parts)


def _lenient_calls(bank: Bank, target: Column) -> Iterator[Expression]:
    """A conversion that gives null for the values that it cannot take."""
    if not any(value is None for value in target):
        return
    for subject in bank.plain:
        for function, arguments, cost in calls_for(subject.values):
            if function.suits and not arguments:
                values = [_or_null(function, value) for value in subject.values]
                made = combined(call_text(function, subject.formula), values, cost + 0.4, [subject])
                yield replace(made, skips_errors=True)


def _or_null(function: Function, value: Value) -> Value:
    try:
        return result_of(function, value)
    except VcpError:
        return None


def _truths(bank: Bank, target: Column, is_thorough: bool) -> Iterator[Expression]:
    true, false = ([row for row, value in enumerate(target) if value is truth] for truth in (True, False))
    if true and false:
        for test in separating(bank, true, false, is_thorough):
            yield Expression(test.formula, target, test.cost, reads=test.reads, is_compound=True)


def _branches(bank: Bank, target: Column) -> Iterator[Expression]:
    """One value where a condition holds, and another elsewhere."""
    wanted = identities(target)
    if bank.size < 2 or kind_of(target) is bool or any(type(value) in (list, dict) for value in target):
        return
    labels = {key: None if is_missing(value) else value for key, value in zip(wanted, target, strict=True)}
    fixed = [constant(value, bank.size, 0.6) for value in labels.values()]
    # Labels are evidence only if they repeat. Otherwise they would be the example's data, pasted in.
    repeated = [each for each in fixed if wanted.count(identity(each.values[0])) > 1]
    for usual in chain(bank.plain, repeated):
        same = [row for row in range(bank.size) if identity(usual.values[row]) == wanted[row]]
        other = [row for row in range(bank.size) if row not in same]
        if not same or not other or (not usual.is_constant and 2 * len(same) < len(other)):
            continue
        for special in _on_rows(bank, target, other, repeated if bank.are_fields else fixed):
            for test in separating(bank, other, same, is_thorough=False):
                formula = f"{special.operand} if {test.formula} else {usual.operand}"
                made = combined(formula, target, 0.5 + test.cost, [special, usual], is_compound=True)
                yield replace(made, reads=made.reads | test.reads)
    if len(labels) == 3 and len(repeated) > 1:
        yield from _three_labels(bank, target, fixed)


def _on_rows(bank: Bank, target: Column, rows: list[int], fixed: list[Expression]) -> list[Expression]:
    """The cheapest expression that gives the target in these rows, if any does."""
    wanted = identities([target[row] for row in rows])
    candidates = chain(bank.plain, fixed, bank.derived if len(rows) > 1 else ())
    found = [each for each in candidates if identities([each.values[row] for row in rows]) == wanted]
    if not found and kind_of(target) is float and len(rows) > 1:
        part = bank.of_rows(rows)
        found = part.giving([target[row] for row in rows], arithmetic(part, [target[row] for row in rows], False))
    return sorted(found, key=lambda each: each.cost)[:1]


def _three_labels(bank: Bank, target: Column, labels: list[Expression]) -> Iterator[Expression]:
    rows = {
        each: [row for row, value in enumerate(target) if identity(value) == identity(each.values[0])]
        for each in labels
    }
    for first, second, third in permutations(labels):
        for one in separating(bank, rows[first], rows[second] + rows[third], False)[:1]:
            for other in separating(bank, rows[second], rows[third], False)[:1]:
                formula = (
                    f"{first.formula} if {one.formula} else {second.formula} if {other.formula} else {third.formula}"
                )
                cost = 1 + one.cost + other.cost + (0 if one.reads == other.reads else 1)
                yield Expression(formula, target, cost, reads=one.reads | other.reads, is_compound=True)
