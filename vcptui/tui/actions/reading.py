"""Changing how an input is read, when a guess about it was wrong."""

import os
from collections.abc import Sequence
from functools import partial

from vcptui.advice.readings import OPTIONS, ReadingOption, ReadingPreview, is_delimited, preview_reading, with_answer
from vcptui.execution.workspace import Workspace
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.language.errors import Refusal
from vcptui.language.values import brief
from vcptui.process import collector_paused
from vcptui.session.file import InputSpec
from vcptui.tui.commands import Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Prompt
from vcptui.tui.dialogs.reading import ReadingPicker
from vcptui.tui.editing import SessionEditor
from vcptui.tui.loading import Loading
from vcptui.tui.messages import Level, StatusLine
from vcptui.tui.workers import Tasks


async def change_reading(workspace: Workspace, dialogs: Dialogs, tasks: Tasks, runner: CommandRunner) -> None:
    """Ask which guess about which input to overrule, with a preview of each answer, and read the input again."""
    position = await _choose_input(workspace, dialogs)
    spec, notes = workspace.inputs.specs[position], workspace.reporter.notes
    said = {topic.split()[0]: note for (file, topic), note in notes.items() if _is_of(file, spec)}
    choices = [Choice(option.label, option, _state(option, spec, said)) for option in OPTIONS]
    doubtful = next((option for option in OPTIONS if _note_on(option, said)), OPTIONS[0])
    option = await dialogs.ask(Picker(f"How {_label(spec)} is read", choices, chosen=doubtful))
    changed = await _choose_answer(workspace, dialogs, tasks, spec, option)
    if changed is None:
        changed = await _type_answer(workspace, dialogs, tasks, spec, option)
    specs = list(workspace.inputs.specs)
    specs[position] = changed
    await runner.call(partial(read_again, specs=specs))


async def read_again(
    workspace: Workspace,
    editor: SessionEditor,
    tasks: Tasks,
    status: StatusLine,
    loading: Loading,
    *,
    specs: Sequence[InputSpec],
) -> None:
    """Read the inputs with other options, and check the steps against them. If that fails, nothing has changed."""
    await loading.finish()
    snapshot = workspace.history.now

    def read() -> Workspace:
        with collector_paused():
            return workspace.read_as(specs, Reporter(workspace.reporter.progress))

    other = await tasks.run("Reading", read)
    checked_entries = await tasks.run("Checking the steps", lambda: other.check(snapshot, tasks.pause))
    noted = set(workspace.reporter.notes.values())
    workspace.adopt(other, checked_entries)
    if news := [note for note in workspace.reporter.notes.values() if note not in noted]:
        status.say(" ".join(news), level=Level.WARNING)
    else:
        status.say("The input was read again.", level=Level.SUCCESS)
    await editor.load(workspace.history)


async def _choose_input(workspace: Workspace, dialogs: Dialogs) -> int:
    inputs = workspace.inputs
    delimited = [position for position, document in enumerate(inputs.documents) if is_delimited(document.seen())]
    if not delimited:
        raise Refusal("Only for CSV and TSV inputs is there anything to change, and this session has none.")
    choices = [Choice(_label(inputs.specs[position]), position) for position in delimited]
    return await dialogs.ask(Picker("Which input?", choices)) if len(choices) > 1 else delimited[0]


def _label(spec: InputSpec) -> str:
    return spec.name or os.path.basename(spec.paths[0].rstrip(os.sep))


def _is_of(file: str, spec: InputSpec) -> bool:
    return spec.is_stacked or file.startswith((spec.paths[0], "standard input"))


def _note_on(option: ReadingOption, said: dict[str, str]) -> str:
    return next((said[topic].split(": ", 1)[-1] for topic in option.topics if topic in said), "")


def _state(option: ReadingOption, spec: InputSpec, said: dict[str, str]) -> str:
    """What the user has chosen, or else what was guessed, if that was worth a note."""
    value = getattr(spec, option.field)
    if value is None:
        return _note_on(option, said).split(". ")[0] or "guessed"
    return next((label for label, answer in option.answers.items() if answer == value), brief(value))


async def _choose_answer(
    workspace: Workspace, dialogs: Dialogs, tasks: Tasks, spec: InputSpec, option: ReadingOption
) -> InputSpec | None:
    """None stands for an answer that is yet to be typed."""
    can_be_guessed = getattr(ReadOptions(), option.field) is None
    answers: dict[str, object] = {"guess": None} if can_be_guessed else {}
    specs = {label: with_answer(spec, option, answer) for label, answer in (answers | option.answers).items()}
    previews = await _previews(workspace, tasks, specs)
    choices: list[Choice[InputSpec | None]] = [Choice(label, each) for label, each in specs.items()]
    if option.parse:
        choices.append(Choice("another…", None))
    now = with_answer(spec, option, getattr(spec, option.field))
    return await dialogs.ask(ReadingPicker(option.label.capitalize(), choices, previews, chosen=now))


async def _type_answer(
    workspace: Workspace, dialogs: Dialogs, tasks: Tasks, spec: InputSpec, option: ReadingOption
) -> InputSpec:
    assert option.parse
    typed = await dialogs.ask(Prompt(option.label.capitalize()))
    try:
        changed = with_answer(spec, option, option.parse(typed))
    except ValueError as error:
        raise Refusal(f"{brief(typed)} will not do: {error}.") from None
    previews = await _previews(workspace, tasks, {typed: changed})
    return await dialogs.ask(ReadingPicker(option.label.capitalize(), [Choice(typed, changed)], previews))


async def _previews(workspace: Workspace, tasks: Tasks, specs: dict[str, InputSpec]) -> dict[str, ReadingPreview]:
    def preview(spec: InputSpec) -> ReadingPreview:
        tasks.pause()
        return preview_reading(spec, workspace.inputs)

    return await tasks.run("Trying each answer", lambda: {label: preview(spec) for label, spec in specs.items()})


# fmt: off
COMMANDS = in_section(
    Section.FILES,
    Command("reading-options", "", "change how a CSV file is read", change_reading, label="reading options",
            synonyms="delimiter, separator, header, no header, encoding, quote, decimal comma, dialect, import"
                     " options, wrong guess, read again"),
)
# fmt: on
