"""What steps come to: which of several matters most, and where the cursor can be afterwards."""

from collections.abc import Sequence

from vcptui.language.paths import Path, is_within
from vcptui.language.schema import Node, child, children, node_at
from vcptui.language.steps import Delete, Step


def cursor_after(steps: Sequence[Step], cursor: Path, before: Node, after: Node) -> Path:
    """The cursor stays on its node, unless the steps made a new one, took it away, or were about another place."""
    last = next((step for step in reversed(steps) if not _tidies_up(step, before)), steps[-1])
    stayed = cursor
    for step in steps:
        stayed = step.relocated(stayed)
    made_a_node = node_at(before, last.cursor_after) is None
    is_inside = cursor != last.path and is_within(stayed, last.changed_path)
    return stayed if is_inside and not made_a_node and node_at(after, stayed) is not None else last.cursor_after


def _tidies_up(step: Step, before: Node) -> bool:
    """Whether it deletes a field that the steps before it made for their own use."""
    return isinstance(step, Delete) and node_at(before, step.path) is None


def nearest_existing(path: Path, before: Node, after: Node) -> Path:
    """The path; or, if it is gone, the sibling that took its place, or else its nearest ancestor."""
    node, length = after, 0
    while length < len(path) and (below := child(node, path[length])) is not None:
        node, length = below, length + 1
    old, new = node_at(before, path[:length]), [segment for segment, _ in children(node)]
    was = [segment for segment, _ in children(old)] if old else []
    if length == len(path) or not new or path[length] not in was:
        return path[:length]
    return (*path[:length], new[min(was.index(path[length]), len(new) - 1)])
