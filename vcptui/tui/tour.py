"""The demo's tours. Each reads what has been done so far, and says the next key."""

import os
import shlex
import shutil
import sys

from vcptui.language.paths import STAR, Path, is_within, parse_path, show_path
from vcptui.language.schema import node_at, walk
from vcptui.tui.dialogs.picker import ListDialog
from vcptui.tui.dialogs.prompt import InputDialog
from vcptui.tui.dialogs.question import Question
from vcptui.tui.lessons import Exercise, lesson, sample_file
from vcptui.tui.screen import OpenSession, Screen

_MOST_MOVES = 3


def tour_text(screen: Screen, session: OpenSession) -> str:
    """How far the tour has come, and what to press next."""
    keymap, taught, workspace = screen.keymap, lesson(screen.tour.name), session.workspace
    left = f"You have left the tour. Press {keymap.key_of('undo')} to go back to it, or Esc to end it."
    entries = list(workspace.history.now.entries[: workspace.position])
    for number, task in enumerate(taught.tasks, 1):
        if task.is_met_by and entries:
            if not any(map(task.is_met_by, entries.pop(0).steps)):
                return left
        elif task.is_met_by or not _is_done(screen, session, task):
            if task.at and not node_at(screen.outline.schema, parse_path(task.at)):
                return left
            return f"Tour {number}/{len(taught.tasks)}: {task.goal} → {_next_key(screen, session, task)}"
    return taught.ending.format_map({name: keymap.key_of(name) for name in keymap.by_name})


def parting_words(session: OpenSession) -> list[str]:
    """For after the first tour: how to replay what was saved, and how to take the second tour."""
    if not session.store.file:
        return []
    program = _program()
    replay = shlex.join([*program, "replay", session.store.file, f"orders={sample_file('shop/february.csv')}"])
    return [
        f"to run your steps on February's orders:\n  {replay} --at orders --format csv",
        f"for the paper's join by copy and paste:\n  {shlex.join(program)} demo --paper",
    ]


def _program() -> list[str]:
    """What starts this program from a shell. After `make demo` it is not on the PATH."""
    if shutil.which("vcptui"):
        return ["vcptui"]
    return [sys.argv[0]] if os.path.basename(sys.argv[0]) == "vcptui" else [sys.executable, "-m", "vcptui"]


def _is_done(screen: Screen, session: OpenSession, task: Exercise) -> bool:
    """For a task that leaves nothing in the history."""
    if task.command == "search":
        has_arrived = screen.outline.cursor == parse_path(task.at) and not _is_running(session, "search")
        return has_arrived or session.workspace.position > 0
    return bool(session.store.exported if task.command == "export" else session.store.file)


def _is_running(session: OpenSession, command: str) -> bool:
    return session.runner.running is not None and session.runner.running.name == command


def _next_key(screen: Screen, session: OpenSession, task: Exercise) -> str:
    key, copied = screen.keymap.key_of, screen.clipboard.content
    must_copy = bool(task.copied) and not (copied and copied.paths == [parse_path(task.copied)] and not copied.cut)
    target = parse_path(task.copied if must_copy else task.at or ".")
    if screen.dialogs.current:
        if _is_running(session, "search"):
            return _answer(screen, _name_to_search(screen, target))
        if _is_running(session, task.command):
            return _answer(screen, "".join(task.answers[screen.dialogs.answered :][:1]))
        return "Press Esc to close this."
    if screen.layout.focus != "schema":
        return f"Press {key('next-pane')} until the schema has the cursor."
    if task.command == "search":
        return f"Press {key('search')} to go to {_name_to_search(screen, target)}."
    # In the first tour, a command on the rows works from any of their fields.
    is_on_rows = screen.tour.name == "workflow" and target[-1:] == (STAR,)
    is_inside = is_on_rows and is_within(screen.outline.cursor, target[:-1])
    if task.at and not is_inside and screen.outline.cursor != target:
        return _way_to(screen, target)
    command = "copy" if must_copy else task.command
    return f"Press {key(command)}: {screen.keymap.by_name[command].title}."


def _answer(screen: Screen, wanted: str) -> str:
    """What to press so that the open dialog is answered with `wanted`."""
    dialog = screen.dialogs.current
    if isinstance(dialog, Question):
        return "Answer the question."
    if not isinstance(dialog, InputDialog):
        return "Press Esc to close this."
    typed = "" if dialog.editor.selected else dialog.editor.text
    chosen = dialog.choices[dialog.index].label if isinstance(dialog, ListDialog) and dialog.choices else ""
    is_chosen = chosen.strip('"') == wanted or ("," in wanted and chosen.startswith(wanted))
    if not wanted or is_chosen or dialog.editor.text == wanted:
        return "Press Enter."
    return f"Type {wanted}" if wanted.startswith(typed) else "Press Ctrl+U to erase that."


def _name_to_search(screen: Screen, path: Path) -> str:
    """The node's own name, if no other has it; or else its path."""
    namesakes = sum(each[-1:] == path[-1:] for each, _ in walk(screen.outline.schema))
    return show_path(path[-1:] if namesakes == 1 else path)


def _way_to(screen: Screen, path: Path) -> str:
    key, paths = screen.keymap.key_of, [each for each, _ in screen.outline.rows]
    if path not in paths or abs(distance := paths.index(path) - screen.outline.line) > _MOST_MOVES:
        return f"Press {key('search')} to go to {show_path(path)}."
    times = f" {abs(distance)} times" if abs(distance) > 1 else ""
    return f"Press {key('down' if distance > 0 else 'up')}{times}, to {show_path(path)}."
