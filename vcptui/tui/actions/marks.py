"""What the marked nodes mean to a command."""

from collections.abc import Sequence
from typing import NamedTuple

from vcptui.language.paths import STAR, Path, is_within, nearest_member, plain_path
from vcptui.language.schema import Collection, node_at
from vcptui.language.steps import Step
from vcptui.tui.actions.common import list_here
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline


class RowFields(NamedTuple):
    """A list, and the fields of its rows that the user points at, as paths from the row."""

    collection: Path
    at_cursor: Path | None
    marked: list[Path]


def wrong_marks(problem: str) -> GuidedRefusal:
    """The refusal of a command that cannot use the marks as they are."""
    return GuidedRefusal(f"{problem} To clear the marks, press ", KeyOf("escape"), ".")


def rows_here(outline: Outline) -> RowFields:
    """The list whose fields are marked; or else the one that a single mark, or the cursor, is on or in."""
    marks = outline.marks
    if len(marks) == 1 and (marks[0][-1:] == (STAR,) or isinstance(node_at(outline.schema, marks[0]), Collection)):
        outline.go(marks.pop())
    if not marks:
        return RowFields(*list_here(outline), [])
    row, *others = {nearest_member(path) for path in marks}
    if others or row in marks or not (row and isinstance(node_at(outline.schema, row[:-1]), Collection)):
        raise wrong_marks("This works on the fields of one list, and other nodes are marked.")
    return RowFields(row[:-1], None, [path[len(row) :] for path in marks])


def lists_here(outline: Outline) -> tuple[list[Path], list[Path]]:
    """The marked lists, if only lists are marked; or else one list, with its marked fields."""
    if len(outline.marks) > 1 and all(isinstance(node_at(outline.schema, path), Collection) for path in outline.marks):
        return deepest_first(outline), []
    collection, _, marked = rows_here(outline)
    return [collection], marked


def two_marked(marked: Sequence[Path], lead: str, depth: int | None = None) -> tuple[Path, Path] | None:
    """The two marked fields, for a command that takes two; None if none are marked. `depth` limits their nesting."""
    if not marked:
        return None
    if len(marked) != 2:
        raise wrong_marks(f"{lead} two fields, so mark two or none.")
    if depth and any(len(path) > depth for path in marked):
        raise wrong_marks(f"{lead} fields of the row itself, and a nested one is marked.")
    return marked[0], marked[1]


def deepest_first(outline: Outline) -> list[Path]:
    """The marked nodes, or else the cursor's, in an order in which a step on one leaves the rest where they are."""
    paths = outline.marks or [outline.cursor]
    return sorted(paths, key=lambda path: -sum(is_within(path, other) for other in paths))


async def take_each(editor: SessionEditor, made: Sequence[Step]) -> None:
    """Take steps of one kind, each on its own node, as one entry."""
    await editor.take(*made, label=made[0].labelled(", ".join(plain_path(step.path) for step in made)))
