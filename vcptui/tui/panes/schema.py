"""The lines of the schema pane."""

from collections.abc import Callable, Sequence

from vcptui.advice.observed import MOST_OBSERVED, Observed
from vcptui.advice.paste import plan_paste
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, Collection, Map, Node, Tuple, Unknown, children, kind_name, shape_name
from vcptui.language.scope import place
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Copied
from vcptui.tui.text import Line, Span, as_cursor, fit, label_of, padded, width_of

_SYMBOLS = {Tuple: "{}", Collection: "[]", Map: "{*}"}
_SEEN = ("some", "all")
_TAG_WIDTH = len("+ changed")
_WIDEST_NAME_COLUMN = 20


def paste_effect(schema: Node, copied: Copied, path: Path) -> str:
    """What pasting on a node would do. Raises a Refusal if it cannot be done."""
    first, *others = (plan_paste(schema, source, copied.cut, path) for source in copied.paths)
    return f"{first.words} (and {len(others)} more)" if others else first.words


def schema_width(outline: Outline) -> int:
    """The width that the open rows need, without their samples."""
    columns = _name_columns(outline.rows)

    def need(path: Path, node: Node) -> int:
        marks = _gap_marks(node.optional, node.nullable)
        if symbol := _SYMBOLS.get(type(node)):
            return len(f"▼ {symbol}{marks} ") + width_of(_name(path)) + 2 + _TAG_WIDTH
        name = max(columns[path[:-1]], width_of(_name(path)))
        return 2 + name + 1 + max(len(kind_name(node) + marks) + 1, _TAG_WIDTH)

    return max(2 * len(path) + need(path, node) for path, node in outline.rows)


def _name(path: Path) -> str:
    return label_of(path[-1]) if path else "root"


def _name_columns(rows: Sequence[tuple[Path, Node]]) -> dict[Path, int]:
    """For each parent, the width that the names of its plain fields are padded to."""
    columns: dict[Path, int] = {}
    for path, node in rows:
        if type(node) not in _SYMBOLS:
            columns[path[:-1]] = max(columns.get(path[:-1], 0), min(width_of(_name(path)), _WIDEST_NAME_COLUMN))
    return columns


def _gap_marks(is_optional: bool, is_nullable: bool) -> str:
    return ("?" if is_optional else "") + ("|null" if is_nullable else "")


def schema_labels(
    outline: Outline, pending: Copied | None, focused: bool, with_samples: bool
) -> Callable[[Path, Node, int], Line]:
    """What gives a node in view its line, for a width. `pending` is what was copied and waits to be pasted."""
    columns = _name_columns(outline.rows[outline.top : outline.top + outline.height])

    def label(path: Path, node: Node, width: int) -> Line:
        seen = outline.observed.get(path) or Observed(kind_name(node))
        gaps = _gap_marks(seen.absent in _SEEN, seen.null in _SEEN and not isinstance(node, Unknown))
        name, role = _name(path), "changed" if path in outline.changed else ""
        sample = outline.samples.get(path, "")
        if symbol := _SYMBOLS.get(type(node)):
            arrow = " " if not children(node) else "▼" if outline.is_open(path) else "▶"
            lead, rest = [(f"{arrow} {symbol}{gaps} ", "muted"), (name, role)], [(f"  {sample}", "literal")]
        else:
            kind = seen.kind + gaps
            column = max(min(columns.get(path[:-1], 0), width - 3 - _TAG_WIDTH), width_of(name))
            lead, rest = [(f"  {padded(name, column)}", role)], [(f" {kind}", "muted")]
            if with_samples:
                rest.append((f" {sample}", "literal"))
        line = _tagged(lead, rest, _tag(outline, pending, path), width)
        if path == outline.cursor:
            return as_cursor(line, width) if focused else tuple((text, "resting cursor") for text, _ in line)
        return line

    return label


def _tagged(lead: list[Span], rest: list[Span], tag: Span | None, width: int) -> Line:
    """A tag takes the place of what follows the name. Where the name needs the room, only its symbol is left."""
    if tag is None:
        return fit([*lead, *((text, role) for text, role in rest if text.strip())], width)
    (text, role), (name, name_role) = tag, lead[-1]
    if sum(width_of(each) for each, _ in lead) + 1 + len(text) > width:
        lead = [*lead[:-1], (name.rstrip(), name_role)]
    if sum(width_of(each) for each, _ in lead) + 1 + len(text) > width:
        text = text[0]
    return fit([*fit(lead, width - 1 - len(text)), (f" {text}", role)], width)


def node_hint(outline: Outline, path: Path, node: Node) -> str:
    """A sentence on what a node is. Of nulls and absent fields it says only what the data has shown."""
    subject = f"Each member of {place(path[:-1])}" if path[-1:] == (STAR,) else place(path)
    seen = outline.observed.get(path) or Observed(kind_name(node))
    shape = f"a plain value ({seen.kind})" if isinstance(node, Atom) else shape_name(node)
    if seen.sole_kind:
        shape = f"treated as mixed, though every value left is of one kind ({seen.sole_kind})"
    gaps = {"absent": seen.absent, "null": seen.null}
    said = [f"{gap} in {share}" for gap, share in gaps.items() if share in _SEEN]
    said += [f"not {gap} in the first {MOST_OBSERVED:,}" for gap, share in gaps.items() if share == "unknown"]
    return ", ".join([f"{subject} is {shape}", *said])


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
