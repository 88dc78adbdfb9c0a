"""What pasting on a node would do, or why it cannot."""

from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from vcptui.advice.joins import fields_at
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, show_name, show_path, unused
from vcptui.language.schema import Collection, Node, Tuple, node_at
from vcptui.language.scope import Scope, place
from vcptui.language.steps import Copy, Move


class PastePlan(Struct, frozen=True):
    """The step that a paste comes to, and what it does in words."""

    step: Copy
    needs: Literal["name", "widen"] | None
    """What the user must settle first. The step holds a suggestion."""
    words: str


def plan_paste(schema: Node, source: Path, cut: bool, cursor: Path) -> PastePlan:
    """What pasting `source` at the cursor comes to. Raises a Refusal if there is no way to paste there."""
    if not source:
        raise Refusal("the root is not a field, so it can only be joined. To paste its members, copy its * row")
    node, target = node_at(schema, cursor), cursor
    takes_members = source[-1:] == (STAR,)
    if takes_members and not isinstance(node, Collection) and cursor[-1:] == (STAR,):
        target = cursor[:-1]
    elif not takes_members and isinstance(node, Collection):
        if not isinstance(node.member, Tuple):
            raise Refusal(f"{place(cursor)} holds no objects to gain a field. To add members, copy a * row")
        target = (*cursor, STAR)
    step = (Move if cut else Copy)(show_path(source), show_path(target))
    lenient = replace(step, widen=True)
    if not takes_members:
        lenient = replace(step, name=unused(step.new_name, fields_at(schema, target)))
    lenient.check(Scope(schema))
    verb, name = "moves" if cut else "copies", show_name(source[-1])
    if takes_members:
        words = f"{verb} the members of {place(source[:-1])} to the end of {place(target)}"
    elif target[-1:] != (STAR,):
        words = f"{verb} {name} into {place(target)}"
    elif STAR in step.context and step.context != target:
        words = f"{verb} each {name} of {show_path(source[:-1])} into every one of its {_last_name(target)}"
    else:
        words = f"{verb} {name} into every member of {place(target[:-1])}"
    try:
        step.check(Scope(schema))
    except Refusal:
        if takes_members:
            return PastePlan(lenient, "widen", f"{words}, though they differ in shape")
        return PastePlan(lenient, "name", f"{words}, under a new name")
    return PastePlan(step, None, words)


def _last_name(path: Path) -> str:
    return next((show_name(segment) for segment in reversed(path) if segment is not STAR), "members")
