"""A session that is open for editing: its data in memory, and its query after each entry."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing

from msgspec import Struct
from msgspec.structs import replace

from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.opening_schemas import opening_schema
from vcptui.execution.replay import Replay
from vcptui.formats.document import Link, Table, tables_of, value_of
from vcptui.formats.options import Reporter
from vcptui.ir.query import MAIN, Query
from vcptui.language.drift import needs_keys
from vcptui.language.errors import StepError
from vcptui.language.steps import Attach
from vcptui.language.values import Semantics, Value
from vcptui.session.binding import Inputs, name_of
from vcptui.session.file import InputSpec, SessionSpec, as_saved
from vcptui.session.history import Entry, History, Snapshot, session_of, snapshot_of

FIRST_ROWS = 1000
_BYTES_READ_AT_ONCE = 5_000_000


class CheckedEntry(Struct, frozen=True):
    """An entry, checked. If it is broken, `query` is the one before it, so later ones can be checked too."""

    entry: Entry
    query: Query
    error: StepError | None = None


class Workspace:
    """Making one reads the files, and `check` may pass over the data: keep both off the UI thread."""

    def __init__(
        self,
        session: SessionSpec,
        reporter: Reporter,
        sample: int | None = None,
        first_rows_only: bool = False,
        earlier: Inputs | None = None,
    ) -> None:
        """With `first_rows_only`, big tables are left for `read_whole`. `earlier` has any pipes that were read."""
        self.reporter, self.sample = reporter, sample
        reporter.start_will_do_above = _BYTES_READ_AT_ONCE if first_rows_only and sample is None else None
        self.inputs = Inputs(session, reporter, earlier)
        reporter.start_will_do_above = None
        self._opened, self._saved_from_sample = session, session.sampled
        self._as_inferred = set(self.inputs.roots) if session.steps else set(session.schemas)
        """The inputs whose small objects stay tuples, since steps were written for them so."""
        self.is_loading = reporter.gave_a_start
        """Whether it has only the first rows of an input, and the rest is to come."""
        self.data: dict[str, Value] = {}
        self.is_partial = self.is_loading
        """Whether records were left out, by a sample or for now."""
        self._began = time.time()
        self._load(first_rows_only)
        self.history = History(snapshot_of(session))
        self.checked_entries: list[CheckedEntry] = []

    def _load(self, first_rows_only: bool = False) -> None:
        new = {name: document.root for name, document in self.inputs.roots.items() if name not in self.data}

        def load(table: Table) -> list[Value]:
            if self.sample is not None:
                return table.load(self.sample + 1)  # one more shows whether any are left out
            return table.load(FIRST_ROWS if first_rows_only and table.size > _BYTES_READ_AT_ONCE else None)

        with closing(self.inputs):
            for _, table in tables_of(new):
                load(table)
            self.inputs.follow_saved_shapes()  # which makes a table forget its records, if it must guess again
            values = {name: value_of(root, lambda _, table: load(table)) for name, root in new.items()}
        self.data |= {name: self._sampled(value) for name, value in values.items()}
        if self.sample is None and not all(table.is_small for _, table in tables_of(new)):
            self.is_loading = self.is_partial = True
        self._take_schemas()

    def _take_schemas(self) -> None:
        self._schemas = {
            name: node if name in self._as_inferred else opening_schema(self.inputs.roots[name], node)
            for name, node in self.inputs.schemas().items()
        }
        self._starts: dict[tuple[Semantics, str], Query] = {}
        self._checked: dict[tuple[Query, Entry], CheckedEntry] = {}

    def keep_tuples_of(self, session: SessionSpec) -> None:
        """Before taking up another session's steps: see no map where it saw a tuple."""
        saved = session.schemas
        self._as_inferred |= {n for n in saved.keys() & self._schemas.keys() if needs_keys(saved[n], self._schemas[n])}
        self._take_schemas()

    def read_whole(self, reporter: Reporter) -> "Workspace":
        """The same inputs with all their rows, for `adopt`. This workspace can be used meanwhile."""
        return Workspace(self._opened, reporter, earlier=self.inputs)

    def read_as(self, specs: Sequence[InputSpec], reporter: Reporter) -> "Workspace":
        """The same inputs with other reading options, for `adopt`. A schema that was saved for one no longer holds."""
        changed = {name_of(new) if new.attached else MAIN for new in specs if new not in self.inputs.specs}
        schemas = {name: node for name, node in self._opened.schemas.items() if name not in changed}
        other = Workspace(
            replace(self._opened, inputs=tuple(specs), schemas=schemas), reporter, self.sample, earlier=self.inputs
        )
        other._as_inferred = self._as_inferred
        other._take_schemas()
        return other

    def adopt(self, whole: "Workspace", checked_entries: list[CheckedEntry]) -> None:
        """Take over the data that `read_whole` or `read_as` gave, with the history as `whole` has checked it."""
        self.reporter.notes = whole.reporter.notes
        self.inputs, self.data, self.checked_entries = whole.inputs, whole.data, checked_entries
        self._schemas, self._starts, self._checked = whole._schemas, whole._starts, whole._checked
        self._opened, self.is_loading, self.is_partial = whole._opened, False, whole.is_partial
        self._began = whole._began

    def _sampled(self, value: Value) -> Value:
        if self.sample is None:
            return value
        if isinstance(value, dict):
            return {name: self._sampled(field) for name, field in value.items()}
        if isinstance(value, list) and len(value) > self.sample:
            self.is_partial = True
            return value[: self.sample]
        return value

    def attach(self, spec: InputSpec) -> None:
        """Load one more input. If that fails, nothing has changed."""
        self.inputs.attach(spec, self.reporter)
        try:
            self._load()
        except BaseException:
            self.inputs.detach(spec)
            raise

    @property
    def links(self) -> list[Link]:
        """The foreign keys of all the inputs."""
        return [link for document in self.inputs.documents for link in document.links]

    def start(self, snapshot: Snapshot) -> Query:
        """The query before any of the snapshot's steps."""
        if snapshot.settings not in self._starts:
            self._starts[snapshot.settings] = Query.start(
                self._schemas, snapshot.semantics, snapshot.params, self._began
            )
        return self._starts[snapshot.settings]

    def check(self, snapshot: Snapshot, pause: Callable[[], None]) -> list[CheckedEntry]:
        """The entries of a snapshot, each with its query or its error. What was checked before is not checked again."""
        evaluator = Evaluator(self.data, snapshot.semantics, pause)
        query, checked_entries = self.start(snapshot), []
        for entry in snapshot.entries:
            if (query, entry) not in self._checked:
                learned = {query.number + 1 + position: node for position, node in entry.learned.items()}
                try:
                    after = evaluator.follow(query, entry.steps, learned, self._saved_from_sample)
                    self._checked[query, entry] = CheckedEntry(entry, after)
                except StepError as error:
                    self._checked[query, entry] = CheckedEntry(entry, query, error)
            checked_entries.append(self._checked[query, entry])
            query = checked_entries[-1].query
        return checked_entries

    @property
    def valid_count(self) -> int:
        """How many entries come before the first broken one."""
        return next((n for n, checked in enumerate(self.checked_entries) if checked.error), len(self.checked_entries))

    @property
    def position(self) -> int:
        """How many entries are in view."""
        return min(self.history.now.position, self.valid_count)

    def step_numbers(self, position: int) -> str:
        """Which steps an entry holds, as errors and `--upto` count them. Empty if that is just its own number."""
        entries = self.history.now.entries[:position]
        last = sum(len(entry.steps) for entry in entries)
        if last == position:
            return ""
        first = last - len(entries[-1].steps) + 1
        return f"step {last}" if first == last else f"steps {first}-{last}"

    @property
    def query(self) -> Query:
        """The query that is in view."""
        return self.checked_entries[self.position - 1].query if self.position else self.start(self.history.now)

    def session(self, snapshot: Snapshot | None = None) -> SessionSpec:
        """The session as it is to be saved: with every entry, in view or not."""
        session = session_of(snapshot or self.history.now)
        lineage = (
            self.checked_entries[self.valid_count - 1].query.lineage() if self.valid_count and snapshot is None else []
        )
        used = {step.input for step in session.steps if isinstance(step, Attach)}
        specs = tuple(s for s in self.inputs.specs_to_save() if not s.attached or s.name in used)
        is_broken = self.valid_count < len(self.checked_entries)
        # Broken steps were written for the old schema, which says best what went missing.
        schemas = self._schemas | (self.inputs.saved if is_broken else {})
        return replace(
            session,
            inputs=specs,
            schemas={name: node for name, node in schemas.items() if not name or name in used},
            learned=session.learned | {query.number: query.learned for query in lineage if query.learned},
            sampled=self.is_partial or (self._saved_from_sample and is_broken),
        )

    def replay(
        self, pause: Callable[[], None] | None = None, progress: Callable[[str, float], None] | None = None
    ) -> Replay:
        """The session on the whole of its inputs, opened afresh: just what a replay of its saved file runs."""
        session = as_saved(self.session())
        reporter = Reporter(progress or self.reporter.progress)
        began = None if self.is_partial else self._began  # a result that is all on the screen keeps its `now()`
        return Replay(session, reporter, Inputs(session, reporter, earlier=self.inputs), pause, began)
