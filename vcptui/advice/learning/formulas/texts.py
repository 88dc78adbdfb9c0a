"""Finding how a column of texts is cut from a field, or put together from several."""

import heapq
import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import count

from vcptui.advice.dates import date_readings
from vcptui.advice.learning.formulas.arithmetic import two_operand_expressions
from vcptui.advice.learning.formulas.bank import Bank
from vcptui.advice.learning.formulas.calls import are_dates, as_dates, calls_for
from vcptui.advice.learning.formulas.expression import Expression, called, combined
from vcptui.advice.learning.provenance import Column, common_start, is_missing, is_plain
from vcptui.language.functions import FUNCTIONS
from vcptui.language.values import to_json, to_text

_NUMBER_FORMATS = (".2f", ".1f", ",.2f", ".0f", ",", "02d", "03d", "04d", "05d", "06d", ".0%", ".1%")
_LONGEST_TEXT = 400
_MOST_CONTEXT = 16
_PIECE_COST = 0.3


def text_edits(bank: Bank, target: Column, is_thorough: bool) -> Iterator[Expression | None]:
    """Guesses, from how the target differs from each field. They have yet to be checked."""
    cased = [each for each in bank.derived if each.call and each.call[0].suits == "text"] if is_thorough else []
    for subject in bank.plain + cased:
        bank.budget.spend(10 * bank.size)
        yield from _date_formats(subject, target)
        pairs = [(old, new) for old, new in zip(subject.values, target, strict=True) if type(old) is type(new) is str]
        if subject.kind is str and pairs and all(len(old) < _LONGEST_TEXT for old, _ in pairs):
            if all(new in old for old, new in pairs):
                yield from _cuts(subject, pairs)
            yield from _replacements(subject, pairs)
        if is_plain(subject.values) and (widths := {len(each) for each in target if type(each) is str}):
            spelled = subject if subject.kind is str else called(FUNCTIONS["to-text"], subject, cost=0.3)
            if spelled and len(widths) == 1:
                yield called(FUNCTIONS["pad-left"], spelled, max(widths), "0")


def _date_formats(subject: Expression, target: Column) -> Iterator[Expression | None]:
    dates = [subject] if are_dates(subject.values) else list(as_dates(subject))
    if not dates:
        return
    formats = [each.argument for each in date_readings([v for v in target if type(v) is str]) if each.function]
    formats += [
        "%Y-%m-%d",
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M",
        "%H:%M:%S",
        "%Y",
        "%B",
        "%b",
        "%a",
    ]
    for usual in [*formats, *FUNCTIONS["format-date"].parameters[0].usual]:
        spelled_out = usual.replace("%b", "%B").replace("%a", "%A")
        unpadded = [each.replace("%d", "%-d") for each in (usual, spelled_out)]
        for pattern in dict.fromkeys([usual, spelled_out, *unpadded, unpadded[0].replace("%m", "%-m")]):
            yield from (called(FUNCTIONS["format-date"], date, pattern, cost=0.9) for date in dates)


def _cuts(subject: Expression, pairs: list[tuple[str, str]]) -> Iterator[Expression | None]:
    """The target lies within the field: at a fixed place, or between fixed marks."""
    old, new = pairs[0]
    if not new:
        return
    start, end = old.index(new), old.index(new) + len(new)
    doubt = 0.0 if len(set(pairs)) > 1 else 0.6
    yield called(FUNCTIONS["strip-prefix"], subject, old[:start], cost=1.1 + doubt)
    yield called(FUNCTIONS["strip-suffix"], subject, old[end:], cost=1.1 + doubt)
    yield called(FUNCTIONS["substring"], subject, start, len(new), cost=1.1 if not start else 1.4)
    yield called(FUNCTIONS["substring"], subject, 0, max(len(new) for _, new in pairs), cost=1.2)
    yield called(FUNCTIONS["substring"], subject, -len(new), len(new), cost=1.3)
    lefts = [old[: old.index(new)][::-1][:_MOST_CONTEXT] for old, new in pairs]
    left, right = common_start(lefts)[::-1], common_start([old[old.index(new) + len(new) :] for old, new in pairs])
    for before in dict.fromkeys([left[-1:], *re.findall(r"\w*\W+$", left), left]):
        opening = re.escape(before) or "^"
        patterns = [f"{opening}(.*?){re.escape(right[:1]) or '$'}", rf"{opening}(\w+)", rf"{opening}(\S+)"]
        for pattern in [*patterns, f"{opening}(.*){re.escape(right[:1])}"]:
            yield called(FUNCTIONS["extract"], subject, pattern, cost=1.7 + doubt)


