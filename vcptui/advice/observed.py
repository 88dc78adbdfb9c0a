"""What the values at a node are in fact. A schema says only what they may be, and a step seldom narrows it."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, TypeAlias

from msgspec import Struct

from vcptui.language.infer import KIND_OF
from vcptui.language.paths import STAR, Path, Segment
from vcptui.language.schema import Atom, Map, Mixed, Node, kind_name, kind_words
from vcptui.language.values import ABSENT, Stream, Value

MOST_OBSERVED = 200_000
_MEMBERS_BETWEEN_PAUSES = 1024
_GAPS = ("null", "absent")
_ATOM_WORDS = {python: kind_name(Atom(frozenset({kind}))) for python, kind in KIND_OF.items()} | {type(None): "null"}

Share: TypeAlias = Literal["none", "some", "all", "unknown"]
"""How many of the values something is true of. It is unknown if there were too many to look at."""


class Observed(Struct, frozen=True):
    """What was seen at a node."""

    kind: str
    """As `kind_name` gives it, without the kinds that no value has."""
    null: Share = "none"
    absent: Share = "none"
    sole_kind: str = ""
    """For a node that steps treat as mixed, the one kind that its values have, if only one is left."""


class _TooMany(Exception):
    pass


def observe(root: Value, path: Path, node: Node, pause: Callable[[], None], most: int = MOST_OBSERVED) -> Observed:
    """Look at the values at a path, but only until all that the schema allows there has been seen."""
    allowed = _allowed(node)
    seen: set[str] = set()
    shapes: set[str] = set()
    is_settled = True
    if len(allowed) > 1 or node.nullable or isinstance(node, Mixed):
        try:
            for value in _values_at(root, path, pause, most):
                word = _word_for(value)
                if word in _GAPS or not isinstance(node, Mixed):
                    seen.add(word)
                else:
                    shapes.add(word)
                    seen.add(kind_name(node) if len(shapes) > 1 else word)
                if seen >= allowed:
                    break
        except _TooMany:
            is_settled = False

    def share(gap: str) -> Share:
        if gap in seen:
            return "all" if seen == {gap} and is_settled else "some"
        return "unknown" if gap in allowed and not is_settled else "none"

    kinds = [word for word in kind_words(node) if word in seen] if isinstance(node, Atom) and is_settled else []
    sole_kind = shapes.pop() if len(shapes) == 1 and is_settled else ""
    return Observed(" or ".join(kinds) or kind_name(node), share("null"), share("absent"), sole_kind)


def _allowed(node: Node) -> set[str]:
    """The kinds and the gaps that the schema allows at the node."""
    gaps = {"null": node.nullable, "absent": node.optional}
    kinds = kind_words(node) if isinstance(node, Atom) else ["object" if isinstance(node, Map) else kind_name(node)]
    return {*kinds, *(gap for gap, applies in gaps.items() if applies)}


def _word_for(value: Value) -> str:
    if value is ABSENT:
        return "absent"
    return _ATOM_WORDS.get(type(value)) or ("object" if isinstance(value, dict) else "list")


def _values_at(root: Value, path: Path, pause: Callable[[], None], most: int) -> Iterable[Value]:
    """ABSENT stands for a field that an object lacks. Below a null there is nothing."""
    members = 0

    def below(parents: Iterable[Value], segment: Segment) -> Iterator[Value]:
        nonlocal members
        for parent in parents:
            if segment is not STAR:
                if isinstance(parent, dict):
                    yield parent.get(segment, ABSENT)
            elif isinstance(parent, dict | list | Stream):
                for member in parent.values() if isinstance(parent, dict) else parent:
                    members += 1
                    if members > most:
                        raise _TooMany
                    if not members % _MEMBERS_BETWEEN_PAUSES:
                        pause()
                    yield member

    values: Iterable[Value] = [root]
    for segment in path:
        values = below(values, segment)
    return values
