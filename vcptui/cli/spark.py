"""`replay --engine spark`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from vcptui.cli.messages import PROGRESS, warn
from vcptui.cli.options import Output
from vcptui.cli.output import export_and_save, export_options, write_result
from vcptui.execution.export import Exported, export_replay
from vcptui.execution.spark import connection
from vcptui.execution.spark.folder import earlier_parts, part_ending, part_format, writing_parts
from vcptui.execution.spark.replay import ClusterReplay
from vcptui.formats.export import ExportOptions
from vcptui.formats.locations import require_input
from vcptui.formats.options import Reporter
from vcptui.session.binding import BadCall, reads_from
from vcptui.session.file import SessionSpec


def replay_on_spark(session: SessionSpec, master: str | None, output: Output, at: str, upto: int | None) -> None:
    """Spark is slow to start, so whatever can be refused without it is refused first."""
    folder = output.file if output.file and output.file.endswith("/") else None
    if folder:
        parts = earlier_parts(folder)
        if not output.force and any(reads_from(session.inputs, part) for part in parts):
            raise BadCall(f"-o {folder} would overwrite an input. Choose another name, or give --force")
    else:
        export_options(output)
    for path in (path for spec in session.inputs for path in spec.paths):
        require_input(path)
    if not folder:
        with _exporting(session, master, output, at, upto) as (replay, export):
            write_result(output, replay, export)
        return
    options = ExportOptions(output.format or part_format(folder), output.compact, not output.no_formula_guard)
    # Spark stops first, so that no task writes a draft after the drafts were removed.
    with (
        writing_parts(folder, part_ending(folder, options.format)) as writer,
        _exporting(session, master, output, at, upto) as (replay, export),
    ):
        warnings = export_and_save(output, replay, lambda: export(lambda _: None, options, write_value=writer.write))
    PROGRESS.clear()
    warn(warnings)


@contextmanager
def _exporting(
    session: SessionSpec, master: str | None, output: Output, at: str, upto: int | None
) -> Iterator[tuple[ClusterReplay, "partial[Exported]"]]:
    with connection.connected(master, PROGRESS.show) as cluster:
        replay = ClusterReplay(session, Reporter(PROGRESS.reading, warn_now=lambda message: warn([message])), cluster)
        export = partial(export_replay, replay, at=at, upto=upto, progress=PROGRESS.show)
        yield replay, partial(export, whole_schema=bool(output.save))
