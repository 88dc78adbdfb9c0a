"""Laying today's schema over the one that was saved, so that steps can tell what has changed."""

from collections.abc import Mapping

from msgspec.structs import replace

from vcptui.language.schema import (
    Atom,
    Collection,
    Drift,
    Map,
    Mixed,
    Node,
    Tuple,
    Unknown,
    as_map,
    children,
    flagged,
    kind_name,
    kind_words,
    shape_name,
    unite,
)


def reconcile(saved: Node, today: Node, sampled: bool = False) -> Node:
    """A schema that is true of today's data, keeps all that was known, and marks what differs.

    Nothing is refused here: a difference matters only to a step that uses the node. If `saved` was
    inferred from a sample, a node that turns out to have more shapes than the sample showed has not changed.
    """
    return flagged(_reconcile(saved, today, sampled), nullable=today.nullable, optional=today.optional)


def reconcile_all(saved: Mapping[str, Node], today: Mapping[str, Node], sampled: bool) -> dict[str, Node]:
    """Today's schema of each input, reconciled if one was saved."""
    return {name: reconcile(saved[name], node, sampled) if name in saved else node for name, node in today.items()}


def _reconcile(saved: Node, today: Node, sampled: bool) -> Node:
    match saved, today:
        case _, Unknown():
            return saved
        case Unknown(), _:
            return today
        case Mixed(), _:
            return saved
        case _, Mixed() if sampled:
            return today
        case Atom(), Atom():
            if set(kind_words(today)) <= set(kind_words(saved)):
                return today
            return replace(today, drift=Drift("retyped", kind_name(saved)))
        case Collection(), Collection():
            return Collection(reconcile(saved.member, today.member, sampled))
        case Map(), Map() | Tuple():
            return Map(reconcile(saved.member, as_map(today).member, sampled))
        case Tuple(), Tuple():
            return _reconcile_fields(saved, today, sampled)
    return replace(today, drift=Drift("reshaped", shape_name(saved)))


def _reconcile_fields(saved: Tuple, today: Tuple, sampled: bool) -> Tuple:
    fields = {}
    for name, field in today.fields.items():
        before = saved.fields.get(name)
        # What was optional still is, so that lists whose members agreed then agree now.
        fields[name] = reconcile(before, unite(field, Unknown(optional=before.optional)), sampled) if before else field
    for name, field in saved.fields.items():
        if name not in fields:
            fields[name] = replace(field, optional=True, drift=Drift("unseen" if field.optional else "gone"))
    return Tuple(fields, today.shuffled)


def needs_keys(saved: Node, today: Node) -> bool:
    """Whether inference saw a map where a tuple was saved, and so must look again for its keys."""
    if isinstance(saved, Tuple) and isinstance(today, Map):
        return True
    if isinstance(saved, Map) and isinstance(today, Tuple):
        today = as_map(today)
    before = dict(children(saved))
    return any(needs_keys(before[segment], below) for segment, below in children(today) if segment in before)
