"""What keys do. Each module is a topic: it has actions, and ends with the `COMMANDS` that run them."""

from vcptui.tui.actions import (
    applying,
    exporting,
    filtering,
    formulas,
    help,
    history,
    inspect,
    joining,
    learning,
    levels,
    navigation,
    opening,
    palette,
    parameters,
    pasting,
    pivoting,
    profiling,
    ranking,
    reading,
    reshaping,
    rows,
    saving,
    search,
    summaries,
    window,
)
from vcptui.tui.commands import Section

_TOPICS = (
    pasting, joining, reshaping, levels, rows, summaries, pivoting, ranking, filtering, applying, profiling, inspect,
    history, saving, exporting, opening, reading, navigation, search, window, help, palette, formulas, parameters,
    learning,
)  # fmt: skip

COMMANDS = sorted(
    (command for topic in _TOPICS for command in topic.COMMANDS),
    key=lambda command: (list(Section).index(command.section), command.rank),
)
"""Every command, in the order in which they are listed and offered."""
