"""The lines of the header, the schema and history panes, and the foot of the screen."""

import os

from vcptui.advice.paste import plan_paste
from vcptui.execution.workspace import Stage
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Collection, Map, Node, Tuple, children, gap_words, kind_name, node_at, shape_name
from vcptui.language.scope import place
from vcptui.tui.controller import Controller
from vcptui.tui.text import Line, Span, as_cursor, fit, label_of, padded, scrolled, width_of, wrapped
from vcptui.tui.tour import coaching

_SYMBOLS = {Tuple: "{}", Collection: "[]", Map: "{*}"}
_MOST_MESSAGE_LINES = 7


def header(ui: Controller) -> Line:
    width = ui.layout.width
    if not ui.is_open:
        return fit([(" vcptui", "accent")], width)
    workspace = ui.workspace
    names = ", ".join(os.path.basename(s.path.rstrip(os.sep)) for s in workspace.inputs.specs if not s.attached)
    total = len(workspace.history.now.entries)
    facts: list[Span] = [(f" · {ui.query.semantics}s", "muted")]
    facts += [(f" · SAMPLE of {workspace.sample:,}", "warning")] if workspace.sample else []
    facts += [(f" · at step {ui.query.number} of {workspace.number(total)}", "warning")] * (workspace.position < total)
    facts += [(" · unsaved", "muted")] if ui.is_unsaved else [(" · saved", "muted")] * bool(ui.session_file)
    notes = len(workspace.reporter.notes)
    corner = f"{ui.keymap.key_of('notes')} notes ({notes})  " * bool(notes) + f"{ui.keymap.key_of('help')} help "
    room = width - len(corner) - 1
    left = fit([*fit([(f" {names}", "strong")], max(room - sum(len(t) for t, _ in facts), 8)), *facts], room)
    return fit([*left, (corner.rjust(width - sum(width_of(text) for text, _ in left)), "muted")], width)


def _pastes_here(ui: Controller, path: Path) -> str:
    """What pasting would do. Raises a Refusal if it cannot."""
    assert ui.clipboard
    pastes = [plan_paste(ui.schema, source, ui.clipboard.cut, path) for source in ui.clipboard.paths]
    return pastes[0].words + f" (and {len(pastes) - 1} more)" * (len(pastes) > 1)


def _tag(ui: Controller, path: Path) -> Span | None:
    clipboard = ui.clipboard
    if path in ui.outline.marks:
        return "✓ marked", "accent"
    if clipboard and clipboard.fresh:
        if path in clipboard.paths:
            return "● cut" if clipboard.cut else "● copied", "accent"
        try:
            return ("← paste", "good") if _pastes_here(ui, path) else None
        except Refusal:
            return None
    return ("+ changed", "good") if path in ui.outline.changed else None


