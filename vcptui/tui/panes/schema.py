"""The lines of the schema pane."""

from vcptui.advice.paste import plan_paste
from vcptui.language.errors import Refusal
from vcptui.language.paths import Path
from vcptui.language.schema import Collection, Map, Node, Tuple, children, gap_words, kind_name
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Copied
from vcptui.tui.text import Line, Span, as_cursor, fit, label_of, padded, width_of

_SYMBOLS = {Tuple: "{}", Collection: "[]", Map: "{*}"}


def paste_effect(schema: Node, copied: Copied, path: Path) -> str:
    """What pasting on a node would do. Raises a Refusal if it cannot be done."""
    first, *others = (plan_paste(schema, source, copied.cut, path) for source in copied.paths)
    return f"{first.words} (and {len(others)} more)" if others else first.words


def schema_label(outline: Outline, pending: Copied | None, focused: bool, path: Path, node: Node, width: int) -> Line:
    """A node's line. `pending` is what was copied and waits to be pasted."""
    name = label_of(path[-1]) if path else "root"
    gaps = ("?" if node.optional else "") + ("|null" if "nullable" in gap_words(node) else "")
    role = "changed" if path in outline.changed else ""
    if symbol := _SYMBOLS.get(type(node)):
        arrow = " " if not children(node) else "▼" if outline.is_open(path) else "▶"
        spans = [(f"{arrow} {symbol}{gaps} ", "muted"), (f"{name}  ", role)]
    else:
        siblings = [p[-1] for p, n in outline.rows[outline.top :][:60] if p and p[:-1] == path[:-1] and not children(n)]
        column = min(max((width_of(label_of(each)) for each in siblings), default=0), width // 3)
        spans = [(f"  {padded(name, max(column, width_of(name)))} ", role), (f"{kind_name(node)}{gaps} ", "muted")]
    if tag := _tag(outline, pending, path):
        line = (*fit(spans, width - len(tag[0])), tag)
    else:
        line = fit([*spans, (outline.samples.get(path, ""), "literal")], width)
    if path == outline.cursor:
        return as_cursor(line, width) if focused else tuple((text, "resting cursor") for text, _ in line)
    return line


def _tag(outline: Outline, pending: Copied | None, path: Path) -> Span | None:
    if path in outline.marks:
        return "✓ marked", "accent"
    if pending is None:
        return ("+ changed", "good") if path in outline.changed else None
    if path in pending.paths:
        return "● cut" if pending.cut else "● copied", "accent"
    try:
        paste_effect(outline.schema, pending, path)
    except Refusal:
        return None
    return "← paste", "good"
