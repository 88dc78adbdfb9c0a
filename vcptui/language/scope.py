"""Looking paths up in a schema on a step's behalf, with refusals in plain words."""

from typing import Literal

from vcptui.language.errors import Refusal, Remedy, choices_hint, near_matches
from vcptui.language.paths import STAR, Path, Segment, field_name, show_name, show_path
from vcptui.language.schema import Collection, Map, Mixed, Node, Tuple, Unknown, child, kind_name, node_at, shape_name


class OtherReading(Refusal):
    """The step takes an object for a map, or a map for an object. Reading it so would mend that."""

    def __init__(self, message: str, path: Path, reading: Literal["map", "tuple"]) -> None:
        super().__init__(message)
        self.path = path
        self.reading = reading


def place(path: Path) -> str:
    """A path as messages name it."""
    if path == (STAR,):
        return "the row"
    return show_path(path) if path else "the root"


class Scope:
    """The schema that a step is checked against, and the warnings that the check gathers."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.warnings: list[str] = []

    def warn(self, message: str) -> None:
        """Add a warning, unless it has been given already."""
        if message not in self.warnings:
            self.warnings.append(message)

    def node(self, path: Path) -> Node:
        """The node at the path. A missing one is refused, and drift on the way to it is refused or warned of."""
        node = self.root
        for length, segment in enumerate(path):
            self._check_drift(node, path[:length])
            if isinstance(node, Unknown):
                self.warn(f"{place(path[:length])} holds no data, so {show_path(path)} could not be checked")
                return Unknown(optional=path[-1] is not STAR)
            node = child(node, segment) or self._refuse_segment(node, path[:length], segment)
        self._check_drift(node, path)
        return node

    def compared(self, path: Path) -> Node:
        """A node whose values the step compares or computes on."""
        node = self.node(path)
        if node.drift and node.drift.change == "retyped":
            self.warn(
                f"{place(path)} has changed kind: it was {node.drift.was} when the session was saved, "
                f"and is {kind_name(node)} now"
            )
        return node

    def single(self, base: Path, relative: Path) -> Node:
        """A compared node with one value for each value at `base`."""
        if STAR in relative:
            raise Refusal(f"{show_path(relative)} has a *, so it is many values where one is needed")
        return self.compared(base + relative)

    def field(self, path: Path) -> str:
        """The name of the field at the path. A member or the root is refused."""
        self.node(path)
        name = field_name(path)
        if name is None:
            raise Refusal(f"{place(path)} is not a field of an object")
        return name

    def tuple(self, path: Path) -> Tuple | Unknown:
        """The object at the path. Any other shape is refused."""
        node = self.node(path)
        if isinstance(node, Tuple | Unknown):
            return node
        if isinstance(node, Map):
            raise OtherReading(f"{place(path)} is a map, not an object", path, "tuple")
        inside = isinstance(node, Collection) and isinstance(node.member, Tuple)
        advice = f"Its members, {show_path((*path, STAR))}, are" if inside else ""
        raise Refusal(f"{place(path)} is {shape_name(node)}, not an object", advice=advice)

    def collection(self, path: Path) -> Collection | Unknown:
        """The list at the path. Any other shape is refused."""
        node = self.node(path)
        if isinstance(node, Collection | Unknown):
            return node
        problem = f"{place(path)} is {shape_name(node)}, not a list"
        if isinstance(node, Mixed):
            remedy = Remedy("make it one with the function to-list", "apply", show_path(path))
            raise Refusal(problem, advice="Apply to-list to it first", remedies=[remedy])
        if isinstance(node, Map):
            remedy = Remedy("make it a list of keys and values", "entries", show_path(path))
            raise Refusal(problem, advice="Turn it into entries first", remedies=[remedy])
        raise Refusal(problem)

    def container(self, path: Path) -> None:
        """A list or a map, whose members or values a step reads."""
        if not isinstance(self.node(path), Map):
            self.collection(path)

    def free_name(self, path: Path, name: str) -> None:
        """Refuse a name that the object at the path already has."""
        node = self.tuple(path)
        if isinstance(node, Tuple) and name in node.fields:
            raise Refusal(f"{place(path)} already has a field {show_name(name)}. Choose another name")

    def _check_drift(self, node: Node, path: Path) -> None:
        if node.drift is None:
            return
        if node.drift.change == "reshaped":
            raise Refusal(
                f"{place(path)} has changed shape: it was {node.drift.was} when the session was saved, "
                f"and is {shape_name(node)} now"
            )
        name, parent = field_name(path), node_at(self.root, path[:-1])
        if name is None or not isinstance(parent, Tuple):
            return
        if node.drift.change == "gone":
            lead = f"every record had {show_path(path)} when the session was saved, and none has it now"
            raise _no_such_field(lead, name, parent)
        if node.drift.change == "unseen":
            self.warn(f"no record has the optional field {show_path(path)} this time: it is wholly missing")

    def _refuse_segment(self, node: Node, path: Path, segment: Segment) -> Node:
        wanted = show_path((*path, segment))
        if isinstance(node, Tuple):
            if segment is STAR:
                raise OtherReading(f"there is no {wanted}: {place(path)} is an object", path, "map")
            raise _no_such_field(f"{place(path)} has no field {show_name(segment)}", segment, node)
        if isinstance(node, Map):
            raise OtherReading(f"there is no {wanted}: {place(path)} is a map", path, "tuple")
        hint = ". Apply a function such as to-list to make it regular" if isinstance(node, Mixed) else ""
        if isinstance(node, Collection) and isinstance(node.member, Tuple) and segment in node.member.fields:
            hint = f". Did you mean {show_path((*path, STAR, segment))}?"
        raise Refusal(f"there is no {wanted}: {place(path)} is {shape_name(node)}{hint}")


def _no_such_field(lead: str, name: str, parent: Tuple) -> Refusal:
    there = [n for n, f in parent.fields.items() if not (f.drift and f.drift.change in ("gone", "unseen"))]
    return Refusal(f"{lead}. {choices_hint(name, there)}", name, near_matches(name, there))
