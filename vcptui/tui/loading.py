"""Reading the rest of big inputs behind the screen, which works on their first rows meanwhile."""

import asyncio
import os
import time
from collections.abc import Callable
from functools import cached_property

from vcptui.execution.workspace import CheckedEntry, Workspace
from vcptui.formats.options import Reporter
from vcptui.language.errors import VcpError, describe_crash, listing
from vcptui.language.paths import show_path
from vcptui.language.schema import Node, node_at, walk
from vcptui.process import collector_paused
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import Level, StatusLine
from vcptui.tui.panes.outline import Outline
from vcptui.tui.workers import Job, Progress, Tasks, Worker

_SECONDS_BETWEEN_REPORTS = 0.25
_SECONDS_BETWEEN_LOOKS = 0.01


class Loading:
    """Swaps the whole of the data in for its first rows, and checks the steps against it."""

    def __init__(
        self,
        workspace: Workspace,
        editor: SessionEditor,
        outline: Outline,
        worker: Worker,
        tasks: Tasks,
        status: StatusLine,
        refresh: Callable[[], None],
    ) -> None:
        self.progress = Progress()
        self.turn = asyncio.Lock()
        """Held while a command runs. The data never changes under one, unless it asks for that with `finish`."""
        self._workspace, self._editor, self._outline = workspace, editor, outline
        self._worker, self._tasks, self._status, self._refresh = worker, tasks, status, refresh
        self._task: asyncio.Task[None] | None = None
        self._awaits_turn = False

    @property
    def is_idle(self) -> bool:
        """Whether nothing more will happen until the next key."""
        return self._task is None or self._task.done() or (self._awaits_turn and self.turn.locked())

    def start(self, is_drawn: Callable[[], bool]) -> None:
        """If there are more rows, read them once the first are on the screen, and swap them in between commands."""
        if self._workspace.is_loading:
            self._task = asyncio.create_task(self._load_behind(is_drawn))

    async def finish(self) -> None:
        """For a command that needs every row: wait for them. Esc stops the waiting, and not the loading."""
        if not self._workspace.is_loading:
            return
        reading, tasks = self._reading, self._tasks

        def wait() -> None:
            while not reading.outcome.done():
                tasks.report(*self.progress)
                time.sleep(_SECONDS_BETWEEN_LOOKS)

        await tasks.run("Loading", wait)
        if whole := self._loaded():
            snapshot = self._workspace.history.now
            await self._swap(whole, await tasks.run("Checking the steps", lambda: whole.check(snapshot, tasks.pause)))

    @cached_property
    def _reading(self) -> Job[Workspace]:
        """The job, which starts when it is first asked for."""

        def report(name: str, fraction: float) -> None:
            self._worker.pause()
            self.progress = Progress(os.path.basename(name), fraction)

        def read() -> Workspace:
            with collector_paused():
                return self._workspace.read_whole(Reporter(report))

        return self._worker.submit(read)

    async def _load_behind(self, is_drawn: Callable[[], bool]) -> None:
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        while not is_drawn():
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        while not await self._reading.ends_within(_SECONDS_BETWEEN_REPORTS):
            self._refresh()
        with self._status.reporting_errors():
            while whole := self._loaded():
                await self._check_and_swap(whole)
        self._refresh()

    async def _check_and_swap(self, whole: Workspace) -> None:
        """Nothing comes of it if the user has changed the steps meanwhile."""
        workspace, worker = self._workspace, self._worker
        snapshot = workspace.history.now
        checked_entries = await worker.submit(lambda: whole.check(snapshot, worker.pause)).outcome
        self._awaits_turn = True
        async with self.turn:
            self._awaits_turn = False
            if workspace.is_loading and workspace.history.now.same_query(snapshot):
                await self._swap(whole, checked_entries)

    def _loaded(self) -> Workspace | None:
        """All the data, unless it is in already or could not be read. Then the first rows stay, as a sample."""
        if not self._workspace.is_loading:
            return None
        try:
            return self._reading.outcome.result()
        except Exception as error:  # whatever it was, the steps must still be saved
            cause = str(error) if isinstance(error, VcpError) else describe_crash(error)
            self._workspace.is_loading = False
            self._workspace.reporter.notes["", "loading"] = note = f"Only the first rows could be loaded. {cause}"
            self._status.say(note, level=Level.ERROR)
            return None

    async def _swap(self, whole: Workspace, checked_entries: list[CheckedEntry]) -> None:
        workspace, outline = self._workspace, self._outline
        before, noted = workspace.query.schema, set(workspace.reporter.notes.values())
        marks, changed = outline.marks, outline.changed
        workspace.adopt(whole, checked_entries)
        outline.show(workspace.query.schema)
        news = [note for note in workspace.reporter.notes.values() if note not in noted]
        if new := _new_fields(before, outline.schema):
            news.insert(0, f"All rows are loaded. Later ones have more fields: {listing(new, most=5)}.")
        if news:
            self._status.say(" ".join(news), level=Level.WARNING)
        await self._editor.load(workspace.history)
        outline.marks, outline.changed = [path for path in marks if node_at(outline.schema, path)], changed


def _new_fields(before: Node, after: Node) -> list[str]:
    new = (path for path, _ in walk(after) if node_at(before, path) is None and node_at(before, path[:-1]) is not None)
    return [show_path(path) for path in new if isinstance(path[-1], str)]
