"""What the actions share: finding the node that is meant, and asking for fields, names and values."""

from collections.abc import Callable, Sequence
from typing import Any

import msgspec

from vcptui.advice.joins import fields_at
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, field_name, nearest_member, show_path, unused
from vcptui.language.schema import Atom, Collection, Map, Node, Tuple, kind_name, node_at, shape_name, walk
from vcptui.language.scope import place
from vcptui.language.steps import Step
from vcptui.language.values import JSON_DECODER, Value, to_json
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice
from vcptui.tui.dialogs.prompt import Plan, Prompt
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline
from vcptui.tui.text import label_of

_MOST_CHOICES = 5000


def list_here(outline: Outline, maps: bool = False) -> tuple[Path, Path | None]:
    """The list that a command on the cursor is about, and the cursor's path in its members, if inside."""
    path, node = outline.cursor, outline.node
    member = nearest_member(path)
    wanted = (Collection, Map) if maps else Collection
    if isinstance(node, wanted):
        return path, None
    if member and isinstance(node_at(outline.schema, member[:-1]), wanted) and not isinstance(node, Map):
        return member[:-1], path[len(member) :] or None
    holds_a_list = any(isinstance(below, Collection) for _, below in walk(node))
    problem = f"This works on a list, and {place(path)} is {shape_name(node)}. "
    if isinstance(node, Map) or member or not holds_a_list:
        advice = "To turn an object or a map into a list of keys and values, press "
        raise GuidedRefusal(problem, advice, KeyOf("entries"), ".")
    raise Refusal(problem)


def object_at(outline: Outline, path: Path) -> Path:
    """The object that a command on a node is about: itself, a list's members, or a field's holder."""
    node = node_at(outline.schema, path)
    if isinstance(node, Collection) and isinstance(node.member, Tuple):
        return (*path, STAR)
    return path[:-1] if isinstance(node, Atom) and field_name(path) is not None else path


def path_choices(
    outline: Outline, base: Path, fits: Callable[[Node], bool] = lambda _: True, stars: bool = False
) -> list[Choice[str]]:
    """The nodes below `base` that fit, shallow ones first, as relative paths."""
    root = node_at(outline.schema, base) or Node()
    found = [(p, node) for p, node in walk(root) if fits(node) and (stars or STAR not in p)][:_MOST_CHOICES]
    found.sort(key=lambda each: len(each[0]) or (1000 if isinstance(root, Tuple) else 0))
    return [
        Choice(
            ".".join(map(label_of, path)) or "(the value itself)",
            show_path(path),
            f"{'any of: ' if STAR in path else ''}{_kind_and_sample(outline, base + path, node)}",
        )
        for path, node in found
    ]


def _kind_and_sample(outline: Outline, path: Path, node: Node) -> str:
    """The kind is the one that the schema pane shows, which may be narrower than the node's."""
    kind = seen.kind if (seen := outline.observed.get(path)) else kind_name(node)
    return f"{kind:<{len('number')}}  {outline.samples.get(path, '')}"


def field_choices(outline: Outline, record: Path) -> list[Choice[str]]:
    """The fields of an object, by name. Raises a Refusal if it has none."""
    choices = [
        Choice(label_of(name), name, _kind_and_sample(outline, (*record, name), node))
        for name, node in fields_at(outline.schema, record).items()
    ]
    if not choices:
        node = node_at(outline.schema, record) or Node()
        problem = f"{place(record)} is {shape_name(node)} with no fields. "
        raise GuidedRefusal(problem, "To wrap a value in an object, press ", KeyOf("insert-tuple"), ".")
    return choices


async def ask_name(dialogs: Dialogs, title: str, suggestion: str, steps: Plan[str], about: str = "") -> str:
    """A name that is not empty, and whose `steps` fit the schema."""

    def plan(name: str) -> Sequence[Step]:
        if not name:
            raise Refusal("Type a name.")
        return steps(name)

    return await dialogs.ask(Prompt(title, suggestion, "a name", plan=plan, about=about))


def in_each(by: Sequence[str]) -> str:
    """The end of a title that names these groups, if there are any."""
    return f" in each {', '.join(by)}" if by else ""


def free_name(outline: Outline, record: Path, wanted: str) -> str:
    """The name, with a number after it if the object already has such a field."""
    return unused(wanted, fields_at(outline.schema, record))


def typed_value(text: str, like: Node | None = None) -> Value:
    """What a person means by the text: JSON if it is JSON, unless it is to be held against text."""
    try:
        value = JSON_DECODER.decode(text)
    except (msgspec.DecodeError, RecursionError, ArithmeticError):
        return text
    is_text = isinstance(like, Atom) and like.kinds == {"text"}
    return text if is_text and not isinstance(value, str) else value


def as_typed(value: Any) -> str:
    """The text that `typed_value` reads as this value."""
    return value if isinstance(value, str) and typed_value(value) == value and value else to_json(value)
