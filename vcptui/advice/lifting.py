"""The steps that move fields between the levels of a row: up into it, down into an object, or out of a list."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from vcptui.advice.joins import fields_at
from vcptui.language import steps
from vcptui.language.paths import STAR, Path, field_name, nearest_member, show_path, unused
from vcptui.language.schema import Node
from vcptui.language.steps import Step


def row_above(path: Path) -> Path | None:
    """The row that a field is lifted into: its own, or else the row that holds its list. None if there is none."""
    row = nearest_member(path)
    if len(path) > len(row) + 1:
        return row
    outer = nearest_member(row[:-1])
    return outer if outer and field_name(path) is not None and field_name(row[:-1]) is not None else None


def lift_steps(schema: Node, rows: dict[Path, Path]) -> list[Step]:
    """Bring each field into its row. One in a list is copied, as the list of its values.

    It keeps its name. If the row has that name already, its holder's name goes before it.
    """
    made: list[Step] = []
    taken = {row: set(fields_at(schema, row)) for row in rows.values()}
    for path, row in rows.items():
        *_, holder, own = (segment for segment in path if segment is not STAR)
        name = unused(f"{holder}_{own}", taken[row]) if own in taken[row] else own
        taken[row].add(name)
        if row == nearest_member(path):
            made.append(steps.Move(show_path(path), show_path(row), None if name == own else name))
        else:
            made.append(steps.Copy(show_path(path[:-2]), show_path(row), name))
            made.append(steps.Pluck(show_path((*row, name, STAR, own))))
    return made


def lifted_fields(made: Sequence[Step]) -> list[Path]:
    """The fields that were lifted, if these are steps of `lift_steps` that a paste would not have made."""
    pairs = [(a, b) for a, b in pairwise(made) if isinstance(b, steps.Pluck)]
    from_lists = [(*copy.source_path, *pluck.path[-2:]) for copy, pluck in pairs if type(copy) is steps.Copy]
    return [*(step.source_path for step in made if isinstance(step, steps.Move)), *from_lists] if from_lists else []


def gather_steps(schema: Node, fields: Sequence[Path], name: str) -> list[Step]:
    """Move fields of one object into a new object there, which may take the name of one of them."""
    record = fields[0][:-1]
    first_name = unused(name, fields_at(schema, record)) if (*record, name) in fields else name
    box = show_path((*record, first_name))
    made = [steps.Constant(show_path(record), first_name, {}), *(steps.Move(show_path(path), box) for path in fields)]
    return made if first_name == name else [*made, steps.Rename(box, name)]


def gathered_fields(made: Sequence[Step]) -> list[Path]:
    """The fields that were moved, if these are the steps of `gather_steps`."""
    moved = [step.source_path for step in made if isinstance(step, steps.Move)]
    return moved if isinstance(made[0], steps.Constant) else []


def unnest_steps(lists: Sequence[Path], empty: Literal["keep", "drop"]) -> list[Step]:
    """Repeat the row for each item of each list. A root object first becomes a list of one row."""
    made: list[Step] = []
    for path in lists:
        for step in made:
            path = step.relocated(path)
        if STAR not in path:
            made.append(steps.InsertSet(show_path(())))
            path = (STAR, *path)
        made.append(steps.Unnest(show_path(path), empty))
    return made


def unnested_from_root(made: Sequence[Step]) -> list[Path]:
    """The lists that were unnested, if these are steps of `unnest_steps` that repeat the root."""
    lists = [step.path[1:] for step in made if isinstance(step, steps.Unnest)]
    return lists if isinstance(made[0], steps.InsertSet) else []
