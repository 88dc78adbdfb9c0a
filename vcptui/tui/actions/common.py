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
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, prompt
from vcptui.tui.text import label_of

_MOST_CHOICES = 5000


def list_here(ui: Controller, verb: str, maps: bool = False) -> tuple[Path, Path | None]:
    """The list that a command on the cursor is about, and the cursor's path in its members, if inside."""
    path, node = ui.outline.cursor, ui.outline.node
    member = nearest_member(path)
    wanted = (Collection, Map) if maps else Collection
    if isinstance(node, wanted):
        return path, None
    if member and isinstance(node_at(ui.schema, member[:-1]), wanted) and not isinstance(node, Map):
        return member[:-1], path[len(member) :] or None
    lists = [p for p, below in walk(node, path) if isinstance(below, Collection) and STAR not in p[len(path) :]]
    if isinstance(node, Map) or member or not lists:
        advice = f"To turn an object or a map into a list of keys and values, press {ui.keymap.key_of('entries')}"
    else:
        advice = f"Go to one, such as {show_path(lists[0])}"
    raise Refusal(f"{verb} works on a list, and {place(path)} is {shape_name(node)}. {advice}.")


def object_here(ui: Controller) -> Path:
    """The object that a command on the cursor is about: itself, a list's members, or a field's holder."""
    path, node = ui.outline.cursor, ui.outline.node
    if isinstance(node, Collection) and isinstance(node.member, Tuple):
        return (*path, STAR)
    return path[:-1] if isinstance(node, Atom) and field_name(path) is not None else path


def path_choices(
    ui: Controller, base: Path, fits: Callable[[Node], bool] = lambda _: True, stars: bool = False
) -> list[Choice[str]]:
    """The nodes below `base` that fit, shallow ones first, as relative paths."""
    root = node_at(ui.schema, base) or Node()
    found = [(p, node) for p, node in walk(root) if fits(node) and (stars or STAR not in p)][:_MOST_CHOICES]
    found.sort(key=lambda each: len(each[0]) or (1000 if isinstance(root, Tuple) else 0))
    return [
        Choice(
            ".".join(map(label_of, path)) or "(the value itself)",
            show_path(path),
            f"{'any of: ' * (STAR in path)}{kind_name(node)}  {ui.preview.samples.get(base + path, '')}",
        )
        for path, node in found
    ]


def field_choices(ui: Controller, record: Path) -> list[Choice[str]]:
    choices = [
        Choice(label_of(name), name, f"{kind_name(node)}  {ui.preview.samples.get((*record, name), '')}")
        for name, node in fields_at(ui.schema, record).items()
    ]
    if not choices:
        node = node_at(ui.schema, record) or Node()
        hint = f"To wrap a value in an object, press {ui.keymap.key_of('insert-tuple')}"
        raise Refusal(f"{place(record)} is {shape_name(node)} with no fields. {hint}.")
    return choices


async def ask_name(
    ui: Controller, title: str, suggestion: str, steps: Callable[[str], Sequence[Step]], about: str = ""
) -> str:
    def plan(name: str) -> Sequence[Step]:
        if not name:
            raise Refusal("Type a name.")
        return steps(name)

    name: str = await ui.ask(prompt(title, suggestion, "a name", plan=plan, about=about))
    return name


def free_name(ui: Controller, record: Path, wanted: str) -> str:
    return unused(wanted, fields_at(ui.schema, record))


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