def schema_label(ui: Controller, path: Path, node: Node, width: int) -> Line:
    outline, name = ui.outline, label_of(path[-1]) if path else "root"
    gaps = "?" * node.optional + "|null" * ("nullable" in gap_words(node))
    role = "changed" if path in outline.changed else ""
    if symbol := _SYMBOLS.get(type(node)):
        arrow = " " if not children(node) else "▼" if outline.is_open(path) else "▶"
        spans = [(f"{arrow} {symbol}{gaps} ", "muted"), (f"{name}  ", role)]
    else:
        siblings = [p[-1] for p, n in outline.rows[outline.top :][:60] if p and p[:-1] == path[:-1] and not children(n)]
        column = min(max((width_of(label_of(each)) for each in siblings), default=0), width // 3)
        spans = [(f"  {padded(name, max(column, width_of(name)))} ", role), (f"{kind_name(node)}{gaps} ", "muted")]
    tag = _tag(ui, path)
    sample = (ui.preview.samples.get(path, ""), "literal")
    line = (*fit(spans, width - len(tag[0])), tag) if tag else fit([*spans, sample], width)
    if path == outline.cursor:
        return as_cursor(line, width) if ui.focus == "schema" else tuple((t, "resting cursor") for t, _ in line)
    return line


def history_lines(ui: Controller, top: int, width: int, height: int) -> tuple[int, list[Line]]:
    """The first entry in view, and the lines."""
    workspace = ui.workspace
    position, undone = workspace.history.now.position, workspace.history.undone_entries()
    total = 1 + len(workspace.stages) + len(undone)
    top = scrolled(scrolled(top, min(position + 1, total - 1), height, total), position, height, total)
    lines = []
    for number in range(top, min(top + height, total)):
        lead = f"{'▸' if number == position else ' '}{workspace.number(number):>2} "
        if number == 0:
            spans = [(lead, "muted"), ("the input", "muted")]
        elif number <= len(workspace.stages):
            stage = workspace.stages[number - 1]
            flag = ("✗ ", "error") if stage.error else ("! ", "warning") if stage_warnings(ui, stage) else ("", "")
            spans = [(lead, "muted"), flag, (stage.entry.describe(), "" if number <= position else "muted")]
        else:
            spans = [(f"    (undone) {undone[number - len(workspace.stages) - 1].describe()}", "muted")]
        lines.append(as_cursor(spans, width) if number == position and ui.focus == "history" else fit(spans, width))
    return top, lines


def stage_warnings(ui: Controller, stage: Stage) -> list[str]:
    found, query = [], stage.query
    for _ in stage.entry.steps if not stage.error else ():
        found += [*query.warnings, *ui.preview.data_warnings.get(query, ())]
        query = query.previous or query
    return found


def _hint(ui: Controller) -> Span:
    path, node = ui.outline.cursor, ui.outline.node
    if ui.focus == "data" and (below := node_at(ui.schema, ui.preview.cursor)):
        path, node = ui.preview.cursor, below
    if ui.focus == "history":
        position = ui.workspace.history.now.position
        if not position:
            return "The input, before any step. A step taken now goes in before all the others.", "muted"
        stage = ui.workspace.stages[position - 1]
        if stage.error:
            return f"✗ {stage.error}", "error"
        warnings = stage_warnings(ui, stage)
        return (f"! {warnings[0]}", "warning") if warnings else (stage.entry.describe(), "muted")
    if ui.clipboard and ui.clipboard.fresh and ui.focus == "schema":
        if path in ui.clipboard.paths:
            return f"Now go to a node marked ← paste, and press {ui.keymap.key_of('paste')}.", "good"
        try:
            joins = f"; {ui.keymap.key_of('paste-as')} joins them on a key" * ui.keymap.offers_join(ui)
            return f"{ui.keymap.key_of('paste')} {_pastes_here(ui, path)}{joins}", "good"
        except Refusal as refusal:
            return f"Not here: {refusal}", "muted"
    gaps = {"optional": ", absent in some", "nullable": ", null in some"}
    subject = f"Each member of {place(path[:-1])}" if path[-1:] == (STAR,) else place(path)
    return (f"{subject} is {shape_name(node)}{''.join(gaps[word] for word in gap_words(node))}", "muted")


def status(ui: Controller) -> list[Line]:
    """A message or a hint, and the coach. A long message grows upward over the panes."""
    width = max(ui.layout.width - 2, 1)
    if ui.busy:
        what, fraction = ui.progress
        bar = "█" * round(20 * fraction) + "░" * (20 - round(20 * fraction))
        shown = f"{bar} {fraction:.0%} " * bool(fraction)
        stop = "Esc stops" if ui.is_open else "q quits"
        return [fit([(f" {ui.busy}… ", "accent"), (shown, "good"), (what, "")], width), ((f" {stop}", "muted"),)]
    text, role = ui.message if ui.message[0] or not ui.is_open or ui.dialog else _hint(ui)
    lead = {"error": "✗ ", "warning": "! "}.get(role, "") if ui.message[0] else ""
    lines: list[Line] = [((f" {line}", role),) for line in wrapped(lead + text, width)]
    advice: list[Line] = [((f" {line}", "accent"),) for line in wrapped(coaching(ui), width)] if ui.coaching else []
    room = max(ui.layout.status_lines - len(advice), min(len(lines), _MOST_MESSAGE_LINES) if ui.message[0] else 0)
    return (lines + [()] * room)[:room] + advice


def footer(ui: Controller) -> Line:
    """The commands that apply here, as many as fit, and always the way to the rest."""
    if not ui.is_open or ui.dialog or ui.busy:
        return ()
    offers, always = ui.keymap.offers(ui)
    while offers and sum(len(key) + len(word) + 3 for key, word in offers + always) > ui.layout.width + 1:
        offers.pop()
    return fit(
        [span for key, word in offers + always for span in ((f" {key} ", "strong"), (f"{word} ", ""))],
        ui.layout.width + 1,
    )
