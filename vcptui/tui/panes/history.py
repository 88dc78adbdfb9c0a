"""The history pane."""

from collections.abc import Mapping

from vcptui.execution.workspace import CheckedEntry, Workspace
from vcptui.ir.query import Query
from vcptui.tui.messages import problem_of
from vcptui.tui.text import Line, Span, as_cursor, fit, scrolled


class HistoryPane:
    """The input, the entries, and then those that were undone: a line each."""

    def __init__(self, workspace: Workspace, data_warnings: Mapping[Query, list[str]]) -> None:
        """`data_warnings` grows as the data pane finds more."""
        self._workspace, self._data_warnings = workspace, data_warnings
        self.top = 0
        """The position of the first line in view."""

    def warnings(self, checked: CheckedEntry) -> list[str]:
        """An entry's warnings, from the schema and from the data."""
        found, query = [], checked.query
        for _ in checked.entry.steps if not checked.error else ():
            found += [*query.warnings, *self._data_warnings.get(query, ())]
            query = query.previous or query
        return found

    def lines(self, width: int, height: int, focused: bool) -> list[Line]:
        """The lines in view, scrolled so that they show where the history stands and what comes next."""
        workspace = self._workspace
        position, undone = workspace.history.now.position, workspace.history.undone_entries()
        total = 1 + len(workspace.checked_entries) + len(undone)
        self.top = scrolled(scrolled(self.top, min(position + 1, total - 1), height, total), position, height, total)
        lines = []
        for number in range(self.top, min(self.top + height, total)):
            lead = f"{'▸' if number == position else ' '}{number:>2} "
            if number == 0:
                spans = [(lead, "muted"), ("the input", "muted")]
            elif number <= len(workspace.checked_entries):
                checked = workspace.checked_entries[number - 1]
                flag = ("✗ ", "error") if checked.error else ("! ", "warning") if self.warnings(checked) else ("", "")
                spans = [(lead, "muted"), flag, (checked.entry.describe(), "" if number <= position else "muted")]
                spans.append((f"  {workspace.step_numbers(number)}", "muted"))
            else:
                spans = [(f"    (undone) {undone[number - len(workspace.checked_entries) - 1].describe()}", "muted")]
            lines.append(as_cursor(spans, width) if focused and number == position else fit(spans, width))
        return lines

    def hint(self) -> Span:
        """What the status line says of the entry under the cursor."""
        position = self._workspace.history.now.position
        if not position:
            return "The input, before any step. A step taken now goes in before all the others.", "muted"
        checked = self._workspace.checked_entries[position - 1]
        if checked.error:
            return f"✗ {problem_of(checked.error.cause)}", "error"
        warnings = self.warnings(checked)
        if warnings:
            return f"! {warnings[0]}", "warning"
        if numbers := self._workspace.step_numbers(position):
            return f"{checked.entry.describe()} ({numbers}, as errors and --upto count)", "muted"
        return checked.entry.describe(), "muted"
