"""Showing what the values at a node are like, and filtering by one of the bars."""

from vcptui.advice.chart import Chart, chart
from vcptui.advice.profile import MOST_PROFILED, Profile, profile
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language import steps
from vcptui.language.paths import nearest_member, show_path
from vcptui.language.scope import place
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.bar_chart import BarChart
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.editing import SessionEditor
from vcptui.tui.loading import Loading
from vcptui.tui.panes.outline import Outline


async def show_profile(outline: Outline, dialogs: Dialogs, editor: SessionEditor, loading: Loading) -> None:
    """Chart the values at the cursor. Enter on a bar keeps the members of the nearest list that it counts."""
    await loading.finish()
    path, query = outline.cursor, editor.query
    member = nearest_member(path)

    def work(evaluator: Evaluator) -> tuple[Profile, Chart]:
        found = profile(evaluator, query, path)
        return found, chart(found, show_path(path[len(member) :]))

    found, drawn = await editor.compute("Profiling", work)
    title = f"The sizes of {place(path)}" if found.of_sizes else place(path)
    if not found.complete:
        title += f" · the first {MOST_PROFILED:,} only"
    purpose = "filters by this bar" if member and not found.of_sizes else ""
    bar = await dialogs.ask(BarChart(title, [_counts(found), drawn.figures], drawn.bars, purpose))
    await editor.take(steps.Filter(show_path(member[:-1]), bar.condition))


def _counts(found: Profile) -> dict[str, str]:
    counts = {"values": found.places - found.absent - found.null, "distinct": len(found.counted)}
    counts |= {name: size for name, size in (("null", found.null), ("absent", found.absent)) if size}
    return {name: f"{size:,}" for name, size in counts.items()}


# fmt: off
COMMANDS = in_section(
    Section.DATA,
    Command("profile", "v", "chart the values: a histogram or bars, each of which can be a filter", show_profile,
            offered=("atom",), panes=("schema",),
            synonyms="describe, statistics, stats, histogram, frequency, value counts, distribution, chart, plot"),
    Command("profile-column", "V", "the same, for the column or the value under the data cursor", show_profile,
            offered=("data",), panes=("data",), acts_on_cursor=True,
            synonyms="describe, statistics, stats, histogram, frequency, value counts, distribution, chart, plot"),
)
# fmt: on
