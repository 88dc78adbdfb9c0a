"""Where things are in the schema after a step."""

from vcptui.language import steps
from vcptui.language.paths import STAR, Path, is_within, nearest_member
from vcptui.language.schema import Node, child, children, node_at


def moved(step: steps.Step, path: Path) -> Path:
    """Where a node went, so that folds and the clipboard can follow it."""
    at = step.path
    if not is_within(path, at):
        return path
    below = path[len(at) :]
    match step:
        case steps.Rename(name=name):
            return (*at[:-1], name, *below)
        case steps.InsertTuple(name=name):
            return (*at, name, *below)
        case steps.InsertSet():
            return (*at, STAR, *below)
        case steps.Eliminate() | steps.Unnest():
            return (*at, *below[1:])
        case steps.Pluck():
            return (*nearest_member(at), *below)
    return path


def outcome(step: steps.Step) -> Path:
    """The node that the step made or changed."""
    match step:
        case steps.Rename():
            return moved(step, step.path)
        case steps.Constant(name=name) | steps.Join(name=name) | steps.Attach(name=name):
            return (*step.path, name)
        case steps.Copy() if not step.takes_members:
            return (*step.path, step.new_name)
        case steps.Nest(name=name) | steps.Number(name=name):
            return (*step.path, STAR, name)
        case steps.Apply(name=str(name)):
            return (*step.base, name)
        case steps.Pluck():
            return nearest_member(step.path)
        case steps.Delete() | steps.Spread():
            return step.path[:-1]
    return step.path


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
