"""The screen's state, and the one loop that takes keys.

Every key goes through one queue, and a command that opens a dialog takes the next keys from that same
queue. So keys that arrive faster than the screen draws still all take effect, in order.
"""

import asyncio
import os
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from msgspec.structs import replace

from vcptui.advice.effects import moved
from vcptui.advice.step_preview import step_preview
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.runtime import TooMany
from vcptui.execution.workspace import Workspace
from vcptui.ir.query import Query
from vcptui.language.errors import BadValue, Cancelled, StepError, VcpError, describe_crash
from vcptui.language.paths import Path
from vcptui.language.schema import Node, node_at
from vcptui.language.steps import Step
from vcptui.session.history import Entry, Snapshot
from vcptui.session.journal import Journal
from vcptui.tui.dialogs.picker import Dialog, Dismissed, Picker, Question
from vcptui.tui.layout import Layout, Pane
from vcptui.tui.panes.data import DataPane, ViewRequest
from vcptui.tui.panes.outline import Outline
from vcptui.tui.panes.query_text import QueryText
from vcptui.tui.text import counted
from vcptui.tui.workers import Job, Worker

if TYPE_CHECKING:
    from vcptui.tui.keymap import Keymap

R = TypeVar("R")
S = TypeVar("S", bound=Step)
_PATIENCE_SECONDS, _BROWSING_SECONDS = 0.12, 0.03


class Terminal(Protocol):
    """What the controller needs of the app."""

    def paint(self) -> None: ...
    def redraw(self) -> None: ...
    def use_theme(self, name: str) -> None: ...
    def copy_to_clipboard(self, text: str) -> None: ...
    def leave(self, code: int) -> None: ...


class Clipboard(NamedTuple):
    paths: list[Path]
    cut: bool
    fresh: bool = True
    """Not pasted yet, so the places where it could go are shown."""


