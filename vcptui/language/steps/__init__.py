"""Steps: frozen Structs that know their conditions. What they do is in `ir.lower`."""

from typing import Final

from vcptui.language.steps.base import AtStep, PasteStep, Step
from vcptui.language.steps.compute import Compute
from vcptui.language.steps.extended import (
    Apply,
    Argument,
    AsMap,
    AsTuple,
    Attach,
    Distinct,
    Entries,
    Filter,
    FromEntries,
    Limit,
    Number,
    Sort,
    SortKey,
)
from vcptui.language.steps.paper import Constant, Copy, Delete, Eliminate, InsertSet, InsertTuple, Rename, Select
from vcptui.language.steps.shortcuts import Clear, Intersect, Join, Keep, Move, Nest, Pluck, Spread, Subtract, Unnest
from vcptui.language.steps.summaries import Column, NamedKey, Pivot, Summarize, Unpivot, Window

__all__ = [
    "STEP_TYPES", "Apply", "Argument", "AsMap", "AsTuple", "AtStep", "Attach", "Clear", "Column", "Compute",
    "Constant", "Copy", "Delete", "Distinct", "Eliminate", "Entries", "Filter", "FromEntries", "InsertSet",
    "InsertTuple", "Intersect", "Join", "Keep", "Limit", "Move", "NamedKey", "Nest", "Number", "PasteStep", "Pivot",
    "Pluck", "Rename", "Select", "Sort", "SortKey", "Spread", "Step", "Subtract", "Summarize", "Unnest", "Unpivot",
    "Window",
]  # fmt: skip


def _operations(base: type[Step]) -> dict[str, type[Step]]:
    found: dict[str, type[Step]] = {}
    for kind in base.__subclasses__():
        # msgspec tags the classes that are only bases with their own name.
        if kind.__struct_config__.tag != kind.__name__:
            found[str(kind.__struct_config__.tag)] = kind
        found |= _operations(kind)
    return found


STEP_TYPES: Final = _operations(Step)
