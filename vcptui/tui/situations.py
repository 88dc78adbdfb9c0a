"""Where the user is, in the terms by which commands say when the hint bar should offer them."""

from typing import Literal, TypeAlias

from vcptui.advice.paste import plan_paste
from vcptui.execution.workspace import Workspace
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, field_name, nearest_member
from vcptui.language.schema import Atom, Collection, Map, Mixed, Node, Tuple, children, node_at
from vcptui.tui.layout import Pane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.panes.query_text import QueryText
from vcptui.tui.state import Copied

Situation: TypeAlias = Literal[
    "data", "history", "earlier-step", "undone", "query",
    "root", "field", "member", "atom", "mixed", "list", "table", "object", "map",
    "in-list", "inner-list", "inner-object", "nested-field", "wrapper", "marked", "pasteable", "joinable",
    "one-of-several-tables",
]  # fmt: skip
URGENT: frozenset[Situation] = frozenset({"earlier-step", "undone", "query", "mixed", "wrapper"})
"""Situations whose commands come first in the footer."""


def situations(
    focus: Pane, workspace: Workspace, outline: Outline, copied: Copied | None, query_text: QueryText
) -> set[Situation]:
    """The situations that hold now. Those of the schema's cursor count while it has the focus, or a table does."""
    facts: dict[Situation, bool] = {
        "data": focus == "data",
        "history": focus == "history",
        "earlier-step": workspace.position < workspace.valid_count,
        "undone": bool(workspace.history.later),
        "query": query_text.form is not None,
    }
    if focus == "schema" or (focus == "data" and outline.table is not None and not query_text.form):
        facts |= _at_cursor(outline, copied)
    return {situation for situation, holds in facts.items() if holds}


def situations_at(schema: Node, path: Path) -> set[Situation]:
    """The situations that would hold with the cursor on a node, and nothing marked or copied."""
    return {situation for situation, holds in _of_node(path, node_at(schema, path) or schema).items() if holds}


def _at_cursor(outline: Outline, copied: Copied | None) -> dict[Situation, bool]:
    siblings = (node for _, node in children(node_at(outline.schema, outline.cursor[:-1]) or outline.schema))
    return _of_node(outline.cursor, outline.node) | {
        "one-of-several-tables": _is_table(outline.node) and sum(_is_table(node) for node in siblings) > 1,
        "marked": bool(outline.marks),
        "pasteable": copied is not None and _can_paste(outline, copied),
        "joinable": copied is not None and can_join(outline, copied),
    }


def _is_table(node: Node) -> bool:
    return isinstance(node, Collection) and isinstance(node.member, Tuple)


def _of_node(path: Path, node: Node) -> dict[Situation, bool]:
    is_list, is_field, is_member = isinstance(node, Collection), field_name(path) is not None, path[-1:] == (STAR,)
    return {
        "root": not path,
        "field": is_field,
        "member": is_member,
        "atom": isinstance(node, Atom),
        "mixed": isinstance(node, Mixed),
        "list": is_list,
        "table": _is_table(node),
        "object": isinstance(node, Tuple),
        "map": isinstance(node, Map),
        "in-list": STAR in path and not is_list,
        "inner-list": is_list and STAR in path,
        "inner-object": isinstance(node, Tuple) and is_field,
        "nested-field": len(path) > len(nearest_member(path)) + 1,
        "wrapper": len(node.fields) == 1 if isinstance(node, Tuple) else is_list and is_member,
    }


def can_join(outline: Outline, copied: Copied) -> bool:
    """Whether one list is copied and the cursor is on another."""
    source, path = copied.paths[0], outline.cursor
    is_on_list = isinstance(outline.node, Collection) or path[-1:] == (STAR,)
    return source != path and is_on_list and isinstance(node_at(outline.schema, source), Collection)


def _can_paste(outline: Outline, copied: Copied) -> bool:
    try:
        plan_paste(outline.schema, copied.paths[0], copied.cut, outline.cursor)
    except Refusal:
        return False
    return True
