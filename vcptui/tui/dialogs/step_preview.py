"""Telling, at the foot of a dialog, what its present answer would do."""

import asyncio
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, assert_never

from vcptui.advice import step_preview as previews
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.runtime import TooMany
from vcptui.execution.workspace import Workspace
from vcptui.ir.query import Query
from vcptui.language.errors import BadValue, Refusal, StepError, VcpError
from vcptui.language.steps import STEP_TYPES, Step
from vcptui.tui.dialogs.prompt import InputDialog, Note
from vcptui.tui.messages import Level
from vcptui.tui.text import counted
from vcptui.tui.workers import Job, Tasks, Worker


class StepPreviewer:
    """Tries the steps that a dialog plans: in the background as the answer changes, and again before it is taken."""

    def __init__(self, workspace: Workspace, worker: Worker, tasks: Tasks, paint: Callable[[], None]) -> None:
        self._workspace, self._worker, self._tasks, self._paint = workspace, worker, tasks, paint
        self._job: Job[None] | None = None
        self._previewed: object = None

    @property
    def is_idle(self) -> bool:
        """Whether the last preview is finished."""
        return self._job is None or self._job.outcome.done()

    def follow(self, dialog: InputDialog[Any] | None) -> None:
        """Start on the preview of the dialog's answer, if that has changed, and drop the one before."""
        state = (dialog, dialog.state) if dialog else None
        if state == self._previewed:
            return
        self._previewed = state
        if self._job:
            self._job.cancel()
        if not (dialog and dialog.plan):
            return
        notes: list[Note] = []
        dialog.notes = notes
        if not dialog.has_answer:
            return
        plan, answer, query = dialog.plan, dialog.answer, self._workspace.query
        evaluator = Evaluator(self._workspace.data, query.semantics, self._worker.pause)
        loop, own_preview = asyncio.get_running_loop(), dialog.preview

        def preview() -> None:
            try:
                findings = previews.step_preview(evaluator, query, steps) if (steps := plan(answer)) else ()
                for note in chain(chain.from_iterable(map(_notes, findings)), own_preview(evaluator, answer)):
                    notes.append(note)
                    loop.call_soon_threadsafe(self._paint)
            except TooMany:
                pass
            except VcpError as error:
                notes[:] = [_error_note(error)]

        self._job = self._worker.submit(preview)
        self._job.outcome.add_done_callback(lambda _: self._paint())

    async def accepts(self, dialog: InputDialog[Any]) -> bool:
        """Whether the answer's steps fit the schema. If not, the dialog says why."""
        query = self._workspace.query
        evaluator = Evaluator(self._workspace.data, query.semantics, self._tasks.pause)
        try:
            if dialog.plan and (steps := dialog.plan(dialog.answer)):
                await self._tasks.run("Checking", lambda: _check(evaluator, query, steps))
        except VcpError as error:
            dialog.notes = [_error_note(error)]
            return False
        return True


def _notes(finding: previews.Finding) -> list[Note]:
    match finding:
        case previews.StepWarning(text):
            return [Note(f"! {text}", Level.WARNING)]
        case previews.FirstValue(value, position):
            return [Note(f"{'then ' if position else 'first'} {value}")]
        case previews.ValueChange(old, new):
            return [Note(f"from  {old}"), Note(f"to    {new}")]
        case previews.FormulaResult(operands, result):
            return [Note(f"{operands}  →  {result}")]
        case previews.RowsKept(kept, total):
            return [Note(f"keeps {kept:,} of {counted(total, 'row')}", Level.INFO if kept else Level.WARNING)]
        case previews.RowsChanged(before, after):
            return [Note(f"{counted(before, 'row')} {'becomes' if before == 1 else 'become'} {after:,}")]
        case previews.Matches(matches, rows):
            return [Note(f"{matches:,} {'match' if matches == 1 else 'matches'} for {counted(rows, 'row')}")]
        case _:
            assert_never(finding)


def _error_note(error: VcpError) -> Note:
    cause = error.cause if isinstance(error, StepError) else error
    if not isinstance(cause, Refusal):
        return Note(str(cause), Level.ERROR)
    ways = [f"To {way.purpose}, press Esc, then :{STEP_TYPES[way.op].label} on {way.at}" for way in cause.remedies]
    return Note(". ".join([cause.problem, *ways]), Level.ERROR, cause)


def _check(evaluator: Evaluator, query: Query, steps: Sequence[Step]) -> None:
    """A bad value is left for the command to deal with."""
    try:
        evaluator.follow(query, steps)
    except StepError as error:
        if not isinstance(error.cause, BadValue):
            raise
