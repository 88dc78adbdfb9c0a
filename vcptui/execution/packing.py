"""Decoded records as columns, which is how they go from one process to another."""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import Any, TypeAlias, assert_never

from msgspec import Struct

from vcptui.backends.python.emitter import Layouts
from vcptui.backends.python.records import layout_of
from vcptui.execution.transport import pickled
from vcptui.ir.projection_pushdown import origins
from vcptui.ir.terms import Get, Op, Term, subterms
from vcptui.language.paths import Path
from vcptui.language.schema import Collection, Node, Tuple
from vcptui.language.structs import record_class
from vcptui.language.values import ABSENT, Value

_GAPS = frozenset({type(None), type(ABSENT)})
_SAMPLE = 64
_MOST_SHARED = 10_000


class _Structs(Struct, frozen=True):
    attributes: "dict[str, Shape]"
    names: tuple[str, ...]


class _Dicts(Struct, frozen=True):
    fields: "dict[str, Shape]"


class _Lists(Struct, frozen=True):
    member: "Shape"


Shape: TypeAlias = _Structs | _Dicts | _Lists | None
"""Where in a value the decoded records are. They pickle slowly, so they go as columns, and only those that are read."""


def fields_read(term: Term, layouts: Layouts) -> Layouts:
    """The layouts, with only the fields that the term reads or writes out."""
    read: dict[Path, dict[str, str]] = {origin: {} for origin in layouts}
    written = origins(term.type)
    for each in subterms(term):
        if isinstance(each, Op) and each.name == "encoded":
            written |= origins(each.args[0].type)
        if isinstance(each, Get) and isinstance(holder := each.subject.type, Tuple):
            origin = holder.origin or ()
            if attribute := layouts.get(origin, {}).get(each.name):
                read[origin][each.name] = attribute
    return {origin: layouts[origin] if origin in written else read[origin] for origin in layouts}


def shape_of(node: Node, used: Layouts) -> Shape:
    """The shape of values of this schema. `used` is from `fields_read`."""
    match node:
        case Tuple(fields) if (layout := layout_of(node, used)) is not None:
            return _Structs({each: shape_of(fields[name], used) for name, each in layout.items()}, tuple(layout))
        case Tuple(fields):
            shapes = {name: shape_of(field, used) for name, field in fields.items()}
            return _Dicts(shapes) if any(shapes.values()) else None
        case Collection(member) if inner := shape_of(member, used):
            return _Lists(inner)
    return None


def packed(values: list[Value], shape: Shape) -> bytes:
    """The values, with their exact types."""
    return pickled(_columns(values, shape))


def unpacked(batch: bytes, shape: Shape) -> list[Value]:
    """The reverse of `packed`."""
    return _values(pickle.loads(batch), shape)


def narrowed(batches: Iterable[list[Value]], shape: Shape) -> Iterator[list[Value]]:
    """The values without the fields that are not read. One that was left undecoded holds its whole chunk in memory.

    Texts that come again are shared, which leaves less to hold, and less to fetch from memory.
    """
    share = partial(_with_shared_texts, {})
    return (_values(_columns(values, shape), shape, share) for values in batches)


def _with_shared_texts(known: dict[str, str], values: list[Value]) -> list[Value]:
    first = [each for each in values[:_SAMPLE] if type(each) is str]
    if len(set(first)) == len(first):
        return values
    if len(known) > _MOST_SHARED:
        known.clear()
    return [known.setdefault(each, each) if type(each) is str else each for each in values]


def _columns(values: list[Value], shape: Shape) -> Any:
    if shape is None:
        return values
    gaps = None
    if not _GAPS.isdisjoint(map(type, values)):
        gaps = [value if type(value) in _GAPS else False for value in values]
        values = [value for value in values if type(value) not in _GAPS]
    detail: Any
    match shape:
        case _Structs(attributes):
            detail = len(values)
            columns = [_columns(list(map(attrgetter(name), values)), each) for name, each in attributes.items()]
        case _Dicts(fields):
            orders = list(map(tuple, values))
            detail = None if orders.count(tuple(fields)) == len(orders) else orders
            columns = [_columns(column(values, name), each) for name, each in fields.items()]
        case _Lists(member):
            lists = dict(zip(map(id, values), values, strict=True))  # rows share the buckets of a join
            turns = None
            if len(lists) < len(values):
                turns = list(map(dict(zip(lists, range(len(lists)), strict=True)).get, map(id, values)))
            detail = list(map(len, lists.values())), turns
            columns = [_columns(list(chain.from_iterable(lists.values())), member)]
        case _:
            assert_never(shape)
    return gaps, detail, columns


def _values(data: Any, shape: Shape, leaf: Callable[[list[Value]], list[Value]] = list) -> list[Value]:
    if shape is None:
        return leaf(data)
    gaps, detail, columns = data
    values: Iterable[Value]
    match shape:
        case _Structs(attributes, names):
            kind = record_class(tuple(attributes), names)
            values = (
                map(kind, *map(_values, columns, attributes.values(), repeat(leaf)))
                if attributes
                else repeat(kind(), detail)
            )
        case _Dicts(fields):
            rows = zip(*map(_values, columns, fields.values()), strict=True)
            values = map(dict, map(zip, repeat(tuple(fields)), rows))
            if detail is not None:
                values = ({name: row[name] for name in order} for row, order in zip(values, detail, strict=True))
        case _Lists(member):
            (lengths, turns), members = detail, iter(_values(columns[0], member))
            values = lists = list(map(list, map(islice, repeat(members), lengths)))
            if turns is not None:
                values = map(lists.__getitem__, turns)
        case _:
            assert_never(shape)
    remaining = iter(values)
    return list(remaining) if gaps is None else [next(remaining) if gap is False else gap for gap in gaps]


def column(rows: Sequence[dict[str, Value]], name: str) -> list[Value]:
    """One field of each row, which may be absent."""
    return list(map(dict.get, rows, repeat(name), repeat(ABSENT)))
