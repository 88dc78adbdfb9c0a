"""The schema tree, and how two schemas are compared and united."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Final, Literal, TypeAlias, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from vcptui.language.paths import STAR, Path, Segment, parse_path, show_path

Kind: TypeAlias = Literal["text", "integer", "decimal", "boolean"]
NUMERIC: Final[frozenset[Kind]] = frozenset({"integer", "decimal"})


class Drift(Struct, frozen=True):
    """How a node differs today from the schema that was saved with the session."""

    change: Literal["gone", "unseen", "reshaped", "retyped"]
    was: str = ""


class Node(Struct, frozen=True, kw_only=True):
    """The schema of the values at one path. They may be null if it is `nullable`, and absent if it is `optional`."""

    nullable: bool = False
    optional: bool = False
    drift: Drift | None = None


class Unknown(Node, frozen=True):
    """No value has shown a shape here: the members of `[]`, or a field that is always null."""


class Atom(Node, frozen=True):
    """Texts, numbers or booleans, of any of these kinds."""

    kinds: frozenset[Kind]


class Mixed(Node, frozen=True):
    """Values of several shapes. It passes through whole."""


class Tuple(Node, frozen=True):
    """Objects whose keys are the names of fields."""

    fields: dict[str, Node]
    shuffled: bool = False
    """Records differ in the order of their fields, so an edit must follow each record's own."""
    origin: Path | None = None
    """Where in the input these very records lie. The engine sets it, to plan their decoding."""


class Collection(Node, frozen=True):
    """Lists, or sets under set semantics."""

    member: Node


class Map(Node, frozen=True):
    """Objects whose keys are data, so that one schema covers all their values."""

    member: Node


TEXT: Final = Atom(frozenset({"text"}))
INTEGER: Final = Atom(frozenset({"integer"}))
NUMBER: Final = Atom(NUMERIC)
BOOLEAN: Final = Atom(frozenset({"boolean"}))
UNKNOWN: Final = Unknown()

_MOST_OPTIONAL_FIELDS = 64

N = TypeVar("N", bound=Node)
K = TypeVar("K", bound=Hashable)


def flagged(node: N, *, nullable: bool | None = None, optional: bool | None = None) -> N:
    """The node with the given flags changed."""
    nullable = node.nullable if nullable is None else nullable
    optional = node.optional if optional is None else optional
    if (nullable, optional) == (node.nullable, node.optional):
        return node
    return replace(node, nullable=nullable, optional=optional)


def children(node: Node) -> Iterable[tuple[Segment, Node]]:
    """The nodes just below, each with its field name or STAR."""
    if isinstance(node, Tuple):
        return node.fields.items()
    return [(STAR, node.member)] if isinstance(node, Collection | Map) else []


def child(node: Node, segment: Segment) -> Node | None:
    """The node just below by that segment, if there is one."""
    if segment is STAR:
        return node.member if isinstance(node, Collection | Map) else None
    return node.fields.get(segment) if isinstance(node, Tuple) else None


def fields_of(node: Node | None) -> dict[str, Node]:
    """The fields of a tuple. Any other node has none."""
    return node.fields if isinstance(node, Tuple) else {}


def has_native_equality(*nodes: Node) -> bool:
    """Whether Python's own equality is right among these: all atoms, and no true beside a 1."""
    kinds = {kind for node in nodes if isinstance(node, Atom) for kind in node.kinds}
    return all(isinstance(n, Atom | Unknown) for n in nodes) and not ("boolean" in kinds and kinds & NUMERIC)


def has_native_order(*nodes: Node) -> bool:
    """Whether Python's own order is right among these: all numbers or all text."""
    atoms = [node.kinds for node in nodes if isinstance(node, Atom) and not node.nullable]
    return len(atoms) == len(nodes) and (all(k <= NUMERIC for k in atoms) or all(k == {"text"} for k in atoms))


def has_one_spelling(node: Node) -> bool:
    """Whether its values are atoms that are equal only if their JSON is. 1 and 1.0 are not."""
    return isinstance(node, Unknown) or (isinstance(node, Atom) and "decimal" not in node.kinds)


def is_sparse(node: Node) -> bool:
    """Whether it is a tuple with very many optional fields, as a map is when it is read as a tuple.

    Work on one must follow the keys that each record has, not the fields of the schema.
    """
    fields = fields_of(node)
    return len(fields) > _MOST_OPTIONAL_FIELDS and sum(f.optional for f in fields.values()) > _MOST_OPTIONAL_FIELDS


def node_at(root: Node, path: Path) -> Node | None:
    """The node at the path, if there is one."""
    node = root
    for segment in path:
        if (below := child(node, segment)) is None:
            return None
        node = below
    return node


def walk(root: Node, start: Path = ()) -> Iterator[tuple[Path, Node]]:
    """Every node with its path, parents first."""
    pending = [(start, root)]
    while pending:
        path, node = pending.pop()
        yield path, node
        pending.extend(((*path, segment), below) for segment, below in reversed(list(children(node))))


