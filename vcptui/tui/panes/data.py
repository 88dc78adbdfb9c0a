"""Keeping the data pane up to date, off the UI thread: first the rows in view, then counts and warnings."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from msgspec import Struct

from vcptui.advice.step_preview import first_bad_value
from vcptui.backends.python.evaluator import Evaluator
from vcptui.ir.query import Query
from vcptui.language.errors import Cancelled, VcpError
from vcptui.language.paths import Path
from vcptui.language.values import Value
from vcptui.tui.panes.result import Result, View
from vcptui.tui.text import Line, wrapped
from vcptui.tui.workers import Job, Worker

R = TypeVar("R")
_PATIENCE_SECONDS = 0.08


class ViewRequest(Struct, frozen=True):
    """What the panes want to show."""

    query: Query
    focus: Path
    as_table: bool
    size: tuple[int, int]
    focused: bool
    sampled: list[Path]


class DataPane:
    def __init__(
        self,
        data: Mapping[str, Value],
        changed: Callable[[], None],
        warn: Callable[[Query, str], None],
        fail: Callable[[Exception], None],
    ) -> None:
        self.lane = Worker()
        self.title, self.state = "Data", ""
        self.lines: list[Line] = []
        self.cursor: Path = ()
        """The schema node of the value under the data cursor."""
        self.samples: dict[Path, str] = {}
        self.data_warnings: dict[Query, list[str]] = {}
        self._data, self._changed, self._warn, self._fail = data, changed, warn, fail
        self._wish: ViewRequest | None = None
        self._drawn: ViewRequest | None = None
        self._moves: list[Callable[[View], object]] = []
        self._job: Job[Any] | None = None
        self._job_is_extra = False
        self._kept: Path | None = None
        self._task: asyncio.Task[None] | None = None
        self._evaluator: Evaluator | None = None
        self._result: tuple[Query, Result] | None = None

    @property
    def is_idle(self) -> bool:
        return self._task is None or self._task.done()

    def want(self, wish: ViewRequest, move: Callable[[View], object] | None = None) -> None:
        if wish == self._wish and not move:
            return
        is_new = not self._wish or wish.query is not self._wish.query
        if is_new:
            self._moves, self.samples = [], {}
        # Rows that are on their way are still wanted: an index half built would have to start again.
        if self._job and (is_new or self._job_is_extra):
            self._job.cancelled = True
        self._wish, self._drawn = wish, None
        self._kept = self._kept if self._kept == wish.focus else None
        self._moves += [move] if move else []
        if self.is_idle:
            self._task = asyncio.create_task(self._refresh())

    def ask(self, wish: ViewRequest, question: Callable[[View], R]) -> Job[R]:
        """A job that puts a question to the view, after the moves made so far."""
        self.want(wish, lambda _: None)
        moves, self._moves = self._moves, []
        return self.lane.submit(lambda: question(self._moved(wish, moves).view))

    def keep_place(self, focus: Path) -> None:
        """The schema cursor is following the data cursor there, so the view must not jump."""
        self._kept = focus

    def stop(self) -> bool:
        """Cancel what is being worked out, and say whether the user could see that anything was."""
        if self._job and self.state.startswith(("working", "counting")):
            self._job.cancelled, self._drawn, self.state = True, self._wish, "stopped"
            return True
        return False

    def _moved(self, wish: ViewRequest, moves: list[Callable[[View], object]]) -> Result:
        query = wish.query
        if not self._evaluator or self._evaluator.semantics != query.semantics:
            self._evaluator = Evaluator(self._data, query.semantics, self.lane.pause)
        if not self._result or self._result[0] is not query:
            self._result = None
            self._result = (query, Result(self._evaluator.run(query.finished(), "lazy"), query.schema, self.lane.pause))
        result = self._result[1]
        result.follow(wish.focus, wish.as_table, keep_place=wish.focus == self._kept)
        for move in moves:
            move(result.view)
        return result

    async def _run(self, work: Callable[[], R], state: str, stale: bool = False) -> R:
        job = self.lane.submit(work)
        self._job, self._job_is_extra = job, state != "working"
        if not (await asyncio.wait([job.outcome], timeout=_PATIENCE_SECONDS))[0] and not job.cancelled:
            self.state = f"{state}… Esc stops"
            self.lines = [] if stale else self.lines  # never pass off another step's rows as this one's
            self._changed()
        return await job.outcome

    async def _refresh(self) -> None:
        while (wish := self._wish) and self._drawn is not wish:
            self._drawn = wish
            try:
                await self._draw(wish)
                if self._drawn is wish:
                    await self._add_details(wish)
                self.state = ""
            except Cancelled:
                pass
            except VcpError as error:
                self.state, self.lines = ("", [((line, "error"),) for line in wrapped(str(error), wish.size[0])])
            except Exception as error:
                self._fail(error)
            self._changed()

    async def _draw(self, wish: ViewRequest) -> None:
        moves, self._moves = self._moves, []
        stale = not self._result or self._result[0] is not wish.query

        def draw() -> tuple[str, list[Line], dict[Path, str], Path]:
            result = self._moved(wish, moves)
            lines = result.view.lines(*wish.size, wish.focused)
            return result.title, lines, dict(result.samples), result.view.current()[0]

        drawn = await self._run(draw, "working", stale)
        if self._wish and self._wish.query is wish.query:
            self.title, self.lines, self.samples, self.cursor = drawn
            self.state = ""
            self._changed()

    async def _add_details(self, wish: ViewRequest) -> None:
        assert self._result and self._evaluator
        evaluator, details = self._evaluator, self._result[1].details(wish.sampled)
        with suppress(VcpError):  # a bad value further on is told by the warnings below
            while self._drawn is wish and await self._run(lambda: next(details, True), "counting") is None:
                if self._drawn is wish:
                    await self._draw(wish)
        for stage in reversed(wish.query.lineage()):
            if stage not in self.data_warnings and self._drawn is wish:
                self.data_warnings[stage] = await self._run(partial(_data_warnings, evaluator, stage), "counting")
                for warning in self.data_warnings[stage]:
                    self._warn(stage, warning)


def _data_warnings(evaluator: Evaluator, stage: Query) -> list[str]:
    error = first_bad_value(evaluator, stage)
    return [str(error.cause)] if error else evaluator.data_warnings(stage, "lazy")
