"""Putting the screen's parts together. Only starting, dispatching and drawing see the whole; actions never do."""

from msgspec import Struct

from vcptui.execution.workspace import Workspace
from vcptui.session.journal import Journal
from vcptui.tui.commands import CommandRunner
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.step_preview import StepPreviewer
from vcptui.tui.editing import SessionEditor
from vcptui.tui.input import InputQueue
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import Layout
from vcptui.tui.loading import Loading
from vcptui.tui.messages import StatusLine
from vcptui.tui.panes.data import DataPane
from vcptui.tui.panes.history import HistoryPane
from vcptui.tui.panes.outline import Outline
from vcptui.tui.panes.query_text import QueryText
from vcptui.tui.panes.schema import schema_width
from vcptui.tui.state import Clipboard, Search, Tour
from vcptui.tui.store import SessionStore
from vcptui.tui.terminal.protocol import Terminal
from vcptui.tui.workers import Tasks, WorkerPool


class OpenSession(Struct, frozen=True):
    """The parts that exist only once the inputs have been read."""

    workspace: Workspace
    store: SessionStore
    editor: SessionEditor
    data: DataPane
    history: HistoryPane
    loading: Loading
    runner: CommandRunner


class Screen:
    """Makes the parts and connects them."""

    def __init__(self, terminal: Terminal, keymap: Keymap) -> None:
        self.terminal, self.keymap = terminal, keymap
        self.layout, self.outline, self.query_text = Layout(), Outline(), QueryText()
        self.status, self.clipboard, self.tour = StatusLine(), Clipboard(), Tour()
        self.input = InputQueue(self._before_waiting)
        self.workers = WorkerPool()
        self.tasks = Tasks(self.workers.start(), self.refresh)
        self.dialogs = Dialogs(self.input)
        self.session: OpenSession | None = None
        self._measured_rows: object = None

    def open(self, workspace: Workspace, journal: Journal, file: str | None) -> OpenSession:
        """Show a workspace that has been read and checked."""
        paint = self.terminal.paint
        store = SessionStore(workspace, journal, file, self.status)
        editor = SessionEditor(workspace, store, self.tasks, self.outline, self.clipboard, self.status)
        data = DataPane(
            workspace, self.layout, self.outline, self.query_text, self.workers.start(), self.tasks, self.status, paint
        )
        history = HistoryPane(workspace, data.data_warnings)
        self.dialogs.previewer = StepPreviewer(workspace, self.workers.start(), self.tasks, paint)
        loading = Loading(workspace, editor, self.outline, self.workers.start(), self.tasks, self.status, self.refresh)
        # What an action can ask for, by type.
        parts = (
            workspace, store, editor, data, history, self.layout, self.outline, self.query_text, self.status,
            self.clipboard, Search(), self.tour, self.input, self.tasks, self.dialogs, self.keymap, loading,
        )  # fmt: skip
        runner = CommandRunner({Terminal: self.terminal} | {type(part): part for part in parts}, data, loading.turn)
        self.outline.height = self.layout.inner("schema")[1]
        self.outline.show(workspace.query.schema)
        self.session = OpenSession(workspace, store, editor, data, history, loading, runner)
        return self.session

    def refresh(self) -> None:
        """Ask for the data that should now be in view, and draw what is there so far."""
        self.layout.status_lines = 3 if self.tour.active else 2
        if self.session:
            self._measure(self.session.workspace)
            self.session.data.update()
        self.terminal.paint()

    def _measure(self, workspace: Workspace) -> None:
        layout, outline = self.layout, self.outline
        if outline.rows is not self._measured_rows:
            self._measured_rows = outline.rows
            layout.schema_needs = schema_width(outline), len(outline.rows)
        entries = len(workspace.checked_entries) + len(workspace.history.undone_entries())
        layout.history_needs = entries + 1 if entries else 0
        outline.height = layout.inner("schema")[1]

    def _before_waiting(self) -> None:
        self.dialogs.update_preview()
        self.refresh()

    @property
    def is_idle(self) -> bool:
        """Whether nothing more will happen until the next key."""
        parts: list[DataPane | Loading] = [self.session.data, self.session.loading] if self.session else []
        return self.input.is_idle and self.dialogs.is_idle and all(part.is_idle for part in parts)

    def close(self) -> None:
        """Stop the workers, and leave the journal for the next run to find."""
        self.workers.close()
        if self.session:
            self.session.store.journal.release()
