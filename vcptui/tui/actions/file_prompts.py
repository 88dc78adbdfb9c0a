"""Asking for files."""

import os
from collections.abc import Sequence

from vcptui.formats.inputs import SESSION_SUFFIX, named_format
from vcptui.language.errors import Refusal
from vcptui.session.binding import reads_from
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Dismissed, Picker, Question

_MOST_FILES = 2000


def files_starting(text: str) -> list[str]:
    """The paths that begin with the text, as it is typed. Folders end in a slash."""
    folder, start = os.path.split(text)
    try:
        with os.scandir(os.path.expanduser(folder) or ".") as entries:
            found = [e.name + os.sep * e.is_dir() for e in entries if e.name.startswith(start)]
    except (OSError, ValueError):
        return []
    return [os.path.join(folder, name) for name in sorted(found)[:_MOST_FILES] if start or name[0] != "."]


def complete(text: str) -> tuple[str, str]:
    paths = files_starting(text)
    names = "  ".join(path[len(os.path.dirname(text)) :].lstrip(os.sep) for path in paths[:30])
    return os.path.commonprefix(paths) or text, names * (len(paths) > 1)  # noqa: RUF071


def checked_target(text: str) -> str:
    """The path to write to."""
    path = os.path.expanduser(text)
    if not os.path.basename(path) or "\0" in path or os.path.isdir(path):
        raise Refusal("Type the name of a file.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise Refusal(f"There is no folder {os.path.dirname(text)}.")
    return path


async def confirm_overwriting(ui: Controller, path: str) -> None:
    if os.path.isfile(path):
        is_input = reads_from(ui.workspace.inputs.specs, path)
        text = f"{path} is one of the inputs, and its data would be lost." if is_input else f"{path} exists."
        if await ui.ask(Question("Overwrite it?", text, {"y": "overwrite it", "n": "leave it"})) != "y":
            raise Dismissed


async def choose_input(ui: Controller, title: str, firsts: Sequence[Choice[str]] = ()) -> str:
    """A file or a folder to read. Enter on a folder goes into it."""

    def choices(text: str) -> list[Choice[str]]:
        found = [choice for choice in firsts if text in choice.label]
        if text.endswith(os.sep) and os.path.isdir(os.path.expanduser(text)):
            found.append(Choice(text, text + os.curdir, "open every file in this folder"))
        for path in sorted(files_starting(text), key=lambda path: (path != text, not named_format(path))):
            kind = (
                "session"
                if path.endswith(SESSION_SUFFIX)
                else "folder"
                if path.endswith(os.sep)
                else named_format(path)
            )
            found.append(Choice(path, path, kind or ""))
        return found or [Choice(text, text)] * bool(text)

    chosen = ""
    while True:
        picker = Picker(title, choices, text=chosen, placeholder="type a path, or choose", complete=complete)
        picker.editor.selected = False
        chosen = await ui.ask(picker)
        if not chosen.endswith(os.sep):
            return os.path.expanduser(chosen.removesuffix(os.sep + os.curdir) or os.sep)