def _replacements(subject: Expression, pairs: list[tuple[str, str]]) -> Iterator[Expression | None]:
    changed = [(old, new) for old, new in pairs if old != new]
    if not changed:
        return
    old, new = changed[0]
    split_old, split_new = (re.findall(r"[^\W_]+|.", text, re.DOTALL) for text in (old, new))
    edits = SequenceMatcher(None, split_old, split_new, autojunk=False).get_opcodes()
    swaps = dict.fromkeys(
        ("".join(split_old[a:b]), "".join(split_new[c:d])) for op, a, b, c, d in edits if op != "equal"
    )
    made: Expression | None = subject
    for was, now in list(swaps)[:2]:
        if made and was and was != old:  # to replace a whole value would be to paste the answer in
            is_sign = not any(map(str.isalnum, was + now))
            made = called(FUNCTIONS["replace"], made, was, now, cost=1 if is_sign or len(set(changed)) > 1 else 2.5)
            yield made


def templates(bank: Bank, target: Column, is_thorough: bool) -> Iterator[Expression]:
    """The cheapest way to spell every row's text from expressions and fixed characters."""
    if not all(type(text) is str and len(text) < _LONGEST_TEXT for text in target):
        return
    pieces = []
    for expression, format_spec in _pieces(bank, is_thorough):
        bank.budget.spend(2)
        first = _spelled(expression.values[:1], format_spec)
        texts = _spelled(expression.values, format_spec) if first and first[0] in target[0] else None
        if texts and any(texts) and all(map(str.__contains__, target, texts)):
            formula = f"{{{expression.formula}:{format_spec}}}" if format_spec else f"{{{expression.formula}}}"
            cost = _PIECE_COST + (0.8 if format_spec else 0) + (0.5 if max(map(len, texts)) == 1 else 0)
            pieces.append(combined(formula, texts, cost, [expression]))
    if pieces and (route := _cheapest_route(bank, target, pieces)):
        cost, parts = route
        used = [part for part in parts if isinstance(part, Expression)]
        fixed = "".join(part for part in parts if isinstance(part, str))
        is_borne_out = len(set(target)) > 1
        if used and (is_borne_out or not any(map(str.isdigit, fixed))):
            body = "".join(part.formula if isinstance(part, Expression) else _escaped(part) for part in parts)
            literal_cost = cost - sum(part.cost for part in used)
            if not is_borne_out and fixed.isalnum():  # one word that merely holds a value, as "database" holds "data"
                literal_cost += 4
            yield combined(
                f'f"{body}"', target, 0.6 + (min(literal_cost, 0.6) if is_borne_out else literal_cost / 2), used
            )


def _escaped(character: str) -> str:
    return 2 * character if character in "{}" else to_json(character)[1:-1]


def _pieces(bank: Bank, is_thorough: bool) -> Iterator[tuple[Expression, str]]:
    numbers = [each for each in bank.plain if each.kind is float]
    computed = [each for each in bank.derived if is_plain(each.values)]
    if is_thorough:
        numbers += two_operand_expressions(bank, numbers[:5])
        computed += numbers + bank.windows[:40]
        for part in [each for each in computed if each.kind is str and (not each.call or each.call[2])][:60]:
            for function, arguments, cost in calls_for(part.values):
                if function.gives == "text" and function.takes == "text" and not function.parameters:
                    bank.budget.spend(bank.size)
                    computed += filter(None, [called(function, part, *arguments, cost=cost)])
    yield from ((each, "") for each in bank.plain + computed)
    yield from ((each, format_spec) for each in numbers for format_spec in _NUMBER_FORMATS)


def _spelled(values: Column, format_spec: str) -> list[str] | None:
    try:
        return ["" if is_missing(v) else format(v, format_spec) if format_spec else to_text(v) for v in values]
    except ValueError:  # a format for integers, on a decimal
        return None


def _cheapest_route(
    bank: Bank, target: Column, pieces: Sequence[Expression]
) -> tuple[float, tuple[Expression | str, ...]] | None:
    """Dijkstra's search, where a place is how far each row's text has been spelled."""
    ends, order, seen = tuple(map(len, target)), count(), set()
    agenda: list[tuple[float, int, tuple[int, ...], tuple[Expression | str, ...]]] = [
        (0, next(order), (0,) * len(ends), ())
    ]
    while agenda:
        cost, _, place, parts = heapq.heappop(agenda)
        if place == ends:
            return cost, parts
        if place in seen:
            continue
        seen.add(place)
        bank.budget.spend(len(pieces) // 4 + len(ends))
        for piece in pieces:
            if all(map(str.startswith, target, piece.values, place)):
                after = tuple(at + len(text) for at, text in zip(place, piece.values, strict=True))
                heapq.heappush(agenda, (cost + piece.cost, next(order), after, (*parts, piece)))
        following = {text[at : at + 1] for text, at in zip(target, place, strict=True)}
        if len(following) == 1 and (character := following.pop()):
            price = _price(character, is_borne_out=len(set(target)) > 1)
            heapq.heappush(agenda, (cost + price, next(order), tuple(at + 1 for at in place), (*parts, character)))
    return None


def _price(character: str, is_borne_out: bool) -> float:
    """A fixed letter or digit may be data that the rows happen to share, so a field that gives it is better."""
    if not character.isalnum():
        return 0.02
    if is_borne_out:
        return 0.25
    return 0.9 if character.isdigit() else 0.35
