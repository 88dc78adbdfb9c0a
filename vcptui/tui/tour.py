"""The demo's coach. It reads what has been done so far, and says the next key."""

from functools import cache

from vcptui.language import steps
from vcptui.language.paths import Path, show_path
from vcptui.resources import shipped
from vcptui.session.file import load_session
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Picker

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


def coaching(ui: Controller) -> str:
    key, lesson = ui.keymap.key_of, _lesson()
    taken = [stage.step for stage in ui.query.lineage() if stage.step]
    if len(taken) > len(lesson) or not all(map(_matches, taken, lesson)):
        return f"You have left the tour. Press {key('undo')} to go back to it, or Esc to end it."
    if len(taken) == len(lesson):
        return (
            f"Done: a join, by copy and paste. {key('save')} saves it, {key('export')} exports it, Esc ends the tour. "
            f"Next time, {key('copy')} on one list and {key('paste-as')} on another joins in one go."
        )
    return f"Tour {len(taken) + 1}/{len(lesson)}: {_GOALS[len(taken)]} → {_next_key(ui, lesson[len(taken)])}"


def _next_key(ui: Controller, step: steps.Step) -> str:
    key = ui.keymap.key_of
    if isinstance(picker := ui.dialog, Picker):
        if isinstance(step, steps.Rename) and picker.title.startswith("Rename"):
            return "Press Enter." if picker.answer == step.name else f"Type {step.name}"
        if isinstance(step, steps.Select) and picker.title.startswith("Select") and picker.has_answer:
            return "Press Enter." if picker.answer in (step.a, step.b) else f"Choose {step.a} or {step.b}."
    if ui.dialog:
        return "Press Esc to close this."
    if ui.focus != "schema":
        return f"Press {key('next-pane')} until the schema has the cursor."
    if isinstance(step, steps.Copy):
        if not (ui.clipboard and ui.clipboard.paths == [step.source_path] and not ui.clipboard.cut):
            return _way_to(ui, step.source_path) or f"Press {key('copy')} to copy."
        return _way_to(ui, step.path) or f"Press {key('paste')} to paste."
    return _way_to(ui, step.path) or f"Press {key(step.op)} to {step.op}."


def _way_to(ui: Controller, path: Path) -> str:
    paths = [each for each, _ in ui.outline.rows]
    if path not in paths:
        return f"Press {ui.keymap.key_of('search')}, type {show_path(path)} and press Enter."
    distance = paths.index(path) - ui.outline.line
    times = f" {abs(distance)} times" * (abs(distance) > 1)
    return f"Press {ui.keymap.key_of('down' if distance > 0 else 'up')}{times}, to {show_path(path)}." * bool(distance)
