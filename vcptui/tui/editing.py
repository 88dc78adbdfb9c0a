"""Edits to the open session. Each is checked off the UI thread first, so a refused or stopped one changes nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import accumulate
from typing import TypeVar

from msgspec.structs import replace

from vcptui.advice.changes import data_differs, looks_alike
from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.workspace import CheckedEntry, Workspace
from vcptui.ir.query import Query
from vcptui.language.paths import common_ancestor
from vcptui.language.steps import Step
from vcptui.language.values import ABSENT, Value
from vcptui.session.history import Entry, History, Snapshot
from vcptui.tui.messages import KeyOf, Level, StatusLine
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Clipboard
from vcptui.tui.store import SessionStore
from vcptui.tui.text import counted
from vcptui.tui.workers import Tasks

R = TypeVar("R")
S = TypeVar("S", bound=Step)


def entry_name(workspace: Workspace, position: int) -> str:
    """An entry by its number in the history. It is called a step if the session file counts it the same."""
    return f"{'entry' if workspace.step_numbers(position) else 'step'} {position}"


class SessionEditor:
    """Changes the history, and keeps the outline, the clipboard and the journal in step with it."""

    def __init__(
        self,
        workspace: Workspace,
        store: SessionStore,
        tasks: Tasks,
        outline: Outline,
        clipboard: Clipboard,
        status: StatusLine,
    ) -> None:
        self._workspace, self._store, self._tasks = workspace, store, tasks
        self._outline, self._clipboard, self._status = outline, clipboard, status
        self.replaced: Entry | None = None
        """The entry that is being edited, which the next steps taken will replace."""
        status.cite = self._cite

    @property
    def query(self) -> Query:
        """The query that is in view, which new steps follow."""
        return self._workspace.query

    @property
    def replaced_steps(self) -> tuple[Step, ...]:
        """The steps of the entry that is being edited, if one is."""
        return self.replaced.steps if self.replaced else ()

    def previous(self, kind: type[S]) -> S | None:
        """When an entry is being edited, its step of this kind, to suggest its settings again."""
        return next((step for step in self.replaced_steps if isinstance(step, kind)), None)

    async def compute(self, doing: str, work: Callable[[Evaluator], R]) -> R:
        """Look at the session's data, as a task that the user can stop."""
        evaluator = Evaluator(self._workspace.data, self.query.semantics, self._tasks.pause)
        return await self._tasks.run(doing, lambda: work(evaluator))

    async def take(self, *steps: Step, label: str = "") -> None:
        """Add the steps as one entry, where the history stands. `label` names the entry if there are several."""
        workspace, position = self._workspace, self._workspace.position
        entry = Entry(steps, label if len(steps) > 1 else "")
        snapshot = workspace.history.now.spliced(position, position + 1 if self.replaced else position, [entry])
        checked_entries = await self._check(snapshot)
        if error := checked_entries[position].error:
            raise error if error.number <= self.query.number else error.cause
        before, after = self.query, checked_entries[position].query
        differs = await self._differs(before, after, steps)
        workspace.history.commit(snapshot)
        if differs is False:
            where = " in the sample" if workspace.is_partial else ""
            self._status.say(f"This step leaves the data{where} as it was. ", KeyOf("undo"), " takes it back.")
        self._adopt(checked_entries, steps, is_change=bool(differs))
        for query in self.query.lineage()[-len(steps) :]:
            for warning in query.warnings:
                self._status.warn_of_step(query, warning)

    async def _differs(self, before: Query, after: Query, steps: Sequence[Step]) -> bool | None:
        if not looks_alike(before.schema, after.schema):
            return True
        at = reduce(common_ancestor, (step.changed_path for step in steps))
        return await self.compute("Working", lambda evaluator: data_differs(evaluator, before, after, at))

    def _cite(self, number: int) -> str:
        entries = self._workspace.history.now.entries
        for position, last in enumerate(accumulate(len(entry.steps) for entry in entries), 1):
            if 0 < number <= last:
                return f"{entry_name(self._workspace, position)} ({entries[position - 1].describe()})"
        return ""

    async def commit(self, snapshot: Snapshot) -> None:
        """Go to another snapshot, as an edit that can be undone. Entries that break are kept."""
        checked_entries = await self._check(snapshot)
        self._workspace.history.commit(snapshot)
        self._adopt(checked_entries)

    async def set_parameter(self, name: str, value: Value) -> None:
        """Give a parameter a value, as an edit that can be undone. ABSENT removes it."""
        now = self._workspace.history.now
        params = {key: each for key, each in (now.params | {name: value}).items() if each is not ABSENT}
        if not (snapshot := replace(now, params=params)).same_query(now):
            await self.commit(snapshot)

    async def undo(self) -> None:
        """Take back the last edit. There must be one."""
        history = self._workspace.history
        checked_entries = await self._check(history.earlier[-1])
        history.undo()
        self._adopt(checked_entries)

    async def redo(self) -> None:
        """Make the edit that was last undone again. There must be one."""
        history = self._workspace.history
        checked_entries = await self._check(history.later[-1])
        history.redo()
        self._adopt(checked_entries)

    async def load(self, history: History) -> None:
        """Check a history against the inputs as they are now, and make it the session's."""
        checked_entries = await self._check(history.now)
        self._workspace.history = history
        self._adopt(checked_entries)

    def stand_at(self, position: int) -> None:
        """Show the session as of so many entries."""
        workspace = self._workspace
        history = workspace.history
        position = max(0, min(position, len(history.now.entries)))
        is_next = position == workspace.position + 1 <= workspace.valid_count
        history.now = replace(history.now, position=position)
        self._show_schema(history.now.entries[position - 1].steps if is_next else ())

    @contextmanager
    def replacing_entry(self, position: int) -> Iterator[None]:
        """Inside, the view is as it was before an entry (counted from 1), and `take` replaces that entry."""
        history = self._workspace.history
        original = history.now
        self.stand_at(position - 1)
        self.replaced, stepped_back = original.entries[position - 1], history.now
        try:
            yield
        finally:
            self.replaced = None
            if history.now is stepped_back:
                self.stand_at(position)
            else:
                history.earlier[-1] = original  # undo returns to the entry, not to the step before it

    async def _check(self, snapshot: Snapshot) -> list[CheckedEntry]:
        return await self._tasks.run("Working", lambda: self._workspace.check(snapshot, self._tasks.pause))

    def _adopt(self, checked_entries: list[CheckedEntry], steps: Sequence[Step] = (), is_change: bool = False) -> None:
        self._workspace.checked_entries = checked_entries
        self._show_schema(steps, is_change)
        if broken := [checked.error for checked in checked_entries if checked.error]:
            first = self._status.worded(broken[0])
            warning = f"{counted(len(broken), 'broken step')} (✗ in the history), the first being {first}"
            self._status.say(warning, level=Level.WARNING)
        self._store.update_journal()

    def _show_schema(self, steps: Sequence[Step], is_change: bool = False) -> None:
        """A node is shown as changed only if the schema shows that, or `is_change` vouches for it."""
        before = self._outline.schema
        self._outline.show(self.query.schema, steps)
        if not is_change and looks_alike(before, self.query.schema):
            self._outline.changed.clear()
        self._clipboard.follow(self.query.schema, steps)
