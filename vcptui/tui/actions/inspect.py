"""Commands that show something and change nothing."""

from collections.abc import Callable

from vcptui.advice.profile import MOST_PROFILED, Profile, profile
from vcptui.backends.explain import FORMS, explain
from vcptui.backends.input_files import opened_files
from vcptui.backends.python.evaluator import Evaluator
from vcptui.formats.export import ExportOptions, export
from vcptui.language.errors import Refusal, VcpError
from vcptui.language.paths import show_path
from vcptui.language.schema import UNKNOWN, gap_words, kind_name
from vcptui.language.scope import place
from vcptui.language.values import ABSENT, Value, glimpse
from vcptui.tui.actions.navigation import ask_data
from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, Viewer
from vcptui.tui.drawing import stage_warnings
from vcptui.tui.settings import remember
from vcptui.tui.text import Line, counted, padded, wrapped
from vcptui.tui.themes import theme_files

_MOST_SHOWN_BYTES = 2_000_000
_MOST_COPIED_BYTES = 750_000
"""A megabyte in base64, which is the most that tmux passes on."""


class _Enough(Exception):
    pass


def _as_text(value: Value, most: int) -> tuple[str, bool]:
    """Text as it is, anything else as indented JSON; and whether that is all of it."""
    if isinstance(value, str):
        return value[:most], len(value) <= most
    written = bytearray()

    def write(block: bytes) -> None:
        written.extend(block)
        if len(written) > most:
            raise _Enough

    try:
        export(None if value is ABSENT else value, UNKNOWN, ExportOptions(), write)
    except _Enough:
        return written[:most].decode(errors="ignore"), False
    return written.decode().rstrip("\n"), True


def _paragraphs(text: str, role: str = "") -> Callable[[int], list[Line]]:
    return lambda width: [((line, role),) for line in wrapped(text, width)]


async def view_value(ui: Controller) -> None:
    path, (text, whole) = await ask_data(
        ui, "Reading", lambda view: (view.current()[0], _as_text(view.current()[1], _MOST_SHOWN_BYTES))
    )
    await ui.show(Viewer(place(path) + " (the first 2 MB)" * (not whole), _paragraphs(text)))


async def show_profile(ui: Controller) -> None:
    path, node, query = ui.outline.cursor, ui.outline.node, ui.query
    found = await ui.compute("Profiling", lambda evaluator: profile(evaluator, query, path))
    title = f"{place(path)}: {', '.join([kind_name(node), *gap_words(node)])}"
    await ui.show(Viewer(title, lambda width: _profile_lines(found, width)))


def _profile_lines(found: Profile, width: int) -> list[Line]:
    def share(number: int) -> str:
        return f"{number:>9,} {number / max(found.places, 1):>5.0%}"

    of = " sizes" * found.of_sizes
    facts = {"present": share(found.places - found.absent), "absent": share(found.absent), "null": share(found.null)}
    facts[f"distinct{of}"] = f"{found.distinct:>9,}"
    if found.extremes:
        least, greatest = (glimpse(extreme).rjust(9) for extreme in found.extremes)
        facts |= {f"least{of[:-1]}": least, f"greatest{of[:-1]}": greatest}
    lines: list[Line] = [((f"Of the first {MOST_PROFILED:,} only.", "warning"),)] * (not found.complete)
    lines += [((f"{name:<15}", "muted"), (fact, "")) for name, fact in facts.items()]
    lines += [(), ((f"commonest{of}", "strong"),)] * bool(found.commonest)
    for value, number in found.commonest:
        bar = "■" * max(1, round(12 * number / found.commonest[0][1]))
        lines.append(
            (
                (padded(glimpse(value), max(min(width - 30, 40), 4)), ""),
                (share(number), "literal"),
                (f" {bar}", "muted"),
            )
        )
    return lines


async def notes(ui: Controller) -> None:
    said = list(ui.workspace.reporter.notes.values())
    for number, stage in enumerate(ui.workspace.stages, 1):
        said += [
            f"step {ui.workspace.number(number)} ({stage.entry.describe()}): {text}"
            for text in stage_warnings(ui, stage)
        ]
    await ui.show(Viewer("Notes on the files and the steps", _paragraphs("\n\n".join(said) or "There are none.")))


async def next_form(ui: Controller) -> None:
    order = [None, *FORMS]
    ui.query_text.form = order[(order.index(ui.query_text.form) + 1) % len(order)]
    if ui.query_text.form:
        key = ui.keymap.key_of
        ui.say(
            f"{key('explain')} shows the next form, {key('yank')} copies this one, "
            f"{key('save-query')} saves it, Esc closes it."
        )


async def update_query_text(ui: Controller) -> None:
    """Runs after every command, so that the text follows the steps."""
    query, form = ui.query, ui.query_text.form
    if form and ui.query_text.made_for != (query, form):
        ui.query_text.show(query, form, "", [])
        files = opened_files(ui.workspace.inputs, ui.workspace.reporter)
        try:
            ui.query_text.show(query, form, *await ui.compute("Translating", lambda _: explain(query, form, files)))
        except VcpError as error:
            ui.query_text.show(query, form, "", [str(error)])


async def yank(ui: Controller) -> None:
    query, form = ui.query, ui.query_text.form
    choices = [Choice(f"the query as {form}", "query")] * bool(form and ui.query_text.text)
    choices += [
        Choice("value", "value", "the one under the data cursor" if ui.focus == "data" else "the first at this node"),
        Choice("path", "path", show_path(ui.outline.cursor)),
        Choice("result", "result", "all of it, as JSON"),
    ]
    what = await ui.ask(Picker("Copy to your own clipboard", choices))

    def result(evaluator: Evaluator) -> tuple[str, bool]:
        return _as_text(evaluator.run(query.finished(), "lazy"), _MOST_COPIED_BYTES)

    if what == "value":
        text, whole = await ask_data(ui, "Reading", lambda view: _as_text(view.current()[1], _MOST_COPIED_BYTES))
    elif what == "result":
        text, whole = await ui.compute("Working", result)
    else:
        text, whole = ui.query_text.text if what == "query" else show_path(ui.outline.cursor), True
    if not whole:
        raise Refusal(f"That is too much for a terminal's clipboard. Export it with {ui.keymap.key_of('export')}.")
    ui.terminal.copy_to_clipboard(text)
    sample = " It is of the sample only." * (ui.workspace.is_partial and what == "result")
    ui.say(f"Sent {counted(len(text), 'character')} to your clipboard.{sample} (tmux needs set-clipboard on.)", "good")


async def theme(ui: Controller) -> None:
    name = await ui.ask(Picker("Theme", [Choice(name, name) for name in theme_files()], chosen=ui.theme_name))
    ui.terminal.use_theme(name)
    ui.theme_name = name
    if not remember(theme=name):
        ui.say("The theme cannot be remembered, as the state folder cannot be written.", "warning")
