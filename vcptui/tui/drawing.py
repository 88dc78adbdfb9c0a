"""The lines above and below the panes: the header and the status."""

import os

from vcptui.language.errors import Refusal
from vcptui.language.schema import node_at
from vcptui.tui.messages import Level
from vcptui.tui.panes.schema import node_hint, paste_effect
from vcptui.tui.screen import OpenSession, Screen
from vcptui.tui.situations import can_join
from vcptui.tui.state import Copied
from vcptui.tui.text import Line, Span, fit, width_of, wrapped
from vcptui.tui.tour import tour_text

_MOST_MESSAGE_LINES = 7
_PROGRESS_CELLS = 20
_ROOM_FOR_A_BAR = _PROGRESS_CELLS + len("  99%, 99 min left")
_SYMBOLS = {Level.ERROR: "✗ ", Level.WARNING: "! "}


def header(screen: Screen) -> Line:
    """The inputs, the state of the session, and the way to the notes and the help."""
    width, session, key_of = screen.layout.width, screen.session, screen.keymap.key_of
    if session is None:
        return fit([(" vcptui", "accent")], width)
    workspace, facts = session.workspace, _session_facts(session)
    names = ", ".join(os.path.basename(s.path.rstrip(os.sep)) for s in workspace.inputs.specs if not s.attached)
    corner = f"{key_of('help')} help "
    if notes := workspace.reporter.notes:
        corner = f"{key_of('notes')} notes ({len(notes)})  {corner}"
    room = width - len(corner) - 1
    left = fit([*fit([(f" {names}", "strong")], max(room - sum(len(t) for t, _ in facts), 8)), *facts], room)
    return fit([*left, (corner.rjust(width - sum(width_of(text) for text, _ in left)), "muted")], width)


def _session_facts(session: OpenSession) -> list[Span]:
    workspace, query = session.workspace, session.workspace.query
    total = len(workspace.history.now.entries)
    facts = [(f" · {query.semantics}s", "muted")]
    if workspace.sample:
        facts.append((f" · SAMPLE of {workspace.sample:,}", "warning"))
    elif workspace.is_loading:
        facts.append((f" · loading… {session.loading.progress.fraction:.0%}", "warning"))
    elif workspace.is_partial:
        facts.append((" · first rows only", "error"))
    if workspace.position < total:
        facts.append((f" · at entry {workspace.position} of {total}", "warning"))
    if session.store.is_unsaved:
        facts.append((" · unsaved", "muted"))
    elif session.store.file:
        facts.append((" · saved", "muted"))
    return facts


def status(screen: Screen) -> list[Line]:
    """Progress, a message or a hint; and the tour. A long message grows upward over the panes."""
    width, session, message = max(screen.layout.width - 2, 1), screen.session, screen.status.message
    if screen.tasks.doing:
        return _progress(screen, width)
    lines: list[Line] = []
    if message:
        text = _SYMBOLS.get(message.level, "") + message.text(screen.keymap.key_of)
        lines = _indented(text, message.level, width)
    elif session and not screen.dialogs.current:
        lines = _indented(*_hint(screen, session), width)
    tour = _indented(tour_text(screen, session), "accent", width) if session and screen.tour.active else []
    room = max(screen.layout.status_lines - len(tour), min(len(lines), _MOST_MESSAGE_LINES) if message else 0)
    return (lines + [()] * room)[:room] + tour


def _indented(text: str, role: str, width: int) -> list[Line]:
    return [((f" {line}", role),) for line in wrapped(text, width)]


def _progress(screen: Screen, width: int) -> list[Line]:
    detail, fraction = screen.tasks.progress
    done = "█" * round(_PROGRESS_CELLS * fraction)
    bar = f" {done.ljust(_PROGRESS_CELLS, '░')} {screen.tasks.estimate.in_words()}" if fraction else ""
    stop = " Esc stops" if screen.session else " q quits"
    doing = fit([(f" {screen.tasks.doing}…", "accent")], max(width - _ROOM_FOR_A_BAR, 1) if bar else width)
    return [fit([*doing, (bar, "good")], width), fit([(stop, "muted"), (f"  {detail}", "")], width)]


def _hint(screen: Screen, session: OpenSession) -> Span:
    outline, focus = screen.outline, screen.layout.focus
    if focus == "history":
        return session.history.hint()
    if focus == "data" and outline.table is None and (node := node_at(outline.schema, session.data.cursor)):
        return node_hint(outline, session.data.cursor, node), "muted"
    if copied := screen.clipboard.pending:
        return _paste_hint(screen, copied)
    return node_hint(outline, outline.cursor, outline.node), "muted"


def _paste_hint(screen: Screen, copied: Copied) -> Span:
    outline, key_of = screen.outline, screen.keymap.key_of
    if outline.cursor in copied.paths:
        return f"Now go to a node marked ← paste, and press {key_of('paste')}.", "good"
    joins = f"; {key_of('paste-as')} joins them on a key" if can_join(outline, copied) else ""
    try:
        return f"{key_of('paste')} {paste_effect(outline.schema, copied, outline.cursor)}{joins}", "good"
    except Refusal as refusal:
        return f"Not here: {refusal.problem}", "muted"
