"""A session with its input files opened, ready to be compiled and run by any executor."""

import time
from collections.abc import Callable, Sequence
from copy import copy

from msgspec.structs import replace

from vcptui.backends.python.evaluator import RecentValues
from vcptui.execution.file_evaluator import FileEvaluator, LearningEvaluator
from vcptui.execution.plan_run import Hooks
from vcptui.execution.pool import Pool
from vcptui.execution.schema_check import SchemaCheck
from vcptui.formats.options import Reporter
from vcptui.ir.query import Query
from vcptui.language.steps import Step
from vcptui.session.binding import BadCall, Inputs
from vcptui.session.file import SessionSpec


class Replay:
    """Making one opens the inputs and guesses their schemas. `pause` may raise to stop a run.

    `began` is the time that `now()` gives, if not the present.
    """

    def __init__(
        self,
        session: SessionSpec,
        reporter: Reporter,
        opened: Inputs | None = None,
        pause: Callable[[], None] | None = None,
        began: float | None = None,
    ) -> None:
        self.session, self.reporter, self.pause = session, reporter, pause
        self.opened = opened or Inputs(session, reporter)
        self.check = SchemaCheck(self.opened)
        self.tables = self.check.tables
        self._hooks = Hooks(pause, RecentValues(), self._warn_of_quadratic)
        self._has_warned = False
        self._began = began or time.time()  # a second attempt must write what the first has sent

    def with_steps(self, steps: Sequence[Step]) -> "Replay":
        """Other steps on the same opened inputs."""
        other = copy(self)
        other.session = replace(self.session, steps=tuple(steps))
        return other

    def evaluator(self, pool: Pool | None = None, pushdown: Query | None = None) -> FileEvaluator:
        """Runs terms on the inputs. Given `pushdown`, it does not decode fields that this query never looks into."""
        return FileEvaluator(self.opened.parts, self.check, self.session.collections, self._hooks, pool, pushdown)

    def _learning_evaluator(self, pool: Pool | None) -> FileEvaluator:
        return LearningEvaluator(self.opened.parts, self.check, self.session.collections, self._hooks, pool)

    def _warn_of_quadratic(self, length: int) -> None:
        if not self._has_warned:
            self._has_warned = True
            self.reporter.warn_now(
                f"this may take long: the work is quadratic, as a list of {length:,} is gone through for every row. "
                "To see which step does that, run explain --as plan"
            )

    def compile(self, upto: int | None = None, pool: Pool | None = None, skips_fields: bool = False) -> Query:
        """The query of the first `upto` steps, for the guessed schema. Call it within an attempt of the check.

        If its output will leave fields undecoded, it saves time that a step which learns `skips_fields` too.
        """
        session = self.session
        if upto is not None and upto > len(session.steps):
            raise BadCall(f"there is no step {upto}: the session has {len(session.steps)}")
        start = Query.start(self.check.guess, session.collections, session.params, self._began)
        evaluator = self._learning_evaluator(pool) if skips_fields else self.evaluator(pool)
        return evaluator.follow(start, session.steps[:upto], session.learned, session.sampled)

    def checked_query(self, upto: int | None = None) -> Query:
        """The query for the schema of every record. It takes a pass over the inputs."""
        self.check.infer_whole()
        return self.check.require(lambda: self.compile(upto))

    def session_to_save(self, query: Query) -> SessionSpec:
        """The session with today's schemas. The query must have been checked against every field."""
        learned = {stage.number: stage.learned for stage in query.lineage() if stage.learned}
        return replace(
            self.session,
            inputs=self.opened.specs_to_save(),
            schemas=self.opened.schemas(),
            learned=self.session.learned | learned,
            sampled=False,
        )
