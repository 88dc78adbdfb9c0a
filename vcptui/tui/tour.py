"""The demo's tour. It reads what has been done so far, and says the next key."""

from functools import cache

from vcptui.language import steps
from vcptui.language.paths import Path, show_path
from vcptui.resources import shipped
from vcptui.session.file import load_session
from vcptui.tui.commands import Command
from vcptui.tui.dialogs.prompt import InputDialog
from vcptui.tui.screen import OpenSession, Screen

_GOALS = (
    "Let us give each book its authors. First paste all the authors into every book.",
    "The year is not needed.",
    "A book's isbn is about to join its authors' own, so one needs another name.",
    "Paste each book's isbn into every one of its authors.",
    "The separate list of authors has done its job.",
    "Keep only the authors whose two isbns are equal. That makes it a join.",
    "Now tidy up: the isbns inside can go.",
    "And the other one.",
    "An object with one field can give way to that field.",
)


@cache
def _lesson() -> tuple[steps.Step, ...]:
    return load_session(str(shipped("sample_db") / "books-with-authors.vcp.json")).steps


def _matches(taken: steps.Step, wanted: steps.Step) -> bool:
    if isinstance(wanted, steps.Select):
        return taken in (wanted, steps.Select(wanted.at, wanted.b, wanted.a))
    return taken == wanted


def tour_text(screen: Screen, session: OpenSession) -> str:
    """How far the tour has come, and what to press next."""
    key, lesson = screen.keymap.key_of, _lesson()
    taken = [stage.step for stage in session.workspace.query.lineage() if stage.step]
    if len(taken) > len(lesson) or not all(map(_matches, taken, lesson)):
        return f"You have left the tour. Press {key('undo')} to go back to it, or Esc to end it."
    if len(taken) == len(lesson):
        return (
            f"Done: a join, by copy and paste. {key('save')} saves it, {key('export')} exports it, Esc ends the tour. "
            f"Next time, {key('copy')} on one list and {key('paste-as')} on another joins in one go."
        )
    advice = _next_key(screen, session.runner.running, lesson[len(taken)])
    return f"Tour {len(taken) + 1}/{len(lesson)}: {_GOALS[len(taken)]} → {advice}"


def _next_key(screen: Screen, running: Command | None, step: steps.Step) -> str:
    key, dialog, command = screen.keymap.key_of, screen.dialogs.current, screen.keymap.command_for(step)
    if running is command and isinstance(dialog, InputDialog) and dialog.has_answer:
        if isinstance(step, steps.Rename):
            return "Press Enter." if dialog.answer == step.name else f"Type {step.name}"
        if isinstance(step, steps.Select):
            return "Press Enter." if dialog.answer in (step.a, step.b) else f"Choose {step.a} or {step.b}."
    if dialog:
        return "Press Esc to close this."
    if screen.layout.focus != "schema":
        return f"Press {key('next-pane')} until the schema has the cursor."
    if isinstance(step, steps.Copy):
        copied = screen.clipboard.content
        if not (copied and copied.paths == [step.source_path] and not copied.cut):
            return _way_to(screen, step.source_path) or f"Press {key('copy')} to copy."
    return _way_to(screen, step.path) or f"Press {key(command.name)} to {command.name}."


def _way_to(screen: Screen, path: Path) -> str:
    """How to get to a node; nothing if the cursor is there."""
    key, paths = screen.keymap.key_of, [each for each, _ in screen.outline.rows]
    if path not in paths:
        return f"Press {key('search')}, type {show_path(path)} and press Enter."
    distance = paths.index(path) - screen.outline.line
    if not distance:
        return ""
    times = f" {abs(distance)} times" if abs(distance) > 1 else ""
    return f"Press {key('down' if distance > 0 else 'up')}{times}, to {show_path(path)}."
