"""A schema as it is stored in a session file.

A leaf is a word, or words joined by `|`: "text", "integer|null|absent". A container is
{"object": {…}}, {"list": …} or {"map": …}, with "or": "null|absent" if it may be either.
"""

from typing import get_args

from vcptui.language.errors import VcpError
from vcptui.language.schema import Atom, Collection, Kind, Map, Mixed, Node, Tuple, Unknown, flagged
from vcptui.language.values import MAX_DEPTH, Value, brief

_KINDS: tuple[Kind, ...] = get_args(Kind)


def schema_to_plain(node: Node) -> Value:
    """The schema as a JSON value."""
    gaps = [word for word, applies in (("null", node.nullable), ("absent", node.optional)) if applies]
    extra = {"or": "|".join(gaps)} if gaps else {}
    match node:
        case Tuple(fields):
            kept = {name: f for name, f in fields.items() if not (f.drift and f.drift.change == "gone")}
            shuffled = {"shuffled": True} if node.shuffled else {}
            return {"object": {name: schema_to_plain(f) for name, f in kept.items()}} | extra | shuffled
        case Collection(member) | Map(member):
            return {"list" if isinstance(node, Collection) else "map": schema_to_plain(member)} | extra
        case Atom(kinds):
            return "|".join([kind for kind in _KINDS if kind in kinds] + gaps)
        case Mixed():
            return "|".join(["mixed", *gaps])
    return "|".join(gaps) or "nothing"


def schema_from_plain(plain: Value, depth: int = 0) -> Node:
    """The schema that the JSON value describes. Raises VcpError if it describes none."""
    words = plain.get("or", "") if isinstance(plain, dict) else plain
    if isinstance(words, str) and depth <= 2 * MAX_DEPTH:
        given = set(words.split("|"))
        node = _shape(plain, given - {"null", "absent", "nothing", ""}, depth + 1)
        if node is not None:
            return flagged(node, nullable="null" in given, optional="absent" in given)
    raise VcpError(f"the saved schema is damaged at {brief(plain)}")


def _shape(plain: Value, words: set[str], depth: int) -> Node | None:
    if isinstance(plain, str):
        if words and words <= set(_KINDS):
            return Atom(frozenset(kind for kind in _KINDS if kind in words))
        return Mixed() if words == {"mixed"} else None if words else Unknown()
    match [key for key in plain if key not in ("or", "shuffled")] if not words else []:
        case ["object"] if isinstance(plain["object"], dict):
            fields = {name: schema_from_plain(field, depth) for name, field in plain["object"].items()}
            return Tuple(fields, shuffled=plain.get("shuffled") is True)
        case ["list" | "map" as key]:
            member = flagged(schema_from_plain(plain[key], depth), optional=False)
            return Collection(member) if key == "list" else Map(member)
    return None
