"""Finding the schema of values. It works a column at a time, which keeps the loops in C."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from operator import itemgetter
from typing import Final

from msgspec.structs import replace

from vcptui.language.errors import VcpError
from vcptui.language.schema import (
    Atom,
    Collection,
    Kind,
    Map,
    Mixed,
    Node,
    Tuple,
    Unknown,
    as_map,
    fields_of,
    flagged,
    merge_orders,
    unite,
)
from vcptui.language.values import MAX_DEPTH, LongDecimal, Value

MOST_TUPLE_KEYS: Final = 50
"""A place with no more distinct keys than this is always a tuple."""
MOST_UNLIKE_KEYS: Final = 2000
"""Past this, keys are taken for data even if their values differ in shape."""
ROW: Final = Tuple({})
"""The hint that makes objects a tuple, however many keys they have."""

KIND_OF: Final[dict[type, Kind]] = {
    str: "text",
    int: "integer",
    float: "decimal",
    LongDecimal: "decimal",
    bool: "boolean",
}


class TooDeep(VcpError):
    """The data is nested more than MAX_DEPTH levels deep."""

    def __init__(self) -> None:
        super().__init__(f"the data is nested too deep: the limit of depth is {MAX_DEPTH} levels")


def infer(values: Sequence[Value], hint: Node | None = None, depth: int = 0, rows: bool = False) -> Node:
    """The schema that covers all the values. Where `hint` has a tuple or a map, it settles which.

    `rows` says that the values are members of a collection.
    """
    if depth > MAX_DEPTH:
        raise TooDeep
    types = set(map(type, values))
    nullable = type(None) in types
    types.discard(type(None))
    if not types:
        return Unknown(nullable=nullable)
    if types <= KIND_OF.keys():
        return Atom(frozenset(KIND_OF[each] for each in types), nullable=nullable)
    if foreign := types - KIND_OF.keys() - {list, dict}:
        raise VcpError(f"a {foreign.pop().__name__} is not a JSON value")
    if len(types) > 1:
        for container in (list, dict):  # only to hold them to the same limits
            infer([value for value in values if type(value) is container], None, depth)
        return Mixed(nullable=nullable)
    if nullable:
        values = [value for value in values if value is not None]
    if list in types:
        below = hint.member if isinstance(hint, Collection) else None
        return Collection(infer(list(chain.from_iterable(values)), below, depth + 1, rows=True), nullable=nullable)
    return flagged(_infer_objects(values, hint, depth + 1, rows), nullable=nullable)


def _infer_objects(objects: Sequence[dict[str, Value]], hint: Node | None, depth: int, rows: bool) -> Node:
    orders = list(dict.fromkeys(map(tuple, objects)))
    keys = set(chain.from_iterable(orders))
    if odd := set(map(type, keys)) - {str}:
        raise VcpError(f"the keys of an object must be text, not {odd.pop().__name__}")
    if isinstance(hint, Map) or (not isinstance(hint, Tuple) and _keys_vary(objects, len(keys), rows)):
        members = list(chain.from_iterable(map(dict.values, objects)))
        member = infer(members, hint.member if isinstance(hint, Map) else None, depth)
        if isinstance(hint, Map) or _alike(member, len(keys)):
            return Map(member)
    names, shuffled = merge_orders(orders)
    hints = fields_of(hint)
    columns = _columns(objects, names, regular=all(len(order) == len(names) for order in orders))
    fields = {
        name: flagged(infer(columns[name], hints.get(name), depth), optional=len(columns[name]) < len(objects))
        for name in names
    }
    return Tuple(fields, shuffled)


def _columns(objects: Sequence[dict[str, Value]], names: list[str], regular: bool) -> dict[str, list[Value]]:
    if regular:
        return {name: list(map(itemgetter(name), objects)) for name in names}
    if len(names) <= MOST_TUPLE_KEYS:
        return {name: [each[name] for each in objects if name in each] for name in names}
    columns = defaultdict(list)
    for each in objects:
        for name, value in each.items():
            columns[name].append(value)
    return columns


def _keys_vary(objects: Sequence[dict[str, Value]], distinct: int, rows: bool) -> bool:
    """Many keys that the objects mostly do not share, or many keys in a lone object."""
    if distinct <= MOST_TUPLE_KEYS:
        return False
    if len(objects) == 1:
        return not rows or distinct > MOST_UNLIKE_KEYS
    if distinct <= MOST_UNLIKE_KEYS and set(objects[0]).intersection(*objects):
        return False  # sparse records that share an id
    return sum(map(len, objects)) * 2 <= distinct * len(objects)


def _alike(member: Node, distinct: int) -> bool:
    return not isinstance(member, Mixed) or distinct > MOST_UNLIKE_KEYS


def extend(known: Node, batch: Node, hint: Node | None = None) -> Node:
    """The schema so far, widened by that of one more batch of the same records.

    Keys that are data may show only a few to a batch, so a tuple that keeps growing becomes a map.
    """
    return _settle(unite(known, batch), batch, hint)


def may_be_map(node: Tuple, keys_in_a_batch: int) -> bool:
    """Whether a batch that has only so many of the tuple's keys suggests that they are data."""
    is_growing = len(node.fields) > max(MOST_TUPLE_KEYS, 2 * keys_in_a_batch)
    return is_growing and all(field.optional for field in node.fields.values())


def _settle(node: Node, batch: Node | None, hint: Node | None) -> Node:
    if isinstance(node, Collection | Map) and isinstance(batch, Collection | Map):
        below = hint.member if isinstance(hint, Collection | Map) else None
        return replace(node, member=_settle(node.member, batch.member, below))
    if not (isinstance(node, Tuple) and isinstance(batch, Tuple)):
        return node
    if not isinstance(hint, Tuple) and may_be_map(node, len(batch.fields)):
        mapped = as_map(node)
        if _alike(mapped.member, len(node.fields)):
            return mapped
    hints = fields_of(hint)
    fields = {name: _settle(f, batch.fields.get(name), hints.get(name)) for name, f in node.fields.items()}
    return replace(node, fields=fields)
