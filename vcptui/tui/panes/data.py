"""Keeping the data pane up to date, off the UI thread: first the rows in view, then counts and warnings."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from functools import partial
from typing import Any, TypeAlias, TypeVar

from msgspec import Struct

from vcptui.advice.observed import Observed
from vcptui.advice.step_preview import first_bad_value
from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.workspace import Workspace
from vcptui.ir.query import Query
from vcptui.language.errors import Cancelled, VcpError
from vcptui.language.paths import Path
from vcptui.tui.layout import Layout
from vcptui.tui.messages import StatusLine
from vcptui.tui.panes.data_table import DataTable
from vcptui.tui.panes.data_tree import Bookmark
from vcptui.tui.panes.outline import Outline
from vcptui.tui.panes.query_text import QueryText
from vcptui.tui.panes.result import Result, View
from vcptui.tui.text import Line, Span, paragraph
from vcptui.tui.workers import Job, Tasks, Worker

R = TypeVar("R")
Move: TypeAlias = Callable[[View], object]
_QUIET_SECONDS = 0.08
"""Work that ends sooner than this is not announced."""


class Activity(Enum):
    """What the pane is seen to be doing. The values are for its lower border."""

    IDLE = ""
    FETCHING_ROWS = "working… Esc stops"
    COUNTING = "counting… Esc stops"
    STOPPED = "stopped"


class ViewRequest(Struct, frozen=True):
    """What should be in view."""

    query: Query
    evaluator: Evaluator
    focus: Path
    table: Path | None
    """The list to show as a table; None for a tree."""
    tags: dict[Path, Span]
    size: tuple[int, int]
    focused: bool
    sampled: list[Path]
    """The schema nodes that are in view, and want a sample value."""


class DataPane:
    """The result at the schema's cursor. It also finds the schema pane's samples, and the steps' data warnings."""

    def __init__(
        self,
        workspace: Workspace,
        layout: Layout,
        outline: Outline,
        query_text: QueryText,
        worker: Worker,
        tasks: Tasks,
        status: StatusLine,
        paint: Callable[[], None],
    ) -> None:
        self.title, self.extent, self.activity = "Data", "", Activity.IDLE
        self.lines: list[Line] = []
        self.cursor: Path = ()
        """The schema node of the value under the data cursor."""
        self.data_warnings: dict[Query, list[str]] = {}
        self._query_text = query_text
        self._workspace, self._layout, self._outline = workspace, layout, outline
        self._worker, self._tasks, self._status, self._paint = worker, tasks, status, paint
        self._wanted: ViewRequest | None = None
        self._drawn: ViewRequest | None = None
        self._moves: list[Move] = []
        self._job: Job[Any] | None = None
        self._job_activity = Activity.IDLE
        self._led_to: Path | None = None
        self._task: asyncio.Task[None] | None = None
        self._evaluator: Evaluator | None = None
        self._result: tuple[Query, Result] | None = None
        self._bookmark = Bookmark()

    @property
    def is_idle(self) -> bool:
        """Whether all that was asked for has been worked out."""
        return self._task is None or self._task.done()

    @property
    def has_cursor(self) -> bool:
        """Whether it has the focus and shows data, not the query's text."""
        return self._layout.focus == "data" and not self._query_text.form

    def update(self, move: Move | None = None) -> ViewRequest:
        """Start on what should now be in view, if that has changed or there is a `move` to make in it."""
        request = self._request()
        if request == self._wanted and not move:
            return request
        is_new_query = not self._wanted or request.query is not self._wanted.query
        if is_new_query:
            self._moves, self._outline.samples, self._outline.observed = [], {}, {}
        # Rows that are on their way are still wanted: an index half built would have to start again.
        if self._job and (is_new_query or self._job_activity is Activity.COUNTING):
            self._job.cancel()
        self._wanted, self._drawn = request, None
        if self._led_to != request.focus:
            self._led_to = None
        if move:
            self._moves.append(move)
        if self.is_idle:
            self._task = asyncio.create_task(self._refresh())
        return request

    async def read(self, doing: str, reader: Callable[[View], R]) -> R:
        """Get something from the view, after the moves made so far, as a task that the user can stop."""
        request = self.update(lambda _: None)
        moves, self._moves = self._moves, []

        def work() -> tuple[R, Path]:
            view = self._moved(request, moves).view
            return reader(view), view.current()[0]

        answer, path = await self._tasks.wait_for(doing, self._worker.submit(work))
        if request.table is not None and self.has_cursor:  # a table's column is the schema's cursor
            self._outline.go(path)
        return answer

    async def lead_schema_cursor(self) -> None:
        """Put the schema's cursor on the node of the value under the data cursor. The view stays where it is."""
        path, _ = await self.read("Working", lambda view: view.current())
        self._outline.go(path)
        self._led_to = path

    def stop(self) -> bool:
        """Cancel what is being worked out, and say whether the user could see that anything was."""
        if self._job and self.activity in (Activity.FETCHING_ROWS, Activity.COUNTING):
            self._job.cancel()
            self._drawn, self.activity = self._wanted, Activity.STOPPED
            return True
        return False

    def _request(self) -> ViewRequest:
        layout, outline = self._layout, self._outline
        sampled = [path for path, _ in outline.window(layout.inner("schema")[1])]
        tags = dict.fromkeys(outline.changed, ("", "changed")) | dict.fromkeys(outline.marks, ("✓", "accent"))
        size, focused = layout.inner("data"), layout.focus == "data"
        query, data = self._workspace.query, self._workspace.data
        if not (self._evaluator and self._evaluator.semantics == query.semantics and self._evaluator.inputs is data):
            self._evaluator = Evaluator(data, query.semantics, self._worker.pause)
        return ViewRequest(query, self._evaluator, outline.cursor, outline.table, tags, size, focused, sampled)

    def _moved(self, request: ViewRequest, moves: list[Move]) -> Result:
        query, pause = request.query, self._worker.pause
        if not self._result or self._result[0] is not query:
            if self._result:  # free the old result before the new one is made
                self._bookmark, self._result = self._result[1].bookmark, None
            value = request.evaluator.run(query.finished(), "lazy")
            self._result = (query, Result(value, query.schema, pause, self._bookmark))
        result = self._result[1]
        result.follow(request.focus, request.table, keep_place=request.focus == self._led_to)
        for move in moves:
            move(result.view)
        return result

    async def _run(self, work: Callable[[], R], activity: Activity, stale: bool = False) -> R:
        job = self._worker.submit(work)
        self._job, self._job_activity = job, activity
        if not await job.ends_within(_QUIET_SECONDS) and not job.cancelled:
            self.activity = activity
            if stale:  # never pass off another step's rows as this one's
                self.title, self.extent, self.lines = "Data", "", []
            self._paint()
        return await job.outcome

    async def _refresh(self) -> None:
        while (request := self._wanted) and self._drawn is not request:
            self._drawn = request
            try:
                await self._draw(request)
                if self._drawn is request:
                    await self._add_details(request)
                self.activity = Activity.IDLE
            except Cancelled:
                pass
            except VcpError as error:
                self.title, self.extent, self.activity = "Data", "", Activity.IDLE
                self.lines = paragraph(self._status.worded(error), request.size[0], "error")
            except Exception as error:
                self._status.fail(error)
            self._paint()

    async def _draw(self, request: ViewRequest) -> None:
        moves, self._moves = self._moves, []
        stale = not self._result or self._result[0] is not request.query

        def draw() -> tuple[str, str, list[Line], Path, dict[Path, str], dict[Path, Observed]]:
            result = self._moved(request, moves)
            view = result.view
            if isinstance(view, DataTable):
                view.tags = request.tags
            lines = view.lines(*request.size, request.focused)
            return result.title, view.extent, lines, view.current()[0], dict(result.samples), dict(result.observed)

        drawn = await self._run(draw, Activity.FETCHING_ROWS, stale)
        if self._wanted and self._wanted.query is request.query:
            self.title, self.extent, self.lines, self.cursor, self._outline.samples, self._outline.observed = drawn
            self.activity = Activity.IDLE
            self._paint()

    async def _add_details(self, request: ViewRequest) -> None:
        assert self._result
        evaluator, details = request.evaluator, self._result[1].details(request.sampled)
        with suppress(VcpError):  # a bad value further on is told by the warnings below
            while self._drawn is request and await self._run(lambda: next(details, True), Activity.COUNTING) is None:
                if self._drawn is request:
                    await self._draw(request)
        if self._workspace.is_loading:  # a filter that keeps none of the first rows may yet keep some
            return
        for query in reversed(request.query.lineage()):
            if query not in self.data_warnings and self._drawn is request:
                warnings = await self._run(partial(_data_warnings, evaluator, query), Activity.COUNTING)
                self.data_warnings[query] = warnings
                for warning in warnings:
                    self._status.warn_of_step(query, warning)


def _data_warnings(evaluator: Evaluator, query: Query) -> list[str]:
    error = first_bad_value(evaluator, query)
    return [str(error.cause)] if error else evaluator.data_warnings(query, "lazy")
