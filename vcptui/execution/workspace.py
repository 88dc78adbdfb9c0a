"""A session that is open for editing: its data in memory, and its query after each entry."""

from collections.abc import Callable
from contextlib import closing

from msgspec import Struct
from msgspec.structs import replace

from vcptui.backends.python.evaluator import Evaluator
from vcptui.execution.replay import Replay
from vcptui.formats.document import Link, tables_of, value_of
from vcptui.formats.options import Reporter
from vcptui.ir.query import Query
from vcptui.language.errors import StepError
from vcptui.language.steps import Attach
from vcptui.language.values import Semantics, Value
from vcptui.session.binding import Inputs
from vcptui.session.file import InputSpec, SessionSpec, as_saved
from vcptui.session.history import Entry, History, Snapshot, session_of, snapshot_of


class Stage(Struct, frozen=True):
    """An entry, checked. If it is broken, `query` is the one before it, so later ones can be checked too."""

    entry: Entry
    query: Query
    error: StepError | None = None


class Workspace:
    """Making one reads the files, and `check` may pass over the data: keep both off the UI thread."""

    def __init__(self, session: SessionSpec, reporter: Reporter, sample: int | None = None) -> None:
        self.reporter, self.sample = reporter, sample
        self.inputs = Inputs(session, reporter)
        self._saved_from_sample = session.sampled
        self.data: dict[str, Value] = {}
        self.is_partial = False
        """Whether a sample left records out."""
        self._load()
        self.history = History(snapshot_of(session))
        self.stages: list[Stage] = []

    def _load(self) -> None:
        new = {name: document.root for name, document in self.inputs.roots.items() if name not in self.data}
        most = self.sample and self.sample + 1  # one more shows whether any are left out
        with closing(self.inputs):
            for _, table in tables_of(new):
                table.load(most)
            self.inputs.follow_saved_shapes()  # which makes a table forget its records, if it must guess again
            values = {name: value_of(root, lambda _, table: table.load(most)) for name, root in new.items()}
        self.data |= {name: self._sampled(value) for name, value in values.items()}
        self._schemas = self.inputs.schemas()
        self._starts: dict[tuple[Semantics, str], Query] = {}
        self._checked: dict[tuple[Query, Entry], Stage] = {}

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
            self._starts[snapshot.settings] = Query.start(self._schemas, snapshot.semantics, snapshot.params)
        return self._starts[snapshot.settings]

    def check(self, snapshot: Snapshot, pause: Callable[[], None]) -> list[Stage]:
        """The stages of a snapshot. What was checked before is not checked again."""
        evaluator = Evaluator(self.data, snapshot.semantics, pause)
        query, stages = self.start(snapshot), []
        for entry in snapshot.entries:
            if (query, entry) not in self._checked:
                learned = {query.number + 1 + position: node for position, node in entry.learned.items()}
                try:
                    after = evaluator.follow(query, entry.steps, learned, self._saved_from_sample)
                    self._checked[query, entry] = Stage(entry, after)
                except StepError as error:
                    self._checked[query, entry] = Stage(entry, query, error)
            stages.append(self._checked[query, entry])
            query = stages[-1].query
        return stages

    @property
    def valid_count(self) -> int:
        """How many entries come before the first broken one."""
        return next((n for n, stage in enumerate(self.stages) if stage.error), len(self.stages))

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
        return self.stages[self.position - 1].query if self.position else self.start(self.history.now)

    def session(self, snapshot: Snapshot | None = None) -> SessionSpec:
        """The session as it is to be saved: with every entry, in view or not."""
        session = session_of(snapshot or self.history.now)
        lineage = self.stages[self.valid_count - 1].query.lineage() if self.valid_count and snapshot is None else []
        used = {step.input for step in session.steps if isinstance(step, Attach)}
        specs = tuple(s for s in self.inputs.specs_to_save() if not s.attached or s.name in used)
        is_broken = self.valid_count < len(self.stages)
        # Broken steps were written for the old schema, which says best what went missing.
        schemas = self._schemas | (self.inputs.saved if is_broken else {})
        return replace(
            session,
            inputs=specs,
            schemas={name: node for name, node in schemas.items() if not name or name in used},
            learned=session.learned | {stage.number: stage.learned for stage in lineage if stage.learned},
            sampled=self.is_partial or (self._saved_from_sample and is_broken),
        )

    def replay(self, pause: Callable[[], None] | None = None) -> Replay:
        """The session on the whole of its inputs, opened afresh: just what a replay of its saved file runs."""
        session = as_saved(self.session())
        reporter = Reporter(self.reporter.progress)
        return Replay(session, reporter, Inputs(session, reporter, earlier=self.inputs), pause)
