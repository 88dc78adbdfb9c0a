"""The steps of a session as the user edits them, and undo over those edits."""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from vcptui.language.schema import Node
from vcptui.language.steps import Step
from vcptui.language.values import Semantics, Value, to_json
from vcptui.session.file import SessionSpec, StepGroup


class Entry(Struct, frozen=True, eq=False):
    """What one command did: usually one step, but a flat join is several."""

    steps: tuple[Step, ...]
    label: str = ""
    learned: dict[int, Node] = {}
    """What its steps had learned when the session was saved, by their position in it."""

    def describe(self) -> str:
        """Its line in the history."""
        return self.label or "; ".join(step.in_words() for step in self.steps)


class Snapshot(Struct, frozen=True):
    """The session at one moment of editing."""

    entries: tuple[Entry, ...]
    semantics: Semantics
    position: int
    """How many entries are in view. New ones go in here."""
    params: dict[str, Value] = {}

    @property
    def settings(self) -> tuple[Semantics, str]:
        """All but the entries that the query depends on. As JSON, since Python takes true for 1."""
        return self.semantics, to_json(self.params)

    def same_query(self, other: "Snapshot") -> bool:
        """Whether the two differ at most in how much is in view."""
        return (self.entries, self.settings) == (other.entries, other.settings)

    def spliced(self, start: int, end: int, new: Sequence[Entry]) -> "Snapshot":
        """With `new` in place of the entries from `start` up to `end`, and in view up to the last of them."""
        return replace(self, entries=(*self.entries[:start], *new, *self.entries[end:]), position=start + len(new))


def snapshot_of(session: SessionSpec) -> Snapshot:
    """The session's steps as entries, all in view."""
    groups = {group.first: group for group in session.groups if group.first <= group.last <= len(session.steps)}
    entries, first = [], 1
    while first <= len(session.steps):
        last, label = (groups[first].last, groups[first].label) if first in groups else (first, "")
        learned = {n - first: session.learned[n] for n in range(first, last + 1) if n in session.learned}
        entries.append(Entry(session.steps[first - 1 : last], label, learned))
        first = last + 1
    return Snapshot(tuple(entries), session.collections, len(entries), session.params)


def session_of(snapshot: Snapshot) -> SessionSpec:
    """The entries as a session that has no inputs yet."""
    steps: list[Step] = []
    groups = []
    learned: dict[int, Node] = {}
    for entry in snapshot.entries:
        if len(entry.steps) > 1:
            groups.append(StepGroup(len(steps) + 1, len(steps) + len(entry.steps), entry.label))
        learned |= {len(steps) + 1 + position: node for position, node in entry.learned.items()}
        steps += entry.steps
    return SessionSpec(
        snapshot.semantics, steps=tuple(steps), groups=tuple(groups), learned=learned, params=snapshot.params
    )


class History:
    """The snapshots that undo and redo move through."""

    def __init__(self, start: Snapshot) -> None:
        self.now = start
        # The steps of a session that was opened can be undone one by one, like those made today.
        self.earlier = [replace(start, entries=start.entries[:n], position=n) for n in range(len(start.entries))]
        self.later: list[Snapshot] = []
        self.shelved: list[Snapshot] = []
        """Work that was undone and then passed by. It can be brought back."""

    def commit(self, snapshot: Snapshot) -> None:
        """Make an edit. What could have been redone is shelved."""
        if self.later:
            self.shelved.append(self.later[0])
        self.earlier.append(self.now)
        self.now, self.later = snapshot, []

    def undo(self) -> None:
        """Go back one edit. `earlier` must have one."""
        self.later.append(self.now)
        self.now = self.earlier.pop()

    def redo(self) -> None:
        """Go forward one edit. `later` must have one."""
        self.earlier.append(self.now)
        self.now = self.later.pop()

    def undone_entries(self) -> tuple[Entry, ...]:
        """The entries that redoing would add at the end."""
        known = self.now.entries
        furthest = self.later[0].entries if self.later else ()
        return furthest[len(known) :] if furthest[: len(known)] == known else ()
