"""Tuples as msgspec Structs, which are quicker than dicts to make, to read and to encode, and far smaller."""

from collections.abc import Collection, Iterable
from functools import cache

from msgspec import Struct, defstruct


def attributes_for(names: Iterable[str]) -> dict[str, str]:
    """The attribute that holds each field. A name could be anything, so it goes by position."""
    return {name: f"f{position}" for position, name in enumerate(names)}


def can_name_fields(names: Collection[str]) -> bool:
    """msgspec cannot name a Struct's field with a quote, a backslash or a control character."""
    return not any(c in '"\\' or c < " " for name in names for c in name)


@cache
def record_class(attributes: tuple[str, ...], names: tuple[str, ...]) -> type[Struct]:
    """A class that takes its fields by position. It is encoded with these names, if it can be, less absent fields."""
    rename = dict(zip(attributes, names, strict=True)) if can_name_fields(names) else None
    return defstruct("Row", attributes, rename=rename, gc=False)
