"""Keeping the session safe: its file, and the journal of what is not saved yet."""

import os

from vcptui.execution.workspace import Workspace
from vcptui.formats.inputs import SESSION_SUFFIX, stem
from vcptui.language.errors import VcpError
from vcptui.session.file import save_session
from vcptui.session.journal import Journal
from vcptui.tui.messages import Level, StatusLine

_MOST_SHELVED = 20


class SessionStore:
    """Knows what has been saved, and journals the rest."""

    def __init__(self, workspace: Workspace, journal: Journal, file: str | None, status: StatusLine) -> None:
        self.journal = journal
        self.file = file
        """Where the session was opened from or last saved."""
        self.exported: str | None = None
        """Where a result was last written."""
        self._workspace, self._status = workspace, status
        self._saved, self._saved_inputs = workspace.history.now, workspace.inputs.specs
        self._has_warned = False

    @property
    def is_unsaved(self) -> bool:
        """Whether leaving now would lose steps or parameters, or the reading options that they need."""
        now = self._workspace.history.now
        is_read_alike = self._workspace.inputs.specs[: len(self._saved_inputs)] == self._saved_inputs
        is_same = is_read_alike and now.same_query(self._saved)
        return not is_same and any(each.entries or each.params for each in (now, self._saved))

    @property
    def stem(self) -> str:
        """What the names of suggested files start with: the session's name, or else the first input's."""
        if self.file:
            return os.path.basename(self.file).removesuffix(SESSION_SUFFIX)
        return stem(self._workspace.inputs.specs[0].path)

    def save(self, path: str) -> None:
        """Write the session, with every entry, to a file that is its own from now on."""
        save_session(self._workspace.session(), path)
        self.file, self._saved = path, self._workspace.history.now
        self._saved_inputs = self._workspace.inputs.specs
        self.update_journal()

    def update_journal(self) -> None:
        """Record unsaved and undone work. If that cannot be done, say so once."""
        workspace = self._workspace
        history = workspace.history
        if not (self.is_unsaved or history.shelved or history.later):
            self.journal.clear()
            return
        undone = [workspace.session(snapshot) for snapshot in (*history.shelved[-_MOST_SHELVED:], *history.later[:1])]
        try:
            self.journal.record(workspace.session(), history.now.position, self.file, undone)
        except VcpError as error:
            if not self._has_warned:
                warning = f"Work cannot be recovered if the connection drops, so save often. {error}"
                self._status.say(warning, level=Level.WARNING)
            self._has_warned = True
