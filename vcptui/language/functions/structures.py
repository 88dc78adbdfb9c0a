"""Functions of collections and of whole nested values."""

import math
from functools import reduce

from vcptui.language.errors import BadValue
from vcptui.language.functions import numbers
from vcptui.language.functions.texts import text
from vcptui.language.values import Value, brief, sort_rank, to_text


def members(value: Value) -> list[Value]:
    if type(value) is not list:
        raise BadValue(f"{brief(value)} is not a list")
    return value


def _filled(value: Value) -> list[Value]:
    return [member for member in value if member is not None] if None in members(value) else members(value)


def count(value: Value) -> int:
    return 0 if value is None else len(members(value))


def total(value: Value) -> Value:
    addends = _filled(value)
    kinds = set(map(type, addends))
    if kinds <= {int}:
        return sum(addends)
    if kinds == {float} and math.isfinite(quick := reduce(float.__add__, addends)):
        return quick  # not sum(), whose rounding differs between versions of Python
    return reduce(numbers.add, addends, 0)


def average(value: Value) -> Value:
    addends = _filled(value)
    return numbers.divide(total(addends), len(addends)) if addends else None


def _comparable(value: Value) -> list[Value]:
    filled = _filled(value)
    for member in filled:
        if type(member) in (list, dict):
            raise BadValue(f"{brief(member)} is not a plain value, so it has no order")
    return filled


def least(value: Value) -> Value:
    return min(_comparable(value), key=sort_rank, default=None)


def greatest(value: Value) -> Value:
    return max(_comparable(value), key=sort_rank, default=None)


def join_text(value: Value, separator: Value) -> str:
    return text(separator).join(map(to_text, _filled(value)))


def nth(value: Value, position: Value) -> Value:
    index = numbers.whole(position)
    return value[index] if -len(members(value)) <= index < len(value) else None


def first(value: Value) -> Value:
    return nth(value, 0)


def last(value: Value) -> Value:
    return nth(value, -1)


def reverse(value: Value) -> list[Value]:
    return members(value)[::-1]


def fill_down(value: Value, name: Value) -> list[Value]:
    filled, above = [], None
    for member in members(value):
        if member is not None:
            if type(member) is not dict:
                raise BadValue(f"{brief(member)} is not an object")
            if member.get(text(name)) not in (None, ""):
                above = member[name]
            elif above is not None:
                member = {**member, name: above}
        filled.append(member)
    return filled


def descendants(value: Value, name: Value) -> list[Value]:
    found, pending = [], [value]
    while pending:
        node = pending.pop()
        if type(node) is list:
            pending.extend(reversed(node))
        elif type(node) is dict:
            found.append({key: field for key, field in node.items() if key != name})
            pending.append(node.get(text(name)))
        elif node is not None:
            raise BadValue(f"{brief(node)} is not an object or a list")
    return found


def to_list(value: Value) -> list[Value]:
    return [] if value is None else value if type(value) is list else [value]


def prune_nulls(value: Value) -> Value:
    if type(value) is dict:
        return {name: prune_nulls(field) for name, field in value.items() if field is not None}
    if type(value) is list:
        return [prune_nulls(member) for member in value if member is not None]
    return value


def merge(value: Value, other: Value) -> Value:
    if type(value) is type(other) is dict:
        return value | {k: merge(value[k], field) if k in value else field for k, field in other.items()}
    return value + other if type(value) is type(other) is list else other
