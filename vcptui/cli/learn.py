"""`vcptui learn`: from an input and the wanted output to a session."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from vcptui.cli.messages import PROGRESS, print_text, warn
from vcptui.cli.options import ReadingFlags, SomeInputs, local_path
from vcptui.cli.parsing import Subcommand, flag
from vcptui.formats.options import Reporter
from vcptui.formats.source import STANDARD_INPUT
from vcptui.ir.query import MAIN
from vcptui.language.errors import VcpError
from vcptui.session.binding import BadCall, parse_input, reads_from
from vcptui.session.file import SessionSpec, save_session

if TYPE_CHECKING:
    from vcptui.advice.learning.learner import Findings


class LearnCommand(Subcommand, frozen=True, kw_only=True):
    """`vcptui learn`. The search is imported only when it runs."""

    name = "learn"
    summary = "find the steps that turn the inputs into the output that you show"

    inputs: SomeInputs
    want: Annotated[
        str, flag("--want", metavar="FILE", is_path=True, is_required=True, help="the wanted output, in any format")
    ]
    partial: Annotated[bool, flag("--partial", help="FILE has only the first rows of the wanted list")] = False
    save: Annotated[
        str | None,
        flag("--save", convert=local_path, metavar="FILE", is_path=True, help="write the steps as a session"),
    ] = None
    force: Annotated[bool, flag("--force", help="let --save overwrite an input")] = False
    reading: ReadingFlags

    def run(self) -> None:
        from vcptui.advice.learning.inputs import FileData
        from vcptui.advice.learning.learner import learn
        from vcptui.backends.explain import steps_text
        from vcptui.execution.workspace import Workspace
        from vcptui.session.history import Entry

        session, example = self.reading.bind(SessionSpec(), self.inputs), SessionSpec(inputs=(parse_input(self.want),))
        self._refuse_clashes(session, example)
        reporter = Reporter(PROGRESS.reading)
        wanted = Workspace(example, reporter).data[MAIN]
        workspace = Workspace(session, reporter, first_rows_only=True)
        if self.partial and type(wanted) is not list:
            wanted = [wanted]
        lesson = learn(FileData(workspace, lambda: PROGRESS.show("searching")), wanted, is_start=self.partial)
        warn(reporter.notes.values())
        if not lesson.is_complete:
            raise VcpError(f"no steps give {self.want}: {lesson.failure()}.{self._advice(wanted)}")
        steps = lesson.readings[0].steps
        if self.save:
            snapshot = workspace.history.now.spliced(0, 0, [Entry((step,)) for step in steps])
            workspace.checked_entries = workspace.check(snapshot, lambda: None)
            workspace.history.commit(snapshot)
            save_session(workspace.session(), self.save)
        print_text(steps_text(steps))
        warn(_doubts(lesson))

    def _refuse_clashes(self, session: SessionSpec, example: SessionSpec) -> None:
        if self.want == STANDARD_INPUT and any(STANDARD_INPUT in spec.paths for spec in session.inputs):
            raise BadCall("standard input can be read only once")
        if self.save and not self.force and reads_from(session.inputs + example.inputs, self.save):
            raise BadCall(f"--save {self.save} would overwrite an input. Choose another name, or give --force")

    def _advice(self, wanted: object) -> str:
        is_apt = type(wanted) is list and not self.partial
        return " If those are only the first rows, give --partial" if is_apt else ""


def _doubts(lesson: "Findings") -> Iterator[str]:
    from vcptui.advice.learning.differences import shown

    best, *rivals = lesson.readings
    yield from best.assumptions
    for rival in rivals:
        assert rival.difference
        own = "; ".join(step.describe() for step in rival.steps if step not in best.steps) or "fewer steps"
        yield (
            f"another reading fits too: {own}\n  {rival.difference.where()}:\n"
            f"    the steps above give  {shown(rival.difference.first)}\n"
            f"    that reading gives    {shown(rival.difference.second)}"
        )
