"""Asking for files."""

import asyncio
import os
from collections.abc import Callable, Sequence
from typing import TypeVar

from vcptui.formats.inputs import SESSION_SUFFIX, named_format
from vcptui.formats.locations import is_file, is_pattern, matching_files, no_url_here
from vcptui.formats.urls import Url, located
from vcptui.language.errors import Refusal
from vcptui.session.binding import reads_from
from vcptui.session.file import InputSpec
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Completion, Prompt
from vcptui.tui.dialogs.question import confirmation
from vcptui.tui.text import counted

T = TypeVar("T")
_MOST_FILES = 2000


def files_starting(text: str) -> list[str]:
    """The paths that begin with the text, as it is typed. Folders end in a slash."""
    folder, start = os.path.split(text)
    try:
        with os.scandir(os.path.expanduser(folder) or ".") as entries:
            found = [e.name + os.sep if e.is_dir() else e.name for e in entries if e.name.startswith(start)]
    except (OSError, ValueError):
        return []
    return [os.path.join(folder, name) for name in sorted(found)[:_MOST_FILES] if start or name[0] != "."]


def complete(text: str) -> Completion:
    """The text, made as long as the paths that begin with it agree."""
    paths = files_starting(text)
    names = "  ".join(path[len(os.path.dirname(text)) :].lstrip(os.sep) for path in paths[:30])
    return Completion(os.path.commonprefix(paths) or text, names if len(paths) > 1 else "")  # noqa: RUF071


async def _without_blocking(path: str, look: Callable[[], T]) -> T:
    """Take a look at the path, on another thread if that needs the network."""
    return await asyncio.to_thread(look) if isinstance(path, Url) else look()


def checked_target(text: str, may_be_url: bool = False) -> str:
    """The path to write to. Raises a Refusal if no file can be there."""
    path = located(os.path.expanduser(text))
    if isinstance(path, Url):
        if may_be_url:
            return path
        raise Refusal(f"{no_url_here(path)}.")
    if not os.path.basename(path) or "\0" in path or os.path.isdir(path):
        raise Refusal("Type the name of a file.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise Refusal(f"There is no folder {os.path.dirname(text)}.")
    return path


async def ask_target(dialogs: Dialogs, title: str, suggestion: str) -> str:
    """The path of a file to write."""

    def plan(text: str) -> tuple[()]:
        checked_target(text)
        return ()

    return checked_target(await dialogs.ask(Prompt(title, suggestion, complete=complete, plan=plan)))


async def confirm_overwriting(dialogs: Dialogs, path: str, inputs: Sequence[InputSpec]) -> None:
    """Raises Dismissed if there is a file and the user would keep it."""
    if await _without_blocking(path, lambda: is_file(path)):
        is_input = await _without_blocking(path, lambda: reads_from(inputs, path))
        text = f"{path} is one of the inputs, and its data would be lost." if is_input else f"{path} exists."
        await dialogs.ask(confirmation("Overwrite it?", text, {"y": "overwrite it"}, {"n": "leave it"}))


async def choose_input(dialogs: Dialogs, title: str, suggestions: Sequence[Choice[T]] = ()) -> str | T:
    """A file, a folder, a pattern or a URL, or one of the suggestions. Enter on a folder goes into it."""

    def choices(text: str) -> Sequence[Choice[str | T]]:
        found: list[Choice[str | T]] = [choice for choice in suggestions if text in choice.label]
        if text.endswith(os.sep) and os.path.isdir(os.path.expanduser(text)):
            found.append(Choice(text, text + os.curdir, "open every file in this folder"))
        paths = sorted(files_starting(text), key=lambda path: (path != text, not named_format(path)))
        found += [Choice(path, path, _kind(path)) for path in paths]
        if is_pattern(located(os.path.expanduser(text))) and not paths:
            found.append(Choice(text, text, "every file that matches, as one list"))
        return [Choice(text, text)] if text and not found else found

    folder = ""
    while True:
        picker = Picker(title, choices, text=folder, placeholder="type a path, or choose", complete=complete)
        picker.editor.selected = False
        chosen = await dialogs.ask(picker)
        if not isinstance(chosen, str):
            return chosen
        if isinstance(url := located(chosen), Url):
            return url
        if not chosen.endswith(os.sep):
            return located(os.path.expanduser(chosen.removesuffix(os.sep + os.curdir) or os.sep))
        folder = chosen


async def ask_file_field(dialogs: Dialogs, path: str) -> str | None:
    """For a pattern, the field that is to hold the path of each record's file, if the user wants one."""
    if not is_pattern(path):
        return None
    files = counted(len(await _without_blocking(path, lambda: matching_files(path))), "file")
    about = f"{files} will be one list. To give each record the path of its file, name a field for that."
    return await dialogs.ask(Prompt("Field for the file", placeholder="none", about=about)) or None


def _kind(path: str) -> str:
    if path.endswith(SESSION_SUFFIX):
        return "session"
    return "folder" if path.endswith(os.sep) else named_format(path) or ""