def typed_path(root: Node, text: str) -> Path:
    """The path that a person means by `text`, who may have left out the quotes around a dotted name."""
    path = parse_path(text)
    if node_at(root, path) is not None:
        return path
    fits = [p for p, _ in walk(root) if ".".join("*" if s is STAR else s for s in p) == text]
    return fits[0] if len(fits) == 1 else path


def kind_words(node: Atom) -> list[str]:
    """The atom's kinds as users know them: integers and decimals are both "number"."""
    words = {"text": "text", "integer": "number", "decimal": "number", "boolean": "true/false"}
    return list(dict.fromkeys(word for kind, word in words.items() if kind in node.kinds))


def kind_name(node: Node) -> str:
    """What the node is, in a word or two."""
    if isinstance(node, Atom):
        return " or ".join(kind_words(node))
    if isinstance(node, Unknown):
        return "null" if node.nullable else "empty"
    return {Tuple: "object", Collection: "list", Map: "map", Mixed: "mixed"}[type(node)]


def gap_words(node: Node) -> list[str]:
    """Which of "optional" and "nullable" are worth saying of the node."""
    gaps = {"optional": node.optional, "nullable": node.nullable and not isinstance(node, Unknown)}
    return [word for word, applies in gaps.items() if applies]


def shape_name(node: Node) -> str:
    """What the node is, as it reads after "is"."""
    if isinstance(node, Atom):
        return f"a plain value ({kind_name(node)})"
    phrases = {Tuple: "an object", Collection: "a list", Map: "a map", Mixed: "of mixed shapes"}
    return phrases.get(type(node), "always empty")


def disagreement(one: Node, other: Node, path: Path = (STAR,)) -> str | None:
    """Why the two cannot be members of one collection, or None if they can."""
    if isinstance(one, Unknown) or isinstance(other, Unknown):
        return None
    if isinstance(one, Atom | Mixed) and isinstance(other, Atom | Mixed):
        return None
    if type(one) is not type(other):
        return f"{show_path(path)} is {shape_name(one)} in one and {shape_name(other)} in the other"
    for segment, below in (dict(children(one)) | dict(children(other))).items():
        left, right = child(one, segment), child(other, segment)
        if left is None or right is None:
            if not below.optional:
                return f"only one has {show_path((*path, segment))}"
        elif reason := disagreement(left, right, (*path, segment)):
            return reason
    return None


def unite(one: Node, other: Node) -> Node:
    """The schema of the values of both. Unlike shapes become mixed."""
    if one is other:
        return one
    return flagged(
        _unite_shapes(one, other), nullable=one.nullable or other.nullable, optional=one.optional or other.optional
    )


def _unite_shapes(one: Node, other: Node) -> Node:
    match one, other:
        case _, Unknown():
            return one
        case Unknown(), _:
            return other
        case Atom(), Atom():
            return one if other.kinds <= one.kinds else Atom(one.kinds | other.kinds, drift=one.drift)
        case Collection(), Collection():
            return Collection(unite(one.member, other.member))
        case Tuple(), Tuple():
            return _unite_tuples(one, other)
        case Map() | Tuple(), Map() | Tuple():
            return Map(unite(as_map(one).member, as_map(other).member))
    return Mixed()


def _unite_tuples(one: Tuple, other: Tuple) -> Tuple:
    names, conflict = merge_orders([tuple(one.fields), tuple(other.fields)])
    lacking = Unknown(optional=True)
    fields = {name: unite(one.fields.get(name, lacking), other.fields.get(name, lacking)) for name in names}
    return Tuple(fields, shuffled=conflict or one.shuffled or other.shuffled)


def as_map(node: Map | Tuple) -> Map:
    """The node read as a map, whose member covers all the fields of a tuple."""
    if isinstance(node, Map):
        return node
    member: Node = UNKNOWN
    for field in node.fields.values():
        member = unite(member, flagged(field, optional=False))
    return Map(member, nullable=node.nullable, optional=node.optional)


def merge_orders(orders: Sequence[Sequence[K]]) -> tuple[list[K], bool]:
    """One order of all the names that follows each given order, and whether some order defies it."""
    names = list(dict.fromkeys(name for order in orders for name in order))
    if _follows(orders, names):
        return names, False
    before: dict[K, dict[K, None]] = {name: {} for name in names}
    for order in orders:
        for position in range(1, len(order)):
            before[order[position]][order[position - 1]] = None
    merged: list[K] = []
    visited: set[K] = set()
    pending = [(name, False) for name in reversed(names)]
    while pending:
        name, ready = pending.pop()
        if ready:
            merged.append(name)
        elif name not in visited:
            visited.add(name)
            pending.append((name, True))
            pending.extend((earlier, False) for earlier in reversed(before[name]))
    return (merged, False) if _follows(orders, merged) else (names, True)


def _follows(orders: Iterable[Sequence[K]], names: list[K]) -> bool:
    place = {name: position for position, name in enumerate(names)}
    return all((places := [place[name] for name in order]) == sorted(places) for order in orders)
