"""Saving the session, exporting the result, and leaving."""

import os
import shutil
from collections.abc import Callable
from typing import NamedTuple

from vcptui.advice.step_preview import export_size
from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.export import export_replay
from vcptui.execution.replay import Replay
from vcptui.formats.atomic import replacing, same_file
from vcptui.formats.export import ExportOptions, Write, export, format_for
from vcptui.formats.inputs import SESSION_SUFFIX, stem
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, is_within
from vcptui.language.schema import Collection, Tuple, node_at, walk
from vcptui.language.scope import place
from vcptui.session.file import save_session
from vcptui.tui.actions.file_prompts import checked_target, complete, confirm_overwriting
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Dismissed, Picker, Question, prompt
from vcptui.tui.settings import remember

_BYTES_WORTH_A_WARNING = 10**9
_QUERY_SUFFIXES = {"jq": ".jq", "sql": ".sql", "algebra": ".algebra"}


class _Export(NamedTuple):
    file: str
    at: Path
    options: ExportOptions


def size_in_words(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 1000:
            return f"{size:,.0f} {unit}"
        size /= 1000
    return f"{size:,.0f} TB"


def _stem(ui: Controller) -> str:
    if ui.session_file:
        return os.path.basename(ui.session_file).removesuffix(SESSION_SUFFIX)
    return stem(ui.workspace.inputs.specs[0].path)


async def _ask_target(ui: Controller, title: str, suggestion: str, about: str = "") -> str:
    def plan(text: str) -> tuple[()]:
        checked_target(text)
        return ()

    return checked_target(await ui.ask(prompt(title, suggestion, complete=complete, plan=plan, about=about)))


async def save(ui: Controller) -> None:
    path = await _ask_target(ui, "Save the session as", ui.session_file or _stem(ui) + SESSION_SUFFIX)
    path += SESSION_SUFFIX * (not path.endswith(".json"))
    if not (ui.session_file and same_file(path, ui.session_file)):
        await confirm_overwriting(ui, path)
    workspace = ui.workspace
    save_session(workspace.session(), path)
    ui.session_file, ui.saved = path, workspace.history.now
    ui.record()
    remember(session=path)
    if workspace.valid_count < len(workspace.stages):
        ui.say(f"Saved {path}, with its broken steps. It will not replay until they are mended.", "warning")
    else:
        ui.say(f"Saved {path}. To run it on other files: vcptui replay {path} FILE", "good")


async def save_query(ui: Controller) -> None:
    form, text = ui.query_text.form, ui.query_text.text
    if not (form and text):
        raise Refusal(f"Show the query first: press {ui.keymap.key_of('explain')} until it is in the form you want.")
    path = await _ask_target(ui, f"Save the query, as {form}, in", _stem(ui) + _QUERY_SUFFIXES.get(form, ".txt"))
    await confirm_overwriting(ui, path)
    with replacing(path) as file:
        file.write(text.encode() + b"\n")
    ui.say(f"Saved {path}.", "good")


def _export_choices(ui: Controller, file: str) -> list[Choice[_Export]]:
    cursor, kind = ui.outline.cursor, format_for(file)
    places = [(), cursor]
    if kind != "json" and isinstance(ui.schema, Tuple):  # rows are wanted, and the root has none
        lists = [p for p, node in walk(ui.schema) if isinstance(node, Collection) and STAR not in p]
        tables = [p for p in lists if isinstance(node_at(ui.schema, (*p, STAR)), Tuple) or is_within(cursor, p)]
        places = [*sorted(tables, key=lambda path: not is_within(cursor, path))[:3], cursor, ()]
    variants = {kind.upper(): ExportOptions(kind)}
    if kind == "json":
        variants["compact JSON"] = ExportOptions(kind, compact=True)
    elif kind == "csv":
        variants["CSV, with no ' before formulas"] = ExportOptions(kind, guard_formulas=False)
    return [
        Choice(
            f"{'all of ' * (STAR in at)}{place(at)}" if at else "the whole result",
            _Export(file, at, options),
            f"as {name}",
        )
        for name, options in variants.items()
        for at in dict.fromkeys(places)
    ]


async def export_result(ui: Controller) -> None:
    def plan(answer: _Export) -> tuple[()]:
        checked_target(answer.file)
        return ()

    about = "The ending sets the format: .json, .jsonl, .csv or .parquet."
    suggestion = f"{_stem(ui)}-result.json"
    picker = Picker(
        "Export to", lambda file: _export_choices(ui, file), text=suggestion, about=about, complete=complete, plan=plan
    )
    file, at, options = await ui.ask(picker)
    path = checked_target(file)
    await confirm_overwriting(ui, path)
    await _confirm_size(ui, at, os.path.dirname(path) or ".")
    write_out = exporter(ui, at, options, ui.task_lane.pause)
    written = 0

    def work(_: Evaluator) -> list[str]:
        with replacing(path) as target:

            def write(block: bytes) -> None:
                nonlocal written
                ui.task_lane.pause()
                written += target.write(block)
                ui.progress = (f"{size_in_words(written)} written", 0.0)

            return write_out(write)

    notes = await ui.compute(f"Exporting to {path}", work, browse=True)
    whole = ", from the whole of the input" * ui.workspace.is_partial
    ui.say(
        ". ".join([f"Exported {path} ({size_in_words(written)}){whole}", *notes]) + ".", "warning" if notes else "good"
    )


def exporter(
    ui: Controller, at: Path, options: ExportOptions, pause: Callable[[], None]
) -> Callable[[Write], list[str]]:
    """A function that writes the result in view. If the screen has a sample, it reads the files whole."""
    workspace, query = ui.workspace, ui.query
    session = workspace.session()

    def from_files(write: Write) -> list[str]:
        replay = Replay(session, workspace.reporter, workspace.inputs)
        replay.pause = pause
        return export_replay(replay, write, options, at, query.number)[1]

    def from_memory(write: Write) -> list[str]:
        part = query.part(at)
        return export(Evaluator(workspace.data, query.semantics, pause).run(part, "stream"), part.type, options, write)

    as_of = [f"It is the result as of step {query.number}, as on the screen"]
    as_of *= workspace.position < len(workspace.stages)
    return lambda write: (from_files if workspace.is_partial else from_memory)(write) + as_of


async def _confirm_size(ui: Controller, at: Path, folder: str) -> None:
    query = ui.query
    size = await ui.compute("Measuring", lambda evaluator: export_size(evaluator, query, at))
    if size and size > _BYTES_WORTH_A_WARNING:
        how_big = "a product too big to count" if size == float("inf") else f"about {size_in_words(size)}"
        free = size_in_words(shutil.disk_usage(folder).free)
        text = f"This is {how_big}, and the disk has {free} free. A select or a filter would make it smaller."
        if await ui.ask(Question("Export so much?", text, {"y": "export it; Esc stops it", "n": "do not"})) != "y":
            raise Dismissed


async def quit_(ui: Controller) -> None:
    if ui.is_unsaved and not ui.pipes_result:
        answers = {"w": "save, then quit", "y": "quit without saving", "q": "", "n": "stay"}
        answer = await ui.ask(Question("Quit without saving?", "The session has unsaved steps.", answers))
        if answer == "n":
            return
        if answer == "w":
            await save(ui)
    if not ui.pipes_result:  # then the journal goes only once the result has been written
        ui.journal.clear()
    ui.terminal.leave(0)