class Controller:
    workspace: Workspace
    preview: DataPane
    journal: Journal
    saved: Snapshot

    def __init__(self, terminal: Terminal, keymap: "Keymap") -> None:
        self.terminal, self.keymap = terminal, keymap
        self.is_open = False
        """Whether there is a workspace yet."""
        self.layout, self.outline, self.query_text = Layout(), Outline(), QueryText()
        self.focus: Pane = "schema"
        self.history_top = 0
        self.as_table = self.coaching = self.pipes_result = False
        self.theme_name = ""
        self.clipboard: Clipboard | None = None
        self.dialog: Dialog | None = None
        self.message = ("", "")
        self.busy = self.searched = ""
        self.progress: tuple[str, float] = ("", 0.0)
        self.session_file: str | None = None
        self.edited: Entry | None = None
        """The past entry that the running command's steps will replace."""
        self.task_lane, self.aside_lane = Worker(), Worker()
        self._keys: deque[str] = deque()
        self._key_came = asyncio.Event()
        self._task: Job[Any] | None = None
        self._aside: Job[Any] | None = None
        self._waiting = self._browsing = self._journal_failed = False
        self._looked_at: object = None

    # Keys

    def feed(self, key: str) -> None:
        for lane in self.lanes:
            lane.give_way()
        is_only_key = not self._keys
        # Behind other keys, Esc may be meant for a dialog that is yet to open. An export opens none.
        stops = key == "ctrl+c" or (key == "escape" and (is_only_key or self._browsing))
        if self._task and self.busy and self.is_open and stops:
            self._task.cancelled = True
            self._keys.clear()
        elif key == "ctrl+c" or (self._task and not self.is_open and is_only_key and key == "q"):
            self.terminal.leave(130 if key == "ctrl+c" or self.pipes_result else 0)
        else:
            self._keys.append(key)
            self._key_came.set()

    def put_back(self, key: str) -> None:
        self._keys.appendleft(key)

    async def next_key(self, seconds: float | None = None) -> str:
        """The next key. It draws only when none is waiting. Raises TimeoutError after `seconds`."""
        while not self._keys:
            self._look_ahead()
            self.paint()
            self._key_came.clear()
            self._waiting = True
            try:
                await asyncio.wait_for(self._key_came.wait(), seconds)
            finally:
                self._waiting = False
        return self._keys.popleft()

    @property
    def lanes(self) -> list[Worker]:
        return [self.task_lane, self.aside_lane, *([self.preview.lane] if self.is_open else [])]

    @property
    def is_idle(self) -> bool:
        aside = self._aside is None or self._aside.outcome.done()
        return self._waiting and not self._keys and aside and (not self.is_open or self.preview.is_idle)

    async def guarded(self, action: Awaitable[object]) -> None:
        """Run a command. Whatever goes wrong in it, the session goes on."""
        try:
            await action
        except Dismissed:
            pass
        except Cancelled:
            self.say("Stopped. Nothing was changed.")
        except Exception as error:
            self.fail(error)

    def fail(self, error: Exception) -> None:
        if not isinstance(error, VcpError) and os.environ.get("VCPTUI_DEBUG"):
            raise error
        self.say(
            str(error) if isinstance(error, VcpError) else f"{describe_crash(error)}. Your steps are kept", "error"
        )

    # Showing things

    def say(self, text: str, role: str = "") -> None:
        self.message = (text, role)

    def paint(self) -> None:
        self.layout.status_lines = 3 if self.coaching else 2
        if self.is_open:
            self.preview.want(self.wish())
        self.terminal.paint()

    def wish(self) -> ViewRequest:
        shown = self.outline.window(self.layout.inner("schema", self.focus)[1])
        return ViewRequest(
            self.query,
            self.outline.cursor,
            self.as_table,
            self.layout.inner("data", self.focus),
            self.focus == "data",
            [path for path, _ in shown],
        )

    def go(self, path: Path, keep_place: bool = False) -> None:
        """Move the schema cursor. With `keep_place` the data pane stays where it is."""
        self.outline.go(path)
        if keep_place:
            self.preview.keep_place(path)

    def warn(self, stage: Query, warning: str) -> None:
        if self.message[1] != "error":
            self.say(stage.cited(warning), "warning")

    # Dialogs

    async def show(self, dialog: Dialog) -> bool:
        """Give the dialog the keys until it has an answer. Returns whether the user asked for more."""
        self.dialog = dialog
        try:
            while True:
                outcome = dialog.press(await self.next_key())
                if outcome == "escape":
                    raise Dismissed
                if outcome and (not isinstance(dialog, Picker) or await self._accepts(dialog)):
                    return outcome == "more"
        finally:
            self.dialog = None
            self._look_ahead()

    async def ask(self, dialog: Picker[Any] | Question) -> Any:
        await self.show(dialog)
        return dialog.answer

    async def _accepts(self, picker: Picker[Any]) -> bool:
        try:
            if steps := picker.plan(picker.answer) if picker.plan else ():
                query = self.query
                await self.compute("Checking", lambda evaluator: _statically(evaluator, query, steps))
        except VcpError as error:
            picker.step_preview = [(_cause(error), "error")]
            return False
        return True

    def _look_ahead(self) -> None:
        """Start on the step preview of the open dialog's present answer."""
        picker = self.dialog
        state = (picker, picker.editor.text, picker.index, len(picker.ticked)) if isinstance(picker, Picker) else None
        if state == self._looked_at:
            return
        self._looked_at = state
        if self._aside:
            self._aside.cancelled = True
        if not (isinstance(picker, Picker) and picker.plan and self.is_open):
            return
        picker.step_preview = lines = []
        if not picker.has_answer:
            return
        plan, answer, query = picker.plan, picker.answer, self.query
        evaluator, loop = self.evaluator(self.aside_lane), asyncio.get_running_loop()

        def look() -> None:
            try:
                for line in step_preview(evaluator, query, steps) if (steps := plan(answer)) else ():
                    lines.append((line, "warning" if line.startswith(("!", "keeps 0 ")) else ""))
                    loop.call_soon_threadsafe(self.terminal.paint)
            except TooMany:
                pass
            except VcpError as error:
                lines[:] = [(_cause(error), "error")]

        self._aside = self.aside_lane.submit(look)
        self._aside.outcome.add_done_callback(lambda _: self.terminal.paint())

    # Work on the data

    def evaluator(self, lane: Worker) -> Evaluator:
        return Evaluator(self.workspace.data, self.query.semantics, lane.pause)

    async def compute(self, doing: str, work: Callable[[Evaluator], R], browse: bool = False) -> R:
        evaluator = self.evaluator(self.task_lane)
        return await self.wait_for(doing, self.task_lane.submit(lambda: work(evaluator)), browse)

    async def wait_for(self, doing: str, job: Job[R], browse: bool = False) -> R:
        """Wait for a job, showing that it runs. Keys wait too; with `browse`, those that only look do not."""
        self._task, self.progress, self._browsing = job, ("", 0.0), browse
        patience = _PATIENCE_SECONDS
        try:
            while not (await asyncio.wait([job.outcome], timeout=patience))[0]:
                self.busy, patience = doing, _BROWSING_SECONDS if browse else patience
                while browse and self._keys and (command := self.keymap.browsing(self._keys[0])):
                    self._keys.popleft()
                    await command.run(self)
                self.paint()
            return job.outcome.result()
        finally:
            self._task, self.busy = None, ""

    # The session

    @property
    def query(self) -> Query:
        return self.workspace.query

    @property
    def schema(self) -> Node:
        return self.query.schema

    @property
    def is_unsaved(self) -> bool:
        now = self.workspace.history.now
        return not now.same_query(self.saved) and bool(now.entries or self.saved.entries)

    def previous(self, kind: type[S]) -> S | None:
        """When a past entry is being edited, its step of this kind, to suggest its settings again."""
        return next((step for step in (self.edited.steps if self.edited else ()) if isinstance(step, kind)), None)

    async def take(self, *steps: Step, label: str = "") -> None:
        """Add the steps as one entry, where the history stands. If one is refused, nothing changes."""
        workspace, position = self.workspace, self.workspace.position
        snapshot = workspace.history.now.spliced(position, position + bool(self.edited), [Entry(steps, label)])
        stages = await self.compute("Working", lambda _: workspace.check(snapshot, self.task_lane.pause))
        if error := stages[position].error:
            raise error if error.number <= self.query.number else error.cause
        workspace.history.commit(snapshot)
        workspace.stages = stages
        self._arrive(steps)
        for stage in self.query.lineage()[-len(steps) :]:
            for warning in stage.warnings:
                self.warn(stage, warning)

    async def change(self, snapshot: Snapshot, adopt: Callable[[], None] | None = None) -> None:
        """Go to another snapshot: as a new edit, or by `adopt`, which is called once it has been checked."""
        workspace = self.workspace
        stages = await self.compute("Working", lambda _: workspace.check(snapshot, self.task_lane.pause))
        adopt() if adopt else workspace.history.commit(snapshot)
        workspace.stages = stages
        self._arrive()

    def stand_at(self, position: int) -> None:
        history = self.workspace.history
        position = max(0, min(position, len(history.now.entries)))
        is_next = position == self.workspace.position + 1 <= self.workspace.valid_count
        history.now = replace(history.now, position=position)
        self._show_schema(history.now.entries[position - 1].steps if is_next else ())

    def _show_schema(self, steps: Sequence[Step]) -> None:
        self.outline.show(self.schema, steps)
        if self.clipboard:
            paths = self.clipboard.paths
            for step in steps:
                paths = [moved(step, path) for path in paths]
            still_there = all(node_at(self.schema, path) for path in paths)
            self.clipboard = self.clipboard._replace(paths=paths) if still_there else None

    def _arrive(self, steps: Sequence[Step] = ()) -> None:
        self._show_schema(steps)
        if broken := [stage.error for stage in self.workspace.stages if stage.error]:
            self.say(
                f"{counted(len(broken), 'broken step')} (✗ in the history), the first being {broken[0]}", "warning"
            )
        self.record()

    def record(self) -> None:
        workspace = self.workspace
        history = workspace.history
        if not (self.is_unsaved or history.shelved or history.later):
            self.journal.clear()
            return
        aside = [workspace.session(snapshot) for snapshot in (*history.shelved[-20:], *history.later[:1])]
        try:
            self.journal.record(workspace.session(), history.now.position, self.session_file, aside)
        except VcpError as error:
            if not self._journal_failed:
                self.say(f"Work cannot be recovered if the connection drops, so save often. {error}", "warning")
            self._journal_failed = True

    def close(self) -> None:
        for lane in self.lanes:
            lane.close()
        if self.is_open:
            self.journal.release()


def _cause(error: VcpError) -> str:
    return str(error.cause if isinstance(error, StepError) else error)


def _statically(evaluator: Evaluator, query: Query, steps: Sequence[Step]) -> None:
    """Check the steps. A bad value is left for the command to deal with."""
    try:
        evaluator.follow(query, steps)
    except StepError as error:
        if not isinstance(error.cause, BadValue):
            raise
