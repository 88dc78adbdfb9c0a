"""Opening the files or the session that the screen starts with."""

import os
from enum import Enum, auto

from msgspec.structs import replace

from vcptui.advice.readings import can_be_overruled
from vcptui.execution.workspace import Workspace
from vcptui.formats.inputs import SESSION_SUFFIX, memory_shortfall
from vcptui.formats.options import Reporter
from vcptui.language.errors import VcpError
from vcptui.process import collector_paused
from vcptui.session.binding import allowing
from vcptui.session.file import InputSpec, SessionSpec, load_session
from vcptui.session.journal import Journal
from vcptui.tui.actions.history import edit
from vcptui.tui.actions.opening import offer_to_resume
from vcptui.tui.dialogs.files import ask_file_field, choose_input
from vcptui.tui.dialogs.picker import Choice
from vcptui.tui.dialogs.question import Option, Question
from vcptui.tui.lessons import lesson
from vcptui.tui.messages import KeyOf, Level, Part
from vcptui.tui.screen import OpenSession, Screen
from vcptui.tui.settings import remember, remembered
from vcptui.tui.state import TourName
from vcptui.tui.text import size_in_words

_USUAL_SAMPLE = 10_000


class _BuiltIn(Enum):
    DEMO = auto()
    PAPER = auto()


async def open_demo(screen: Screen, tour: TourName) -> OpenSession:
    """Open sample data, with a tour."""
    screen.tour.name = tour
    return await open_session(screen, lesson(tour).session, with_tour=True)


async def pick_and_open(screen: Screen, template: InputSpec, blank: SessionSpec, sample: int | None) -> OpenSession:
    """Offer the file picker until something opens. `template` has the reading options from the command line."""
    recent = [path for path in remembered().recent if os.path.exists(path)]
    suggestions: list[Choice[str | _BuiltIn]] = [
        *(Choice(path.replace(os.path.expanduser("~/"), "~/", 1), path, "recent session") for path in recent),
        Choice("demo", _BuiltIn.DEMO, "filter, join, summarize and export, in two minutes"),
        Choice("demo of the paper", _BuiltIn.PAPER, "a join by copy and paste"),
    ]
    while True:
        path = await choose_input(screen.dialogs, "Open a file, a folder or a session", suggestions)
        try:
            if isinstance(path, _BuiltIn):
                return await open_demo(screen, "paper" if path is _BuiltIn.PAPER else "workflow")
            if path.endswith(SESSION_SUFFIX):
                return await open_session(screen, allowing(load_session(path), blank.allowed_urls), path, sample)
            file_field = template.file_field or await ask_file_field(screen.dialogs, path)
            spec = replace(template, path=path, file_field=file_field)
            return await open_session(screen, replace(blank, inputs=(spec,)), sample=sample)
        except VcpError as error:
            screen.status.fail(error)


async def open_session(
    screen: Screen, spec: SessionSpec, file: str | None = None, sample: int | None = None, with_tour: bool = False
) -> OpenSession:
    """Read the inputs and check the steps. Then offer unsaved work, and go to the first step that is broken."""
    workspace = await _read(screen, spec, await _offer_sample(screen, spec) if sample is None else sample)
    session = screen.open(workspace, Journal(spec.inputs), file)
    screen.tour.active = with_tour
    if file:
        remember(session=file)
    warnings = [
        screen.status.cited(query, warning) for query in workspace.query.lineage() for warning in query.warnings
    ]
    if notes := [*workspace.reporter.notes.values(), *warnings]:
        more: list[Part] = [f" ({len(notes) - 1} more: press ", KeyOf("notes"), ")"] if len(notes) > 1 else []
        if can_be_overruled(workspace.inputs, workspace.reporter):
            more += [". To change that: ", KeyOf("reading-options")]
        screen.status.say(notes[0], *more, level=Level.WARNING)
    await _take_up_work(screen, session)
    session.loading.start(is_drawn=lambda: session.data.is_idle)
    return session


async def _take_up_work(screen: Screen, session: OpenSession) -> None:
    workspace = session.workspace
    with screen.status.reporting_errors():
        await session.runner.call(offer_to_resume)
        if workspace.valid_count < len(workspace.checked_entries):  # what a step misses may come in later rows
            await session.loading.finish()
    if workspace.valid_count < len(workspace.checked_entries):
        session.editor.stand_at(workspace.valid_count + 1)
        screen.layout.focus = "history"
        with screen.status.reporting_errors():
            await session.runner.call(edit)


async def _offer_sample(screen: Screen, spec: SessionSpec) -> int | None:
    paths = [path for each in spec.inputs for path in each.paths]
    need = await screen.tasks.run("Reading", lambda: memory_shortfall(paths))
    if not need:
        return None
    text = f"Opening all of this would take about {size_in_words(need)} of memory, which is more than is free."
    options: list[Option[int | None]] = [
        Option("enter", _USUAL_SAMPLE, f"work on the first {_USUAL_SAMPLE:,} records; export runs on all"),
        Option("a", None, "try to open all"),
    ]
    return await screen.dialogs.ask(Question("Open a sample?", text, options))


async def _read(screen: Screen, spec: SessionSpec, sample: int | None) -> Workspace:
    tasks = screen.tasks

    def read() -> Workspace:
        reporter = Reporter(lambda name, fraction: tasks.report(os.path.basename(name), fraction))
        with collector_paused():
            workspace = Workspace(spec, reporter, sample, first_rows_only=True)
        workspace.checked_entries = workspace.check(workspace.history.now, tasks.pause)
        return workspace

    screen.status.clear()
    return await tasks.run("Reading", read)
